"""The share of people that an outbreak infects, if vaccination ends before it starts."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from abm.meanfield.final_size.checks import check_at_least, check_positive, check_shares

Action = Literal["leaky", "all_or_nothing"]

_NEWTON_STEPS = 200


class _AtRisk(NamedTuple):
    """The shares who meet the whole force of infection, and who meet `leak` times it."""

    unprotected: Any
    partly: Any
    leak: Any

    def infected(self, force: Any) -> Any:
        return -self.unprotected * np.expm1(-force) - self.partly * np.expm1(-self.leak * force)

    def slope(self, force: Any) -> Any:
        partly = self.partly * self.leak * np.exp(-self.leak * force)
        return self.unprotected * np.exp(-force) + partly


def _at_risk(
    coverage: Any, efficacy: Any, action: Action, susceptible: Any, infectious: Any
) -> _AtRisk:
    check_shares(
        coverage=coverage, efficacy=efficacy, susceptible=susceptible, infectious=infectious
    )
    if np.any(susceptible + infectious > 1 + 1e-12):
        raise ValueError("susceptible and infectious must add up to 1 at most")
    if action == "leaky":
        return _AtRisk(susceptible * (1 - coverage), susceptible * coverage, 1 - efficacy)
    if action == "all_or_nothing":
        return _AtRisk(susceptible * (1 - coverage * efficacy), 0.0, 0.0)
    raise ValueError(f"action must be 'leaky' or 'all_or_nothing', not {action!r}")


def attack_rate(
    *,
    r0: float,
    coverage: float = 0.0,
    efficacy: float = 1.0,
    action: Action = "all_or_nothing",
    susceptible: float = 1.0,
    infectious: float = 0.0,
) -> float:
    """The share of a well-mixed population infected in the outbreak, not counting initial cases.

    `susceptible` and `infectious` are shares of everyone at the start, and `coverage` is the
    vaccinated share of the susceptible. With `infectious=0` the seed is vanishingly small, so
    the result is 0 unless the outbreak can grow.
    """
    check_at_least(0, r0=r0)
    people = _at_risk(coverage, efficacy, action, susceptible, infectious)
    if infectious > 0:
        return brentq(lambda x: people.infected(r0 * (infectious + x)) - x, 0, 1, xtol=1e-15)
    growth = r0 * people.slope(0.0)
    if growth <= 1:
        return 0.0
    # Dividing by x removes the root at zero.
    return brentq(lambda x: (people.infected(r0 * x) / x if x else growth) - 1, 0, 1, xtol=1e-15)


def group_attack_rates(
    *,
    next_generation: ArrayLike,
    shares: ArrayLike,
    coverage: ArrayLike = 0.0,
    efficacy: ArrayLike = 1.0,
    action: Action = "all_or_nothing",
    susceptible: ArrayLike = 1.0,
    infectious: ArrayLike = 0.0,
) -> np.ndarray:
    """The `attack_rate` of each group, as a share of that group.

    `next_generation[i][j]` is the infections in group i from one case in group j when all are
    susceptible, and `shares` are the groups' shares of the population. The other numbers are
    one for all groups, or one for each. Every group gets at least a vanishingly small seed.
    """
    sizes = _population_shares(shares)
    matrix = np.asarray(next_generation, float)
    if matrix.shape != (len(sizes), len(sizes)):
        raise ValueError("next_generation must have one row and one column for each group")
    check_at_least(0, next_generation=matrix)
    given = [np.asarray(value, float) for value in (coverage, efficacy, susceptible, infectious)]
    if any(value.shape not in ((), sizes.shape) for value in given):
        raise ValueError("give one number for all groups, or one for each group")
    covered, protection, open_share, seeds = (np.broadcast_to(v, sizes.shape) for v in given)
    people = _at_risk(covered, protection, action, open_share, seeds)
    contact = matrix * sizes / sizes[:, None]
    if not seeds.any() and spectral_radius(people.slope(0.0)[:, None] * contact) <= 1:
        return np.zeros(len(sizes))
    # The equations are concave, so Newton's steps fall from 1 to the largest root. Plain
    # iteration does too, but takes millions of steps near the epidemic threshold.
    rates = np.ones(len(sizes))
    for _ in range(_NEWTON_STEPS):
        force = contact @ (seeds + rates)
        jacobian = np.eye(len(sizes)) - people.slope(force)[:, None] * contact
        step = np.linalg.lstsq(jacobian, rates - people.infected(force))[0]
        rates = np.clip(rates - step, 0, 1)
        if np.abs(step).max() < 1e-13:
            break
    return rates


def biting_matrix(*, r0: float, shares: ArrayLike, biting: ArrayLike) -> np.ndarray:
    """The next-generation matrix when relative biting rates scale both catching and passing on."""
    sizes, rates = _population_shares(shares), np.asarray(biting, float)
    check_at_least(0, r0=r0)
    check_positive(biting=rates)
    if rates.shape != sizes.shape:
        raise ValueError("biting must hold one rate for each group")
    return r0 * np.outer(sizes * rates, rates) / (sizes @ rates**2)


def spectral_radius(matrix: np.ndarray) -> float:
    """The reproduction number of a next-generation matrix."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _population_shares(shares: ArrayLike) -> np.ndarray:
    sizes = np.asarray(shares, float)
    check_positive(shares=sizes)
    if sizes.ndim != 1 or abs(sizes.sum() - 1) > 1e-6:
        raise ValueError("shares must be a list that adds up to 1")
    return sizes
