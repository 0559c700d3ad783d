"""The figures of a fit."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullLocator

from runs.base.words import amount
from runs.commands.fit.data import FitData
from runs.commands.fit.predictions import EVERYONE
from runs.commands.fit.sampler import SETTLED
from runs.commands.fit.series import COUNTS, FITTED, HELD_BACK, LEFT_OUT
from runs.report.looks import key
from runs.report.panels import WIDTH, new_panels
from runs.report.style import INK, PALETTE

_BLUE, _ORANGE = PALETTE[:2]
_DOTS: dict[str, dict[str, Any]] = {
    FITTED: {"color": "black", "marker": "o", "markersize": 2.4},
    HELD_BACK: {"color": _ORANGE, "marker": "D", "markersize": 3},
    LEFT_OUT: {"color": "grey", "marker": "x", "markersize": 4},
}
_CURVE = 9
"""With fewer observations than this, each has its own bar."""
MOST_PANELS = 24


def panels_of(fit: FitData) -> list[tuple[str, pd.DataFrame]]:
    """Each series with its rows; group by group, if those are long enough to be curves."""
    found = []
    for name, rows in fit.predictions.groupby("series", sort=False):
        groups = list(rows.groupby("group", sort=False))
        if len(rows) < _CURVE * len(groups) and rows["measure"].iloc[0] not in COUNTS:
            groups = [(EVERYONE, rows)]
        found += [(name + f", {group}" * (group != EVERYONE), part) for group, part in groups]
    return found


def _time(fit: FitData, days: Any) -> Any:
    start = fit.study.start or fit.study.supply.start
    return days if start is None else np.datetime64(start) + np.round(days).astype(int)


def _time_axis(fit: FitData, panel: Axes, ticks: int) -> None:
    panel.set_xlim(*_time(fit, np.array([0, fit.study.days])))
    if isinstance(fit.study.start or fit.study.supply.start, datetime.date):
        locator = AutoDateLocator(minticks=2, maxticks=ticks)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def _days_label(fit: FitData) -> str:
    return "" if fit.study.start or fit.study.supply.start else "Day"


def plot_predictions(
    fit: FitData,
    parts: Sequence[tuple[str, pd.DataFrame]],
    *,
    log: bool = False,
    across: float = WIDTH,
) -> Figure:
    uses = [use for use in _DOTS if any(use in set(rows["use"]) for _, rows in parts)]
    legend: list[Any] = [
        key("Observed" if u == FITTED else u.capitalize(), linestyle="", **_DOTS[u]) for u in uses
    ]
    legend += [
        key("Model", color=_BLUE),
        Patch(color=_BLUE, alpha=0.25, linewidth=0, label="90% interval"),
    ]
    columns = 1 if len(parts) == 1 else 2
    figure, panels = new_panels(
        [title for title, _ in parts], x_label=_days_label(fit), y_label="", legend=legend,
        columns=columns, height=min(2.4, across / 2.6) if columns == 1 else 1.5,
        own_y=True, own_x=True, left=0.9, across=across,
    )  # fmt: skip
    for panel, (_, rows) in zip(panels, parts, strict=True):
        x = _time(fit, (rows["first_day"] + rows["last_day"]).to_numpy() / 2)
        if len(rows) >= _CURVE and rows["group"].nunique() == 1:
            panel.fill_between(x, rows["low"], rows["high"], color=_BLUE, alpha=0.25, linewidth=0)
            panel.plot(x, rows["expected"], color=_BLUE, linewidth=1.2)
        else:
            same = rows.groupby("first_day").cumcount().to_numpy()  # Groups of one survey.
            x = _time(
                fit,
                (rows["first_day"] + rows["last_day"]).to_numpy() / 2 + same * fit.study.days / 50,
            )
            panel.vlines(x, rows["low"], rows["high"], color=_BLUE, alpha=0.25, linewidth=4)
            panel.plot(x, rows["expected"], "_", color=_BLUE, markersize=5)
        for use in uses:
            some = (rows["use"] == use).to_numpy()
            panel.plot(x[some], rows["observed"][some], linestyle="", **_DOTS[use])
        _time_axis(fit, panel, int(1.6 * across / columns))
        _value_axis(panel, rows, log=log)
    return figure


def _value_axis(panel: Axes, rows: pd.DataFrame, *, log: bool) -> None:
    top = 1.05 * max(rows["high"].max(), rows["observed"].max()) or 1.0
    if rows["measure"].iloc[0] not in COUNTS:
        panel.set_ylim(0, min(top, 1.03))
        panel.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
        return
    if log:
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(LogLocator(numticks=5))
        panel.yaxis.set_minor_locator(NullLocator())
    least = max(rows["observed"].min(), rows["observed"].max() / 1000, 1) / 2
    panel.set_ylim(least * log, top * (1 + log))
    panel.yaxis.set_major_formatter(lambda value, _: amount(value).replace(" million", " m"))


def plot_parameters(fit: FitData) -> Figure:
    """Each posterior as a histogram, over the middle of its prior."""
    rows = fit.parameters[:MOST_PANELS]
    legend = [
        Patch(color=_BLUE, label="Posterior"),
        key("The prior's median and 90%", color=_ORANGE, marker="o", markersize=3),
    ]
    figure, panels = new_panels(
        list(rows["parameter"]), x_label="", y_label="", legend=legend,
        columns=min(len(rows), 4), height=0.9, left=0.3, right=0.3, bottom=0.4, own_x=True,
    )  # fmt: skip
    for panel, row in zip(panels, rows.itertuples(), strict=True):
        counts, _, _ = panel.hist(fit.posterior[row.parameter], bins=15, color=_BLUE)
        level = -0.12 * np.max(counts)
        panel.plot([row.prior_low, row.prior_high], [level, level], color=_ORANGE)
        panel.plot(row.prior_median, level, "o", color=_ORANGE, markersize=3)
        panel.set_ylim(2 * level, None)
        panel.xaxis.get_major_locator().set_params(nbins=3)  # type: ignore[call-arg]
        panel.yaxis.set_visible(False)
        panel.spines["left"].set_visible(False)
    return figure


def plot_transmission(fit: FitData, rows: pd.DataFrame) -> Figure:
    figure, (panel,) = new_panels(
        [""], x_label=_days_label(fit), y_label="Factor on the rate outside the home", height=2.2
    )
    x = _time(fit, rows["day"].to_numpy())
    panel.fill_between(x, rows["low"], rows["high"], color=_BLUE, alpha=0.25, linewidth=0)
    panel.plot(x, rows["median"], color=_BLUE)
    panel.axhline(1, color=INK, linewidth=0.4)
    panel.set_ylim(0, None)
    _time_axis(fit, panel, 12)
    return figure


def plot_convergence(fit: FitData) -> Figure:
    rows = fit.convergence
    whole = (rows["days"] == rows["days"].max()).to_numpy()
    legend = [key("On the first days", color="grey", marker="o", linestyle="")] * int(
        not whole.all()
    )
    legend += [
        key("On all the data", color=_BLUE, marker="o"),
        key("Settled below this", color=_ORANGE, linestyle="--"),
    ]
    figure, (panel,) = new_panels(
        [""], x_label="Step", y_label="Move (standard deviations)", legend=legend, height=1.9
    )
    panel.plot(rows["step"][~whole], rows["move"][~whole], "o", color="grey", markersize=4)
    panel.plot(rows["step"][whole], rows["move"][whole], "o-", color=_BLUE, markersize=4)
    panel.axhline(SETTLED, color=_ORANGE, linestyle="--", linewidth=1)
    panel.set_ylim(0, None)
    panel.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return figure
