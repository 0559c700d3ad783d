"""The results of a sensitivity study, and the folder that stores them."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from economics import age_weights
from runs.analysis.samples import stored_decision
from runs.analysis.what_if import cases_of
from runs.base.cautions import Caution
from runs.base.files import write_atomically
from runs.base.paths import setting_at
from runs.commands.sensitivity import findings
from runs.commands.sensitivity.choice import implied_wtp, ranks_assumptions
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.probabilistic import terms_of
from runs.commands.shared.cautions import stored_cautions
from runs.commands.shared.folder import OUTCOMES, STUDY, entries_of, read_outcomes, read_tables
from runs.commands.shared.results import Reported
from runs.commands.shared.studies import Study, read_study
from runs.compute.pieces import pack_arrays
from runs.study.grid import all_strategies
from runs.study.prices import resolve_valuation
from runs.study.sources import Sources


class SensitivityResults(Reported, SensitivityData):
    """Tables named like their files; None for a method not chosen. See docs/sensitivity.md."""

    _kind = "sensitivity"

    def tables(self) -> dict[str, pd.DataFrame]:
        return (self.decision.tables() if self.decision else {}) | super().tables()

    def findings(self) -> list[str]:
        return findings.findings(self)

    def overview(self) -> pd.DataFrame:
        return findings.overview(self)

    def _page(self) -> Any:
        from runs.commands.sensitivity.report import sensitivity_page

        return sensitivity_page(self)

    def _write_own(self, folder: Path) -> dict[str, Any]:
        if self.counts:
            write_atomically(folder / OUTCOMES, pack_arrays(self.counts))
        return self.record


def _varies_wtp(study: Study) -> bool:
    varied = [setting_at(study, key) for each in study.sensitivity.parameter for key in each.key]
    return setting_at(study, "economics.wtp").meets(varied)


def load(folder: Path, manifest: dict[str, Any]) -> SensitivityResults:
    study, tables = read_study(folder / STUDY), read_tables(folder)
    names = (each.name for each in fields(SensitivityData) if each.name in tables)
    own: dict[str, Any] = {name: tables[name] for name in ("parameters", "base_case", *names)}
    if "probabilistic" in manifest["methods"]:
        valuation = resolve_valuation(Sources(study), all_strategies(study), scale=1)
        usual, weights = age_weights(valuation.wtp)
        # A willingness to pay that was varied is the one that makes each sample's NMB.
        row = tables["samples"].iloc[tables["samples"]["effect"].abs().argmax()]
        is_fixed = isinstance(study.economics.wtp, float) and not _varies_wtp(study)
        wtp = usual if is_fixed or not row.effect else implied_wtp(row)
        weighted = not np.allclose([*weights, wtp], [*np.ones_like(weights), usual])
        terms = terms_of(study, weighted)
        own["decision"] = stored_decision(
            tables, wtp, terms, study.economics.comparator, cases_of(study)
        )
    if (folder / OUTCOMES).exists():
        own["counts"] = read_outcomes(folder)
    cautions = stored_cautions(study, manifest)
    if manifest["format_version"] <= 2 and "thresholds" in tables and _varies_wtp(study):
        text = (
            "An earlier version let the uncertain willingness to pay blur the named thresholds. "
            "For a table of thresholds that is right, run the study again."
        )
        cautions = (*cautions, Caution("old-rules", text))
    results = SensitivityResults(study=study, cautions=cautions, record=entries_of(manifest), **own)
    if not ranks_assumptions(results):
        return results
    outdated = Caution(
        "old-rules",
        "These tables rank the values in the grid as if they could be chosen. The findings compare "
        f"like with like. For tables that do, use: dosewise sensitivity {folder / STUDY}.",
    )
    return replace(results, cautions=tuple(dict.fromkeys([*cautions, outdated])))
