"""Piecewise-constant policies, and the dosing rates that the limits allow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.meanfield.control.problem import Problem
from networks.frozen import Frozen

NO_VACCINE = "no vaccine"
FULL, SWITCH, MIX, MIX_AND_SWITCH, FRACTIONAL = POLICY_KINDS = (
    "full",
    "switch",
    "mix",
    "mix and switch",
    "fractional",
)

# The columns of a plan: a policy as an array with one row for each phase.
UNTIL, GROUP, COURSES, IMMUNISED, STOCK = range(5)


@dataclass(frozen=True, kw_only=True)
class Phase:
    """A spell of dosing at constant rates, which starts when the one before it ends.

    It ends on day `until`, or sooner if the stock is gone or its group has nobody left to dose.

    Attributes:
        full: Full courses a day, per head of the whole population.
        fractional: The same for fractional courses.
        until: The day on which it ends at the latest.
        group: The age group that gets the doses, in a model that has two.
    """

    full: float = 0.0
    fractional: float = 0.0
    until: float = math.inf
    group: int = 0

    def __post_init__(self) -> None:
        if not (0 <= self.full < math.inf and 0 <= self.fractional < math.inf):
            raise ValueError("A phase's rates must be finite and at least 0.")
        if not self.until >= 0:
            raise ValueError(f"until must be day 0 or later, not {self.until}.")
        if self.group not in (0, 1):
            raise ValueError(f"group must be 0 or 1, not {self.group}.")


@dataclass(frozen=True, kw_only=True)
class Policy(Frozen):
    """Phases of dosing from day 0, in order. `optimize` takes `kind` from POLICY_KINDS."""

    phases: tuple[Phase, ...]
    kind: str = "custom"


class Rates(NamedTuple):
    """Full and fractional courses a day, per head."""

    full: float
    fractional: float

    def phase(self, until: float = math.inf, group: int = 0) -> Phase:
        """A phase at these rates."""
        return Phase(full=self.full, fractional=self.fractional, until=until, group=group)


def full_only(problem: Problem) -> Rates:
    """As many full courses as the limits allow."""
    return Rates(min(problem.administration_rate, problem.supply_rate), 0.0)


def fractional_only(problem: Problem) -> Rates:
    """As many fractional courses as the limits allow."""
    return Rates(0.0, min(problem.administration_rate, problem.supply_rate / problem.fraction))


def early_regime(problem: Problem) -> Rates:
    """The rates at which the optimal policy starts, unless it switches to fractional at once."""
    capacity, supply, fraction = problem.administration_rate, problem.supply_rate, problem.fraction
    if problem.efficiency <= 1:
        return full_only(problem)
    if problem.efficacy_fractional >= problem.efficacy_full or supply <= fraction * capacity:
        return fractional_only(problem)
    if supply >= capacity:
        return full_only(problem)
    # The one mix that uses up both the day's deliveries and the day's appointments.
    spared = 1 - fraction
    return Rates((supply - fraction * capacity) / spared, (capacity - supply) / spared)


def sparing_regime(problem: Problem) -> Rates:
    """The rates that the optimal policy may switch to."""
    return full_only(problem) if problem.efficiency <= 1 else fractional_only(problem)


def kind_of(early: Rates, *, switches: bool) -> str:
    """The name of a policy that starts at these rates."""
    if early.full == 0:
        return FRACTIONAL
    if early.fractional == 0:
        return SWITCH if switches else FULL
    return MIX_AND_SWITCH if switches else MIX


def stock_rate(problem: Problem, rates: Rates | Phase) -> float:
    """The stock used in a day, in full courses per head."""
    return rates.full + problem.fraction * rates.fractional


def plan_of(problem: Problem, phases: tuple[Phase, ...]) -> np.ndarray:
    """Phases as the integrators take them: the end, the group, and the three daily rates."""
    plan = np.empty((len(phases), 5))
    for row, phase in zip(plan, phases, strict=True):
        immunised = (
            problem.efficacy_full * phase.full + problem.efficacy_fractional * phase.fractional
        )
        courses = phase.full + phase.fractional
        row[:] = phase.until, phase.group, courses, immunised, stock_rate(problem, phase)
    return plan
