"""Admission to hospital: at once in the usual model, and on its own day in a run with `Notes`.

Beds are filled by the numbers who are *expected* to need one each day, given who was infected and
their risks. The numbers drawn would be few in a small network, and their chance peaks would turn
people away where the whole country that it stands for has room. Each case that is drawn is then
turned away with its day's share.
"""

from typing import Any

import numpy as np

from abm.engine.course import IN_P, TO_ADMISSION, hospital_luck, hospital_stay, stay_in
from abm.engine.notes import note_case
from abm.engine.pending import READY
from abm.engine.state import DISCHARGED, FOREVER, FREE_NOTE, WHOLE, Detail, Lane, Notes, World
from networks.kernels.compiled import inlined, kernel, stage
from networks.kernels.luck import scramble, unit

u64, i64 = np.uint64, np.int64


@inlined
def _count_stay(lane: Lane, stratum: Any, leaves: int, dies: bool, has_bed: bool) -> None:
    lane.moves[DISCHARGED + dies, min(leaves, lane.moves.shape[1] - 1)] += 1
    lane.severe[0, stratum] += has_bed
    lane.severe[1, stratum] += dies


@stage
def admit_at_once(batch: Any, count: int, severity: Any, lane: Lane) -> None:
    """Draw the batch's stays in hospital, and extend each case's `end` over its own."""
    admitted = u64(0)
    for i in range(count):
        batch.picked[admitted] = i
        admitted += u64(batch.admitted[i])
    for j in range(i64(admitted)):
        i = batch.picked[j]
        risk = severity[2, batch.stratum[i]] * batch.lethality[i]
        days, dies = hospital_stay(batch, hospital_luck(batch, i), risk, None)
        _count_stay(lane, batch.stratum[i], batch.end[i] + days, dies, True)
        batch.end[i] = FOREVER if dies else batch.end[i] + days


@stage
def refer(
    batch: Any, count: int, day: int, variant: int, severity: Any, detail: Detail, notes: Notes
) -> None:
    """Add the batch to the demand for beds, and list those who will need one under that day."""
    beyond = len(notes.arriving) - 1
    for i in range(count):
        stratum = batch.stratum[i]
        risk = severity[2, stratum] * batch.lethality[i]
        if len(notes.beds):
            comes = batch.onset[i] + stay_in(
                IN_P, batch.u_early[i], batch.presymptomatic_days, detail
            )
            comes += stay_in(TO_ADMISSION, batch.u_late[i], batch.days_to_admission, detail)
            needs = WHOLE * np.float64(batch.symptom_risk[i]) * batch.admission_risk[i]
            more = min(1.0, risk * notes.death_factor) - risk
            for column, share in enumerate((1.0, risk, more)):
                notes.demand[notes.thread, min(comes, beyond), stratum, column] += i64(
                    needs * share + 0.5
                )
        if batch.admitted[i] or notes.tracing:
            number = note_case(batch, i, day, variant, notes)
            if number and batch.admitted[i]:
                case, comes = notes.cases[number], min(batch.end[i], beyond)
                case.luck, case.risk, case.next = (
                    hospital_luck(batch, i),
                    risk,
                    notes.arriving[comes],
                )
                notes.arriving[comes], batch.end[i] = number, FOREVER


@inlined
def _fill_beds(day: int, notes: Notes) -> None:
    if day == len(notes.beds):  # Later infections are unknown, so the last day's share holds on.
        notes.refused[day] = notes.refused[day - 1]
        return
    needing = dying = 0
    for thread in range(len(notes.demand)):
        for stratum in range(notes.demand.shape[2]):
            needing += notes.demand[thread, day, stratum, 0]
            dying += notes.demand[thread, day, stratum, 1]
    if needing:
        free = max(notes.beds[day] - notes.occupied[day], 0.0)
        taken = min(1.0, free * WHOLE / needing)
        notes.refused[day] = 1 - taken
        for later in range(min(notes.staying.shape[1], len(notes.beds) - day)):
            still = (needing - dying) * notes.staying[0, later] + dying * notes.staying[1, later]
            notes.occupied[day + later] += still * taken / WHOLE


@stage
def admit_today(
    day: int, world: World, lane: Lane, detail: Detail, notes: Notes, reinfects: bool
) -> None:
    """Settle the stays that begin on a day whose cases are all known. Thread 0 goes first."""
    beyond = len(notes.arriving) - 1
    for today in range(day, day + 1 + (day + 1 == beyond)):
        if len(notes.beds) and notes.thread == 0:
            _fill_beds(today, notes)
        while notes.arriving[today]:
            number = notes.arriving[today]
            case = notes.cases[number]
            notes.arriving[today] = case.next
            refused = unit(scramble(case.luck)) < notes.refused[today]
            risk = case.risk * notes.death_factor if refused else case.risk
            days, dies = hospital_stay(lane.batches[0], case.luck, risk, detail)
            case.leaves, case.refused, case.dies = case.end + days, refused, dies
            _count_stay(lane, case.stratum, case.leaves, dies, not refused)
            notes.turned_away[today] += refused
            if reinfects and not dies:
                world.entry[case.person] = READY + min(case.leaves + 1, FOREVER)
            if not notes.tracing:
                case.next, notes.accounts[FREE_NOTE] = notes.accounts[FREE_NOTE], number


@kernel(_nrt=False)
def admit_days(
    world: World, lane: Lane, detail: Detail, notes: Notes, reinfects: bool, first: int, last: int
) -> None:
    """With several threads, this follows when all have spread these days' cases."""
    for day in range(first, last + 1):
        admit_today(day, world, lane, detail, notes, reinfects)
