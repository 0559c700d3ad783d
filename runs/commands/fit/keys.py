"""The keys of [fit]. docs/fitting.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.settings import NonNegative, Settings
from runs.base.table_file import TableFile
from runs.study.parameter_keys import MAX_PARAMETERS, ParameterKeys, refuse_namesakes
from runs.study.values import Day, Name, one_or_more, whole_number

Measure = Literal[
    "deaths", "cases", "admissions", "in_hospital", "prevalence", "seroprevalence", "variant_share"
]
OF_OBSERVING = ("reporting", "delay", "half_life")
"""The keys of a data set that may be fitted."""

Days: Any = one_or_more(Day, 1000)
DrawCount: Any = whole_number(20, 10_000)
Every: Any = whole_number(3, 365)
Steps: Any = whole_number(3, 500)


class DataKeys(Settings):
    """One observed series, and how it came to be observed."""

    measure: Measure
    file: TableFile
    name: Name | None = None
    reporting: Annotated[float, Field(strict=True, gt=0, le=1)] = 1.0
    delay: Annotated[NonNegative, Field(le=100)] = 0.0
    spread: Annotated[NonNegative, Field(le=3)] | Literal["fitted"] | None = None
    antibodies: Literal["infection", "any"] | None = None
    half_life: Annotated[float, Field(strict=True, ge=7, le=100_000)] | None = None
    leave_out: Days | None = None

    @property
    def label(self) -> str:
        return self.name or self.measure

    @model_validator(mode="after")
    def _suits_the_measure(self) -> "DataKeys":
        if self.measure != "seroprevalence" and (self.antibodies or self.half_life):
            raise ValueError("`antibodies` and `half_life` are for seroprevalence. Remove them.")
        if self.measure == "variant_share" and self.reporting != 1:
            raise ValueError("variants are taken to be reported alike. Remove `reporting`.")
        return self


class KnotKeys(Settings):
    """Transmission in the community that varies freely over time."""

    every: Every = 14
    sd: Annotated[float, Field(strict=True, gt=0, le=2)] = 0.2


class FitKeys(Settings):
    data: Annotated[tuple[DataKeys, ...], Field(min_length=1, max_length=30)]
    parameter: Annotated[tuple[ParameterKeys, ...], Field(max_length=MAX_PARAMETERS)] = ()
    transmission: KnotKeys | None = None
    until: Day | None = None
    draws: DrawCount = 200
    steps: Steps = 30

    @model_validator(mode="after")
    def _consistent(self) -> "FitKeys":
        refuse_namesakes([each.label for each in self.parameter])
        names = [each.label for each in self.data]
        for name in (each for each in names if names.count(each) > 1):
            raise ValueError(f"two data sets are called {name!r}. Give one a `name`.")
        if not (self.parameter or self.transmission):
            raise ValueError(
                "nothing is to be fitted. Add [[fit.parameter]] or [fit.transmission]."
            )
        for each in (each for each in self.parameter if each.column):
            raise ValueError(f"parameter.{each.label}: a prior is a distribution. Remove `column`.")
        return self


Keys = FitKeys
