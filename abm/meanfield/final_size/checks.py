"""Argument checks that the final-size models share."""

import math

import numpy as np
from numpy.typing import ArrayLike


def check_shares(**values: ArrayLike) -> None:
    """Refuse any number, or entry of an array, that is not from 0 to 1."""
    for name, value in values.items():
        array = np.asarray(value, float)
        if not ((array >= 0) & (array <= 1)).all():
            raise ValueError(f"{name} must be from 0 to 1, not {array}")


def check_at_least(minimum: float, **values: ArrayLike) -> None:
    """Refuse any number, or entry of an array, that is below the minimum or not finite."""
    for name, value in values.items():
        array = np.asarray(value, float)
        if not ((array >= minimum) & (array < math.inf)).all():
            raise ValueError(f"{name} must be finite and at least {minimum:g}")


def check_positive(**values: ArrayLike) -> None:
    """Refuse any number, or entry of an array, that is not above 0 and finite."""
    for name, value in values.items():
        array = np.asarray(value, float)
        if not ((array > 0) & (array < math.inf)).all():
            raise ValueError(f"{name} must be finite and above 0, not {array}")
