"""Putting prices on outcomes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from economics import age_weights, net_monetary_benefit, total_cost
from economics.checks import Floats
from runs.analysis.outcomes import DOSES, Outcomes
from runs.study.valuation import BY_AGE, Valuation


class RoundValues(NamedTuple):
    """By scenario, strategy and round; scaled, and against the baseline in the same round."""

    yll_averted: Floats
    incremental_cost: Floats
    nmb: Floats


def value_rounds(outcomes: Outcomes, valuation: Valuation) -> RoundValues:
    """What each round is worth. This builds no tables, so it is cheap to call in a loop."""
    yll, cost = burden(outcomes, valuation)
    yll_averted = averted(yll, valuation.scale)
    incremental_cost = added(cost, valuation.scale)
    wtp, effect = weighted_effect(yll_averted, valuation)
    nmb = net_monetary_benefit(cost=incremental_cost, effect=effect, wtp=wtp)
    return RoundValues(yll_averted.sum(axis=-1), incremental_cost, nmb)


def burden(outcomes: Outcomes, valuation: Valuation) -> tuple[Floats, Floats]:
    """YLL (with an axis for age) and cost, by scenario, strategy and round, as simulated."""
    for name in BY_AGE:
        _check_length(name, getattr(valuation, name), len(outcomes.age_groups), "age group")
    factor = 1.0 if valuation.price_factor is None else valuation.price_factor
    _check_length("price_factor", factor, len(outcomes.strategies), "strategy")
    factor = np.asarray(factor, dtype=float).reshape(-1, 1)
    others = outcomes.other_antigen.sum(axis=-2)
    cost = total_cost(
        antigen=np.maximum(outcomes.measure("antigen").sum(axis=-1) - others.sum(axis=-1), 0),
        injections=injections(outcomes),
        admissions=valuation.counted(outcomes, "hospitalizations"),
        dose_price=valuation.dose_price * factor,
        delivery_cost=delivery_costs(valuation),
        hospital_cost=valuation.hospital_cost,
    )
    cost = cost + factor * (others * valuation.product_prices).sum(axis=-1)
    cost += np.reshape(valuation.fixed_cost, (-1, 1)) * outcomes.measure("people").sum(axis=-1)
    return valuation.counted(outcomes, "deaths") * np.asarray(valuation.years_lost, float), cost


def delivery_costs(valuation: Valuation) -> Floats:
    """Per injection, in a column by strategy."""
    own = valuation.own_delivery_cost or [None]
    return np.array([[valuation.delivery_cost if each is None else each] for each in own])


def injections(outcomes: Outcomes) -> Floats:
    """Doses of any size, by scenario, strategy and round."""
    return sum(map(outcomes.measure, DOSES), np.zeros(1)).sum(axis=-1)


def weighted_effect(yll_averted: Floats, valuation: Valuation) -> tuple[float, Floats]:
    """One willingness to pay, and the YLL averted summed over ages with weights to match it."""
    wtp, weights = age_weights(valuation.wtp)
    return wtp, (yll_averted * weights).sum(axis=-1)


def added(values: Floats, scale: float) -> Floats:
    """How far each strategy (axis 1) is above the baseline, in represented people."""
    return (values - values[:, :1]) * scale


def averted(values: Floats, scale: float) -> Floats:
    """How far each strategy (axis 1) is below the baseline, in represented people."""
    return (values[:, :1] - values) * scale


def _check_length(name: str, values: ArrayLike, length: int, each: str) -> None:
    if np.shape(values) not in ((), (length,)):
        raise ValueError(
            f"{name} needs one value, or one for each {each} ({length}), not {np.size(values)}."
        )
