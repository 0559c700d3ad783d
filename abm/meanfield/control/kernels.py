"""The compiled integrator of the SIR model with vaccination, in one group or several.

The equations are quadratic, so their Taylor coefficients follow from a short recurrence. A series
of high order crosses days in one step at close to machine precision, and gives the moment at which
the susceptibles run out as a root of the same polynomial.

A state has the rows S, I and Z (new infections so far), and a column for each group.
"""

import math

import numpy as np

from abm.meanfield.control.policies import GROUP, IMMUNISED, STOCK, UNTIL
from networks.kernels.compiled import inlined, kernel

S, I, Z = range(3)  # noqa: E741
_FORCE = 3

_ORDER = 16
_TOLERANCE = 1e-13
_NEWTON_STEPS = 200
_BISECTIONS = 1100


@inlined
def _total(state: np.ndarray, row: int) -> float:
    total = 0.0
    for i in range(state.shape[1]):
        total += state[row, i]
    return total


@kernel
def infections_to_come(
    coming: np.ndarray, state: np.ndarray, transmission: np.ndarray, recovery: float
) -> None:
    """Fill `coming` with each group's further infections if nobody else is vaccinated.

    Newton's method falls from above to the root of the final-size equations. In one group that is
    the Lambert W solution, but it keeps its precision when the root is tiny or lies near the branch
    point.
    """
    groups = state.shape[1]
    if _total(state, I) <= 0:
        for i in range(groups):
            coming[i] = 0.0
        return
    system = np.empty((groups, groups + 1))
    for i in range(groups):
        coming[i] = state[S, i]
    for _ in range(_NEWTON_STEPS):
        for i in range(groups):
            exposure = 0.0
            for j in range(groups):
                exposure += transmission[i, j] * (coming[j] + state[I, j]) / recovery
            escaping = state[S, i] * math.exp(-exposure)
            for j in range(groups):
                system[i, j] = (i == j) - escaping * transmission[i, j] / recovery
            system[i, groups] = coming[i] + state[S, i] * math.expm1(-exposure)
        # Above the root the Jacobian is an M-matrix, so elimination needs no pivoting.
        for i in range(groups):
            for other in range(groups):
                if other != i:
                    factor = system[other, i] / system[i, i]
                    for j in range(groups + 1):
                        system[other, j] -= factor * system[i, j]
        change = size = 0.0
        for i in range(groups):
            step = system[i, groups] / system[i, i]
            coming[i] = max(coming[i] - step, 0.0)
            change += abs(step)
            size += coming[i] + state[I, i]
        if change <= 1e-10 * size:
            break


@inlined
def _finish(state: np.ndarray, coming: np.ndarray) -> None:
    for i in range(state.shape[1]):
        state[S, i] = max(state[S, i] - coming[i], 0.0)
        state[I, i] = 0.0
        state[Z, i] += coming[i]


@inlined
def _expand(
    series: np.ndarray, transmission: np.ndarray, recovery: float, group: int, immunised: float
) -> None:
    """Fill in the Taylor coefficients that follow the constant terms."""
    groups = series.shape[1]
    for k in range(_ORDER):
        share = 1.0 / (k + 1)
        for i in range(groups):
            force = 0.0
            for j in range(groups):
                force += transmission[i, j] * series[I, j, k]
            series[_FORCE, i, k] = force
            incidence = 0.0
            for m in range(k + 1):
                incidence += series[_FORCE, i, m] * series[S, i, k - m]
            series[S, i, k + 1] = -incidence * share
            series[I, i, k + 1] = (incidence - recovery * series[I, i, k]) * share
            series[Z, i, k + 1] = incidence * share
        if k == 0:
            series[S, group, 1] -= immunised


@inlined
def _step_length(series: np.ndarray, infectious: float) -> float:
    """The step at which the last two terms reach the tolerance, which for I is relative."""
    step = math.inf
    for k in range(_ORDER - 1, _ORDER + 1):
        size = 0.0
        for i in range(series.shape[1]):
            size += abs(series[S, i, k]) + abs(series[I, i, k]) / infectious
        step = min(step, (_TOLERANCE / size) ** (1.0 / k))
    return step


@inlined
def _value(series: np.ndarray, row: int, group: int, days: float) -> float:
    value = 0.0
    for k in range(_ORDER, -1, -1):
        value = value * days + series[row, group, k]
    return value


@inlined
def _days_to_exhaustion(series: np.ndarray, group: int, late: float) -> float:
    early = 0.0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (early + late)
        if not early < middle < late:
            break
        if _value(series, S, group, middle) > 0:
            early = middle
        else:
            late = middle
    return late


@kernel
def advance(
    state: np.ndarray,
    transmission: np.ndarray,
    recovery: float,
    group: int,
    immunised: float,
    days: float,
) -> float:
    """Move the state on while `immunised` people a day leave a group's S. Return the days taken.

    They are fewer than `days` if vaccination empties that S.
    """
    groups = state.shape[1]
    series = np.empty((4, groups, _ORDER + 1))
    taken = 0.0
    while taken < days and not (immunised > 0 and state[S, group] <= 0):
        left = days - taken
        infectious, negligible = _total(state, I), _TOLERANCE * _total(state, Z)
        if infectious <= negligible:
            # A slow campaign can outlast the epidemic by centuries; cross those in one step.
            coming = np.empty(groups)
            infections_to_come(coming, state, transmission, recovery)
            over = True
            for i in range(groups):
                over = over and coming[i] <= negligible
            if over:
                _finish(state, coming)
                if immunised * left < state[S, group] or immunised == 0:
                    state[S, group] -= immunised * left
                    return days
                taken += state[S, group] / immunised
                state[S, group] = 0.0
                return taken
        for row in range(3):
            for i in range(groups):
                series[row, i, 0] = state[row, i]
        _expand(series, transmission, recovery, group, immunised)
        step = min(left, _step_length(series, infectious))
        if immunised > 0 and _value(series, S, group, step) <= 0:
            step = _days_to_exhaustion(series, group, step)
        for row in range(3):
            for i in range(groups):
                state[row, i] = max(_value(series, row, i, step), 0.0)
        taken = days if step == left else taken + step
    return taken


@kernel
def run_plans(
    infections: np.ndarray,
    ends: np.ndarray,
    plans: np.ndarray,
    start: np.ndarray,
    transmission: np.ndarray,
    recovery: float,
    stockpile: float,
) -> None:
    """Fill `infections` (plan) over the whole epidemic, and `ends` (plan, phase) in days."""
    coming = np.empty(start.shape[1])
    for p in range(len(plans)):
        state = start.copy()
        day, stock = 0.0, stockpile
        for k in range(plans.shape[1]):
            phase = plans[p, k]
            days = phase_length(phase, day, stock)
            days = advance(state, transmission, recovery, int(phase[GROUP]), phase[IMMUNISED], days)
            stock = stock_after(phase, days, stock)
            day += days
            ends[p, k] = day
        infections_to_come(coming, state, transmission, recovery)
        _finish(state, coming)
        infections[p] = _total(state, Z)


@kernel
def phase_length(phase: np.ndarray, day: float, stock: float) -> float:
    """The days that a phase can last from `day`, if it does not run out of people."""
    days = min(phase[UNTIL] - day, stock / phase[STOCK])
    # A pause that never ends is the end of vaccination, which the final-size equations take over.
    return days if stock > 0 and 0 < days < math.inf else 0.0


@kernel
def stock_after(phase: np.ndarray, days: float, stock: float) -> float:
    """The stock left after so many days of a phase, with no crumb left over by rounding."""
    left = stock - phase[STOCK] * days
    return left if left > 1e-12 * stock else 0.0
