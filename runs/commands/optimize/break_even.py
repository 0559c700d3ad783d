"""The share of the full dose's efficacy at which a fractional dose does exactly as well."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

from abm.vaccination.efficacies import EFFICACIES
from economics import monte_carlo_error
from economics.checks import Floats
from runs.commands.optimize.search import lead
from runs.commands.optimize.space import Arm, Space, arm_of
from runs.study.doses import Weakening

FOUND = "breaks even"
ALWAYS = "wins even at zero efficacy"
NEVER = "loses even at full efficacy"
UNCLEAR = "no clear break-even"

_HALVINGS = 4
MOST_SHARES = 2 + _HALVINGS
"""The most shares that one break-even tries."""


class BreakEven(NamedTuple):
    """Leads are the fractional dose's over the full one, in the objective's units."""

    share: float
    mc_error: float
    lead_at_zero: float
    lead_at_zero_mc_error: float
    lead_at_full: float
    lead_at_full_mc_error: float
    outcome: int
    """Its place in OUTCOMES."""


OUTCOMES = (FOUND, ALWAYS, NEVER, UNCLEAR)


def weakened(space: Space, fraction: float, scaled: str, share: float) -> Arm:
    """The starting strategy with a smaller dose, which keeps this share of the `scaled` efficacies.

    Each product that it gives keeps that share of its own full dose's efficacies.
    """
    weakening = Weakening(
        share, EFFICACIES if scaled == "all" else EFFICACIES[:1], space.of_boosters
    )
    recipe = space.reference.with_changes({space.size: fraction})
    return arm_of(space.sources, space.start.keys, dataclasses.replace(recipe, weakening=weakening))


def find_break_even(advantage: Callable[[float], Floats]) -> BreakEven:
    """Where the mean of `advantage(share)`, by round, rises through zero between 0 and 1."""
    tried = {share: advantage(share) for share in (0.0, 1.0)}
    zero, full = lead(tried[0.0]), lead(tried[1.0])
    ends = (zero.mean, zero.mc_error, full.mean, full.mc_error)
    # If neither end differs clearly from zero, a crossing between them may be chance alone.
    if not (zero.mean < 0 < full.mean and (zero.high < 0 or full.low > 0)):
        wins, loses = min(zero.low, full.low) > 0, max(zero.high, full.high) < 0
        outcome = ALWAYS if wins else NEVER if loses else UNCLEAR
        return BreakEven(math.nan, math.nan, *ends, OUTCOMES.index(outcome))

    brackets = [(0.0, 1.0)]
    for _ in range(_HALVINGS):
        low, high = brackets[-1]
        middle = (low + high) / 2
        tried[middle] = advantage(middle)
        brackets.append((middle, high) if tried[middle].mean() < 0 else (low, middle))

    def slope(low: float, high: float) -> float:
        return float(tried[high].mean() - tried[low].mean()) / (high - low)

    low, high = brackets[-1]
    share = low - float(tried[low].mean()) / slope(low, high)
    # The delta method. Its slope is taken over a quarter of the range, where noise matters less.
    noise = max(float(monte_carlo_error(tried[end])) for end in (low, high))
    return BreakEven(share, noise / slope(*brackets[2]), *ends, OUTCOMES.index(FOUND))
