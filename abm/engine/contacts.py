"""The infectious contacts of a batch of cases: with whom, and on which day.

In each layer a case's contacts are a Poisson process over its cumulative infectiousness, each aimed
at a random neighbour. A neighbour then escapes on day t with probability exp(-rate x infectiousness
on day t), independently of other days and other neighbours: exactly the daily formula.

A contact's *ticket* names it: the person in the high half, then the case's place in the batch, then
the contact's number.
"""

from typing import Any

import numpy as np

from abm.engine.batch import CONTACTS, HOUSEHOLD
from abm.engine.course import CONTACTS as CONTACT_LUCK
from abm.engine.course import MAX_DEGREE, large_count, padded
from abm.engine.sampling import POISSON_TERMS
from networks.kernels.compiled import inlined, stage
from networks.kernels.intrinsics import RUN, prefetch, store_run
from networks.kernels.luck import HALF, below, draw, unit
from networks.lift import across
from networks.record import housemates_of, offset_of, place_of

u64 = np.uint64
_CASE_SHIFT = u64(24)
_NUMBER = u64(2**24 - 1)
_SECOND_STEP = u64(0xD1B54A32D192ED03)


@inlined
def case_of(batch: Any, contact: Any) -> Any:
    """The place in the batch of the case who makes this contact."""
    return (batch.ticket[contact] >> _CASE_SHIFT) & u64(255)


@inlined
def _issue_tickets(batch: Any, count: int, layer: int) -> int:
    """List contacts from where the last call stopped, until the cases or the room run out."""
    issued: Any = 0
    done = batch.next_contact
    for i in range(batch.next_case, count):
        place = u64(i)
        ticket = (u64(batch.person[place]) << HALF) | (place << _CASE_SHIFT)
        neighbours = batch.neighbours[u64(layer), place]
        wanted: Any = np.int64(batch.contacts[u64(layer), place])
        if wanted <= RUN and issued + RUN <= CONTACTS:
            store_run(batch.ticket, issued, ticket, 1)
            store_run(batch.among, issued, neighbours, 0)
            issued += wanted
            continue
        if wanted == POISSON_TERMS:
            wanted = large_count(batch, layer, i)
        fits = min(wanted - done, CONTACTS - issued) if wanted > RUN else 0
        for k in range(0, fits, RUN):
            store_run(batch.ticket, issued + k, ticket + u64((done + k) % 2**24), 1)
            store_run(batch.among, issued + k, neighbours, 0)
        issued += fits
        if done + fits < wanted:
            batch.next_case, batch.next_contact = i, done + fits
            return issued
        done = 0
    batch.next_case, batch.next_contact = count, 0
    return issued


@inlined
def _luck_of(key: Any, ticket: Any) -> Any:
    return draw(key + (ticket & _NUMBER) * _SECOND_STEP, ticket >> HALF)


@inlined
def _fetch(entry: Any, history: Any, target: Any) -> None:
    """With a history, many contacts are dropped before anything need be known of their targets."""
    if history is None:
        prefetch(entry, target)


@stage
def aim_contacts(
    batch: Any, count: int, layer: int, contacts: Any, entry: Any, history: Any, lift: Any
) -> int:
    """Draw the next contacts of a layer. Call it until `batch.next_case` reaches `count`.

    It gives their number, replaces `among` by the neighbour whom each picks, and may start to fetch
    what is known of those.
    """
    issued = _issue_tickets(batch, count, layer)
    key = draw(batch.key, CONTACT_LUCK + layer)
    if layer == HOUSEHOLD:
        for k in range(padded(issued)):
            ticket, own = batch.ticket[k], batch.among[k]
            batch.bits[k] = bits = _luck_of(key, ticket)
            other = below(bits, housemates_of(own))
            batch.among[k] = (ticket >> HALF) - place_of(own) + other + u64(other >= place_of(own))
    else:
        for k in range(padded(issued)):
            batch.bits[k] = bits = _luck_of(key, batch.ticket[k])
            batch.among[k] = offset_of(batch.among[k]) + below(bits, batch.among[k] & MAX_DEGREE)
        for k in range(issued):
            batch.among[k] = target = contacts[batch.among[k]]
            if lift is None:
                _fetch(entry, history, target)
        if lift is not None:
            base, copies, shifts = lift.base, lift.copies, lift.key
            for k in range(padded(issued)):
                batch.among[k] = across(
                    batch.ticket[k] >> HALF, batch.among[k], base, copies, shifts
                )
            for k in range(issued):
                _fetch(entry, history, batch.among[k])
    return issued


@inlined
def day_after(batch: Any, contact: Any) -> int:
    i = case_of(batch, contact)
    past_turn = unit(batch.bits[contact]) - batch.early_share[i]
    pace = batch.pace[u64(past_turn >= 0), i]
    return int(batch.turn[i] + past_turn * pace) + 1


@stage
def open_contacts(batch: Any, issued: int, entry: Any, day: int) -> int:
    """The number of contacts that are aimed at someone not yet exposed.

    For each of those, `open` is its place among the tickets, `target` the person, and `exposed` the
    day after the contact.
    """
    opened = u64(0)
    for k in range(issued):
        batch.open[opened] = k
        opened += u64(entry[batch.among[k]] > day)
    for j in range(np.int64(opened)):
        contact = batch.open[j]
        batch.target[j], batch.exposed[j] = batch.among[contact], day_after(batch, contact)
    return np.int64(opened)  # type: ignore[return-value]


@stage
def open_all(batch: Any, issued: int) -> None:
    """The same with none left out."""
    for k in range(padded(issued)):
        batch.open[k], batch.target[k], batch.exposed[k] = k, batch.among[k], day_after(batch, k)
