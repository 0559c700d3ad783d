"""Dates in a study, as days counted from its `start`."""

import datetime
from typing import Any

from runs.base.declarations import DAY, OF_THE_SETTING, Role
from runs.base.errors import InputError
from runs.base.paths import Setting, setting_in
from runs.base.settings import as_list
from runs.study.keys import Study
from runs.study.vaccine_keys import StrategyKeys


def day_0(contents: dict[str, Any]) -> Any:
    """The date of day 0 in a study's contents, or None."""
    supply = contents.get("supply")
    return contents.get("start") or (supply.get("start") if isinstance(supply, dict) else None)


def as_days(schema: type[Study], contents: dict[str, Any], origin: str) -> dict[str, Any]:
    """A study's contents, with a number for each date that stands for a day."""
    start = day_0(contents)

    def walk(value: Any, place: str, table: dict[str, Any]) -> Any:
        """`value` is at the dotted `place`, and `table` is the innermost one around it."""
        if isinstance(value, dict):
            return {
                name: walk(each, f"{place}.{name}".lstrip("."), value)
                for name, each in value.items()
            }
        if isinstance(value, list | tuple):
            return [walk(each, f"{place}.{i}", table) for i, each in enumerate(value, 1)]
        if type(value) is not datetime.date:
            return value
        setting = _setting_for(schema, contents, place, table)
        is_horizon = setting.steps == ("days",)
        if not (is_horizon or _holds_a_day(setting)):
            return value
        if type(start) is not datetime.date:
            raise InputError(
                f"{origin}: {place}: a date needs the date of day 0. Add start = {value}, or an "
                "earlier date, at the top of the study."
            )
        bounds = setting.key and setting.key.bounds
        if value < start and not (bounds and bounds.low < 0):
            raise InputError(
                f"{origin}: {place}: {value} is before day 0, {start}. Give that date or later."
            )
        return (value - start).days + is_horizon  # The horizon includes its last date.

    return walk(contents, "", contents)


def _setting_for(
    schema: type[Study], contents: dict[str, Any], place: str, table: dict[str, Any]
) -> Setting:
    """The setting that a value is for. In a parameter or a grid, that is the one that is varied."""
    setting = setting_in(schema, contents, place)
    if setting.key and setting.key.declared.unit == OF_THE_SETTING and table.get("key"):
        return setting_in(schema, contents, str(as_list(table["key"])[0]))
    if setting.has(Role.VARIES_A_STRATEGY):
        return setting_in(StrategyKeys, {}, place.partition(".vary.")[2])
    return setting


def _holds_a_day(setting: Setting) -> bool:
    key = setting.key
    if key is None or not key.is_day:
        return False
    # Each point of a curve is a day and then a factor.
    return key.declared.unit == DAY or (setting.steps[-1] == 1 and setting.steps[-2] != key.name)
