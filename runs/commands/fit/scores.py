"""How good a forecast was, beside the guess that things stay as they last were."""

import numpy as np
from numpy.typing import NDArray

from economics.checks import Floats

_OUTSIDE = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
"""The chance outside each central interval, as the COVID-19 Forecast Hub has them."""
_LEVELS = np.concatenate([_OUTSIDE / 2, [0.5], 1 - _OUTSIDE[::-1] / 2])


def weighted_interval_score(draws: Floats, observed: float) -> float:
    """That of Bracher et al., 2021. Lower is better; for a single number, it is the error."""
    gaps = observed - np.quantile(draws, _LEVELS)
    return float(2 * np.mean(np.maximum(_LEVELS * gaps, (_LEVELS - 1) * gaps)))


def period_numbers(last_days: NDArray[np.int64]) -> NDArray[np.int64]:
    """For a series' rows in order, the number of periods since the first, including any it lacks.

    A period is the usual distance between two rows, such as a week.
    """
    gaps = np.diff(last_days)
    usual = np.quantile(gaps, 0.5, method="lower") if len(gaps) else 1
    return np.cumsum([0, *np.maximum(np.rint(gaps / max(usual, 1)), 1)]).astype(np.int64)


def same_as_last(past: Floats, ahead: int) -> Floats:
    """Draws about the last count, which change as counts have over so many periods, up or down.

    `past` has a count for each period up to the last that was fitted, or NaN if it has none.
    """
    changes = past[ahead:] - past[:-ahead]
    changes = changes[~np.isnan(changes)]
    changes = changes if len(changes) else np.zeros(1)
    return np.maximum(past[-1] + np.concatenate([changes, -changes]), 0)
