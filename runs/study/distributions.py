"""From a parameter's keys to its distribution, cut to the bounds of its settings."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import brentq

from economics.checks import Floats
from runs.study.parameter_keys import ParameterKeys

TAILS = (0.025, 0.975)
_SUPPORT = {"lognormal": (0, math.inf), "gamma": (0, math.inf), "beta": (0, 1)}


class Point:
    """A range of no width."""

    cut = 0.0

    def __init__(self, value: float) -> None:
        self.ends = (value, value)

    def quantile(self, shares: ArrayLike) -> Floats:
        return np.full(np.shape(shares), self.ends[0])


class Rows:
    """A column of samples. Columns that are given the same shares give the same rows."""

    cut = 0.0

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.ends = tuple(self.quantile(TAILS))

    def quantile(self, shares: ArrayLike) -> Floats:
        return np.quantile(self.values, np.asarray(shares, dtype=float), method="inverted_cdf")

    def pick(self, shares: Floats) -> Floats:
        count = len(self.values)
        return self.values[np.minimum((shares * count).astype(int), count - 1)]


class Truncated:
    """A distribution, given that it lies within bounds. `cut` is the probability outside them."""

    def __init__(self, law: Any, low: float, high: float, *, has_range: bool) -> None:
        self._law, self._bounds = law, (low, high)
        self._below, self._upto = float(law.cdf(low)), float(law.cdf(high))
        self.cut = self._below + (1 - self._upto)
        first, last = (float(f"{end:.14g}") for end in law.support())
        inside = has_range and low <= first and last <= high
        self.ends = (first, last) if inside else tuple(self.quantile(TAILS))

    def quantile(self, shares: ArrayLike) -> Floats:
        # A share of exactly 0 or 1 would be infinite, and rounding can pass a bound by a hair.
        inner = np.clip(np.asarray(shares, dtype=float), 1e-12, 1 - 1e-12)
        values = self._law.ppf(self._below + inner * (self._upto - self._below))
        return np.clip(values, *self._bounds)


Distribution = Point | Rows | Truncated


def make_distribution(
    keys: ParameterKeys, low: float, high: float, *, whole: bool = False
) -> Point | Truncated:
    """The distribution within these bounds. ValueError if its numbers describe none."""
    if keys.family == "titre":
        return Truncated(stats.uniform(), low, high, has_range=False)
    first, last = keys.interval or (keys.low, keys.high)
    if first is not None and first == last:
        return Point(first)
    if keys.sd == 0 or keys.sdlog == 0:
        return Point(keys.mean if keys.mean is not None else math.exp(keys.meanlog or 0))
    if keys.low is None or keys.high is None:
        return Truncated(_law(keys), low, high, has_range=False)
    if keys.mode is not None:
        width = keys.high - keys.low
        law = stats.triang((keys.mode - keys.low) / width, keys.low, width)
    elif whole:
        # Rounding would give each end half the chance of the numbers between them.
        start, stop = math.ceil(keys.low) - 0.5, math.floor(keys.high) + 0.5
        if start == stop:
            raise ValueError("this setting is a whole number, and there is none in the range")
        law = stats.uniform(start, stop - start)
        found = Truncated(law, low, high, has_range=False)
        found.ends = tuple(np.floor(found.quantile([1e-9, 1 - 1e-9]) + 0.5))
        return found
    else:
        law = stats.uniform(keys.low, keys.high - keys.low)
    return Truncated(law, low, high, has_range=True)


def _law(keys: ParameterKeys) -> Any:
    if keys.meanlog is not None:
        return stats.lognorm(keys.sdlog, scale=math.exp(keys.meanlog))
    if keys.alpha is not None:
        return stats.beta(keys.alpha, keys.beta)
    if keys.shape is not None:
        return stats.gamma(keys.shape, scale=keys.scale)
    family, mean = keys.family, keys.mean
    least, most = _SUPPORT.get(family, (-math.inf, math.inf))
    for value in (*(keys.interval or ()), *([] if mean is None else [mean])):
        if not least < value < most:
            where = "above 0" if most > 1 else "strictly between 0 and 1"
            raise ValueError(f"a {family} distribution lies {where}, and {value:g} does not")
    if keys.interval is None:
        assert mean is not None and keys.sd
        if keys.sd >= _widest(family, mean):
            raise ValueError(f"with this mean, sd must be below {_widest(family, mean):.3g}")
        return _with_moments(family, mean, keys.sd)
    if mean is None:
        return _with_tails(family, *keys.interval)
    width = keys.interval[1] - keys.interval[0]
    sd = _first_root(
        lambda sd: np.ptp(_with_moments(family, mean, sd).ppf(TAILS)) - width,
        np.geomspace(width / 100, min(100 * width, 0.9999 * _widest(family, mean)), 40),
    )
    return _with_moments(family, mean, sd)


def _widest(family: str, mean: float) -> float:
    return math.sqrt(mean * (1 - mean)) if family == "beta" else math.inf


def _with_moments(family: str, mean: float, sd: float) -> Any:
    if family == "normal":
        return stats.norm(mean, sd)
    if family == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    if family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    size = mean * (1 - mean) / sd**2 - 1
    return stats.beta(mean * size, (1 - mean) * size)


def _with_tails(family: str, low: float, high: float) -> Any:
    """The member of a family that has 2.5% below `low` and 2.5% above `high`."""
    span = 2 * stats.norm.ppf(TAILS[1])
    if family == "normal":
        return stats.norm((low + high) / 2, (high - low) / span)
    if family == "lognormal":
        return stats.lognorm(math.log(high / low) / span, scale=math.sqrt(low * high))
    sizes = np.geomspace(0.05, 1e10, 30)
    if family == "gamma":
        shape = _first_root(
            lambda a: np.ptp(np.log(stats.gamma.ppf(TAILS, a))) - math.log(high / low), sizes
        )
        return stats.gamma(shape, scale=high / stats.gamma.ppf(TAILS[1], shape))

    def shapes(size: float) -> tuple[float, float]:
        def gap(mean: float) -> float:
            return stats.beta.cdf(low, mean * size, (1 - mean) * size) - TAILS[0]

        mean = brentq(gap, 1e-15, 1 - 1e-15, xtol=1e-15)
        return mean * size, (1 - mean) * size

    size = _first_root(lambda size: stats.beta.cdf(high, *shapes(size)) - TAILS[1], sizes)
    return stats.beta(*shapes(size))


def _first_root(gap: Callable[[float], float], grid: Floats) -> float:
    start = gap(grid[0])
    for i in range(1, len(grid)):
        if gap(grid[i]) * start <= 0:
            return float(brentq(gap, grid[i - 1], grid[i], xtol=1e-12 * grid[i]))
    raise ValueError("no distribution of this family has such an interval")
