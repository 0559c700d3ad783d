"""The natural history of the illness."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from abm.hospital import Hospital
from abm.immunity import Immunity, Variant, check_variants
from abm.stays import MAX_STAY, Stay, mean_days
from networks.frozen import Frozen

STAYS = (
    "exposed_days",
    "asymptomatic_days",
    "presymptomatic_days",
    "symptomatic_days",
    "days_to_admission",
    "hospital_days_to_death",
    "hospital_days_to_recovery",
)
DISPERSIONS = (0.01, 1000.0)


@dataclass(frozen=True, kw_only=True)
class Disease(Frozen):
    """COVID-19 in India by default. A stay that is a number is geometric, with that mean in days.

    Values by age have one entry for each age group of the network, or one for all.
    """

    initial_exposed: float = 0.02
    """The share of people who are exposed on day 0."""
    initial_immune: tuple[float, ...] = (0.0,)
    """The share of each age group that has recovered before day 0."""
    exposed_days: float | Stay = 3.0
    symptomatic_share: float | tuple[float, ...] = 0.75
    asymptomatic_days: float | Stay = 9.0
    presymptomatic_days: float | Stay = 2.0
    symptomatic_days: float | Stay = 4.0
    """With symptoms, for those who recover at home."""
    days_to_admission: float | Stay = 5.9
    """With symptoms, for those bound for hospital."""
    hospital_days_to_death: float | Stay = 7.8
    hospital_days_to_recovery: float | Stay = 10.96
    asymptomatic_infectiousness: float = 0.5
    presymptomatic_infectiousness: float = 1.57
    symptomatic_infectiousness: float = 1.0
    admission_risk: tuple[float, ...] = (0.0, 0.00025, 0.02672, 0.09334, 0.15465)
    """The chance that a person with symptoms is admitted, by age."""
    death_risk: tuple[float, ...] = (0.0539, 0.1618, 0.0422, 0.1414, 0.2920)
    """The chance that an admission ends in death, by age."""
    high_risk_share: tuple[float, ...] = (0.0,)
    """The share of each age group at high risk, which the risks above are averages over."""
    high_risk_admission: float = 1.0
    """The risk of admission per case with symptoms, at high risk over low risk."""
    high_risk_death: float = 1.0
    """The risk of death per case with symptoms, at high risk over low risk."""
    susceptibility: tuple[float, ...] = (1.0,)
    """A factor on the rate of each contact, by the age of the person who may be infected."""
    infectiousness: tuple[float, ...] = (1.0,)
    """A factor by the age of the case, in every stage."""
    dispersion: float | None = None
    """k: each case's infectiousness is multiplied by a gamma number of mean 1 and variance 1/k."""
    hospital: Hospital | None = None
    """Without it, there is a bed for everyone."""
    initial_cases: tuple[int, ...] = ()
    """People who are exposed on day 0, by number, in the place of `initial_exposed`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in (field.name for field in fields(Disease)):
            value = getattr(self, name)
            if value is None or isinstance(value, Stay) or name in ("hospital", "initial_cases"):
                continue
            if name in STAYS:
                low, high = 1.0, float(MAX_STAY)
            elif name == "dispersion":
                low, high = DISPERSIONS
            elif name.endswith(("infectiousness", "susceptibility")):
                low, high = 0.0, 100.0
            elif name in ("high_risk_admission", "high_risk_death"):
                low, high = 0.001, 1000.0
            else:
                low, high = 0.0, 1.0
            if not all(low <= each <= high for each in np.atleast_1d(value)):
                raise ValueError(f"{name} must lie between {low:g} and {high:g}, not {value}")
        if min(self.initial_cases, default=0) < 0 or len({*self.initial_cases}) < len(
            self.initial_cases
        ):
            raise ValueError("initial_cases must be different people, numbered from 0")
        if self.initial_exposed + min(self.initial_immune) > 1 and not self.initial_cases:
            raise ValueError("initial_exposed and initial_immune add up to more than everyone")

    def severity(self, age_groups: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The chances of admission given symptoms, and of death given admission, by stratum.

        Splitting an age group by risk leaves its admissions and deaths per case as they were.
        """
        share = by_age(self.high_risk_share, age_groups, "high_risk_share")[:, None]

        def split(relative_risk: float) -> NDArray[np.float64]:
            return np.array([1, relative_risk]) / (1 + (relative_risk - 1) * share)

        admitted, dying = split(self.high_risk_admission), split(self.high_risk_death)
        admission = by_age(self.admission_risk, age_groups, "admission_risk")[:, None] * admitted
        death = by_age(self.death_risk, age_groups, "death_risk")[:, None] * dying / admitted
        exists = np.hstack([share < 1, share > 0])
        for name, risks in (("high_risk_admission", admission), ("high_risk_death", death)):
            if np.any(risks[exists] > 1 + 1e-12):
                raise ValueError(f"{name} makes a risk of {risks[exists].max():.3g}, above 1")
        return admission.ravel(), death.ravel()

    @property
    def mean_infectiousness(self) -> float:
        """About how much a case sheds in all, in days at a relative infectiousness of 1."""
        symptomatic = (
            mean_days(self.presymptomatic_days) * self.presymptomatic_infectiousness
            + mean_days(self.symptomatic_days) * self.symptomatic_infectiousness
        )
        silent = mean_days(self.asymptomatic_days) * self.asymptomatic_infectiousness
        share, by_ages = float(np.mean(self.symptomatic_share)), float(np.mean(self.infectiousness))
        return (share * symptomatic + (1 - share) * silent) * by_ages


@dataclass(frozen=True, kw_only=True)
class EvolvingDisease(Disease):
    """A disease that can be caught again, or that has variants. It serves wherever one does."""

    immunity: Immunity | None = None
    """Without it, no one is infected twice."""
    variants: tuple[Variant, ...] = (Variant(),)
    """The first is that of the initial cases, and of Re."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_variants(self.variants, self.immunity)

    def severity(self, age_groups: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Those of a variant whose severity is 1. No variant may raise a risk above 1."""
        admission, death = super().severity(age_groups)
        share = by_age(self.high_risk_share, age_groups, "high_risk_share")
        highest = admission[np.column_stack([share < 1, share > 0]).ravel()].max()
        for number, variant in enumerate(self.variants):
            if (risk := highest * variant.severity) > 1 + 1e-12:
                raise ValueError(
                    f"the severity of variant {number} makes a risk of {risk:.3g}, above 1"
                )
        return admission, death


def variants_of(disease: Disease) -> tuple[Variant, ...]:
    """Its variants, or the one that it is."""
    return disease.variants if isinstance(disease, EvolvingDisease) else EvolvingDisease.variants


def by_age(values: float | tuple[float, ...], age_groups: int, name: str) -> NDArray[np.float64]:
    """A value for each age group, from that many values or from one for all."""
    values = (values,) if isinstance(values, int | float) else values
    if len(values) not in (1, age_groups):
        raise ValueError(f"{name} has {len(values)} values, but there are {age_groups} age groups")
    return np.array(values * (age_groups // len(values)), dtype=np.float64)
