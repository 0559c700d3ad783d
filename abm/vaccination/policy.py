"""A dosing policy, its boosters, and vaccination from before day 0."""

import functools
from dataclasses import dataclass

from abm.vaccination.inventory import ROLLOUTS, Rollout
from abm.vaccination.priority import Priority
from abm.vaccination.protection import Dose
from networks.frozen import Frozen

MAX_DOSE_SIZES = 5
"""With the longest horizon, this keeps a cohort's number within 16 bits."""
MAX_BOOSTERS = 20
"""For one person."""


def _check_alternatives(dose: Dose, alternatives: tuple[Dose, ...]) -> None:
    if len({each.product for each in (dose, *alternatives)}) <= len(alternatives):
        raise ValueError("a dose and its alternatives must all be of different products")


@dataclass(frozen=True, kw_only=True)
class Booster(Frozen):
    """A further dose for those who have finished a course, or were vaccinated before day 0.

    It has the second of each pair of efficacies in its `Dose`, and starts to wane afresh.
    """

    dose: Dose
    priority: Priority
    """Within a tier, those whose last dose is longest ago come first."""
    after_days: int = 180
    """The fewest days since the person's last dose."""
    first_day: int = 0
    times: int = 1
    """How often one person may have it."""
    dose_by_age: tuple[tuple[int, Dose], ...] = ()
    alternatives: tuple[Dose, ...] = ()
    """These two as in `Policy`."""
    before_first_doses: bool = True
    """Whether it is served before first doses or after them. Due second doses come before both."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.after_days < 1 or self.first_day < 0 or self.times < 1:
            raise ValueError("after_days and times must be at least 1, and first_day at least 0")
        if self.priority.shares:
            raise ValueError("the tiers of a booster cannot have shares")
        _check_alternatives(self.dose, self.alternatives)


@dataclass(frozen=True, kw_only=True)
class Policy(Frozen):
    """Who gets which dose, and how the supply is divided between first and second doses."""

    dose: Dose
    priority: Priority
    rollout: Rollout = "hold_back"
    interval: int = 28
    """The fewest days between a person's doses."""
    no_show: float = 0.0
    """The share of people who never come for their second dose."""
    dose_by_age: tuple[tuple[int, Dose], ...] = ()
    """Age groups that always get another dose, as pairs of the group's index and that dose.

    A group that is listed with several products gets the first that is in stock.
    """
    early_dose: Dose | None = None
    """A dose, usually the full one, that `early_share` of the others get until `switch_day`."""
    early_by_age: tuple[tuple[int, Dose], ...] = ()
    """Age groups that get other early doses than `early_dose`, listed as in `dose_by_age`.

    For `early_share` of their people until `switch_day`, these replace the doses that they would
    otherwise get, including any of `dose_by_age` and `alternatives`.
    """
    early_share: float = 1.0
    switch_day: int | None = None
    """Courses started on this day or later use `dose`. None keeps the mix throughout."""
    alternatives: tuple[Dose, ...] = ()
    """Other products for those not in `dose_by_age`, tried in turn when theirs is out of stock."""
    boosters: tuple[Booster, ...] = ()
    """A person has these one after another, and skips any that leaves them out."""
    first_day: int = 0
    """No one is injected before it. What arrives earlier is kept in stock."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rollout not in ROLLOUTS:
            raise ValueError(f"rollout must be one of {', '.join(ROLLOUTS)}, not {self.rollout!r}")
        if self.interval < 1:
            raise ValueError("interval must be at least 1 day")
        if self.first_day < 0:
            raise ValueError("first_day must be at least 0")
        for name in ("no_show", "early_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must lie between 0 and 1")
        if self.early_by_age and not self.early_dose:
            raise ValueError("early_by_age needs an early_dose")
        _check_alternatives(self.dose, self.alternatives)
        products = [dose.product for dose in self.doses]
        if max(map(products.count, products)) > MAX_DOSE_SIZES:
            raise ValueError(f"a policy may use {MAX_DOSE_SIZES} sizes of dose at most")
        if self.priority.shares and len(set(products)) > 1:
            raise ValueError("tiers can share the first doses of one product only")
        if sum(booster.times for booster in self.boosters) > MAX_BOOSTERS:
            raise ValueError(f"a person may have {MAX_BOOSTERS} boosters at most")

    @classmethod
    def boosters_only(cls, booster: Booster, *later: Booster) -> "Policy":
        """A policy under which no one starts a course."""
        nobody = Priority(tiers=booster.priority.tiers, uptake=(0.0,))
        return cls(dose=booster.dose, priority=nobody, boosters=(booster, *later))

    @functools.cached_property
    def doses(self) -> tuple[Dose, ...]:
        """The different doses of its courses, with `dose` first."""
        others = [self.early_dose, *(dose for _, dose in self.dose_by_age), *self.alternatives]
        others += [dose for _, dose in self.early_by_age]
        return tuple(dict.fromkeys([self.dose, *(dose for dose in others if dose)]))


@dataclass(frozen=True, kw_only=True)
class PriorVaccination(Frozen):
    """People vaccinated before day 0, under every strategy alike. They get only boosters."""

    coverage: tuple[float, ...]
    """The share of each age group, or one share for all."""
    dose: Dose
    doses: int = 2
    days_ago: int = 90
    """The days from the last dose to day 0."""
    interval: int = 28

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(0 <= share <= 1 for share in self.coverage):
            raise ValueError("coverage must lie between 0 and 1")
        if self.doses not in (1, 2) or self.days_ago < 1 or self.interval < 1:
            raise ValueError("doses must be 1 or 2, and days_ago and interval at least 1")
