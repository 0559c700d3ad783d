"""The community rate at each Re, for a fit whose study gives or fits Re."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from runs.base.declarations import Bears
from runs.base.errors import InputError
from runs.commands.fit.priors import Priors
from runs.commands.shared.calibrate import calibrate_plan
from runs.compute.workers import Workers
from runs.study.plan import Plan, Scenario

RE = "transmission.re"
_POINTS = 9


class Rates(NamedTuple):
    """Both are empty for a study that gives the rate itself."""

    re: list[float]
    rates: list[float]

    def at(self, re: float | None) -> float:
        if len(self.re) == 1 or re is None:
            return self.rates[0]
        found = PchipInterpolator(self.re, self.rates)(np.clip(re, self.re[0], self.re[-1]))
        return float(f"{found:.6g}")


def wanted_re(plan: Plan, priors: Priors) -> list[float]:
    """The values to calibrate at: the study's, or some across its prior."""
    if not plan.scenarios[0].re:
        return []
    targets = [(each, target) for each in priors.parameters for target in each.targets]
    for each, target in targets:
        if target.setting.bears_on & (Bears.NETWORK | Bears.RE):
            raise InputError(
                f"{plan.origin}: fit.parameter.{each.name}: this changes the rate that gives an "
                f"Re. Give or fit transmission.community_rate in the place of {RE}."
            )
    for each, target in targets:
        if target.key in (RE, f"{RE}.1"):
            low, high = target.factor * each.distribution.quantile([1e-4, 1 - 1e-4])
            return np.linspace(low, high, _POINTS).round(6).tolist()
    return [plan.scenarios[0].re]


def calibrate_rates(plan: Plan, wanted: list[float], workers: Workers, *, show: bool) -> Rates:
    scenarios = tuple(Scenario("", re, plan.scenarios[0].transmission) for re in wanted)
    found = calibrate_plan(dataclasses.replace(plan, scenarios=scenarios), workers, show=show)
    return Rates(wanted, [float(f"{each['community_rate']:.6g}") for each in found])
