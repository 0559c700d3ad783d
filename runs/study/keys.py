"""The keys of a study file, with India's values as defaults. docs/study-file.md describes each."""

from collections import Counter
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, field_validator, model_validator

from abm.immunity import MAX_VARIANTS
from abm.simulation import MAX_DAYS
from abm.transmission import HOUSEHOLD_RATE, MAX_RATE
from networks.ages import OLDEST
from networks.generate import MAX_VARIANCE_RATIO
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

RESPONSE_KEYS = ("efficacy_infection", "dose_response", "titre_exponent", "titre_quantile")
"""The keys of [vaccine] from which those fractional efficacies were worked out."""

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

    weight: NonNegative | None = None


ContactSettings: Any = one_or_more(ContactSetting, 20)


class PopulationKeys(Settings):
    households: Households = 10_000
    copies: Copies = 1
    represents: People | None = None
    seed: Seed = 1
    age_groups: AgeGroups = INDIA_AGE_GROUPS
    regrouping: Literal["risk", "people", "none"] = "risk"
    adult_age: AdultAge = 18
    ages: TableFile | None = None
    household_sizes: TableFile | tuple[NonNegative, ...] | None = None
    contacts: ContactSettings | None = None
    degree_variance_ratio: Annotated[float, Field(strict=True, ge=1, le=MAX_VARIANCE_RATIO)] = 1.0
    life_table: TableFile | None = None
    people: TableFile | None = None
    edges: TableFile | None = None

    @model_validator(mode="after")
    def _whole_network(self) -> "PopulationKeys":
        if (self.people is None) != (self.edges is None):
            raise ValueError("your own network needs both `people` and `edges`. Add the other.")
        return self


class RegionsKeys(Settings):
    table: TableFile
    preview: Annotated[float, Field(strict=True, gt=0, le=1)] = 1.0
    travel: Share | None = None
    destinations: TableFile | None = None
    initial_exposed: dict[Name, Share] | None = None

    @model_validator(mode="after")
    def _how_many_travel(self) -> "RegionsKeys":
        if self.destinations and self.travel is None:
            raise ValueError("`destinations` says only where people go. Add their share, `travel`.")
        return self


class SeasonKeys(Settings):
    amplitude: Share
    peak_day: Annotated[Number, Field(ge=-36_525, le=36_525)]


class TransmissionKeys(Settings):
    re: ReValues | None = None
    community_rate: Rates | None = None
    household_rate: Rate = HOUSEHOLD_RATE
    multiplier: Multiplier = ()
    community_multiplier: Multiplier = ()
    community_trend: Trend | None = None
    seasonal: SeasonKeys | None = None
    measures: Measures | None = None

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
    enabled: Flag = True


class Study(Settings):
    """The keys that every command shares. A subclass adds the sections that belong to one."""

    title: Name | None = None
    country: Name = "India"
    seed: Seed = 2021
    rounds: Rounds = 100
    start: Date | None = None
    days: Days = 150
    pairing: Flag = True
    outcomes: Literal["expected", "sampled"] = "expected"
    posterior: TableFile | None = None
    population: PopulationKeys = Field(default_factory=PopulationKeys)
    regions: RegionsKeys | None = None
    disease: DiseaseKeys = Field(default_factory=DiseaseKeys)
    hospital: HospitalKeys | None = None
    immunity: ImmunityKeys | None = None
    variant: Annotated[tuple[VariantKeys, ...], Field(max_length=MAX_VARIANTS)] | None = None
    transmission: TransmissionKeys = Field(default_factory=TransmissionKeys)
    supply: SupplyKeys = Field(default_factory=SupplyKeys)
    vaccine: VaccineKeys = Field(default_factory=VaccineKeys)
    product: Annotated[tuple[ProductKeys, ...], Field(max_length=MAX_PRODUCTS - 1)] | None = None
    strategy: Annotated[tuple[StrategyKeys, ...], Field(min_length=1, max_length=MAX_STRATEGIES)]
    grid: GridKeys | None = None
    economics: EconomicsKeys = Field(default_factory=EconomicsKeys)
    report: ReportKeys = Field(default_factory=ReportKeys)

    _origin: str = PrivateAttr("study")
    _unwritten: bool = PrivateAttr(False)
    """Whether the strategies are India's, which the user did not write."""

    @field_validator("posterior")
    @classmethod
    def _file_of_draws(cls, given: TableFile | None) -> TableFile | None:
        """A fit's folder, or its posterior.csv, stands for the file of draws there."""
        if given and given.path.is_dir():
            return TableFile(file=f"{given.file}/{DRAWS}")
        if given and given.path.name == "posterior.csv":
            return TableFile(file=str(given.path.with_name(DRAWS)))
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


def other_vaccine(study: Study) -> bool:
    """Whether India's fractional efficacies would be wrong for the study's vaccine."""
    usual = VaccineKeys.model_fields
    return any(getattr(study.vaccine, key) != usual[key].default for key in RESPONSE_KEYS)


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
