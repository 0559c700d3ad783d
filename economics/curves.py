"""Choosing under uncertainty: acceptability, expected loss and EVPI, by willingness to pay."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from economics.checks import ROUNDING, Floats, costs_and_effects, finite
from economics.costs import net_monetary_benefit
from economics.sampling import monte_carlo_error

_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class DecisionCurves:
    """By willingness to pay and strategy; `wtp` and `evpi` by willingness to pay alone."""

    wtp: Floats
    acceptability: Floats
    """The share of samples in which a strategy has the highest NMB. Ties share equally."""
    acceptability_error: Floats
    optimal: NDArray[np.bool_]
    """The acceptability frontier: True for the highest mean NMB, and for any tie with it."""
    expected_loss: Floats
    """The mean NMB forgone by choosing a strategy, and not each sample's best."""
    expected_loss_error: Floats
    evpi: Floats
    """The expected value of perfect information, which is the least expected loss."""
    evpi_error: Floats


def decision_curves(*, cost: ArrayLike, effect: ArrayLike, wtp: ArrayLike) -> DecisionCurves:
    """The curves for costs and effects by sample and strategy. Errors are Monte Carlo errors."""
    costs, effects = costs_and_effects(cost, effect, axes=2)
    grid = finite("wtp", np.atleast_1d(wtp), axes=1, minimum=0)
    # Samples go last, where numpy sums fastest and most accurately.
    costs, effects = np.ascontiguousarray(costs.T), np.ascontiguousarray(effects.T)
    step = max(1, _CELLS_AT_ONCE // costs.size)
    parts = [_curves(costs, effects, grid[i : i + step]) for i in range(0, len(grid), step)]
    share, share_error, optimal, loss, loss_error = map(np.concatenate, zip(*parts, strict=True))
    choice = np.arange(len(grid)), loss.argmin(axis=1)
    return DecisionCurves(
        grid, share, share_error, optimal, loss, loss_error, loss[choice], loss_error[choice]
    )


def _curves(cost: Floats, effect: Floats, wtp: Floats) -> tuple[NDArray, ...]:
    price = wtp[:, None, None]
    nmb = net_monetary_benefit(cost=cost, effect=effect, wtp=price)
    slack = ROUNDING * (price * np.abs(effect).max(axis=0) + np.abs(cost).max(axis=0))
    loss = nmb.max(axis=1, keepdims=True) - nmb
    best = loss <= slack
    loss[best] = 0
    wins = best / best.sum(axis=1, keepdims=True)
    mean_loss = loss.mean(axis=2)
    optimal = mean_loss <= mean_loss.min(axis=1, keepdims=True) + slack.mean(axis=2)
    return (
        wins.mean(axis=2),
        monte_carlo_error(wins, axis=2),
        optimal,
        mean_loss,
        monte_carlo_error(loss, axis=2),
    )
