"""What a set of independent samples says about their mean and their spread."""

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite, net_mean


def monte_carlo_error(samples: ArrayLike, *, axis: int = 0) -> Floats:
    """The standard error of the mean along an axis. One sample gives NaN: its error is unknown."""
    values = finite("samples", samples)
    count = values.shape[axis]
    if count == 1:
        return values.sum(axis=axis) * np.nan
    return values.std(axis=axis, ddof=1) / np.sqrt(count)


def describe(samples: ArrayLike, *, axis: int = 0) -> dict[str, Floats]:
    """`mean`, `median`, `low` and `high` (the 2.5% and 97.5% quantiles), and `mc_error`."""
    values = finite("samples", samples)
    low, median, high = np.quantile(values, [0.025, 0.5, 0.975], axis=axis)
    return {
        "mean": net_mean(values, axis),
        "median": median,
        "low": low,
        "high": high,
        "mc_error": monte_carlo_error(values, axis=axis),
    }
