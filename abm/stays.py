"""Stays in a stage of the illness that are not geometric."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from networks.frozen import Frozen

MAX_STAY = 365
"""The longest mean stay in a compartment, in days."""
LONGEST_STAY = 2000

_RARE = 1e-9
"""A tail is cut where less than this is left."""

_Capped = Callable[[float, float, NDArray[np.float64]], NDArray[np.float64]]
"""From a law's mean and standard deviation, the mean of the lesser of it and each of some days."""


@dataclass(frozen=True)
class Stay(Frozen):
    """The chances of a stay of 0, 1, 2, ... days. A stay of 0 days skips the stage."""

    chances: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (min(self.chances, default=-1) >= 0 and abs(math.fsum(self.chances) - 1) < 1e-6):
            raise ValueError("the chances of a stay must not be negative, and must add up to 1")
        if len(self.chances) > LONGEST_STAY + 1 or self.mean > MAX_STAY + 1e-3:
            raise ValueError(f"a stay lasts {LONGEST_STAY} days at most, and {MAX_STAY} on average")

    def __repr__(self) -> str:
        return f"Stay(mean {self.mean:.3g}, sd {self.sd:.3g})"

    @classmethod
    def gamma(cls, mean: float, sd: float) -> "Stay":
        """A gamma law in whole days, which have exactly this mean and standard deviation."""
        return _in_whole_days(_capped_gamma, mean, sd)

    @classmethod
    def lognormal(cls, mean: float, sd: float) -> "Stay":
        """The same for a lognormal law."""
        return _in_whole_days(_capped_lognormal, mean, sd)

    @functools.cached_property
    def mean(self) -> float:
        return math.fsum(days * chance for days, chance in enumerate(self.chances))

    @property
    def sd(self) -> float:
        return math.sqrt(math.fsum((d - self.mean) ** 2 * p for d, p in enumerate(self.chances)))


def mean_days(stay: float | Stay) -> float:
    return stay.mean if isinstance(stay, Stay) else stay


def longer_than(stay: float | Stay) -> NDArray[np.float64]:
    """The chances that a stay lasts more than 0, 1, 2, ... days, until they are as good as 0."""
    if isinstance(stay, Stay):
        tails = np.cumsum(stay.chances[::-1])[::-1]
        return tails[1:] / tails[0]
    left = np.cumprod([1, *[1 - 1 / stay] * math.ceil(-stay * math.log(_RARE))], dtype=float)
    return left[left > _RARE]


def _capped_gamma(mean: float, sd: float, days: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy.special import gammainc, gammaincc

    shape, scaled = (mean / sd) ** 2, days * mean / sd**2
    return mean * gammainc(shape + 1, scaled) + days * gammaincc(shape, scaled)


def _capped_lognormal(mean: float, sd: float, days: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy.special import ndtr

    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    with np.errstate(divide="ignore"):
        z = np.log(days / mean) / sigma + sigma / 2
    return mean * ndtr(z - sigma) + days * ndtr(-z)


@functools.lru_cache(maxsize=256)
def _in_whole_days(capped: _Capped, mean: float, sd: float) -> Stay:
    """A stay that starts at a random time of day spans a whole number of mornings.

    That keeps the mean and adds variance, so the law beneath is narrowed to make up for it.
    """
    from scipy.optimize import brentq

    if not (0 < mean <= MAX_STAY and 0 <= sd <= MAX_STAY):
        raise ValueError(
            f"a stay's mean and sd must lie between 0 and {MAX_STAY}, the mean above 0"
        )
    days = np.arange(min(LONGEST_STAY, math.ceil(mean + 100 * sd * max(1, sd / mean))) + 2.0)

    def tails(spread: float) -> NDArray[np.float64]:
        return np.diff(capped(mean, spread, days) if spread > 1e-4 else np.minimum(days, mean))

    def excess(spread: float) -> float:
        return float(((2 * days[:-1] + 1) * tails(spread)).sum()) - mean**2 - sd**2

    if excess(0) > 1e-9:
        least = math.ceil(100 * math.sqrt(mean % 1 * (1 - mean % 1))) / 100
        raise ValueError(f"whole days with a mean of {mean:g} have an sd of {least:g} or more")
    if excess(0) < -1e-9 and excess(sd) < 0:
        raise ValueError(f"an sd of {sd:g} would give stays of more than {LONGEST_STAY} days")
    left = tails(brentq(excess, 0, sd, xtol=1e-12) if excess(0) < -1e-9 else 0)
    # Rounded, because processors differ in the last bits of special functions.
    left = np.minimum.accumulate(np.clip(left.round(9), 0, 1))
    return Stay(tuple((-np.diff([1, *left[left > 0][:LONGEST_STAY], 0])).round(9).tolist()))
