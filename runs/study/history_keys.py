"""The keys of [immunity] and [[variant]]. docs/histories.md describes each."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from abm.immunity import Immunity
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
    infection: Curve
    severe: Curve = Immunity.severe
    full_days: Day = Immunity.full_days
    initial_variant: Name | None = None
    initial_days_ago: Interval = Immunity.initial_days_ago


class ImportKeys(Period):
    per_million: Annotated[float, Field(strict=True, ge=0, le=1e6)]
    regions: RegionNames | None = None


class VariantKeys(Settings):
    name: Name
    transmissibility: Factor = 1.0
    severity: Factor = 1.0
    escape: Escape = 0.0
    vaccine_titre: Factor = 1.0
    products: dict[str, EfficacyKeys] = Field(default_factory=dict)
    imports: tuple[ImportKeys, ...] = ()
