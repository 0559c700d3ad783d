"""The section on regions that travel joins: when the wave reaches each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from runs.analysis import Analysis
from runs.analysis.waves import ARRIVED
from runs.base.words import listed, percent, share_of, span
from runs.report.epidemic_figures import time_label
from runs.report.looks import Looks, key, leading, only_leading
from runs.report.page import Plot, Section, Table
from runs.report.panels import LETTER, add_colour_bar, new_panels, short
from runs.report.regions import MOST_REGIONS
from runs.report.scenarios import middle, some_of

_WEEK = 7
_ARRIVAL: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 3, "linestyle": ""}


def travel_section(
    analysis: Analysis, arrival: pd.DataFrame, waves: pd.DataFrame, travel: float
) -> Section:
    """Of the middle scenario. `travel` is the share of community contacts that cross a border."""
    scenario = middle(analysis.scenarios)
    strategies = [analysis.strategies[i] for i in leading(analysis)]
    rows = arrival[arrival["scenario"] == scenario]
    days = rows.pivot(index="region", columns="strategy", values="arrival_day")[strategies]
    days = days.sort_values(strategies, kind="stable")
    text = [
        f"Of contacts outside the home, {share_of(travel)} are with someone in another region. "
        "That share is an assumption, and the days below depend on it: run the study again with "
        "another `regions.travel` before relying on them.",
        f"The wave has arrived when {percent(ARRIVED)} of a region's people have been infected. "
        + " ".join(_reach(name, days[name]) for name in strategies),
    ]
    scope = some_of(analysis, [scenario], "arrival") + only_leading(analysis)
    if len(days) > MOST_REGIONS:
        scope += f" These are {MOST_REGIONS} of {len(days)} regions, from the first to the last."
        days = days.iloc[np.linspace(0, len(days) - 1, MOST_REGIONS).round().astype(int)]
    rounds = analysis.nmb.shape[1]
    basis = "a mean over the rounds in which it comes" if rounds > 1 else "in the one round"
    caption = (
        f"New infections by week, with regions in their order under “{analysis.comparator}”. "
        f"A dot marks the wave's arrival, {basis}."
        + " A row without one is not reached within the study's days."
        * bool(days.isna().any(axis=None))
    )
    figure = plot_arrival(analysis, days, waves[waves["scenario"] == scenario])
    table = days.round().astype("Int64").rename(columns="Under “{}”".format)
    about = f"The day of arrival, {basis}."
    about += " A cell is empty if it does not come." * bool(days.isna().any(axis=None))
    return Section(
        "The wave's arrival in each region",
        text,
        [Plot("arrival", figure, caption + scope)],
        [Table(table.rename_axis("Region").reset_index(), about + scope)],
    )


def _reach(strategy: str, days: pd.Series) -> str:
    if (reached := days.dropna()).empty:
        return f"Under “{strategy}” it reaches no region."
    count = (
        "every region" if len(reached) == len(days) else f"{len(reached)} of {len(days)} regions"
    )
    first = listed(reached.index[reached == reached.min()], most=3)
    when = span(reached, "day {:,.0f}".format)
    timing = f"from {when}, starting with {first}" if " to " in when else f"on {when}"
    return f"Under “{strategy}” it reaches {count}, {timing}."


def plot_arrival(analysis: Analysis, days: pd.DataFrame, waves: pd.DataFrame) -> Figure:
    """A heat map for each column of `days`, which has a strategy's days of arrival by region."""
    names = [short(name, 27) for name in days.index]
    titles = [Looks(analysis).title(analysis.strategies.index(name)) for name in days.columns]
    figure, panels = new_panels(
        titles,
        x_label=time_label(analysis),
        y_label="",
        legend=[key("Arrival", **_ARRIVAL)],
        columns=len(titles),
        height=max(1.2, 0.15 * len(names)),
        left=0.2 + 0.9 * LETTER * max(map(len, names)),
        right=1.05,
    )
    horizon = int(waves["day"].max()) + 1
    edges = np.r_[0:horizon:_WEEK, horizon]
    shares = waves.set_index(["strategy", "region", "day"])["share"].unstack()
    by_day = np.array([shares.loc[name].loc[days.index] for name in days.columns])
    weekly = 1000 * np.add.reduceat(by_day, edges[:-1], axis=-1) / np.diff(edges)
    scale, rows = PowerNorm(0.5, 0, weekly.max() or 1), np.arange(len(names))
    for panel, values, name in zip(panels, weekly, days.columns, strict=True):
        # As a picture, since thousands of cells would make the page heavy.
        mesh = panel.pcolormesh(
            edges, np.r_[rows, len(rows)] - 0.5, values, cmap="Oranges", norm=scale, rasterized=True
        )
        panel.plot(days[name], rows, clip_on=False, **_ARRIVAL)
        panel.set(xlim=(0, horizon), ylim=(len(rows) - 0.5, -0.5))
    panels[0].set_yticks(rows, names)
    add_colour_bar(figure, panels, mesh, "New infections a day (per 1,000)")
    return figure
