"""The keys of [immunity] and [[variant]]."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from abm.immunity import Immunity
from runs.base.declarations import (
    DAYS,
    FACTOR,
    REQUIRED,
    SHARE,
    Bears,
    key,
)
from runs.base.settings import Settings, Share
from runs.study.vaccine_keys import EfficacyKeys
from runs.study.values import Day, Factor, Interval, Name, Period, RegionNames, Waning

Curve: Any = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[Waning, Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<number>"),
]
Escape: Any = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[dict[str, Share], Tag("<table>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>"),
]


class ImmunityKeys(Settings):
    infection: Curve = key(
        REQUIRED,
        "Protection against infection with the same variant: one number, or `[[days since the "
        "infection, protection], ...]`.",
        unit=SHARE,
    )
    severe: Curve = key(
        Immunity.severe,
        "Overall protection against admission and death, as a number or a curve like `infection`.",
        unit=SHARE,
    )
    full_days: Day = key(
        Immunity.full_days, "No one is infected this soon after their last infection.", unit=DAYS
    )
    initial_variant: Name | None = key(
        None, "The variant that those in `disease.initial_immune` had.", unset="The first"
    )
    initial_days_ago: Interval = key(
        Immunity.initial_days_ago, "How long before day 0 they had it.", unit=DAYS
    )


class ImportKeys(Period):
    per_million: Annotated[float, Field(strict=True, ge=0, le=1e6)] = key(
        REQUIRED,
        "The people who are exposed abroad on each of these days. Some of them are immune.",
        unit="per million people and day",
    )
    regions: RegionNames | None = key(
        None,
        "The regions that they arrive in. `per_million` is then of those regions' own people.",
        unset="All",
    )


class VariantKeys(Settings):
    name: Name = key(REQUIRED, "The variant's name.", bears_on=Bears.EPIDEMIC | Bears.REPORT)
    transmissibility: Factor = key(
        1.0, "A factor on both rates of infection. The first variant's is 1.", unit=FACTOR
    )
    severity: Factor = key(1.0, "A factor on the risk of admission.", unit=FACTOR)
    escape: Escape = key(
        0.0,
        "The share of other variants' protection that it evades; or that by earlier variant, as "
        "in `{ Delta = 0.5 }`, with 0 for those left out.",
        unit=SHARE,
    )
    vaccine_titre: Factor = key(
        1.0,
        "A factor on vaccine titres. Every efficacy falls as for a smaller dose, on the Khoury "
        "curve if the product's response is linear.",
        unit=FACTOR,
        bears_on=Bears.DOSES,
        see="policies.md#dose-response",
    )
    products: dict[str, EfficacyKeys] = key(
        dict,
        "By product, a full dose's own efficacies against it, as in `{ vaccine = { "
        "efficacy_infection = 0.3 } }`. Those left out follow `vaccine_titre`. Fractions and "
        "boosters lose the titres that this implies.",
        bears_on=Bears.DOSES,
    )
    imports: tuple[ImportKeys, ...] = key((), "The periods in which it is imported.")
