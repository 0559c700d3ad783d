"""The keys of [[sensitivity.trial]]."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.declarations import (
    DAY,
    MONEY,
    REQUIRED,
    SHARE,
    key,
)
from runs.base.settings import Positive, Settings, Share
from runs.study.values import Day, Money, Name, one_or_more, whole_number

TITRE_SD = 0.44
"""Between people, in log10."""

Measured: Any = one_or_more(Name, 2)
Size: Any = whole_number(1, 10**6)

_OWN_KEYS = {"binomial": ("attack_rate",), "normal": ("sd",), "titres": ("fraction", "sd")}


class TrialKeys(Settings):
    name: Name = key(REQUIRED, "The trial's name.")
    design: Literal["binomial", "normal", "titres"] = key(
        REQUIRED, "What it observes: events, the mean of a measurement, or antibody titres."
    )
    parameters: Measured = key(REQUIRED, "The names of the one or two parameters that it measures.")
    attack_rate: Annotated[Share, Field(gt=0)] | None = key(
        None,
        "For a binomial trial of an efficacy, the chance of the event without vaccine, which is "
        "taken as known.",
        unit=SHARE,
    )
    sd: Positive | None = key(
        None,
        "The standard deviation of the measurement between participants.",
        unit="as the measurement",
        unset="0.44 in log10, for titres",
    )
    fraction: Annotated[float, Field(strict=True, ge=0.001, lt=1)] | None = key(
        None,
        "For a trial of titres, the size of dose that is compared with the full one.",
        unit="share of a full dose",
    )
    sizes: Annotated[tuple[Size, ...], Field(min_length=3, max_length=30)] = key(
        (
            10,
            30,
            100,
            300,
            1000,
            3000,
            10_000,
        ),
        "Three or more sizes to weigh.",
        unit="participants in an arm",
    )
    day: Day = key(REQUIRED, "The day on which its result comes.", unit=DAY)
    cost_per_participant: Money = key(REQUIRED, "What each participant costs.", unit=MONEY)
    fixed_cost: Money = key(0.0, "What the trial costs whatever its size.", unit=MONEY)
    reversal_cost: Money = key(
        0.0, "What it costs to give up the best strategy, once that has been started.", unit=MONEY
    )
    waits_on: Name | None = key(
        None,
        "The strategy that a campaign follows while it waits.",
        unset="The first strategy of full doses, or else the comparator",
    )
    open_share: Share | None = key(
        None,
        "The part of the decision, health and spending alike, that is still open on `day`.",
        unit=SHARE,
        unset="Simulated",
    )

    @property
    def arms(self) -> int:
        return 2 if self.design == "titres" else len(self.parameters)

    @model_validator(mode="after")
    def _fits_its_design(self) -> "TrialKeys":
        for name in ("attack_rate", "sd", "fraction"):
            if getattr(self, name) is not None and name not in _OWN_KEYS[self.design]:
                raise ValueError(f"a {self.design} design has no {name}. Remove it.")
        needed = {"normal": "sd", "titres": "fraction"}.get(self.design)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"a {self.design} design needs its {needed}. Add it.")
        if self.design == "titres" and len(self.parameters) > 1:
            raise ValueError("titres measure one parameter, the titre exponent. Name just that.")
        for name in ("sizes", "parameters"):
            if len(set(values := getattr(self, name))) < len(values):
                raise ValueError(f"{name}: a value is listed twice. Remove one.")
        return self
