"""Contacts that wait for their day, because the target's history may change before it comes.

With a history, `entry[person]` is READY plus the first day on which the person, no longer ill, can
be exposed again. Each contact that gets through on its day lowers it to a *claim*: a random rank,
then the variant. The lowest claim wins, so a variant wins in proportion to its hazard, whatever the
order of the work. A waiting contact is one number: the target, then its luck, then its variant.
"""

from typing import Any

import numpy as np

from abm.engine import queue
from abm.engine.course import padded
from abm.engine.state import FOREVER, STOPPED, WHOLE, WHOLE_BITS, History, Lane, Ledger, World
from abm.immunity import MAX_VARIANTS
from networks.kernels.compiled import inlined, kernel, stage
from networks.kernels.intrinsics import atomic_min, choose, prefetch
from networks.kernels.luck import below, draw, scramble

u64, i64 = np.uint64, np.int64

READY = 2**16 - 1 - FOREVER
EPISODES = 256
"""A person's infections with one variant are counted up to this, and then from 0 again."""

_CACHED = 2**17
"""The histories of this many people stay in the cache, so fetching them ahead only costs time."""
_VARIANT_BITS = 4
_TARGET_SHIFT = WHOLE_BITS + _VARIANT_BITS
_VARIANT = MAX_VARIANTS - 1


@inlined
def _in_turn(variant: Any, day: int) -> Any:
    """A variant's place among claims of equal rank, and the reverse. No variant is favoured."""
    return variant ^ (_VARIANT * (day & 1))


@inlined
def strength_of(bits: Any) -> Any:
    """A contact's luck against an earlier infection: it gets through protection up to this."""
    return draw(bits, 1) >> u64(64 - WHOLE_BITS)


@stage
def drop_void(
    batch: Any, issued: int, day: int, days: int, last: Any, natural: Any, full_days: int
) -> int:
    """Drop the contacts that must fail whatever happens before their day. Gives the rest's number.

    Today's protection decides that only within `full_days`, where an infection in between would
    stop the contact too. So it does not matter how far other threads have come.
    """
    for k in range(padded(issued)):
        batch.luck[k] = luck = strength_of(batch.bits[k])
        exposed = batch.exposed[k]
        strength = WHOLE + 1 if exposed >= day + full_days else i64(luck) + 1
        batch.picked[k], batch.exposed[k] = strength * (exposed <= days), min(exposed, days)
        batch.target[k] *= exposed <= days  # One that is void already need fetch no one.
    for k in range(issued * (len(last) > _CACHED)):
        prefetch(last, batch.target[k])
    kept = u64(0)
    for k in range(issued):
        target, exposed = batch.target[k], batch.exposed[k]
        batch.open[kept], batch.target[kept], batch.exposed[kept] = k, target, exposed
        kept += u64(batch.picked[k] > natural[u64(last[target]) + u64(exposed)])
    return i64(kept)  # type: ignore[return-value]


@stage
def postpone(
    batch: Any, opened: int, variant: int, tails: Any, pool: Any, people: int, bits: int
) -> None:
    """File each contact that has not been stopped under its day of exposure."""
    made, blocks = u64(0), queue.blocks_of(people, bits)
    for j in range(opened):
        batch.picked[made] = j
        made += u64(batch.exposed[j] != STOPPED)
    for k in range(i64(made)):
        j = batch.picked[k]
        target = i64(batch.target[j])
        contact = (
            (target << _TARGET_SHIFT) | (i64(batch.luck[batch.open[j]]) << _VARIANT_BITS) | variant
        )
        drawer = batch.exposed[j] * blocks + (target >> bits)
        queue.file_under(tails, pool, drawer, contact)


@stage
def settle(
    drawer: int, day: int, world: World, lane: Lane, history: History, ledger: Ledger
) -> None:
    """Let a drawer's contacts make their claims, and file each person who is claimed, once."""
    batch, entry = lane.batches[0], world.entry
    while ledger.tails[drawer]:
        first, end = queue.take_page(ledger.tails, ledger.pool, drawer)
        for at in range(first, end if len(entry) > _CACHED else first):
            target = u64(ledger.pool[at] >> _TARGET_SHIFT)
            prefetch(entry, target)
            prefetch(history.last, target)
        claimed = u64(0)
        for at in range(first, end):
            contact = ledger.pool[at]
            target, variant = u64(contact >> _TARGET_SHIFT), contact & _VARIANT
            luck = (contact >> _VARIANT_BITS) & (WHOLE - 1)
            known = entry[target]
            caught = (known <= READY + day) & (
                luck >= history.natural[u64(variant), history.last[target] + u64(day)]
            )
            rank = i64(below(scramble(u64(contact)), READY >> _VARIANT_BITS))
            claim = choose(caught, (rank << _VARIANT_BITS) | _in_turn(variant, day), STOPPED)
            if world.shared:
                known = atomic_min(entry, target, claim)
            else:
                entry[target] = choose(claim < known, claim, known)
            batch.picked[claimed] = target
            claimed += u64(caught & (known >= READY))
        for k in range(i64(claimed)):
            prefetch(history.episodes, batch.picked[k] * history.episodes.shape[1])
            queue.file_under(lane.tails, lane.pool, drawer, batch.picked[k])


@kernel(_nrt=False)
def settle_day(world: World, lane: Lane, history: History, ledger: Ledger, day: int) -> None:
    """With several threads, all must have made a day's claims before any takes its cases."""
    blocks = len(ledger.tails) // (world.pace.shape[1] + 1)
    for drawer in range(day * blocks, (day + 1) * blocks):
        settle(drawer, day, world, lane, history, ledger)


@stage
def sort_by_episode(
    drawer: int, day: int, entry: Any, lane: Lane, episodes: Any, spare: int
) -> int:
    """Move a drawer's cases to the drawers from `spare` on, and say how many those may be.

    Each takes one *episode*: the number of earlier infections with the variant, times the number
    of variants, plus the variant. The cases of a batch then share a key and a variant.
    """
    batch, variants, used = lane.batches[0], episodes.shape[1], 0
    while lane.tails[drawer]:
        first, end = queue.take_page(lane.tails, lane.pool, drawer)
        count = i64(end - first)
        for i in range(count):
            batch.person[i] = person = lane.pool[first + u64(i)]
            variant = _in_turn(entry[person] & _VARIANT, day)
            batch.picked[i] = episodes[person, u64(variant)] * variants + variant
            entry[person] = day
        for i in range(count):
            queue.file_under(lane.tails, lane.pool, spare + batch.picked[i], batch.person[i])
            used = max(used, batch.picked[i] + 1)
    return used
