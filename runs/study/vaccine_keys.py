"""The keys of [vaccine], [[product]], [[strategy]] and [grid]. See docs/study-file.md."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from abm.vaccination.inventory import Rollout
from abm.vaccination.policy import MAX_BOOSTERS, Booster, Policy, PriorVaccination
from abm.vaccination.priority import MAX_TIERS
from abm.vaccination.protection import Action, Dose
from abm.vaccination.vials import Vial
from runs.base.settings import Flag, NonNegative, Settings, Share, as_list
from runs.base.table_file import TableFile
from runs.study.measure_keys import Measures
from runs.study.supply_keys import SupplyKeys
from runs.study.values import (
    Day,
    Efficacy,
    Factor,
    Fraction,
    Interval,
    Money,
    Name,
    ShareByAge,
    Varied,
    Waning,
    one_or_more,
    whole_number,
)

MAX_PRODUCTS = 10

DoseResponse = Literal["khoury", "coudeville", "linear"]
Quantile = Annotated[float, Field(strict=True, gt=0, lt=1)]
Tiers: Any = one_or_more(str | tuple[str, ...], MAX_TIERS)
Products: Any = one_or_more(Name, MAX_PRODUCTS)
Times: Any = whole_number(1, MAX_BOOSTERS)
Age: Any = whole_number(0, 200)
Participants: Any = whole_number(2, 10**6)
VialDoses: Any = whole_number(1, 1000)

STRATEGY_PRICES = ("relative_price", "delivery_cost", "fixed_cost")
"""The keys of a strategy that change what it costs, and not what happens."""


class VialKeys(Settings):
    doses: VialDoses
    dead_space: Share = Vial.dead_space
    overfill: Share = Vial.overfill
    attendance: Annotated[float, Field(strict=True, ge=1, le=100_000)] | None = None


class DoseKeys(Settings):
    """A product at its full dose."""

    name: Name = "vaccine"
    efficacies: Literal["conditional", "overall"] = "conditional"
    efficacy_infection: Efficacy = Dose.efficacy_infection
    efficacy_symptoms: Efficacy = Dose.efficacy_symptoms
    efficacy_admission: Efficacy = Dose.efficacy_admission
    efficacy_death: Efficacy = Dose.efficacy_death
    efficacy_transmission: Efficacy = Dose.efficacy_transmission
    action: Action = Dose.action
    days_to_effect: Day = Dose.days_to_effect
    waning: Waning = ()
    severe_waning: Waning | None = None

    dose_response: DoseResponse = "khoury"
    titre_exponent: Annotated[NonNegative, Field(le=10)] = 0.5
    titre_quantile: Quantile | None = None
    titre_participants: Participants = 12
    relative_efficacy: tuple[tuple[Share, Share], ...] = ()
    interval: Interval = Policy.interval
    vial: VialKeys | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_conditional_default(cls, keys: Any) -> Any:
        overall = isinstance(keys, dict) and keys.get("efficacies") == "overall"
        return {"efficacy_symptoms": 0.0, **keys} if overall else keys


class VaccineKeys(DoseKeys):
    """The first product, and what holds for every strategy that does not say."""

    dose_response_covers: Literal["all", "infection"] = "all"
    rollout: Rollout = Policy.rollout
    no_show: Share = Policy.no_show
    priority: Tiers = ("65+", "18+")
    uptake: ShareByAge = 1.0

    prior_coverage: ShareByAge = 0.0
    prior_doses: Literal[1, 2] = 2
    prior_days_ago: Interval = PriorVaccination.days_ago


class ProductKeys(DoseKeys):
    """A further product. It takes nothing from [vaccine] or [supply]."""

    name: Name
    efficacy_infection: Efficacy
    efficacy_symptoms: Efficacy = (0.0, 0.0)
    dose_price: Money
    supply: SupplyKeys = Field(default_factory=lambda: SupplyKeys(courses_per_day=0.0))

    @field_validator("supply", mode="before")
    @classmethod
    def _not_indias(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "injections_per_day" in keys:
            raise ValueError("all products share one cap. Move injections_per_day to [supply].")
        return {"courses_per_day": 0.0, **keys} if isinstance(keys, dict) else keys


class EfficacyKeys(Settings):
    """Efficacies that stand in for those that would follow from a product's."""

    efficacy_infection: Efficacy | None = None
    efficacy_symptoms: Efficacy | None = None
    efficacy_admission: Efficacy | None = None
    efficacy_death: Efficacy | None = None
    efficacy_transmission: Efficacy | None = None


class BoosterKeys(EfficacyKeys):
    fraction: Fraction = 1.0
    product: Products | None = None
    after_days: Interval | None = None
    first_day: Day = 0
    times: Times = 1
    priority: Tiers | None = None
    uptake: ShareByAge = 1.0
    before_first_doses: Flag = Booster.before_first_doses
    days_to_effect: Day | None = None
    waning: Waning | None = None
    severe_waning: Waning | None = None

    @model_validator(mode="after")
    def _one_dose(self) -> "BoosterKeys":
        for key in EfficacyKeys.model_fields:
            if len(set(getattr(self, key) or ())) > 1:
                raise ValueError(f"a booster is one dose. Give {key} as one number.")
        return self


Boosters: Any = Annotated[
    Annotated[BoosterKeys, Tag("<one>")] | Annotated[tuple[BoosterKeys, ...], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]


class Shares(Settings):
    day: Day
    tiers: tuple[Share, ...]


def _from_day_zero(value: Any) -> Any:
    plain = isinstance(value, list | tuple) and value and not isinstance(value[0], dict | Shares)
    return [{"day": 0, "tiers": value}] if plain else value


class PolicyKeys(EfficacyKeys):
    """A strategy's own keys. One that is left out comes from [vaccine], or from its product."""

    fraction: Fraction | None = None
    action: Action | None = None
    days_to_effect: Day | None = None
    waning: Waning | None = None
    severe_waning: Waning | None = None
    dose_response: DoseResponse | None = None
    titre_quantile: Quantile | None = None
    rollout: Rollout | None = None
    interval: Interval | None = None
    no_show: Share | None = None
    priority: Tiers | None = None
    uptake: ShareByAge | None = None
    shares: Annotated[tuple[Shares, ...], BeforeValidator(_from_day_zero)] | None = None
    full_share: Share | None = None
    switch_day: Day | None = None
    full_from_age: Age | None = None
    fraction_by_age: dict[str, Fraction] | None = None
    first_day: Day | None = None
    vial: VialKeys | None = None
    relative_price: Factor | None = None
    delivery_cost: Money | None = None
    fixed_cost: Money | None = None

    product: Products | None = None
    product_by_age: dict[str, Products] | None = None
    booster: Boosters | None = None
    doses: TableFile | None = None
    supply_from: Name | None = None

    measures: Measures | None = None
    sharing: Name | Annotated[tuple[Name, ...], Field(min_length=1)] | None = None

    @property
    def boosters(self) -> tuple[BoosterKeys, ...]:
        return tuple(as_list(self.booster)) if self.booster else ()

    @property
    def vaccinates(self) -> bool:
        return bool(self.fraction or self.boosters or self.doses)


_WITH_BOOSTERS_ALONE = ("booster", "supply_from", "first_day", "vial", "sharing", *STRATEGY_PRICES)
_NOT_IN_A_REPLAY = (
    "rollout", "no_show", "shares", "full_share", "switch_day", "full_from_age", "fraction_by_age",
    "product_by_age", "supply_from", "first_day", "sharing",
)  # fmt: skip


class StrategyKeys(PolicyKeys):
    name: Name

    @model_validator(mode="after")
    def _needs_a_fraction(self) -> "StrategyKeys":
        given = [key for key, value in self if value is not None and key != "name"]
        if self.measures:  # They need no vaccine, and may have a cost.
            given = [key for key in given if key not in ("measures", "fixed_cost")]
        if self.doses:
            if unheeded := [key for key in given if key in _NOT_IN_A_REPLAY]:
                raise ValueError(
                    f"`doses` gives the table's doses as they stand, so {unheeded[0]} cannot "
                    "apply. "
                    "Remove it, or give those doses another way with `supply_from`."
                )
        elif self.fraction is None and self.boosters:
            if unheeded := [key for key in given if key not in _WITH_BOOSTERS_ALONE]:
                raise ValueError(
                    f"{unheeded[0]} is for first courses, and no `fraction` means none. "
                    "Move it into `booster`, or add fraction = 1."
                )
        elif self.fraction is None and given:
            raise ValueError(
                f"{given[0]} is set, but no `fraction` means no vaccine. "
                "Add fraction = 1 for full doses."
            )
        return self


class GridKeys(PolicyKeys):
    """A strategy for each combination of the values in `vary`. The other keys hold for them all."""

    vary: Varied
