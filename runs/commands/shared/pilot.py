"""A quick look at what a plan will do."""

import dataclasses

import numpy as np

from networks.kernels.threads import ONE_THREAD
from runs.analysis.outcomes import Outcomes
from runs.commands.shared.rounds import round_at
from runs.commands.shared.sites import joined_sites
from runs.compute.workers import WHOLE_MACHINE
from runs.study.plan import FEW, Plan
from runs.study.sharing import with_mean_supply

_PEOPLE, _ROUNDS, _STRATEGIES = 250_000, 3, 12


def modest(plan: Plan) -> Plan:
    """The plan on one network of no great size, which has all regions' people together."""
    if plan.posterior and not plan.regions and plan.population.people < WHOLE_MACHINE:
        return plan  # Its draws go with the luck of this very network.
    population, disease = plan.population, plan.disease
    each = population.people // population.copies
    if each > _PEOPLE and population.demography:
        population = dataclasses.replace(population, households=None, people=_PEOPLE, copies=1)
    elif population.copies > (copies := max(1, _PEOPLE // each)):
        population = dataclasses.replace(population, people=each * copies, copies=copies)
    if plan.diseases or plan.travel or population is not plan.population:
        shares, people = zip(*((d.initial_exposed, n) for _, d, n in plan.seeded()), strict=True)
        share = float(np.average(shares, weights=people))
        share = share and min(max(share, FEW / population.people), 1 - min(disease.initial_immune))
        disease = dataclasses.replace(disease, initial_exposed=share, initial_cases=())
    return dataclasses.replace(
        plan, population=population, disease=disease, travel=None, posterior=None
    )


def pilot(plan: Plan) -> Outcomes:
    """A few rounds of some strategies, evenly spaced, on a network of modest size."""
    plan = with_mean_supply(modest(plan))
    population, names = plan.population, list(plan.strategies)
    some = np.unique(np.linspace(0, len(names) - 1, _STRATEGIES).round().astype(int))
    plan = dataclasses.replace(plan, strategies={names[i]: plan.strategies[names[i]] for i in some})
    sites = joined_sites(plan, ONE_THREAD)
    totals, daily = zip(*(round_at(plan, sites, n)[0] for n in range(_ROUNDS)), strict=True)
    return Outcomes(
        scenarios=tuple(each.name for each in plan.scenarios),
        strategies=tuple(plan.strategies),
        age_groups=population.age_groups,
        totals=np.stack(totals, axis=2),
        daily=np.mean(daily, axis=0)[..., None],
        series=plan.series,
        later_years=plan.later_years,
    )
