"""Accurate runs of the model, with LSODA restarted at each batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from abm.meanfield.allocation.kernels import E, Floats, I, derivative
from abm.meanfield.allocation.model import (
    AllocationModel,
    Batch,
    check_batches,
    eligible,
    initial_state,
    outcomes,
    vaccinate,
)
from abm.meanfield.allocation.threads import one_blas_thread


@dataclass(frozen=True, kw_only=True, eq=False)
class Epidemic:
    """One allocation and what comes of it.

    Attributes:
        infections: People ever infected, with the first cases.
        admissions: Hospital admissions.
        deaths: Deaths.
        doses: Doses given, as [batch, target group].
        coverage: Those doses as shares of the group's unvaccinated susceptibles on that day.
        by_age: The three outcomes by `age` (a position, from 0) and `risk` ("low" or "high").
        by_day: Their running totals by `day`, and the people `infected` (latent or infectious).
    """

    infections: float
    admissions: float
    deaths: float
    doses: Floats
    coverage: Floats
    by_age: pd.DataFrame
    by_day: pd.DataFrame


@one_blas_thread()
def _solve(model: AllocationModel, state: Floats, start: float, end: float, **options: Any) -> Any:
    force = np.empty(model._ages)

    def change_per_day(_: float, flat: Floats) -> Floats:
        change = np.empty_like(state)
        derivative(flat.reshape(state.shape), model._rates, force, change)
        return change.ravel()

    # Early errors grow with the epidemic, so they must be small beside the first cases.
    absolute = 1e-9 * initial_state(model)[I].max()
    solution = solve_ivp(
        change_per_day, (start, end), state.ravel(), "LSODA", rtol=1e-10, atol=absolute, **options
    )
    if not solution.success:
        raise ValueError(f"the equations cannot be solved with these rates: {solution.message}")
    return solution


def advance(model: AllocationModel, state: Floats, days: ArrayLike) -> Floats:
    """The states on rising `days`, from the state on the first of them."""
    times = np.asarray(days, dtype=float)
    if times[0] == times[-1]:
        return np.array([state] * len(times))
    later = _solve(model, state, times[0], times[-1], t_eval=times[1:]).y.T
    return np.concatenate([[state], later.reshape(-1, *state.shape)])


def day_of_infections(model: AllocationModel, *, infections: float) -> float:
    """The day on which, without vaccine, the number ever infected reaches `infections`."""
    if not 0 <= infections < math.inf:
        raise ValueError(f"infections must be 0 or more, not {infections}")
    state = initial_state(model)

    def excess(_: float, flat: Floats) -> float:
        return float(outcomes(model, flat.reshape(state.shape))["infections"].sum() - infections)

    if excess(0, state) >= 0:
        return 0.0
    excess.terminal = True  # type: ignore[attr-defined]
    solution = _solve(model, state, 0, model.days, events=excess)
    if not solution.t_events[0].size:
        reached = excess(0, solution.y[:, -1]) + infections
        raise ValueError(
            f"the epidemic never reaches {infections:,.0f} infections: "
            f"it has {reached:,.0f} by day {model.days:g}"
        )
    return float(solution.t_events[0][0])


def within_batch(coverage: Floats, people: Floats, doses: float) -> Floats:
    """Coverage of the eligible `people`, scaled down if it would take more than `doses`."""
    return coverage * (doses / max(float(coverage @ people), doses))


def simulate(
    model: AllocationModel, *, batches: Sequence[Batch] = (), coverage: ArrayLike = 1.0
) -> Epidemic:
    """Run the epidemic with a given allocation.

    `coverage[batch, group]` is the share of the group's unvaccinated susceptibles that is offered
    the batch; one row or one number serves for all. If the batch is too small, its shares are
    scaled down together, so the default gives it out pro rata.
    """
    check_batches(model, batches)
    shape = len(batches), len(model.groups)
    offered = np.asarray(coverage, dtype=float)
    if offered.shape not in ((), shape[1:], shape):
        raise ValueError(f"coverage must have the shape {shape}: batches by target groups")
    if not np.all((offered >= 0) & (offered <= 1)):
        raise ValueError("coverage must be from 0 to 1")
    shares, doses = np.broadcast_to(offered, shape).copy(), np.zeros(shape)

    stops = [0.0, *(batch.day for batch in batches), model.days]
    days = np.union1d(np.arange(model.days), [model.days])
    state, daily = initial_state(model), []
    for index in range(len(batches) + 1):
        start, end = stops[index : index + 2]
        times = np.union1d(days[(start < days) & (days < end)], [start, end])
        path = advance(model, state, times)
        daily.append(path[:-1][np.isin(times[:-1], days)])
        state = path[-1]
        if index < len(batches):
            people = np.maximum(eligible(model, state), 0)
            shares[index] = within_batch(shares[index], people, batches[index].doses)
            doses[index] = shares[index] * people
            state = vaccinate(model, state, shares[index])

    path = np.concatenate([*daily, [state]])
    counts = outcomes(model, path)
    totals = {name: count.sum(axis=(1, 2)) for name, count in counts.items()}
    infected = np.maximum(path[:, [E, I]].sum(axis=(1, 2)), 0)
    strata = {"age": np.arange(model._ages).repeat(2), "risk": ["low", "high"] * model._ages}
    return Epidemic(
        **{name: float(total[-1]) for name, total in totals.items()},
        doses=doses,
        coverage=shares,
        by_age=pd.DataFrame(strata | {name: count[-1].T.ravel() for name, count in counts.items()}),
        by_day=pd.DataFrame({"day": days, "infected": infected, **totals}),
    )
