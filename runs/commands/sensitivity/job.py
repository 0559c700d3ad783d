"""The job of `dosewise sensitivity`: its pieces are batches of variants of one study."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runs.base.errors import InputError
from runs.base.words import listed
from runs.commands.sensitivity.indices import RESAMPLES
from runs.commands.sensitivity.inquiry import Inquiry
from runs.commands.sensitivity.rates import Calibrator, calibration_effort, distinct_needs
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.tasks import Task, edges_of_pieces, run_piece
from runs.commands.sensitivity.variants import Variant
from runs.commands.sensitivity.waiting import days_waited
from runs.commands.shared.calibrate import build_for_rounds, build_network, on_day_0, with_rates
from runs.commands.shared.job import StudyJob, execute
from runs.commands.shared.pilot import pilot
from runs.commands.shared.size import Effort, Held, Workload, check_memory, runs_at_once
from runs.commands.shared.studies import Study, StudySource, read_study
from runs.compute.pieces import Arrays
from runs.compute.workers import Workers
from runs.study.plan import Plan

__all__ = ["SensitivityResults", "run_sensitivity"]

Setup = dict[str, list[dict[str, Any]]]
"""For each method and scenario, the calibrated rates and how they were found."""

_EXAMPLE = """
[[sensitivity.parameter]]
key = "economics.dose_price"
low = 3
high = 12
"""


class SensitivityJob(StudyJob):
    kind = "sensitivity"

    def __init__(self, study: Study) -> None:
        if study.sensitivity is None:
            raise InputError(
                f"{study.origin}: nothing is marked as uncertain. Add a table like this for each "
                f"setting to vary, or start from `dosewise init india-uncertainty`.\n{_EXAMPLE}"
            )
        super().__init__(study)
        self._keys = study.sensitivity
        self._inquiry = inquiry = Inquiry(study, self.memory)
        self.parameters, self._variants = inquiry.parameters, inquiry.variants
        self._base = inquiry.base
        self._shape = (
            len(self._base.scenarios),
            len(self._base.strategies),
            len(self._base.population.age_groups),
            self._base.measures,
        )
        check_memory(self._base, local=False, held=self._held())  # Before any point is made.
        self.designs = inquiry.designs
        self._days = sorted({0, *days_waited(self._keys)}) if inquiry.switching else []

    def describe(self) -> str:
        """The size of the work, in a line. This validates every sample."""
        runs = sum(len(rounds) for _, rounds in self._distinct()) * self._shape[0] * self._shape[1]
        count = len(self.parameters)
        return (
            f"`dosewise sensitivity` varies {count} parameter{'s' * (count > 1)} "
            f"({listed(self._keys.chosen)}), in {runs:,} runs."
        )

    def depends_on(self) -> dict[str, Any]:
        # Another package's hand in a variant, as in titres, shows at any point of a design.
        firsts = [self._variants.at(design.values[:1])[0] for design in self.designs.values()]
        plans = [dataclasses.replace(first.plan, origin="") for first in firsts]
        return {"designs": self.designs} | super().depends_on() | {"samples": plans}

    def workload(self) -> Workload:
        distinct, own = self._distinct(), self._base.population
        runs = self._runs_in([rounds for _, rounds in distinct])
        builds = [int(bool(plan.regions) or plan.population is not own) for plan, _ in distinct]
        starts = edges_of_pieces(self._base, runs)[:-1]
        pieces = list(map(Effort, np.add.reduceat(runs, starts), np.add.reduceat(builds, starts)))
        calibrations = sum(
            calibration_effort(method, points, i, exact=self._keys.calibration == "exact")
            for method, points in self.points.items()
            for i in range(self._calibrations())
        )
        return Workload(self._largest(), pieces, calibrations, held=self._held().size)

    def _distinct(self) -> list[tuple[Plan, range]]:
        """The simulations that the points need, each once."""
        pairs = (
            (point.plan, rounds)
            for method, points in self.points.items()
            for point, rounds in zip(points, self.designs[method].rounds, strict=True)
        )
        switching = (
            (plan, self.designs["probabilistic"].rounds[place])
            for plans in self._inquiry.switching.values()
            for place, plan in plans.items()
        )
        return list(dict.fromkeys([*pairs, *switching]))

    def _runs_in(self, tasks: Sequence[range]) -> NDArray[np.int64]:
        return np.array([len(rounds) for rounds in tasks]) * self._shape[0] * self._shape[1]

    @functools.cached_property
    def points(self) -> dict[str, list[Variant]]:
        """The study at each point of each design."""
        return self._inquiry.points(show=self.show)

    def check_resources(self, workers: Workers) -> None:
        # Making the points is slow, so only those that have been made are looked at here.
        is_made = "points" in vars(self)
        plan, held = self._largest() if is_made else self._base, self._held(with_plans=not is_made)
        check_memory(plan, local=workers.client is None, held=held)

    def prepare(self, workers: Workers) -> Setup:
        largest, held = self._largest(), self._held(with_plans=False)
        check_memory(largest, local=workers.client is None, held=held)
        if not self._base.scenarios[0].re:
            return {}
        build_network(self._base, workers, show=self.show)
        exact = self._keys.calibration == "exact"
        calibrator = Calibrator(self._variants, workers, exact=exact, show=self.show)
        return {
            method: [calibrator.calibrate(method, points, i) for i in range(self._shape[0])]
            for method, points in self.points.items()
        }

    def start(self, setup: Setup) -> Sequence[int]:
        self._setup = setup
        numbers: dict[Task, int] = {}
        self._task_of: dict[str, list[int]] = {}
        for method, points in self.points.items():
            tasks = zip(points, self.rates(method), self.designs[method].rounds, strict=True)
            self._task_of[method] = [
                numbers.setdefault(Task(point.plan, rates, rounds), len(numbers))
                for point, rates, rounds in tasks
            ]
        own = list(numbers)
        for day, plans in self._inquiry.switching.items():
            samples = self._task_of["probabilistic"]
            self._task_of[f"switch_{day}"] = [
                numbers.setdefault(own[samples[place]]._replace(plan=plan), len(numbers))
                for place, plan in plans.items()
            ]
        self._tasks = list(numbers)
        self._totals: Any = None
        self._started = np.zeros((len(numbers), self._shape[0], len(self._days)))
        runs = self._runs_in([task.rounds for task in numbers])
        self._runs, self._edges = int(runs.sum()), edges_of_pieces(self._base, runs)
        return np.add.reduceat(runs, self._edges[:-1]).tolist()

    def rates(self, method: str) -> list[tuple[float, ...]]:
        """The calibrated community rates of a method, by point and scenario."""
        points = self.points[method]
        columns = [
            [found["rates"][place] for place in distinct_needs(points, i)[1]]
            for i, found in enumerate(self._setup.get(method, ()))
        ]
        return list(zip(*columns, strict=True)) or [()] * len(points)

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        if numbers:
            build_for_rounds(self._base, workers, show=self.show)
        pieces = {n: self._tasks[self._edges[n] : self._edges[n + 1]] for n in numbers}
        work = functools.partial(run_piece, self._base.population, pieces, self._days)
        largest = self._largest()
        people = largest.population.people
        return workers.map(work, numbers, people=people, at_once=runs_at_once(largest))

    def add(self, number: int, piece: Arrays) -> None:
        totals = piece["totals"]
        if self._totals is None:
            width = max(task.plan.measures for task in self._tasks)
            self._totals = np.zeros((len(self._tasks), *totals.shape[1:-1], width))
        tasks = slice(self._edges[number], self._edges[number + 1])
        self._totals[tasks, ..., : totals.shape[-1]] = totals
        if self._days:
            self._started[tasks] = piece["started"]

    def finish(self, timings: dict[str, float]) -> SensitivityResults:
        calibration = [
            {"method": method, "scenario": name} | {k: v for k, v in each.items() if k != "rates"}
            for method, found in self._setup.items()
            for name, each in zip(self._inquiry.scenarios, found, strict=True)
        ]
        fixed = [each.transmission.community_rate for each in self._base.scenarios]
        rates = [
            {"scenario": each.name, "community_rate": rate, "re": each.re}
            | (on_day_0(self._base, number, rate) if each.re else {})
            for number, (each, rate) in enumerate(
                zip(self._base.scenarios, self.rates("base")[0] or fixed, strict=True)
            )
        ]
        few = pilot(with_rates(self._base, rates))
        counts = {"totals": self._totals, "pilot_totals": few.totals, "pilot_daily": few.daily}
        counts["pilot_strategies"] = np.array(few.strategies)
        counts |= {f"tasks_{name}": np.array(tasks) for name, tasks in self._task_of.items()}
        counts |= {f"started_{day}": self._started[..., i] for i, day in enumerate(self._days)}
        counts |= {f"needs_{method}": self._inquiry.needs(method) for method in self.designs}
        record = {"runs": self._runs, "calibration": calibration, "base_rates": rates}
        return self._inquiry.results(counts, record | {"timings": timings}, show=self.show)

    def _largest(self) -> Plan:
        plans = (point.plan for points in self.points.values() for point in points)
        return max(plans, key=lambda plan: plan.population.people)

    def _held(self, *, with_plans: bool = True) -> Held:
        """The memory of the points: their plans, their outcomes, and the analysis of those."""
        keys, size = self._keys, len(self.parameters)
        counts = {
            "one_way": size * keys.one_way_steps,
            "two_way": len(keys.pairs) * keys.two_way_steps**2,
            "probabilistic": keys.samples,
            "morris": keys.morris_trajectories * (size + 1),
            "sobol": keys.sobol_samples * (size + 2),
        }
        points = sum(counts[method] for method in set(keys.chosen))
        plan_bytes = 6000 + 8 * self._base.days + 2000 * self._shape[1]
        # Each scenario and strategy has its counts, its valuation, and a row of samples.csv.
        outcomes = (8 * int(np.prod(self._shape[2:])) + 800) * self._shape[0] * self._shape[1]
        need = points * (plan_bytes * with_plans + outcomes + 64 * size)
        # SALib's bootstrap holds several arrays of samples by resamples.
        need += 64 * RESAMPLES * keys.sobol_samples * ("sobol" in keys.chosen)
        fix = "Use fewer samples, scenarios or strategies,"
        return Held(need, "sensitivity", f"{points:,} points need", fix)


make_job = SensitivityJob


def run_sensitivity(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> SensitivityResults:
    """Carry out the methods of a study's [sensitivity]. The arguments are those of `run_study`."""
    job = SensitivityJob(read_study(study))
    return execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
