"""How much of a decision is open on a day, from strategies that give full doses until then.

They are simulated at the probabilistic samples that are run twice. The base case would not do: a
trial matters most where small doses do about as well as full ones there, and a share of that
difference is 0/0.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

from economics.checks import Floats
from runs.analysis.accounts import PROGRAMME
from runs.analysis.valuation import added, burden, cost_parts, weighted_effect
from runs.commands.sensitivity.evaluated import as_outcomes
from runs.commands.sensitivity.keys import SensitivityKeys
from runs.commands.sensitivity.variants import Variant
from runs.study.dosing import resolve_policy
from runs.study.grid import all_strategies
from runs.study.plan import Plan
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys

NEVER = "never"
"""In place of the day of a switch: full doses are given throughout."""


def days_waited(keys: SensitivityKeys) -> list[int]:
    """The days of the trials whose open share must be simulated."""
    trials = (keys.trial or ()) if "probabilistic" in keys.chosen else ()
    return sorted({each.day for each in trials if each.open_share is None})


def switching_plans(sources: Sources, plan: Plan, days: list[int]) -> dict[str, Plan]:
    """The plan with full doses until each of these days, and until `NEVER`, by that day."""
    small = list(filter(can_wait, all_strategies(sources.study)))

    def until(day: int) -> Plan:
        waiting = (each.model_copy(update={"switch_day": day}) for each in small)
        policies = {each.name: resolve_policy(sources, each) for each in waiting}
        return dataclasses.replace(plan, strategies=plan.strategies | policies)

    never = until(plan.days)
    return {str(day): until(day) if day < plan.days else never for day in days} | {NEVER: never}


def can_wait(keys: StrategyKeys) -> bool:
    """Whether a strategy gives one fractional course throughout, and so could begin it later."""
    mixed = keys.doses or keys.switch_day is not None or keys.full_share is not None
    return (keys.fraction or 1) < 1 and not mixed


def health_lost(points: Iterable[tuple[Variant, Floats]]) -> Floats:
    """By scenario, point and strategy, in represented people, with each age weighted as in NMB."""
    found = []
    for (plan, valuation, _), totals in points:
        loss, _ = burden(as_outcomes(plan, totals), valuation)
        found.append(weighted_effect(loss, valuation)[1][..., 0] * valuation.scale)
    return np.stack(found, axis=1)


def open_share(whole: Floats, part: Floats) -> tuple[Floats, Floats]:
    """The share of what small doses change that they still change if late, and its standard error.

    The share is the slope of `part` on `whole` through zero, so the samples and strategies that
    differ most from full doses count most. Chance in `whole` would flatten that slope. So each run
    is weighted by the other run of its sample, which has the same parameters and other random
    numbers (an instrumental variable).

    Args:
        whole: The change in health from giving small doses from day 0 in place of full ones, by
            scenario, the two runs of a sample, sample and strategy.
        part: The same for small doses that begin late.

    Returns:
        Both by scenario. Where the two runs agree on no change, they are 0 and infinity.
    """
    late, early = ((each * whole[:, ::-1]).sum(axis=(1, 3)) for each in (part, whole))
    size = early.sum(axis=1)
    share = np.divide(late.sum(axis=1), size, out=np.zeros_like(size), where=size > 0)
    spread = np.linalg.norm(late - share[:, None] * early, axis=1)
    return share, np.divide(spread, size, out=np.full_like(size, np.inf), where=size > 0)


def started_from(plan: Plan, daily: Floats, days: Iterable[int]) -> Floats:
    """All strategies' first doses and boosters from each of these days on, by scenario and day.

    `daily` is by scenario, strategy, day and the plan's series.
    """
    kinds = np.isin(plan.series, ("first_doses", "boosters"))
    started = daily[..., kinds].sum(axis=(1, 3))
    return np.stack([started[:, day:].sum(axis=1) for day in days], axis=-1)


def programme_costs(points: Iterable[tuple[Variant, Floats]]) -> Floats:
    """What vaccination costs against the comparator, by scenario, point and strategy."""
    found = []
    for (plan, valuation, _), totals in points:
        paid = as_outcomes(plan, totals).discounted(valuation.discount_rates[1])
        parts = cost_parts(paid, valuation)
        found.append(added(np.sum([parts[name] for name in PROGRAMME], axis=0), valuation)[..., 0])
    return np.stack(found, axis=1)
