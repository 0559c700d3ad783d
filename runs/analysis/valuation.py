"""Putting prices on outcomes."""

from typing import Any, NamedTuple

import numpy as np

from economics import age_weights, net_monetary_benefit
from economics.checks import Floats, difference
from runs.analysis.outcomes import DOSES, Outcomes
from runs.study.valuation import BY_AGE, PerEvent, Valuation


class RoundValues(NamedTuple):
    """By scenario, strategy and round; scaled, and against the comparator in the same round."""

    yll_averted: Floats
    incremental_cost: Floats
    nmb: Floats


def value_rounds(outcomes: Outcomes, valuation: Valuation) -> RoundValues:
    """What each round is worth. This builds no tables, so it is cheap to call in a loop."""
    loss, cost = burden(outcomes, valuation)
    incremental_cost = added(cost, valuation)
    wtp, effect = weighted_effect(averted(loss, valuation), valuation)
    nmb = net_monetary_benefit(cost=incremental_cost, effect=effect, wtp=wtp)
    yll_averted = averted(years_of_life_lost(outcomes, valuation), valuation)
    return RoundValues(yll_averted.sum(axis=-1), incremental_cost, nmb)


def burden(outcomes: Outcomes, valuation: Valuation) -> tuple[Floats, Floats]:
    """Health lost (with an axis for age) and cost, by scenario, strategy and round.

    They are in simulated people, and discounted.
    """
    for name in BY_AGE:
        _check_length(name, getattr(valuation, name), len(outcomes.age_groups), "age group")
    for name in ("price_factor", "own_delivery_cost", "fixed_cost"):
        _check_length(name, getattr(valuation, name), len(outcomes.strategies), "strategy")
    losses = health_parts(outcomes, valuation)
    costs = cost_parts(outcomes.discounted(valuation.discount_rates[1]), valuation)
    return sum(losses.values(), np.zeros(1)), sum(costs.values(), np.zeros(1))


def years_of_life_lost(outcomes: Outcomes, valuation: Valuation) -> Floats:
    """Whatever the measure; by scenario, strategy, round and age group, and discounted."""
    deaths = valuation.counted(outcomes.discounted(valuation.discount_rates[0]), "deaths")
    return deaths * np.asarray(valuation.years_lost, float)


def health_parts(outcomes: Outcomes, valuation: Valuation) -> dict[str, Floats]:
    """Each part of the health lost, by scenario, strategy, round and age group, and discounted."""
    outcomes, years = outcomes.discounted(valuation.discount_rates[0]), valuation.quality_years_lost
    each = np.asarray(valuation.years_lost if years is None else years, float)
    others = valuation.other_losses.items()
    parts = {name: _of_events(outcomes, valuation, per) for name, per in others}
    return {"deaths": valuation.counted(outcomes, "deaths") * each} | parts


def cost_parts(outcomes: Outcomes, valuation: Valuation) -> dict[str, Floats]:
    """Each part of the cost of these counts, by scenario, strategy and round.

    The fixed costs include the present value of what measures on contacts cost.
    """
    measures = np.asarray(valuation.measure_costs)
    measures = measures / (1 + valuation.discount_rates[1]) ** np.arange(measures.shape[1])
    prices = (valuation.dose_price, *valuation.product_prices)
    on_wards = 1 - np.asarray(valuation.intensive_care_share)
    ward = PerEvent(admission=np.multiply(valuation.hospital_cost, on_wards))
    people = outcomes.measure("people").sum(axis=-1)
    events = {"home_care": PerEvent(), "ward": ward, **valuation.other_costs}
    return {
        "antigen": (antigen_bought(outcomes, valuation) * prices).sum(axis=-1),
        "delivery": injections(outcomes) * delivery_costs(valuation),
        "fixed": people * np.reshape(valuation.fixed_cost + measures.sum(axis=1), (-1, 1)),
    } | {name: _of_events(outcomes, valuation, per).sum(axis=-1) for name, per in events.items()}


def _of_events(outcomes: Outcomes, valuation: Valuation, per: PerEvent) -> Floats:
    total = np.zeros(outcomes.totals.shape[:-1])
    if np.any(per.case):  # A folder of format 1 has no count of cases.
        total += outcomes.measure("expected_symptomatic") * per.case
    if np.any(per.admission):
        total += valuation.counted(outcomes, "hospitalizations") * per.admission
    if np.any(per.injection):
        total += sum(map(outcomes.measure, DOSES), np.zeros(1)) * per.injection
    return total


def antigen_bought(outcomes: Outcomes, valuation: Valuation) -> Floats:
    """Full doses times their strategy's price factor, by scenario, strategy, round and product."""
    others = outcomes.other_antigen.sum(axis=-2)
    first = np.maximum(outcomes.measure("antigen").sum(axis=-1) - others.sum(axis=-1), 0)
    factor = 1.0 if valuation.price_factor is None else valuation.price_factor
    return np.concatenate([first[..., None], others], axis=-1) * np.reshape(factor, (-1, 1, 1))


def delivery_costs(valuation: Valuation) -> Floats:
    """Per injection, in a column by strategy."""
    own = valuation.own_delivery_cost or [None]
    return np.array([[valuation.delivery_cost if each is None else each] for each in own])


def injections(outcomes: Outcomes) -> Floats:
    """Doses of any size, by scenario, strategy and round."""
    return sum(map(outcomes.measure, DOSES), np.zeros(1)).sum(axis=-1)


def weighted_effect(gain: Floats, valuation: Valuation) -> tuple[float, Floats]:
    """One willingness to pay, and the health gained summed over ages with weights to match it."""
    wtp, weights = age_weights(valuation.wtp)
    return wtp, (gain * weights).sum(axis=-1)


def added(values: Floats, valuation: Valuation) -> Floats:
    """How far each strategy (axis 1) is above the comparator, in represented people."""
    return difference(values, values[:, [valuation.comparator]]) * valuation.scale


def averted(values: Floats, valuation: Valuation) -> Floats:
    """How far each strategy (axis 1) is below the comparator, in represented people."""
    return difference(values[:, [valuation.comparator]], values) * valuation.scale


def _check_length(name: str, values: Any, length: int, each: str) -> None:
    if np.shape(values) not in ((), (length,)):
        raise ValueError(
            f"{name} needs one value, or one for each {each} ({length}), not {np.size(values)}."
        )
