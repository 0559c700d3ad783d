"""Finding the optimal policy: the regimes are known, so only the switch days are searched."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from abm.meanfield.control import policies
from abm.meanfield.control.dynamics import Dynamics, dynamics_of
from abm.meanfield.control.outcomes import Outcome, Solution, carry_out
from abm.meanfield.control.policies import UNTIL, Phase, Policy, Rates, kind_of, stock_rate
from abm.meanfield.control.problem import AgeGroups, Model, Problem

_GRID_POINTS = 41
_DAY_TOLERANCE = 1e-6
"""How closely a switch day is located, as a share of the range searched."""
_TIE = 1e-10
"""Infections that differ by less than this share of themselves count as equal."""
_RESTARTS = 3
_LINE_POINTS = 200

Objective = Callable[[np.ndarray], np.ndarray]
"""The infections for each row of switch days."""


def optimize(problem: Problem, *, model: Model = None) -> Solution:
    """The policy that leaves the fewest infections, beside no vaccine and each dose alone.

    In the SIR model it is the best of all policies. Under `Seir` or `AgeGroups` it is a heuristic:
    the same two regimes, with the switch days chosen for that model.
    """
    return search(problem, dynamics_of(problem, model), model)


def search(problem: Problem, dynamics: Dynamics, model: Model = None) -> Solution:
    """`optimize`, with the trial policies run by the given dynamics."""
    finder = (_TwoGroups if isinstance(model, AgeGroups) else _OneGroup)(problem, dynamics, model)
    full = finder.single_dose(policies.full_only(problem))
    fractional = finder.single_dose(policies.fractional_only(problem))
    early, sparing = policies.early_regime(problem), policies.sparing_regime(problem)
    if early == sparing:
        optimal = full if early.full > 0 else fractional
    else:
        optimal = finder.two_regimes(early, sparing, fractional)
    no_vaccine = finder.outcome(policies.NO_VACCINE, ())
    return Solution(no_vaccine=no_vaccine, full=full, fractional=fractional, optimal=optimal)


def _first_best(infections: np.ndarray) -> int:
    return int(np.argmax(infections <= infections.min() * (1 + _TIE)))


def _best_day(objective: Objective, grid: np.ndarray) -> float:
    """The best point of a grid, or a better one between its neighbours. Ties go to the earliest."""
    infections = objective(grid[:, None])
    best = _first_best(infections)
    refined = minimize_scalar(
        lambda day: objective(np.array([[day]]))[0],
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
        method="bounded",
        options={"xatol": _DAY_TOLERANCE * grid[-1]},
    )
    return float(refined.x if refined.fun < infections[best] * (1 - _TIE) else grid[best])


class _Finder:
    def __init__(self, problem: Problem, dynamics: Dynamics, model: Model) -> None:
        self.problem, self.dynamics, self.model = problem, dynamics, model

    def outcome(self, kind: str, phases: Sequence[Phase]) -> Outcome:
        policy = Policy(kind=kind, phases=tuple(phases))
        return carry_out(self.problem, policy, self.dynamics, self.model)

    def objective(self, *phases: Phase) -> Objective:
        """The infections as a function of the days on which all phases but the last end."""
        plan = policies.plan_of(self.problem, phases)[None]

        def infections(days: np.ndarray) -> np.ndarray:
            plans = plan.repeat(len(days), axis=0)
            plans[:, :-1, UNTIL] = days
            return self.dynamics.run(plans)[0]

        return infections

    def days_of_stock(self, rates: Rates) -> float:
        return self.problem.stockpile / stock_rate(self.problem, rates)


class _OneGroup(_Finder):
    def single_dose(self, rates: Rates) -> Outcome:
        return self.outcome(kind_of(rates, switches=False), [rates.phase()])

    def two_regimes(self, early: Rates, sparing: Rates, fractional: Outcome) -> Outcome:
        unswitched, last_day = self.single_dose(early), self.days_of_stock(early)
        if unswitched.end_day < last_day:
            # Stock is left when nobody is left to dose, so there is no reason to spare it.
            return unswitched
        objective = self.objective(early.phase(), sparing.phase())
        day = _best_day(objective, np.linspace(0, last_day, _GRID_POINTS))
        if day == 0:
            return fractional
        return self.outcome(kind_of(early, switches=True), [early.phase(day), sparing.phase()])


class _TwoGroups(_Finder):
    def _grid(self, rates: Rates, points: int) -> np.ndarray:
        """Days up to the end of a campaign, closer together early on, while the epidemic grows."""
        immunised = policies.plan_of(self.problem, (rates.phase(),))[0, policies.IMMUNISED]
        days_of_people = self.problem.susceptible / immunised if immunised > 0 else math.inf
        last_day = min(self.days_of_stock(rates), days_of_people)
        return last_day * np.linspace(0, 1, points) ** 2

    def single_dose(self, rates: Rates) -> Outcome:
        second = rates.phase(group=1)
        objective = self.objective(rates.phase(), second)
        day = _best_day(objective, self._grid(rates, _GRID_POINTS))
        # Finishing the first group is simpler than leaving it on a set day, so it wins a tie.
        day = (math.inf, day)[_first_best(objective(np.array([[math.inf], [day]])))]
        return self.outcome(kind_of(rates, switches=False), [rates.phase(day), second])

    def two_regimes(self, early: Rates, sparing: Rates, fractional: Outcome) -> Outcome:
        phases = [rates.phase(group=group) for rates in (early, sparing) for group in (0, 1)]
        objective = self.objective(*phases)
        grid = self._grid(sparing, _GRID_POINTS // 2)
        trials = np.array(list(itertools.combinations_with_replacement(grid, 3)))
        infections = objective(trials)
        # Many triples describe one policy, so restart from those with different results.
        _, distinct = np.unique(np.round(infections / infections.min(), 9), return_index=True)
        # Simpler policies come first, so that they win ties.
        candidates = [np.full(3, math.inf), np.array([0, 0, fractional.policy.phases[0].until])]
        candidates += [_polish(objective, trials[i], grid[-1]) for i in distinct[:_RESTARTS]]
        # A plateau can hide a narrow valley from the coarse grid, so look along each axis finely.
        best = np.minimum(candidates[_first_best(objective(np.array(candidates)))], grid[-1])
        lines = _lines_through(best, self._grid(sparing, _LINE_POINTS))
        candidates.append(_polish(objective, lines[np.argmin(objective(lines))], grid[-1]))
        days = candidates[_first_best(objective(np.array(candidates)))].tolist()
        timed = [replace(p, until=day) for p, day in zip(phases, [*days, math.inf], strict=True)]
        done = self.outcome("", timed)
        if done.switch_day == 0:
            return self.outcome(policies.FRACTIONAL, timed)
        return self.outcome(kind_of(early, switches=done.switch_day < done.end_day), timed)


def _lines_through(days: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Switch days with one moved to each day of the grid, and the others pushed aside in order."""
    lines = np.tile(days, (len(days), len(grid), 1))
    for axis, line in enumerate(lines):
        line[:, :axis] = np.minimum(line[:, :axis], grid[:, None])
        line[:, axis] = grid
    return np.maximum.accumulate(lines.reshape(-1, len(days)), axis=1)


def _polish(objective: Objective, days: np.ndarray, last_day: float) -> np.ndarray:
    """Better switch days near the given ones, without any phase that makes no difference."""

    def ordered(trial: np.ndarray) -> np.ndarray:
        return np.maximum.accumulate(np.maximum(trial, 0.0))

    scale = objective(days[None])[0]
    found = minimize(
        lambda trial: objective(ordered(trial)[None])[0] / scale,
        days,
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([days, days + 0.05 * last_day * np.triu(np.ones((3, 3)))]),
            "xatol": _DAY_TOLERANCE * last_day,
            "fatol": _TIE,
        },
    )
    days = ordered(found.x)
    for phase in range(3):
        without = days.copy()
        without[phase] = days[phase - 1] if phase else 0.0
        days = (without, days)[_first_best(objective(np.array([without, days])))]
    return days
