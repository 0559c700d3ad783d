"""A schedule's doses by the year that they were given in, read from its cohorts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.columns import YEAR
from abm.vaccination.protection import FIRST_GIVEN, FIRST_LEVEL, SECOND_GIVEN
from networks.kernels.compiled import kernel
from networks.network import Network
from networks.record import age_group_of


def count_by_year(
    network: Network,
    days: int,
    cohort: NDArray[Any],
    boosted: NDArray[Any],
    cohorts: NDArray[np.int32],
    rows: NDArray[np.int32],
) -> NDArray[np.int64]:
    """First doses, second doses and boosters (axis 0), by year, age group and dose.

    `rows` has the cohort row of each dose, from `tabulate`.
    """
    counts = np.zeros((3, -(-days // YEAR), len(network.age_groups), len(rows)), np.int64)
    dose = np.searchsorted(rows[:, FIRST_LEVEL], cohorts[:, FIRST_LEVEL])
    given = [(0, cohort, FIRST_GIVEN), (1, cohort, SECOND_GIVEN)]
    for kind, members, column in (*given, *((2, each, FIRST_GIVEN) for each in boosted)):
        day = cohorts[:, column].astype(np.int64)
        year = np.where((day >= 0) & (day < days), day // YEAR, -1)
        _count(members, network.layout.records, year, dose, counts[kind])
    return counts


@kernel
def _count(members: Any, records: Any, year: Any, dose: Any, counts: Any) -> None:
    for person in range(len(members)):
        cohort = members[person]
        if year[cohort] >= 0:
            counts[year[cohort], age_group_of(records[person]), dose[cohort]] += 1
