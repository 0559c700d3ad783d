"""Figures of the simulated epidemics behind a decision."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from economics.checks import Floats
from runs.analysis import Analysis
from runs.analysis.outcomes import DOSES, STATISTICS
from runs.analysis.study import daily_column
from runs.report.decision_figures import (
    ZERO,
    Scenarios,
    draw_others,
    places_of,
    side_by_side,
    titles,
)
from runs.report.looks import Looks, key
from runs.report.panels import (
    WIDTH,
    axis_unit,
    draw_segments,
    label_categories,
    label_room,
    limits,
    new_panels,
)

_SERIES = {
    "S": "Never infected, no dose",
    "V1": "Never infected, one dose",
    "V2": "Never infected, two doses",
    "E": "Exposed",
    "A": "Asymptomatic",
    "P": "Pre-symptomatic",
    "Y": "Symptomatic",
    "H": "In hospital",
    "R": "Recovered",
    "D": "Dead",
    "new_infections": "New infections a day",
    "first_doses": "First doses a day",
    "second_doses": "Second doses a day",
    "new_admissions": "Admissions a day",
    "new_deaths": "Deaths a day",
    "new_symptomatic": "New symptomatic cases a day",
    "boosters": "Boosters a day",
    "turned_away": "Turned away a day",
}
_LEVEL: dict[str, Any] = {"color": "#AA0000", "linewidth": 1.6, "drawstyle": "steps-post"}


def plot_epidemic(
    analysis: Analysis, *, series: str = "new_infections", scenarios: Scenarios = None
) -> Figure:
    """A daily series, such as `new_infections` or `H`: its mean, and the middle 95% of rounds."""
    _check("series", series, [name for name in _SERIES if name in analysis.daily])
    return plot_daily(analysis, series, scenarios)


def plot_daily(
    analysis: Analysis, series: str, scenarios: Scenarios, level: tuple[str, Floats] | None = None
) -> Figure:
    """`level` is the name and the daily values of a line to set the series against."""
    looks = Looks(analysis)
    places = places_of(analysis, scenarios)
    name = "Need a bed" if series == "H" and "turned_away" in analysis.daily else _SERIES[series]
    limit = level[1] if level else np.zeros(1)
    mean, low, high = (daily(analysis, series, statistic)[places] for statistic in STATISTICS)
    size, label = axis_unit(name, "people", [high.max(), limit.max()])
    figure, panels = new_panels(
        titles(analysis, scenarios),
        x_label=time_label(analysis),
        y_label=label,
        legend=looks.legend() + ([key(level[0], **_LEVEL)] if level else []),
        own_y=True,
    )
    days = np.arange(mean.shape[2], dtype=float)
    for s, panel in enumerate(panels):
        panel.set(xlim=(0, len(days)), ylim=(0, limits(high[s], mean[s], limit)[1] / size))
        if level:
            panel.plot(days, limit / size, zorder=4, **_LEVEL)
        draw_others(panel, looks, days, mean[s] / size)
        for i in looks.named:
            style = looks.line(i, marked=len(days) == 1)
            band = low[s, i] / size, high[s, i] / size
            panel.fill_between(days, *band, color=style["color"], alpha=0.13, linewidth=0)
            panel.plot(days, mean[s, i] / size, **style)
    return figure


def plot_rollout(analysis: Analysis, *, scenario: str | None = None) -> Figure:
    """The doses of each kind given by each day, in one scenario: by default the first."""
    scenario = analysis.scenarios[0] if scenario is None else scenario
    _check("scenario", scenario, list(analysis.scenarios))
    looks, s = Looks(analysis), analysis.scenarios.index(scenario)
    kinds = doses_shown(analysis)
    given = [daily(analysis, kind)[s].cumsum(axis=1) for kind in kinds]
    size, label = axis_unit("Given so far", "doses", given)
    figure, panels = new_panels(
        [kind.replace("_", " ").capitalize() for kind in kinds],
        x_label=time_label(analysis),
        y_label=label,
        legend=looks.legend(),
    )
    days = np.arange(given[0].shape[1], dtype=float)
    for panel, doses in zip(panels, given, strict=True):
        panel.set(xlim=(0, len(days)), ylim=limits(np.divide(given, size)))
        draw_others(panel, looks, days, doses / size)
        for i in looks.named:
            panel.plot(days, doses[i] / size, **looks.line(i, marked=len(days) == 1))
    return figure


def plot_by_age(
    analysis: Analysis, *, outcome: str = "deaths_averted", scenarios: Scenarios = None
) -> Figure:
    """An outcome of the `by_age` table: its mean, and the middle 95% of rounds."""
    _check("outcome", outcome, list(analysis.by_age["outcome"].unique()))
    looks, ages = Looks(analysis), analysis.age_groups
    places = places_of(analysis, scenarios)
    mean, low, high = (by_age(analysis, outcome, statistic)[places] for statistic in STATISTICS)
    baseline = not outcome.endswith(("_averted", "_gained")) or len(analysis.strategies) == 1
    shown = looks.named[0 if baseline else 1 :]
    ends = np.array([low[:, shown], high[:, shown], mean[:, shown]])
    name, in_years = re.subn(
        "Yll|[DQ]aly", lambda found: found[0].upper(), outcome.replace("_", " ").capitalize()
    )
    size, label = axis_unit(name, "years" if in_years else "people", ends)
    columns = 2 if len(places) == 4 else min(len(places), 3)
    level = looks.line(looks.named[0]) | {"linewidth": 0.6}
    compared = [] if baseline else [looks.entry(looks.named[0], analysis.comparator, level)]
    width = (WIDTH - 1.3) / columns
    figure, panels = new_panels(
        titles(analysis, scenarios),
        x_label="Age (years)",
        y_label=label,
        legend=[*compared, *looks.legend(lines=False, baseline=baseline, grey=False)],
        columns=columns,
        height=1.15 if len(places) > 6 else None,
        bottom=label_room(ages, width),
    )
    for s, panel in enumerate(panels):
        label_categories(panel, ages, width)
        panel.set_ylim(limits(ends / size))
        panel.plot(panel.get_xlim(), [0, 0], **(ZERO if baseline else level))
        for i, shift in zip(shown, side_by_side(len(shown), 0.75), strict=True):
            x, style = np.arange(len(ages)) + shift, looks.point(i, markersize=6 - columns)
            start, end = [x, low[s, i] / size], [x, high[s, i] / size]
            draw_segments(panel, start, end, color=style["color"], linewidth=0.9)
            panel.plot(x, mean[s, i] / size, **style)
    return figure


def by_day(analysis: Analysis, scenarios: Sequence[str]) -> str:
    """The end of the caption of `plot_epidemic`."""
    band = ", and a band for the middle 95% of rounds" * (analysis.nmb.shape[1] > 1)
    band += " of each named strategy" * bool(band and Looks(analysis).others)
    scales = " Each panel has its own vertical scale." * (len(scenarios) > 1)
    return f": each day's mean{band}.{scales}"


def doses_shown(analysis: Analysis) -> list[str]:
    """The columns of the daily table that count doses, without those that a study never gives."""
    given = [name for name in DOSES if name in analysis.daily and analysis.daily[name].any()]
    return given or [DOSES[0]]


def time_label(analysis: Analysis) -> str:
    return f"Time (days from {analysis.start})" if analysis.start else "Time (days)"


def daily(analysis: Analysis, series: str, statistic: str = "mean") -> Floats:
    """A column of the daily table, by scenario, strategy and day."""
    return _unstack(analysis, analysis.daily[daily_column(series, statistic)].to_numpy())


def by_age(analysis: Analysis, outcome: str, statistic: str = "mean") -> Floats:
    """An outcome by scenario, strategy and age group."""
    table = analysis.by_age
    return _unstack(analysis, table.loc[table["outcome"] == outcome, statistic].to_numpy())


def _unstack(analysis: Analysis, values: Floats) -> Floats:
    return values.reshape(len(analysis.scenarios), len(analysis.strategies), -1)


def _check(name: str, value: str, choices: list[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
