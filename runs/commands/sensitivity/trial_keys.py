"""The keys of [[sensitivity.trial]]. docs/trials.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.settings import Positive, Settings, Share
from runs.study.values import Day, Money, Name, one_or_more, whole_number

TITRE_SD = 0.44
"""Between people, in log10."""

Measured: Any = one_or_more(Name, 2)
Size: Any = whole_number(1, 10**6)

_OWN_KEYS = {"binomial": ("attack_rate",), "normal": ("sd",), "titres": ("fraction", "sd")}


class TrialKeys(Settings):
    name: Name
    design: Literal["binomial", "normal", "titres"]
    parameters: Measured
    attack_rate: Annotated[Share, Field(gt=0)] | None = None
    sd: Positive | None = None
    fraction: Annotated[float, Field(strict=True, ge=0.001, lt=1)] | None = None
    sizes: Annotated[tuple[Size, ...], Field(min_length=3, max_length=30)] = (
        10, 30, 100, 300, 1000, 3000, 10_000,
    )  # fmt: skip
    day: Day
    cost_per_participant: Money
    fixed_cost: Money = 0.0
    reversal_cost: Money = 0.0
    waits_on: Name | None = None
    open_share: Share | None = None

    @property
    def arms(self) -> int:
        return 2 if self.design == "titres" else len(self.parameters)

    @model_validator(mode="after")
    def _fits_its_design(self) -> "TrialKeys":
        for key in ("attack_rate", "sd", "fraction"):
            if getattr(self, key) is not None and key not in _OWN_KEYS[self.design]:
                raise ValueError(f"a {self.design} design has no {key}. Remove it.")
        needed = {"normal": "sd", "titres": "fraction"}.get(self.design)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"a {self.design} design needs its {needed}. Add it.")
        if self.design == "titres" and len(self.parameters) > 1:
            raise ValueError("titres measure one parameter, the titre exponent. Name just that.")
        for key in ("sizes", "parameters"):
            if len(set(values := getattr(self, key))) < len(values):
                raise ValueError(f"{key}: a value is listed twice. Remove one.")
        return self
