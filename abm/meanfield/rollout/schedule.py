"""First and second doses over time, for any supply curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abm.meanfield.rollout.checks import check_whole
from abm.meanfield.rollout.parameters import Vaccine
from abm.vaccination.inventory import Rollout, dose_flows

# A difference of running sums below this share of the whole supply is rounding, not people.
_ROUNDING = 1e-10


class Totals(NamedTuple):
    """People given each dose by some day, and the person-days that have passed since."""

    first_doses: float
    second_doses: float
    first_dose_days: float
    second_dose_days: float

    def protection(self, vaccine: Vaccine) -> float:
        """Person-days of full protection. Times a daily infection rate, infections averted."""
        after_one, after_two = vaccine.susceptibility[0], vaccine.susceptibility[-1]
        first_gain, second_gain = 1 - after_one, after_one - after_two
        return first_gain * self.first_dose_days + second_gain * self.second_dose_days


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    """The doses that arrive, and that are given as first and second doses, in each time step."""

    supply: NDArray[np.float64]
    first: NDArray[np.float64]
    second: NDArray[np.float64]
    backlog: NDArray[np.float64]
    """People whose second dose is overdue at the end of each step."""
    steps_per_day: int

    @property
    def days(self) -> int:
        """The length of the schedule."""
        return len(self.supply) // self.steps_per_day

    def totals(self) -> Totals:
        """The totals at the end of the schedule."""
        # A step's doses count from its middle, which is the trapezoid rule on the running totals.
        days_left = (np.arange(len(self.supply), 0, -1) - 0.5) / self.steps_per_day
        return Totals(
            float(self.first.sum()),
            float(self.second.sum()),
            float((self.first * days_left).sum()),
            float((self.second * days_left).sum()),
        )

    def smallest_first_dose_share(self) -> float:
        """The least share of arriving doses that goes to first doses; NaN if none arrive."""
        arriving = self.supply > 0
        shares = self.first[arriving] / self.supply[arriving]
        return float(shares.min()) if len(shares) else np.nan


def schedule_doses(
    supply: Callable[[NDArray[np.float64]], ArrayLike],
    *,
    rollout: Rollout,
    days: int,
    interval: int = 21,
    steps_per_day: int = 100,
) -> Schedule:
    """Share a supply between first and second doses, which fall due `interval` days later.

    `supply` is a `Supply`, or any function from an array of times to doses a day. It is read at
    the middle of each step, so the doses are exact if it is linear within each step.
    """
    check_whole("days", days, least=1)
    check_whole("interval", interval, least=1)
    check_whole("steps_per_day", steps_per_day, least=1)
    middles = (np.arange(days * steps_per_day) + 0.5) / steps_per_day
    rates = np.broadcast_to(np.asarray(supply(middles), dtype=np.float64), middles.shape)
    arriving = rates / steps_per_day
    lag = min(interval, days) * steps_per_day
    first, second = dose_flows(arriving, rollout=rollout, interval=lag)
    backlog = np.zeros_like(first)
    if rollout != "single":
        backlog[lag:] = np.cumsum(first[:-lag] - second[lag:])
        backlog[backlog < _ROUNDING * arriving.sum()] = 0.0
    return Schedule(
        supply=arriving, first=first, second=second, backlog=backlog, steps_per_day=steps_per_day
    )
