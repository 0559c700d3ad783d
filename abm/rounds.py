"""The luck of one round, which all its strategies share: the starting state and the queue."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease, by_age, variants_of
from abm.vaccination.lines import boosts
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.priority import Priority, line_up
from abm.vaccination.replay import Replay
from abm.vaccination.schedule import Schedule, in_copies, make_schedule
from abm.vaccination.supply import Supply
from networks.kernels.compiled import kernel
from networks.kernels.luck import HALF, below, draw, exactly_below, key_for, shuffle
from networks.lift import Lift, role_of
from networks.network import Network, as_lift, base_of
from networks.record import age_group_of, on_arrays

_NOBODY = np.empty(0, np.uint32)
_VACCINATED, _IMMUNE = 1, 2
_TRIES = 200
"""At finding an initial case who is neither of those, in one stratum."""


class Round:
    """Who starts exposed, immune or vaccinated, and who stands where in the queue.

    In a lift, all but the initial cases are roles in its base, which each copy casts anew.
    """

    def __init__(
        self, network: Network, disease: Disease, prior: PriorVaccination | None, key: np.uint64
    ) -> None:
        self.network, self.prior, self.key = network, prior, key
        self.variants = len(variants_of(disease))
        self.base = base_of(network)
        self.roles = self._key("roles") if network.copies > 1 else key
        named = np.array(disease.initial_cases, np.int64)
        if named.max(initial=0) >= network.people:
            raise ValueError(f"initial_cases names someone beyond the {network.people:,} people")
        self.cases = named.astype(np.uint32)
        if not len(named):  # In a lift, these only leave room among the immune and vaccinated.
            self.cases = np.empty(round(disease.initial_exposed * self.base.people), np.uint32)
            _pick_people(self.cases, np.zeros(self.base.people, np.bool_), self._key("cases"))
        self.immune = self._others(disease.initial_immune, "initial_immune")
        self.vaccinated = self._others(prior.coverage, "coverage") if prior else _NOBODY
        if network.copies > 1 and not len(named):
            self.cases = self._cases_in_lift(round(disease.initial_exposed * network.people))
        elif network.copies > 1 and len(self.immune):
            raise ValueError("with copies, initial_cases cannot be kept out of initial_immune")
        self._line: tuple[Priority, tuple[NDArray[np.uint32], NDArray[np.int64]]] | None = None

    def schedule(
        self, policy: Policy | Replay | None, supply: Supply | Sequence[Supply] | None, days: int
    ) -> Schedule:
        """Everyone's doses under a policy, or under none. Several products have a supply each."""
        if isinstance(policy, Policy) and not supply:
            raise ValueError("a policy needs a supply")
        if policy and (self._line is None or self._line[0] != policy.priority):
            self._line = None  # Free the last queue before making the next.
            key = self._key("uptake")
            line = line_up(self.base, policy.priority, self._shuffled, self.vaccinated, key)
            self._line = policy.priority, line
        schedule = make_schedule(
            self.base,
            days,
            policy=policy,
            supply=supply,
            line=self._line[1] if self._line else None,
            prior=self.prior,
            already_vaccinated=self._vaccinated_in_turn if boosts(policy) else self.vaccinated,
            key=self.key,
            variants=self.variants,
        )
        return schedule if self.network.copies == 1 else in_copies(schedule, self.network.copies)

    def mark_immune(self, marks: NDArray[Any], mark: int) -> None:
        """Give those who start immune this mark, in an array with an entry for each person."""
        if self.network.copies == 1:
            marks[self.immune] = mark
        elif len(self.immune):
            _mark_roles(marks, mark, self._standing(), as_lift(self.network), self.roles)

    def _standing(self) -> NDArray[np.uint8]:
        standing = np.zeros(self.base.people, np.uint8)
        standing[self.vaccinated], standing[self.immune] = _VACCINATED, _IMMUNE
        return standing

    def _cases_in_lift(self, count: int) -> NDArray[np.uint32]:
        people, lift = self.network.people, as_lift(self.network)
        cases = np.empty(min(count, people - len(self.immune) * lift.copies), np.uint32)
        taken = np.zeros(people // 8 + 1, np.uint8)
        _pick_in_lift(cases, taken, self._standing(), lift, self.roles, self._key("cases"))
        return cases

    def _key(self, purpose: str) -> np.uint64:
        return key_for(int(self.key), purpose)

    @functools.cached_property
    def _shuffled(self) -> NDArray[np.uint32]:
        return self._shuffle("queue")

    @functools.cached_property
    def _vaccinated_in_turn(self) -> NDArray[np.uint32]:
        """In the order of the queue, and not age by age as they were picked."""
        if not len(self.vaccinated):
            return _NOBODY
        return self._shuffled[np.isin(self._shuffled, self.vaccinated, kind="table")]

    def _shuffle(self, purpose: str) -> NDArray[np.uint32]:
        people = np.arange(self.base.people, dtype=np.uint32)
        shuffle(people, self._key(purpose))
        return people

    def _others(self, shares: tuple[float, ...], name: str) -> NDArray[np.uint32]:
        """These shares of each age group, to the nearest person, from outside the initial cases."""
        if not any(shares):
            return _NOBODY
        quotas = by_age(shares, len(self.network.age_groups), name) * self.base.people_by_age
        people = self._shuffle(name)
        people = people[np.isin(people, self.cases, invert=True, kind="table")]
        ages = on_arrays(age_group_of, self.network.layout.records[people])
        return np.concatenate([people[ages == a][: round(n)] for a, n in enumerate(quotas)])


@kernel
def _pick_people(picked: NDArray[np.uint32], taken: NDArray[np.bool_], key: np.uint64) -> None:
    """Fill `picked` with different people at random. A longer array only adds to them.

    `taken` is scratch memory with an entry for each person, all false at first.
    """
    found = tries = 0
    while found < len(picked):
        person = exactly_below(draw(key, tries), len(taken))
        tries += 1
        if not taken[person]:
            taken[person] = True
            picked[found] = person
            found += 1


@kernel
def _pick_in_lift(
    picked: NDArray[np.uint32],
    taken: NDArray[np.uint8],
    standing: NDArray[np.uint8],
    lift: Lift,
    roles: np.uint64,
    key: np.uint64,
) -> None:
    """Different people at random. One who is immune or vaccinated gives way to their like."""
    found, tries, anyone = 0, 0, standing.any()
    while found < len(picked):
        bits = draw(key, tries)
        tries += 1
        person = exactly_below(bits, lift.base * lift.copies)
        stratum = lift.seats[np.int64(person) % lift.base] & 255
        first, size = lift.starts[stratum], lift.starts[stratum + 1] - lift.starts[stratum]
        for again in range(_TRIES * anyone):
            if not standing[role_of(person, lift, roles)]:
                break
            more = draw(bits, again)
            person = below(more >> HALF, lift.copies) * np.uint64(lift.base)
            person += lift.members[first + below(more, size)]
        byte, bit = np.int64(person) >> 3, 1 << (np.int64(person) & 7)
        if not (
            taken[byte] & bit or (anyone and standing[role_of(person, lift, roles)] == _IMMUNE)
        ):
            taken[byte] |= bit
            picked[found] = person
            found += 1


@kernel
def _mark_roles(
    marks: NDArray[Any], mark: int, standing: NDArray[np.uint8], lift: Lift, roles: np.uint64
) -> None:
    for person in range(len(marks)):
        if standing[role_of(person, lift, roles)] == _IMMUNE:
            marks[person] = mark
