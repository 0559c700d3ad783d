"""From the kernel's counts of moves and cases to the tables of a run."""

import numpy as np
from numpy.typing import NDArray

from abm.engine import state
from abm.engine.risks import count_vaccinated
from abm.vaccination.protection import ADMISSION, DEATH, SECOND_GIVEN, SYMPTOMS
from networks.kernels.compiled import kernel


@kernel(nogil=False, _nrt=False)
def fill_totals(
    totals: NDArray[np.float64],
    people: NDArray[np.int64],
    cases: NDArray[np.int64],
    severe: NDArray[np.int64],
    severity: NDArray[np.float64],
    levels: NDArray[np.float64],
    doses: NDArray[np.float64],
) -> None:
    """Fill zeroed `totals` by age group, with the columns of `abm.MEASURES`."""
    for stratum in range(cases.shape[1]):
        age = stratum // 2
        infections = 0
        symptomatic = admissions = deaths = 0.0
        for level in range(len(cases)):
            infections += cases[level, stratum]
            symptomatic += cases[level, stratum] * levels[level, SYMPTOMS]
            admitted = cases[level, stratum] * levels[level, SYMPTOMS] * levels[level, ADMISSION]
            admissions += admitted
            deaths += admitted * levels[level, DEATH]
        admission_risk = severity[0, stratum] * severity[1, stratum]
        totals[age, 0] = people[age]
        totals[age, 1] += infections
        totals[age, 2] += severe[0, stratum]
        totals[age, 3] += severe[1, stratum]
        totals[age, 4] += admissions * admission_risk
        totals[age, 5] += deaths * admission_risk * severity[2, stratum]
        for column in range(3):
            totals[age, 6 + column] = doses[age, column]
        totals[age, 10] = doses[age, 3]
        totals[age, 11] += symptomatic * severity[0, stratum]


@kernel(nogil=False, _nrt=False)
def fill_daily(
    daily: NDArray[np.int64],
    moves: NDArray[np.int64],
    people: int,
    immune: NDArray[np.uint32],
    copies: int,
    already_vaccinated: int,
    cohort: NDArray[np.uint16],
    cohorts: NDArray[np.int32],
    doses: NDArray[np.int64],
) -> None:
    """Fill `daily` with the columns of `abm.SERIES`. A dose given on day t shows on day t + 1.

    `immune` and `already_vaccinated` are those of one of the network's `copies`.
    """
    if len(cohort):
        for person in immune:
            count_vaccinated(moves, cohorts, cohort[person], 0, copies)
    never_infected = people - len(immune) * copies
    once = already_vaccinated * copies
    twice = once if cohorts[1, SECOND_GIVEN] < 0 else 0
    e = a = p = y = h = d = 0
    r = len(immune) * copies
    for day in range(len(daily)):
        never_infected -= moves[state.EXPOSED, day] - moves[state.REINFECTED, day]
        once -= moves[state.INFECTED_V1, day]
        twice -= moves[state.INFECTED_V2, day]
        to_a, to_p = moves[state.ASYMPTOMATIC, day], moves[state.PRESYMPTOMATIC, day]
        to_y, to_h = moves[state.SYMPTOMATIC, day], moves[state.ADMITTED, day]
        a_to_r, y_to_r = moves[state.RECOVERED_A, day], moves[state.RECOVERED_Y, day]
        h_to_r, to_d = moves[state.DISCHARGED, day], moves[state.DEAD, day]
        e += moves[state.EXPOSED, day] - to_a - to_p
        a += to_a - a_to_r
        p += to_p - to_y
        y += to_y - y_to_r - to_h
        h += to_h - h_to_r - to_d
        r += a_to_r + y_to_r + h_to_r - moves[state.REINFECTED, day]
        d += to_d
        infected = moves[state.EXPOSED, day + 1]
        row = (never_infected - once, once - twice, twice, e, a, p, y, h, r, d, infected)
        for column in range(len(row)):
            daily[day, column] = row[column]
        daily[day, 11], daily[day, 12] = doses[day, 0], doses[day, 1]
        daily[day, 13] = moves[state.ADMITTED, day + 1]
        daily[day, 14] = moves[state.DEAD, day + 1]
        daily[day, 15] = moves[state.SYMPTOMATIC, day + 1]
        once += doses[day, 0]
        twice += doses[day, 1]
