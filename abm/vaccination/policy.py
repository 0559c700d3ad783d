"""A dosing policy, and vaccination from before day 0."""

import functools
from dataclasses import dataclass

from abm.vaccination.inventory import ROLLOUTS, Rollout
from abm.vaccination.priority import Priority
from abm.vaccination.protection import Dose

MAX_DOSE_SIZES = 5
"""With the longest horizon, this keeps a cohort's number within 16 bits."""


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Who gets which dose, and how the supply is divided between first and second doses."""

    dose: Dose
    priority: Priority
    rollout: Rollout = "hold_back"
    interval: int = 28
    """The fewest days between a person's doses."""
    no_show: float = 0.0
    """The share of people who never come for their second dose."""
    dose_by_age: tuple[tuple[int, Dose], ...] = ()
    """Age groups that always get another dose, as pairs of the group's index and that dose."""
    early_dose: Dose | None = None
    """A dose, usually the full one, that `early_share` of the others get until `switch_day`."""
    early_share: float = 1.0
    switch_day: int | None = None
    """Courses started on this day or later use `dose`. None keeps the mix throughout."""

    def __post_init__(self) -> None:
        if self.rollout not in ROLLOUTS:
            raise ValueError(f"rollout must be one of {', '.join(ROLLOUTS)}, not {self.rollout!r}")
        if self.interval < 1:
            raise ValueError("interval must be at least 1 day")
        for name in ("no_show", "early_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must lie between 0 and 1")
        if len(self.doses) > MAX_DOSE_SIZES:
            raise ValueError(f"a policy may use {MAX_DOSE_SIZES} sizes of dose at most")

    @functools.cached_property
    def doses(self) -> tuple[Dose, ...]:
        """The different doses that it uses, with `dose` first."""
        others = [self.early_dose, *(dose for _, dose in self.dose_by_age)]
        return tuple(dict.fromkeys([self.dose, *(dose for dose in others if dose)]))


@dataclass(frozen=True, kw_only=True)
class PriorVaccination:
    """People vaccinated before day 0, under every strategy alike. They get no further dose."""

    coverage: tuple[float, ...]
    """The share of each age group, or one share for all."""
    dose: Dose
    doses: int = 2
    days_ago: int = 90
    """The days from the last dose to day 0."""
    interval: int = 28

    def __post_init__(self) -> None:
        if not all(0 <= share <= 1 for share in self.coverage):
            raise ValueError("coverage must lie between 0 and 1")
        if self.doses not in (1, 2) or self.days_ago < 1 or self.interval < 1:
            raise ValueError("doses must be 1 or 2, and days_ago and interval at least 1")
