"""How readily the infection passes along a contact."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from networks.frozen import Frozen

MAX_RATE = 10.0
"""At this rate per contact and day, transmission is all but certain on the first day."""

HOUSEHOLD_RATE = 0.054
YEAR = 365.25


Layer = Literal["household", "community", "both"]


@dataclass(frozen=True, kw_only=True)
class ContactMeasure(Frozen):
    """A factor on the rate of some contacts for some days. Those that overlap multiply."""

    factor: float
    first_day: int = 0
    last_day: int | None = None
    layer: Layer = "community"
    ages: tuple[int, ...] | None = None
    """Age groups, by index: one end of the contact is in these. None is any age."""
    with_ages: tuple[int, ...] | None = None
    """The other end is in these. It does not matter which end is infectious."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.factor <= 100:
            raise ValueError("the factor of a measure must lie between 0 and 100")
        if self.first_day < 0 or (self.last_day is not None and self.last_day < self.first_day):
            raise ValueError("a measure needs a first_day from 0 on, and a last_day not before it")
        if self.layer not in get_args(Layer):
            raise ValueError(f"layer must be one of {', '.join(get_args(Layer))}")

    def factors(self, days: int) -> NDArray[np.float64]:
        """By layer and day, for the contacts that it covers."""
        factors = np.ones((2, days))
        layers = {"household": 0, "community": 1, "both": slice(None)}[self.layer]
        until = None if self.last_day is None else self.last_day + 1
        factors[layers, self.first_day : until] = self.factor  # type: ignore[index]
        return factors

    def covers(self, age_groups: int) -> NDArray[np.bool_]:
        """By the age group of each end."""
        ends = np.ones((2, age_groups), np.bool_)
        for end, ages in zip(ends, (self.ages, self.with_ages), strict=True):
            if ages is not None:
                if not all(0 <= age < age_groups for age in ages):
                    raise ValueError(
                        f"a measure names an age group beyond the {age_groups} there are"
                    )
                end[:] = np.isin(np.arange(age_groups), ages)
        return np.outer(*ends) | np.outer(*ends).T


@dataclass(frozen=True, kw_only=True)
class Transmission(Frozen):
    """Rates per contact and day, for a relative infectiousness of 1."""

    community_rate: float
    household_rate: float = HOUSEHOLD_RATE
    multiplier: tuple[tuple[int, float], ...] = ()
    """Pairs of a day and a factor on both rates, which holds until the next such day."""
    community_multiplier: tuple[tuple[int, float], ...] = ()
    """The same, on the community rate alone. The two multiply."""
    seasonal_amplitude: float = 0.0
    """Both rates are also multiplied by 1 + this × cos(2π (day − `seasonal_peak_day`) / 365.25)."""
    seasonal_peak_day: float = 0.0
    measures: tuple[ContactMeasure, ...] = ()
    community_trend: tuple[tuple[int, float], ...] = ()
    """Pairs of a day and one more factor on the community rate. Between them it changes by a steady
    ratio, and it is level before the first and after the last."""
    measure_ceiling: float | None = None
    """Contacts are drawn as if measures by age raised the rates by at least this factor, and are
    then thinned. It changes which random numbers decide a contact, and no probability."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.seasonal_amplitude <= 1 and np.isfinite(self.seasonal_peak_day)):
            raise ValueError("seasonal_amplitude must lie between 0 and 1, with a finite peak day")
        for name in ("community_rate", "household_rate"):
            if not 0 <= getattr(self, name) <= MAX_RATE:
                raise ValueError(f"{name} must lie between 0 and {MAX_RATE:g}")
        for name in ("multiplier", "community_multiplier", "community_trend"):
            check_steps(getattr(self, name), name)
        if self.measure_ceiling is not None and not 1 <= self.measure_ceiling <= 100:
            raise ValueError("measure_ceiling must lie between 1 and 100")
        if not all(factor for _, factor in self.community_trend):
            raise ValueError("the factors of community_trend must be above 0")

    def daily_rates(self, days: int) -> NDArray[np.float64]:
        """The household rate on each day, and the community rate on each day.

        They include the measures that cover all ages.
        """
        both, community = steps(self.multiplier, days), steps(self.community_multiplier, days)
        if self.community_trend:
            knots, factors = zip(*self.community_trend, strict=True)
            community *= np.exp(np.interp(np.arange(days), knots, np.log(factors)))
        if self.seasonal_amplitude:
            phase = 2 * np.pi * (np.arange(days) - self.seasonal_peak_day) / YEAR
            both *= 1 + self.seasonal_amplitude * np.cos(phase)
        rates = np.array([self.household_rate * both, self.community_rate * both * community])
        for measure in self.measures:
            if measure not in by_ages(self.measures):
                rates *= measure.factors(days)
        return rates


def with_measures(
    transmission: Transmission, measures: tuple[ContactMeasure, ...], age_groups: int
) -> Transmission:
    """A scenario's transmission under a strategy that has these measures of its own.

    With a `measure_ceiling` they all act as measures by age. The daily rates are then those of the
    scenario, so that every strategy draws the same contacts and only thins them differently.
    """
    if transmission.measure_ceiling:
        everyone = tuple(range(age_groups))
        measures = tuple(replace(each, ages=each.ages or everyone) for each in measures)
    if not measures:
        return transmission
    return replace(transmission, measures=transmission.measures + measures)


def by_ages(measures: tuple[ContactMeasure, ...]) -> tuple[ContactMeasure, ...]:
    """Those that cover some ages only."""
    return tuple(each for each in measures if (each.ages, each.with_ages) != (None, None))


def check_steps(changes: tuple[tuple[int, float], ...], name: str) -> None:
    days = [day for day, _ in changes]
    if days != sorted(set(days)) or min(days, default=0) < 0:
        raise ValueError(f"the days of {name} must rise, from 0 or later")
    if not all(0 <= factor <= 100 for _, factor in changes):
        raise ValueError(f"the factors of {name} must lie between 0 and 100")


def steps(changes: tuple[tuple[int, float], ...], days: int) -> NDArray[np.float64]:
    """The factor on each day, from pairs of a day and the factor from then on."""
    factors = np.ones(days)
    for day, factor in changes:
        factors[day:] = factor
    return factors
