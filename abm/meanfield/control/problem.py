"""The inputs: an epidemic, two doses and three limits, and the models that extend the SIR one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from networks.frozen import Frozen

# These are far outside any real campaign. They keep the integrators clear of overflow.
_SMALLEST, _LARGEST = 1e-15, 1e6
_SHORTEST_STAGE = 0.01
_ROUNDING = 1e-12


def _check(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value:g}.")


def _check_proper_fraction(name: str, value: float) -> None:
    if not _SMALLEST <= value < 1:
        raise ValueError(f"{name} must be above 0 and below 1, not {value:g}.")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """An SIR epidemic and the vaccine at hand. People and stock are per head of population.

    Attributes:
        r0: The basic reproduction number.
        infectious_days: The mean infectious period.
        susceptible: The share of the population that is susceptible on day 0.
        infectious: The share that is infectious on day 0. The rest are immune.
        fraction: The stock that a fractional course takes, as a share of a full course.
        efficacy_full: The chance that a full course makes its recipient immune.
        efficacy_fractional: The same for a fractional course.
        stockpile: All the stock there will be, in full courses.
        administration_rate: The most courses of either kind that can be given in a day.
        supply_rate: The full courses of stock delivered in a day.
    """

    r0: float
    infectious_days: float
    susceptible: float
    infectious: float
    fraction: float
    efficacy_full: float
    efficacy_fractional: float
    stockpile: float
    administration_rate: float
    supply_rate: float

    def __post_init__(self) -> None:
        _check("r0", self.r0, 0.001, 1000)
        _check("infectious_days", self.infectious_days, _SHORTEST_STAGE, _LARGEST)
        _check_proper_fraction("fraction", self.fraction)
        _check("efficacy_fractional", self.efficacy_fractional, 0, 1)
        for name in ("susceptible", "infectious", "efficacy_full"):
            _check(name, getattr(self, name), _SMALLEST, 1)
        for name in ("stockpile", "administration_rate", "supply_rate"):
            _check(f"{name} (per head of population)", getattr(self, name), _SMALLEST, _LARGEST)
        if (total := self.susceptible + self.infectious) > 1 + _ROUNDING:
            raise ValueError(
                f"susceptible and infectious add up to {total:.12g}, more than the whole "
                "population. Lower one of them."
            )

    @property
    def efficiency(self) -> float:
        """The immunity that a unit of stock buys as fractional doses, relative to full doses."""
        return self.efficacy_fractional / (self.fraction * self.efficacy_full)


@dataclass(frozen=True, kw_only=True)
class Seir:
    """An SEIR epidemic, or SEIRDH if there are admissions and deaths. It keeps the problem's R0.

    Doses go to susceptible and recovered people alike, and nobody is vaccinated twice.

    Attributes:
        latent_days: The mean time from infection to infectiousness.
        infectious_days: The mean infectious period, which replaces the problem's.
        admission_risk: The share of the infected who go to hospital.
        death_risk: The share of the infected who die outside hospital.
        hospital_death_risk: The share of those admitted who die.
        hospital_days: The mean stay, needed if anyone is admitted.
    """

    latent_days: float
    infectious_days: float
    admission_risk: float = 0.0
    death_risk: float = 0.0
    hospital_death_risk: float = 0.0
    hospital_days: float | None = None

    def __post_init__(self) -> None:
        for name in ("latent_days", "infectious_days"):
            _check(name, getattr(self, name), _SHORTEST_STAGE, _LARGEST)
        for name in ("admission_risk", "death_risk", "hospital_death_risk"):
            _check(name, getattr(self, name), 0, 1)
        if self.admission_risk + self.death_risk > 1 + _ROUNDING:
            raise ValueError("admission_risk and death_risk add up to more than 1. Lower one.")
        if self.hospital_days is not None:
            _check("hospital_days", self.hospital_days, _SHORTEST_STAGE, _LARGEST)
        elif self.admission_risk > 0:
            raise ValueError("hospital_days is needed when admission_risk is above 0. Add it.")


@dataclass(frozen=True, kw_only=True)
class AgeGroups(Frozen):
    """An SIR epidemic in two groups, numbered 0 and 1 in the order in which they are vaccinated.

    The force of infection on group i is `transmissibility * sum_j contacts[i][j] * I[j]`, where
    I[j] is a share of the whole population.

    Attributes:
        first_share: The share of the population in group 0.
        contacts: The 2 × 2 matrix of daily contact rates.
        transmissibility: If given, it replaces the problem's R0; if not, it is set to match it.
    """

    first_share: float
    contacts: Sequence[Sequence[float]]
    transmissibility: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_proper_fraction("first_share", self.first_share)
        if [np.size(row) for row in self.contacts] != [2, 2]:
            raise ValueError("contacts must be two rows of two numbers, such as [[5, 2], [2, 3]].")
        for i, j in np.ndindex(2, 2):
            place = f"contacts, row {i + 1}, column {j + 1},"
            _check(place, self.contacts[i][j], _SMALLEST if i == j else 0, 1000)
        if self.transmissibility is not None:
            _check("transmissibility", self.transmissibility, _SMALLEST, 1)

    def r0(self, problem: Problem) -> float:
        """The basic reproduction number of the two-group epidemic."""
        if self.transmissibility is None:
            return problem.r0
        return self.transmissibility * contact_radius(self) * problem.infectious_days


def group_shares(groups: AgeGroups) -> np.ndarray:
    """Each group's share of the population."""
    return np.array([groups.first_share, 1 - groups.first_share])


def contact_radius(groups: AgeGroups) -> float:
    """The spectral radius of the contact rates, weighted by the size of each group."""
    weighted = group_shares(groups)[:, None] * np.array(groups.contacts, dtype=float)
    return float(np.abs(np.linalg.eigvals(weighted)).max())


Model = Seir | AgeGroups | None
"""The dynamics under which a policy is judged. None is the plain SIR model."""
