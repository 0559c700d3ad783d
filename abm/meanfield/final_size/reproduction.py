"""The case reproduction number from daily onsets (Wallinga and Teunis, 2004)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from abm.meanfield.final_size.checks import check_at_least


class ReproductionNumbers(NamedTuple):
    """For each window: its cases, and the infections that each caused (NaN without cases)."""

    cases: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    low: np.ndarray
    high: np.ndarray


def wallinga_teunis(
    cases: ArrayLike,
    *,
    weights: ArrayLike,
    windows: Iterable[tuple[int, int]] | None = None,
    level: float = 0.95,
) -> ReproductionNumbers:
    """The mean number infected by a case with onset in each window, with no imported cases.

    `weights[k]` is the relative chance of a serial interval of k days, and 0 for k = 0.
    A window is its first and last position in `cases`, from 0; by default each day is one.
    The normal interval covers only who infected whom. Late windows are biased low, because
    their later offspring are not yet counted.
    """
    counts, lags = np.asarray(cases, float), np.asarray(weights, float)
    check_at_least(0, cases=counts, weights=lags)
    if counts.ndim != 1 or not counts.size:
        raise ValueError("cases must be a list of daily counts")
    if lags.ndim != 1 or not lags.any() or lags[0] != 0:
        raise ValueError("weights must be 0 at lag 0, and above 0 at some later lag")
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, not {level}")
    days = len(counts)
    spans = [(day, day) for day in range(days)] if windows is None else list(windows)
    if not all(0 <= first <= last < days for first, last in spans):
        raise ValueError(f"each window must run forwards within positions 0 to {days - 1}")

    pressure = np.convolve(counts, lags)[:days]
    totals = np.array([counts[first : last + 1].sum() for first, last in spans])
    mean, sd = np.full((2, len(spans)), math.nan)
    for i, (first, last) in enumerate(spans):
        if totals[i] == 0:
            continue
        own = np.convolve(counts[first : last + 1], lags)[: days - first]
        later = slice(first, first + len(own))
        # The chance that a case of each later day was infected by someone in the window.
        chance = np.divide(own, pressure[later], out=np.zeros(len(own)), where=own > 0).clip(0, 1)
        mean[i] = counts[later] @ chance / totals[i]
        sd[i] = math.sqrt(counts[later] @ (chance * (1 - chance))) / totals[i]
    margin = special.ndtri((1 + level) / 2) * sd
    return ReproductionNumbers(totals, mean, sd, mean - margin, mean + margin)
