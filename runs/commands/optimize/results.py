"""The results of a search, and the folder that stores them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from runs.base.cautions import Caution
from runs.base.files import write_atomically
from runs.base.text import read_text
from runs.base.words import listed
from runs.commands.optimize import findings
from runs.commands.optimize.data import SearchData
from runs.commands.shared.cautions import stored_cautions
from runs.commands.shared.folder import STUDY, entries_of, read_tables
from runs.commands.shared.results import Reported
from runs.commands.shared.studies import Study, read_study
from runs.study.posterior import changes_doses, fitted_keys

_TABLES = ("winners", "confirmation", "search", "candidates", "break_even", "calibration")


class Optimum(Reported, SearchData):
    """The tables of a search as DataFrames, each named like its file. See docs/optimize.md."""

    _kind = "optimize"

    def findings(self) -> list[str]:
        return [*findings.answer(self), *self.record["searched"]]

    def overview(self) -> pd.DataFrame:
        return findings.overview(self)

    def strategy_blocks(self) -> str:
        """The winners as [[strategy]] blocks, to paste into the study that was searched."""
        return self.blocks

    def _page(self) -> Any:
        from runs.commands.optimize.report import search_page

        return search_page(self)

    def _write_own(self, folder: Path) -> dict[str, Any]:
        write_atomically(folder / "winners.toml", self.blocks)
        return self.record


def _corrected(
    study: Study, manifest: dict[str, Any], tables: dict[str, pd.DataFrame]
) -> Iterator[Caution]:
    """A caution if a search of an earlier version may rest on a fault that has been corrected."""
    first = (study.variant or ())[:1]
    faults = {
        "with limited beds, turning patients away counted as averting admissions": (
            study.hospital and manifest.get("objective") == "hospitalizations"
        ),
        "a break-even weakened only the first product": study.product and len(tables["break_even"]),
        "the columns of efficacy left out the first variant's own": any(
            each.products or each.vaccine_titre != 1 for each in first
        ),
        "the study's own values could stand in for fitted ones": (
            changes_doses(study, fitted_keys(study))
        ),
    }
    # Only later searches record what their break-evens resize.
    if "resized" not in manifest and (found := [text for text, has in faults.items() if has]):
        yield Caution(
            "old-rules",
            f"An earlier version made this search, in which {listed(found)}. Run it again.",
        )


def load(folder: Path, manifest: dict[str, Any]) -> Optimum:
    study, tables = read_study(folder / STUDY), read_tables(folder)
    return Optimum(
        study=study,
        blocks=read_text(folder / "winners.toml"),
        cautions=(*stored_cautions(study, manifest), *_corrected(study, manifest, tables)),
        record=entries_of(manifest),
        **{name: tables[name] for name in _TABLES},
    )
