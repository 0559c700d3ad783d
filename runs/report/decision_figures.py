"""Figures of any decision. Each has a panel or a place for every scenario that it shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from economics.checks import Floats
from runs.analysis import Decision
from runs.analysis.cases import case_label
from runs.analysis.choices import by_case
from runs.report.looks import Looks, key
from runs.report.panels import (
    LETTER,
    WIDTH,
    axis_unit,
    draw_segments,
    label_categories,
    label_room,
    limits,
    new_panels,
    short,
)
from runs.report.style import INK, PALETTE

Scenarios = Sequence[str] | None

ZERO: dict[str, Any] = {"color": "#CCCCCC", "linewidth": 0.6, "zorder": 0.5}
_HALO: dict[str, Any] = {"color": "#F0E442", "linewidth": 5.5, "alpha": 0.7, "zorder": 1}
_FRONTIER: dict[str, Any] = {"color": INK, "linewidth": 0.9, "zorder": 3.5}
_THRESHOLD: dict[str, Any] = {"color": "#777777", "linewidth": 0.9, "linestyle": ":"}
_POINTS = 3000


def titles(decision: Decision, scenarios: Scenarios = None) -> list[str]:
    """The panels' titles. A lone scenario needs none."""
    return list(scenarios or decision.scenarios) if len(decision.scenarios) > 1 else [""]


def places_of(decision: Decision, scenarios: Scenarios) -> list[int]:
    """Those of the scenarios to draw: by default, all."""
    if unknown := [name for name in scenarios or () if name not in decision.scenarios]:
        raise ValueError(
            f"scenarios must be among {', '.join(decision.scenarios)}; not {unknown[0]!r}."
        )
    return [decision.scenarios.index(name) for name in scenarios or decision.scenarios]


def _like_with_like(decision: Decision, scenarios: Scenarios) -> tuple[Decision, Scenarios]:
    """The decision and scenarios to draw, so that any cases have a panel each."""
    if decision.cases and scenarios:
        names = [decision.scenarios[place] for place in places_of(decision, scenarios)]
        scenarios = [case_label(decision.scenarios, n, c) for n in names for c in decision.cases]
    return by_case(decision), scenarios


def samples_drawn(decision: Decision, scenarios: Scenarios = None) -> int:
    """How many samples of a strategy the plane shows, so that the page stays light."""
    clouds = len(scenarios or decision.scenarios) * max(1, len(Looks(decision).named) - 1)
    return min(decision.nmb.shape[1], 1000, max(20, _POINTS // clouds))


def plot_plane(decision: Decision, *, scenarios: Scenarios = None) -> Figure:
    """The cost-effectiveness plane: samples, means, the frontier and the willingness to pay."""
    decision, scenarios = _like_with_like(decision, scenarios)
    looks, terms = Looks(decision), decision.terms
    places = places_of(decision, scenarios)
    effect, cost = decision.effect.mean(axis=1)[places], decision.cost.mean(axis=1)[places]
    shown = np.s_[places, : samples_drawn(decision, scenarios)]
    x_range = np.array(limits(effect, decision.effect[shown][..., looks.named]))
    y_range = np.array(limits(cost, decision.cost[shown][..., looks.named]))
    x_size, x_label = axis_unit("Incremental effect", terms.effect, x_range)
    y_size, y_label = axis_unit("Incremental cost", terms.currency, y_range)
    legend = [key("Frontier", **_FRONTIER), key("Willingness to pay", **_THRESHOLD)]
    figure, panels = new_panels(
        titles(decision, scenarios),
        x_label=x_label,
        y_label=y_label,
        legend=[*looks.legend(lines=False), *legend],
    )
    efficient = (decision.frontier["status"] == "frontier").to_numpy()
    efficient = efficient.reshape(len(decision.scenarios), -1)[places]
    for s, panel in enumerate(panels):
        panel.set(xlim=x_range / x_size, ylim=y_range / y_size)
        x, y = effect[s] / x_size, cost[s] / y_size
        (left, right), (low, high) = panel.get_xlim(), panel.get_ylim()
        draw_segments(panel, [[left, 0], [0, low]], [[right, 0], [0, high]], **ZERO)
        panel.plot(x_range / x_size, decision.wtp * x_range / y_size, **_THRESHOLD)
        for i in looks.named[1:]:
            cloud = decision.effect[shown][s, :, i] / x_size, decision.cost[shown][s, :, i] / y_size
            faint = {"markersize": 2.8, "alpha": 0.35, "markeredgewidth": 0, "zorder": 2}
            panel.plot(*cloud, **looks.point(i, **faint))
        on = [i for i in np.argsort(x) if efficient[s, i]]
        panel.plot(x[on], y[on], **_FRONTIER)
        if looks.others:
            panel.plot(x[looks.others], y[looks.others], **looks.point(looks.others[0]))
        for i in looks.named:
            bold = {"markersize": 5.5, "markeredgecolor": "black", "markeredgewidth": 0.6}
            panel.plot(x[i], y[i], **looks.point(i, zorder=4, **bold))
    return figure


def plot_acceptability(decision: Decision, *, scenarios: Scenarios = None) -> Figure:
    """Acceptability curves, with the acceptability frontier marked on them."""
    decision, scenarios = _like_with_like(decision, scenarios)
    chance = 100 * curves_of(decision, decision.acceptability["probability"])
    label = f"Probability of being best (% of {decision.terms.sample}s)"
    figure, panels = _plot_curves(
        decision, chance, label, "Highest mean NMB", scenarios, stretch=True
    )
    for panel in panels:
        panel.set_yticks([0, 50, 100])
        panel.set_ylim(-5, 105)
    return figure


def plot_expected_loss(decision: Decision) -> Figure:
    """Expected loss curves. The lowest is the expected value of perfect information (EVPI)."""
    decision = by_case(decision)
    loss = curves_of(decision, decision.expected_loss["expected_loss"])
    size, label = axis_unit("Expected loss", decision.terms.currency, loss)
    figure, panels = _plot_curves(decision, loss / size, label, "Least loss (EVPI)")
    for panel in panels:
        panel.set_ylim(limits(loss / size))
    return figure


def plot_evpi(decision: Decision) -> Figure:
    """The expected value of perfect information, by willingness to pay."""
    decision = by_case(decision)
    evpi = curves_of(decision, decision.evpi["evpi"])[..., 0]
    size, label = axis_unit("EVPI", decision.terms.currency, evpi)
    figure, panels, wtp = _wtp_panels(decision, label, [])
    for panel, values in zip(panels, evpi / size, strict=True):
        panel.set_ylim(limits(evpi / size))
        panel.plot(wtp, values, color=PALETTE[0], marker="o" if len(wtp) == 1 else "")
    return figure


def plot_nmb(decision: Decision) -> Figure:
    """Mean NMB against the comparator, with its 95% interval, by scenario and strategy."""
    looks, found = Looks(decision), decision.summary[decision.summary["outcome"] == "nmb"]
    size, label = axis_unit(
        "Net monetary benefit", decision.terms.currency, [found["low"], found["high"]]
    )
    columns = found[["mean", "low", "high"]].to_numpy().T / size
    mean, low, high = columns.reshape(3, len(decision.scenarios), -1)
    if len(decision.scenarios) == 1:
        return _plot_nmb_alone(decision, looks, label, mean[0], low[0], high[0])
    width = WIDTH - 1.05
    figure, (panel,) = new_panels(
        [""],
        x_label="Scenario",
        y_label=label,
        legend=looks.legend(marked=True),
        bottom=label_room(decision.scenarios, width),
    )
    places = np.arange(len(decision.scenarios))
    for i in looks.others:
        panel.plot(places, mean[:, i], **looks.line(i))
    for i, shift in zip(looks.named, side_by_side(len(looks.named), 0.4), strict=True):
        x, style = places + shift, looks.line(i, marked=True)
        draw_segments(panel, [x, low[:, i]], [x, high[:, i]], color=style["color"], linewidth=0.8)
        panel.plot(x, mean[:, i], **style)
    label_categories(panel, decision.scenarios, width)
    return figure


def side_by_side(count: int, width: float) -> Floats:
    """Shifts that keep this many markers of one category apart."""
    return (np.arange(count) - (count - 1) / 2) * width / count


def _plot_nmb_alone(
    decision: Decision, looks: Looks, label: str, mean: Floats, low: Floats, high: Floats
) -> Figure:
    names = [short(name, 40) for name in decision.strategies]
    names[looks.named[0]] += " (comparator)" * (len(names) > 1)
    figure, (panel,) = new_panels(
        [""],
        x_label=label,
        y_label="",
        left=0.4 + 1.1 * LETTER * max(map(len, names)),
        height=0.7 + 0.19 * len(names),
    )
    places = np.arange(len(names))
    panel.axvline(0, **ZERO)
    draw_segments(panel, [low, places], [high, places], color=INK, linewidth=0.8, zorder=1)
    for i in range(len(names)):
        panel.plot(mean[i], i, **looks.point(i, markersize=7 if i in looks.named else 10))
    panel.set_yticks(places, names)
    panel.set_ylim(len(names) - 0.4, -0.6)
    return figure


def curves_of(decision: Decision, column: Any) -> Floats:
    """A column of a table of curves, by scenario, willingness to pay and strategy."""
    return column.to_numpy().reshape(len(decision.scenarios), decision.evpi["wtp"].nunique(), -1)


def _plot_curves(
    decision: Decision,
    values: Floats,
    label: str,
    optimal_label: str,
    scenarios: Scenarios = None,
    *,
    stretch: bool = False,
) -> tuple[Figure, list[Axes]]:
    looks = Looks(decision)
    legend = [*looks.legend(), key(optimal_label, **_HALO)]
    figure, panels, wtp = _wtp_panels(decision, label, legend, scenarios, stretch=stretch)
    places = places_of(decision, scenarios)
    choices = curves_of(decision, decision.expected_loss["optimal"]).argmax(axis=2)
    lone = len(wtp) == 1
    for panel, curves, choice in zip(panels, values[places], choices[places], strict=True):
        chosen = curves[np.arange(len(wtp)), choice]
        # The mark breaks where the choice changes; its dots show a choice that lasts one step.
        breaks = np.flatnonzero(np.diff(choice)) + 1
        ends = np.unique(np.r_[0, breaks - 1, breaks, len(wtp) - 1])
        marks = (ends + np.searchsorted(breaks, ends, side="right")).tolist()
        x, y = np.insert(wtp, breaks, np.nan), np.insert(chosen, breaks, np.nan)
        panel.plot(x, y, marker="o", markevery=marks, markeredgewidth=0, **_HALO)
        draw_others(panel, looks, wtp, curves.T)
        for i in looks.named:
            panel.plot(wtp, curves[:, i], **looks.line(i, marked=lone))
    return figure, panels


def draw_others(panel: Axes, looks: Looks, x: Floats, by_strategy: Floats) -> None:
    """All the grey lines, as one artist."""
    if looks.others:
        y = np.pad(by_strategy[looks.others], [(0, 0), (0, 1)], constant_values=np.nan)
        style = looks.line(looks.others[0], marked=len(x) == 1)
        panel.plot(np.tile(np.r_[x, np.nan], len(y)), y.ravel(), **style)


def _wtp_panels(
    decision: Decision,
    y_label: str,
    legend: list[Line2D],
    scenarios: Scenarios = None,
    *,
    stretch: bool = False,
) -> tuple[Figure, list[Axes], Floats]:
    terms, grid = decision.terms, decision.evpi["wtp"].unique()
    size, label = axis_unit("Willingness to pay", f"{terms.currency} per {terms.per_effect}", grid)
    wtp = grid / size
    # If the choice mostly changes far below the end of the axis, stretch its start.
    icers = decision.frontier["icer"].dropna()
    stretch = stretch and grid[0] == 0 and len(icers) > 0 and icers.median() < grid[-1] / 8
    marked = grid[0] <= decision.wtp <= grid[-1] or len(grid) == 1
    figure, panels = new_panels(
        titles(decision, scenarios),
        x_label=label + (", square-root scale" if stretch else ""),
        y_label=y_label,
        legend=legend + [key("Willingness to pay", **_THRESHOLD)] * bool(marked),
    )
    for panel in panels:
        if stretch:
            formatter = panel.xaxis.get_major_formatter()
            panel.set_xscale("function", functions=(_root, _square))
            panel.set_xticks([float(f"{share * wtp[-1]:.2g}") for share in (0, 0.04, 0.4, 1)])
            panel.xaxis.set_major_formatter(formatter)
        if len(wtp) > 1:
            panel.set_xlim(wtp[0], wtp[-1])
        panel.axvline(decision.wtp / size, **_THRESHOLD)
    return figure, panels, wtp


def _root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))


def _square(values: Any) -> Any:
    return values * np.abs(values)
