"""The keys of [vaccine], [[product]], [[strategy]] and [grid]."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from abm.vaccination.inventory import Rollout
from abm.vaccination.policy import MAX_BOOSTERS, Booster, Policy, PriorVaccination
from abm.vaccination.priority import MAX_TIERS
from abm.vaccination.protection import Action, Dose
from abm.vaccination.vials import Vial
from runs.base.declarations import (
    COMPANION,
    CONVENTION,
    DAY,
    DAYS,
    FACTOR,
    MONEY,
    PAPER,
    REQUIRED,
    SHARE,
    YEARS,
    Bears,
    Role,
    key,
    keys_of,
    override,
)
from runs.base.parsing import how_to_write, is_like_a_number, typed_number
from runs.base.paths import setting_in
from runs.base.settings import Flag, NonNegative, Settings, Share, as_list
from runs.base.table_file import TableFile
from runs.study.economics_keys import EconomicsKeys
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

_BY_DOSE = "share, or [after one dose, after two]"
_OF_A_DOSE = "share of a full dose"
_WANING = "[[days since the dose, share of efficacy left], ...]"
_MIXING = Role.MIXES_SIZES | Role.PLANS_DOSES
_PRICE: dict[str, Any] = {"bears_on": Bears.VALUATION, "role": Role.ANY_CAMPAIGN | Role.GIVEN}


class VialKeys(Settings):
    doses: VialDoses = key(REQUIRED, "What a vial is labelled to hold.", unit="full doses")
    dead_space: Share = key(
        Vial.dead_space, "What each syringe wastes.", unit="share of a full dose"
    )
    overfill: Share = key(Vial.overfill, "What a vial holds beyond its label.", unit=SHARE)
    attendance: Annotated[float, Field(strict=True, ge=1, le=100_000)] | None = key(
        None,
        "The mean attendance at a session, after which open vials are discarded.",
        unit="people",
        unset="No open vial is discarded",
    )


class DoseKeys(Settings):
    """A product at its full dose."""

    name: Name = key(
        "vaccine",
        "The product's name, for strategies, variants and tables of doses to refer to.",
        source=CONVENTION,
        bears_on=Bears.DOSES | Bears.REPORT,
    )
    efficacies: Literal["conditional", "overall"] = key(
        "conditional",
        '`"conditional"` efficacies each count among those who reach their step. `"overall"` '
        "ones count from before infection, as trials publish them. One that is left out, 0 or "
        "equal to the step before then adds nothing to that step, and moves with it. Others that "
        "a strategy or variant does not restate keep their overall value.",
        source=CONVENTION,
    )
    efficacy_infection: Efficacy = key(
        Dose.efficacy_infection,
        "Efficacy against infection.",
        unit=_BY_DOSE,
        role=Role.GIVEN | Role.DOSE_RESPONSE,
    )
    efficacy_symptoms: Efficacy = key(
        Dose.efficacy_symptoms,
        "Efficacy against symptoms, once infected.",
        unit=_BY_DOSE,
        role=Role.GIVEN,
    )
    efficacy_admission: Efficacy = key(
        Dose.efficacy_admission,
        "Efficacy against admission, once symptomatic.",
        unit=_BY_DOSE,
        role=Role.GIVEN,
    )
    efficacy_death: Efficacy = key(
        Dose.efficacy_death,
        "Efficacy against death, once admitted.",
        unit=_BY_DOSE,
        role=Role.GIVEN,
    )
    efficacy_transmission: Efficacy = key(
        Dose.efficacy_transmission,
        "Efficacy against passing the infection on.",
        unit=_BY_DOSE,
        role=Role.GIVEN,
    )
    action: Action = key(
        Dose.action,
        "Whether a dose lowers the risk of each exposure for everyone, or protects some people "
        "fully against infection.",
        source=PAPER,
        role=Role.GIVEN,
    )
    days_to_effect: Day = key(
        Dose.days_to_effect, "The time from a dose to its protection.", unit=DAYS, role=Role.GIVEN
    )
    waning: Waning = key(
        (),
        "How efficacy wanes. The points are joined by lines from 1 on day 0, and it is level "
        "after the last.",
        unit=_WANING,
        role=Role.GIVEN,
    )
    severe_waning: Waning | None = key(
        None,
        "How the conditional efficacies against admission and death wane. Overall protection "
        "against them also falls with `waning`, even if it was stated as overall.",
        unit=_WANING,
        role=Role.GIVEN,
        unset="As `waning`",
    )

    dose_response: DoseResponse = key(
        "khoury",
        "The curve on which efficacies fall with the size of the dose.",
        role=Role.GIVEN | Role.DOSE_RESPONSE,
        see="policies.md#dose-response",
    )
    titre_exponent: Annotated[NonNegative, Field(le=10)] = key(
        0.5,
        "Antibody titres are in proportion to the size of the dose to this power.",
        unit="exponent",
        role=Role.DOSE_RESPONSE,
    )
    titre_quantile: Quantile | None = key(
        None,
        "Take this quantile of the titre model's uncertainty, in place of its point estimate.",
        unit=SHARE,
        role=Role.GIVEN | Role.DOSE_RESPONSE,
    )
    titre_participants: Participants = key(
        12, "The size of the trial behind that uncertainty.", unit="people"
    )
    relative_efficacy: tuple[tuple[Share, Share], ...] = key(
        (),
        "The points of a linear dose response.",
        unit="[[fraction, share of the full dose's efficacy], ...]",
    )
    interval: Interval = key(
        Policy.interval,
        "The shortest time from a first dose to the second.",
        unit=DAYS,
        source=COMPANION,
    )
    vial: VialKeys | None = key(
        None, "What syringes and opened vials waste.", see="policies.md#vials"
    )

    @model_validator(mode="before")
    @classmethod
    def _no_conditional_default(cls, keys: Any) -> Any:
        overall = isinstance(keys, dict) and keys.get("efficacies") == "overall"
        return {"efficacy_symptoms": 0.0, **keys} if overall else keys


class VaccineKeys(DoseKeys):
    """The first product, and what holds for every strategy that does not say."""

    dose_response_covers: Literal["all", "infection"] = key(
        "all",
        "Whether all efficacies fall with the dose, or only that against infection, as in 1.0.",
    )
    rollout: Rollout = key(
        Policy.rollout,
        "Whether each second dose is held back when the first is given, or stock is released as "
        "it comes, or a course is a single dose.",
    )
    no_show: Share = key(
        Policy.no_show, "The share who never come for a second dose.", unit=SHARE, role=Role.GIVEN
    )
    priority: Tiers = key(
        ("65+", "18+"),
        "The tiers of people, in the order in which they are served.",
        source=(PAPER, COMPANION),
    )
    uptake: ShareByAge = key(1.0, "The share who accept the vaccine.", unit=SHARE, role=Role.GIVEN)

    prior_coverage: ShareByAge = key(
        0.0, "The share who had this product before day 0, under every strategy.", unit=SHARE
    )
    prior_doses: Literal[1, 2] = key(2, "The doses that those people had.")
    prior_days_ago: Interval = key(
        PriorVaccination.days_ago, "The time from the last of those doses to day 0.", unit=DAYS
    )


class ProductKeys(DoseKeys):
    """A further product. It takes nothing from [vaccine] or [supply]."""

    name: Name = override(DoseKeys, "name", REQUIRED)
    efficacy_infection: Efficacy = override(DoseKeys, "efficacy_infection", REQUIRED)
    efficacy_symptoms: Efficacy = override(DoseKeys, "efficacy_symptoms", (0.0, 0.0))
    dose_price: Money = key(
        REQUIRED, "The price of a full dose of this product.", unit=MONEY, bears_on=Bears.VALUATION
    )
    supply: SupplyKeys = key(
        lambda: SupplyKeys(courses_per_day=0.0),
        "What arrives of it. All products share the cap on injections of `[supply]`.",
        unset="None arrives",
    )

    @field_validator("supply", mode="before")
    @classmethod
    def _not_indias(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "injections_per_day" in keys:
            raise ValueError("all products share one cap. Move injections_per_day to [supply].")
        return {"courses_per_day": 0.0, **keys} if isinstance(keys, dict) else keys


class EfficacyKeys(Settings):
    """Efficacies that stand in for those that would follow from a product's."""

    efficacy_infection: Efficacy | None = override(DoseKeys, "efficacy_infection")
    efficacy_symptoms: Efficacy | None = override(DoseKeys, "efficacy_symptoms")
    efficacy_admission: Efficacy | None = override(DoseKeys, "efficacy_admission")
    efficacy_death: Efficacy | None = override(DoseKeys, "efficacy_death")
    efficacy_transmission: Efficacy | None = override(DoseKeys, "efficacy_transmission")


class BoosterKeys(EfficacyKeys):
    fraction: Fraction = key(1.0, "The size of a booster.", unit=_OF_A_DOSE)
    product: Products | None = key(
        None, "The product or products that it draws on.", unset="The strategy's"
    )
    after_days: Interval | None = key(
        None, "The shortest time since a person's last dose.", unit=DAYS, unset="180; 1 in a replay"
    )
    first_day: Day = key(0, "The day on which the campaign of boosters opens.", unit=DAY)
    times: Times = key(
        1,
        "How often one person may have it. A strategy has 20 boosters at most in all.",
        unit="doses",
    )
    priority: Tiers | None = key(
        None,
        "The tiers of people, in order. Within a tier, the last dose longest ago comes first.",
        unset="The strategy's",
    )
    uptake: ShareByAge = key(1.0, "The share who accept a booster.", unit=SHARE, role=Role.GIVEN)
    before_first_doses: Flag = key(
        Booster.before_first_doses,
        "When antigen or injections are short, boosters delay other people's courses.",
    )
    days_to_effect: Day | None = override(DoseKeys, "days_to_effect")
    waning: Waning | None = override(DoseKeys, "waning")
    severe_waning: Waning | None = override(DoseKeys, "severe_waning")

    @model_validator(mode="after")
    def _one_dose(self) -> "BoosterKeys":
        for name in EfficacyKeys.model_fields:
            if len(set(getattr(self, name) or ())) > 1:
                raise ValueError(f"a booster is one dose. Give {name} as one number.")
        return self


Boosters: Any = Annotated[
    Annotated[BoosterKeys, Tag("<one>")] | Annotated[tuple[BoosterKeys, ...], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]


class Shares(Settings):
    day: Day = key(REQUIRED, "The day from which these shares hold.", unit=DAY)
    tiers: tuple[Share, ...] = key(REQUIRED, "Each tier's share of the supply.", unit=SHARE)


def _from_day_zero(value: Any) -> Any:
    plain = isinstance(value, list | tuple) and value and not isinstance(value[0], dict | Shares)
    return [{"day": 0, "tiers": value}] if plain else value


SharesByDay = Annotated[
    tuple[Shares, ...],
    BeforeValidator(_from_day_zero, json_schema_input_type=list[Shares] | list[Share]),
]


class PolicyKeys(EfficacyKeys):
    """A strategy's own keys. One that is left out comes from [vaccine], or from its product."""

    fraction: Fraction | None = key(
        None,
        "The size of a dose. The strategy's own efficacies are those of this size.",
        unit=_OF_A_DOSE,
        unset="No first courses",
    )
    action: Action | None = override(DoseKeys, "action")
    days_to_effect: Day | None = override(DoseKeys, "days_to_effect")
    waning: Waning | None = override(DoseKeys, "waning")
    severe_waning: Waning | None = override(DoseKeys, "severe_waning")
    dose_response: DoseResponse | None = override(DoseKeys, "dose_response")
    titre_quantile: Quantile | None = override(DoseKeys, "titre_quantile")
    rollout: Rollout | None = override(VaccineKeys, "rollout", role=Role.PLANS_DOSES)
    interval: Interval | None = override(DoseKeys, "interval")
    no_show: Share | None = override(VaccineKeys, "no_show", role=Role.GIVEN | Role.PLANS_DOSES)
    priority: Tiers | None = override(VaccineKeys, "priority")
    uptake: ShareByAge | None = override(VaccineKeys, "uptake")
    shares: SharesByDay | None = key(
        None,
        "Serve the tiers side by side: a list of each tier's share of the supply, or tables of "
        "those from some days on.",
        role=Role.PLANS_DOSES,
        unset="One tier after another",
    )
    full_share: Share | None = key(
        None, "The share of people who get full doses.", unit=SHARE, role=_MIXING
    )
    switch_day: Day | None = key(
        None,
        "Courses that start before this day are of full doses, or are mixed by `full_share`.",
        unit=DAY,
        role=_MIXING,
    )
    full_from_age: Age | None = key(
        None,
        "The courses of people of this age or more are always of full doses. A booster has its "
        "own `fraction`.",
        unit=YEARS,
        role=_MIXING,
    )
    fraction_by_age: dict[str, Fraction] | None = key(
        None,
        'The size of dose in the courses of some ages, as in `{ "65+" = 1, "50-64" = 0.5 }`. Other '
        "ages get `fraction`.",
        unit=_OF_A_DOSE,
        role=_MIXING,
    )
    first_day: Day | None = key(
        None,
        "No one is injected before this day. What arrives earlier is kept in stock.",
        unit=DAY,
        role=Role.PLANS_DOSES | Role.ANY_CAMPAIGN,
        unset="0",
    )
    vial: VialKeys | None = override(DoseKeys, "vial", role=Role.ANY_CAMPAIGN)
    relative_price: Factor | None = key(
        None, "A factor on the price of all its doses.", unit=FACTOR, **_PRICE, unset="1"
    )
    delivery_cost: Money | None = override(EconomicsKeys, "delivery_cost", **_PRICE)
    fixed_cost: Money | None = override(
        EconomicsKeys,
        "fixed_cost",
        bears_on=Bears.VALUATION,
        role=Role.ANY_CAMPAIGN | Role.WITH_MEASURES | Role.GIVEN,
    )

    product: Products | None = key(
        None,
        "A product's name, or a list that is tried in turn when one is out of stock. The "
        "strategy's own efficacies are those of the first named.",
        unset="That of `[vaccine]`",
        see="histories.md#products",
    )
    product_by_age: dict[str, Products] | None = key(
        None,
        'The product or list of products for some ages, as in `{ "18-49" = "mRNA" }`. Other '
        "ages get `product`.",
        role=Role.PLANS_DOSES,
    )
    booster: Boosters | None = key(
        None,
        "A campaign of further doses, or a list of them.",
        role=Role.ANY_CAMPAIGN,
        see="histories.md#boosters",
    )
    doses: TableFile | None = key(
        None, "A table of a campaign as it happened, to replay.", see="histories.md#replays"
    )
    supply_from: Name | None = key(
        None,
        "Give the doses of the strategy of this name, which is a replay, in this strategy's way.",
        role=Role.PLANS_DOSES | Role.ANY_CAMPAIGN,
        see="histories.md#replays",
    )

    measures: Measures | None = key(
        None,
        "Its own interventions on contacts, on top of those of `[transmission]`.",
        role=Role.WITH_MEASURES,
        see="disease.md#measures",
    )
    sharing: Name | Annotated[tuple[Name, ...], Field(min_length=1)] | None = key(
        None,
        'How regions share the supply: by `"population"`, by their people of some ages such as '
        '`"65+"`, or a list of regions to serve first.',
        role=Role.PLANS_DOSES | Role.ANY_CAMPAIGN,
        unset='`"population"`',
        see="national.md#sharing-one-supply",
    )

    @property
    def boosters(self) -> tuple[BoosterKeys, ...]:
        return tuple(as_list(self.booster)) if self.booster else ()

    @property
    def vaccinates(self) -> bool:
        return bool(self.fraction or self.boosters or self.doses)


class StrategyKeys(PolicyKeys):
    name: Name = key(
        REQUIRED, "The strategy's name: any one line of text.", bears_on=Bears.DOSES | Bears.REPORT
    )

    @model_validator(mode="after")
    def _needs_a_fraction(self) -> "StrategyKeys":
        keys = keys_of(PolicyKeys)
        given = [name for name in keys if getattr(self, name) is not None]
        if self.measures:
            given = [name for name in given if not keys[name].has(Role.WITH_MEASURES)]
        if self.doses:
            if unheeded := [name for name in given if keys[name].has(Role.PLANS_DOSES)]:
                raise ValueError(
                    f"`doses` gives the table's doses as they stand, so {unheeded[0]} cannot "
                    "apply. "
                    "Remove it, or give those doses another way with `supply_from`."
                )
        elif self.fraction is None and self.boosters:
            if unheeded := [name for name in given if not keys[name].has(Role.ANY_CAMPAIGN)]:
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


def _with_numbers(vary: dict[str, Any]) -> dict[str, Any]:
    """The values to try, with a number for text such as "1/4" wherever the key takes numbers."""

    def meant(value: Any, path: str) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(meant(each, path) for each in value)
        if not is_like_a_number(value):
            return value
        key = setting_in(StrategyKeys, {}, path).key
        if key is None or key.bounds is None or (key.is_file and path != key.path):
            return value  # The options of a table may be text.
        number = typed_number(value)
        if number is None or ("%" in value and key.bounds.high > 1):
            raise ValueError(f"{value!r} is text, and {path} takes numbers. {how_to_write(value)}")
        return number

    return {path: meant(values, path) for path, values in vary.items()}


VariedKeys = Annotated[Varied, AfterValidator(_with_numbers)]


class GridKeys(PolicyKeys):
    """A strategy for each combination of the values in `vary`. The other keys hold for them all."""

    vary: VariedKeys = key(
        REQUIRED,
        "For some keys of a strategy, the values to try: a list, or `{ from = 21, to = 84, "
        "steps = 4 }`.",
        role=Role.VARIES_A_STRATEGY,
    )
