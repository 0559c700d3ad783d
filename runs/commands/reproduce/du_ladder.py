"""Readings of Du et al. that lead, one by one, from our eighth dose towards their estimates."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from runs.base.words import listed
from runs.commands.reproduce.comparison import NOT_INDEPENDENT
from runs.commands.reproduce.du_preprint import RE, beside_preprint, standard_error
from runs.commands.run.job import run_study
from runs.commands.shared.output import may_fail
from runs.commands.shared.studies import Study
from runs.report.style import INK, PALETTE, new_figure, plain
from runs.study.reading import as_contents, change_study

EIGHTH = "eighth"
DEFAULT, BEFORE_DELAY, AT_ONCE = "our defaults", "children from 6 follow", "a dose acts at once"
READINGS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    # The same as vaccine.dose_response_covers = "infection". After the next step, nothing falls.
    "0.5 against symptoms is kept": {"efficacy_symptoms": 0.5},
    "0.52 and 0.91 are kept; US$12 a dose": {
        "efficacy_infection": [0.52, 0.91],
        "relative_price": 2,
    },
    "0.79 against symptoms, once infected": {"efficacy_symptoms": 0.79},
    BEFORE_DELAY: {"priority": ["65+", "18+", "6+"]},
    AT_ONCE: {"days_to_effect": 0},
    "or after 3 days": {"days_to_effect": 3},
    "or after 7 days": {"days_to_effect": 7},
}
"""Each adds its keys to those of the eighth dose and of the readings before it."""


def climb(india: Study) -> pd.DataFrame:
    """The four estimates under each reading, from one paired study."""
    keys = next(as_contents(each) for each in india.strategy if each.name == EIGHTH)
    strategies = [as_contents(india.strategy[0])]
    for name, changes in READINGS.items():
        keys = keys | changes | {"name": name}
        strategies.append(keys)
    study = change_study(india, {"strategy": strategies, "transmission.re": list(RE)})
    results = run_study(study, progress=True)
    return pd.DataFrame(
        row for name in READINGS for row in beside_preprint(results, name, reading=name)
    )


@may_fail
def ladder_figure(ladder: pd.DataFrame) -> Figure:
    """Each reading's means, against the published centres."""
    figure, axes = new_figure(2, 2, width=8, height=5.6, sharey=True)
    panels = zip(axes.flat, ladder.groupby("quantity", sort=False), strict=True)
    for panel, (quantity, rows) in panels:
        centre, low, high = rows[["published", "published_low", "published_high"]].iloc[0]
        reach = 2 * standard_error(low, high)
        band = panel.axvspan(centre - reach, centre + reach, color=INK, alpha=0.12, linewidth=0)
        line = panel.axvline(centre, color=INK, linewidth=1)
        (dots,) = panel.plot(rows["mean"], range(len(rows)), "o", color=PALETTE[0], markersize=4.5)
        panel.set_yticks(range(len(rows)), map(plain, rows["reading"]))
        panel.set_ylim(len(rows) - 0.5, -0.5)
        panel.grid(axis="y", linewidth=0.4, alpha=0.5)
        panel.set_xlabel(plain(quantity), fontsize=9)
    handles: list[Any] = [dots, (band, line)]
    labels = ["ours, mean", "the preprint, ± 2 standard errors"]
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    figure.suptitle(
        "Eighth doses: each reading adds to those above it.\n"
        "They were chosen with the preprint's figures in view: no independent reproduction.",
        fontsize=10,
    )
    return figure


def ladder_findings(ladder: pd.DataFrame) -> list[str]:
    """How far the readings go, and how little that proves."""
    yll = ladder[ladder["outcome"] == "yll_averted"]

    def shares(reading: str) -> str:
        rows = yll[yll["reading"] == reading]
        return listed(f"{share:.0%}" for share in rows["mean"] / rows["published"])

    agreeing = (ladder["verdict"] == NOT_INDEPENDENT).groupby(ladder["reading"], sort=False).sum()
    return [
        f"With our defaults, eighth doses avert {shares(DEFAULT)} of the preprint's YLL, at Re "
        f"{listed(f'{each:g}' for each in RE)}. The readings in ladder.csv, of efficacy, price and "
        f"who is vaccinated, make that {shares(BEFORE_DELAY)}; and {shares(AT_ONCE)} if a dose "
        f"also acts at once. No reading agrees with more than {agreeing.max()} of the four "
        "estimates.",
        "This is no independent reproduction. The readings were chosen with the preprint's figures "
        "in view, from about a dozen tried, and so was our default price. They show how the gap "
        "could arise, and not what the authors did: their parameter tables were not available.",
    ]
