"""Small multiples with fixed margins: a layout engine would draw every figure twice."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from runs.base.words import unit
from runs.report.style import INK, InlineFigure, plain

WIDTH = 7.5
"""Inches, like all lengths here: the width of the text on a printed page."""

FONT = 8.5
LETTER = 0.072
"""The mean width of a letter of that font."""

_LINE = 0.2


def short(text: object, letters: float) -> str:
    """Users' text on one line, cut in the middle, since names often differ only at their ends."""
    line, room = " ".join(str(text).split()), max(5, int(letters))
    if len(line) > room:
        line = f"{line[: room // 2]}…{line[-((room - 1) // 2) :]}"
    return plain(line)


def folded(text: str, letters: float) -> str:
    """Users' text on at most two lines."""
    lines = textwrap.wrap(text, max(5, int(letters)), break_long_words=False)
    if len(lines) > 2:
        lines = [lines[0], " ".join(lines[1:])]
    return "\n".join(short(line, letters) for line in lines)


def axis_unit(label: str, name: str, values: ArrayLike) -> tuple[float, str]:
    """The divisor that keeps tick labels short, and the axis label with its unit."""
    size, text = unit(name, values, thousands=True)
    return size, f"{label} ({text})"


def new_panels(
    titles: Sequence[str],
    *,
    x_label: str,
    y_label: str,
    legend: Sequence[Artist] = (),
    columns: int | None = None,
    height: float | None = None,
    left: float = 0.85,
    right: float = 0.2,
    bottom: float = 0.55,
    own_y: bool = False,
    own_x: bool = False,
    across: float = WIDTH,
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, each `height` high, under a legend, in a figure `across` wide.

    Only the outer panels label their ticks, so the caller gives all the same limits; `own_y`
    labels every vertical axis, and `own_x` every horizontal one.
    """
    count = len(titles)
    columns = min(count, columns or (2 if count == 4 else 3 if count <= 9 else 4))
    rows = math.ceil(count / columns)
    gap = 0.5 if own_y else 0.32
    width = (across - left - right - gap * (columns - 1)) / columns
    height = height or min(2.9, max(1.25, 0.72 * width, 2.2 / rows))
    titles = [folded(title, width / LETTER / 1.02) for title in titles]
    heading = (0.32 if any(titles) else 0.1) + 0.15 * any("\n" in title for title in titles)
    heading += 0.2 * (own_x and rows > 1)
    legend_rows = _legend_rows([len(str(entry.get_label())) for entry in legend], across)
    total = bottom + rows * (height + heading) + _LINE * legend_rows + 0.1

    figure = InlineFigure(figsize=(across, total))
    panels = []
    for i, title in enumerate(titles):
        row, column = divmod(i, columns)
        x, y = left + column * (width + gap), bottom + (rows - 1 - row) * (height + heading)
        panel = figure.add_axes((x / across, y / total, width / across, height / total))
        _dress(
            panel,
            x_labels=own_x or i + columns >= count,
            y_labels=own_y or column == 0,
            width=width,
        )
        # A given height spares matplotlib from measuring the whole panel to place the title.
        panel.set_title(title, y=1, pad=4, fontsize=FONT + 0.5)
        panels.append(panel)

    span = rows * (height + heading) - heading
    font: dict[str, Any] = {"fontsize": FONT + 0.5, "ha": "center"}
    figure.text((left + across - right) / 2 / across, 0.1 / total, plain(x_label), **font)
    upright = plain(textwrap.fill(y_label, int((span + 0.7) / LETTER)))
    figure.text(
        0.22 / across, (bottom + span / 2) / total, upright, rotation=90, va="center", **font
    )
    if legend:
        figure.legend(
            handles=legend,
            loc="upper center",
            ncols=math.ceil(len(legend) / legend_rows),
            frameon=False,
            fontsize=FONT,
            handlelength=2.6,
            columnspacing=1.3,
        )
    return figure, panels


def _legend_rows(letters: list[int], across: float) -> int:
    """The fewest rows in which entries of these lengths fit across the figure."""
    for rows in range(1, len(letters)):
        columns = np.array_split(letters, math.ceil(len(letters) / rows))
        if sum(0.56 + LETTER * column.max() for column in columns) < across:
            return rows
    return len(letters)


def _dress(panel: Axes, *, x_labels: bool, y_labels: bool, width: float) -> None:
    panel.spines[["top", "right"]].set_visible(False)
    panel.tick_params(labelsize=FONT - 0.5, length=2.5, color=INK)
    for axis, labelled in ((panel.xaxis, x_labels), (panel.yaxis, y_labels)):
        # Ticks are most of the work of drawing a panel, so inner panels go without.
        axis.set_visible(labelled)
        axis.set_major_locator(MaxNLocator(4 if width < 3 else 7, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value + 0.0:,.6g}".replace("-", "−"))
        axis.set_label_coords(0, 0)


def add_colour_bar(figure: Figure, panels: Sequence[Axes], mesh: Any, label: str) -> None:
    """Beside panels that were given a right margin of an inch."""
    top, bottom = panels[0].get_position().y1, panels[-1].get_position().y0
    bar = figure.colorbar(mesh, cax=figure.add_axes((1 - 0.9 / WIDTH, bottom, 0.018, top - bottom)))
    bar.set_label(plain(label), fontsize=FONT + 0.5)
    bar.ax.tick_params(labelsize=FONT - 0.5)


def limits(*values: ArrayLike) -> tuple[float, float]:
    """A range that holds 0 and all the values, with a margin."""
    everything = np.concatenate([[0.0], *(np.ravel(each) for each in values)])
    low, high = np.nanmin(everything), np.nanmax(everything)
    margin = 0.05 * (high - low) or 1.0
    return low - margin, high + margin


def label_room(labels: Sequence[str], width: float) -> float:
    """The bottom margin for labels of categories that share this width, tilted if they must be."""
    longest = min(22, max(map(len, labels))) * LETTER
    return 0.55 if longest < width / len(labels) else 0.5 + 0.7 * longest


def label_categories(panel: Axes, labels: Sequence[str], width: float) -> None:
    """Name the places 0, 1, ... of the horizontal axis, in the room that `label_room` gave."""
    panel.set_xlim(-0.5, len(labels) - 0.5)
    if panel.xaxis.get_visible():
        tilted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        places = range(0, len(labels), math.ceil(len(labels) * 0.16 / width))
        names = [short(labels[i], 22) for i in places]
        panel.set_xticks(places, names, **({} if label_room(labels, width) == 0.55 else tilted))


def draw_segments(panel: Axes, start: ArrayLike, end: ArrayLike, **style: Any) -> None:
    """Separate lines from the points `start` to the points `end`, each (x, y), as one artist."""
    first, last = np.asarray(start, dtype=float), np.asarray(end, dtype=float)
    x, y = np.stack([first, last, np.full_like(first, np.nan)], axis=-1).reshape(2, -1)
    panel.plot(x, y, **style)
