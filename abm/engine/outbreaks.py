"""The small unvaccinated outbreaks that define Re, on the engine's own stages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.engine import queue
from abm.engine.contacts import aim_contacts, case_of, open_contacts
from abm.engine.course import draw_courses, look_up, take_cases
from abm.engine.risks import thin_by_ages
from abm.engine.state import Detail
from networks.kernels.compiled import kernel
from networks.kernels.luck import draw, exactly_below, unit

SEEDS = 10
FIRST_CASES = 100
HORIZON = 60_000
"""Far beyond the end of the first cases' illnesses, and within the 16 bits of a day."""
NOT_REACHED = HORIZON + 1
_INFECTION, _SYMPTOMS, _TRANSMISSION = range(3)


@kernel(_nrt=False)
def follow_outbreaks(
    offspring: NDArray[np.float64],
    first_cases: NDArray[np.float64],
    first_number: int,
    key: np.uint64,
    batches: Any,
    records: NDArray[np.uint64],
    contacts: NDArray[np.uint32],
    severity: NDArray[np.float64],
    entry: NDArray[np.uint16],
    hits: NDArray[np.uint16],
    reached: NDArray[np.uint32],
    watched: NDArray[np.uint32],
    tails: NDArray[np.uint32],
    pool: NDArray[np.uint32],
    detail: Detail | None,
    lead: int,
    kinds: NDArray[np.uint8],
    factors: NDArray[np.float64],
) -> None:
    """Fill `first_cases` with their number in each outbreak, and `offspring` with their mean.

    An outbreak has `FIRST_CASES` first cases unless it dies out sooner. A case's offspring are the
    people whom it infects.

    `hits[person]` counts the contacts made on the person's day of infection: by all, and by the
    first cases, who get that share of the credit (on average, their share of the hazard). Its
    third column marks those in `watched`. `entry` must be all NOT_REACHED, and is left so.
    `lead` is the fewest days from a case to one that it causes.

    `kinds` is empty unless some people are partly protected. It then gives each person's row of
    `factors`, which multiply their risk of infection, their risk of symptoms and their
    infectiousness. The people whom an outbreak starts from have no protection.
    """
    batch = batches[0]
    queue.reset(tails, pool)
    for outbreak in range(len(offspring)):
        batch.key = draw(key, first_number + outbreak)
        touched = watching = tries = 0
        while touched < min(SEEDS, len(entry)):
            person = exactly_below(draw(~batch.key, tries), len(entry))
            tries += 1
            if entry[person] == NOT_REACHED:
                entry[person], reached[touched] = 0, person
                touched += 1
                queue.file_under(tails, pool, 0, person)

        cases = day = latest = 0
        decided = HORIZON  # The last day on which a first case's contact may yet be forestalled.
        while day <= latest and day + lead <= decided:
            while tails[day]:
                count = take_cases(batch, tails, pool, entry, day, day)
                look_up(batch, count, records, contacts, None)
                for i in range(count):
                    stratum = batch.stratum[i]
                    batch.symptom_risk[i] = severity[0, stratum]
                    batch.admission_risk[i], batch.contagion[i] = severity[1, stratum], 1
                    if len(kinds) and day:
                        kind = kinds[batch.person[i]]
                        batch.symptom_risk[i] *= factors[kind, _SYMPTOMS]
                        batch.contagion[i] = factors[kind, _TRANSMISSION]
                draw_courses(batch, count, day, detail)
                for layer in range(2):
                    batch.next_case = 0
                    while batch.next_case < count:
                        issued = aim_contacts(batch, count, layer, contacts, entry, None, None)
                        opened = open_contacts(batch, issued, entry, day)
                        if detail is not None:  # noqa: SIM102 (as in `spread`)
                            if len(detail.phases):
                                thin_by_ages(batch, opened, batch.target, records, detail, layer)
                        for j in range(opened):
                            target, exposed = batch.target[j], int(batch.exposed[j])
                            if exposed > min(entry[target], decided):
                                continue
                            if len(kinds):
                                luck = unit(draw(batch.bits[batch.open[j]], 3))
                                if luck >= factors[kinds[target], _INFECTION]:
                                    continue
                            if entry[target] == NOT_REACHED:
                                reached[touched] = target
                                touched += 1
                                hits[target, 2] = 0
                            if exposed < entry[target]:
                                entry[target] = exposed
                                hits[target, 0] = hits[target, 1] = 0
                                queue.file_under(tails, pool, exposed, target)
                                latest = max(latest, exposed)
                            hits[target, 0] += 1
                            if cases + np.int64(case_of(batch, batch.open[j])) < FIRST_CASES:
                                hits[target, 1] += 1
                                if not hits[target, 2]:
                                    hits[target, 2], watched[watching] = 1, target
                                    watching += 1
                cases += count
            if cases >= FIRST_CASES:
                decided = 0
                for j in range(watching):
                    if hits[watched[j], 1]:
                        decided = max(decided, entry[watched[j]])
            day += 1

        infected = 0.0
        for j in range(watching):
            infected += hits[watched[j], 1] / hits[watched[j], 0]
        first_cases[outbreak] = min(cases, FIRST_CASES)
        offspring[outbreak] = infected / first_cases[outbreak]
        for j in range(touched):
            entry[reached[j]] = NOT_REACHED
        for later in range(day, latest + 1):
            while tails[later]:
                queue.take_page(tails, pool, later)
