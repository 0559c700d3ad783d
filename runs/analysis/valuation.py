"""Putting prices on outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from economics import age_weights, net_monetary_benefit, total_cost
from economics.checks import Floats, finite
from runs.outcomes import Outcomes

_BY_AGE = ("hospital_cost", "wtp", "years_lost")


@dataclass(frozen=True, kw_only=True, eq=False)
class Valuation:
    """Prices, in `currency`. A value by age group may also be one number for all ages."""

    dose_price: float
    """Per full dose of antigen."""
    delivery_cost: float = 0.0
    """Per injection, whatever its size."""
    hospital_cost: ArrayLike
    """Per admission, by age group."""
    wtp: ArrayLike
    """Willingness to pay per year of life lost (YLL) averted, by age group."""
    years_lost: ArrayLike
    """Discounted years per death, by age group."""
    scale: float = 1.0
    """People represented per person simulated."""
    sampled: bool = False
    """Count the admissions and deaths that were drawn, and not their expected numbers."""
    currency: str = "US$"
    wtp_grid: Sequence[float] | None = None
    """Where to compute the curves. By default from 0 to at least twice `wtp`, which is included."""
    price_factor: ArrayLike | None = None
    """By strategy, what `dose_price` is multiplied by: for a strategy with another product."""

    def __post_init__(self) -> None:
        for name in ("dose_price", "delivery_cost", "scale", "wtp_grid", "price_factor", *_BY_AGE):
            if getattr(self, name) is not None:
                finite(name, getattr(self, name), minimum=0)
        if self.scale == 0:
            raise ValueError("scale must be above 0.")

    def counted(self, outcomes: Outcomes, name: str) -> Floats:
        """`hospitalizations` or `deaths`, sampled or expected as chosen."""
        return outcomes.measure(name if self.sampled else f"expected_{name}")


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
    for name in _BY_AGE:
        _check_length(name, getattr(valuation, name), len(outcomes.age_groups), "age group")
    factor = 1.0 if valuation.price_factor is None else valuation.price_factor
    _check_length("price_factor", factor, len(outcomes.strategies), "strategy")
    cost = total_cost(
        antigen=outcomes.measure("antigen").sum(axis=-1),
        injections=injections(outcomes),
        admissions=valuation.counted(outcomes, "hospitalizations"),
        dose_price=valuation.dose_price * np.asarray(factor, dtype=float).reshape(-1, 1),
        delivery_cost=valuation.delivery_cost,
        hospital_cost=valuation.hospital_cost,
    )
    return valuation.counted(outcomes, "deaths") * np.asarray(valuation.years_lost, float), cost


def injections(outcomes: Outcomes) -> Floats:
    """Doses of any size, by scenario, strategy and round."""
    return (outcomes.measure("first_doses") + outcomes.measure("second_doses")).sum(axis=-1)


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
