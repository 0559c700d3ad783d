"""What becomes of a batch's open contacts: some are stopped, and the rest are filed by day."""

from typing import Any

import numpy as np

from abm.engine import queue
from abm.engine.batch import COMMUNITY
from abm.engine.notes import note_contacts
from abm.engine.pending import drop_void, postpone
from abm.engine.risks import thin_by_ages, thin_by_day, thin_by_protection
from abm.engine.state import World
from networks.kernels.compiled import inlined, stage
from networks.kernels.intrinsics import atomic_min, choose
from networks.lift import Lift, split, turned

u64 = np.uint64


@stage
def cast(people: Any, roles: Any, count: int, lift: Lift, key: np.uint64) -> None:
    """Note the role in the base of each of some people of a lift."""
    # In three loops, so that the first two vectorise, and the fetches of the third overlap.
    for i in range(count):
        roles[i] = lift.seats[split(people[i], lift.base)[1]]
    for i in range(count):
        roles[i] = turned(split(people[i], lift.base)[0], roles[i], lift.starts, key)
    for i in range(count):
        roles[i] = lift.members[roles[i]]


@stage
def _file(
    batch: Any, opened: int, entry: Any, tails: Any, pool: Any, bits: int, shared: bool
) -> None:
    """File each target under its day of exposure, if no earlier one is known."""
    earlier, blocks = u64(0), queue.blocks_of(len(entry), bits)
    for j in range(opened):
        target, exposed = batch.target[j], batch.exposed[j]
        known = entry[target]
        if shared:
            known = atomic_min(entry, target, exposed) if exposed < known else known
        else:
            entry[target] = choose(exposed < known, exposed, known)
        batch.picked[earlier] = j
        earlier += u64(exposed < known)
    for k in range(np.int64(earlier)):
        j = batch.picked[k]
        drawer = batch.exposed[j] * blocks + (batch.target[j] >> bits)
        queue.file_under(tails, pool, drawer, batch.target[j])


@inlined
def deliver(
    batch: Any, opened: int, day: int, variant: int, layer: int,
    world: World, lane: Any, history: Any, ledger: Any, detail: Any, notes: Any, lift: Any,
) -> None:  # fmt: skip
    """Without a history a contact's fate is known at once. With one, it waits for its day."""
    if layer <= COMMUNITY and world.varies:
        thin_by_day(batch, opened, world.pace, layer)
    if history is not None:
        days, natural = world.pace.shape[1], history.natural[variant]
        opened = drop_void(batch, opened, day, days, history.last, natural, history.full_days)
    roles = batch.target
    if lift is not None:
        roles, wanted = batch.target_role, len(world.cohort)
        if detail is not None:
            wanted += len(detail.phases)
        if wanted:
            cast(batch.target, roles, opened, lift, batch.roles)
    if detail is not None:  # noqa: SIM102 (the compiler drops only a test that stands alone)
        if layer <= COMMUNITY and len(detail.phases):
            thin_by_ages(batch, opened, roles, world.records, detail, layer)
    if history is not None:
        for booster in range(len(history.boosted)):
            boosted = history.boosted[booster]
            thin_by_protection(batch, opened, roles, boosted, world.cohorts, world.levels)
    if len(world.cohort):
        thin_by_protection(batch, opened, roles, world.cohort, world.cohorts, world.levels)
    if notes is not None:  # noqa: SIM102
        if notes.tracing:
            note_contacts(batch, opened, day, variant, layer, notes)
    if history is not None:
        people, bits = len(world.entry), world.block_bits
        postpone(batch, opened, variant, ledger.tails, ledger.pool, people, bits)
        return
    _file(batch, opened, world.entry, lane.tails, lane.pool, world.block_bits, world.shared)
