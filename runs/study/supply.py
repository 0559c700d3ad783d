"""From [supply] to the courses that arrive each day."""

import datetime

import numpy as np
from numpy.typing import NDArray

from abm.vaccination.supply import Supply
from runs import tables
from runs.study.population import represented_people
from runs.study.sources import Sources, india
from runs.study.supply_keys import INDIA_SUPPLY, Batch, SupplyKeys

_INDIA_START = datetime.date(2021, 1, 16)


def resolve_supply(sources: Sources, keys: SupplyKeys, place: str = "supply") -> Supply:
    """The daily series and its ramp from `first_day`, plus batches, times disruptions and scale."""
    days = sources.study.days
    courses = np.zeros(days)
    open_days = max(days - keys.first_day, 0)
    daily = _daily(sources, keys, place, open_days) + keys.ramp * np.arange(open_days)
    if daily.min(initial=0) < -1e-12:
        day = keys.first_day + int(np.argmax(daily < -1e-12))
        raise sources.error(
            f"{place}.ramp", f"supply falls below zero on day {day}. Make the ramp less steep."
        )
    courses[keys.first_day :] = np.maximum(daily, 0)
    for number, batch in enumerate(keys.batches, 1):
        day = _day_of(sources, keys, batch, f"{place}.batches.{number}")
        if day < days:
            courses[day] += batch.courses
    for disruption in keys.disruptions:
        courses[disruption.first_day : disruption.last_day + 1] *= disruption.factor
    return Supply(
        courses=courses * keys.scale,
        stockpile=keys.stockpile,
        injections_per_day=sources.study.supply.injections_per_day,
        wastage=keys.wastage,
    )


def _daily(sources: Sources, keys: SupplyKeys, place: str, days: int) -> NDArray[np.float64]:
    given = keys.courses_per_day
    if isinstance(given, float):
        return np.full(days, given)
    series = sources.read(
        tables.read_supply,
        india("first_doses_2021") if given == INDIA_SUPPLY else given,
        location=keys.location,
        start=_start(sources, keys),
        population=None if given == INDIA_SUPPLY else represented_people(sources),
    )
    if len(series) < days:
        raise sources.error(
            f"{place}.courses_per_day",
            f"the series {getattr(given, 'file', given)} covers {len(series)} days, and {days} "
            "are needed. Extend it, with zeros if supply ends, or lower `days`.",
        )
    return series[:days]


def _day_of(sources: Sources, keys: SupplyKeys, batch: Batch, key: str) -> int:
    if batch.date is None:
        assert batch.day is not None
        return batch.day
    start = _start(sources, keys) or (
        _INDIA_START if keys.courses_per_day == INDIA_SUPPLY else None
    )
    if start is None:
        raise sources.error(
            key, "a dated batch needs the date of day 0. Set `start`, or supply.start."
        )
    if batch.date < start:
        raise sources.error(key, f"{batch.date} is before day 0, {start}. Use day = 0 for stock.")
    return (batch.date - start).days


def _start(sources: Sources, keys: SupplyKeys) -> datetime.date | None:
    return sources.study.start or keys.start or sources.study.supply.start
