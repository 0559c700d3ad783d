"""The epidemic models behind one interface, so that one search serves them all."""

import math
from typing import Any, Protocol

import numpy as np
from scipy.integrate import solve_ivp

from abm.meanfield.control import kernels
from abm.meanfield.control.policies import COURSES, GROUP, IMMUNISED, UNTIL, Phase, plan_of
from abm.meanfield.control.problem import (
    AgeGroups,
    Model,
    Problem,
    Seir,
    contact_radius,
    group_shares,
)


class Dynamics(Protocol):
    """An epidemic that can be run under any plan."""

    def run(self, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each plan's new infections in the end, and the day on which each of its phases ends."""


class SirDynamics:
    """The SIR model, in one group or two."""

    compartments = ("susceptible", "infectious", "infections")

    def __init__(self, problem: Problem, groups: AgeGroups | None = None) -> None:
        self._stockpile = float(problem.stockpile)
        self._recovery = 1 / problem.infectious_days
        if groups is None:
            shares, self._transmission = np.ones(1), np.full((1, 1), problem.r0 * self._recovery)
        else:
            scale = groups.r0(problem) * self._recovery / contact_radius(groups)
            shares = group_shares(groups)
            self._transmission = scale * np.array(groups.contacts, dtype=float, order="C")
        self.start = np.outer([problem.susceptible, problem.infectious, 0.0], shares)

    def run(self, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        infections, ends = np.empty(len(plans)), np.empty(plans.shape[:2])
        kernels.run_plans(
            infections, ends, plans, self.start, self._transmission, self._recovery, self._stockpile
        )
        return infections, ends

    def follow(self, state: np.ndarray, phase: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The states (day, compartment, group) at rising numbers of days into a phase."""
        state, states = state.copy(), np.empty((len(days), *state.shape))
        rates = self._transmission, self._recovery, int(phase[GROUP])
        for row, step in enumerate(np.diff(days, prepend=0.0)):
            taken = kernels.advance(state, *rates, phase[IMMUNISED], step)
            kernels.advance(state, *rates, 0.0, step - taken)
            states[row] = state
        return states


_NOBODY_LEFT = 1e-9
_RELATIVE_TOLERANCE = 1e-10


class SeirDynamics:
    """The SEIRDH model, of which SEIR is the case with no admissions or deaths."""

    compartments = (
        *("susceptible", "exposed", "infectious", "recovered", "protected", "unprotected"),
        *("in_hospital", "dead", "infections"),
    )

    def __init__(self, problem: Problem, seir: Seir) -> None:
        self._stockpile, self._seir = float(problem.stockpile), seir
        self._recovery = 1 / seir.infectious_days
        self._transmission = problem.r0 * self._recovery
        self._absolute_tolerance = min(1e-14, _RELATIVE_TOLERANCE * problem.infectious)
        immune = max(1 - problem.susceptible - problem.infectious, 0.0)
        self.start = np.zeros((len(self.compartments), 1))
        self.start[:4, 0] = problem.susceptible, 0.0, problem.infectious, immune

    def _slopes(self, _: float, state: np.ndarray, courses: float, immunised: float) -> list[float]:
        susceptible, exposed, infectious, recovered, _, unprotected, admitted = state[:7].tolist()
        seir = self._seir
        force = self._transmission * infectious
        incidence = force * (susceptible + unprotected)
        onsets, removals = exposed / seir.latent_days, infectious * self._recovery
        discharges = admitted / seir.hospital_days if seir.hospital_days else 0.0
        recoveries = (1 - seir.death_risk - seir.admission_risk) * removals
        recoveries += (1 - seir.hospital_death_risk) * discharges
        # The solver tries states just past the point where nobody is left to dose.
        eligible = susceptible + recovered
        to_susceptible = min(max(susceptible / eligible, 0.0), 1.0) if eligible else 0.0
        # Not 1 - to_susceptible, whose rounding error would swamp a tiny R and stall the solver.
        to_recovered = min(max(recovered / eligible, 0.0), 1.0) if eligible else 1.0
        return [
            -force * susceptible - courses * to_susceptible,
            incidence - onsets,
            onsets - removals,
            recoveries - courses * to_recovered,
            immunised * to_susceptible + courses * to_recovered,
            (courses - immunised) * to_susceptible - force * unprotected,
            seir.admission_risk * removals - discharges,
            seir.death_risk * removals + seir.hospital_death_risk * discharges,
            incidence,
        ]

    def _integrate(self, state: np.ndarray, phase: np.ndarray, days: float, **options: Any) -> Any:
        solved = solve_ivp(
            self._slopes,
            (0.0, days),
            state,
            method="LSODA",
            args=(float(phase[COURSES]), float(phase[IMMUNISED])),
            rtol=_RELATIVE_TOLERANCE,
            atol=self._absolute_tolerance,
            **options,
        )
        if not solved.success:
            raise ArithmeticError(f"The SEIR equations could not be solved: {solved.message}")
        return solved

    def run(self, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        infections, ends = np.empty(len(plans)), np.empty(plans.shape[:2])
        for p, plan in enumerate(plans):
            state, day, stock = self.start[:, 0], 0.0, self._stockpile
            finished = _left_to_dose(day, state) <= 0
            for k, phase in enumerate(plan):
                days = 0.0 if finished else kernels.phase_length(phase, day, stock)
                if days > 0:
                    events = _left_to_dose if phase[COURSES] > 0 else None
                    solved = self._integrate(state, phase, days, events=events)
                    state, days, finished = solved.y[:, -1], solved.t[-1], solved.status == 1
                stock = kernels.stock_after(phase, days, stock)
                ends[p, k] = day = day + days
            infections[p] = self._final_infections(state)
        return infections, ends

    def _final_infections(self, state: np.ndarray) -> float:
        # Latency delays infections but does not change the final size.
        susceptible, exposed, infectious, _, _, unprotected, _, _, infections = state
        merged = np.maximum([[susceptible + unprotected], [exposed + infectious], [0.0]], 0.0)
        transmission = np.full((1, 1), self._transmission)
        coming = np.empty(1)
        kernels.infections_to_come(coming, merged, transmission, self._recovery)
        return infections + coming[0]

    def follow(self, state: np.ndarray, phase: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The states (day, compartment, group) at rising numbers of days into a phase."""
        solved = self._integrate(state[:, 0], phase, days[-1], dense_output=True)
        return np.maximum(solved.sol(days).T[:, :, None], 0.0)


def _left_to_dose(_: float, state: np.ndarray, *rates: float) -> float:
    return state[0] + state[3] - _NOBODY_LEFT


_left_to_dose.terminal = True  # type: ignore[attr-defined]


def dynamics_of(problem: Problem, model: Model) -> SirDynamics | SeirDynamics:
    """The equations that a model stands for."""
    if isinstance(model, Seir):
        return SeirDynamics(problem, model)
    if model is None or isinstance(model, AgeGroups):
        return SirDynamics(problem, model)
    raise ValueError(f"model must be a Seir, an AgeGroups or None, not {model!r}.")


def states_on(
    days: np.ndarray,
    problem: Problem,
    dynamics: SirDynamics | SeirDynamics,
    phases: tuple[Phase, ...],
) -> np.ndarray:
    """The states (day, compartment, group) on rising days from 0, under phases as carried out."""
    state, start = dynamics.start, 0.0
    states = [state[None]]
    for phase in plan_of(problem, (*phases, Phase(until=math.inf))):
        end = min(phase[UNTIL], days[-1])
        if end > start:
            within = days[(days > start) & (days <= end)]
            followed = dynamics.follow(state, phase, np.append(within, end) - start)
            states.append(followed[:-1])
            state, start = followed[-1], end
    return np.concatenate(states)
