"""What the results of every command with a report can do."""

import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from runs.base.cautions import Caution
from runs.base.collector import collector_paused
from runs.base.files import locked, make_room, write_csv
from runs.base.workbook import WORKBOOK, write_workbook
from runs.commands.shared.folder import write_manifest
from runs.commands.shared.notebook import as_html
from runs.commands.shared.output import pick_figure
from runs.compute.jobs import publish

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from runs.report import Page


class Reported:
    """Mixed into a dataclass of plain results, which its findings and its report read."""

    _kind: ClassVar[str]
    cautions: tuple[Caution, ...]

    def findings(self) -> list[str]:
        """The answer, in a few plain sentences."""
        raise NotImplementedError

    def overview(self) -> pd.DataFrame:
        """The answer as one small table, with headings for people."""
        raise NotImplementedError

    def _page(self) -> "Page":
        raise NotImplementedError

    def _write_own(self, folder: Path) -> dict[str, Any]:
        """Write any file that is no table, and give the entries of the manifest."""
        raise NotImplementedError

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file without the ending."""
        return {name: each for name, each in vars(self).items() if isinstance(each, pd.DataFrame)}

    def plot(self, name: str | None = None) -> "Figure":
        """A figure of the report, by the name of its file in figures/. By default, the first."""
        figures: dict[str, Callable[[], Figure]] = {}
        for section in self._page().parts:
            figures |= {plot.name: partial(getattr, plot, "figure") for plot in section.figures}
            figures |= section.omitted
        return pick_figure(figures, name)()

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the results folder, with the report and workbook unless they are switched off."""
        with locked(Path(folder)):
            if not overwrite:
                make_room(Path(folder), overwrite=False)
            publish(self, Path(folder), self._store_inputs)

    def write_files(self, folder: Path) -> None:
        """The part of `save` that takes no lock, and leaves out the study."""
        for name, table in self.tables().items():
            write_csv(table, folder / f"{name}.csv")
        if self._has_report():
            with collector_paused():
                self._write_report(folder)
        write_manifest(folder, self._kind, self.cautions, **self._write_own(folder))

    def _write_report(self, folder: Path) -> None:
        from runs.report.page import write_page

        footer = f"Made with dosewise. The CSV files and {WORKBOOK} beside it have the numbers."
        page = dataclasses.replace(self._page(), cautions=self.cautions, footer=footer)
        write_page(folder, page)
        parts = (*page.front, *page.sections)
        own = {table.sheet: table.frame for part in parts for table in part.tables if table.sheet}
        write_workbook(folder / WORKBOOK, own | self.tables())

    def _has_report(self) -> bool:
        return vars(self)["study"].report.enabled

    def _store_inputs(self, folder: Path) -> None:
        from runs.study.storing import store_study

        store_study(vars(self)["study"], folder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}; tables: {', '.join(self.tables())}>"

    def _repr_html_(self) -> str:
        return as_html(self.overview(), [*self.findings(), *self.cautions])
