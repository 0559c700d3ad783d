"""The keys of an uncertain quantity, in [sensitivity] or [fit]."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.declarations import (
    OF_THE_SETTING,
    REQUIRED,
    Role,
)
from runs.base.declarations import key as declare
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

    key: KeyNames = declare(
        REQUIRED,
        "The setting that is uncertain, as a dotted key like those of `--set`. With a list of "
        "keys, all get the same value.",
        role=Role.NAMES_SETTINGS,
    )
    name: Name | None = declare(None, "Its name in results.", unset="The first key")
    group: Name | None = declare(
        None, "The parameters of a group also get a joint value of information (EVPPI)."
    )
    multiply: Flag = declare(
        False,
        "The value is a factor on the study's own number, on each number of a list or a table "
        "by age, or on the height of a curve.",
    )
    distribution: Family | None = declare(
        None,
        "Its distribution, which the keys below describe.",
        unset='`"uniform"`, or `"file"` if there is a `column`',
    )
    low: Number | None = declare(
        None, "The lowest value of a uniform or triangular distribution.", unit=OF_THE_SETTING
    )
    mode: Number | None = declare(
        None, "The most likely value of a triangular distribution.", unit=OF_THE_SETTING
    )
    high: Number | None = declare(
        None, "The highest value of a uniform or triangular distribution.", unit=OF_THE_SETTING
    )
    mean: Number | None = declare(
        None, "The mean of a normal, lognormal, beta or gamma distribution.", unit=OF_THE_SETTING
    )
    sd: NonNegative | None = declare(
        None, "The standard deviation that goes with `mean`.", unit="as differences of the setting"
    )
    interval: tuple[Number, Number] | None = declare(
        None,
        "The 95% interval of one of those four distributions, with or without its `mean`.",
        unit=OF_THE_SETTING,
    )
    meanlog: Annotated[Number, Field(ge=-100, le=100)] | None = declare(
        None, "The mean of the logarithm, for a lognormal distribution.", unit="natural logarithm"
    )
    sdlog: Annotated[NonNegative, Field(le=10)] | None = declare(
        None, "The standard deviation of the logarithm.", unit="natural logarithm"
    )
    alpha: Positive | None = declare(
        None, "The first shape parameter of a beta distribution.", unit="number"
    )
    beta: Positive | None = declare(
        None, "The second shape parameter of a beta distribution.", unit="number"
    )
    shape: Positive | None = declare(None, "The shape of a gamma distribution.", unit="number")
    scale: Positive | None = declare(
        None, "The scale of a gamma distribution.", unit="as differences of the setting"
    )
    column: Name | None = declare(
        None, "The column of `sensitivity.samples_file` that holds its samples."
    )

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
