"""From a run's notes to its line list."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.engine.batch import COMMUNITY
from abm.engine.delivery import cast
from abm.engine.state import CASES_NOTED, CONTACTS_NOTED, Notes
from abm.rounds import Round
from abm.vaccination.protection import FIRST_GIVEN, SECOND_GIVEN
from abm.vaccination.schedule import Schedule
from networks.kernels.compiled import kernel
from networks.lift import Lift
from networks.network import as_lift

_LAYERS = ("household", "community", "import", "travel", "initial")
_OUTCOMES = (
    "asymptomatic",
    "symptomatic",
    "discharged",
    "survived without a bed",
    "died",
    "died without a bed",
)


def line_list(notes: list[Notes], luck: Round, schedule: Schedule) -> dict[str, NDArray[Any]]:
    """The columns of `Run.cases`."""
    cases = np.concatenate([each.cases[1 : each.accounts[CASES_NOTED] + 1] for each in notes])
    contacts = np.concatenate([each.contacts[: each.accounts[CONTACTS_NOTED]] for each in notes])
    cases = cases[np.argsort(_event(cases["day"], cases["person"]))]
    events = _event(cases["day"], cases["person"])

    rows = np.searchsorted(events, _event(contacts["exposed"], contacts["target"])).clip(
        max=len(cases) - 1
    )
    hit = events[rows] == _event(contacts["exposed"], contacts["target"])
    hit &= cases["variant"][rows] == contacts["variant"]
    contacts, rows = contacts[hit], rows[hit]
    # Of several contacts on the day, the strongest is sure to have got through, and is a fair draw.
    order = np.lexsort((contacts["layer"], contacts["source"], contacts["luck"], rows))
    winners = order[np.diff(rows[order], append=-1) != 0]
    contacts, rows = contacts[winners], rows[winners]
    layer, infector = np.full(len(cases), _LAYERS.index("initial")), np.full(len(cases), -1)
    layer[rows] = contacts["layer"]
    sources = np.searchsorted(events, _event(contacts["day"], contacts["source"]))
    infector[rows] = np.where(contacts["layer"] <= COMMUNITY, sources, -1)

    day, person = cases["day"].astype(np.int64) - 1, np.ascontiguousarray(cases["person"])
    severe = cases["admitted"] + 2 * cases["dies"] + cases["refused"]
    return {
        "person": person.astype(np.int64),
        "age_group": cases["stratum"].astype(np.int64) // 2,
        "high_risk": cases["stratum"] % 2 == 1,
        "day": day,
        "infector": infector,
        "layer": np.array(_LAYERS, dtype=object)[layer],
        "variant": cases["variant"].astype(np.int64),
        "doses": _doses(person, day, luck, schedule),
        "outcome": np.array(_OUTCOMES, dtype=object)[cases["symptoms"] + severe],
        "symptom_day": cases["turn"].astype(np.int64) - 1,
        "hospital_day": cases["end"].astype(np.int64) - 1,
        "end_day": cases["leaves"].astype(np.int64) - 1,
    }


def _event(day: NDArray[Any], person: NDArray[Any]) -> NDArray[np.int64]:
    return day.astype(np.int64) << 32 | person


def _doses(
    people: NDArray[np.uint32], day: NDArray[np.int64], luck: Round, schedule: Schedule
) -> NDArray[np.int64]:
    roles, doses = people.copy(), np.zeros(len(people), np.int64)
    if luck.network.copies > 1:
        _cast(people, roles, as_lift(luck.network), luck.roles)
    day = np.maximum(day, 0)
    if len(schedule.cohort):
        for column in (FIRST_GIVEN, SECOND_GIVEN):
            doses += schedule.cohorts[schedule.cohort[roles], column] < day
    for cohort in schedule.boosted:
        doses += schedule.cohorts[cohort[roles], FIRST_GIVEN] < day
    return doses


@kernel
def _cast(
    people: NDArray[np.uint32], roles: NDArray[np.uint32], lift: Lift, key: np.uint64
) -> None:
    cast(people, roles, len(people), lift, key)
