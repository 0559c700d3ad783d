"""The years that a death loses, from a survival curve (Briggs et al., Health Economics, 2021)."""

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite


def death_risks(remaining_years: ArrayLike) -> Floats:
    """The chance of dying within each year of age that gives these years at ages 0, 1, 2, ...

    Those who die live half of their last year. The years are level after the last age.
    """
    years = finite("remaining_years", remaining_years, axes=1, minimum=0)
    return 1 - np.clip((years - 0.5) / (np.append(years[1:], years[-1]) + 0.5), 0, 1)


def years_from_rates(starts: Floats, rates: Floats) -> Floats:
    """Remaining years at the first age of each band, with a constant death rate within it.

    `starts` has those ages, and `rates` the deaths per person-year. The last band is open.
    """
    years = np.empty(len(starts))
    years[-1] = 1 / rates[-1]
    for band in reversed(range(len(starts) - 1)):
        rate, width = rates[band], starts[band + 1] - starts[band]
        lived = -np.expm1(-rate * width) / rate if rate > 0 else width
        years[band] = lived + np.exp(-rate * width) * years[band + 1]
    return years


def survivors(risks: ArrayLike, *, smr: float = 1.0) -> Floats:
    """The share alive at each age of `risks`, with death rates `smr` times as high as theirs."""
    chances = finite("risks", risks, axes=1, minimum=0)
    if chances.max() > 1:
        raise ValueError("risks must be at most 1.")
    power = finite("smr", smr, axes=0, minimum=0)
    return np.append(1.0, np.cumprod((1 - chances[:-1]) ** power))


def quality_adjusted_years(
    alive: ArrayLike, *, quality: ArrayLike = 1.0, discount_rate: float
) -> Floats:
    """What a death at each age loses, from the survivors at ages 0, 1, 2, ... No one outlives them.

    The years lived at an age are the mean of the survivors at its ends, weighted by that age's
    `quality` of life. They are discounted by whole years from the death, the first not at all.
    """
    living = finite("alive", alive, axes=1, minimum=0)
    lived = (living + np.append(living[1:], 0)) / 2 * finite("quality", quality, minimum=0)
    factor = 1 / (1 + float(finite("discount_rate", discount_rate, axes=0, minimum=0)))
    for age in reversed(range(len(lived) - 1)):
        lived[age] += factor * lived[age + 1]
    return np.divide(lived, living, out=np.zeros_like(lived), where=living > 0)
