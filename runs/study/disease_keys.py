"""The keys of [disease] and [hospital]."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from abm.disease import DISPERSIONS, Disease
from abm.hospital import Hospital
from abm.stays import MAX_STAY
from runs.base.declarations import (
    COMPANION,
    DAYS,
    FACTOR,
    FACTOR_BY_DAY,
    PAPER,
    REQUIRED,
    SHARE,
    Bears,
    Role,
    key,
)
from runs.base.settings import Settings, Share
from runs.base.table_file import TableFile
from runs.study.values import Factor, Multiplier, Name, ShareByAge, by_age, is_file, one_or_more

INDIA_AGE_GROUPS = ("0-5", "6-17", "18-49", "50-64", "65+")


_SPREAD = Bears.RE | Bears.EPIDEMIC
_ADMISSION = Bears.RE_SLIGHTLY | Bears.EPIDEMIC
_STAY: dict[str, Any] = {"unit": DAYS, "source": COMPANION, "see": "disease.md#stays"}
_INFECTIOUS_STAY: dict[str, Any] = _STAY | {"bears_on": _SPREAD}


class StayKeys(Settings):
    mean: Annotated[float, Field(strict=True, gt=0, le=MAX_STAY)] = key(
        REQUIRED, "The mean length of the stay.", unit=DAYS
    )
    sd: Annotated[float, Field(strict=True, ge=0, le=MAX_STAY)] = key(
        REQUIRED, "Its standard deviation.", unit=DAYS
    )
    distribution: Literal["gamma", "lognormal"] = key("gamma", "Its shape.")


def _stay_form(value: Any) -> str:
    if is_file(value):
        return "<file>"
    if isinstance(value, dict | StayKeys):
        return "<law>"
    return "<list>" if isinstance(value, list | tuple) else "<number>" if value else "<skipped>"


Stay: Any = Annotated[
    Annotated[float, Field(strict=True, ge=1, le=MAX_STAY), Tag("<number>")]
    | Annotated[float, Field(strict=True), Tag("<skipped>")]
    | Annotated[StayKeys, Tag("<law>")]
    | Annotated[tuple[Share, ...], Tag("<list>")]
    | Annotated[TableFile, Tag("<file>")],
    Discriminator(_stay_form),
]
RelativeRisk = Annotated[float, Field(strict=True, ge=0.001, le=1000)]
FactorByAge: Any = by_age(Factor)
Dispersion = Annotated[float, Field(strict=True, ge=DISPERSIONS[0], le=DISPERSIONS[1])]
People: Any = one_or_more(Annotated[int, Field(strict=True)] | Name, 100_000)


def _by_band(values: tuple[float, ...]) -> dict[str, float]:
    return dict(zip(INDIA_AGE_GROUPS, values, strict=True))


class DiseaseKeys(Settings):
    initial_exposed: Share = key(
        Disease.initial_exposed,
        "The share who are newly infected (in E) on day 0. One that rounds to no case is refused.",
        unit=SHARE,
        source=PAPER,
    )
    initial_cases: People | None = key(
        None,
        "In place of `initial_exposed`, the people who are, by number or id.",
        see="line-list.md#naming-the-first-cases",
    )
    initial_immune: ShareByAge = key(
        0.0, "The share who have recovered (are in R) on day 0.", unit=SHARE
    )
    exposed_days: Stay = key(
        Disease.exposed_days,
        "The latent period (E), from infection to being infectious.",
        **_INFECTIOUS_STAY,
    )
    symptomatic_share: ShareByAge = key(
        Disease.symptomatic_share,
        "The share of infections that lead to symptoms.",
        unit=SHARE,
        source=COMPANION,
        bears_on=_SPREAD,
        role=Role.RISK,
    )
    asymptomatic_days: Stay = key(
        Disease.asymptomatic_days,
        "The infectious period of a case without symptoms (A).",
        **_INFECTIOUS_STAY,
    )
    presymptomatic_days: Stay = key(
        Disease.presymptomatic_days,
        "The infectious period before symptoms (P).",
        **_INFECTIOUS_STAY,
    )
    symptomatic_days: Stay = key(
        Disease.symptomatic_days,
        "The time with symptoms (Y) of a case who recovers at home.",
        **_INFECTIOUS_STAY,
    )
    days_to_admission: Stay = key(
        Disease.days_to_admission,
        "The time with symptoms (Y) before an admission.",
        **_STAY,
        bears_on=_ADMISSION,
    )
    hospital_days_to_death: Stay = key(
        Disease.hospital_days_to_death, "A stay in hospital (H) that ends in death.", **_STAY
    )
    hospital_days_to_recovery: Stay = key(
        Disease.hospital_days_to_recovery, "A stay in hospital (H) that ends in recovery.", **_STAY
    )
    asymptomatic_infectiousness: Factor = key(
        Disease.asymptomatic_infectiousness,
        "The relative infectiousness of a case without symptoms.",
        unit=FACTOR,
        source=COMPANION,
        bears_on=_SPREAD,
    )
    presymptomatic_infectiousness: Factor = key(
        Disease.presymptomatic_infectiousness,
        "The relative infectiousness before symptoms.",
        unit=FACTOR,
        source=COMPANION,
        bears_on=_SPREAD,
    )
    symptomatic_infectiousness: Factor = key(
        Disease.symptomatic_infectiousness,
        "The relative infectiousness with symptoms.",
        unit=FACTOR,
        source=COMPANION,
        bears_on=_SPREAD,
    )
    admission_risk: ShareByAge = key(
        _by_band(Disease.admission_risk),
        "The share of those with symptoms who are admitted to hospital.",
        unit=SHARE,
        source=COMPANION,
        bears_on=_ADMISSION,
        role=Role.RISK,
        among="symptomatic_share",
    )
    death_risk: ShareByAge = key(
        _by_band(Disease.death_risk),
        "The share of those admitted who die.",
        unit=SHARE,
        source=COMPANION,
        role=Role.RISK,
        among="admission_risk",
    )
    high_risk_share: ShareByAge = key(
        0.0,
        "The share of people who are at high risk. Each age group's mean risks stay as given.",
        unit=SHARE,
        bears_on=_ADMISSION,
        role=Role.RISK,
    )
    high_risk_admission: RelativeRisk = key(
        Disease.high_risk_admission,
        "The risk of admission of a case at high risk, over that of one at low risk.",
        unit="ratio",
        bears_on=_ADMISSION,
    )
    high_risk_death: RelativeRisk = key(
        Disease.high_risk_death,
        "The risk of death of a case at high risk, over that of one at low risk.",
        unit="ratio",
    )
    susceptibility: FactorByAge = key(
        1.0,
        "A factor on the rate of each contact, by the age of the person who may be infected.",
        unit=FACTOR,
        bears_on=_SPREAD,
        role=Role.RISK,
    )
    infectiousness: FactorByAge = key(
        1.0,
        "A factor on the rate of each contact, by the age of the case.",
        unit=FACTOR,
        bears_on=_SPREAD,
        role=Role.RISK,
    )
    dispersion: Dispersion | None = key(
        None,
        "The dispersion of infectiousness between cases. A small value means more superspreading.",
        unit="k",
        bears_on=_SPREAD,
        unset="All cases are alike",
        see="disease.md#superspreading",
    )


class HospitalKeys(Settings):
    beds_per_thousand: Annotated[float, Field(strict=True, ge=0, le=1000)] = key(
        REQUIRED,
        "The beds that this illness may use. Each region has that many for its people.",
        unit="beds per 1,000 people",
        cited=(0.228, "The R package daedalus"),
    )
    multiplier: Multiplier = key(
        (), "Factors on the beds. Each holds until the next.", unit=FACTOR_BY_DAY
    )
    death_factor: Annotated[float, Field(strict=True, ge=1, le=1000)] = key(
        Hospital.death_factor,
        "A factor on the risk of death of someone who is turned away.",
        unit=FACTOR,
        source="Mak et al. 2022",
    )
