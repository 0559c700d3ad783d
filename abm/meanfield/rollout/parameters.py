"""The vaccine, the population and the disease of the rollout model."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abm.meanfield.rollout.checks import check_range
from networks.frozen import Frozen

GROUPS = ("low_risk", "high_risk")
STAGES = (
    "susceptible",
    "exposed",
    "presymptomatic",
    "asymptomatic",
    "symptomatic",
    "hospitalized",
    "recovered",
    "dead",
)
_INITIAL_STAGES = STAGES[1:-1]
_DURATIONS = tuple(f"{stage}_days" for stage in STAGES[1:-2])


@dataclass(frozen=True, kw_only=True)
class Vaccine(Frozen):
    """Risks relative to the unvaccinated: after one dose and, if there is a second, after two.

    Each risk is conditional on the one before: `symptoms` on infection, `admission` on symptoms,
    `death` on admission. They may exceed 1. A risk that is left out is not changed by the vaccine.
    """

    susceptibility: Sequence[float]
    infectiousness: Sequence[float] | None = None
    symptoms: Sequence[float] | None = None
    admission: Sequence[float] | None = None
    death: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.shape(self.susceptibility) not in ((1,), (2,)):
            raise ValueError("susceptibility must list one relative risk for each of 1 or 2 doses")
        for name, risks in vars(self).items():
            if risks is not None:
                if np.shape(risks) != (self.doses,):
                    raise ValueError(f"{name} must list as many doses as susceptibility does")
                check_range(name, risks, (self.doses,))

    @property
    def doses(self) -> int:
        """The number of doses in a course."""
        return len(self.susceptibility)


def by_doses(risks: Sequence[float] | None) -> NDArray[np.float64]:
    """One of a vaccine's relative risks after 0, 1 and 2 doses."""
    return np.ones(3) if risks is None else np.array([1.0, risks[0], risks[-1]])


@dataclass(frozen=True, kw_only=True)
class Epidemic(Frozen):
    """A disease in two risk groups. Pairs are (low risk, high risk); the defaults are COVID-19's.

    `population`, `initial`, `hospital_capacity` and the doses must all be in one unit, such as
    people, or people per 100.
    """

    population: Sequence[float]
    initial: Mapping[str, Sequence[float]]
    """The people in each stage on day 0, all unvaccinated. The rest are susceptible."""
    hospital_capacity: float
    overload_factor: float = 1.92
    """Multiplies the risk of death in hospital while more are there than `hospital_capacity`."""
    high_risk_priority: float = 1.0
    """The share of doses that is offered to the high-risk group first."""
    transmission: float = 0.84
    """Times `contacts`, the infections a day that a symptomatic person causes."""
    contacts: Sequence[Sequence[float]] = ((0.841, 0.071), (0.258, 0.318))
    """Contacts a day of one person at risk (row) with each group (column)."""
    presymptomatic_infectiousness: float = 0.48
    asymptomatic_infectiousness: float = 0.48
    exposed_days: float = 4.6
    presymptomatic_days: float = 0.5
    asymptomatic_days: float = 1.93
    symptomatic_days: float = 2.9
    hospitalized_days: float = 10.4
    symptom_risk: Sequence[float] = (0.431, 0.653)
    admission_risk: Sequence[float] = (0.104, 0.593)
    death_risk: Sequence[float] = (0.043, 0.303)
    cap_risks: bool = True
    """Whether a risk that the vaccine or overload raises above 1 is cut to 1."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("population", self.population, (2,))
        for stage, people in self.initial.items():
            if stage not in _INITIAL_STAGES:
                raise ValueError(f"initial takes {', '.join(_INITIAL_STAGES)}, not {stage!r}")
            check_range(f"initial {stage}", people, (2,))
        if np.any(np.sum(list(self.initial.values()), axis=0) > np.asarray(self.population)):
            raise ValueError("initial holds more people than population; use one unit for both")
        check_range("contacts", self.contacts, (2, 2))
        check_range("high_risk_priority", self.high_risk_priority, most=1)
        for name in ("symptom_risk", "admission_risk", "death_risk"):
            check_range(name, getattr(self, name), (2,), most=1)
        for name in (
            "hospital_capacity",
            "overload_factor",
            "transmission",
            "presymptomatic_infectiousness",
            "asymptomatic_infectiousness",
            *_DURATIONS,
        ):
            check_range(name, getattr(self, name))
        for name in ("population", *_DURATIONS):
            if np.min(getattr(self, name)) == 0:
                raise ValueError(f"{name} must be above 0")

    @property
    def r0(self) -> float:
        """The basic reproduction number, with nobody immune or vaccinated."""
        symptomatic = np.asarray(self.symptom_risk)
        infectious_days = (
            self.presymptomatic_infectiousness * self.presymptomatic_days
            + symptomatic * self.symptomatic_days
            + (1 - symptomatic) * self.asymptomatic_infectiousness * self.asymptomatic_days
        )
        generation = self.transmission * np.asarray(self.contacts) * infectious_days
        return float(np.abs(np.linalg.eigvals(generation)).max())

    def with_r0(self, r0: float) -> "Epidemic":
        """The same epidemic with its contacts scaled to this basic reproduction number."""
        check_range("r0", r0)
        if self.r0 == 0:
            raise ValueError("r0 cannot be reached: these contacts and transmission infect nobody")
        contacts = np.asarray(self.contacts) * (r0 / self.r0)
        return dataclasses.replace(self, contacts=contacts.tolist())


def leaving_rates(epidemic: Epidemic) -> NDArray[np.float64]:
    """The daily rate at which people move on from each stage, other than by infection."""
    return np.array([0.0, *(1 / getattr(epidemic, name) for name in _DURATIONS), 0.0, 0.0])


def risks_by_doses(epidemic: Epidemic, vaccine: Vaccine) -> dict[str, NDArray[np.float64]]:
    """The chance of each turn for the worse, by group and doses, before any cap."""
    death = np.outer(epidemic.death_risk, by_doses(vaccine.death))
    return {
        "symptoms": np.outer(epidemic.symptom_risk, by_doses(vaccine.symptoms)),
        "admission": np.outer(epidemic.admission_risk, by_doses(vaccine.admission)),
        "death": death,
        "death in an overloaded hospital": death * epidemic.overload_factor,
    }
