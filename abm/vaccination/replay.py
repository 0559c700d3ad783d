"""A campaign as it happened: so many doses on each day, whatever the supply."""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from abm.vaccination.policy import MAX_BOOSTERS
from abm.vaccination.priority import Priority
from abm.vaccination.protection import Dose
from abm.vaccination.supply import DOSES_PER_COURSE, Supply
from networks.frozen import Frozen

KINDS = ("first", "second", "booster")


@dataclass(frozen=True, kw_only=True, eq=False)
class Given(Frozen):
    """Doses of one kind and product. What finds no one on its day waits, as do fractions."""

    kind: Literal["first", "second", "booster"]
    dose: Dose
    """Second doses go to those whose first was this same dose."""
    per_person: NDArray[np.float64]
    """Doses on day 0, 1, ..., per person of the whole population. There are none after its end."""
    age_groups: tuple[int, ...] | None = None
    """Those who get them, by index. None is any."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        doses = np.array(self.per_person, dtype=np.float64)
        if doses.ndim != 1 or not np.all(np.isfinite(doses) & (doses >= 0)):
            raise ValueError("per_person must be a series with no negative or NaN value")
        object.__setattr__(self, "per_person", doses)


@dataclass(frozen=True, kw_only=True, eq=False)
class Replay(Frozen):
    """A policy that gives the doses of a table. It heeds no supply, cap or wastage."""

    given: tuple[Given, ...]
    priority: Priority
    """Who may have a first dose, and in what order. Second doses follow the order of the first."""
    interval: int = 1
    """The fewest days between first and second doses, unless the dose has its own."""
    booster_priority: Priority | None = None
    """None is the tiers of `priority`, with everyone accepting."""
    booster_after_days: int = 1
    booster_times: int = 1
    """The most boosters for one person. No one gets another while someone is due an earlier one."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.given:
            raise ValueError("a replay needs some doses")
        if self.interval < 1 or self.booster_after_days < 1:
            raise ValueError("interval and booster_after_days must be at least 1 day")
        if not 1 <= self.booster_times <= MAX_BOOSTERS:
            raise ValueError(f"booster_times must lie between 1 and {MAX_BOOSTERS}")
        if self.priority.shares or (self.booster_priority and self.booster_priority.shares):
            raise ValueError("the tiers of a replay cannot have shares")
        firsts = {each.dose for each in self.given if each.kind == "first"}
        if any(each.kind == "second" and each.dose not in firsts for each in self.given):
            raise ValueError("second doses need first doses with the same `dose`")

    @functools.cached_property
    def doses(self) -> tuple[Dose, ...]:
        """The different doses that it uses."""
        return tuple(dict.fromkeys(each.dose for each in self.given))

    def supply(self, days: int) -> tuple[Supply, ...]:
        """Each product's antigen, arriving on the days of its doses, for use in another policy."""
        antigen = np.zeros((1 + max(dose.product for dose in self.doses), days))
        for each, doses in zip(self.given, doses_by_day(self, days), strict=True):
            antigen[each.dose.product] += doses * each.dose.antigen
        return tuple(Supply(courses=daily / DOSES_PER_COURSE) for daily in antigen)


def doses_by_day(replay: Replay, days: int) -> NDArray[np.float64]:
    """Doses per person, by entry and day."""
    table = np.zeros((len(replay.given), days))
    for row, each in zip(table, replay.given, strict=True):
        row[: len(each.per_person)] = each.per_person[:days]
    return table
