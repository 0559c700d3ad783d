"""The job of `dosewise sensitivity`: its pieces are batches of variants of one study."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from economics import age_weights
from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import added, averted, burden, weighted_effect
from runs.base.cautions import Caution
from runs.base.errors import InputError, suggestion
from runs.base.progress import progress
from runs.base.words import listed
from runs.commands.sensitivity.cautions import idle_parameters
from runs.commands.sensitivity.design import make_designs
from runs.commands.sensitivity.evaluated import Evaluated, Values
from runs.commands.sensitivity.parameters import SCENARIO_KEYS, read_parameters
from runs.commands.sensitivity.rates import Calibrator, calibration_effort, distinct_needs
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.tabulate import analyse_sensitivity
from runs.commands.sensitivity.tasks import Task, edges_of_pieces, run_piece
from runs.commands.sensitivity.variants import Variant, Variants
from runs.commands.shared.calibrate import build_for_rounds, build_network, on_day_0
from runs.commands.shared.cautions import study_cautions
from runs.commands.shared.job import StudyJob, execute
from runs.commands.shared.size import Effort, Workload, check_memory, runs_at_once
from runs.commands.shared.studies import Study, StudySource, read_study
from runs.compute.machine import available_memory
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
        self.parameters = read_parameters(study)
        self._variants = Variants(study, self.parameters, self.memory)
        self._base = self._variants.base.plan
        self._check_strategies()
        self._shape = (
            len(self._base.scenarios),
            len(self._base.strategies),
            len(self._base.population.age_groups),
            self._base.measures,
        )
        self._check_size()
        self.designs = make_designs(study, self.parameters)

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
        return Workload(self._largest(), pieces, calibrations, held=self._size()[1])

    def _distinct(self) -> list[tuple[Plan, range]]:
        """The simulations that the points need, each once."""
        pairs = (
            (point.plan, rounds)
            for method, points in self.points.items()
            for point, rounds in zip(points, self.designs[method].rounds, strict=True)
        )
        return list(dict.fromkeys(pairs))

    def _runs_in(self, tasks: Sequence[range]) -> NDArray[np.int64]:
        return np.array([len(rounds) for rounds in tasks]) * self._shape[0] * self._shape[1]

    @functools.cached_property
    def points(self) -> dict[str, list[Variant]]:
        """The study at each point of each design."""
        total = sum(len(design.values) for design in self.designs.values())
        with progress("Checking samples", total, show=self.show) as advance:
            return {m: self._variants.at(d.values, advance) for m, d in self.designs.items()}

    def prepare(self, workers: Workers) -> Setup:
        check_memory(self._largest(), local=workers.client is None)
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
        self._tasks = list(numbers)
        self._totals: Any = None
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
        work = functools.partial(run_piece, self._base.population, pieces)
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

    def finish(self, timings: dict[str, float]) -> SensitivityResults:
        scenarios = self._scenario_names()
        calibration = [
            {"method": method, "scenario": name} | {k: v for k, v in each.items() if k != "rates"}
            for method, found in self._setup.items()
            for name, each in zip(scenarios, found, strict=True)
        ]
        evaluated = Evaluated(
            study=self.study,
            keys=self._keys,
            parameters=self.parameters,
            scenarios=scenarios,
            strategies=tuple(self._base.strategies),
            comparator=self.valuation.comparator,
            designs=self.designs,
            values={method: self._value(method) for method in self.designs},
        )
        record = {"runs": self._runs, "calibration": calibration, "timings": timings}
        results = analyse_sensitivity(evaluated, record, show=self.show)
        return dataclasses.replace(results, cautions=self._cautions())

    def _cautions(self) -> tuple[Caution, ...]:
        fixed = [each.transmission.community_rate for each in self._base.scenarios]
        rates = [
            {"scenario": each.name, "community_rate": rate, "re": each.re}
            | (on_day_0(self._base, number, rate) if each.re else {})
            for number, (each, rate) in enumerate(
                zip(self._base.scenarios, self.rates("base")[0] or fixed, strict=True)
            )
        ]
        idle = idle_parameters(self._variants, self.parameters)
        return study_cautions(self.study, self.memory, rates, idle_too=idle)

    def _value(self, method: str) -> Values:
        """Costs and effects are linear in the totals, so the mean of rounds is valued as one."""
        names = (self._scenario_names(), tuple(self._base.strategies))
        ages, no_days = self._base.population.age_groups, np.empty(0)
        costs, effects, wtps, weighted = [], [], [], False
        points = zip(self.points[method], self._task_of[method], strict=True)
        for (plan, valuation, _), task in points:
            totals = self._totals[task][:, :, None, :, : plan.measures]
            outcomes = Outcomes(*names, ages, totals, no_days, later_years=plan.later_years)
            loss, cost = burden(outcomes, valuation)
            wtp, effect = weighted_effect(averted(loss, valuation), valuation)
            costs.append(added(cost, valuation)[..., 0])
            effects.append(effect[..., 0])
            wtps.append(wtp)
            weighted = weighted or bool((age_weights(valuation.wtp)[1] != 1).any())
        return Values(np.stack(costs, axis=1), np.stack(effects, axis=1), np.array(wtps), weighted)

    def _scenario_names(self) -> tuple[str, ...]:
        varied = {target.key for each in self.parameters if each.varies for target in each.targets}
        names = []
        for number, (name, _, _) in enumerate(self._base.scenarios, 1):
            keys = [k for key in SCENARIO_KEYS for k in (key, f"{key}.{number}")]
            names.append(f"{name} (varied)" if any(key in varied for key in keys) else name)
        return tuple(names)

    def _largest(self) -> Plan:
        plans = (point.plan for points in self.points.values() for point in points)
        return max(plans, key=lambda plan: plan.population.people)

    def _check_strategies(self) -> None:
        names, focus = list(self._base.strategies), self._keys.strategy
        if len(names) < 2:
            raise InputError(
                f"{self.study.origin}: strategy: one strategy leaves nothing to decide. "
                "Add another."
            )
        del names[self.valuation.comparator]
        if focus is not None and focus not in names:
            raise InputError(
                f"{self.study.origin}: sensitivity.strategy: {focus!r} is not one of the "
                f"strategies besides the comparator. {suggestion(focus, names)}"
            )

    def _size(self) -> tuple[int, int]:
        """The number of points, and the bytes that they take."""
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
        return points, points * (plan_bytes + 8 * int(np.prod(self._shape)))

    def _check_size(self) -> None:
        points, need = self._size()
        if need > available_memory():
            raise InputError(
                f"{self.study.origin}: sensitivity: {points:,} points need about "
                f"{need / 1e9:,.1f} GB of memory, and {available_memory() / 1e9:,.1f} GB is "
                "available. Use fewer samples, scenarios or strategies."
            )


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
