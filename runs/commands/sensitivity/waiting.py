"""How much of a decision is open on a day, from strategies that give full doses until then."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from economics.checks import Floats
from runs.analysis.accounts import PROGRAMME
from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import added, cost_parts
from runs.commands.sensitivity.evaluated import as_outcomes
from runs.commands.sensitivity.variants import Variant
from runs.study.dosing import resolve_policy
from runs.study.grid import all_strategies
from runs.study.plan import Plan
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys


def waiting_plans(sources: Sources, base: Plan) -> dict[int, Plan]:
    """The base case with full doses until each day that a trial needs, and until the horizon."""
    keys = dict(sources.study)["sensitivity"]
    trials = [each for each in keys.trial or () if each.open_share is None]
    if not trials or "probabilistic" not in keys.chosen:
        return {}
    small = list(filter(_can_wait, all_strategies(sources.study)))
    if not small:
        raise sources.error(
            f"sensitivity.trial.{trials[0].name}",
            "no strategy gives one fractional course throughout, so the part of the decision that "
            "is still open on its `day` cannot be simulated. Give it as open_share, from 0 to 1.",
        )

    def until(day: int) -> Plan:
        waiting = (each.model_copy(update={"switch_day": day}) for each in small)
        policies = {each.name: resolve_policy(sources, each) for each in waiting}
        return dataclasses.replace(base, strategies=base.strategies | policies)

    days = {base.days, *(min(each.day, base.days) for each in trials)}
    return {day: until(day) for day in sorted(days)}


def _can_wait(keys: StrategyKeys) -> bool:
    mixed = keys.doses or keys.switch_day is not None or keys.full_share is not None
    return (keys.fraction or 1) < 1 and not mixed


def open_share(at_once: Floats, late: Floats, never: Floats) -> Floats:
    """By scenario: the share of what smaller doses change that they still change if they are late.

    Each argument is the health lost by scenario and strategy. The share is the slope of a line
    through zero, so the strategies that differ most from full doses count most.
    """
    whole, part = at_once - never, late - never
    size = (whole**2).sum(axis=-1)
    return np.divide((whole * part).sum(axis=-1), size, out=np.zeros_like(size), where=size > 0)


def unspent_share(outcomes: Outcomes, day: int) -> Floats:
    """By scenario: the share of all strategies' courses and boosters that start from this day."""
    kinds = [name for name in ("first_doses", "boosters") if name in outcomes.series]
    started = np.sum([outcomes.mean(name) for name in kinds], axis=(0, 2))
    return started[:, day:].sum(axis=-1) / np.maximum(started.sum(axis=-1), 1e-9)


def programme_costs(points: Iterable[tuple[Variant, Floats]]) -> Floats:
    """What vaccination costs against the comparator, by scenario, point and strategy."""
    found = []
    for (plan, valuation, _), totals in points:
        paid = as_outcomes(plan, totals).discounted(valuation.discount_rates[1])
        parts = cost_parts(paid, valuation)
        found.append(added(np.sum([parts[name] for name in PROGRAMME], axis=0), valuation)[..., 0])
    return np.stack(found, axis=1)
