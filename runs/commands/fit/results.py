"""The results of a fit, and the folder that stores them."""

import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

from runs.base.cautions import cautions_in
from runs.base.files import write_atomically
from runs.base.table_file import TableFile
from runs.commands.fit import findings
from runs.commands.fit.cautions import FAILURES, about_fit
from runs.commands.fit.data import FitData
from runs.commands.fit.model import Model
from runs.commands.fit.sampler import Sampler
from runs.commands.fit.setup import idle_parameters
from runs.commands.fit.tabulate import fit_tables, make_draws
from runs.commands.shared.cautions import stored_cautions
from runs.commands.shared.folder import STUDY, entries_of, read_tables
from runs.commands.shared.results import Reported
from runs.commands.shared.studies import Study, read_study
from runs.study.cautions import about_study, no_effect
from runs.study.draws import read_draws
from runs.study.keys import DRAWS
from runs.study.posterior import epidemic_settings
from runs.study.reading import change_study


class Fit(Reported, FitData):
    """The tables of a fit as DataFrames, each named like its file. See docs/fitting.md."""

    _kind = "fit"

    def findings(self) -> list[str]:
        return findings.findings(self)

    def overview(self) -> pd.DataFrame:
        return findings.overview(self)

    def _page(self) -> Any:
        from runs.commands.fit.report import fit_page

        return fit_page(self)

    def _write_own(self, folder: Path) -> dict[str, Any]:
        write_atomically(folder / DRAWS, self.draws.as_text())
        return self.record


def make_fit(study: Study, model: Model, sampler: Sampler, timings: dict[str, float]) -> Fit:
    sample, memory = sampler.sample(), model.variation.memory
    record = {"converged": sampler.settled, "runs": sampler.runs, "likelihood_noise": sampler.noise}
    fit = Fit(
        study=study,
        draws=make_draws(model, sample),
        record=record | {"timings": timings},
        **fit_tables(study, model, sampler, sample),
    )
    general = [*about_study(study, model.plan, memory), *no_effect(list(idle_parameters(model)))]
    cautions = cautions_in([*about_fit(fit), *memory.notes, *general])
    failures = {each.code: each.text for each in cautions if each.code in FAILURES}
    fitted = epidemic_settings(change_study(model.variation.study, fit.draws.draws[0].settings))
    draws = fit.draws.model_copy(update={"cautions": failures, "study": fitted})
    return dataclasses.replace(fit, cautions=cautions, draws=draws)


def load(folder: Path, manifest: dict[str, Any]) -> Fit:
    study, tables = read_study(folder / STUDY), read_tables(folder)
    names = (each.name for each in dataclasses.fields(FitData) if each.name in tables)
    needed = ("posterior", "parameters", "predictions", "checks", "convergence")
    return Fit(
        study=study,
        draws=read_draws(TableFile(file=str(folder / DRAWS))),
        cautions=stored_cautions(study, manifest),
        record=entries_of(manifest),
        **{name: tables[name] for name in (*needed, *names)},
    )
