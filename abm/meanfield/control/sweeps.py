"""The optimal policy over a grid of inputs, and its robustness to the fractional efficacy."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace

import pandas as pd

from abm.meanfield.control.outcomes import Solution, simulate
from abm.meanfield.control.policies import Policy
from abm.meanfield.control.problem import Model, Problem
from abm.meanfield.control.search import optimize

PARAMETERS = tuple(field.name for field in fields(Problem))


def policy_map(
    problem: Problem,
    axes: Mapping[str, Iterable[float]],
    *,
    on_progress: Callable[[int], None] | None = None,
) -> pd.DataFrame:
    """The optimal policy of the SIR model for every pair of values of two parameters.

    Args:
        problem: Gives the other parameters.
        axes: The values to try for two fields of `Problem`. The second varies fastest.
        on_progress: Called with 1 after each cell.

    Returns:
        A row for each cell: the two parameters, policy, switch_day, end_day, infections, gain,
        fractional_share, best_single_dose and single_dose_loss.
    """
    if len(axes) != 2 or not set(axes) <= set(PARAMETERS):
        raise ValueError(f"axes must name two of {', '.join(PARAMETERS)}; not {list(axes)}.")
    values = [[float(value) for value in axis] for axis in axes.values()]
    if not all(values):
        raise ValueError("Each axis needs at least one value.")
    cells = [dict(zip(axes, pair, strict=True)) for pair in itertools.product(*values)]
    # Making them all first checks every cell before any is solved.
    problems = [replace(problem, **cell) for cell in cells]
    rows = []
    for cell, changed in zip(cells, problems, strict=True):
        rows.append({**cell, **_summary(optimize(changed))})
        if on_progress:
            on_progress(1)
    return pd.DataFrame(rows)


def _summary(solution: Solution) -> dict[str, float | str]:
    optimal = solution.optimal
    return {
        "policy": optimal.policy.kind,
        "switch_day": optimal.switch_day,
        "end_day": optimal.end_day,
        "infections": optimal.infections,
        "gain": solution.gain,
        "fractional_share": optimal.fractional_share,
        "best_single_dose": solution.best_single_dose.policy.kind,
        "single_dose_loss": solution.single_dose_loss,
    }


def robustness(
    problem: Problem, policy: Policy, *, efficacies: Iterable[float], model: Model = None
) -> pd.DataFrame:
    """How a policy fares if the fractional dose's efficacy is not what it was designed for.

    Returns:
        A row for each true efficacy: efficacy_fractional; the policy's infections, its gain over
        full doses, and its shortfall from the policy that is optimal at that efficacy; and that
        one's optimal_policy and optimal_gain.
    """
    rows = []
    for actual in [replace(problem, efficacy_fractional=float(e)) for e in efficacies]:
        kept, informed = simulate(actual, policy, model=model), optimize(actual, model=model)
        rows.append(
            {
                "efficacy_fractional": actual.efficacy_fractional,
                "infections": kept.infections,
                "gain": informed.gain_of(kept),
                "shortfall": informed.loss_of(kept),
                "optimal_policy": informed.optimal.policy.kind,
                "optimal_gain": informed.gain,
            }
        )
    return pd.DataFrame(rows)
