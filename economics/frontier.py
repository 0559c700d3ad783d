"""The efficiency frontier: which strategies are best at some willingness to pay."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from economics.checks import ROUNDING, Floats, costs_and_effects


@dataclass(frozen=True, eq=False)
class Frontier:
    """By strategy, in the order given."""

    status: NDArray[np.str_]
    """`frontier`; `dominated` by one other strategy; or `extended`, by a mix of two."""
    icer: Floats
    """Extra cost per extra unit of effect, over the next cheaper point of the frontier.

    NaN for the cheapest point, and off the frontier.
    """


def efficiency_frontier(*, cost: ArrayLike, effect: ArrayLike) -> Frontier:
    """The frontier of strategies with these mean costs and effects.

    Identical strategies share their status and ICER, and a strategy that lies exactly on the line
    between two others stays on the frontier.
    """
    costs, effects = map(_without_rounding, costs_and_effects(cost, effect, axes=1))
    undominated: list[int] = []
    for i in np.lexsort((-effects, costs)):
        if not undominated or effects[i] > effects[undominated[-1]]:
            undominated.append(i)
    hull: list[int] = []
    for i in undominated:
        while len(hull) > 1 and _above_line(costs[[*hull[-2:], i]], effects[[*hull[-2:], i]]):
            hull.pop()
        hull.append(i)
    ratios = dict(zip(hull[1:], np.diff(costs[hull]) / np.diff(effects[hull]), strict=True))

    status = np.full(len(costs), "dominated")
    icer = np.full(len(costs), np.nan)
    for i in undominated:
        twins = (costs == costs[i]) & (effects == effects[i])
        status[twins] = "frontier" if i in hull else "extended"
        icer[twins] = ratios.get(i, np.nan)
    return Frontier(status, icer)


def _without_rounding(values: Floats) -> Floats:
    """Equal values where they differ only by rounding, as sums taken in another order do."""
    distinct, places = np.unique(values, return_inverse=True)
    for i in range(1, len(distinct)):
        if distinct[i] - distinct[i - 1] <= ROUNDING * abs(distinct[i]):
            distinct[i] = distinct[i - 1]
    return distinct[places]


def _above_line(cost: Floats, effect: Floats) -> bool:
    """Whether the middle of three points costs more than the mix of the others with its effect."""
    slope = (cost[2] - cost[0]) / (effect[2] - effect[0])
    excess = cost[1] - cost[0] - slope * (effect[1] - effect[0])
    return bool(excess > ROUNDING * (np.abs(cost).max() + slope * np.abs(effect).max()))
