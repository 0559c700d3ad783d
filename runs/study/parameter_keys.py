"""The keys of an uncertain quantity, in [sensitivity] or [fit]. See docs/sensitivity.md."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.settings import Flag, NonNegative, Number, Positive, Settings
from runs.study.values import Name, one_or_more

MAX_PARAMETERS = 100

_BY_SUMMARY = ("mean sd", "mean interval", "interval")
_FORMS = {
    "uniform": ("low high",),
    "triangular": ("low mode high",),
    "normal": _BY_SUMMARY,
    "lognormal": (*_BY_SUMMARY, "meanlog sdlog"),
    "beta": (*_BY_SUMMARY, "alpha beta"),
    "gamma": (*_BY_SUMMARY, "shape scale"),
    "titre": ("",),
    "file": ("column",),
}
_DESCRIBING = {key for forms in _FORMS.values() for form in forms for key in form.split()}

Family = Literal["uniform", "triangular", "normal", "lognormal", "beta", "gamma", "titre", "file"]
KeyNames: Any = one_or_more(Name, 1000)


class ParameterKeys(Settings):
    """One uncertain quantity, and the settings that it drives."""

    key: KeyNames
    name: Name | None = None
    group: Name | None = None
    multiply: Flag = False
    distribution: Family | None = None
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    sd: NonNegative | None = None
    interval: tuple[Number, Number] | None = None
    meanlog: Annotated[Number, Field(ge=-100, le=100)] | None = None
    sdlog: Annotated[NonNegative, Field(le=10)] | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    column: Name | None = None

    @property
    def label(self) -> str:
        return self.name or self.key[0]

    @property
    def family(self) -> Family:
        return self.distribution or ("file" if self.column else "uniform")

    @model_validator(mode="after")
    def _described_once(self) -> "ParameterKeys":
        given = {key for key in _DESCRIBING if getattr(self, key) is not None}
        forms = [form.split() for form in _FORMS[self.family]]
        if given not in map(set, forms):
            ways = "; or ".join(" and ".join(form) or "no numbers" for form in forms)
            fix = "Give just those" + ("." if self.distribution else ", or name a `distribution`.")
            raise ValueError(f"a {self.family} distribution takes {ways}. {fix}")
        low, high = self.interval or (self.low, self.high)
        rising = [each for each in (low, self.mode, self.mean, high) if each is not None]
        if rising != sorted(rising):
            raise ValueError(f"{rising} must rise from the low end to the high. Correct them.")
        if self.family == "titre" and self.multiply:
            raise ValueError("a titre distribution gives the efficacy itself. Remove `multiply`.")
        return self


def refuse_namesakes(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two parameters are called {name!r}. Rename or remove one.")
