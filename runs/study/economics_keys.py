"""The keys of [economics]."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from economics import years_with_disability
from runs.base.declarations import (
    ASSUMED,
    COMPANION,
    CONVENTION,
    DAYS,
    FACTOR,
    MONEY,
    PAPER,
    SHARE,
    YEARS,
    Bears,
    Role,
    key,
)
from runs.base.settings import Flag, Settings, Share
from runs.study.valuation import Measure, Perspective
from runs.study.values import Money, MoneyByAge, Name, ShareByAge, by_age, one_or_more, whole_number

WtpValues: Any = one_or_more(Money, 1000)
Rate = Annotated[float, Field(strict=True, ge=0, lt=1)]
Years = Annotated[float, Field(strict=True, ge=0, le=100)]
Days = Annotated[float, Field(strict=True, ge=0, le=36_500)]
YearsByAge: Any = by_age(Years)
Year: Any = whole_number(1900, 2200)


_LIU, _WULF_HANSON = "Liu et al. 2023", "Wulf Hanson et al. 2022"
_SELVARAJ = "Selvaraj et al. 2021, second-hand"


def _rounded(**states: Any) -> float:
    return round(years_with_disability(**states), 6)


def _named(values: Any) -> Any:
    if isinstance(values, int | float | list | tuple):
        raise ValueError('give each a name, as in { low = 328, "GDP a head" = 1928 }.')
    return values


Thresholds = Annotated[dict[Name, Money], Field(max_length=20), BeforeValidator(_named)]


class HealthKeys(Settings):
    acute_case: YearsByAge = key(
        _rounded(weight=(0.006, 0.051), days=5, share=(0.9, 0.1)),
        "The healthy time that a case with symptoms loses.",
        unit=YEARS,
        source=_LIU,
    )
    long_covid_share: ShareByAge = key(
        0.062,
        "The share of cases with symptoms who get long COVID.",
        unit=SHARE,
        source=_WULF_HANSON,
    )
    long_covid_weight: Share = key(
        0.219, "The disability weight of long COVID.", unit=SHARE, source=_LIU
    )
    long_covid_days: Days = key(122.0, "How long long COVID lasts.", unit=DAYS, source=_WULF_HANSON)
    ward: YearsByAge = key(
        _rounded(weight=0.133, days=9.6),
        "The healthy time that an admission to a ward loses.",
        unit=YEARS,
        source=_LIU,
    )
    intensive_care: YearsByAge = key(
        _rounded(weight=0.655, days=21.58),
        "The healthy time that an admission to intensive care loses.",
        unit=YEARS,
        source=_LIU,
    )
    injection: YearsByAge = key(0.00003, "The healthy time that an injection loses.", unit=YEARS)

    years_per_death: Literal["expectancy", "survival"] | None = key(
        None,
        "Whether a death's years are discounted over the life expectancy, or along the survival "
        "curve.",
        unset='`"expectancy"`; `"survival"` with QALYs or an `smr`',
        cited=("survival", "Briggs et al. 2021"),
        see="economics.md#years-lost-to-a-death",
    )
    smr: Annotated[float, Field(strict=True, ge=0.1, le=20)] = key(
        1.0,
        "The standardised mortality ratio: the death rate that those who die would have had, "
        "over that of others of their age.",
        unit="ratio",
    )
    ages_at_death: Literal["disease", "life_table"] = key(
        "disease",
        "The risks of death that weight the ages within an age group: this disease's, or those "
        "from any cause.",
    )
    quality_of_life: ShareByAge | None = key(
        None,
        "For QALYs, the usual quality of life.",
        unit=SHARE,
        source="Jyani et al. 2023",
        unset="0.848, in India alone",
    )
    comorbidity_factor: Share = key(
        1.0,
        "For QALYs, a factor on the quality of life that those who die would have had.",
        unit=FACTOR,
    )


class SocietyKeys(Settings):
    cost_per_case: MoneyByAge = key(
        0.0,
        "What a household pays for a case with symptoms. Someone who is admitted is also a case.",
        unit=MONEY,
    )
    cost_per_admission: MoneyByAge = key(0.0, "What a household pays for an admission.", unit=MONEY)
    cost_per_injection: MoneyByAge = key(0.0, "What a household pays for an injection.", unit=MONEY)
    daily_earnings: MoneyByAge = key(
        0.0, "A day's earnings, as a mean over those who work and those who do not.", unit=MONEY
    )
    days_per_case: Days = key(0.0, "The work that a case with symptoms loses.", unit=DAYS)
    days_per_admission: Days = key(0.0, "The work that an admission loses.", unit=DAYS)
    days_per_injection: Days = key(0.0, "The work that an injection loses.", unit=DAYS)


class EconomicsKeys(Settings):
    measure: Measure = key(
        "yll",
        "The measure of health that `wtp` is paid for: years of life lost, DALYs or QALYs.",
        source=CONVENTION,
        see="economics.md#health",
    )
    perspective: Perspective = key(
        "health_system",
        'Whose costs count. `"society"` adds those of `[economics.society]`.',
        source=CONVENTION,
    )
    comparator: Name | None = key(
        None,
        "The strategy that gains and costs are measured against.",
        bears_on=Bears.VALUATION | Bears.REPORT,
        unset="The first strategy",
    )
    dose_price: Money = key(
        6.0,
        "The price of a full dose of antigen.",
        unit=MONEY,
        source=(PAPER, ASSUMED),
        role=Role.NATIONAL,
    )
    delivery_cost: Money = key(
        0.0,
        "The cost of giving an injection of any size.",
        unit=MONEY,
        cited=(1.66, "COVAX working group 2021"),
    )
    fixed_cost: Money = key(
        0.0,
        "The fixed cost of a whole campaign, which each strategy that vaccinates pays on day 0.",
        unit=MONEY,
    )
    home_care_cost: MoneyByAge = key(
        0.0,
        "The cost of a case with symptoms who is not admitted.",
        unit=MONEY,
        cited=(11, _SELVARAJ),
    )
    hospital_cost: MoneyByAge = key(
        604.0,
        "The cost of an admission to a ward.",
        unit=MONEY,
        source=COMPANION,
        role=Role.NATIONAL,
        cited=(919, _SELVARAJ),
    )
    intensive_care_share: ShareByAge = key(
        0.0, "The share of admissions that need intensive care.", unit=SHARE
    )
    intensive_care_cost: MoneyByAge | None = key(
        None,
        "The whole cost of an admission to intensive care.",
        unit=MONEY,
        unset="`hospital_cost`",
        cited=(1745, _SELVARAJ),
    )
    wtp: MoneyByAge = key(
        10_517.0,
        "The willingness to pay for a unit of `measure`, or cost-effectiveness threshold.",
        unit=MONEY,
        source=PAPER,
        role=Role.NATIONAL,
        cited=(386, "Middle of the range of Ochalek et al. 2018, second-hand"),
    )
    thresholds: Thresholds | None = key(
        None,
        'Other values to show beside `wtp`, by name, as in `{ "GDP a head" = 1928 }`.',
        unit=MONEY,
        bears_on=Bears.REPORT,
    )
    discount_rate: Rate = key(
        0.03, "The discount rate for health.", unit="per year", source=COMPANION
    )
    cost_discount_rate: Rate | None = key(
        None, "The discount rate for costs.", unit="per year", unset="`discount_rate`"
    )
    discount_later_years: Flag | None = key(
        None,
        "Discount the cases, deaths and costs that fall after the first year.",
        unset="Only if `cost_discount_rate` is set",
        see="economics.md#time",
    )
    currency: Annotated[Name, Field(max_length=20)] = key(
        "US$",
        "The label of all money. Nothing is converted.",
        source=CONVENTION,
        bears_on=Bears.REPORT,
    )
    price_year: Year | None = key(
        None,
        "The year of the prices. It is a label, and nothing is inflated.",
        unit="year",
        bears_on=Bears.REPORT,
    )
    wtp_grid: WtpValues | None = key(
        None,
        "The values of willingness to pay at which the curves are computed.",
        unit=MONEY,
        bears_on=Bears.REPORT,
        unset="From 0 to twice `wtp`",
    )
    intervals: Literal["student", "normal"] = key(
        "student",
        "Whether intervals use Student's t, or the normal distribution as 1.0 did.",
        source=CONVENTION,
    )
    health: HealthKeys = key(
        HealthKeys, "The health that an illness, an injection and a death lose."
    )
    society: SocietyKeys = key(
        SocietyKeys,
        "What households pay and fail to earn. It counts only from society's perspective.",
    )

    @property
    def discount_rates(self) -> tuple[float, float]:
        """Of health and of costs, in the years after the first."""
        own, wanted = self.cost_discount_rate, self.discount_later_years
        if not (own is not None if wanted is None else wanted):
            return 0.0, 0.0
        return self.discount_rate, self.discount_rate if own is None else own
