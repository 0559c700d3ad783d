"""Noting cases and contacts one by one: for the hospital, and for a line list."""

from typing import Any

import numpy as np

from abm.engine.pending import strength_of
from abm.engine.state import CASES_NOTED, CONTACTS_NOTED, FREE_NOTE, NOTES_FULL, STOPPED, Notes
from networks.kernels.compiled import inlined, stage
from networks.kernels.luck import HALF


@inlined
def note_case(batch: Any, i: int, day: int, variant: int, notes: Notes) -> int:
    """Copy a case from the batch. Gives its number, which is 0 if there was no room."""
    accounts = notes.accounts
    number = accounts[FREE_NOTE]
    if number:
        accounts[FREE_NOTE] = notes.cases[number].next
    elif accounts[CASES_NOTED] + 1 < len(notes.cases):
        accounts[CASES_NOTED] = number = accounts[CASES_NOTED] + 1
    else:
        accounts[NOTES_FULL] = 1
    case = notes.cases[number]
    case.person, case.day, case.variant, case.stratum = (
        batch.person[i],
        day,
        variant,
        batch.stratum[i],
    )
    case.onset, case.turn, case.end = batch.onset[i], batch.turn[i], batch.end[i]
    case.symptoms, case.admitted = batch.symptoms[i], batch.admitted[i]
    case.leaves, case.refused, case.dies = batch.end[i], False, False
    return number


@stage
def note_contacts(
    batch: Any, opened: int, day: int, variant: int, layer: int, notes: Notes
) -> None:
    """Keep the open contacts that have not been stopped."""
    for j in range(opened):
        if batch.exposed[j] == STOPPED:
            continue
        if notes.accounts[CONTACTS_NOTED] == len(notes.contacts):
            notes.accounts[NOTES_FULL] = 1
            return
        noted, contact = notes.contacts[notes.accounts[CONTACTS_NOTED]], batch.open[j]
        notes.accounts[CONTACTS_NOTED] += 1
        noted.source, noted.target = batch.ticket[contact] >> HALF, batch.target[j]
        noted.day, noted.exposed = np.uint16(day), batch.exposed[j]
        noted.layer, noted.variant, noted.luck = layer, variant, strength_of(batch.bits[contact])
