"""A campaign that gives full doses below a cutoff age and split doses above it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from abm.meanfield.final_size.checks import check_at_least, check_positive, check_shares
from networks.frozen import Frozen

ROUNDING = 0.005
"""Published tables are rounded, so their parts may exceed their total by this share of it."""


@dataclass(frozen=True, kw_only=True)
class Campaign(Frozen):
    """A population before a campaign. People and doses are counted in one unit; ages in years.

    `unvaccinated` holds (age from, age to, people) for bands that follow each other. The upper
    age is exclusive, and `math.inf` for an open band. People are spread evenly within a band.
    Those `vaccinated` earlier count as immune, and nobody under `minimum_age` gets a dose.
    """

    population: float
    vaccinated: float
    unvaccinated: Sequence[tuple[float, float, float]]
    minimum_age: float = 0.75

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive(population=self.population)
        if not len(self.unvaccinated):
            raise ValueError("unvaccinated must hold at least one age band")
        starts, ends, people = zip(*self.unvaccinated, strict=True)
        check_at_least(
            0,
            vaccinated=self.vaccinated,
            unvaccinated=people,
            ages=starts,
            minimum_age=self.minimum_age,
        )
        if starts[1:] != ends[:-1] or not all(a < b for a, b in zip(starts, ends, strict=True)):
            raise ValueError("age bands must rise, each starting where the last one ends")
        if self.vaccinated + sum(people) > self.population * (1 + ROUNDING):
            raise ValueError("the vaccinated and unvaccinated add up to more than the population")
        self.eligible()

    def eligible(self, *, below: float = math.inf) -> float:
        """The unvaccinated people from the minimum age up to the age `below`."""
        if not below >= 0:
            raise ValueError(f"an age must be at least 0, not {below}")
        return max(self._younger_than(below) - self._younger_than(self.minimum_age), 0.0)

    def stock_needed(self, *, cutoff: float, split: float = 5.0) -> float:
        """The full doses that just reach everyone eligible."""
        check_at_least(1, split=split)
        young = self.eligible(below=cutoff)
        return young + (self.eligible() - young) / split

    def effective_coverage(
        self,
        *,
        stock: float,
        cutoff: float = math.inf,
        split: float = 5.0,
        efficacy: float = 1.0,
        full_efficacy: float = 1.0,
    ) -> float:
        """The share of the population immune afterwards, for an all-or-nothing vaccine.

        `stock` is in full doses. Those under `cutoff` are served first, with full doses; the
        rest get 1/`split` of a dose, with this `efficacy`. Without a cutoff all doses are full.
        """
        check_at_least(0, stock=stock)
        check_at_least(1, split=split)
        check_shares(efficacy=efficacy, full_efficacy=full_efficacy)
        young = self.eligible(below=cutoff)
        full = min(stock, young)
        fractional = min(split * (stock - full), self.eligible() - young)
        immune = self.vaccinated + full_efficacy * full + efficacy * fractional
        return min(immune / self.population, 1.0)

    def _younger_than(self, age: float) -> float:
        total = 0.0
        for start, end, people in self.unvaccinated:
            if age >= end:
                total += people
            elif age > start:
                if end == math.inf:
                    raise ValueError(
                        f"age {age:g} falls inside the open band {start:g}+, which cannot be "
                        "divided. Give finer age bands, or a lower age"
                    )
                total += people * (age - start) / (end - start)
        return total
