"""A *lift*: many copies of a base network, joined into one, with contacts that are never stored.

Person `copy × base people + i` has the age, household and degree of i. A community contact i-j of
the base joins copy t of i to copy t + s of j, where the shift s is a hash of the pair. It is added
from the lower end and subtracted from the higher, so contacts are fixed and mutual.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from networks.kernels.compiled import inlined, kernel
from networks.kernels.luck import HALF, below, draw
from networks.record import Layout, offset_of, on_arrays, stratum_of, with_offset

u64 = np.uint64

MAX_BASE = 2**24
"""A person's rank must fit beside their stratum in 32 bits."""


class Lift(NamedTuple):
    """A lift as kernels read it, beside the layout of its base."""

    base: int
    """The people in one copy."""
    copies: int
    key: np.uint64
    members: NDArray[np.uint32]
    """The people of the base, stratum by stratum."""
    starts: NDArray[np.uint32]
    """Where each stratum starts among them, and the last one ends."""
    seats: NDArray[np.uint32]
    """Each one's rank in their stratum, times 256, plus the stratum."""


def lift_of(layout: Layout, age_groups: int, copies: int, key: np.uint64) -> Lift:
    strata = on_arrays(stratum_of, layout.records[:-1]).astype(np.uint8)
    members = np.argsort(strata, kind="stable").astype(np.uint32)
    starts = np.searchsorted(strata[members], np.arange(2 * age_groups + 1)).astype(np.uint32)
    seats = np.empty(len(strata), np.uint32)
    seats[members] = np.arange(len(strata)) - starts[strata[members]]
    return Lift(len(strata), copies, key, members, starts, seats << 8 | strata)


@inlined
def split(person: Any, base: int) -> tuple[Any, Any]:
    """A person's copy, and who they are in the base. Unlike a division, this vectorises."""
    copy = u64(np.int64((np.int64(person) + 0.5) * (1.0 / base)))
    return copy, u64(person) - copy * u64(base)


@inlined
def across(person: Any, other: Any, base: int, copies: int, key: np.uint64) -> Any:
    """Whom a person meets along the base's contact with `other`."""
    copy, own = split(person, base)
    shift = below(draw(key, (min(own, u64(other)) << HALF) | max(own, u64(other))), copies)
    copy += shift if own < other else u64(copies) - shift
    return (copy - u64(copies) if copy >= u64(copies) else copy) * u64(base) + u64(other)


@inlined
def turned(copy: Any, seat: Any, starts: Any, key: np.uint64) -> Any:
    """The place among the `members` that a copy turns a seat to."""
    stratum = u64(seat) & u64(255)
    first = u64(starts[stratum])
    size = u64(starts[stratum + u64(1)]) - first
    rank = (u64(seat) >> u64(8)) + below(draw(key, (copy << u64(8)) | stratum), size)
    return first + (rank - size if rank >= size else rank)


@inlined
def role_of(person: Any, lift: Lift, key: np.uint64) -> Any:
    """The person of the base whose doses and earlier immunity this one has, in a round.

    Each copy turns each stratum by a random number of places of its own. So every copy gets exactly
    the base's doses, on different people, and no one's place in the queue is stored.
    """
    copy, own = split(person, lift.base)
    return lift.members[turned(copy, lift.seats[own], lift.starts, key)]


def spell_out(layout: Layout, lift: Lift) -> Layout:
    """The same people and contacts, in the same order, as an ordinary network."""
    people, ends = lift.base * lift.copies, len(layout.contacts) * lift.copies
    whole = Layout(np.zeros(people + 1, np.uint64), np.empty(ends, np.uint32))
    _spell_out(layout, lift, whole)
    return whole


@kernel
def _spell_out(base: Layout, lift: Lift, whole: Layout) -> None:
    written = 0
    for person in range(len(whole.records) - 1):
        own = person % lift.base
        whole.records[person] = with_offset(base.records[own], written)
        for at in range(offset_of(base.records[own]), offset_of(base.records[own + 1])):
            met = across(person, base.contacts[at], lift.base, lift.copies, lift.key)
            whole.contacts[written] = met
            written += 1
    whole.records[-1] = with_offset(u64(0), written)
