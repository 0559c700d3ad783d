"""Each new case's risks, and what stops a contact: the day's rate, people's ages or a vaccine."""

from typing import Any

import numpy as np

from abm.engine.contacts import case_of
from abm.engine.course import padded
from abm.engine.state import INFECTED_V1, INFECTED_V2, STOPPED, Detail, Lane, World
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
from networks.kernels.compiled import inlined, stage
from networks.kernels.intrinsics import choose
from networks.kernels.luck import HALF, draw, scramble, unit
from networks.record import age_group_of

u64 = np.uint64


@stage
def assess(batch: Any, count: int, severity: Any, cases: Any) -> None:
    """Note each case's risks and count it, as if it had no protection."""
    for i in range(count):
        stratum = batch.stratum[i]
        batch.symptom_risk[i], batch.admission_risk[i] = severity[0, stratum], severity[1, stratum]
        cases[0, stratum] += 1
    for i in range(padded(count)):
        batch.contagion[i], batch.lethality[i], batch.level[i] = 1, 1, 0


@inlined
def count_vaccinated(moves: Any, cohorts: Any, cohort: Any, day: int, people: int) -> None:
    """Take people of a cohort, first infected by this day, out of V1 and V2 for good."""
    beyond = moves.shape[1] - 1
    moves[INFECTED_V1, u64(min(max(cohorts[cohort, FIRST_GIVEN] + 1, day), beyond))] += people
    moves[INFECTED_V2, u64(min(max(cohorts[cohort, SECOND_GIVEN] + 1, day), beyond))] += people


@stage
def assess_vaccinated(
    batch: Any, count: int, day: int, roles: Any, world: World, lane: Lane, last: Any
) -> None:
    """Correct that for the cases in a cohort, by their protection on the day of infection.

    `roles` says whose cohort each has. `last` is that of the history, if there is one.
    """
    picked = u64(0)
    for i in range(count):
        batch.picked[picked] = i
        picked += u64(world.cohort[roles[i]] != 0)
    for j in range(np.int64(picked)):
        i = batch.picked[j]
        cohort, stratum = world.cohort[roles[i]], batch.stratum[i]
        first = 1 if last is None else int(last[batch.person[i]] == 0)
        count_vaccinated(lane.moves, world.cohorts, cohort, day, first)
        level = level_on(world.cohorts, cohort, day - 1)
        batch.symptom_risk[i] = world.severity[0, stratum] * world.levels[level, SYMPTOMS]
        batch.admission_risk[i] = world.severity[1, stratum] * world.levels[level, ADMISSION]
        batch.contagion[i], batch.level[i] = world.levels[level, TRANSMISSION], level
        batch.lethality[i] = world.levels[level, DEATH]
        lane.cases[0, stratum] -= 1
        lane.cases[level, stratum] += 1


@stage
def thin_by_day(batch: Any, opened: int, pace: Any, layer: int) -> None:
    """Stop the contacts that a day's lower rate would not have made."""
    last_day = pace.shape[1] - 1
    for j in range(opened):
        u = unit(scramble(batch.bits[batch.open[j]]) << HALF)
        made = u < pace[layer, u64(min(batch.exposed[j] - 1, last_day))]
        batch.exposed[j] = choose(made, batch.exposed[j], STOPPED)


@stage
def thin_by_ages(
    batch: Any, opened: int, roles: Any, records: Any, detail: Detail, layer: int
) -> None:
    """Stop the contacts that the target's susceptibility, or a measure for their ages, prevents."""
    last_day = len(detail.phases) - 1
    for j in range(opened):
        contact, phase = batch.open[j], detail.phases[u64(min(batch.exposed[j] - 1, last_day))]
        ages = batch.stratum[case_of(batch, contact)] >> 1, age_group_of(records[roles[j]])
        made = unit(draw(batch.bits[contact], 2)) < detail.mixing[phase, layer, ages[0], ages[1]]
        batch.exposed[j] = choose(made, batch.exposed[j], STOPPED)


@stage
def thin_by_protection(
    batch: Any, opened: int, roles: Any, cohort: Any, cohorts: Any, levels: Any
) -> None:
    """Stop the contacts that the target's protection on that day turns away.

    A course and its boosters each try with the same luck, so the best of them decides.
    """
    picked = u64(0)
    for j in range(opened):
        batch.picked[picked] = j
        given, exposed = cohorts[cohort[roles[j]], FIRST_GIVEN], batch.exposed[j]
        picked += u64((given < exposed) & (exposed != STOPPED))
    for k in range(np.int64(picked)):
        j = batch.picked[k]
        target = batch.target[j]
        level = level_on(cohorts, cohort[roles[j]], batch.exposed[j] - 1)
        caught = unit(scramble(batch.bits[batch.open[j]])) < levels[level, INFECTION]
        if levels[level, BLOCKED]:
            caught &= unit(draw(batch.response, target)) >= levels[level, BLOCKED]
        batch.exposed[j] = choose(caught, batch.exposed[j], STOPPED)
