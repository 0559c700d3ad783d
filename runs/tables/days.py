"""The days of a table's rows, and the periods that they date."""

import datetime
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from runs.tables.block import Block
from runs.tables.columns import Column
from runs.tables.header import VALUE
from runs.tables.labels import dates_across, headed
from runs.tables.numbers import is_number
from runs.tables.table import Table

MAX_DAYS = 36_525
"""The longest series: a hundred years."""

DATE = Column(
    "date",
    "date",
    aliases=(
        "dates", "onset date", "date of onset", "date reported", "report date", "dateRep",
        "week ending", "week end", "week starting", "week start", "week beginning",
    ),
    required=False,
)  # fmt: skip
DAY = Column("day", "integer", aliases=("days",), required=False, minimum=0, maximum=MAX_DAYS)
PERIOD = (
    Column("start", "date", ("first date", "from"), required=False),
    Column("end", "date", ("last date", "to"), required=False),
    Column("first_day", "integer", required=False, minimum=0, maximum=MAX_DAYS),
    Column("last_day", "integer", required=False, minimum=0, maximum=MAX_DAYS),
)


def with_days(block: Block) -> Block:
    """A table with a column for each date, or a row for each week or month, as one by day."""
    if block.has(DATE) or block.has(DAY):
        return block
    if across := dates_across(block.names):
        return block.melt(across, "date", VALUE)
    for place in headed(block.names, ["week", "year week", "epi week", "iso week"]):
        if all(text.isdecimal() and len(text) < 5 for text in block.texts(place)):
            weeks = block.apply(place, int, int)
            return block.add("day", 7 * (weeks - weeks.min()) + 6)
        iso = partial(re.sub, r"^(\d{4})-?(\d\d)$", r"\1-W\2")
        return block.add("date", block.apply(place, iso, object))
    for place in headed(block.names, ["month", "year month"]):
        first_day = partial(re.sub, r"^(\d{4}-\d\d)$", r"\1-01")
        return block.add("date", block.apply(place, first_day, object))
    return block


def time_columns(block: Block) -> list[Column]:
    """The table's `day` and `date` columns. A "Day" that holds dates is its date."""
    has_date = block.has(DATE)
    if not block.has(DAY):
        if not has_date:
            raise block.lacks("column 'day' or 'date'", "date")
        return [DATE]
    if has_date and block.has(Column("month")):  # Then it is the day of the month.
        return [DATE]
    first = "".join(block.texts(block.places([DAY])["day"])[:1])
    if is_number(first) or not first:
        return [DAY, DATE] if has_date else [DAY]
    return [DATE] if has_date else [replace(DATE, aliases=("day", *DAY.aliases))]


def period_columns(block: Block) -> tuple[Block, list[Column]]:
    """The two columns that hold both ends of each row's period, or else the one that dates it."""
    time = next((list(p) for p in (PERIOD[:2], PERIOD[2:]) if all(map(block.has, p))), [])
    if not time:
        # The number of a week does not say which of the study's days it has.
        block = dated if (dated := with_days(block)).has(DATE) else block
        time = time_columns(block)[:1]
    return block, time


def days_in(table: Table, name: str, start: datetime.date | None) -> np.ndarray:
    """A column of days or dates, as the days of a study that starts on this date."""
    column = table.frame[name]
    if column.dtype.kind != "M":
        return column.to_numpy()
    if start is None:
        example = f"start = {column.min():%Y-%m-%d}"
        advice = f"dates need the date of day 0. Add it to the study, such as {example}."
        raise table.error(None, name, advice)
    return (column - pd.Timestamp(start)).dt.days.to_numpy()


def day_numbers(table: Table, start: datetime.date | None = None) -> np.ndarray:
    """Each row's day: counted from `start` if there are dates, or else as the table numbers them.

    With dates alone and no `start`, the first date is day 0.
    """
    frame = table.frame
    if "date" not in frame:
        table.refuse_repeats("day")
        return frame["day"].to_numpy()
    table.refuse_repeats("date")
    dates = frame["date"].to_numpy().astype("datetime64[D]")
    days = (dates - (dates.min() if start is None else np.datetime64(start, "D"))).astype(int)
    if days.max() - min(days.min(), 0) > MAX_DAYS:
        raise table.error(
            int(days.argmax()), "date", "the dates span more than 100 years. Check the years."
        )
    if "day" not in frame:
        return days
    shifts = frame["day"].to_numpy() - days
    if (shifts != shifts[0]).any():
        raise table.error(
            int((shifts != shifts[0]).argmax()),
            "day",
            "the day and the date are out of step with the first row. Keep one of the columns.",
        )
    return days if start else frame["day"].to_numpy()


def by_day(days: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, str]:
    """Amounts on day 0, 1, ..., with none on days that are not listed, and a remark on those."""
    daily = np.zeros(days.max() + 1)
    daily[days[days >= 0]] = amounts[days >= 0]
    absent = len(daily) - (days >= 0).sum()
    return daily, f"nothing on {absent:,} days that are not listed" if absent else ""


def usual_step(days: np.ndarray) -> int:
    """The commonest gap between days. Two days alone show none, unless they are a week apart."""
    steps = np.diff(days).tolist()
    return int(pd.Series(steps).mode().iloc[0]) if len(steps) > 1 or steps == [7] else 1


def periods(table: Table, days: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """The first and last day of the period that each of a table's days dates, and a remark.

    `days` rise. Where rows are missing or unevenly spaced, the periods leave gaps or overlap.
    """
    step, steps = usual_step(days), np.diff(days)
    heading = table.headings.get("date", table.headings.get("day", ""))
    opens = bool(re.search("start|begin", heading, re.IGNORECASE))
    dates = pd.DatetimeIndex(table.frame.get("date", [])).unique().sort_values()
    whole_months = len(dates) > 1 and (dates.is_month_start.all() or dates.is_month_end.all())
    if whole_months and steps.min() <= 31:
        lengths, opens = dates.days_in_month.to_numpy(), dates[0].day == 1
    else:
        lengths = np.append(steps, step) if opens else np.append(step, steps)
        lengths = np.where((28 <= step <= 31) & (lengths >= 28) & (lengths <= 31), lengths, step)
    first = days if opens else days - lengths + 1
    remark = f"each row is dated by the {'first' if opens else 'last'} day of its period"
    return first, first + lengths - 1, remark if lengths.max() > 1 else ""
