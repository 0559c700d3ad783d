"""Two-dose rollout under limited supply (Mak, Dai and Tang, 2022).

`schedule_doses` turns any supply curve into first and second doses, `ramp_totals` gives their
totals in closed form for a linear supply, and `simulate` feeds them to an epidemic in two risk
groups.
"""

from abm.meanfield.rollout.closed_forms import ramp_totals
from abm.meanfield.rollout.epidemic import Course, Peak, simulate
from abm.meanfield.rollout.parameters import GROUPS, STAGES, Epidemic, Vaccine
from abm.meanfield.rollout.schedule import Schedule, Totals, schedule_doses
from abm.meanfield.rollout.supply import Disruption, Supply

__all__ = [
    "GROUPS",
    "STAGES",
    "Course",
    "Disruption",
    "Epidemic",
    "Peak",
    "Schedule",
    "Supply",
    "Totals",
    "Vaccine",
    "ramp_totals",
    "schedule_doses",
    "simulate",
]
