"""Supply curves: constant, a ramp or a daily series, each with any disruptions."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abm.meanfield.rollout.checks import check_range, check_whole
from networks.frozen import Frozen


@dataclass(frozen=True, kw_only=True)
class Disruption:
    """From day `start` until just before day `end`, `rate` doses a day replace the usual supply."""

    start: int
    end: int
    rate: float = 0.0

    def __post_init__(self) -> None:
        check_whole("start", self.start, least=0)
        check_whole("end", self.end, least=self.start + 1)
        check_range("rate", self.rate)


@dataclass(frozen=True, kw_only=True, eq=False)
class Supply(Frozen):
    """Doses a day, as a function of time. Nothing arrives before day `start`.

    Either `rate` doses a day arrive at `start`, and that rate grows by `increase` each day; or
    `daily` lists the doses of each day from `start`, and nothing arrives after its last day.
    """

    rate: float = 0.0
    increase: float = 0.0
    daily: Sequence[float] | NDArray[np.float64] | None = None
    start: int = 0
    disruptions: Sequence[Disruption] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("rate", self.rate)
        check_range("increase", self.increase)
        check_whole("start", self.start, least=0)
        if self.daily is not None:
            check_range("daily", self.daily, (len(self.daily),))
            if self.rate or self.increase:
                raise ValueError("give either daily doses, or a rate and its increase, not both")
        in_order = sorted(self.disruptions, key=lambda disruption: disruption.start)
        for earlier, later in itertools.pairwise(in_order):
            if later.start < earlier.end:
                raise ValueError(
                    f"the disruptions that start on days {earlier.start} and {later.start} "
                    "overlap; end the first before the second starts"
                )
        if in_order and in_order[0].start < self.start:
            raise ValueError(
                f"a disruption starts on day {in_order[0].start}, before the supply does; "
                f"start it on day {self.start} or later"
            )

    def __call__(self, days: ArrayLike) -> NDArray[np.float64]:
        """The doses a day that arrive at each of these times."""
        times = np.asarray(days, dtype=np.float64)
        elapsed = times - self.start
        if self.daily is None:
            rates = self.rate + self.increase * elapsed
        else:
            rates = np.append(self.daily, 0.0)[np.clip(elapsed, 0, len(self.daily)).astype(int)]
        for disruption in self.disruptions:
            during = (disruption.start <= times) & (times < disruption.end)
            rates = np.where(during, disruption.rate, rates)
        return np.where(elapsed >= 0, rates, 0.0)
