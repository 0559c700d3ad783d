"""The discounted years of life that a death loses, and the healthy years that an illness does."""

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite


def discounted_years(remaining_years: ArrayLike, *, discount_rate: float) -> Floats:
    """The present value, in years, of living `remaining_years` more. The rate is per year."""
    years = finite("remaining_years", remaining_years, minimum=0)
    force = np.log1p(finite("discount_rate", discount_rate, axes=0, minimum=0))
    if force < np.finfo(np.float64).eps:
        return years.copy()
    return -np.expm1(-force * years) / force


def years_lost_per_death(
    *,
    remaining_years: ArrayLike,
    population: ArrayLike,
    lower_bounds: ArrayLike,
    discount_rate: float,
) -> Floats:
    """Discounted years by age group: the mean over its single ages, weighted by population.

    `remaining_years` and `population` are given at ages 0, 1, 2, ... `lower_bounds` holds the
    first age of each group, such as (0, 6, 18, 50, 65); the last group has no upper bound.
    """
    years = discounted_years(remaining_years, discount_rate=discount_rate)
    people = finite("population", population, axes=1, minimum=0)
    bounds = finite("lower_bounds", lower_bounds, axes=1, minimum=0)
    if years.shape != people.shape:
        raise ValueError("remaining_years and population must cover the same single ages.")
    if (bounds % 1).any() or (np.diff(bounds) <= 0).any():
        raise ValueError("lower_bounds must be whole ages in rising order.")
    if bounds[-1] >= len(people):
        raise ValueError(f"A group starts at {bounds[-1]:g}, past the last age, {len(people) - 1}.")
    starts = bounds.astype(np.intp)
    sizes = np.add.reduceat(people, starts)
    if not sizes.all():
        raise ValueError(f"population has nobody in the group from age {starts[sizes.argmin()]}.")
    return np.add.reduceat(years * people, starts) / sizes


def years_with_disability(*, weight: ArrayLike, days: ArrayLike, share: ArrayLike = 1.0) -> float:
    """The healthy years that one case loses, summed over states that this share of cases have."""
    parts = {"weight": weight, "days": days, "share": share}
    weights, lengths, shares = (finite(name, each, minimum=0) for name, each in parts.items())
    return float((weights * lengths * shares).sum() / 365)
