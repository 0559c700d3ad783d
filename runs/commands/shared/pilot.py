"""A quick look at what a plan will do."""

import dataclasses

import numpy as np

from abm.simulation import Engine
from runs.analysis.outcomes import Outcomes
from runs.commands.shared.rounds import run_round
from runs.study.plan import Plan

_PEOPLE, _ROUNDS, _STRATEGIES = 250_000, 3, 12


def pilot(plan: Plan) -> Outcomes:
    """A few rounds of some strategies, evenly spaced, on a network of modest size."""
    population, names = plan.population, list(plan.strategies)
    if population.people > _PEOPLE and population.demography:
        population = dataclasses.replace(population, households=None, people=_PEOPLE)
    some = np.unique(np.linspace(0, len(names) - 1, _STRATEGIES).round().astype(int))
    plan = dataclasses.replace(plan, strategies={names[i]: plan.strategies[names[i]] for i in some})
    engine = Engine(population.network(), plan.disease, plan.days)
    totals, daily = zip(*(run_round(plan, engine, n)[:2] for n in range(_ROUNDS)), strict=True)
    return Outcomes(
        scenarios=tuple(each.name for each in plan.scenarios),
        strategies=tuple(plan.strategies),
        age_groups=population.age_groups,
        totals=np.stack(totals, axis=2),
        daily=np.mean(daily, axis=0)[..., None],
        series=plan.series,
        later_years=plan.later_years,
    )
