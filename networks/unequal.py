"""Gamma-distributed differences between people: in their infectiousness, or their contacts."""

import functools

import numpy as np
from numpy.typing import NDArray

BITS = 12
SLICES = 2**BITS


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Processors differ in the last bits of special functions."""
    return values.astype(np.float32).astype(np.float64)


@functools.lru_cache(maxsize=64)
def slice_means(shape: float) -> NDArray[np.float64]:
    """The means of SLICES equally likely slices of a gamma law with mean 1, from the lowest up."""
    from scipy.special import gammainc, gammaincinv

    edges = gammaincinv(shape, np.linspace(0, 1, SLICES + 1))
    return _rounded(np.diff(gammainc(shape + 1, edges)) * SLICES)


def shares_of_people(shape: float) -> NDArray[np.float64]:
    """The shares of people, from the lowest up, who hold 0, 1, ... of SLICES parts of the total."""
    from scipy.special import gammainc, gammaincinv

    return _rounded(gammainc(shape, gammaincinv(shape + 1, np.linspace(0, 1, SLICES + 1))))
