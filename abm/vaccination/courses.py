"""Courses of one product: its queue, cut into lots, goes through the inventory rules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.vaccination.inventory import Queue, Sessions, dispense
from abm.vaccination.policy import Policy
from abm.vaccination.priority import interleave
from abm.vaccination.protection import COHORT_COLUMNS, FIRST_GIVEN, NEVER, PRIOR, SECOND_GIVEN
from abm.vaccination.supply import Supply
from networks.kernels.compiled import kernel
from networks.kernels.luck import key_for, uniforms
from networks.network import Network
from networks.record import age_group_of, on_arrays

MIX, NO_SHOW = "mix", "no-show"
"""The purposes of the luck that decides who gets the early dose, and who does not return."""


class _Lots(NamedTuple):
    """Runs of people in the queue who are treated alike. Doses are indices into `Policy.doses`."""

    people: NDArray[np.float64]
    early: NDArray[np.uint8]
    later: NDArray[np.uint8]
    returns: NDArray[np.bool_]


class Courses:
    """A policy at work on one population in one round."""

    def __init__(
        self, network: Network, days: int, policy: Policy, supply: Supply, key: np.uint64
    ) -> None:
        self.network, self.policy, self.key = network, policy, key
        self.antigen, self.wastage = supply.usable_doses(network.people, days), supply.wastage
        self.capacity = supply.capacity(network.people, days, policy.first_day)
        self.sizes = np.array([dose.antigen for dose in policy.doses])
        self.switch = days if policy.switch_day is None else policy.switch_day

    def traits(
        self, order: NDArray[np.uint32]
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.bool_]]:
        """Each person's dose before the switch and after it, and whether they return."""
        policy = self.policy
        early, later = np.zeros((2, len(order)), np.uint8)
        returns = np.ones(len(order), np.bool_)
        if policy.early_dose:
            mixed = uniforms(order, key_for(int(self.key), MIX)) < policy.early_share
            early[mixed] = policy.doses.index(policy.early_dose)
        if policy.dose_by_age or policy.early_by_age:
            ages = on_arrays(age_group_of, self.network.layout.records[order])
            for age, dose in policy.dose_by_age:
                early[ages == age] = later[ages == age] = policy.doses.index(dose)
            for age, dose in policy.early_by_age:
                early[mixed & (ages == age)] = policy.doses.index(dose)
        if policy.no_show:
            returns = uniforms(order, key_for(int(self.key), NO_SHOW)) >= policy.no_show
        return early, later, returns

    def dispense(self, order: NDArray[np.uint32]) -> tuple[_Lots, Sessions, Sessions]:
        policy = self.policy
        if len(order) and (len(self.sizes) > 1 or policy.no_show):
            reachable = int(self.antigen.sum() / self.sizes.min()) + 2
            traits = self.traits(order[:reachable])
            changes = np.logical_or.reduce([trait[1:] != trait[:-1] for trait in traits])
            starts = np.flatnonzero(np.append(True, changes))
            people = np.diff(starts, append=len(traits[0])).astype(np.float64)
            lots = _Lots(people, traits[0][starts], traits[1][starts], traits[2][starts])
        else:
            usual = np.zeros(1, np.uint8)
            lots = _Lots(np.array([float(len(order))]), usual, usual, np.ones(1, np.bool_))
        first, second = dispense(
            self.antigen,
            Queue(lots.people, self.sizes[lots.early], self.sizes[lots.later], lots.returns),
            rollout=policy.rollout,
            interval=policy.interval,
            capacity=self.capacity,
            switch=self.switch,
        )
        return lots, first, second

    def started(self, order: NDArray[np.uint32], day: int) -> int:
        """How many of a queue have had a first dose before this day."""
        _, first, _ = self.dispense(order)
        return int(first.people[first.step < day].sum())

    def share_out(
        self,
        order: NDArray[np.uint32],
        starts: NDArray[np.int64],
        started: Callable[[NDArray[np.uint32], int], int],
    ) -> NDArray[np.uint32]:
        """The queue when tiers share the supply: those who wait are reordered at each change."""
        changes = self.policy.priority.shares
        tier = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        early, later, _ = self.traits(order)
        places = np.arange(len(order))
        days = {day for day, _ in changes} | {max(self.switch, changes[0][0])}
        for day in sorted(day for day in days if day < len(self.antigen)):
            waiting = places[started(order[places], day) :]
            needs = self.sizes[(early if day < self.switch else later)[waiting]]
            shares = [shares for start, shares in changes if start <= day][-1]
            waiting[:] = waiting[interleave(tier[waiting], needs, shares)]
        return order[places]


@kernel
def assign(
    order: NDArray[np.uint32],
    lots: _Lots,
    first: Sessions,
    second: Sessions,
    switch: int,
    rows: NDArray[np.int32],
    records: NDArray[np.uint64],
    cohort: NDArray[np.uint16],
    cohorts: NDArray[np.int32],
    counts: NDArray[np.int64],
    by_day: NDArray[np.int64],
) -> int:
    """Put the people of each session in cohorts and count their doses. Gives the cohorts used."""
    latest = np.empty((len(rows), 2), np.int64)  # by dose, and whether a second one follows
    for dose in range(len(rows)):
        latest[dose, 0] = latest[dose, 1] = 0
    used, place = PRIOR + 1, 0
    returning, returned = 0, 0  # the second-dose session being matched, and its people so far
    for session in range(len(first.step)):
        day, lot, left = first.step[session], first.lot[session], int(first.people[session])
        dose = lots.early[lot] if day < switch else lots.later[lot]
        by_day[day, 0] += left
        while left:
            people, second_day, twice = left, NEVER, 0
            if lots.returns[lot] and returning < len(second.step):
                people = min(left, int(second.people[returning]) - returned)
                second_day, twice = second.step[returning], 1
                by_day[second_day, 1] += people
                returned += people
                if returned == second.people[returning]:
                    returning, returned = returning + 1, 0
            number = latest[dose, twice]
            if cohorts[number, FIRST_GIVEN] != day or cohorts[number, SECOND_GIVEN] != second_day:
                number = latest[dose, twice] = used
                used += 1
                for column in range(COHORT_COLUMNS):
                    cohorts[number, column] = rows[dose, column]
                cohorts[number, FIRST_GIVEN], cohorts[number, SECOND_GIVEN] = day, second_day
            for person in order[place : place + people]:
                cohort[person] = number
                counts[age_group_of(records[person]), dose, twice] += 1
            place += people
            left -= people
    for age in range(len(counts)):
        for dose in range(counts.shape[1]):
            counts[age, dose, 0] += counts[age, dose, 1]
    return used
