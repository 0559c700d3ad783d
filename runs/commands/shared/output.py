"""What a small command produces: a few sentences, tables and figures."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError, suggestion
from runs.base.files import contents_of, file_stem, locked, make_room, write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_KIND = "tables"
_Drawn = TypeVar("_Drawn")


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
        """
        from runs.base.workbook import WORKBOOK, write_workbook
        from runs.commands.shared.folder import kind_of, write_manifest
        from runs.report.style import save_figure

        folder = Path(folder)
        paths = [folder / f"{file_stem(name)}.csv" for name in self.tables]
        is_free = kind_of(folder) in (None, _KIND)
        if overwrite is False or not (overwrite or is_free or not any(map(Path.exists, paths))):
            make_room(folder, overwrite=False)
        for table, path in zip(self.tables.values(), paths, strict=True):
            write_csv(table, path)
        for name, figure in self.figures.items():
            save_figure(figure, folder / "figures" / f"{file_stem(name)}.png")
        if is_free:
            write_workbook(folder / WORKBOOK, {file_stem(n): t for n, t in self.tables.items()})
            write_manifest(folder, _KIND, self.cautions, findings=self.findings)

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
        """Copy the folder, with any report and figures."""
        folder = Path(folder)
        if folder.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{folder}: these results are read from there. Choose another folder.")
        with locked(folder):
            make_room(folder, overwrite=bool(overwrite))
            for path in contents_of(self.folder):
                copy = (
                    partial(shutil.copytree, dirs_exist_ok=True) if path.is_dir() else shutil.copy
                )
                copy(path, folder / path.name)


def load(folder: Path, manifest: dict[str, Any]) -> Output:
    """What `save` wrote. The figures come back as pictures."""
    from runs.commands.shared.folder import cautions_of, read_tables
    from runs.report.style import read_picture

    figures = {path.stem: read_picture(path) for path in sorted(folder.glob("figures/*.png"))}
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
    with locked(folder):
        if not overwrite:
            make_room(folder, overwrite=False)
        output = compute()
        make_room(folder, overwrite=overwrite)
        output.save(folder)
    return output
