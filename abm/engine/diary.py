"""On request, each day's cases by age, with what is expected to become of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.engine.state import WHOLE, World
from abm.vaccination.protection import FIRST_GIVEN, SECOND_GIVEN
from abm.vaccination.schedule import Schedule
from networks.kernels.compiled import stage
from networks.network import Network, base_of

u64, i64 = np.uint64, np.int64

_COUNTED = ("infections", "first_infections", "unvaccinated", "first_unvaccinated")
COLUMNS = (*_COUNTED, "symptomatic", "admissions", "deaths")
"""The last three are expected numbers, in parts of WHOLE."""


@stage
def write_diary(
    batch: Any, count: int, day: int, roles: Any, world: World, last: Any, diary: Any
) -> None:
    """Add a batch whose risks are final, and whose `last` infections are still the earlier ones."""
    for i in range(count):
        stratum = u64(batch.stratum[i])
        row, first = diary[day, stratum >> u64(1)], last[batch.person[i]] == 0
        cohort = world.cohort[roles[i]] if len(world.cohort) else 0
        unvaccinated = world.cohorts[cohort, FIRST_GIVEN] >= day
        symptomatic = WHOLE * np.float64(batch.symptom_risk[i])
        admitted = symptomatic * batch.admission_risk[i]
        row[0] += 1
        row[1] += first
        row[2] += unvaccinated
        row[3] += first & unvaccinated
        row[4] += i64(symptomatic + 0.5)
        row[5] += i64(admitted + 0.5)
        row[6] += i64(admitted * world.severity[2, stratum] * batch.lethality[i] + 0.5)


def read_diary(
    counts: NDArray[np.int64], network: Network, schedule: Schedule, immune: NDArray[np.uint32]
) -> dict[str, NDArray[np.float64]]:
    """`Run.diary`, from the kernel's counts. `immune` are those of one copy of the network."""
    days, ages = counts.shape[:2]
    diary = {
        name: counts[:, :, i] / (1.0 if name in _COUNTED else WHOLE)
        for i, name in enumerate(COLUMNS)
    }
    age = base_of(network).age_group.astype(np.int64)
    cohort = schedule.cohort if len(schedule.cohort) else np.zeros(len(age), np.uint16)

    def by_day(day: NDArray[Any], age: NDArray[Any]) -> NDArray[np.float64]:
        cells = np.bincount(day * ages + age, minlength=(days + 1) * ages)
        return cells.reshape(-1, ages)[:days].astype(np.float64) * network.copies

    for name, column in (("first_doses", FIRST_GIVEN), ("second_doses", SECOND_GIVEN)):
        diary[name] = by_day(np.clip(schedule.cohorts[:, column] + 1, 0, days)[cohort], age)
    diary["immune"] = by_day(np.zeros(len(immune), np.int64), age[immune])
    return diary
