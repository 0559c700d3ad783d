"""Ranking candidates on shared rounds, and judging the winner on fresh ones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from economics import monte_carlo_error
from economics.checks import Floats

CONFIRMED = "confirmed"
TIED = "tied exactly"
TOO_CLOSE = "too close to call"
NOT_CONFIRMED = "not confirmed"

_FEWEST_ROUNDS = 4
"""No candidate is dropped on fewer."""
_ROUNDING = 1e-11


class Ranking(NamedTuple):
    """An entry for each candidate, the best first. Those dropped earlier come later."""

    candidate: NDArray[np.int64]
    rounds: NDArray[np.int64]
    mean: Floats
    mc_error: Floats
    twin: NDArray[np.int64]
    """The first candidate that scored exactly the same in every round: usually itself."""

    def leaders(self, count: int) -> list[int]:
        """The best candidates, passing over those that only repeat a better one's results."""
        return self.candidate[self.twin == self.candidate][:count].tolist()


class Lead(NamedTuple):
    """A mean paired difference, with its 95% confidence interval."""

    mean: float
    mc_error: float
    low: float
    high: float


def stages(candidates: int, rounds: int, limit: int) -> list[tuple[int, range]]:
    """For each stage, how many candidates are left and which rounds they are then run on.

    Up to `limit` candidates all get every round. More start on proportionally fewer, and the
    better half goes on to twice as many.
    """
    reach = min(rounds, max(_FEWEST_ROUNDS, rounds * limit // candidates))
    plan = [(candidates, range(reach))]
    while reach < rounds:
        candidates = -(-candidates // 2)
        plan.append((candidates, range(reach, reach := min(rounds, 2 * reach))))
    return plan


def rank(score: Callable[[list[int], range], Floats], plan: Sequence[tuple[int, range]]) -> Ranking:
    """Follow the stages. `score` gives the objective by candidate and round."""
    count = plan[0][0]
    order, twin = np.arange(count), np.arange(count)
    rounds, mean, error = np.zeros(count, np.int64), np.empty(count), np.empty(count)
    alive, scores = order.copy(), np.empty((count, 0))
    for left, more in plan:
        # In the order of the candidates, so that the first listed wins an exact tie.
        kept = np.isin(alive, order[:left])
        alive = alive[kept]
        scores = np.hstack([scores[kept], score(alive.tolist(), more)])
        rounds[alive], mean[alive] = more.stop, scores.mean(axis=1)
        error[alive] = monte_carlo_error(scores, axis=1)
        _, first, group = np.unique(scores, axis=0, return_index=True, return_inverse=True)
        twin[alive] = alive[first[group.ravel()]]
        order[:left] = alive[np.argsort(-mean[alive], kind="stable")]
    return Ranking(order, rounds[order], mean[order], error[order], twin[order])


def difference(first: Floats, second: Floats) -> Floats:
    """Round by round, with 0 where two scores differ only by the rounding of their sums."""
    return np.where(np.isclose(first, second, rtol=_ROUNDING, atol=0), 0.0, first - second)


def lead(differences: Floats) -> Lead:
    """From the differences round by round, with Student's t."""
    mean, error = float(differences.mean()), float(monte_carlo_error(differences))
    margin = float(stdtrit(len(differences) - 1, 0.975)) * error
    return Lead(mean, error, mean - margin, mean + margin)


def verdict(leads: Sequence[Lead], *, twins: int) -> str:
    """What the winner's leads over its rivals show.

    It must beat every rival to be confirmed, so the intervals need no correction for their number.
    """
    differing = [each for each in leads if each.mean or each.mc_error]
    if any(each.high < 0 for each in differing):
        return NOT_CONFIRMED
    if any(each.low <= 0 for each in differing):
        return TOO_CLOSE
    return TIED if twins or len(differing) < len(leads) else CONFIRMED
