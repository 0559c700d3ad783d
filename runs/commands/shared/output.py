"""What a small command produces: a few sentences, tables and figures."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError, ReportWarning, suggestion
from runs.base.files import file_stem, write_atomically, write_csv
from runs.compute.output_folder import (
    MANIFEST,
    OutputFolder,
    contents_of,
    hold,
    occupied,
    result_files,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_KIND = "tables"
_Drawn = TypeVar("_Drawn")
_Arguments = ParamSpec("_Arguments")


class Failures:
    """The figures and reports that could not be made for a folder, whose tables are kept."""

    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder
        self.sentences: list[str] = []

    @contextlib.contextmanager
    def of(self, what: str) -> Iterator[None]:
        """Note any error in making something, and go on. An interrupt is no such error."""
        try:
            yield
        except Exception as error:
            self.sentences.append(f"{what} could not be made ({type(error).__name__}: {error}).")
            self._folder.warnings.append(
                f"{self.sentences[-1]} The tables in {self._folder.path} are complete."
            )


def may_fail(draw: Callable[_Arguments, "Figure"]) -> Callable[_Arguments, "Figure"]:
    """Mark a function that draws a figure of an `Output`, so that its failure costs nothing else.

    A figure that fails is then one that shows the error, and `Output.save` reports it.
    """

    @functools.wraps(draw)
    def attempt(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> "Figure":
        try:
            return draw(*arguments, **keywords)
        except Exception as error:
            from runs.report.style import new_figure, plain

            text = f"A figure could not be drawn ({type(error).__name__}: {error})."
            warnings.warn(text, ReportWarning, stacklevel=2)
            figure, axes = new_figure(height=1.5)
            axes[0, 0].set_axis_off()
            figure.text(0.02, 0.5, plain(text), va="center", wrap=True)
            vars(figure)["failure"] = error
            return figure

    return attempt


@dataclass(frozen=True)
class Output:
    """Findings in plain sentences, with tables and figures by file name (without the ending)."""

    findings: list[str]
    tables: "dict[str, pd.DataFrame]"
    figures: "dict[str, Figure]" = field(default_factory=dict)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of the findings that are cautions."""
        return cautions_in(self.findings)

    def plot(self, name: str | None = None) -> "Figure":
        """One of the figures. By default, the first."""
        return pick_figure(self.figures, name)

    def save(self, folder: str | Path, *, overwrite: bool | None = None) -> None:
        """Add the tables to a folder as CSV files and a workbook, and the figures under `figures/`.

        By default this replaces files of the same names, but none of another kind of results.
        A file of the user's own is never replaced, but moved aside.
        """
        from runs.base.workbook import WORKBOOK, write_workbook
        from runs.commands.shared.folder import kind_of, write_manifest
        from runs.compute.pieces import Store
        from runs.report.style import save_figure

        folder = Path(folder)
        tables = {file_stem(name): table for name, table in self.tables.items()}
        is_free = kind_of(folder) in (None, _KIND) and Store(folder).header() is None
        is_taken = not is_free and any((folder / f"{name}.csv").exists() for name in tables)
        if not overwrite and (is_taken or (overwrite is False and contents_of(folder))):
            raise occupied(folder)
        with hold(folder, among_other_files=True) as held:
            failures, before = Failures(held), set(held.names())
            for name, table in tables.items():
                write_csv(table, folder / f"{name}.csv")
            for name, figure in self.figures.items():
                with failures.of(f"The figure “{name}”"):
                    if error := getattr(figure, "failure", None):
                        raise error
                    save_figure(figure, folder / "figures" / f"{file_stem(name)}.png")
            if is_free:
                with failures.of("The workbook"):
                    write_workbook(folder / WORKBOOK, tables)
                said = (self.cautions, failures.sentences)
                write_manifest(folder, _KIND, *said, findings=self.findings)
            else:  # The user has added them to other results, and they do not go with those.
                held.forget([name for name in held.names() if name not in before])

    def _repr_html_(self) -> str:
        from runs.commands.shared.notebook import as_html

        return as_html(next(iter(self.tables.values())), self.findings)


@dataclass(frozen=True)
class StoredOutput(Output):
    """A folder of tables and pictures. Each table is also an attribute, named like its file."""

    folder: Path = Path()

    def __getattr__(self, name: str) -> "pd.DataFrame":
        if name not in vars(self).get("tables", ()):
            raise AttributeError(f"these results have no table {name!r}")
        return self.tables[name]

    def save(self, folder: str | Path, *, overwrite: bool | None = False) -> None:
        """Copy the results, with any report and figures, but no file that the user has added."""
        from runs.commands.shared.folder import write_manifest

        folder = Path(folder)
        if folder.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{folder}: these results are read from there. Choose another folder.")

        def copy(staging: Path) -> None:
            for path in result_files(self.folder):
                write_atomically(staging / path.relative_to(self.folder), path.read_bytes())
            if not (staging / MANIFEST).exists():  # Release 1.0 wrote none.
                write_manifest(staging, _KIND, self.cautions, findings=self.findings)

        with hold(folder) as held:
            if not overwrite:
                held.refuse_results()
            held.publish(copy)


def load(folder: Path, manifest: dict[str, Any]) -> Output:
    """What `save` wrote. The figures come back as pictures."""
    from runs.commands.shared.folder import cautions_of, read_tables
    from runs.report.style import read_picture

    figures = {path.stem: read_picture(path) for path in result_files(folder, r"figures/.*\.png")}
    raised: dict[str, str] = {each: each for each in cautions_of(manifest)}
    findings = [raised.get(each, each) for each in manifest["findings"]]
    return StoredOutput(findings, read_tables(folder), figures, folder)


def pick_figure(figures: Mapping[str, _Drawn], name: str | None) -> _Drawn:
    """The figure of this name, or the first."""
    if not figures:
        raise InputError(
            "These results have no figure to draw. Any that were saved are in figures/."
        )
    if name is not None and name not in figures:
        raise InputError(f"There is no figure {name!r}. {suggestion(name, figures)}")
    return figures[name or next(iter(figures))]


def compute_and_save(compute: Callable[[], Output], folder: Path, overwrite: bool) -> Output:
    """Refuse an occupied folder before the work, and replace its results only after it."""
    with hold(folder) as held:
        if not overwrite:
            held.refuse_results()
        output = compute()
        held.publish(lambda staging: output.save(staging, overwrite=True))
    return output
