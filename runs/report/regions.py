"""The figure and the table of outcomes by region."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runs.analysis import Analysis
from runs.base.words import unit
from runs.report.page import Plot, Section, Table
from runs.report.panels import FONT, WIDTH, short
from runs.report.style import INK, PALETTE, new_figure, plain
from runs.study.keys import Study
from runs.study.valuation import NAMES

MOST_REGIONS = 60
_MOST_FIGURES = 4


def plot_regions(
    analysis: Analysis,
    regions: pd.DataFrame,
    *,
    scenario: str | None = None,
    strategy: str | None = None,
) -> Figure:
    """Each region's attack rate, and the deaths averted and NMB of a strategy, with 95% intervals.

    `regions` is the results' table of that name. The defaults are the first scenario, and the
    strategy with the highest NMB there apart from the comparator. The 60 largest regions are shown.
    """
    scenario = scenario or analysis.scenarios[0]
    strategy = strategy or _leader(analysis, scenario)
    baseline, chosen = (_wide(regions, scenario, name) for name in (analysis.comparator, strategy))
    people = chosen["mean", "people"].nlargest(MOST_REGIONS)
    order = (chosen["mean", "nmb"] / people).dropna().sort_values().index
    panels = (
        (baseline, "infections", 100, f"Infected under “{short(analysis.comparator, 14)}”\n(%)"),
        (chosen, "deaths_averted", 100_000, "Deaths averted\n(per 100,000)"),
        (chosen, "nmb", 1, f"NMB\n({plain(analysis.terms.currency)} per person)"),
    )
    figure, axes = new_figure(1, 3, width=WIDTH, height=1.3 + 0.18 * len(order), sharey=True)
    rows = np.arange(len(order))
    for panel, colour, (table, outcome, per, label) in zip(axes[0], PALETTE, panels, strict=False):
        mean, error = (
            table[name, outcome][order] * per / people[order] for name in ("mean", "margin")
        )
        bars = {"ecolor": INK, "linewidth": 0.8}
        panel.barh(rows, mean, xerr=error.fillna(0), color=colour, error_kw=bars)
        panel.set_xlabel(label, fontsize=FONT + 0.5)
        panel.tick_params(labelsize=FONT)
        panel.margins(y=0.01)
    axes[0, 0].set_yticks(rows, [short(name, 28) for name in order])
    figure.suptitle(
        f"“{short(strategy, 40)}” against “{short(analysis.comparator, 30)}”, {plain(scenario)}",
        fontsize=FONT + 1,
    )
    return figure


def regions_section(analysis: Analysis, regions: pd.DataFrame, study: Study) -> Section:
    """The figure for the first few scenarios, and the table for the first."""
    caption = "Means by region."
    if regions["mc_error"].notna().any():
        doubt = "chance, in each region that has a measure of it"
        if study.posterior and analysis.nmb.shape[1] > 1:
            doubt = "the mean over rounds, which differ by chance and by their draw of the fit"
        caption += f" Lines are 95% intervals for {doubt}."
    if regions["region"].nunique() > MOST_REGIONS:
        caption += f" These are the {MOST_REGIONS} largest regions."
    plots = [
        Plot(f"regions-{number}", plot_regions(analysis, regions, scenario=scenario), caption)
        for number, scenario in enumerate(analysis.scenarios[:_MOST_FIGURES], 1)
    ]
    scenario = analysis.scenarios[0]
    strategy = _leader(analysis, scenario)
    wide = _wide(regions, scenario, strategy)
    size, name = unit(analysis.terms.currency, wide["mean", "nmb"] / 100)
    columns = {
        "People": wide["mean", "people"],
        "Deaths averted": wide["mean", "deaths_averted"],
        NAMES[analysis.valuation.measure].effect: wide["mean", analysis.valuation.gain],
        f"Extra cost ({name})": wide["mean", "incremental_cost"] / size,
        f"NMB ({name})": wide["mean", "nmb"] / size,
        "Its error": wide["mc_error", "nmb"] / size,
    }
    table = pd.DataFrame(columns).dropna(axis=1, how="all").rename_axis("Region").reset_index()
    about = f"“{strategy}” against “{analysis.comparator}”, {scenario}. regions.csv has the rest."
    text = "Each region has its own ages and contacts, and all have the same rates of transmission."
    if not (study.regions and study.regions.travel):
        text += " A region is a set of communities, which do not infect each other."
    return Section("Outcomes by region", [text], plots, [Table(table, about)])


def _leader(analysis: Analysis, scenario: str) -> str:
    nmb = analysis.nmb[analysis.scenarios.index(scenario)].mean(axis=0)
    is_other = np.not_equal(analysis.strategies, analysis.comparator)
    return analysis.strategies[np.where(is_other, nmb, -np.inf).argmax()]


def _wide(regions: pd.DataFrame, scenario: str, strategy: str) -> pd.DataFrame:
    rows = regions[(regions["scenario"] == scenario) & (regions["strategy"] == strategy)]
    margin = rows["high"] - rows["mean"] if "high" in rows else 1.96 * rows["mc_error"]
    values = ["mean", "mc_error", "margin"]
    return rows.assign(margin=margin).pivot(index="region", columns="outcome", values=values)
