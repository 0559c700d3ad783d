"""Contact matrices: entry [a, b] is the daily contacts of one person of group a with group b."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from networks.ages import AgeBand, AgeDistribution


def _checked(matrix: ArrayLike, size: int) -> np.ndarray:
    contacts = np.asarray(matrix, dtype=float)
    if contacts.shape != (size, size):
        raise ValueError(f"{size} age groups need a {size} × {size} contact matrix")
    if not (np.isfinite(contacts).all() and (contacts >= 0).all()):
        raise ValueError("contacts must be finite and not negative")
    return contacts


def regroup_contacts(
    matrix: ArrayLike, bands: Sequence[AgeBand], groups: Sequence[AgeBand], ages: AgeDistribution
) -> np.ndarray:
    """A matrix between `bands` as one between `groups`, with the same total of contacts.

    Rows are averaged over a group's people and columns are added up. Where a group boundary cuts
    a band, the contacts with that band are shared in proportion to the people on each side.
    """
    contacts = _checked(matrix, len(bands))
    return ages.composition(groups, bands) @ contacts @ ages.composition(bands, groups)


def make_reciprocal(matrix: ArrayLike, population: ArrayLike) -> np.ndarray:
    """The matrix in which group a has as many contacts with b, in total, as b has with a.

    Each pair of totals is replaced by its mean. A group with nobody in it has no contacts.
    """
    people = np.asarray(population, dtype=float)
    if people.ndim != 1 or not (np.isfinite(people).all() and (people >= 0).all()):
        raise ValueError("the population must be one finite count, not negative, for each group")
    rows = people[:, None]
    totals = _checked(matrix, len(people)) * rows
    totals = (totals + totals.T) / 2 * (people > 0)
    return np.divide(totals, rows, out=np.zeros_like(totals), where=rows > 0)


def imbalance(matrix: ArrayLike, population: ArrayLike) -> float:
    """The share of all contacts that the other side does not report: 0 if reciprocal, at most 1."""
    people = np.asarray(population, dtype=float)
    totals = _checked(matrix, len(people)) * people[:, None]
    return float(np.abs(totals - totals.T).sum() / (2 * totals.sum())) if totals.any() else 0.0
