"""What the results of every command with a report can do."""

import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from runs.base.cautions import Caution
from runs.base.collector import collector_paused
from runs.base.files import write_csv
from runs.base.workbook import WORKBOOK, write_workbook
from runs.commands.shared.folder import write_manifest
from runs.commands.shared.notebook import as_html
from runs.commands.shared.output import Failures, pick_figure
from runs.compute.jobs import publish
from runs.compute.output_folder import hold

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
        with hold(Path(folder)) as held:
            if not overwrite:
                held.refuse_results()
            publish(self, held, self._store_inputs)

    def write_files(self, folder: Path) -> None:
        """The part of `save` that leaves out the study, and removes no earlier results."""
        with hold(folder, among_other_files=True) as held:
            for name, table in self.tables().items():
                write_csv(table, folder / f"{name}.csv")
            entries, failures = self._write_own(folder), Failures(held)
            if study := vars(self).get("study"):
                from runs.study.storing import unpriced_digest

                entries = entries | {"study_digest": unpriced_digest(study)}
            if self._has_report():
                with collector_paused():
                    self._write_report(folder, failures)
            write_manifest(folder, self._kind, self.cautions, failures.sentences, **entries)

    def _write_report(self, folder: Path, failures: Failures) -> None:
        sheets: dict[str, pd.DataFrame] = {}
        with failures.of("The report"):
            from runs.report.page import write_page

            footer = f"Made with dosewise. The CSV files and {WORKBOOK} beside it have the numbers."
            page = dataclasses.replace(self._page(), cautions=self.cautions, footer=footer)
            parts = (*page.front, *page.sections)
            sheets = {
                each.sheet: each.frame for part in parts for each in part.tables if each.sheet
            }
            write_page(folder, page)
        with failures.of("The workbook"):
            write_workbook(folder / WORKBOOK, sheets | self.tables())

    def _has_report(self) -> bool:
        return vars(self)["study"].report.enabled

    def _store_inputs(self, folder: Path) -> None:
        from runs.study.storing import store_study

        store_study(vars(self)["study"], folder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}; tables: {', '.join(self.tables())}>"

    def _repr_html_(self) -> str:
        return as_html(self.overview(), [*self.findings(), *self.cautions])
