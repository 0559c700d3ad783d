"""The keys of a measure on contacts, in [transmission] or in a strategy."""

from typing import Any

from pydantic import model_validator

from abm.transmission import ContactMeasure, Layer
from runs.base.settings import Settings
from runs.study.values import Day, Factor, Name, one_or_more

Ages: Any = one_or_more(str, 101)


class MeasureKeys(Settings):
    name: Name | None = None
    factor: Factor
    first_day: Day = ContactMeasure.first_day
    last_day: Day | None = None
    layer: Layer = ContactMeasure.layer
    ages: Ages | None = None
    with_ages: Ages | None = None

    @model_validator(mode="after")
    def _in_order(self) -> "MeasureKeys":
        if self.last_day is not None and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Swap them.")
        return self


Measures: Any = one_or_more(MeasureKeys, 200)
