"""The job of `dosewise fit`: each piece is a batch of runs, which follows from those before it."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from economics.checks import Floats
from runs.base.errors import InputError
from runs.base.progress import progress
from runs.base.words import listed
from runs.commands.fit.memory import memory_of_fit
from runs.commands.fit.model import run_batch
from runs.commands.fit.rates import Rates, calibrate_rates, wanted_re
from runs.commands.fit.results import Fit, make_fit
from runs.commands.fit.sampler import Batch, Sampler, TooFewValid
from runs.commands.fit.setup import check_priors, make_model, to_fit
from runs.commands.shared.calibrate import build_network
from runs.commands.shared.job import StudyJob, execute
from runs.commands.shared.size import Effort, Held, Workload, check_memory, runs_at_once
from runs.commands.shared.studies import Study, StudySource, read_study
from runs.compute.pieces import Arrays
from runs.compute.workers import Workers

__all__ = ["Fit", "fit_study"]

_RUNS_IN_TASK = 5


class FitJob(StudyJob):
    kind = "fit"
    unused_sections = ("title", "report", "economics", "rounds")

    def __init__(self, study: Study) -> None:
        super().__init__(study := to_fit(study))
        known = len(self.memory.notes)
        self.model = model = make_model(study, self.plan, self.valuation.scale, self.memory)
        self._notes = self.memory.notes[known:]
        self._re = wanted_re(model.plan, model.priors)
        keys = study.fit
        self._sampler = Sampler(
            model.priors,
            model.series,
            days=study.days,
            steps=keys.steps,
            draws=keys.draws,
            seed=study.seed,
        )
        check_memory(self.plan, local=False, held=self._held())  # Before the priors are tried.
        check_priors(model)
        self.closing = self._sampler.pieces
        self._waiting: dict[int, Floats] = {}
        self._taken = 0

    def describe(self) -> str:
        """The size of the work in a line, and then what was understood from the data."""
        series, priors = self.model.series, self.model.priors
        rows = sum(int(each.fitted(self.study.days).sum()) for each in series)
        return (
            f"`dosewise fit` fits {priors.size} number{'s' * (priors.size > 1)} to {rows:,} "
            f"observations of {listed(each.name for each in series)}, in up to "
            f"{sum(self._most_runs()):,} runs."
        ) + "".join(f"\n  {note}" for note in self._notes)

    def depends_on(self) -> dict[str, Any]:
        priors, rng = self.model.priors, np.random.default_rng(self.study.seed)
        return super().depends_on() | {
            "samples": priors.values(rng.standard_normal((3, priors.size)))
        }

    def _most_runs(self) -> list[int]:
        return list(map(self._sampler.most_runs, range(self.closing)))

    def _held(self) -> Held:
        draws, series = self.study.fit.draws, self.model.series
        rows = sum(len(each.rows) for each in series)
        return Held(
            memory_of_fit(self._sampler, draws, self.study.days),
            "fit",
            f"{draws:,} draws of {rows:,} observations need",
            "Use fewer draws, knots or series, weekly data in place of daily,",
        )

    def check_resources(self, workers: Workers) -> None:
        check_memory(self.plan, local=workers.client is None, held=self._held())

    def workload(self) -> Workload:
        closing = Effort(sum(self._most_runs()))
        return Workload(self.model.plan, [], len(self._re), closing, self._held().size)

    def prepare(self, workers: Workers) -> Any:
        return list(calibrate_rates(self.model.plan, self._re, workers, show=self.show))

    def start(self, setup: Any) -> Sequence[int]:
        self.model = dataclasses.replace(self.model, rates=Rates(*setup))
        return [0] * self.closing  # `compute` shows its own progress, in finer steps than a piece.

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        if numbers:
            build_network(self.model.plan, workers, show=self.show)
        most, sampler = self._most_runs(), self._sampler
        with progress("Runs, at most", sum(most[n] for n in numbers), show=self.show) as advance:
            for number in numbers:
                batch = sampler.batch(number)
                yield number, {"runs": self._run(batch, workers, advance)}
                if not len(batch.points):
                    advance(most[number])

    def _run(self, batch: Batch, workers: Workers, advance: Any) -> Floats:
        if not len(batch.points):
            return np.empty((0, 0))
        model, found = self.model, {}
        values = model.priors.values(batch.points)
        work = functools.partial(run_batch, model, values, *batch[1:], _RUNS_IN_TASK)
        tasks = range(-(-len(values) // _RUNS_IN_TASK))
        for task, piece in workers.map(work, tasks, at_once=runs_at_once(model.plan)):
            found[task] = piece["runs"]
            advance(len(found[task]))
        return np.vstack([found[task] for task in tasks])

    def add(self, number: int, piece: Arrays) -> None:
        """A piece waits for any before it that was damaged, and is done again."""
        self._waiting[number], sampler = piece["runs"], self._sampler
        while self._taken in self._waiting:
            try:
                sampler.take(self._taken, self._waiting.pop(self._taken))
            except TooFewValid as error:
                raise InputError(f"{self.study.origin}: fit.parameter: {error}") from None
            self._taken += 1

    def finish(self, timings: dict[str, float]) -> Fit:
        return make_fit(self.study, self.model, self._sampler, timings)


make_job = FitJob


def fit_study(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Fit:
    """Fit a study's first strategy to the data of its [fit].

    The arguments are those of `run_study`.
    """
    job = FitJob(read_study(study))
    return execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
