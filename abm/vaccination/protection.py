"""What a dose does, and the small tables through which the engine learns it.

People who got the same doses on the same days form a *cohort*. On any day a cohort is at some
*level* of protection: a row of factors on infection, symptoms, admission, death and transmission.
Cohort 0 is the unvaccinated, and level 0 is no protection. Each variant has its own factors at a
level. Those who got the same booster on the same day are a cohort too, with both doses on that day.
"""

import functools
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from networks.frozen import Frozen
from networks.kernels.compiled import inlined
from networks.kernels.intrinsics import choose

Action = Literal["leaky", "all_or_nothing"]
Efficacy = tuple[float, float]
"""After one dose and after two."""
Waning = tuple[tuple[int, float], ...]
"""Pairs of days since a dose and the share of its efficacy that is left, joined by lines."""

# Columns of the levels. BLOCKED is the share of people whom an all-or-nothing vaccine protects.
INFECTION, BLOCKED, SYMPTOMS, ADMISSION, DEATH, TRANSMISSION = range(6)
# Columns of the cohorts: the days of the doses, the days to effect, and where their levels are.
FIRST_GIVEN, SECOND_GIVEN, DELAY, FIRST_LEVEL, SPAN = range(5)
COHORT_COLUMNS = 5
NEVER = 1_000_000
PRIOR = 1
"""The cohort of those vaccinated before day 0."""


@dataclass(frozen=True, kw_only=True)
class Dose(Frozen):
    """A size of dose and its effects. Each efficacy is conditional on the step before it."""

    fraction: float = 1.0
    """The antigen in it, in full doses."""
    efficacy_infection: Efficacy = (0.52, 0.91)
    efficacy_symptoms: Efficacy = (0.5, 0.5)
    """Against symptoms, once infected."""
    efficacy_admission: Efficacy = (0.0, 0.0)
    """Against admission, once symptomatic."""
    efficacy_death: Efficacy = (0.0, 0.0)
    """Against death, once admitted."""
    efficacy_transmission: Efficacy = (0.0, 0.0)
    """Against passing the infection on."""
    action: Action = "leaky"
    """Whether it lowers everyone's hazard of infection, or fully protects that share of people."""
    days_to_effect: int = 14
    waning: Waning = ()
    severe_waning: Waning | None = None
    """The waning of efficacy against admission and death, if it differs."""
    product: int = 0
    """The supply that it is drawn from, by index."""
    interval: int | None = None
    """The fewest days to the second dose, if they are not the policy's."""
    by_variant: tuple[tuple[int, "Dose"], ...] = ()
    """Pairs of a variant's index and the same dose with its efficacies against that variant."""
    drawn: float | None = None
    """The antigen that it takes from stock, if syringes and vials make that differ from its own."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.product < 0 or (self.interval is not None and self.interval < 1):
            raise ValueError("product must not be negative, and interval must be at least 1 day")
        for _, other in self.by_variant:
            for name in ("fraction", "days_to_effect", "product", "interval"):
                if getattr(other, name) != getattr(self, name):
                    raise ValueError(f"a dose must have the same {name} for every variant")
        if not 0 < self.fraction <= 1:
            raise ValueError(f"fraction must be above 0 and at most 1, not {self.fraction}")
        if self.drawn is not None and not 0 < self.drawn < np.inf:
            raise ValueError(f"drawn must be above 0, not {self.drawn}")
        for name, value in vars(self).items():
            is_efficacy = name.startswith("efficacy")
            if is_efficacy and (len(value) != 2 or not all(0 <= each <= 1 for each in value)):
                raise ValueError(f"{name} must be two numbers between 0 and 1, not {value}")
            if name.endswith("waning") and value:
                days = [day for day, _ in value]
                if days != sorted(set(days)) or days[0] < 0:
                    raise ValueError(f"the days of {name} must rise, from 0 or later")
                if not all(0 <= left <= 1 for _, left in value):
                    raise ValueError(f"the shares of {name} must lie between 0 and 1")
        if self.action not in ("leaky", "all_or_nothing"):
            raise ValueError(f"action must be 'leaky' or 'all_or_nothing', not {self.action!r}")
        if self.days_to_effect < 0:
            raise ValueError("days_to_effect must not be negative")

    @property
    def antigen(self) -> float:
        """What it takes from stock, in full doses."""
        return self.drawn or self.fraction


def _left(waning: Waning, span: int) -> NDArray[np.float64]:
    """The share of efficacy left on each day since a dose: all of it on day 0, unless stated."""
    knots = waning if waning and waning[0][0] == 0 else ((0, 1.0), *waning)
    return np.interp(np.arange(span), [day for day, _ in knots], [left for _, left in knots])


def _levels(dose: Dose, span: int) -> NDArray[np.float64]:
    """The levels on each day since a first dose, then on each day since a second."""
    left = _left(dose.waning, span)
    severe_left = left if dose.severe_waning is None else _left(dose.severe_waning, span)
    leaky = dose.action == "leaky"
    blocks = np.empty((2, span, 6))
    for number, block in enumerate(blocks):
        block[:, INFECTION] = 1 - dose.efficacy_infection[number] * left * leaky
        block[:, BLOCKED] = dose.efficacy_infection[number] * left * (not leaky)
        block[:, SYMPTOMS] = 1 - dose.efficacy_symptoms[number] * left
        block[:, ADMISSION] = 1 - dose.efficacy_admission[number] * severe_left
        block[:, DEATH] = 1 - dose.efficacy_death[number] * severe_left
        block[:, TRANSMISSION] = 1 - dose.efficacy_transmission[number] * left
    return blocks.reshape(-1, 6)


@functools.lru_cache(maxsize=64)
def tabulate(
    doses: tuple[Dose, ...], longest: int, variants: int = 1
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Each variant's levels up to `longest` days after these doses, and a cohort row for each."""
    levels = [np.tile([1.0, 0.0, 1.0, 1.0, 1.0, 1.0], (variants, 1, 1))]
    rows = np.empty((len(doses), COHORT_COLUMNS), np.int32)
    for row, dose in zip(rows, doses, strict=True):
        own = dict(dose.by_variant)
        if not all(0 <= variant < variants for variant in own):
            raise ValueError(f"a dose names a variant beyond the {variants} there are")
        against = [own.get(variant, dose) for variant in range(variants)]
        knots = [day for each in against for day, _ in each.waning + (each.severe_waning or ())]
        span = min(max(knots, default=0), longest) + 1
        row[:] = NEVER, NEVER, dose.days_to_effect, sum(each.shape[1] for each in levels), span
        levels.append(np.array([_levels(each, span) for each in against]))
    return np.concatenate(levels, axis=1), rows


@inlined
def susceptibility(levels: Any, level: Any) -> Any:
    """One minus the efficacy against infection at a level, however the vaccine acts."""
    return levels[level, INFECTION] * (1 - levels[level, BLOCKED])


@inlined
def level_on(cohorts: Any, cohort: Any, day: int) -> Any:
    """A cohort's level on a day: that of its latest dose that has taken effect."""
    delay, span = cohorts[cohort, DELAY], cohorts[cohort, SPAN]
    since_first = day - cohorts[cohort, FIRST_GIVEN]
    since_second = day - cohorts[cohort, SECOND_GIVEN]
    second = since_second >= delay
    since = min(choose(second, since_second, since_first), span - 1)
    level = cohorts[cohort, FIRST_LEVEL] + choose(second, span, 0) + since
    return np.uint64(choose(since_first >= delay, level, 0))
