"""Drawing community contacts straight into their final arrays, with no list of edges.

The contacts between two age groups are a Poisson number of pairs, each with a random person at
either end, so a person's contacts in each group are Poisson too. Pair number k is a pure function
of k, and is simply drawn twice: once to count everyone's contacts, and once to write them.

For more variance than that, an end falls on a person in proportion to a gamma-distributed weight,
which makes a person's number of contacts negative binomial.

People are addressed by *rank*, their position when sorted by age group. A thread owns a range of
ranks and handles the ends that fall in it, so the result does not depend on the number of threads.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.kernels.compiled import inlined, kernel
from networks.kernels.intrinsics import prefetch
from networks.kernels.luck import HALF, draw, exactly_below, key_for, shuffle
from networks.kernels.threads import Threads
from networks.record import age_group_of, housemates_of, offset_of, place_of, with_offset
from networks.unequal import SLICES, shares_of_people

_BLOCK = 512
_SEEN = 4096


def connect(
    records: NDArray[np.uint64],
    by_age: NDArray[np.int64],
    contacts: NDArray[np.float64],
    seed: int,
    threads: Threads,
    variance_ratio: float = 1.0,
) -> NDArray[np.uint32]:
    """Everyone's contacts in turn. The offsets are written into `records`."""
    ends = by_age[:, None] * contacts
    expected = np.triu(ends + ends.T) / 2 * (np.outer(by_age, by_age) > 0)
    expected[np.diag_indices(len(by_age))] /= 2
    pairs = np.random.default_rng(int(key_for(seed, "contact counts"))).poisson(expected)
    key = key_for(seed, "contacts")
    starts = np.concatenate([[0], np.cumsum(by_age)])
    people = len(records) - 1

    # Give each thread about as many ends as the others.
    load = np.concatenate([[0], np.cumsum(pairs.sum(axis=0) + pairs.sum(axis=1) + by_age)])
    cuts = np.interp(np.linspace(0, load[-1], threads.number + 1), load, starts).astype(np.int64)

    curves = ranks = None
    if variance_ratio > 1:
        shapes = np.maximum(contacts.sum(axis=1), 0.01) / (variance_ratio - 1)
        curves = np.array([shares_of_people(shape) for shape in shapes])
        # Weights rise with rank, which would otherwise follow the size of the household.
        ranks = np.arange(people, dtype=np.uint32)
        for group, part in enumerate(np.split(ranks, starts[1:-1])):
            shuffle(part, key_for(seed, "weights", group))

    members, cursors = np.empty(people, np.uint32), np.zeros(people, np.uint64)
    written = np.empty(2 * pairs.sum(), np.uint32)

    def visit(write: bool) -> None:
        threads.run(
            lambda i: _visit_ends(
                pairs, starts, curves, key, cuts[i], cuts[i + 1], members, cursors, written, write
            )
        )

    visit(write=False)
    _lay_out(records, starts.astype(np.uint64), ranks, members, cursors)
    visit(write=True)
    return written[: _drop_repeats(records, written)]


@inlined
def _rank(bits: Any, people: int, curves: Any, group: int) -> Any:
    """The rank within an age group on which an end falls."""
    if curves is None:
        return exactly_below(bits, people)
    place = np.int64(bits >> np.uint64(11)) * (SLICES * 2.0**-53)
    low, high = curves[group, int(place)], curves[group, int(place) + 1]
    return np.uint64(min(int((low + (place - int(place)) * (high - low)) * people), people - 1))


@inlined
def _draw_pairs(
    key: Any, first: int, count: int, one: Any, other: Any, starts: Any, curves: Any, a: int, b: int
) -> None:
    start_a, people_a = np.uint64(starts[a]), starts[a + 1] - starts[a]
    start_b, people_b = np.uint64(starts[b]), starts[b + 1] - starts[b]
    for k in range(count):
        bits = draw(key, first + k)
        # Each end has its own leading half; the other half only settles the rounding.
        one[k] = start_a + _rank(bits, people_a, curves, a)
        other[k] = start_b + _rank((bits << HALF) | (bits >> HALF), people_b, curves, b)


@inlined
def _keep_owned(own: Any, far: Any, count: int, low: int, high: int, mine: Any, theirs: Any) -> int:
    kept = 0
    for k in range(count):
        mine[np.uint64(kept)], theirs[np.uint64(kept)] = own[k], far[k]
        kept += int(np.uint64(own[k] - low) < np.uint64(high - low))
    return kept


@kernel
def _visit_ends(
    pairs: NDArray[np.int64],
    starts: NDArray[np.int64],
    curves: NDArray[np.float64] | None,
    key: np.uint64,
    low: int,
    high: int,
    members: NDArray[np.uint32],
    cursors: NDArray[np.uint64],
    contacts: NDArray[np.uint32],
    write: bool,
) -> None:
    """Advance the cursor of each end with a rank in [low, high), writing its contact if asked."""
    one, other = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    mine, theirs = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    places = np.empty(_BLOCK, np.uint64)
    groups = len(pairs)
    for a in range(groups):
        for b in range(a, groups):
            for first in range(0, pairs[a, b], _BLOCK):
                drawn = min(_BLOCK, pairs[a, b] - first)
                _draw_pairs(
                    draw(key, a * groups + b), first, drawn, one, other, starts, curves, a, b
                )
                for side in range(2):
                    group, own, far = (a, one, other) if side == 0 else (b, other, one)
                    count = drawn
                    if starts[group] >= high or starts[group + 1] <= low:
                        continue
                    if starts[group] < low or starts[group + 1] > high:
                        count = _keep_owned(own, far, drawn, low, high, mine, theirs)
                        own, far = mine, theirs
                    if not write:
                        for k in range(count):
                            cursors[own[k]] += np.uint64(1)
                        continue
                    for k in range(count):
                        place = cursors[own[k]]
                        cursors[own[k]] = place + np.uint64(1)
                        places[k] = place
                        prefetch(contacts, place)
                    for k in range(count):
                        contacts[places[k]] = members[far[k]]


@kernel
def _lay_out(
    records: NDArray[np.uint64],
    next_rank: NDArray[np.uint64],
    ranks: NDArray[np.uint32] | None,
    members: NDArray[np.uint32],
    cursors: NDArray[np.uint64],
) -> None:
    """Turn the counts in `cursors` into offsets, and note who holds each rank."""
    offset = np.uint64(0)
    for person in range(len(members)):
        group = age_group_of(records[person])
        rank = next_rank[group]
        next_rank[group] = rank + np.uint64(1)
        if ranks is not None:
            rank = np.uint64(ranks[rank])
        members[rank] = person
        records[person] = with_offset(records[person], offset)
        count = cursors[rank]
        cursors[rank] = offset
        offset += count
    records[-1] = with_offset(records[-1], offset)


@kernel
def _drop_repeats(records: NDArray[np.uint64], contacts: NDArray[np.uint32]) -> int:
    """Close up the contacts, without loops, repeats and housemates. Both ends drop the same ones.

    A few dozen are dropped, however large the network.
    """
    # Who last had a contact with these low bits: a filter that spares nearly all the searches.
    seen = np.empty(_SEEN, np.uint32)
    for slot in range(_SEEN):
        seen[slot] = 0xFFFFFFFF
    kept = np.uint64(0)
    for person in range(len(records) - 1):
        own, start = records[person], kept
        home = np.uint64(person) - place_of(own)
        for at in range(offset_of(own), offset_of(records[person + 1])):
            contact = contacts[at]
            slot = contact & np.uint32(_SEEN - 1)
            unwanted = np.uint64(contact) - home <= housemates_of(own)
            if seen[slot] == person:
                for earlier in range(start, kept):
                    unwanted |= contacts[earlier] == contact
            if not unwanted:
                seen[slot] = person
                contacts[kept] = contact
                kept += np.uint64(1)
        records[person] = with_offset(own, start)
    records[-1] = with_offset(records[-1], kept)
    return np.int64(kept)  # type: ignore[return-value]
