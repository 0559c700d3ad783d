"""The job of `dosewise optimize`.

Its pieces are parts of the first stage, in which every candidate runs, and the break-evens. A
closing piece for each scenario then runs any later stages, and confirms the winner.
"""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from economics.checks import Floats
from networks import Threads
from runs.base.progress import progress
from runs.commands.optimize.break_even import MOST_SHARES, find_break_even, weakened
from runs.commands.optimize.cautions import with_cautions
from runs.commands.optimize.findings import what_was_searched
from runs.commands.optimize.results import Optimum
from runs.commands.optimize.search import difference, rank, stages
from runs.commands.optimize.space import Arm, resolve_space
from runs.commands.optimize.tabulate import make_optimum
from runs.commands.optimize.trials import GAINS, Contest, Task, Trials, runs_in, tasks_of
from runs.commands.shared.calibrate import Rates, build_for_rounds, with_rates
from runs.commands.shared.job import StudyJob, execute
from runs.commands.shared.size import (
    MOST_PIECES,
    Effort,
    Held,
    Workload,
    check_memory,
    is_mixed,
    runs_at_once,
)
from runs.commands.shared.studies import Study, StudySource, read_study
from runs.compute.pieces import Arrays
from runs.compute.workers import Workers
from runs.study.plan import Plan, first_supply
from runs.study.sources import Sources

__all__ = ["Optimum", "describe_search", "optimize_study"]


class Step(NamedTuple):
    """What a piece does: tasks of the first stage, a break-even, or else the rest of a search."""

    scenario: int
    tasks: Sequence[Task] = ()
    case: tuple[str, float] | None = None


class OptimizeJob(StudyJob):
    kind = "optimize"

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._sources = Sources(study, self.memory)
        if study.rounds < 2:
            raise self._sources.error("rounds", "a search needs errors, so use at least 2.")
        self.space = space = resolve_space(self._sources)
        self._stages = stages(len(space.candidates), study.rounds, space.keys.exhaustive_limit)
        self._fresh = range(
            study.rounds, study.rounds + (space.keys.confirm_rounds or study.rounds)
        )
        scaled = dict.fromkeys(space.keys.break_even)
        self._break_evens = [(kind, fraction) for kind in scaled for fraction in space.fractional]
        self._arms = [entrant.arm for entrant in space.entrants]
        policies = [arm.policy for arm in (*self._arms, space.full)]
        self.plan = dataclasses.replace(self.plan, supply=first_supply(self._sources, policies))
        self.closing = len(self.plan.scenarios)
        tasks, scenarios = (
            tasks_of(len(space.candidates), len(self._stages[0][1])),
            range(self.closing),
        )
        parts = min(len(tasks), max(1, MOST_PIECES // len(scenarios)))
        self._steps = [
            *(Step(i, tasks[part::parts]) for i in scenarios for part in range(parts)),
            *(Step(i, case=case) for i in scenarios for case in self._break_evens),
            *map(Step, scenarios),
        ]
        self._found: dict[tuple[int, tuple[str, float]], Floats] = {}
        self._searched: dict[int, Arrays] = {}

    def describe(self) -> str:
        """What would be searched, in a line."""
        runs = sum(map(self._most_runs_of, self._steps))
        searched = what_was_searched(self.space, self._stages, self._fresh)
        return f"Optimize: {' '.join(searched)} This takes up to {runs:,} runs."

    def depends_on(self) -> dict[str, Any]:
        arms = [*self._arms, self.space.full]
        return super().depends_on() | {"life tables": self.valuation, "candidates": arms}

    def workload(self) -> Workload:
        # Over regions, a task builds every network, and at worst it has one run.
        rebuilt, scenarios = bool(self.plan.regions), len(self.plan.scenarios)
        pieces = [
            Effort(
                self._most_runs_of(step), rebuilt * (len(step.tasks) or self._most_runs_of(step))
            )
            for step in self._steps[:-scenarios]
        ]
        runs = scenarios * self._most_runs_of(self._steps[-1])
        closing = Effort(runs, rebuilt * runs)
        return Workload(self._heaviest(), pieces, self._calibrations(), closing, self._held())

    def check_resources(self, workers: Workers) -> None:
        fix = "Use fewer rounds or confirm_rounds, a lower exhaustive_limit,"
        held = Held(self._held(), "optimize", "the search needs", fix)
        check_memory(self._heaviest(), local=workers.client is None, held=held)

    def start(self, setup: Rates) -> Sequence[int]:
        self._rates, self.plan = setup, with_rates(self.plan, setup)
        self._contests = [
            Contest(
                plan=dataclasses.replace(self.plan, scenarios=(scenario,)),
                valuation=self.valuation,
                baseline=self.space.baseline.arm,
                objective=self.space.keys.objective,
            )
            for scenario in self.plan.scenarios
        ]
        candidates, rounds = self._stages[0]
        self._first_scores = np.empty((len(self._contests), candidates, len(rounds)))
        # No runs are declared: `compute` shows its own progress, in finer steps than a piece.
        return [0] * len(self._steps)

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        if numbers:
            build_for_rounds(self.plan, workers, show=self.show)
        most = {number: self._most_runs_of(self._steps[number]) for number in numbers}
        with progress("Runs", sum(most.values()), show=self.show) as advance:
            for number, piece in workers.map(
                functools.partial(_first_stage, self._contests, self._arms, self._steps),
                [number for number in numbers if self._steps[number].tasks],
                people=self.plan.population.people,
                at_once=runs_at_once(self._heaviest()),
            ):
                yield number, piece
                advance(most.pop(number))

            done = 0

            def count(runs: int) -> None:
                nonlocal done
                done += runs
                advance(runs)

            # Each of the other pieces chooses its runs as it goes, and uses all the workers.
            trials = [Trials(contest, workers, count) for contest in self._contests]
            full = functools.cache(lambda i: trials[i].scores([self.space.full], self._fresh)[0])
            for number in sorted(most):
                (scenario, _, case), done = self._steps[number], 0
                if case is None:
                    yield number, self._search(trials[scenario], scenario)
                else:
                    yield number, self._break_even(trials[scenario], full(scenario), case)
                if spared := most[number] - done:
                    advance(spared)

    def add(self, number: int, piece: Arrays) -> None:
        scenario, tasks, case = self._steps[number]
        if tasks:
            for place, task in enumerate(tasks):
                self._first_scores[scenario][task] = piece[str(place)]
        elif case is not None:
            self._found[scenario, case] = piece["break_even"]
        else:
            self._searched[scenario] = piece

    def finish(self, timings: dict[str, float]) -> Optimum:
        optimum = make_optimum(
            self.study,
            self.space,
            {scenario.name: self._outcome(i) for i, scenario in enumerate(self.plan.scenarios)},
            break_evens=self._break_evens,
            manifest={
                "searched": what_was_searched(self.space, self._stages, self._fresh),
                "scale": self.valuation.scale,
                "calibration": self._rates,
                "timings": timings,
            },
        )
        return with_cautions(optimum, self.space, self.memory)

    def _outcome(self, scenario: int) -> Arrays:
        found = [self._found[scenario, case] for case in self._break_evens]
        return self._searched[scenario] | {"break_even": np.array(found)}

    def _heaviest(self) -> Plan:
        """A candidate stands in for the strategies, because a mixed schedule takes more memory."""
        mixed = max(self._arms, key=lambda arm: bool(arm.policy and is_mixed(arm.policy)))
        return dataclasses.replace(self.plan, strategies={"": mixed.policy}, rounds=1)

    def _held(self) -> int:
        """Bytes of gains in the largest stage, and of what every scenario keeps to the end.

        That is its first scores, and the gains of its finalists on the fresh rounds.
        """
        sizes = [left * rounds.stop for left, rounds in self._stages]
        fresh = self._finalists() * len(self._fresh)
        kept = len(self.plan.scenarios) * (sizes[0] + len(GAINS) * fresh)
        return 16 * len(GAINS) * max(*sizes, fresh) + 8 * kept

    def _finalists(self) -> int:
        """The leaders, and the two strategies that they are compared with."""
        return min(len(self.space.candidates), 1 + self.space.keys.runners_up) + 2

    def _most_runs_of(self, step: Step) -> int:
        """Without the baseline's."""
        if step.tasks:
            return sum(map(runs_in, step.tasks))
        if step.case is not None:
            return (MOST_SHARES + 1) * len(self._fresh)  # One more for the full dose.
        later = sum(left * len(rounds) for left, rounds in self._stages[1:])
        return later + self._finalists() * len(self._fresh)

    def _search(self, trials: Trials, scenario: int) -> Arrays:
        arms = self._arms

        def score(some: list[int], rounds: range) -> Floats:
            if rounds.start == 0:
                return self._first_scores[scenario]
            return trials.scores([arms[i] for i in some], rounds)

        ranking = rank(score, self._stages)
        finalists = [*ranking.leaders(1 + self.space.keys.runners_up), len(arms) - 2, len(arms) - 1]
        fresh = trials.gains([arms[i] for i in finalists], self._fresh)
        return ranking._asdict() | {"finalists": np.array(finalists), "fresh": fresh}

    def _break_even(self, trials: Trials, full: Floats, case: tuple[str, float]) -> Arrays:
        scaled, fraction = case

        def advantage(share: float) -> Floats:
            arm = weakened(self.space, fraction, scaled, share)
            return difference(trials.scores([arm], self._fresh)[0], full)

        return {"break_even": np.array(find_break_even(advantage))}


def _first_stage(
    contests: list[Contest], arms: list[Arm], steps: list[Step], number: int, threads: Threads
) -> Arrays:
    scenario, tasks, _ = steps[number]
    return {
        str(place): contests[scenario].scores(arms[some], range(part.start, part.stop), threads)
        for place, (some, part) in enumerate(tasks)
    }


make_job = OptimizeJob


def optimize_study(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Optimum:
    """Search the settings that [optimize] names, and confirm each winner on fresh rounds.

    The other arguments are those of `run_study`. Any workers give the same numbers.
    """
    job = OptimizeJob(read_study(study))
    return execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)


def describe_search(study: Study) -> str:
    """One line on what would be searched. Bad input, in any candidate, raises InputError."""
    return OptimizeJob(study).describe()
