"""The results of a fit, and the folder that stores them."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError
from runs.base.files import write_atomically
from runs.base.table_file import TableFile
from runs.base.words import listed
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
from runs.study.plan import resolve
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


def _corrected(study: Study, manifest: dict[str, Any]) -> Iterator[Caution]:
    """A caution if a fit of an earlier version may have expected too much of its data."""
    if manifest["format_version"] > 2:
        return
    data, faults = dict(study)["fit"].data, []
    if study.hospital and any(each.measure == "deaths" for each in data):
        with contextlib.suppress(InputError):
            plan = resolve(study).plan
            _, risks = plan.disease.severity(len(plan.population.age_groups))
            if risks.max() * study.hospital.death_factor > 1:
                faults.append("someone who got no bed could have a risk of death above 1")
    if study.vaccine.prior_coverage != 0 and any(
        each.antibodies == "any" and each.half_life for each in data
    ):
        faults.append("a second dose from before day 0 brought antibodies back on day 13")
    if faults:
        text = f"An earlier version made this fit, in which {listed(faults)}. Run it again."
        yield Caution("old-rules", text)


def load(folder: Path, manifest: dict[str, Any]) -> Fit:
    study, tables = read_study(folder / STUDY), read_tables(folder)
    names = (each.name for each in dataclasses.fields(FitData) if each.name in tables)
    needed = ("posterior", "parameters", "predictions", "checks", "convergence")
    return Fit(
        study=study,
        draws=read_draws(TableFile(file=str(folder / DRAWS))),
        cautions=(*stored_cautions(study, manifest), *_corrected(study, manifest)),
        record=entries_of(manifest),
        **{name: tables[name] for name in (*needed, *names)},
    )
