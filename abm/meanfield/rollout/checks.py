"""Checks of arguments that the rollout model's parts share."""

import numbers

import numpy as np
from numpy.typing import ArrayLike


def check_range(
    name: str, value: ArrayLike, shape: tuple[int, ...] = (), *, most: float = np.inf
) -> None:
    """Refuse anything but finite numbers from 0 to `most`, in the given shape."""
    values = np.asarray(value, dtype=np.float64)
    if values.shape != shape:
        wanted = f"{' × '.join(map(str, shape))} numbers" if shape else "one number"
        raise ValueError(f"{name} must be {wanted}")
    if not np.all(np.isfinite(values) & (values >= 0) & (values <= most)):
        wanted = "finite and not negative" if most == np.inf else f"from 0 to {most:g}"
        raise ValueError(f"{name} must be {wanted}")


def check_whole(name: str, value: int, *, least: int) -> None:
    """Refuse anything but an integer of at least `least`."""
    if not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
