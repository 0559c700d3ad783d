"""Running any strategies on the same rounds of one scenario, and valuing them."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from abm.simulation import Engine
from economics.checks import Floats
from networks import Threads
from runs.analysis import Valuation, value_rounds
from runs.analysis.valuation import averted
from runs.compute.workers import Workers
from runs.ensemble.rounds import run_round
from runs.ensemble.size import runs_at_once
from runs.optimize.space import Arm
from runs.outcomes import Outcomes
from runs.study.plan import Plan

GAINS = ("nmb", "deaths_averted", "hospitalizations_averted", "yll_averted", "incremental_cost")
"""Against the baseline in the same round, in represented people."""

OBJECTIVES = {"nmb": 0, "deaths": 1, "hospitalizations": 2}
"""Each objective's place in GAINS. More is better."""

_ARMS_IN_TASK = 100
_RUNS_IN_TASK = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Trials:
    """One calibrated scenario, and the workers that run it."""

    plan: Plan
    valuation: Valuation
    baseline: Arm
    objective: str
    workers: Workers
    advance: Callable[[int], None]

    def gains(self, arms: Sequence[Arm], rounds: range) -> Floats:
        """By arm, round and GAINS."""
        step = max(1, _RUNS_IN_TASK // len(arms))
        tasks = [
            (slice(arm, arm + _ARMS_IN_TASK), slice(first, first + step))
            for arm in range(0, len(arms), _ARMS_IN_TASK)
            for first in range(0, len(rounds), step)
        ]
        work = functools.partial(
            _run_task, self.plan, self.valuation, self.baseline, arms, rounds, tasks
        )
        gains = np.empty((len(arms), len(rounds), len(GAINS)))
        for number, block in self.workers.map(
            work,
            range(len(tasks)),
            people=self.plan.population.people,
            at_once=runs_at_once(self.plan),
        ):
            gains[tasks[number]] = block
            self.advance(block.shape[0] * block.shape[1])
        return gains

    def scores(self, arms: Sequence[Arm], rounds: range) -> Floats:
        """The objective, by arm and round."""
        return self.gains(arms, rounds)[..., OBJECTIVES[self.objective]].copy()


def _run_task(
    plan: Plan,
    valuation: Valuation,
    baseline: Arm,
    arms: Sequence[Arm],
    rounds: range,
    tasks: list[tuple[slice, slice]],
    number: int,
    threads: Threads,
) -> Floats:
    some, part = tasks[number]
    block = [baseline, *arms[some]]
    policies = {str(i): arm.policy for i, arm in enumerate(block)}
    plan = dataclasses.replace(plan, strategies=policies, pairing=True)
    engine = Engine(plan.population.network(threads), plan.disease, plan.days, threads)
    outcomes = Outcomes(
        scenarios=(plan.scenarios[0].name,),
        strategies=tuple(policies),
        age_groups=plan.population.age_groups,
        totals=np.stack([run_round(plan, engine, each).totals for each in rounds[part]], axis=2),
        daily=np.empty(0),
    )
    valuation = dataclasses.replace(valuation, price_factor=[arm.relative_price for arm in block])
    gains = value_rounds(outcomes, valuation)._asdict()
    for harm in ("deaths", "hospitalizations"):
        by_age = averted(valuation.counted(outcomes, harm), valuation.scale)
        gains[f"{harm}_averted"] = by_age.sum(axis=-1)
    return np.stack([gains[name][0, 1:] for name in GAINS], axis=-1)
