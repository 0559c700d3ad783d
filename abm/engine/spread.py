"""The kernel: each day's new cases are drawn, counted, and their contacts filed under later days.

`entry[person]` is the first day on which the person is exposed, as far as is known: the day after
the earliest infectious contact so far. It is final once that day has come. All tallies are whole
numbers, so the order of the work, and its division among threads, cannot change them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.engine import queue
from abm.engine.contacts import day_of, draw_contacts
from abm.engine.course import RESPONSE, draw_courses, hospital_stay, look_up, take_cases
from abm.vaccination.protection import (
    ADMISSION,
    BLOCKED,
    DEATH,
    FIRST_GIVEN,
    INFECTION,
    SECOND_GIVEN,
    SYMPTOMS,
    TRANSMISSION,
    level_on,
)
from networks.compiled import kernel, stage
from networks.intrinsics import atomic_min
from networks.luck import draw, scramble, unit
from networks.record import stratum_of

u64 = np.uint64

# Rows of `moves`, which counts people by the first day that they spend in a new compartment.
EXPOSED, ASYMPTOMATIC, PRESYMPTOMATIC, RECOVERED_A, SYMPTOMATIC = range(5)
NO_MOVE, RECOVERED_Y, ADMITTED, DISCHARGED, DEAD = range(5, 10)
# Cases, by the day from which they are both infected and vaccinated at least once, or twice.
INFECTED_V1, INFECTED_V2 = range(10, 12)
MOVES = 12


class World(NamedTuple):
    """What all threads of a run share."""

    records: NDArray[np.uint64]
    contacts: NDArray[np.uint32]
    entry: NDArray[np.uint16]
    severity: NDArray[np.float64]
    """The chances of symptoms, of admission given those, and of death given that, by stratum."""
    pace: NDArray[np.float64]
    """Each layer's rate on each day, over its highest."""
    cohort: NDArray[np.uint16]
    cohorts: NDArray[np.int32]
    levels: NDArray[np.float64]
    vaccinated: bool
    thinned: bool
    """Whether anything can stop an infectious contact: a vaccine, or a day of lower rates."""
    all_or_nothing: bool
    shared: bool
    """Whether other threads write to `entry` too."""


class Lane(NamedTuple):
    """What each thread of a run has to itself."""

    batches: Any
    tails: NDArray[np.uint32]
    pool: NDArray[np.uint32]
    moves: NDArray[np.int64]
    cases: NDArray[np.int64]
    """By level of protection and stratum."""
    severe: NDArray[np.int64]
    """Admissions and deaths, by stratum."""


@stage
def _assess(batch: Any, count: int, day: int, world: World, lane: Lane) -> None:
    """Note each case's risks, given its stratum and its protection on the day of infection."""
    beyond = lane.moves.shape[1] - 1
    for i in range(count):
        stratum = stratum_of(batch.record[i])
        symptoms, admission, contagion = world.severity[0, stratum], world.severity[1, stratum], 1.0
        level = u64(0)
        if world.vaccinated:
            cohort = world.cohort[batch.person[i]]
            level = level_on(world.cohorts, cohort, day - 1)
            symptoms *= world.levels[level, SYMPTOMS]
            admission *= world.levels[level, ADMISSION]
            contagion = world.levels[level, TRANSMISSION]
            first, second = world.cohorts[cohort, FIRST_GIVEN], world.cohorts[cohort, SECOND_GIVEN]
            lane.moves[INFECTED_V1, u64(min(max(first + 1, day), beyond))] += 1
            lane.moves[INFECTED_V2, u64(min(max(second + 1, day), beyond))] += 1
        batch.symptom_risk[i], batch.admission_risk[i] = symptoms, admission
        batch.contagion[i], batch.level[i] = contagion, level
        lane.cases[level, stratum] += 1


@stage
def _count_moves(batch: Any, count: int, day: int, world: World, lane: Lane) -> None:
    moves = lane.moves
    beyond = moves.shape[1] - 1
    moves[EXPOSED, day] += count
    for i in range(count):
        symptoms = u64(batch.end[i] > batch.turn[i])
        end = u64(min(batch.end[i], beyond))
        moves[u64(ASYMPTOMATIC) + symptoms, u64(min(batch.onset[i], beyond))] += 1
        moves[u64(RECOVERED_A) + symptoms, u64(min(batch.turn[i], beyond))] += 1
        moves[u64(NO_MOVE) + symptoms + u64(batch.admitted[i]), end] += 1
        if batch.admitted[i]:
            stratum = stratum_of(batch.record[i])
            risk = world.severity[2, stratum] * world.levels[batch.level[i], DEATH]
            leaves, dies = hospital_stay(batch, i, risk)
            moves[DISCHARGED + dies, min(leaves, beyond)] += 1
            lane.severe[0, stratum] += 1
            lane.severe[1, stratum] += dies


@stage
def _file_contacts(batch: Any, opened: int, layer: int, world: World, lane: Lane) -> None:
    """File the targets of the contacts that get through and come earlier than any so far."""
    last_day = world.pace.shape[1] - 1
    response = draw(batch.key, RESPONSE)
    for j in range(opened):
        contact = batch.open[j]
        target, day = batch.target[contact], day_of(batch, contact)
        wanted = day + 1 < world.entry[target]
        day = min(day, last_day)
        if world.thinned:
            chance = world.pace[layer, u64(day)]
            if world.vaccinated:
                level = level_on(world.cohorts, world.cohort[target], day)
                chance *= world.levels[level, INFECTION]
                if world.all_or_nothing:
                    wanted &= unit(draw(response, target)) >= world.levels[level, BLOCKED]
            wanted &= unit(scramble(batch.bits[contact])) < chance
        if world.shared:
            wanted = wanted and day + 1 < atomic_min(world.entry, target, day + 1)
        else:
            known = world.entry[target]
            world.entry[target] = known - (known - (day + 1)) * wanted
        queue.file_under(lane.tails, lane.pool, day + 1, target, wanted)


@kernel(_nrt=False)
def spread(world: World, lane: Lane, first_day: int, last_day: int) -> None:
    """Handle this lane's people who are first exposed on these days, both included."""
    batch = lane.batches[0]
    for day in range(first_day, last_day + 1):
        while lane.tails[day]:
            count = take_cases(batch, lane.tails, lane.pool, world.entry, day)
            look_up(batch, count, world.records, world.contacts)
            _assess(batch, count, day, world, lane)
            draw_courses(batch, count, day)
            _count_moves(batch, count, day, world, lane)
            for layer in range(2):
                batch.next_case = 0
                while batch.next_case < count:
                    opened = draw_contacts(batch, count, layer, world.contacts, world.entry, day)
                    _file_contacts(batch, opened, layer, world, lane)


@kernel(_nrt=False)
def begin(
    lane: Lane, cases: NDArray[np.uint32], key: np.uint64, household: float, community: float
) -> None:
    """Clear a lane, and give it its initial cases, its luck and the highest rate of each layer."""
    batch = lane.batches[0]
    batch.key = key
    batch.rate[0], batch.rate[1] = household, community
    queue.reset(lane.tails, lane.pool)
    for person in cases:
        queue.file_under(lane.tails, lane.pool, 0, person, True)
