"""The checks that the package's functions make on their arguments, and on rounding."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

ROUNDING = 1e-13
"""Numbers that differ by less than this share of their size are equal but for rounding."""


def difference(values: ArrayLike, others: ArrayLike) -> Floats:
    """`values` less `others`, which is exactly 0 where they are equal but for rounding."""
    gap = np.subtract(values, others, dtype=np.float64)
    return np.where(np.abs(gap) < ROUNDING * np.abs(values), 0.0, gap)


def net_mean(values: Floats, axis: int = 0) -> Floats:
    """The mean along an axis, which is exactly 0 where gains and losses cancel but for rounding."""
    mean = values.mean(axis=axis)
    return mean * (np.abs(mean) >= ROUNDING * np.abs(values).max(axis=axis)) + 0.0


def finite(
    name: str, values: ArrayLike, *, axes: int | None = None, minimum: float | None = None
) -> Floats:
    """`values` as an array of floats, or a ValueError that names the argument."""
    array = np.asarray(values, dtype=np.float64)
    if axes is not None and array.ndim != axes:
        raise ValueError(f"{name} must have {axes} axes, not {array.ndim}.")
    if array.size == 0:
        raise ValueError(f"{name} is empty.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers only.")
    if minimum is not None and array.min() < minimum:
        raise ValueError(f"{name} must be at least {minimum:g}, not {array.min():g}.")
    return array


def costs_and_effects(cost: ArrayLike, effect: ArrayLike, *, axes: int) -> tuple[Floats, Floats]:
    """Both as finite arrays of one shape."""
    costs, effects = finite("cost", cost, axes=axes), finite("effect", effect, axes=axes)
    if costs.shape != effects.shape:
        raise ValueError(f"cost has shape {costs.shape} but effect has shape {effects.shape}.")
    return costs, effects
