"""Running any strategies on the same rounds of one scenario, and valuing them."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from economics.checks import Floats
from networks import Threads
from runs.analysis import Valuation, value_rounds
from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import averted, burden
from runs.commands.optimize.space import Arm
from runs.commands.shared.rounds import run_rounds
from runs.commands.shared.size import runs_at_once
from runs.compute.workers import Workers
from runs.study.plan import Plan

COUNTS = ("deaths", "hospitalizations", "first_doses", "boosters")
NEED = ("needing_beds_averted", "needing_beds")
"""Of the people who are admitted or turned away. With beds for all, these are the admissions."""
GAINS = (
    "nmb",
    "deaths_averted",
    "hospitalizations_averted",
    "yll_averted",
    "incremental_cost",
    "gain",
    *COUNTS,
    *NEED,
)
"""In represented people; `gain` is in the measure. Those before COUNTS are against the baseline."""

OBJECTIVES = {"nmb": 0, "deaths": 1, "hospitalizations": GAINS.index(NEED[0])}
"""Each objective's place in GAINS. More is better, and turning a patient away gains nothing."""

Task = tuple[slice, slice]
"""Some of the arms, on some of the rounds."""

_ARMS_IN_TASK = 100
_RUNS_IN_TASK = 25
_FEWEST_TASKS = 10
"""So that even one arm keeps several cores busy."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Contest:
    """One calibrated scenario, and what arms are judged by. It can be sent to a worker."""

    plan: Plan
    valuation: Valuation
    baseline: Arm
    objective: str

    def totals(self, arms: Sequence[Arm], rounds: range, threads: Threads) -> Floats:
        """By arm, round, age group and measure. The last two count those who are turned away."""
        policies = {str(i): arm.policy for i, arm in enumerate(arms)}
        terms = {str(i): arm.terms for i, arm in enumerate(arms)}
        plan = dataclasses.replace(
            self.plan, strategies=policies, terms=terms, pairing=True, count_turned_away=True
        )
        if plan.posterior:
            recipes = {str(i): arm.recipe for i, arm in enumerate(arms)}
            plan = dataclasses.replace(plan, posterior=plan.posterior.with_others(recipes))
        return np.stack([counts.totals[0] for counts in run_rounds(plan, rounds, threads)], axis=1)

    def gains(self, arms: Sequence[Arm], totals: Floats) -> Floats:
        """By arm, round and GAINS, from the totals of the baseline and then of the arms."""
        outcomes = Outcomes(
            scenarios=(self.plan.scenarios[0].name,),
            strategies=("",) * len(totals),
            age_groups=self.plan.population.age_groups,
            totals=totals[np.newaxis, ..., :-2],
            daily=np.empty(0),
            later_years=self.plan.later_years,
        )
        valuation = self.valuation.with_prices([arm.prices for arm in (self.baseline, *arms)])
        valuation = dataclasses.replace(valuation, comparator=0)
        gains = value_rounds(outcomes, valuation)._asdict()
        gains["gain"] = averted(burden(outcomes, valuation)[0], valuation).sum(axis=-1)
        for harm in ("deaths", "hospitalizations"):
            by_age = valuation.counted(outcomes, harm)
            gains[harm] = by_age.sum(axis=-1) * valuation.scale
            gains[f"{harm}_averted"] = averted(by_age, valuation).sum(axis=-1)
        away = totals[np.newaxis, ..., -2 if valuation.sampled else -1].sum(axis=-1)
        gains["needing_beds"] = gains["hospitalizations"] + away * valuation.scale
        gains["needing_beds_averted"] = gains["hospitalizations_averted"] + averted(away, valuation)
        for doses in ("first_doses", "boosters"):
            gains[doses] = outcomes.measure(doses).sum(axis=-1) * valuation.scale
        return np.stack([gains[name][0, 1:] for name in GAINS], axis=-1)

    def scores(self, arms: Sequence[Arm], rounds: range, threads: Threads) -> Floats:
        """The objective, by arm and round."""
        totals = self.totals([self.baseline, *arms], rounds, threads)
        return self.gains(arms, totals)[..., OBJECTIVES[self.objective]]


@dataclass(frozen=True, eq=False)
class Trials:
    """A contest, and the workers that share its runs."""

    contest: Contest
    workers: Workers
    advance: Callable[[int], None]
    _baselines: dict[range, Floats] = field(default_factory=dict, init=False)

    def gains(self, arms: Sequence[Arm], rounds: range) -> Floats:
        """By arm, round and GAINS."""
        baseline = self._baseline_totals(rounds)
        gains = np.empty((len(arms), len(rounds), len(GAINS)))
        for (some, part), totals in self._totals(arms, rounds):
            both = np.concatenate([baseline[:, part], totals])
            gains[some, part] = self.contest.gains(arms[some], both)
            self.advance(totals.shape[0] * totals.shape[1])
        return gains

    def scores(self, arms: Sequence[Arm], rounds: range) -> Floats:
        """The objective, by arm and round."""
        return self.gains(arms, rounds)[..., OBJECTIVES[self.contest.objective]].copy()

    def _baseline_totals(self, rounds: range) -> Floats:
        if rounds not in self._baselines:
            found = self._totals([self.contest.baseline], rounds)
            parts = sorted(found, key=lambda each: each[0][1].start)
            self._baselines[rounds] = np.concatenate([totals for _, totals in parts], axis=1)
        return self._baselines[rounds]

    def _totals(self, arms: Sequence[Arm], rounds: range) -> Iterator[tuple[Task, Floats]]:
        """Each task with its totals, as they finish."""
        plan, tasks = self.contest.plan, tasks_of(len(arms), len(rounds))
        finished = self.workers.map(
            functools.partial(_run_task, self.contest, arms, rounds, tasks),
            range(len(tasks)),
            people=plan.connected_people,
            at_once=runs_at_once(plan),
        )
        return ((tasks[number], totals) for number, totals in finished)


def tasks_of(arms: int, rounds: int) -> list[Task]:
    """How this many arms on this many rounds are shared out."""
    step = max(1, min(_RUNS_IN_TASK // arms, rounds // _FEWEST_TASKS))
    return [
        (slice(arm, min(arm + _ARMS_IN_TASK, arms)), slice(first, min(first + step, rounds)))
        for arm in range(0, arms, _ARMS_IN_TASK)
        for first in range(0, rounds, step)
    ]


def runs_in(task: Task) -> int:
    arms, rounds = task
    return (arms.stop - arms.start) * (rounds.stop - rounds.start)


def _run_task(
    contest: Contest,
    arms: Sequence[Arm],
    rounds: range,
    tasks: list[Task],
    number: int,
    threads: Threads,
) -> Floats:
    some, part = tasks[number]
    return contest.totals(arms[some], rounds[part], threads)
