"""Heat maps for studies whose strategies form a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from runs.analysis import Decision
from runs.report.decision_figures import titles
from runs.report.looks import key
from runs.report.panels import (
    FONT,
    LETTER,
    WIDTH,
    add_colour_bar,
    axis_unit,
    label_categories,
    label_room,
    new_panels,
    short,
)
from runs.report.style import PALETTE


@dataclass(frozen=True)
class Grid:
    """Two settings that strategies vary. Values are numbers, or text to show as it is."""

    x_label: str
    x_values: Sequence[float | str]
    y_label: str
    y_values: Sequence[float | str]
    cells: Mapping[str, tuple[int, int]]
    """By strategy, its places in `x_values` and `y_values`. Others are left off the map."""

    def __post_init__(self) -> None:
        places = {tuple(place) for place in self.cells.values()}
        if not places or len(places) < len(self.cells):
            raise ValueError("cells must give one or more strategies each a place of its own.")
        if not places <= set(np.ndindex(len(self.x_values), len(self.y_values))):
            raise ValueError("cells holds a place outside x_values and y_values.")


def plot_grid(decision: Decision, grid: Grid, *, best: pd.DataFrame | None = None) -> Figure:
    """Mean NMB over the grid, a panel for each scenario.

    The rows of `best` name each scenario and strategy to outline: by default, the decision's best.
    """
    best = decision.best if best is None else best
    if unknown := [name for name in grid.cells if name not in decision.strategies]:
        raise ValueError(f"The grid names {unknown[0]!r}, which is not a strategy.")
    means = decision.nmb.mean(axis=1)
    nmb = np.full((len(means), len(grid.y_values), len(grid.x_values)), np.nan)
    for name, (x, y) in grid.cells.items():
        nmb[:, y, x] = means[:, decision.strategies.index(name)]
    size, label = axis_unit("Mean NMB", decision.terms.currency, nmb)
    nmb /= size
    reach = np.nanmax(np.abs(nmb)) or 1.0
    colours, floor = ("RdBu", -reach) if np.nanmin(nmb) < 0 else ("Blues", 0)

    columns = min(len(means), 2 if len(means) <= 6 else 3)
    width = (WIDTH - 2.3) / columns
    x_names, y_names = _names(grid.x_values), _names(grid.y_values)
    outline = {"markerfacecolor": "none", "markeredgecolor": PALETTE[4], "markeredgewidth": 2}
    figure, panels = new_panels(
        titles(decision),
        x_label=_capital(grid.x_label),
        y_label=_capital(grid.y_label),
        legend=[key("The best choice", linestyle="", marker="s", markersize=9, **outline)],
        columns=columns,
        left=0.55 + LETTER * min(9, max(map(len, y_names))),
        right=1.05,
        bottom=label_room(x_names, width),
    )
    height = panels[0].get_position().height * figure.get_figheight()
    decimals = max(0, 2 - int(np.floor(np.log10(reach))))
    roomy = width / len(x_names) > 0.3 and height / len(y_names) > 0.14
    for panel, values, scenario in zip(panels, nmb, decision.scenarios, strict=True):
        edges = (np.arange(count + 1) - 0.5 for count in values.shape[::-1])
        mesh = panel.pcolormesh(*edges, values, cmap=colours, vmin=floor, vmax=reach)
        label_categories(panel, x_names, width)
        rows = range(0, len(y_names), int(np.ceil(len(y_names) * 0.13 / height)))
        panel.set_yticks(rows, [short(y_names[i], 9) for i in rows])
        for x, y in grid.cells.values() if roomy else ():
            ink = "white" if abs(values[y, x]) > 0.6 * reach else "black"
            text = f"{values[y, x]:z,.{decimals}f}".replace("-", "−")
            panel.text(x, y, text, color=ink, fontsize=FONT - 1, ha="center", va="center")
        winners = best.loc[best["scenario"] == scenario, "strategy"]
        for x, y in (grid.cells[name] for name in winners if name in grid.cells):
            box = Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, edgecolor=PALETTE[4], lw=2)
            panel.add_patch(box).set(clip_on=False, zorder=5)
    add_colour_bar(figure, panels, mesh, label)
    return figure


def _capital(label: str) -> str:
    return label[:1].upper() + label[1:]


def _names(values: Sequence[float | str]) -> list[str]:
    return [value if isinstance(value, str) else f"{value:.4g}" for value in values]
