"""The whole course of each new case's illness, drawn on the day it begins."""

from typing import Any

import numpy as np

from abm.engine import queue
from abm.engine.batch import CASES, COMMUNITY, HOUSEHOLD, LANES
from abm.engine.sampling import POISSON_TERMS, f32, i32, poisson, small_poisson, stay, uniform
from networks.kernels.compiled import inlined, stage
from networks.kernels.intrinsics import prefetch
from networks.kernels.luck import HALF, below, draw
from networks.lift import split
from networks.record import housemates_of, offset_of, stratum_of, with_offset

# The purposes of a person's luck. The contacts of a layer use CONTACTS + layer.
_ONSET, _STAYS, _COUNTS, _SEVERITY, _HOSPITAL, _LARGE_COUNT = range(6)
CONTACTS, RESPONSE, EPISODE, IMPORTS, SPREADER, TRIPS = 7, *range(9, 14)
# The stays, in the order of `abm.disease.STAYS`.
IN_E, IN_A, IN_P, IN_Y, TO_ADMISSION, TO_DEATH, TO_RECOVERY = range(7)

_PAGES_AHEAD = 2
"""Half a batch, which is about as many fetches as a processor can have under way."""
MAX_DEGREE = np.uint64(2**28 - 1)

# Paces are shortened by a few units in the last place, so that rounding can never move a contact
# to a day on which the case is not infectious.
_INSIDE = 1 - 2.0**-21


@inlined
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@stage
def take_cases(batch: Any, tails: Any, pool: Any, entry: Any, day: int, drawer: int) -> int:
    """Fill the batch with those in a drawer who are exposed from this day, and say how many."""
    count = np.uint64(0)
    while tails[drawer] and count + queue.PAGE <= CASES:
        first, end = queue.take_page(tails, pool, drawer)
        for at in range(first, end):
            person = pool[at]
            batch.person[count] = person
            count += np.uint64(entry[person] == day)  # Otherwise, an earlier contact has won.
    return np.int64(count)  # type: ignore[return-value]


@stage
def fetch_ahead(tail: Any, pool: Any, entry: Any) -> Any:
    """Start to fetch what `take_cases` will need of a drawer's next pages. Gives the tail after."""
    for _ in range(_PAGES_AHEAD):
        if tail:
            page = np.uint32((tail - 1) // queue.PAGE * queue.PAGE)
            for at in range(np.uint64(page + 1), np.uint64(tail)):
                prefetch(entry, pool[at])
            tail = pool[page]
            for line in range(0, queue.PAGE, 16):
                prefetch(pool, np.int64(tail) - 1 - line)
    return tail


@stage
def look_up(batch: Any, count: int, records: Any, contacts: Any, lift: Any) -> None:
    """Fetch each case's record, and note its stratum and its neighbours in each layer.

    Neighbours are the offset and number of the community contacts, or else the record itself.
    """
    for i in range(count):
        person = np.uint64(batch.person[i])
        if lift is not None:
            person = split(person, lift.base)[1]
        batch.record[i], batch.next_record[i] = records[person], records[person + np.uint64(1)]
    for i in range(count):
        prefetch(contacts, offset_of(batch.record[i]))
    for i in range(padded(count)):
        own = batch.record[i]
        degree = (offset_of(batch.next_record[i]) - offset_of(own)) & MAX_DEGREE
        batch.neighbours[HOUSEHOLD, i] = own
        batch.neighbours[COMMUNITY, i] = with_offset(degree, offset_of(own))
    for i in range(padded(count)):
        own = batch.record[i]
        batch.stratum[i] = stratum_of(own)
        batch.degree[HOUSEHOLD, i] = i32(housemates_of(own))
        batch.degree[COMMUNITY, i] = i32(batch.neighbours[COMMUNITY, i] & MAX_DEGREE)


@inlined
def _draw_luck(batch: Any, count: int) -> None:
    onset, stays = draw(batch.key, _ONSET), draw(batch.key, _STAYS)
    counts, severity = draw(batch.key, _COUNTS), draw(batch.key, _SEVERITY)
    for i in range(count):
        person = batch.person[i]
        bits = draw(onset, person)
        batch.u_exposed[i], batch.u_symptoms[i] = uniform(bits), uniform(bits >> HALF)
        bits = draw(stays, person)
        batch.u_early[i], batch.u_late[i] = uniform(bits), uniform(bits >> HALF)
        bits = draw(counts, person)
        batch.u_contacts[HOUSEHOLD, i] = uniform(bits)
        batch.u_contacts[COMMUNITY, i] = uniform(bits >> HALF)
        batch.u_admission[i] = uniform(draw(severity, person))


@inlined
def stay_in(which: int, u: Any, scale: Any, detail: Any) -> Any:
    """The days of one of the stays: from its table if it has one, and else geometric."""
    if detail is not None:  # noqa: SIM102 (the compiler drops only a test that stands alone)
        if detail.tabled[which]:
            days = np.int64(detail.shortest[which, np.uint64(u * f32(256))])
            while u <= detail.longer[which, np.uint64(days)]:
                days += 1
            return i32(days)
    return stay(u, scale)


@inlined
def _draw_stays(batch: Any, count: int, day: int, detail: Any) -> None:
    exposed, silent = batch.exposed_days, batch.asymptomatic_days
    before, at_home = batch.presymptomatic_days, batch.symptomatic_days
    to_hospital = batch.days_to_admission
    shed_a, shed_p = batch.asymptomatic_infectiousness, batch.presymptomatic_infectiousness
    shed_y = batch.symptomatic_infectiousness
    household_rate, community_rate = batch.rate[HOUSEHOLD], batch.rate[COMMUNITY]
    for i in range(count):
        symptoms = batch.u_symptoms[i] <= batch.symptom_risk[i]
        admitted = symptoms & (batch.u_admission[i] <= batch.admission_risk[i])
        early = stay_in(
            IN_P if symptoms else IN_A, batch.u_early[i], before if symptoms else silent, detail
        )
        late = stay_in(
            TO_ADMISSION if admitted else IN_Y,
            batch.u_late[i],
            to_hospital if admitted else at_home,
            detail,
        )
        late = late if symptoms else i32(0)
        onset = i32(day + stay_in(IN_E, batch.u_exposed[i], exposed, detail))
        batch.onset[i], batch.turn[i], batch.end[i] = onset, onset + early, onset + early + late
        batch.symptoms[i], batch.admitted[i] = symptoms, admitted

        shed_early = f32(early) * (shed_p if symptoms else shed_a)
        shed = shed_early + f32(late) * shed_y
        share = shed_early / shed
        batch.early_share[i] = share
        batch.pace[0, i] = f32(early) * f32(_INSIDE) / share
        batch.pace[1, i] = f32(late) * f32(_INSIDE) / (f32(1) - share)
        shed *= batch.contagion[i]
        batch.expected_contacts[HOUSEHOLD, i] = shed * household_rate * batch.degree[HOUSEHOLD, i]
        batch.expected_contacts[COMMUNITY, i] = shed * community_rate * batch.degree[COMMUNITY, i]


@inlined
def _vary_contagion(batch: Any, count: int, detail: Any) -> None:
    key, kinds = draw(batch.key, SPREADER), len(detail.spreaders)
    for i in range(count):
        own = detail.spreaders[below(draw(key, batch.person[i]), kinds)]
        batch.contagion[i] *= own * detail.contagion[batch.stratum[i]]


@stage
def draw_courses(batch: Any, count: int, day: int, detail: Any) -> None:
    """Draw the stays of cases exposed from this day, and how many infectious contacts they make."""
    lanes = padded(count)
    _draw_luck(batch, lanes)
    if detail is not None:
        _vary_contagion(batch, count, detail)
    _draw_stays(batch, lanes, day, detail)
    for i in range(lanes):
        for layer in (HOUSEHOLD, COMMUNITY):
            mean = batch.expected_contacts[layer, i]
            batch.contacts[layer, i] = small_poisson(batch.u_contacts[layer, i], mean)
    batch.next_case = batch.next_contact = 0


@stage
def large_count(batch: Any, layer: int, i: int) -> int:
    """The number of contacts of a case for which `small_poisson` gave up."""
    key = draw(draw(batch.key, _LARGE_COUNT + layer), batch.person[i])
    u, mean = np.float64(batch.u_contacts[layer, i]), np.float64(batch.expected_contacts[layer, i])
    return max(poisson(u, mean, key), POISSON_TERMS)


@inlined
def hospital_luck(batch: Any, i: int) -> Any:
    return draw(draw(batch.key, _HOSPITAL), batch.person[i])


@inlined
def hospital_stay(batch: Any, bits: Any, death_risk: float, detail: Any) -> tuple[int, bool]:
    """The days that a case stays in H, and whether they end in death."""
    dies = uniform(bits) <= death_risk
    scale = batch.hospital_days_to_death if dies else batch.hospital_days_to_recovery
    return stay_in(TO_DEATH if dies else TO_RECOVERY, uniform(bits >> HALF), scale, detail), dies
