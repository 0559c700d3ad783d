"""What a study's outcomes are worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite

BY_AGE = ("hospital_cost", "wtp", "years_lost")

Measure = Literal["yll", "daly", "qaly"]
Perspective = Literal["health_system", "society"]


class Names(NamedTuple):
    """A measure of health, in tables and in words."""

    loss: str
    gain: str
    effect: str
    per_effect: str


NAMES = {
    "yll": Names("yll", "yll_averted", "YLL averted", "YLL averted"),
    "daly": Names("dalys", "dalys_averted", "DALYs averted", "DALY averted"),
    "qaly": Names("qalys_lost", "qalys_gained", "QALYs gained", "QALY gained"),
}


class PerEvent(NamedTuple):
    """What each symptomatic case, admission and injection costs or loses, by age group."""

    case: Floats | float = 0.0
    admission: Floats | float = 0.0
    injection: Floats | float = 0.0


class Measured(Protocol):
    def measure(self, name: str) -> Floats: ...


class Prices(NamedTuple):
    """One strategy's part of the fields of `Valuation` that have these names."""

    price_factor: float
    own_delivery_cost: float | None
    fixed_cost: float
    measure_costs: tuple[float, ...]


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
    """Willingness to pay for a unit of `measure`, by age group."""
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
    product_prices: tuple[float, ...] = ()
    """Per full dose of each product after the first."""
    student: bool = True
    """Allow, by Student's t, for errors that were estimated from few rounds or communities."""
    own_delivery_cost: Sequence[float | None] | None = None
    """By strategy, what takes the place of `delivery_cost`, if anything does."""
    fixed_cost: ArrayLike = 0.0
    """By strategy, for each person of the population. It is paid on day 0."""
    measure_costs: ArrayLike = ((0.0,),)
    """What measures on contacts cost for each person of the population, by strategy and year."""
    product_names: tuple[str, ...] = ()
    """Those that `product_prices` are for."""
    measure: Measure = "yll"
    """What `wtp` is paid for."""
    quality_years_lost: ArrayLike | None = None
    """By age group, what a death loses in that measure, if not `years_lost`."""
    other_losses: Mapping[str, PerEvent] = field(default_factory=dict)
    """The health that is lost besides deaths, by the name of the part."""
    intensive_care_share: ArrayLike = 0.0
    """By age group, the admissions that `hospital_cost` does not apply to."""
    other_costs: Mapping[str, PerEvent] = field(default_factory=dict)
    """The costs besides vaccination and wards, by the name of the part."""
    perspective: Perspective = "health_system"
    price_year: int | None = None
    """These two describe the costs, and change none."""
    discount_rates: tuple[float, float] = (0.0, 0.0)
    """Of health and of costs, in the years after the first."""
    comparator: int = 0
    """The place of the strategy that the others are compared with."""
    thresholds: Mapping[str, float] | None = None
    """Other values of willingness to pay, by name."""

    def __post_init__(self) -> None:
        for name in ("dose_price", "delivery_cost", "scale", "wtp_grid", "price_factor", *BY_AGE):
            if getattr(self, name) is not None:
                finite(name, getattr(self, name), minimum=0)
        finite("discount_rates", self.discount_rates, minimum=0)
        if self.measure not in NAMES:
            raise ValueError(f"measure must be one of {', '.join(NAMES)}, not {self.measure!r}.")
        if self.scale == 0:
            raise ValueError("scale must be above 0.")

    @property
    def gain(self) -> str:
        """The outcome that has the health gained."""
        return NAMES[self.measure].gain

    def with_prices(self, strategies: Sequence[Prices]) -> "Valuation":
        """The same for strategies that have these prices of their own."""
        factors, deliveries, fixed, measures = zip(*strategies, strict=True)
        return replace(
            self,
            price_factor=np.array(factors),
            own_delivery_cost=deliveries,
            fixed_cost=np.array(fixed),
            measure_costs=np.array(measures),
        )

    def counted(self, outcomes: Measured, name: str) -> Floats:
        """`hospitalizations` or `deaths`, sampled or expected as chosen."""
        return outcomes.measure(name if self.sampled else f"expected_{name}")
