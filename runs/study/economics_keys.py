"""The keys of [economics]. docs/study-file.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from economics import years_with_disability
from runs.base.settings import Flag, Settings, Share
from runs.study.valuation import Measure, Perspective
from runs.study.values import Money, MoneyByAge, Name, ShareByAge, by_age, one_or_more, whole_number

WtpValues: Any = one_or_more(Money, 1000)
Rate = Annotated[float, Field(strict=True, ge=0, lt=1)]
Years = Annotated[float, Field(strict=True, ge=0, le=100)]
Days = Annotated[float, Field(strict=True, ge=0, le=36_500)]
YearsByAge: Any = by_age(Years)
Year: Any = whole_number(1900, 2200)


def _rounded(**states: Any) -> float:
    return round(years_with_disability(**states), 6)


def _named(values: Any) -> Any:
    if isinstance(values, int | float | list | tuple):
        raise ValueError('give each a name, as in { low = 328, "GDP a head" = 1928 }.')
    return values


Thresholds = Annotated[dict[Name, Money], Field(max_length=20), BeforeValidator(_named)]


class HealthKeys(Settings):
    """Illness is as in Liu et al. (2023), and long COVID as in Wulf Hanson et al. (2022)."""

    acute_case: YearsByAge = _rounded(weight=(0.006, 0.051), days=5, share=(0.9, 0.1))
    long_covid_share: ShareByAge = 0.062
    long_covid_weight: Share = 0.219
    long_covid_days: Days = 122.0
    ward: YearsByAge = _rounded(weight=0.133, days=9.6)
    intensive_care: YearsByAge = _rounded(weight=0.655, days=21.58)
    injection: YearsByAge = 0.00003

    years_per_death: Literal["expectancy", "survival"] | None = None
    smr: Annotated[float, Field(strict=True, ge=0.1, le=20)] = 1.0
    ages_at_death: Literal["disease", "life_table"] = "disease"
    quality_of_life: ShareByAge | None = None
    comorbidity_factor: Share = 1.0


class SocietyKeys(Settings):
    cost_per_case: MoneyByAge = 0.0
    cost_per_admission: MoneyByAge = 0.0
    cost_per_injection: MoneyByAge = 0.0
    daily_earnings: MoneyByAge = 0.0
    days_per_case: Days = 0.0
    days_per_admission: Days = 0.0
    days_per_injection: Days = 0.0


class EconomicsKeys(Settings):
    measure: Measure = "yll"
    perspective: Perspective = "health_system"
    comparator: Name | None = None
    dose_price: Money = 6.0
    delivery_cost: Money = 0.0
    fixed_cost: Money = 0.0
    home_care_cost: MoneyByAge = 0.0
    hospital_cost: MoneyByAge = 604.0
    intensive_care_share: ShareByAge = 0.0
    intensive_care_cost: MoneyByAge | None = None
    wtp: MoneyByAge = 10_517.0
    thresholds: Thresholds | None = None
    discount_rate: Rate = 0.03
    cost_discount_rate: Rate | None = None
    discount_later_years: Flag | None = None
    currency: Annotated[Name, Field(max_length=20)] = "US$"
    price_year: Year | None = None
    wtp_grid: WtpValues | None = None
    intervals: Literal["student", "normal"] = "student"
    health: HealthKeys = Field(default_factory=HealthKeys)
    society: SocietyKeys = Field(default_factory=SocietyKeys)

    @property
    def discount_rates(self) -> tuple[float, float]:
        """Of health and of costs, in the years after the first."""
        own, wanted = self.cost_discount_rate, self.discount_later_years
        if not (own is not None if wanted is None else wanted):
            return 0.0, 0.0
        return self.discount_rate, self.discount_rate if own is None else own
