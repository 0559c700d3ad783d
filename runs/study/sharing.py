"""Each region's part of a strategy's vaccine."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.rounds import Round
from abm.vaccination.policy import Policy
from abm.vaccination.replay import Given, Replay
from abm.vaccination.supply import DOSES_PER_COURSE, Supply
from networks.kernels.luck import key_for
from networks.network import base_of
from runs.study.dosing import AnyPolicy, SuppliedPolicy
from runs.study.plan import Plan
from runs.study.population import Region

_AMPLE = 100.0
"""Courses a person that no policy can use up."""


class Local(NamedTuple):
    policy: AnyPolicy | None
    supplies: tuple[Supply, ...]
    """Per person there, by product."""


def local_part(plan: Plan, strategy: str, region: int | None) -> Local:
    """A strategy as one of the plan's regions has it, or as all have it if that is None."""
    policy, terms = plan.strategies[strategy], plan.terms_of(strategy)
    supplies = plan.supplies_of(policy)
    if region is None or policy is None:
        return Local(policy, supplies)
    if isinstance(policy, Replay):
        return _replayed(plan, policy, region)
    factors = [1.0 if isinstance(policy, SuppliedPolicy) else r.supply for r in plan.regions]
    if not (terms.share_by_ages or terms.share_in_order):
        return Local(policy, tuple(_scaled(each, factors[region]) for each in supplies))
    national = float(np.average(factors, weights=[each.people for each in plan.regions]))
    if terms.share_by_ages:
        national *= _by_ages(plan.regions, terms.share_by_ages)[region]
        return Local(policy, tuple(_scaled(each, national) for each in supplies))
    courses = _in_order(plan, policy, national, terms.share_in_order)[region]
    return Local(policy, (dataclasses.replace(supplies[0], courses=courses, stockpile=None),))


def _scaled(supply: Supply, factor: float) -> Supply:
    stockpile = None if supply.stockpile is None else supply.stockpile * factor
    return dataclasses.replace(supply, courses=supply.courses * factor, stockpile=stockpile)


@functools.lru_cache(maxsize=256)
def _by_ages(regions: tuple[Region, ...], groups: tuple[int, ...]) -> NDArray[np.float64]:
    """Each region's share of people in these age groups, over that of all regions."""
    ages = np.array([each.demography.age_shares for each in regions])
    shares = ages[:, groups].sum(axis=1) / ages.sum(axis=1)
    everywhere = np.average(shares, weights=[each.people for each in regions])
    return shares / everywhere if everywhere else np.ones(len(regions))


def _replayed(plan: Plan, replay: Replay, region: int) -> Local:
    """A table's doses are head counts, so each is shared by the people whom it is for."""

    def part(given: Given) -> Given:
        if given.age_groups is None:
            return given
        factor = _by_ages(plan.regions, given.age_groups)[region]
        return dataclasses.replace(given, per_person=given.per_person * factor)

    own = dataclasses.replace(replay, given=tuple(map(part, replay.given)))
    return Local(own, plan.supplies_of(own))


@functools.lru_cache(maxsize=16)
def _in_order(
    plan: Plan, policy: Policy, factor: float, order: tuple[int, ...]
) -> NDArray[np.float64]:
    """Courses a person, by region and day.

    Each day, each listed region in turn takes what it could have used by then. The other regions
    share the rest by population.
    """
    supply = plan.supplies_of(policy)[0]
    people = np.array([float(each.people) for each in plan.regions])
    gross = factor * people.sum() / (DOSES_PER_COURSE * (1 - supply.wastage))
    wanted = [people[number] * _demand(plan, policy, supply, number) for number in order]
    others = np.setdiff1d(np.arange(len(people)), order)
    courses, taken, stock = np.zeros((len(people), plan.days)), np.zeros(len(people)), 0.0
    for day, arrives in enumerate(gross * supply.usable_doses(1, plan.days)):
        stock += arrives
        for number, so_far in zip(order, wanted, strict=True):
            part = min(stock, max(so_far[day] - taken[number], 0))
            courses[number, day] = part / people[number]
            taken[number] += part
            stock -= part
        if len(others) and day >= policy.first_day:
            courses[others, day], stock = stock / people[others].sum(), 0.0
    return courses


def _demand(plan: Plan, policy: Policy, supply: Supply, region: int) -> NDArray[np.float64]:
    """The courses a person that a region would have drawn by each day, if it had all it wanted."""
    network = base_of(plan.regions[region].population(plan.population).build())
    disease = dataclasses.replace(plan.disease, initial_exposed=0)
    luck = Round(network, disease, plan.prior, key_for(plan.seed, "demand"))
    ample = dataclasses.replace(supply, courses=np.full(plan.days, _AMPLE), stockpile=None)
    schedule = luck.schedule(policy, ample, plan.days)
    first, second = schedule.doses_by_day.T
    boosters = 0 if schedule.boosters_by_day is None else schedule.boosters_by_day
    given = first + second + boosters
    drawn = 2 * first + boosters if policy.rollout == "hold_back" else given
    each = schedule.doses_by_age[:, 2].sum() / max(given.sum(), 1)
    return np.cumsum(drawn) * each / (DOSES_PER_COURSE * network.people)
