"""The keys of [fit]."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from runs.base.declarations import (
    DAY,
    DAYS,
    REQUIRED,
    SHARE,
    Role,
    key,
)
from runs.base.settings import NonNegative, Settings
from runs.base.table_file import TableFile
from runs.study.parameter_keys import MAX_PARAMETERS, ParameterKeys, refuse_namesakes
from runs.study.values import Day, Name, one_or_more, whole_number

Measure = Literal[
    "deaths", "cases", "admissions", "in_hospital", "prevalence", "seroprevalence", "variant_share"
]

Days: Any = one_or_more(Day, 1000)
DrawCount: Any = whole_number(20, 10_000)
Every: Any = whole_number(3, 365)
Steps: Any = whole_number(3, 500)


class DataKeys(Settings):
    """One observed series, and how it came to be observed."""

    measure: Measure = key(REQUIRED, "What was observed.")
    file: TableFile = key(REQUIRED, "The table of observations.")
    name: Name | None = key(
        None, "A name, to tell two series of one measure apart.", unset="The measure"
    )
    reporting: Annotated[float, Field(strict=True, gt=0, le=1)] = key(
        1.0,
        "The share that is reported, or that a test detects.",
        unit=SHARE,
        role=Role.OBSERVATION,
    )
    delay: Annotated[NonNegative, Field(le=100)] = key(
        0.0,
        "The mean time until an event is reported. The delay is gamma, with a standard "
        "deviation of half its mean.",
        unit=DAYS,
        role=Role.OBSERVATION,
    )
    spread: Annotated[NonNegative, Field(le=3)] | Literal["fitted"] | None = key(
        None,
        "The relative error that is left between model and data, however large the count.",
        unit=SHARE,
        unset='`"fitted"`; 0 for shares that all have an interval',
    )
    antibodies: Literal["infection", "any"] | None = key(
        None,
        "Whether only an infection makes the test positive, or a vaccine too. It is needed once "
        "anyone is vaccinated.",
    )
    half_life: Annotated[float, Field(strict=True, ge=7, le=100_000)] | None = key(
        None,
        "The time in which half of those with antibodies lose them. A new infection or a second "
        "dose brings them back.",
        unit=DAYS,
        role=Role.OBSERVATION,
        unset="They last",
    )
    leave_out: Days | None = key(
        None,
        "The rows that hold these days, such as weeks with a backlog, are shown but not fitted.",
        unit=DAY,
    )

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

    every: Every = key(14, "The time between the knots at which the rate is fitted.", unit=DAYS)
    sd: Annotated[float, Field(strict=True, gt=0, le=2)] = key(
        0.2,
        "The prior standard deviation of the rate's logarithm, from one knot to the next.",
        unit="natural logarithm",
    )


class FitKeys(Settings):
    """The data and priors of `dosewise fit`."""

    data: Annotated[tuple[DataKeys, ...], Field(min_length=1, max_length=30)] = key(
        REQUIRED, "The observed series."
    )
    parameter: Annotated[tuple[ParameterKeys, ...], Field(max_length=MAX_PARAMETERS)] = key(
        (), "The settings to fit, each with its prior."
    )
    transmission: KnotKeys | None = key(None, "Let the community rate vary freely over time.")
    until: Day | None = key(
        None,
        "The last day that is fitted. Later data are held back, to score a forecast.",
        unit=DAY,
    )
    draws: DrawCount = key(200, "The size of the posterior.", unit="draws")
    steps: Steps = key(
        30, "The most steps on all the data, before the fit gives up converging.", unit="steps"
    )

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
