"""From a policy or a replay to the lines and offers of the clinic."""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from abm.disease import by_age
from abm.vaccination.clinic import BOOSTER, FIRST, NO_LINE, NO_SHOW, OFFER, SECOND, Offer, Rules
from abm.vaccination.policy import Booster, Policy
from abm.vaccination.priority import Priority
from abm.vaccination.protection import NEVER, Dose
from abm.vaccination.replay import KINDS, Replay

# The parts of a day, in order.
_NO_SHOWS, _SECONDS, _EARLY_BOOSTERS, _FIRSTS, _LATE_BOOSTERS = range(5)


class _Line(NamedTuple):
    turn: tuple[int, ...]
    wait: int
    offers: tuple[Offer, ...]


def boosts(policy: Policy | Replay | None) -> bool:
    """Whether it has any booster."""
    if isinstance(policy, Replay):
        return any(each.kind == "booster" for each in policy.given)
    return bool(policy and policy.boosters)


def doses_of(policy: Policy | Replay) -> tuple[Dose, ...]:
    """The different doses of its courses, then those that only its boosters have."""
    doses = list(policy.doses)
    for booster in policy.boosters if isinstance(policy, Policy) else ():
        doses += [booster.dose, *(dose for _, dose in booster.dose_by_age), *booster.alternatives]
    return tuple(dict.fromkeys(doses))


def offered_ages(policy: Policy | Booster) -> set[int]:
    """The age groups offered a course or a booster: those in a tier, of whom some accept."""
    tiers, uptake = policy.priority.tiers, policy.priority.uptake
    ages = {age for tier in tiers for group in tier for age in group.age_groups}
    return {age for age in ages if uptake[age if len(uptake) > 1 else 0]}


def offered_doses(policy: Policy) -> tuple[Dose, ...]:
    """The doses of its courses that those age groups may get."""
    offered = {
        dose
        for age in offered_ages(policy)
        for dose in (*_choices(policy, age, policy.dose), *_early_choices(policy, age))
    }
    return tuple(dose for dose in policy.doses if dose in offered)


def _listed(doses: tuple[tuple[int, Dose], ...], age: int) -> list[Dose]:
    return list({dose.product: dose for group, dose in doses if group == age}.values())


def _choices(plan: Policy | Booster, age: int, usual: Dose) -> list[Dose]:
    """The doses that an age group may have, in order of preference."""
    return _listed(plan.dose_by_age, age) or [usual, *plan.alternatives]


def _early_choices(policy: Policy, age: int) -> list[Dose]:
    """The same before the switch, for the share of people who get the early dose."""
    usual = policy.early_dose or policy.dose
    return _listed(policy.early_by_age, age) or _choices(policy, age, usual)


class _FromPolicy:
    """Each product is an account, in full doses."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.doses = policy, doses_of(policy)
        self.boosters = [each for each in policy.boosters for _ in range(each.times)]
        self.priorities = [each.priority for each in self.boosters]
        self.held_back = policy.rollout == "hold_back"

    def offer(self, kind: int, dose: Dose, taken: int, **more: int) -> Offer:
        return Offer(kind, self.doses.index(dose), dose.product, taken * dose.antigen, **more)

    def first(self, early: int, age: int) -> _Line:
        policy = self.policy
        switch = NEVER if policy.switch_day is None else policy.switch_day
        later = _choices(policy, age, policy.dose)
        periods = [(later, 0, NEVER)]
        if early and policy.early_dose:
            periods = [(_early_choices(policy, age), 0, switch - 1), (later, switch, NEVER)]
        offers = (
            self.offer(FIRST, dose, 1 + self.held_back, first_day=first, last_day=last)
            for choices, first, last in periods
            for dose in choices
        )
        return _Line((_FIRSTS,), 0, tuple(offers))

    def second(self, dose: Dose, returns: int, age: int) -> _Line:
        wait = dose.interval or self.policy.interval
        if returns:
            return _Line((_SECONDS,), wait, (self.offer(SECOND, dose, not self.held_back),))
        return _Line((_NO_SHOWS,), wait, (self.offer(NO_SHOW, dose, -1),) * self.held_back)

    def booster(self, number: int, tier: int, age: int) -> _Line:
        booster = self.boosters[number]
        offers = (
            self.offer(BOOSTER, dose, 1, first_day=booster.first_day, booster=number)
            for dose in _choices(booster, age, booster.dose)
        )
        part = _EARLY_BOOSTERS if booster.before_first_doses else _LATE_BOOSTERS
        return _Line((part, number, tier), booster.after_days, tuple(offers))


class _FromReplay:
    """Each entry is an account, in doses."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.doses = replay, replay.doses
        priority = replay.booster_priority or Priority(tiers=replay.priority.tiers)
        self.priorities = [priority] * replay.booster_times * boosts(replay)

    def offers(
        self, kind: int, age: int, doses: tuple[Dose, ...], booster: int = -1
    ) -> tuple[Offer, ...]:
        """Entries for chosen ages come first, which leaves the rest for those who need them."""
        offers = (
            Offer(kind, self.doses.index(each.dose), account, 1.0, booster=booster)
            for account, each in enumerate(self.replay.given)
            if each.kind == KINDS[kind] and each.dose in doses
            if each.age_groups is None or age in each.age_groups
        )
        return tuple(sorted(offers, key=lambda o: self.replay.given[o.account].age_groups is None))

    def first(self, early: int, age: int) -> _Line:
        return _Line((_FIRSTS,), 0, self.offers(FIRST, age, self.doses))

    def second(self, dose: Dose, returns: int, age: int) -> _Line:
        wait = dose.interval or self.replay.interval
        return _Line((_SECONDS,), wait, self.offers(SECOND, age, (dose,)))

    def booster(self, number: int, tier: int, age: int) -> _Line:
        offers = self.offers(BOOSTER, age, self.doses, number)
        return _Line((_EARLY_BOOSTERS, number, tier), self.replay.booster_after_days, offers)


@functools.lru_cache(maxsize=64)
def rules_of(policy: Policy | Replay, age_groups: int) -> Rules:
    """People who wait for the same offers in the same turn share a line."""
    source = _FromPolicy(policy) if isinstance(policy, Policy) else _FromReplay(policy)
    for each in policy.given if isinstance(policy, Replay) else ():
        if not all(0 <= age < age_groups for age in each.age_groups or ()):
            raise ValueError(f"a replay names an age group beyond the {age_groups} there are")
    ages = [stratum // 2 for stratum in range(2 * age_groups)]
    firsts = [source.first(early, age) for early in range(2) for age in ages]
    seconds = [
        source.second(dose, returns, age)
        for dose, returns, age in itertools.product(source.doses, range(2), ages)
    ]
    boosters = [
        source.booster(number, int(tier), age) if tier < len(priority.tiers) else None
        for number, priority in enumerate(source.priorities)
        for tier, age in zip(priority.tier_by_stratum(age_groups), ages, strict=True)
    ]
    lines = sorted({line for line in (*firsts, *seconds, *boosters) if line and line.offers})
    numbers: dict[_Line | None, int] = {line: number for number, line in enumerate(lines)}

    def table(some: Iterable[_Line | None], *shape: int) -> np.ndarray:
        found = [numbers.get(line, NO_LINE) for line in some]
        return np.array(found, np.int64).reshape(*shape, len(ages))

    turns = [len(list(same)) for _, same in itertools.groupby(lines, lambda line: line.turn)]
    uptake = [by_age(each.uptake, age_groups, "uptake").repeat(2) for each in source.priorities]
    return Rules(
        turns=np.cumsum([0, *turns]),
        waits=np.array([line.wait for line in lines], np.int64),
        starts=np.cumsum([0, *(len(line.offers) for line in lines)]),
        offers=np.array([tuple(offer) for line in lines for offer in line.offers], OFFER),
        first_lines=table(firsts, 2),
        second_lines=table(seconds, -1, 2),
        booster_lines=table(boosters, len(uptake)),
        uptake=np.reshape(uptake, (len(uptake), len(ages))),
        single=isinstance(policy, Policy) and policy.rollout == "single",
        early_share=float(policy.early_share) if isinstance(policy, Policy) else 0.0,
        no_show=float(policy.no_show) if isinstance(policy, Policy) else 0.0,
    )
