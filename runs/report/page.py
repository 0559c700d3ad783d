"""A page of any kind: an answer, then sections of text, figures and tables."""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from runs.base.cautions import Caution
from runs.base.files import file_stem, write_atomically
from runs.base.words import number
from runs.report.style import render


@dataclass(frozen=True)
class Plot:
    """A figure, which is also saved as `figures/<name>.svg`."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True, eq=False)
class Table:
    """A table with headings for people. Fractions are shown to three significant figures."""

    frame: pd.DataFrame
    caption: str = ""
    grouped: bool = False
    """Show a value of the first column once, above a rule, for all the rows that repeat it."""
    bold: Sequence[int] = ()
    """The places of the rows to stress."""
    sheet: str = ""
    """Its name in the workbook of a command's results, if it belongs there."""


@dataclass(frozen=True)
class Section:
    """Paragraphs, then figures, then tables. All text is plain text."""

    title: str
    text: Sequence[str] = ()
    figures: Sequence[Plot] = ()
    tables: Sequence[Table] = ()
    omitted: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
    """By name, the figures that would show nothing here. `plot` still draws them."""

    def __post_init__(self) -> None:
        if isinstance(self.text, str):
            object.__setattr__(self, "text", [self.text])


@dataclass(frozen=True)
class Page:
    """A report, which opens with its answer in a few sentences."""

    title: str
    answer: Sequence[str]
    sections: Sequence[Section]
    cautions: Sequence[Caution] = ()
    """Shown before the sections."""
    front: Sequence[Section] = ()
    """What shares the first printed page with the answer. All else then starts on the second."""
    footer: str = "Made with dosewise."

    def __post_init__(self) -> None:
        if isinstance(self.answer, str):
            object.__setattr__(self, "answer", [self.answer])

    @property
    def parts(self) -> list[Section]:
        """The sections, then the first page's."""
        return [*self.sections, *self.front]


def write_page(folder: Path, page: Page) -> Path:
    """Write report.html, which needs no other file, and the figures under `figures/`."""
    import jinja2

    plots = [plot for section in page.parts for plot in section.figures]
    if len({plot.name for plot in plots}) < len(plots):
        raise ValueError("Every figure of a page needs a name of its own.")
    images = {}
    for plot in plots:
        image = render(plot.figure, "svg")
        write_atomically(folder / "figures" / f"{file_stem(plot.name)}.svg", image)
        images[plot.name] = base64.b64encode(image).decode()
    source = resources.files("runs.report").joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    path, helpers = folder / "report.html", {"rows": _rows, "gist": _gist, "wordy": _wordy}
    write_atomically(path, template.render(page=page, images=images, **helpers))
    return path


def _gist(caution: Caution) -> str:
    """Its first sentence, which names the cause."""
    return re.split(r"(?<=\.) (?=[A-Z“])", caution.text, maxsplit=1)[0]


def _wordy(table: Table) -> bool:
    """Whether long names compete for the width with many other columns."""
    names = table.frame.select_dtypes(exclude="number")
    return table.frame.shape[1] > 7 and any(len(str(each)) > 14 for each in names.to_numpy().flat)


def _rows(table: Table) -> list[tuple[bool, list[str]]]:
    """For each row, whether it opens a group, and its cells as text."""
    rows, above = [], None
    for values in table.frame.itertuples(index=False):
        cells = [_cell(value) for value in values]
        opens = table.grouped and cells[0] != above
        above = cells[0]
        rows.append((opens, ["", *cells[1:]] if table.grouped and not opens else cells))
    return rows


def _cell(value: object) -> str:
    if isinstance(value, float):
        return number(value, zeros=True)
    return "" if value is None or value is pd.NA else str(value)
