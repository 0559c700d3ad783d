"""What the simulations of a study found, before any price is put on it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from abm.columns import COMPARTMENTS, MEASURES, SERIES, YEAR

__all__ = ["COMPARTMENTS", "MEASURES", "SERIES", "STATISTICS", "Outcomes"]

DOSES = ("first_doses", "second_doses", "boosters")
STATISTICS = ("mean", "low", "high")
"""Over rounds: the mean, and the 2.5% and 97.5% quantiles."""


@dataclass(frozen=True)
class Outcomes:
    """Counts in simulated people."""

    scenarios: tuple[str, ...]
    strategies: tuple[str, ...]
    age_groups: tuple[str, ...]
    totals: NDArray[np.float64]
    """By scenario, strategy, round, age group and MEASURES; then each further product's antigen.

    All these columns then come again for each of the `later_years`, with that year's part.
    """
    daily: NDArray[np.float64]
    """By scenario, strategy, day, `series` and STATISTICS."""
    series: tuple[str, ...] = SERIES
    later_years: int = 0
    """Those of 365 days after the first. An infection's outcomes count in the year it began."""

    def __post_init__(self) -> None:
        """Version 1.0 had fewer columns. Its runs had no reinfections or boosters."""
        lacking = [
            np.nan if "expected" in name else 0 for name in MEASURES[self.totals.shape[-1] :]
        ]
        if lacking:
            more = np.broadcast_to(lacking, (*self.totals.shape[:-1], len(lacking)))
            object.__setattr__(self, "totals", np.concatenate([self.totals, more], axis=-1))
        if self.daily.ndim > 1:
            object.__setattr__(self, "series", self.series[: self.daily.shape[-2]])

    @property
    def variants(self) -> tuple[str, ...]:
        """Their names, if the study has reinfection, variants, products, boosters or a replay."""
        parts = (name.partition(":") for name in self.series)
        return tuple(variant for kind, _, variant in parts if variant and kind == "new_infections")

    def mean(self, series: str) -> NDArray[np.float64]:
        """One of `series`, by scenario, strategy and day."""
        return self.daily[..., self.series.index(series), 0]

    def measure(self, name: str) -> NDArray[np.float64]:
        """One of MEASURES, by scenario, strategy, round and age group."""
        return self.totals[..., MEASURES.index(name)]

    @property
    def other_antigen(self) -> NDArray[np.float64]:
        """By scenario, strategy, round, age group and product after the first."""
        return self.totals[..., len(MEASURES) : self.totals.shape[-1] // (1 + self.later_years)]

    @property
    def lacks_years(self) -> bool:
        """Whether it spans several years, and was stored without the part of each."""
        return not self.later_years and self.daily.ndim > 1 and self.daily.shape[2] > YEAR

    def discounted(self, rate: float) -> "Outcomes":
        """The counts as of day 0. Each year after the first is worth less by this rate."""
        if not (rate and self.later_years):
            return self
        whole, *later = np.split(self.totals, 1 + self.later_years, axis=-1)
        lost = sum(part * (1 - (1 + rate) ** -year) for year, part in enumerate(later, 1))
        return replace(self, totals=whole - lost, later_years=0)

    def years(self) -> list["Outcomes"]:
        """The part of each year. All the people are counted in the first."""
        if not self.later_years:
            return [self]
        whole, *later = np.split(self.totals, 1 + self.later_years, axis=-1)
        first = np.maximum(whole - sum(later), 0)
        return [replace(self, totals=each, later_years=0) for each in (first, *later)]
