"""The keys of [supply]."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from runs.base.declarations import (
    DAY,
    FACTOR,
    PAPER,
    REQUIRED,
    SHARE,
    Bears,
    Role,
    key,
)
from runs.base.settings import Number, Settings, Share
from runs.base.table_file import TableFile
from runs.study.values import (
    Date,
    Day,
    Factor,
    Period,
    is_file,
)

INDIA_SUPPLY = "india-2021"
_COURSES = "courses per person"


def _supply_form(value: Any) -> str:
    return "<name>" if value == INDIA_SUPPLY else "<file>" if is_file(value) else "<number>"


DailySupply: Any = Annotated[
    Annotated[Literal["india-2021"], Tag("<name>")]
    | Annotated[TableFile, Tag("<file>")]
    | Annotated[Share, Tag("<number>")],
    Discriminator(_supply_form),
]


class Batch(Settings):
    day: Day | None = key(None, "The day on which it arrives.", unit=DAY)
    date: Date | None = key(None, "In place of `day`, its date.")
    courses: Annotated[float, Field(strict=True, ge=0, le=10)] = key(
        REQUIRED, "The vaccine that it brings.", unit=_COURSES
    )

    @model_validator(mode="after")
    def _dated_once(self) -> "Batch":
        if (self.day is None) == (self.date is None):
            raise ValueError("give the batch either a `day` or a `date`.")
        return self


class Disruption(Period):
    factor: Factor = key(
        0.0, "A factor on all that arrives on these days. What is cut never comes.", unit=FACTOR
    )


class SupplyKeys(Settings):
    courses_per_day: DailySupply = key(
        INDIA_SUPPLY,
        "What arrives each day: India's series of 365 days, a number, or a table. A series must "
        "cover the horizon.",
        unit=f"{_COURSES} and day",
        source=PAPER,
        role=Role.NATIONAL,
        unset='`"india-2021"`; 0 if `ramp` or `batches` is given, and for a further product',
        see="data-files.md#supply",
    )
    location: str | None = key(None, "The place to take from a table of supply.")
    start: Date | None = key(
        None,
        "The date of day 0 in a table of supply, if the study has no `start`.",
        bears_on=Bears.DOSES | Bears.REPORT,
    )
    ramp: Annotated[Number, Field(ge=-1, le=1)] = key(
        0.0, "What `courses_per_day` grows by each day.", unit=f"{_COURSES} and day"
    )
    first_day: Day = key(0, "Delays `courses_per_day` and `ramp` to start on this day.", unit=DAY)
    batches: tuple[Batch, ...] = key(
        (), "Deliveries that add to the daily supply. For stock in hand, give one on day 0."
    )
    disruptions: tuple[Disruption, ...] = key((), "Periods in which less arrives.")
    scale: Factor = key(1.0, "A factor on the daily supply and the batches.", unit=FACTOR)
    stockpile: Annotated[float, Field(strict=True, ge=0, le=10)] | None = key(
        None,
        "The most that ever arrives. It is a cap on deliveries, and brings no stock itself.",
        unit=_COURSES,
    )
    injections_per_day: Share | None = key(
        None,
        "The most injections of any size and product. Parts of a person carry over to the next "
        "day.",
        unit="per person and day",
        cited=(0.0068, "India's best week, in 2021"),
    )
    wastage: Annotated[float, Field(strict=True, ge=0, lt=1)] = key(
        0.0, "The share of the antigen drawn from stock that is lost. It is paid for.", unit=SHARE
    )

    @model_validator(mode="before")
    @classmethod
    def _own_supply_replaces_indias(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and (keys.get("batches") or keys.get("ramp")):
            return {"courses_per_day": 0.0, **keys}
        return keys
