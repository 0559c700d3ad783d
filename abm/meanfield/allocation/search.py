"""The best allocation, by SLSQP with exact gradients from several starts."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.optimize import minimize

from abm.meanfield.allocation.campaign import Campaign
from abm.meanfield.allocation.kernels import Floats
from abm.meanfield.allocation.model import (
    OUTCOMES,
    AllocationModel,
    Batch,
    check_batches,
    eligible,
    initial_state,
    vaccinate,
)
from abm.meanfield.allocation.simulation import Epidemic, advance, simulate, within_batch
from abm.meanfield.allocation.threads import one_blas_thread

# SLSQP minimises this multiple of the outcome's logarithm. Its first step is as long as the
# gradient, so a small multiple creeps, and a large one leaps far outside the dose limits.
_SCALE = 10.0
_RELATIVE_TOLERANCE = 1e-8
_ITERATIONS = 50
_RESTARTS = 20


def optimize(
    model: AllocationModel,
    *,
    batches: Sequence[Batch],
    objective: str = "deaths",
    jointly: bool = True,
    random_starts: int = 2,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Epidemic:
    """The allocation with the fewest "deaths", "admissions" or "infections".

    The problem has local optima. The search starts from the pro rata allocation, from each group
    being served first, and from `random_starts` random orders of priority drawn from `seed`.
    Unless `jointly`, each batch in turn is allocated as if it were the last. `progress` is
    called with the share of the work done, from 0 to 1.
    """
    if objective not in OUTCOMES:
        raise ValueError(f"objective must be one of {', '.join(OUTCOMES)}, not {objective!r}")
    if not batches:
        raise ValueError("batches must hold at least one batch")
    if random_starts < 0:
        raise ValueError(f"random_starts must be 0 or more, not {random_starts}")
    check_batches(model, batches)

    stages = [batches] if jointly else [[batch] for batch in batches]
    priorities = list(_priorities(len(model.groups), random_starts, np.random.default_rng(seed)))
    state, day = initial_state(model), 0.0
    rows: list[Floats] = []
    for done, stage in enumerate(stages):
        state, day = advance(model, state, [day, stage[0].day])[-1], stage[0].day
        campaign = Campaign(model, stage, objective, state)
        found = []
        for priority in priorities:
            found.append(_descend(campaign, _by_priority(campaign, priority)))
            if progress:
                progress((done + len(found) / len(priorities)) / len(stages))
        best = min(found, key=lambda result: result[0])[1].reshape(campaign.shape)
        rows += list(best)
        state = vaccinate(model, state, best[0])
    return simulate(model, batches=batches, coverage=rows)


def _priorities(groups: int, random: int, generator: np.random.Generator) -> Iterator[Floats]:
    """Ranks of the groups, lowest served first."""
    yield np.zeros(groups)
    yield from 1 - np.eye(groups)
    for _ in range(random):
        yield generator.permutation(groups).astype(float)


def _batch_by_batch(campaign: Campaign, choose: Callable[[int, Floats], Floats]) -> Floats:
    """The coverage that `choose(batch, eligible people)` builds up as the epidemic runs."""
    state = campaign.state
    rows: list[Floats] = []
    for index in range(campaign.shape[0]):
        if index:
            state = campaign.after_batch(index - 1, state, rows[-1])
        rows.append(choose(index, eligible(campaign.model, state)))
    return np.concatenate(rows)


def _by_priority(campaign: Campaign, ranks: Floats) -> Floats:
    """The coverage when groups are served in order of rank, and equal ranks share pro rata."""

    def choose(index: int, people: Floats) -> Floats:
        coverage = np.zeros_like(people)
        for rank in np.unique(ranks):
            left = campaign.supply[index] - coverage @ people
            if left > 0:
                coverage += within_batch(1.0 * (ranks == rank), people, left)
        return coverage

    return _batch_by_batch(campaign, choose)


def _feasible(campaign: Campaign, coverage: Floats) -> Floats:
    rows = np.clip(coverage, 0, 1).reshape(campaign.shape)
    return _batch_by_batch(
        campaign, lambda index, people: within_batch(rows[index], people, campaign.supply[index])
    )


def _descend(campaign: Campaign, coverage: Floats) -> tuple[float, Floats]:
    """A local minimum and its coverage, which is feasible and no worse than the start.

    Once a group is used up, its later coverage has no effect, and SLSQP's estimate of the
    curvature can degenerate and leave it stuck outside the limits. So it runs in short spells, each
    from a feasible point, until one gains nothing.
    """
    lowest = campaign.outcome(coverage)
    for _ in range(_RESTARTS):
        if lowest <= 0:
            break
        trial = _feasible(campaign, _slsqp(campaign, coverage))
        value = campaign.outcome(trial)
        gain = 1 - value / lowest
        if gain > 0:
            lowest, coverage = value, trial
        if not gain > 10 * _RELATIVE_TOLERANCE:
            break
    return lowest, coverage


@one_blas_thread()
def _slsqp(campaign: Campaign, start: Floats) -> Floats:
    def outcome(coverage: Floats) -> float:
        return max(campaign.outcome(coverage), 1e-300)

    supply = campaign.supply
    return minimize(
        lambda coverage: _SCALE * math.log(outcome(coverage)),
        start,
        jac=lambda coverage: _SCALE * campaign.gradients(coverage)[-1] / outcome(coverage),
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints={
            "type": "ineq",
            "fun": lambda coverage: 1 - campaign.doses(coverage) / supply,
            "jac": lambda coverage: -campaign.gradients(coverage)[:-1] / supply[:, None],
        },
        options={"ftol": _SCALE * _RELATIVE_TOLERANCE, "maxiter": _ITERATIONS},
    ).x
