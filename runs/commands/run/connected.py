"""The job of `dosewise run` on joined regions or a large lift: each of its pieces is one run."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from networks import Threads
from runs.analysis.regions import RegionalOutcomes
from runs.analysis.waves import arrival_days
from runs.base.progress import progress
from runs.commands.run.data import Simulated
from runs.commands.run.ensemble import RunJob, daily_statistics
from runs.commands.run.results import Results, make_results
from runs.commands.shared.calibrate import Rates
from runs.commands.shared.rounds import round_at, weights_of
from runs.commands.shared.sites import joined_sites
from runs.commands.shared.size import Effort, Workload, runs_at_once
from runs.compute.pieces import Arrays
from runs.compute.workers import WHOLE_MACHINE, Workers
from runs.study.plan import Plan


class ConnectedJob(RunJob):
    def workload(self) -> Workload:
        return Workload(
            self.plan, [Effort(1)] * int(np.prod(_shape(self.plan))), self._calibrations()
        )

    def start(self, setup: Rates) -> Sequence[int]:
        runs, plan = self._calibrated(setup), self.plan
        sites, ages = len(plan.regions) or 1, len(plan.population.age_groups)
        self._totals = np.empty((sites, *runs, plan.rounds, ages, plan.measures))
        self._daily = np.empty((plan.rounds, *runs, plan.days, len(plan.series)))
        self._waves = np.zeros((sites, *runs, plan.days), np.int64)
        self._arrivals = np.empty((sites, *runs, plan.rounds))
        return [1] * int(np.prod(_shape(plan)))

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        people = self.plan.simulated_people
        show = self.show and workers.client is None and people >= WHOLE_MACHINE
        work = functools.partial(_run, self.plan, show)
        return workers.map(work, numbers, people=people, at_once=runs_at_once(self.plan))

    def add(self, number: int, piece: Arrays) -> None:
        k, i, j = np.unravel_index(number, _shape(self.plan))
        self._totals[:, i, j, k], self._daily[k, i, j] = piece["totals"], piece["daily"]
        self._waves[:, i, j] += piece["waves"]
        self._arrivals[:, i, j, k] = arrival_days(piece["totals"], piece["waves"])

    def finish(self, timings: dict[str, float]) -> Results:
        plan, regions = self.plan, None
        totals = sum(w * each for w, each in zip(weights_of(plan), self._totals, strict=True))
        if plan.regions:
            simulated = np.reshape([each.simulated_people for each in plan.regions], (-1, 1, 1, 1))
            regions = RegionalOutcomes(
                names=tuple(each.name for each in plan.regions),
                people=np.array([each.people for each in plan.regions]),
                region=np.arange(len(plan.regions)),
                totals=self._totals,
                waves=self._waves / (plan.rounds * simulated),
                arrivals=self._arrivals,
            )
        daily = daily_statistics(self._daily.mean(axis=0), self._daily)
        outcomes = self._outcomes(np.asarray(totals), daily)
        return make_results(
            self.study,
            Simulated(outcomes, self.rates, timings, regions),
            self.valuation,
            self.memory,
        )


def _shape(plan: Plan) -> tuple[int, int, int]:
    return plan.rounds, len(plan.scenarios), len(plan.strategies)


def _run(plan: Plan, show: bool, piece: int, threads: Threads) -> Arrays:
    number, i, j = map(int, np.unravel_index(piece, _shape(plan)))
    name = list(plan.strategies)[j]
    plan = dataclasses.replace(
        plan, scenarios=plan.scenarios[i : i + 1], strategies={name: plan.strategies[name]}
    )
    with progress(f"Days of run {piece + 1}", plan.days, show=show, transient=True) as advance:
        counts = round_at(
            plan, joined_sites(plan, threads), number, advance=advance if show else None
        )
    daily = [each.daily[0, 0] for each in counts]
    return {
        "totals": np.array([each.totals[0, 0] for each in counts]),
        "daily": np.sum(
            [w * each for w, each in zip(weights_of(plan), daily, strict=True)], axis=0
        ),
        "waves": np.array(daily)[..., plan.series.index("new_infections")],
    }
