"""The look that all figures share. Nothing here uses pyplot or leaves a setting changed."""

import contextlib
import io
import re
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.typing import NDArray

from runs.base.errors import ignoring_warnings
from runs.base.files import write_atomically

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours for colour-blind readers, without the yellow, which fades on white."""

INK = "#333333"
DOTS_PER_INCH = 150

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))

# In SVG, text stays text, and the same figure gives the same bytes.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "dosewise"}
_rendering = threading.RLock()


class InlineFigure(Figure):
    """A figure that a notebook shows, although pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        return render(self)


def series_style(i: int) -> dict[str, Any]:
    """Colour and dashes of the i-th line, for `plot`. The first 35 all differ."""
    return {"color": PALETTE[i % len(PALETTE)], "linestyle": _DASHES[i % len(_DASHES)]}


def plain(text: object) -> str:
    """Text that matplotlib shows as it is, in any label or legend."""
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f\ufffe\uffff]", " ", str(text)).replace("$", r"\$")
    # Legends skip a label that starts with an underscore, so a zero-width space goes first.
    return "\u200b" + shown if shown.startswith("_") else shown


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = 7.0,
    height: float | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, NDArray[Any]]:
    """A figure that lays itself out, and its axes by row and column. Sizes are in inches."""
    if height is None:
        height = 0.6 + rows * min(3.4, max(1.6, 0.75 * width / columns))
    figure = InlineFigure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9, color=INK)
        panel.set_prop_cycle(color=PALETTE)
    return figure, axes


@contextlib.contextmanager
def _own_settings() -> Iterator[None]:
    """Our settings of matplotlib and of warnings. They are global, so threads take turns."""
    settings: Any = matplotlib.rcParams
    # A script that matplotlib's font lacks still shows in SVG, in the reader's own fonts.
    with _rendering, ignoring_warnings(r"Glyph \d+ .*missing from"):
        # `rc_context` would put back every setting, and so undo what other threads set meanwhile.
        before = {name: settings[name] for name in _SVG}
        try:
            settings.update(_SVG)
            yield
        finally:
            settings.update(before)


def render(figure: Figure, kind: str = "png") -> bytes:
    """A figure as the contents of a file of this kind, such as png, svg or pdf."""
    contents = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else None
    with _own_settings():
        figure.savefig(
            contents, format=kind, dpi=DOTS_PER_INCH, facecolor="white", metadata=metadata
        )
    return contents.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure, in the format that the path's ending names."""
    write_atomically(path, render(figure, path.suffix.removeprefix(".").lower() or "png"))


def read_picture(path: Path) -> Figure:
    """A PNG file that `save_figure` wrote, as a figure of the same size."""
    pixels = imread(path)
    height, width = (size / DOTS_PER_INCH for size in pixels.shape[:2])
    figure = InlineFigure(figsize=(width, height), dpi=DOTS_PER_INCH)
    figure.figimage(pixels)
    return figure
