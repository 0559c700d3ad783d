"""The keys of [economics]. docs/study-file.md describes each."""

from typing import Annotated, Any, Literal

from pydantic import Field

from runs.base.settings import Settings
from runs.study.values import Money, MoneyByAge, Name, one_or_more

WtpValues: Any = one_or_more(Money, 1000)


class EconomicsKeys(Settings):
    dose_price: Money = 6.0
    delivery_cost: Money = 0.0
    fixed_cost: Money = 0.0
    hospital_cost: MoneyByAge = 604.0
    wtp: MoneyByAge = 10_517.0
    discount_rate: Annotated[float, Field(strict=True, ge=0, lt=1)] = 0.03
    currency: Annotated[Name, Field(max_length=20)] = "US$"
    wtp_grid: WtpValues | None = None
    intervals: Literal["student", "normal"] = "student"
