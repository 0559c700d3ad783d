"""The keys of a study file, with India's values as defaults."""

import os
from collections import Counter
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from abm.calibration import Estimator
from abm.immunity import MAX_VARIANTS
from abm.simulation import MAX_DAYS
from abm.transmission import HOUSEHOLD_RATE, MAX_RATE
from networks.ages import OLDEST
from networks.generate import MAX_VARIANCE_RATIO
from runs.base.declarations import (
    ASSUMED,
    COMPANION,
    CONVENTION,
    DAY,
    DAYS,
    FACTOR,
    FACTOR_BY_DAY,
    PAPER,
    REQUIRED,
    SHARE,
    YEARS,
    Bears,
    Role,
    key,
    keys_of,
)
from runs.base.paths import varied_settings
from runs.base.settings import Flag, NonNegative, Number, Settings, Share
from runs.base.table_file import TableFile
from runs.study.disease_keys import INDIA_AGE_GROUPS, DiseaseKeys, HospitalKeys
from runs.study.economics_keys import EconomicsKeys
from runs.study.history_keys import ImmunityKeys, VariantKeys
from runs.study.measure_keys import Measures
from runs.study.supply_keys import SupplyKeys
from runs.study.vaccine_keys import (
    MAX_PRODUCTS,
    DoseKeys,
    GridKeys,
    ProductKeys,
    StrategyKeys,
    VaccineKeys,
)
from runs.study.values import (
    MAX_ROUNDS,
    MAX_SCENARIOS,
    MAX_STRATEGIES,
    Date,
    Multiplier,
    Name,
    Seed,
    Trend,
    one_or_more,
    whole_number,
)

DRAWS = "draws.json"
"""The file in which a fit leaves the settings of each draw."""

INDIA_RE = (1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2.0, 2.5, 3.0, 4.0, 5.0)
BASELINE = {"name": "none"}
INDIA_STRATEGIES: tuple[dict[str, Any], ...] = (
    BASELINE,
    {"name": "full", "fraction": 1.0},
    {"name": "half", "fraction": 0.5, "efficacy_infection": [0.44, 0.87]},
    {"name": "quarter", "fraction": 0.25, "efficacy_infection": [0.36, 0.83]},
    {"name": "eighth", "fraction": 0.125, "efficacy_infection": [0.28, 0.77]},
)


Rate = Annotated[float, Field(strict=True, ge=0, le=MAX_RATE)]
Rounds: Any = whole_number(1, MAX_ROUNDS)
Days: Any = whole_number(1, MAX_DAYS)
Households: Any = whole_number(1, 10**12)
People: Any = whole_number(1, 10**11)
Copies: Any = whole_number(1, 10**9)
AdultAge: Any = whole_number(0, OLDEST)
AgeGroups: Any = one_or_more(str, OLDEST + 1)
ReValues: Any = one_or_more(Annotated[float, Field(strict=True, ge=0.01)], MAX_SCENARIOS)
Rates: Any = one_or_more(Rate, MAX_SCENARIOS)


class ContactSetting(TableFile):
    """A contact matrix, and what it is multiplied by."""

    weight: NonNegative | None = key(
        None, "What the matrix is multiplied by.", unit=FACTOR, unset="1"
    )


ContactSettings: Any = one_or_more(ContactSetting, 20)


class PopulationKeys(Settings):
    households: Households = key(
        10_000,
        "The size of the network, or of each community of a region.",
        unit="households",
        source=PAPER,
        role=Role.SIZE,
    )
    copies: Copies = key(
        1,
        "Join this many copies of the network into one.",
        unit="copies",
        role=Role.SIZE,
        see="national.md#copies-of-a-network",
    )
    represents: People | None = key(
        None,
        "The head count that results are scaled to. It also turns head counts in a table of "
        "doses into shares.",
        unit="people",
        bears_on=Bears.DOSES | Bears.VALUATION,
        role=Role.SIZE,
        unset="The people in `regions.table`, or in `ages` unless it holds shares; or else the "
        "country's",
    )
    seed: Seed = key(
        1, "The seed of the network's random numbers.", source=CONVENTION, role=Role.SIZE
    )
    age_groups: AgeGroups = key(
        INDIA_AGE_GROUPS,
        "The age groups, from age 0 and with the last one open.",
        source=PAPER,
        see="model.md#age-groups",
    )
    regrouping: Literal["risk", "people", "none"] = key(
        "risk",
        'How risks that are given for other ages are fitted to the age groups: `"risk"` keeps '
        'the total of deaths, `"none"` simulates the finer ages, and `"people"` is the rule of '
        "1.0.",
        see="disease.md#risks-finer-than-the-age-groups",
    )
    adult_age: AdultAge = key(
        18, "Every household has someone from a group that starts at this age or later.", unit=YEARS
    )
    ages: TableFile | None = key(
        None,
        "A table of the people by age.",
        source="the Census of India 2011, through Mistry et al. 2021",
        unset="The country's",
    )
    household_sizes: TableFile | tuple[NonNegative, ...] | None = key(
        None,
        "A table of households by size, or the shares of sizes 1, 2 and so on.",
        unit=SHARE,
        source="the Census of India 2011, through Du et al. 2022",
        unset="India's",
    )
    contacts: ContactSettings | None = key(
        None,
        "A matrix of contacts outside the home, or a list of them to add up, each like `{ file "
        '= "school.csv", weight = 11.41 }`.',
        source="Mistry et al. 2021",
        unset="The country's",
    )
    degree_variance_ratio: Annotated[float, Field(strict=True, ge=1, le=MAX_VARIANCE_RATIO)] = key(
        1.0,
        "The variance of people's numbers of community contacts over their mean. Above 1, they "
        "are more unequal than Poisson.",
        unit="ratio",
        see="disease.md#superspreading",
    )
    life_table: TableFile | None = key(
        None,
        "A table of remaining years of life, or of death rates, by age.",
        source="the UN's World Population Prospects 2024",
        bears_on=Bears.VALUATION,
        unset="The country's",
    )
    people: TableFile | None = key(
        None,
        "A table of the people in your own network, in place of `households`, `household_sizes` "
        "and `contacts`. `ages` still weights life years and regrouped values.",
    )
    edges: TableFile | None = key(None, "A table of the contacts between those people.")

    @model_validator(mode="after")
    def _whole_network(self) -> "PopulationKeys":
        if (self.people is None) != (self.edges is None):
            raise ValueError("your own network needs both `people` and `edges`. Add the other.")
        return self


class RegionsKeys(Settings):
    table: TableFile = key(REQUIRED, "A table of regions, with their people by age.")
    preview: Annotated[float, Field(strict=True, gt=0, le=1)] = key(
        1.0, "The share of each region's people to simulate.", unit=SHARE
    )
    travel: Share | None = key(
        None,
        "The share of community contacts that are with someone in another region.",
        unit=SHARE,
        unset="Separate communities",
        cited=(0.01, ASSUMED),
        see="national.md#regions-joined-by-travel",
    )
    destinations: TableFile | None = key(
        None, "A table of travel between regions.", bears_on=Bears.EPIDEMIC, unset="By population"
    )
    initial_exposed: dict[Name, Share] | None = key(
        None,
        "By region, the share who are newly infected on day 0, as in `{ Maharashtra = 0.0001 }`.",
        unit=SHARE,
        bears_on=Bears.EPIDEMIC,
        unset="As in `[disease]`",
    )

    @model_validator(mode="after")
    def _how_many_travel(self) -> "RegionsKeys":
        if self.destinations and self.travel is None:
            raise ValueError("`destinations` says only where people go. Add their share, `travel`.")
        return self


class SeasonKeys(Settings):
    amplitude: Share = key(
        REQUIRED,
        "How far both rates rise above their mean at the peak, and fall below it half a year "
        "later.",
        unit=SHARE,
    )
    peak_day: Annotated[Number, Field(ge=-36_525, le=36_525)] = key(
        REQUIRED, "A day on which transmission is highest. It may be before day 0.", unit=DAY
    )


class TransmissionKeys(Settings):
    re: ReValues | None = key(
        None,
        "The reproduction number with no immunity. There is a scenario for each value, whose "
        "community rate is calibrated to it.",
        unit="infections per case",
        source=(PAPER, ASSUMED),
        bears_on=Bears.EPIDEMIC,
        unset="Twelve values from 1.1 to 5",
        see="model.md#calibration",
    )
    re_estimator: Estimator = key(
        "auto",
        'How outbreaks are combined to measure Re. `"ratio_of_totals"` is all offspring over all '
        'cases, and `"mean_of_ratios"` is the mean of each outbreak\'s own ratio, as in Du et al. '
        '`"auto"` is the first with superspreading, and otherwise the second.',
        source=CONVENTION,
        bears_on=Bears.RE,
        see="model.md#calibration",
    )
    community_rate: Rates | None = key(
        None,
        "In place of `re`, the rate of infection outside the home. There is a scenario for each "
        "value.",
        unit="per contact and day",
    )
    household_rate: Rate = key(
        HOUSEHOLD_RATE,
        "The rate of infection at home.",
        unit="per contact and day",
        source=COMPANION,
        bears_on=Bears.RE | Bears.EPIDEMIC,
    )
    multiplier: Multiplier = key(
        (),
        "Factors on both rates. Each holds until the next, and before the first it is 1.",
        unit=FACTOR_BY_DAY,
    )
    community_multiplier: Multiplier = key(
        (), "Like `multiplier`, on the community rate alone.", unit=FACTOR_BY_DAY
    )
    community_trend: Trend | None = key(
        None,
        "Factors on the community rate, which changes by a steady ratio from each to the next, "
        "and is level before and after.",
        unit=FACTOR_BY_DAY,
    )
    seasonal: SeasonKeys | None = key(None, "A yearly cosine on both rates.")
    measures: Measures | None = key(
        None,
        "Interventions that cut the contacts of some ages for some days, under every strategy.",
        see="disease.md#measures",
    )
    measure_ceiling: Annotated[float, Field(strict=True, ge=1, le=100)] | None = key(
        None,
        "The most that measures multiply a contact's rate by, or 1 if they only lower it. All "
        "strategies then draw their contacts at that rate, and so keep common random numbers.",
        unit=FACTOR,
        source=CONVENTION,
        unset="Each strategy draws at its own highest rate",
        see="disease.md#measures-and-pairing",
    )

    @model_validator(mode="before")
    @classmethod
    def _default_re(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("community_rate") is None and "re" not in keys:
            return {**keys, "re": INDIA_RE}
        return keys

    @model_validator(mode="after")
    def _one_kind_of_scenario(self) -> "TransmissionKeys":
        if (self.re is None) == (self.community_rate is None):
            raise ValueError("give either `re` or `community_rate`. Remove one of them.")
        _refuse_repeats(self.re or self.community_rate or (), "the value {} is listed twice")
        return self


class ReportKeys(Settings):
    enabled: Flag = key(True, "Write the report. `--no-report` switches it off.", source=CONVENTION)


class Study(Settings):
    """The keys that every command shares. A subclass adds the sections that belong to one."""

    title: Name | None = key(None, "The report's heading.", bears_on=Bears.REPORT)
    country: Name = key(
        "India",
        "The country whose ages, contacts and life table are used, unless the study has its own.",
        source=CONVENTION,
        bears_on=Bears.NETWORK | Bears.VALUATION | Bears.REPORT,
        see="study-file.md#other-countries",
    )
    seed: Seed = key(
        2021,
        "The seed of the random numbers of the rounds and of calibration.",
        source=CONVENTION,
        bears_on=Bears.METHOD,
    )
    rounds: Rounds = key(
        100,
        "The replicate runs of each strategy in each scenario.",
        unit="rounds",
        source=PAPER,
        bears_on=Bears.METHOD,
    )
    start: Date | None = key(
        None,
        "The date of day 0. With it, any day may be written as a date.",
        bears_on=Bears.DOSES | Bears.REPORT,
        see="histories.md#dates",
    )
    days: Days = key(
        150,
        "The horizon. With `start`, it may be the last date.",
        unit=DAYS,
        source=PAPER,
        bears_on=Bears.DOSES | Bears.EPIDEMIC,
        role=Role.SIZE,
    )
    pairing: Flag = key(
        True,
        "The strategies of a round use common random numbers.",
        source=CONVENTION,
        bears_on=Bears.METHOD,
    )
    outcomes: Literal["expected", "sampled"] = key(
        "expected",
        "Whether the admissions and deaths that are valued are the expected numbers, given who "
        "was infected, or those that were drawn.",
        source=CONVENTION,
        bears_on=Bears.VALUATION,
    )
    posterior: TableFile | None = key(
        None,
        "The results folder of a fit, whose draws the rounds take in turn.",
        bears_on=Bears.METHOD,
        see="fitting.md#using-a-posterior",
    )
    population: PopulationKeys = key(
        PopulationKeys, "The people and their contacts.", bears_on=Bears.NETWORK
    )
    regions: RegionsKeys | None = key(
        None, "A country as several regions.", bears_on=Bears.NETWORK, see="national.md"
    )
    disease: DiseaseKeys = key(
        DiseaseKeys,
        "The course of the illness, and who has it on day 0.",
        bears_on=Bears.EPIDEMIC,
        see="model.md#the-illness",
    )
    hospital: HospitalKeys | None = key(
        None, "A limit on hospital beds.", bears_on=Bears.EPIDEMIC, see="disease.md#hospital-beds"
    )
    immunity: ImmunityKeys | None = key(
        None,
        "Reinfection. Without this section, an infection protects for good.",
        bears_on=Bears.EPIDEMIC,
        see="histories.md",
    )
    variant: Annotated[tuple[VariantKeys, ...], Field(max_length=MAX_VARIANTS)] | None = key(
        None,
        "The variants of the virus. The first is there on day 0, and the others are imported.",
        bears_on=Bears.EPIDEMIC,
        see="histories.md",
    )
    transmission: TransmissionKeys = key(
        TransmissionKeys,
        "How fast the infection spreads, and how that changes over time.",
        bears_on=Bears.EPIDEMIC,
    )
    supply: SupplyKeys = key(
        SupplyKeys,
        "The vaccine that arrives. Amounts are per person of the population, and a course is "
        "two full doses.",
        bears_on=Bears.DOSES,
    )
    vaccine: VaccineKeys = key(
        VaccineKeys,
        "The first product at its full dose, and what holds for every strategy that does not say.",
        bears_on=Bears.DOSES,
        see="policies.md",
    )
    product: Annotated[tuple[ProductKeys, ...], Field(max_length=MAX_PRODUCTS - 1)] | None = key(
        None,
        "Further products. They take nothing from `[vaccine]` or `[supply]`.",
        bears_on=Bears.DOSES,
        see="histories.md#products",
    )
    strategy: Annotated[
        tuple[StrategyKeys, ...], Field(min_length=1, max_length=MAX_STRATEGIES)
    ] = key(
        REQUIRED,
        "The policies to compare. The first is the baseline.",
        bears_on=Bears.DOSES,
        unset="India's five",
        see="study-file.md#strategies",
    )
    grid: GridKeys | None = key(
        None,
        "A strategy for each combination of some values. Its other keys hold for them all.",
        bears_on=Bears.DOSES,
        see="study-file.md#grids",
    )
    economics: EconomicsKeys = key(
        EconomicsKeys,
        "Prices, and the value of health.",
        bears_on=Bears.VALUATION,
        see="economics.md",
    )
    report: ReportKeys = key(ReportKeys, "The report.", bears_on=Bears.REPORT)

    _origin: str = PrivateAttr("study")
    _unwritten: bool = PrivateAttr(False)
    """Whether the strategies are India's, which the user did not write."""
    _lost_dates: bool = PrivateAttr(False)
    """Whether some of its day numbers may have been written as dates."""
    _earlier_start: Any = PrivateAttr(None)
    """The date that such days were counted from, if `start` has been changed since."""
    _fitted_values: dict[str, Any] | None = PrivateAttr(None)
    """With a posterior, its medians by dotted key. The study's attributes hold these."""
    _as_written: Any = PrivateAttr(None)
    """With a posterior, the same study with the values of its file in their place."""

    @field_validator("posterior")
    @classmethod
    def _file_of_draws(cls, given: TableFile | None, info: ValidationInfo) -> TableFile | None:
        """A fit's folder, or its posterior.csv, stands for the file of draws there."""
        # Path.is_dir would raise for a name that is too long.
        if given and os.path.isdir(given.path):  # noqa: PTH112
            return TableFile.model_validate(f"{given.file}/{DRAWS}", context=info.context)
        if given and given.path.name == "posterior.csv":
            return TableFile.model_validate(given.path.with_name(DRAWS), context=info.context)
        return given

    @property
    def origin(self) -> str:
        """The file or bundled name, for messages."""
        return self._origin

    @property
    def products(self) -> tuple[DoseKeys, ...]:
        """That of [vaccine], then any others."""
        return (self.vaccine, *(self.product or ()))

    @property
    def variant_names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.variant or ())

    @classmethod
    def command_sections(cls) -> tuple[str, ...]:
        """The sections that belong to one command, each named like it."""
        return tuple(name for name in cls.model_fields if name not in Study.model_fields)

    @model_validator(mode="after")
    def _consistent(self) -> "Study":
        names = [strategy.name for strategy in self.strategy]
        _refuse_repeats(names, "strategy: the name {!r} is used twice")
        _refuse_repeats(self.variant_names, "variant: the name {!r} is used twice")
        _refuse_repeats(
            [each.name for each in self.products], "product: the name {!r} is used twice"
        )
        if len({day for day in (self.start, self.supply.start) if day}) > 1:
            raise ValueError("start and supply.start are both the date of day 0. Keep `start`.")
        if self.regions and self.population.copies > 1:
            raise ValueError(
                "population.copies: a region has as many as its people need. Remove this, and set "
                "regions.travel to join them."
            )
        if self.regions and self.population.people:
            raise ValueError(
                "regions: communities get generated networks. Remove population.people and .edges."
            )
        return self


def in_india(study: Study) -> bool:
    """Whether India's bundled values may stand in for those that the study leaves out."""
    return study.country.strip().casefold() == "india"


def superspreads(study: Study) -> bool:
    """Whether a study sets a dispersion or unequal contacts, or has a parameter that does."""
    generated, varied = not study.population.people, {each.path for each in varied_settings(study)}
    unequal = study.population.degree_variance_ratio > 1
    unequal |= "population.degree_variance_ratio" in varied
    return bool(
        study.disease.dispersion or "disease.dispersion" in varied or (unequal and generated)
    )


def other_vaccine(study: Study) -> bool:
    """Whether India's fractional efficacies would be wrong for the study's vaccine."""
    keys = (each for each in keys_of(VaccineKeys).values() if each.has(Role.DOSE_RESPONSE))
    return any(getattr(study.vaccine, each.name) != each.default for each in keys)


def india_fraction(strategy: StrategyKeys) -> float | None:
    """The fraction that India's study gives this strategy's efficacy against infection, if any."""
    known: dict[Any, Any] = {
        tuple(each["efficacy_infection"]): each["fraction"] for each in INDIA_STRATEGIES[2:]
    }
    return known.get(strategy.efficacy_infection)


def _refuse_repeats(values: Any, message: str) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{message.format(value)}. Change or remove one.")
