"""Each region's part of a strategy's vaccine."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.rounds import Round
from abm.vaccination.policy import Policy
from abm.vaccination.replay import Given, Replay
from abm.vaccination.schedule import antigen_drawn
from abm.vaccination.supply import DOSES_PER_COURSE, Supply
from networks.kernels.luck import key_for
from networks.network import Network, base_of
from runs.study.dosing import AnyPolicy, SuppliedPolicy
from runs.study.plan import Plan
from runs.study.population import Population, Region, mean_supply

_MOST_FOLLOWED = 8
"""The most communities of listed regions whose own needs are worked out in every round."""


class Local(NamedTuple):
    policy: AnyPolicy | None
    supplies: tuple[Supply, ...]
    """Per person there, by product."""


def local_part(plan: Plan, strategy: str, region: int | None, number: int = 0) -> Local:
    """A strategy in the round of this number, as one region has it, or all if that is None."""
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
    luck = _luck_of(plan, strategy, number)
    courses = _in_order(plan, policy, national, terms.share_in_order, luck)[region]
    own = dataclasses.replace(supplies[policy.dose.product], courses=courses, stockpile=None)
    return Local(policy, _with_only(own, plan, policy))


def with_mean_supply(plan: Plan) -> Plan:
    """For one network that stands for all regions, the plan with the supply that they add up to."""
    factor = mean_supply(plan.regions)
    if plan.supply is None or factor == 1:
        return plan
    first, *others = (_scaled(each, factor) for each in plan.supplies_of(None))
    return dataclasses.replace(plan, supply=first, other_supplies=tuple(others))


def _with_only(supply: Supply, plan: Plan, policy: Policy) -> tuple[Supply, ...]:
    """By product, this supply of the one product that a policy gives, and none of the others."""
    return tuple(
        supply if product == policy.dose.product else _scaled(each, 0.0)
        for product, each in enumerate(plan.supplies_of(policy))
    )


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


def _luck_of(plan: Plan, strategy: str, number: int) -> tuple[tuple[np.uint64, ...], ...] | None:
    """By listed region, the keys of its communities in a round; or None if there are too many."""
    listed = [plan.regions[each] for each in plan.terms_of(strategy).share_in_order]
    if not plan.travel and sum(each.simulated for each in listed) > _MOST_FOLLOWED:
        return None
    return tuple(
        tuple(
            plan.key_of(number, strategy, (each.name, community))
            for community in range(1 if plan.travel else each.simulated)
        )
        for each in listed
    )


@functools.lru_cache(maxsize=512)
def _in_order(
    plan: Plan,
    policy: Policy,
    factor: float,
    order: tuple[int, ...],
    luck: tuple[tuple[np.uint64, ...], ...] | None,
) -> NDArray[np.float64]:
    """The courses a person that arrive, by region and day, when some regions are served first.

    The first region's campaign is scheduled as if the whole national supply were its own. Antigen
    that it never needs is passed on as it arrives, and the next region is scheduled on that. The
    regions that are not listed share what is left by population.

    `luck` is from `_luck_of`. Without it, one community stands for all those of its region.
    """
    supply = plan.supplies_of(policy)[policy.dose.product]
    people = np.array([float(each.people) for each in plan.regions])
    usable = DOSES_PER_COURSE * (1 - supply.wastage)
    # Amounts are running totals of courses, by day.
    left = np.cumsum(supply.usable_doses(1, plan.days)) * factor * people.sum() / usable
    received = np.zeros((len(people), plan.days))
    for place, number in enumerate(order):
        region, offered = plan.regions[number], left / people[number]
        own = dataclasses.replace(supply, courses=_daily(offered), stockpile=None)
        keys = luck[place] if luck else (key_for(plan.seed, "demand"),)
        drawn = np.array([_drawn(plan, policy, own, number, *each) for each in enumerate(keys)])
        drawn /= usable
        most = np.maximum.accumulate(drawn.max(axis=0))
        # The doses of no-shows can be passed on only if it is known how many each community has.
        sizes = [region.community_size(community) for community in range(len(keys))]
        used = np.average(drawn, axis=0, weights=sizes) if luck else most
        # What is spare on a day is the least that is in stock on that day or any later one.
        spare = np.maximum(np.minimum.accumulate((offered - used)[::-1])[::-1], 0)
        received[number] = np.maximum.accumulate(np.maximum(most, offered - spare))
        left = spare * people[number]
    others = [number for number in range(len(people)) if number not in order] or list(order)
    received[others] += left / people[others].sum()
    return _daily(received)


def _daily(totals: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.diff(totals, prepend=0.0)


def _drawn(
    plan: Plan, policy: Policy, supply: Supply, region: int, community: int, key: np.uint64
) -> NDArray[np.float64]:
    """The full doses a person that a community has given or set aside, by the end of each day."""
    network = _network(plan.regions[region], plan.population, community)
    schedule = Round(network, plan.disease_in(region), plan.prior, key).schedule(
        policy, _with_only(supply, plan, policy) if policy.dose.product else supply, plan.days
    )
    return antigen_drawn(schedule, policy, plan.prior) / network.people


@functools.lru_cache(maxsize=_MOST_FOLLOWED)
def _network(region: Region, pooled: Population, community: int) -> Network:
    """The network on which a community's doses are scheduled."""
    return base_of(region.population(pooled, community).build())
