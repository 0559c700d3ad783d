"""How much vaccine arrives when, and how fast it can be given."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

DOSES_PER_COURSE = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Supply:
    """Amounts are per person of the population. A course is two full doses."""

    courses: NDArray[np.float64]
    """The courses that arrive on day 0, 1, ..."""
    stockpile: float | None = None
    """The most courses that ever arrive."""
    injections_per_day: float | None = None
    """The most injections in a day, of any size."""
    wastage: float = 0.0
    """The share of the antigen drawn from stock that never reaches an arm. It is paid for."""

    def __post_init__(self) -> None:
        courses = np.array(self.courses, dtype=np.float64)
        if courses.ndim != 1 or not np.all(np.isfinite(courses) & (courses >= 0)):
            raise ValueError("courses must be a series with no negative or NaN value")
        object.__setattr__(self, "courses", courses)
        for name in ("stockpile", "injections_per_day"):
            if getattr(self, name) is not None and not getattr(self, name) >= 0:
                raise ValueError(f"{name} must not be negative")
        if not 0 <= self.wastage < 1:
            raise ValueError("wastage must be at least 0 and below 1")

    def usable_doses(self, people: int, days: int) -> NDArray[np.float64]:
        """The antigen that can be given to this many people, by day of arrival, in full doses."""
        if len(self.courses) < days:
            raise ValueError(f"the supply covers {len(self.courses)} days, not all {days}")
        courses = self.courses[:days]
        if self.stockpile is not None:
            courses = np.diff(np.minimum(np.cumsum(courses), self.stockpile), prepend=0.0)
        return courses * (people * DOSES_PER_COURSE * (1 - self.wastage))

    def capacity(self, people: int, days: int, first_day: int = 0) -> NDArray[np.float64]:
        """The most injections on each day, in whole people. Parts of a person carry over."""
        most = np.full(days, np.inf)
        if self.injections_per_day is not None:
            so_far = np.arange(days + 1) * (self.injections_per_day * people * (1 + 1e-12))
            most = np.diff(np.floor(so_far))
        most[:first_day] = 0
        return most
