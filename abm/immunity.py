"""Variants of the infection, and what a past infection is worth against each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from networks.frozen import Frozen

Curve = float | tuple[tuple[int, float], ...]
"""One number, or pairs of days and a value, which are joined by lines and level at both ends."""

MAX_VARIANTS = 16
"""A variant's number must fit in 4 bits."""
MAX_DAYS_AGO = 3650


@dataclass(frozen=True, kw_only=True)
class Immunity(Frozen):
    """Protection from a person's last infection, by the days since the day of that infection."""

    infection: Curve
    """Against infection with the same variant."""
    severe: Curve = 0.0
    """Against admission and death, overall: it includes the protection against infection."""
    full_days: int = 0
    """No one is infected fewer days than this after their last infection, or while still ill."""
    initial_variant: int = 0
    """The variant that those in `Disease.initial_immune` had, by index."""
    initial_days_ago: int = 180
    """The days from their infection to day 0."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("infection", "severe"):
            days, values = _knots(getattr(self, name))
            if not days or days != sorted(set(days)) or days[0] < 0:
                raise ValueError(f"the days of {name} must rise, from 0 or later")
            if not all(0 <= value <= 1 for value in values):
                raise ValueError(f"{name} must lie between 0 and 1")
        if self.full_days < 0:
            raise ValueError("full_days must not be negative")
        if not 1 <= self.initial_days_ago <= MAX_DAYS_AGO:
            raise ValueError(f"initial_days_ago must lie between 1 and {MAX_DAYS_AGO}")


@dataclass(frozen=True, kw_only=True)
class Imports:
    """Tries at infecting people drawn at random, on each day from the first to the last."""

    first_day: int
    last_day: int
    per_million: float
    """Tries a day. Fractions of a try carry over."""

    def __post_init__(self) -> None:
        if not 0 <= self.first_day <= self.last_day:
            raise ValueError("imports need a first_day from 0 on, and a last_day not before it")
        if not 0 <= self.per_million <= 1e6:
            raise ValueError("per_million must lie between 0 and 1,000,000")


@dataclass(frozen=True, kw_only=True)
class Variant(Frozen):
    """A variant, as it differs from the disease and the rates of transmission."""

    transmissibility: float = 1.0
    """A factor on both rates."""
    severity: float = 1.0
    """A factor on the risk of admission."""
    escape: float | tuple[float, ...] = 0.0
    """The share of the protection from other variants that it evades.

    One number, or one for each variant of the earlier infection, with 0 in its own place.
    """
    imports: tuple[Imports, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("transmissibility", "severity"):
            if not 0 <= getattr(self, name) <= 100:
                raise ValueError(f"{name} must lie between 0 and 100")
        if not all(0 <= share <= 1 for share in np.atleast_1d(self.escape)):
            raise ValueError("escape must lie between 0 and 1")


def check_variants(variants: tuple[Variant, ...], immunity: Immunity | None) -> None:
    """Refuse variants and immunity that do not fit together."""
    if not 1 <= len(variants) <= MAX_VARIANTS:
        raise ValueError(f"there must be from 1 to {MAX_VARIANTS} variants")
    for number, variant in enumerate(variants):
        escape = variant.escape
        if isinstance(escape, tuple) and (len(escape) != len(variants) or escape[number]):
            raise ValueError(
                f"the escape of variant {number} needs one number for each of the "
                f"{len(variants)} variants, with 0 in its own place"
            )
    if immunity and not 0 <= immunity.initial_variant < len(variants):
        raise ValueError(f"initial_variant is {immunity.initial_variant}, which is no variant")


def _knots(curve: Curve) -> tuple[list[int], list[float]]:
    pairs = curve if isinstance(curve, tuple) else ((0, curve),)
    return [day for day, _ in pairs], [value for _, value in pairs]


def by_day(curve: Curve, days: int) -> NDArray[np.float64]:
    """A curve's value after 0, 1, ... days."""
    return np.interp(np.arange(days), *_knots(curve))


def cross_protection(variants: tuple[Variant, ...]) -> NDArray[np.float64]:
    """The share of protection that holds, by the variant that is met and the one that was had."""
    kept = 1.0 - np.array([np.broadcast_to(each.escape, len(variants)) for each in variants])
    np.fill_diagonal(kept, 1)
    return kept


def daily_tries(variant: Variant, people: int, days: int) -> NDArray[np.int64]:
    """The whole tries that its imports make on each day."""
    rates = np.zeros(days)
    for each in variant.imports:
        rates[each.first_day : each.last_day + 1] += each.per_million
    # A running sum may fall a few units in the last place short of a whole try.
    so_far = np.floor(np.cumsum(rates) * (people / 1e6) * (1 + 1e-12))
    return np.diff(so_far, prepend=0).astype(np.int64)
