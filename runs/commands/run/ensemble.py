"""The job of `dosewise run` on one network: its pieces are blocks of rounds."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks import Threads
from runs.analysis.outcomes import Outcomes
from runs.commands.run.data import Simulated
from runs.commands.run.results import Results, make_results
from runs.commands.shared.calibrate import Rates, build_network, with_rates
from runs.commands.shared.job import StudyJob
from runs.commands.shared.rounds import run_rounds
from runs.commands.shared.size import MOST_PIECES, Effort, Workload, runs_at_once
from runs.commands.shared.studies import Study
from runs.compute.pieces import Arrays
from runs.compute.workers import Workers
from runs.study.plan import Plan


class RunJob(StudyJob):
    """What the jobs of `dosewise run` have in common."""

    kind = "run"
    unused_sections = ("title", "economics", "report")

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.plan = dataclasses.replace(self.plan, watch_protection=bool(self.plan.variants))

    def _calibrated(self, setup: Rates) -> tuple[int, int]:
        """Take the rates, and give the numbers of scenarios and strategies."""
        self.rates, self.plan = setup, with_rates(self.plan, setup)
        return len(self.plan.scenarios), len(self.plan.strategies)

    def _outcomes(self, totals: NDArray[np.float64], daily: NDArray[np.float64]) -> Outcomes:
        return Outcomes(
            scenarios=tuple(scenario.name for scenario in self.plan.scenarios),
            strategies=tuple(self.plan.strategies),
            age_groups=self.plan.population.age_groups,
            totals=totals,
            daily=daily,
            series=self.plan.series,
            later_years=self.plan.later_years,
        )


class EnsembleJob(RunJob):
    def workload(self) -> Workload:
        return Workload(self.plan, [Effort(runs) for runs in self._runs()], self._calibrations())

    def _runs(self) -> list[int]:
        plan = self.plan
        each, pieces = len(plan.scenarios) * len(plan.strategies), min(plan.rounds, MOST_PIECES)
        return [len(_rounds_of(plan, number)) * each for number in range(pieces)]

    def start(self, setup: Rates) -> Sequence[int]:
        shape, plan = self._calibrated(setup), self.plan
        pieces, ages = min(plan.rounds, MOST_PIECES), len(plan.population.age_groups)
        self._totals = np.empty((*shape, plan.rounds, ages, plan.measures))
        self._daily_sum = np.zeros((*shape, plan.days, len(plan.series)), np.int64)
        self._daily = np.empty((pieces, *self._daily_sum.shape), _count_type(plan))
        return self._runs()

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        if numbers:
            build_network(self.plan, workers, show=self.show)
        return workers.map(
            functools.partial(_run_block, self.plan),
            numbers,
            people=self.plan.population.people,
            at_once=runs_at_once(self.plan),
        )

    def add(self, number: int, piece: Arrays) -> None:
        self._totals[:, :, _rounds_of(self.plan, number)] = piece["totals"]
        self._daily[number] = piece["daily"]
        self._daily_sum += piece.get("daily_sum", piece["daily"])

    def finish(self, timings: dict[str, float]) -> Results:
        daily = daily_statistics(self._daily_sum / self.plan.rounds, self._daily)
        simulated = Simulated(self._outcomes(self._totals, daily), self.rates, timings)
        return make_results(self.study, simulated, self.valuation, self.memory)


def daily_statistics(mean: NDArray[np.float64], rounds: NDArray[Any]) -> NDArray[np.float64]:
    """STATISTICS on a last axis, from the mean and from some rounds on the first axis."""
    statistics = np.empty((*mean.shape, 3))
    statistics[..., 0] = mean
    for scenario in range(len(mean)):
        # Sorting short contiguous rows is several times faster than numpy's quantile.
        ordered = np.sort(np.moveaxis(rounds[:, scenario], 0, -1).copy(), axis=-1)
        for column, level in ((1, 0.025), (2, 0.975)):
            below, part = divmod(level * (len(rounds) - 1), 1)
            low = ordered[..., int(below)].astype(np.float64)
            high = ordered[..., min(int(below) + 1, len(rounds) - 1)]
            statistics[scenario, ..., column] = low + part * (high - low)
    return statistics


def _count_type(plan: Plan) -> np.dtype[Any]:
    return np.promote_types(np.min_scalar_type(plan.population.people), np.uint16)


def _rounds_of(plan: Plan, piece: int) -> range:
    return range(piece, plan.rounds, MOST_PIECES)


def _run_block(plan: Plan, piece: int, threads: Threads) -> Arrays:
    rounds = run_rounds(plan, _rounds_of(plan, piece), threads)
    totals, daily = next(rounds)
    arrays: Arrays = {"daily": daily.astype(_count_type(plan))}
    by_round = [totals]
    for totals, more in rounds:
        by_round.append(totals)
        arrays["daily_sum"] = daily = daily + more
    return arrays | {"totals": np.stack(by_round, axis=2)}
