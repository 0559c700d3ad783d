"""Running one policy, and the measures that compare policies."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from abm.meanfield.control.dynamics import Dynamics, dynamics_of, states_on
from abm.meanfield.control.policies import Phase, Policy, plan_of, stock_rate
from abm.meanfield.control.problem import AgeGroups, Model, Problem, Seir

_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a policy leads to over the whole epidemic, per head of population.

    Attributes:
        policy: The policy as planned.
        phases: Its phases as carried out: `until` is the day on which each really ended.
        infections: New infections, without those infectious on day 0.
        admissions: Hospital admissions; NaN unless the model is `Seir`.
        deaths: Deaths; NaN unless the model is `Seir`.
        stock_used: The stock spent, in full courses.
        fractional_share: The part of it spent on fractional doses; NaN if none was spent.
    """

    policy: Policy
    phases: tuple[Phase, ...]
    infections: float
    admissions: float
    deaths: float
    stock_used: float
    fractional_share: float

    @property
    def end_day(self) -> float:
        """The day on which vaccination stops."""
        return self.phases[-1].until if self.phases else 0.0

    @property
    def switch_day(self) -> float:
        """The day on which full doses stop: 0 if none are given, `end_day` if they go on."""
        return max((phase.until for phase in self.phases if phase.full > 0), default=0.0)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The outcomes of no vaccine, of each dose alone, and of the optimal policy."""

    no_vaccine: Outcome
    full: Outcome
    fractional: Outcome
    optimal: Outcome

    def averted(self, outcome: Outcome) -> float:
        """The infections that an outcome averts, per head."""
        return self.no_vaccine.infections - outcome.infections

    def gain_of(self, outcome: Outcome) -> float:
        """How many more infections an outcome averts than full doses alone: 0.5 is 50% more."""
        return self._ratio(outcome, self.full) - 1

    def loss_of(self, outcome: Outcome) -> float:
        """The share of the optimal policy's averted infections that an outcome gives up."""
        return 1 - self._ratio(outcome, self.optimal)

    def _ratio(self, outcome: Outcome, reference: Outcome) -> float:
        averted = self.averted(reference)
        # A ratio of two rounding errors would look like a result.
        resolved = averted > _ROUNDING * self.no_vaccine.infections
        return self.averted(outcome) / averted if resolved else math.nan

    @property
    def gain(self) -> float:
        """The optimal policy's gain over full doses alone."""
        return self.gain_of(self.optimal)

    @property
    def best_single_dose(self) -> Outcome:
        """Full or fractional doses alone, whichever leaves fewer infections."""
        return min(self.full, self.fractional, key=lambda outcome: outcome.infections)

    @property
    def single_dose_loss(self) -> float:
        """The loss of the best single-dose policy."""
        return self.loss_of(self.best_single_dose)


def carry_out(problem: Problem, policy: Policy, dynamics: Dynamics, model: Model) -> Outcome:
    """The outcome of a policy that is known to keep to the limits."""
    totals, ends = dynamics.run(plan_of(problem, policy.phases)[None])
    infections = float(totals[0])
    phases, start, used, on_fractional = [], 0.0, 0.0, 0.0
    for phase, end in zip(policy.phases, ends[0].tolist(), strict=True):
        if end > start:
            phases.append(replace(phase, until=end))
            used += stock_rate(problem, phase) * (end - start)
            on_fractional += problem.fraction * phase.fractional * (end - start)
            start = end
    admissions = deaths = math.nan
    if isinstance(model, Seir):
        # Everyone ever infectious leaves I in the end, by each route in a fixed proportion.
        ill = infections + problem.infectious
        admissions = model.admission_risk * ill
        deaths = model.death_risk * ill + model.hospital_death_risk * admissions
    return Outcome(
        policy=policy,
        phases=tuple(phases),
        infections=infections,
        admissions=admissions,
        deaths=deaths,
        stock_used=used,
        fractional_share=on_fractional / used if used > 0 else math.nan,
    )


def simulate(problem: Problem, policy: Policy, *, model: Model = None) -> Outcome:
    """The outcome of any policy. One that breaks a limit raises ValueError."""
    for number, phase in enumerate(policy.phases, 1):
        if phase.group > 0 and not isinstance(model, AgeGroups):
            raise ValueError(f"Phase {number} doses group 1, but the model has only group 0.")
        if phase.full + phase.fractional > problem.administration_rate * (1 + _ROUNDING):
            raise ValueError(f"Phase {number} gives more courses than administration_rate allows.")
        endless_pause = math.isinf(phase.until) and stock_rate(problem, phase) == 0
        if endless_pause and number < len(policy.phases):
            raise ValueError(f"Phase {number} is a pause that never ends. Give it an `until`.")
    outcome = carry_out(problem, policy, dynamics_of(problem, model), model)
    start = used = 0.0
    for phase in outcome.phases:
        used += stock_rate(problem, phase) * (phase.until - start)
        start = phase.until
        if used > problem.supply_rate * start * (1 + _ROUNDING):
            raise ValueError(f"By day {start:g} the policy uses more than supply_rate delivers.")
    return outcome


def trajectory(problem: Problem, policy: Policy, *, days: int, model: Model = None) -> pd.DataFrame:
    """The compartments and the infections so far, on days 0 to `days`.

    There is a row for each day and group. Values are shares of the whole population.
    """
    if days < 0 or days != int(days):
        raise ValueError(f"days must be a whole number from 0, not {days}.")
    dynamics, day = dynamics_of(problem, model), np.arange(int(days) + 1)
    phases = simulate(problem, policy, model=model).phases
    states = states_on(day.astype(float), problem, dynamics, phases)
    groups = states.shape[2]
    columns = {name: states[:, row].ravel() for row, name in enumerate(dynamics.compartments)}
    return pd.DataFrame(
        {"day": day.repeat(groups), "group": np.tile(np.arange(groups), len(day)), **columns}
    )
