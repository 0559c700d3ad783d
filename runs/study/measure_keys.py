"""The keys of a measure on contacts, in [transmission] or in a strategy."""

from typing import Any

from pydantic import model_validator

from abm.transmission import ContactMeasure, Layer
from runs.base.declarations import (
    DAY,
    FACTOR,
    MONEY,
    REQUIRED,
    Bears,
    Role,
    key,
)
from runs.base.settings import Settings
from runs.study.values import Day, Factor, Money, Name, one_or_more

Ages: Any = one_or_more(str, 101)


class MeasureKeys(Settings):
    name: Name | None = key(
        None, "A name for `--set` and `sensitivity` to refer to.", bears_on=Bears.REPORT
    )
    factor: Factor = key(
        REQUIRED,
        "A factor on the rate of the contacts that it covers. Measures that overlap multiply.",
        unit=FACTOR,
    )
    first_day: Day = key(ContactMeasure.first_day, "Its first day.", unit=DAY)
    last_day: Day | None = key(None, "Its last day.", unit=DAY, unset="The horizon")
    layer: Layer = key(ContactMeasure.layer, "The contacts that it covers.")
    ages: Ages | None = key(
        None, 'One end of the contact is of these ages. `"65+"` alone shields the old.', unset="All"
    )
    with_ages: Ages | None = key(
        None, 'The other end is of these ages. `"6-17"` for both closes schools.', unset="All"
    )
    cost: Money | None = key(
        None,
        "What it costs the whole population on each day that it is in force, on top of any "
        "`fixed_cost`.",
        unit=MONEY,
        bears_on=Bears.VALUATION,
        role=Role.GIVEN,
        unset="Nothing",
    )

    @model_validator(mode="after")
    def _in_order(self) -> "MeasureKeys":
        if self.last_day is not None and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Swap them.")
        return self


Measures: Any = one_or_more(MeasureKeys, 200)
