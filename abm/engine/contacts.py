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
from abm.engine.course import large_count, padded
from abm.engine.sampling import POISSON_TERMS
from networks.compiled import inlined, stage
from networks.intrinsics import RUN, prefetch, store_run
from networks.luck import HALF, below, draw, unit
from networks.record import offset_of, place_of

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
        wanted: Any = np.int64(batch.contacts[layer, place])
        if wanted <= RUN and issued + RUN <= CONTACTS:
            store_run(batch.ticket, issued, ticket)
            issued += wanted
            continue
        if wanted == POISSON_TERMS:
            wanted = large_count(batch, layer, i)
        fits = min(wanted - done, CONTACTS - issued) if wanted > RUN else 0
        for k in range(0, fits, RUN):
            store_run(batch.ticket, issued + k, ticket + u64((done + k) % 2**24))
        issued += fits
        if done + fits < wanted:
            batch.next_case, batch.next_contact = i, done + fits
            return issued
        done = 0
    batch.next_case, batch.next_contact = count, 0
    return issued


@stage
def draw_contacts(batch: Any, count: int, layer: int, contacts: Any, entry: Any, day: int) -> int:
    """Draw the next contacts of a layer. Call it until `batch.next_case` reaches `count`.

    Those aimed at someone who is not yet exposed are listed in `batch.open`: this is their number.
    """
    issued = _issue_tickets(batch, count, layer)
    key = draw(batch.key, CONTACT_LUCK + layer)
    for k in range(padded(issued)):
        ticket = batch.ticket[k]
        batch.bits[k] = draw(key + (ticket & _NUMBER) * _SECOND_STEP, ticket >> HALF)
    if layer == HOUSEHOLD:
        for k in range(issued):
            i = case_of(batch, k)
            own, other = place_of(batch.record[i]), below(batch.bits[k], batch.housemates[i])
            batch.target[k] = u64(batch.person[i]) - own + other + u64(other >= own)
    else:
        for k in range(issued):
            i = case_of(batch, k)
            target = contacts[offset_of(batch.record[i]) + below(batch.bits[k], batch.degree[i])]
            batch.target[k] = target
            prefetch(entry, target)
    opened = u64(0)
    for k in range(issued):
        batch.open[opened] = k
        opened += u64(entry[batch.target[k]] > day)
    return np.int64(opened)  # type: ignore[return-value]


@inlined
def day_of(batch: Any, contact: Any) -> int:
    """The day on which a contact is made."""
    i = case_of(batch, contact)
    past_turn = unit(batch.bits[contact]) - batch.early_share[i]
    early, late = batch.early_pace[i], batch.late_pace[i]
    return int(batch.turn[i] + past_turn * (early if past_turn < 0 else late))
