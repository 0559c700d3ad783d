"""Dates in a study, as days counted from its `start`."""

import datetime
import re
from typing import Any

from runs.base.errors import InputError
from runs.base.settings import as_list

_DAY = re.compile(
    r"(^days|(^|\.)(day|first_day|last_day|switch_day|peak_day|until|leave_out)(\.(\d+|from|to))?"
    r"|(multiplier|trend)\.\d+\.1)$"
)
"""The dotted keys that hold a day, or the days to try in a grid."""
_IN_A_RANGE = ("low", "mode", "high", "mean", "interval")


def as_days(contents: dict[str, Any], origin: str) -> dict[str, Any]:
    """A study's contents, with a number for each date that stands for a day."""
    supply = contents.get("supply")
    start = contents.get("start") or (supply.get("start") if isinstance(supply, dict) else None)

    def walk(value: Any, place: str, varied: str = "") -> Any:
        """A date in the range of an uncertain parameter is read as the `varied` key reads it."""
        if isinstance(value, dict):
            keys = (
                as_list(value.get("key", ())) if place.startswith(("sensitivity.", "fit.")) else ()
            )
            ranges = dict.fromkeys(_IN_A_RANGE, str(keys[0])) if keys else {}
            return {
                name: walk(each, f"{place}.{name}".lstrip("."), ranges.get(name, ""))
                for name, each in value.items()
            }
        if isinstance(value, list | tuple):
            return [walk(each, f"{place}.{i}", varied) for i, each in enumerate(value, 1)]
        key = varied or place
        if type(value) is not datetime.date or not _DAY.search(key):
            return value
        if type(start) is not datetime.date:
            raise InputError(
                f"{origin}: {place}: a date needs the date of day 0. Add start = {value}, or an "
                "earlier date, at the top of the study."
            )
        if value < start and "peak_day" not in key:
            raise InputError(
                f"{origin}: {place}: {value} is before day 0, {start}. Give that date or later."
            )
        return (value - start).days + (key == "days")  # The last date is included.

    return walk(contents, "")
