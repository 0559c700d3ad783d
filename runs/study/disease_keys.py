"""The keys of [disease] and [hospital]. docs/study-file.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from abm.disease import DISPERSIONS, Disease
from abm.hospital import Hospital
from abm.stays import MAX_STAY
from runs.base.settings import Settings, Share
from runs.base.table_file import TableFile
from runs.study.values import Factor, Multiplier, Name, ShareByAge, by_age, is_file, one_or_more

INDIA_AGE_GROUPS = ("0-5", "6-17", "18-49", "50-64", "65+")


class StayKeys(Settings):
    mean: Annotated[float, Field(strict=True, gt=0, le=MAX_STAY)]
    sd: Annotated[float, Field(strict=True, ge=0, le=MAX_STAY)]
    distribution: Literal["gamma", "lognormal"] = "gamma"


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
    initial_exposed: Share = Disease.initial_exposed
    initial_cases: People | None = None
    initial_immune: ShareByAge = 0.0
    exposed_days: Stay = Disease.exposed_days
    symptomatic_share: ShareByAge = Disease.symptomatic_share
    asymptomatic_days: Stay = Disease.asymptomatic_days
    presymptomatic_days: Stay = Disease.presymptomatic_days
    symptomatic_days: Stay = Disease.symptomatic_days
    days_to_admission: Stay = Disease.days_to_admission
    hospital_days_to_death: Stay = Disease.hospital_days_to_death
    hospital_days_to_recovery: Stay = Disease.hospital_days_to_recovery
    asymptomatic_infectiousness: Factor = Disease.asymptomatic_infectiousness
    presymptomatic_infectiousness: Factor = Disease.presymptomatic_infectiousness
    symptomatic_infectiousness: Factor = Disease.symptomatic_infectiousness
    admission_risk: ShareByAge = _by_band(Disease.admission_risk)
    death_risk: ShareByAge = _by_band(Disease.death_risk)
    high_risk_share: ShareByAge = 0.0
    high_risk_admission: RelativeRisk = Disease.high_risk_admission
    high_risk_death: RelativeRisk = Disease.high_risk_death
    susceptibility: FactorByAge = 1.0
    infectiousness: FactorByAge = 1.0
    dispersion: Dispersion | None = None


class HospitalKeys(Settings):
    beds_per_thousand: Annotated[float, Field(strict=True, ge=0, le=1000)]
    multiplier: Multiplier = ()
    death_factor: Annotated[float, Field(strict=True, ge=1, le=1000)] = Hospital.death_factor
