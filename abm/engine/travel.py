"""Contacts between regions. Only their numbers cross over, so the order of work cannot matter."""

from typing import Any

import numpy as np

from abm.engine.batch import COMMUNITY, CONTACTS, TRAVELLED
from abm.engine.contacts import day_after
from abm.engine.course import TRIPS, padded
from abm.engine.delivery import deliver
from abm.engine.history import turn_to
from abm.engine.risks import thin_by_ages, thin_by_day
from abm.engine.state import History, Lane, Travel, World
from networks.kernels.compiled import inlined, kernel, stage
from networks.kernels.intrinsics import atomic_add
from networks.kernels.luck import HALF, below, draw, unit
from networks.lift import Lift, split
from networks.record import age_group_of

u64 = np.uint64


@inlined
def _thin_by_rates(
    batch: Any, opened: int, roles: Any, layer: int, world: World, detail: Any
) -> None:
    """Contacts are drawn at a layer's highest rate. Stop those that their own would not make."""
    if world.varies:
        thin_by_day(batch, opened, world.pace, layer)
    if detail is not None:  # noqa: SIM102 (the compiler drops only a test that stands alone)
        if len(detail.phases):
            thin_by_ages(batch, opened, roles, world.records, detail, layer)


@stage
def depart(
    batch: Any, issued: int, variant: int, world: World, detail: Any, lift: Lift, travel: Travel
) -> None:
    """Send a share of the batch's community contacts to someone of the same age elsewhere.

    Here, such a contact is turned on its own case, which it cannot harm.
    """
    limit, leaving = u64(travel.share * 2.0**32), 0
    for k in range(padded(issued)):
        batch.luck[k] = (draw(batch.bits[k], 3) >> HALF) < limit
    for k in range(issued):
        batch.open[u64(leaving)] = k
        leaving += batch.luck[k]
    for j in range(leaving):
        k = batch.open[j]
        batch.target_role[j], batch.exposed[j] = (
            split(batch.among[k], lift.base)[1],
            day_after(batch, k),
        )
        batch.among[k] = batch.ticket[k] >> HALF
    _thin_by_rates(batch, leaving, batch.target_role, COMMUNITY, world, detail)
    _, days, variants, ages = travel.trips.shape
    for j in range(leaving):
        if batch.exposed[j] < days:
            u, region = unit(draw(batch.bits[batch.open[j]], 4)), 0
            while u >= travel.destinations[region]:
                region += 1
            age = np.int64(age_group_of(world.records[batch.target_role[j]]))
            cell = ((region * days + batch.exposed[j]) * variants + variant) * ages + age
            atomic_add(travel.trips, cell, 1)


@kernel(_nrt=False)
def arrive(
    world: World, lane: Lane, history: History | None, ledger: Any, detail: Any, notes: Any,
    lift: Lift, travel: Travel, key: np.uint64, day: int, thread: int, threads: int,
) -> None:  # fmt: skip
    """Aim this thread's part of the contacts from elsewhere that expose people on a day."""
    batch, trips = lane.batches[0], travel.trips[travel.region, day]
    for variant in range(trips.shape[0]):
        if history is not None:
            world = turn_to(batch, variant, world, history)[1]
        for age in range(trips.shape[1]):
            first, size = lift.starts[2 * age], lift.starts[2 * age + 2] - lift.starts[2 * age]
            tries = trips[variant, age] if size else 0
            own = draw(draw(draw(draw(key, TRIPS), variant), age), day)
            end = tries * (thread + 1) // threads
            for done in range(tries * thread // threads, end, CONTACTS):
                issued = min(end - done, CONTACTS)
                for j in range(issued):
                    bits = draw(own, done + j)
                    member = lift.members[first + below(bits, size)]
                    batch.target[j] = below(bits >> HALF, lift.copies) * u64(lift.base) + member
                    batch.open[j], batch.exposed[j], batch.bits[j] = j, day, draw(bits, 0)
                deliver(
                    batch, issued, day - 1, variant, TRAVELLED,
                    world, lane, history, ledger, detail, notes, lift,
                )  # fmt: skip
