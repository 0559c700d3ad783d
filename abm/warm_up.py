"""Compiles the kernels that a study needs last: `python -m abm.warm_up`.

A second process can do this while the first compiles those of the network and the epidemic.
"""

import numpy as np

from abm.columns import MEASURES, SERIES
from abm.disease import Disease
from abm.engine.state import MOVES
from abm.engine.tables import severity_table
from abm.engine.tally import fill_daily, fill_totals
from abm.rounds import Round
from abm.simulation import round_key
from abm.vaccination.policy import Policy
from abm.vaccination.priority import Group, Priority
from abm.vaccination.protection import Dose
from abm.vaccination.supply import Supply
from networks import Demography, generate_network


def warm_up() -> None:
    """Schedule some doses, and fill the tables of a run in which nothing happened."""
    one = np.ones(1)
    demography = Demography(
        age_groups=("all",), age_shares=one, household_sizes=one, contacts=np.ones((1, 1))
    )
    network, disease = (
        generate_network(demography, households=10),
        Disease(admission_risk=(0.0,), death_risk=(0.0,)),
    )
    luck = Round(network, disease, None, round_key(0, 0))
    policy = Policy(dose=Dose(), priority=Priority(tiers=((Group((0,)),),)))
    doses = luck.schedule(policy, Supply(courses=one), 1)
    counts = np.zeros((2, 2), np.int64)
    fill_totals(
        np.zeros((1, len(MEASURES))), network.people_by_age, counts[:1], counts,
        severity_table(disease, 1)[0], doses.levels[0], doses.doses_by_age,
    )  # fmt: skip
    fill_daily(
        np.empty((1, len(SERIES)), np.int64), np.zeros((MOVES, 3), np.int64), network.people,
        luck.immune, 1, 0, doses.cohort, doses.cohorts, doses.doses_by_day,
    )  # fmt: skip


if __name__ == "__main__":
    warm_up()
