"""Any table over time, as a row for each period of each age group or product."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.block import Block
from runs.tables.columns import Column
from runs.tables.header import VALUE, find_header
from runs.tables.labels import MONTHS, UNKNOWN, WEEKS, dates_across, headed
from runs.tables.numbers import is_number
from runs.tables.selection import choose_one, select
from runs.tables.shape import PART, holds_sexes, read_parts
from runs.tables.table import Table, some_rows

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
ENDS = ["first_day", "last_day"]
_DAYS = [replace(DAY, name=name, aliases=()) for name in ENDS]
_DATES = [
    replace(DATE, name="start", aliases=("first date", "from")),
    replace(DATE, name="end", aliases=("last date", "to")),
]
TIME = (DAY, DATE, *_DATES, *_DAYS)
_INTERVAL = re.compile(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d")
OWN_START = datetime.date.min
"""As a `start`, it makes a table's first date day 0, for a table that belongs to no study."""
BY_AGE = replace(AGE, required=False, blank=True)
"""The ages of a row, which is of everyone if it has none."""


def open_dated(
    source: TableFile, columns: Sequence[Column], *uses: str, any_week: bool = False
) -> Block:
    """The chosen rows by day, even if there is a column for each date, or a row a week or month.

    Numbered weeks start on day 0, so the first must be week 0 or 1, unless `any_week` will do.
    """
    header = find_header(source, [*TIME, *columns], across=dates_across, uses=["unknown", *uses])
    block = select(header, one_place=True)
    for place in [*block.find(DATE), *headed(block.names, [*WEEKS, *MONTHS, "period"])]:
        if not both_ends(block) and any(map(_INTERVAL.fullmatch, block.texts(place))):
            block = block.add("start", block.apply(place, lambda text: text.split("/")[0], object))
            block = block.add("end", block.apply(place, lambda text: text.split("/")[-1], object))
    if block.has(DATE) or block.has(DAY) or both_ends(block):
        return block
    if across := dates_across(block.names):
        return block.melt(across, "date", VALUE)
    for place in headed(block.names, WEEKS):
        if all(text.isdecimal() and len(text) < 5 for text in block.texts(place)):
            weeks = block.apply(place, int, int)
            days = 7 * (weeks - weeks.min()) + 6
            return block.add("day", days) if any_week or weeks.min() <= 1 else block
        iso = partial(re.sub, r"^(\d{4})-?(\d\d)$", r"\1-W\2")
        return block.add("date", block.apply(place, iso, object))
    for place in headed(block.names, MONTHS):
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


def both_ends(block: Block) -> list[Column]:
    """The two columns that hold the first and last day of each row, if the table has them."""
    return next((pair for pair in (_DATES, _DAYS) if all(map(block.has, pair))), [])


def read_dated(
    block: Block,
    measure: Column,
    value: int,
    *,
    start: datetime.date | None,
    by: Sequence[Column] = (),
    more: Sequence[Column] = (),
    cumulative: bool = False,
) -> Table:
    """Read a measure and `more` columns with their parts added up, in order of time.

    There is a row for each period and each value of those columns `by` that the table has. Its
    `ENDS` count from `start`, and its `stratum` numbers those values.
    """
    by, time = list(filter(block.has, by)), both_ends(block) or time_columns(block)
    table = read_parts(block, [*by, *time], measure, value, more)
    amounts = [c for c in (measure, *more) if c.name in table.frame and c.kind != "text"]
    return add_parts(block, in_order_of_time(table, start), amounts, cumulative, by)


def in_order_of_time(table: Table, start: datetime.date | None) -> Table:
    """Sorted by each row's `ENDS`: from its dates if there is a `start`, or else as numbered.

    If the table has dates, `day_zero` is the date of day 0.
    """
    frame = table.frame
    days = [frame[name].to_numpy() for name in ("day", *ENDS) if name in frame]
    if dates := [name for name in ("date", "start", "end") if name in frame]:
        earliest = frame[dates[0]].min()
        if not (start or days):
            fix = f"Add it to the study, such as start = {earliest:%Y-%m-%d}."
            raise table.error(None, dates[0], f"dates need the date of day 0. {fix}")
        start = None if start == OWN_START else start
        dated = [(frame[d] - pd.Timestamp(start or earliest)).dt.days.to_numpy() for d in dates]
        for shifts in (numbered - dated[0] for numbered in days):
            cause = "the day and the date are out of step with the first row"
            table._refuse(shifts != shifts[0], "day", f"{cause}. Keep one of the columns.")
        days = dated if start or not days else days
        frame["day_zero"] = frame[dates[0]] - pd.to_timedelta(days[0], unit="D")
    frame["first_day"], frame["last_day"] = first, last = days[0], days[-1]
    table._refuse(last < first, None, "this period ends before it starts. Correct it.")
    too_late = last > min(first.min(), 0) + MAX_DAYS
    table._refuse(too_late, None, "the dates span more than 100 years. Check the years.")
    return some_rows(table, np.argsort(first, kind="stable"))


def add_parts(
    block: Block, table: Table, amounts: list[Column], cumulative: bool, by: Sequence[Column] = ()
) -> Table:
    """The sum over places or sexes, by `stratum`. A part's running total holds until its next one.

    Not so that of an unknown place, whose row goes once its counts are given to their places.
    """
    frame, keys, missing = table.frame, ["stratum", *ENDS], table.grid.source.missing
    names = [column.name for column in by]
    frame["stratum"] = frame[names].map(str).groupby(names, sort=False).ngroup() if by else 0
    if not frame[PART].any():
        return table
    table.refuse_repeats(PART, *names, *(c.name for c in TIME if c.name in table.headings))
    is_survey = amounts[0].blank and amounts[0].name != VALUE
    missing = missing or ("unknown" if is_survey else None)
    summed = some_rows(table, ~frame.duplicated(keys).to_numpy())
    for column in amounts:
        values = frame.set_index([*keys, PART])[column.name]
        wide = values.unstack().sort_index()
        for place in (*block.listed, *block.within) if cumulative else ():
            unknown = np.isin(table.rows, block.rows[block.apply(place, UNKNOWN.fullmatch)])
            parts = frame[PART][unknown].unique()
            wide[parts] = values.unstack(fill_value=0)[parts]
        earlier, later = wide.groupby("stratum").ffill(), wide.groupby("stratum").bfill()
        sums = (earlier if cumulative else wide).sum(axis=1, min_count=1)
        gaps = values.unstack(fill_value=0).isna() | (wide.isna() & earlier.notna() & later.notna())
        short = gaps.any(axis=1) & sums.notna()
        if column.kind == "number" and (values % 1).any():  # Shares do not add up.
            sums = sums.where(wide.count(axis=1) < 2)
            if column is amounts[0] and len(frame) > len(wide):
                sexes = [place for place in block.cells if holds_sexes(block, place)]
                raise choose_one(block, [*block.listed, *sexes][0])
        elif missing == "unknown" and not cumulative:
            sums = sums.mask(short)
        elif short.any() and not (missing or cumulative) and column is amounts[0]:
            doubt = f"in {short.sum():,} period(s), some parts have no figure, and count as 0"
            table.grid.caution("empty-counts", f"{doubt}. `missing` can say otherwise.")
        summed.frame[column.name] = summed.frame[keys].join(sums.rename("sum"), on=keys)["sum"]
    return summed


def usual_step(days: np.ndarray) -> int:
    """The commonest gap between days. Two days alone show none, unless they are a week apart."""
    steps = np.diff(days).tolist()
    return int(pd.Series(steps).mode().iloc[0]) if len(steps) > 1 or steps == [7] else 1


def one_date(table: Table) -> str | None:
    """The column that dates a table's rows, unless they give both ends of their periods."""
    return next((name for name in ("date", "day") if name in table.frame), None)


def with_periods(table: Table, *, uneven: str = "") -> Table:
    """With the period that each row's one date stands for.

    Rows at uneven steps are refused, unless `uneven` says to "shorten" their periods to fit, or to
    "keep" each as one day.
    """
    frame, missing = table.frame, table.grid.source.missing
    if not (name := one_date(table)):
        return table
    days, which = np.unique(frame["last_day"], return_inverse=True)
    step, steps = usual_step(days), np.diff(days)
    if missing in ("zero", "unknown") and len(steps) and not (steps % steps.min()).any():
        step = min(step, steps.min())
    opens = bool(re.search(r"(?i)start|begin|commenc|week.of$|^w/?[bc]\b", table.headings[name]))
    dates = pd.DatetimeIndex(frame.get("date", [])).unique().sort_values()
    whole_months = len(dates) > 1 and (dates.is_month_start.all() or dates.is_month_end.all())
    room = np.append(steps, step) if opens else np.append(step, steps)
    if whole_months and steps.min() <= 31:
        lengths, opens = dates.days_in_month.to_numpy(), dates[0].day == 1
    else:
        lengths = np.where((28 <= step <= 31) & (room >= 28) & (room <= 31), room, step)
        odd = (room < lengths) | ((room % step > 0) & (step < 28))
        if odd.any() and uneven == "keep":
            return table
        table._refuse(
            odd[which] & (not uneven and missing != "later"),
            name,
            f"the rows are unevenly spaced: most are {step} days apart, but not here. If each has "
            f"the counts since the last, write {table.grid.option(missing='later')}. If not, give "
            "columns `start` and `end`, or `first_day` and `last_day`.",
        )
        lengths = np.minimum(lengths, room)
    first = days if opens else days - lengths + 1
    frame = frame.assign(first_day=first[which], last_day=(first + lengths - 1)[which])
    remark = f"each row is dated by the {'first' if opens else 'last'} day of its period"
    table.grid.remark(remark, when=lengths.max() > 1)
    return replace(table, frame=frame)


def strata(table: Table) -> list[Table]:
    """The rows of each stratum. Two rows that share some days and some people are refused."""
    frame = table.frame
    groups = list(frame.groupby("stratum").indices.values())
    labelled = [(rows, frame.iloc[rows[0]].to_dict()) for rows in groups]
    for (rows, one), (others, other) in combinations_with_replacement(labelled, 2):
        a, b = one.get("age"), other.get("age")
        apart = a and b and ((a.high or np.inf) <= b.low or (b.high or np.inf) <= a.low)
        if apart or one.get("product") != other.get("product"):
            continue
        both = np.union1d(rows, others)
        first, last = frame[ENDS].to_numpy()[both].T
        for position in both[1:][first[1:] <= np.maximum.accumulate(last)[:-1]]:
            fix = "Keep one of the two"
            if a != b:
                fix += f", as with {table.grid.without(table.headings['age'], str(b or a))}"
            cause = "this period overlaps an earlier one of the same people, who would count twice"
            raise table.error(int(position), None, f"{cause}. {fix}.")
    return [some_rows(table, rows) for rows in groups]


def joined(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a `VALUE`, each with the days since the one before it."""
    frame = frame.dropna(subset=VALUE)
    return frame.assign(first_day=np.append(frame["first_day"][:1], frame["last_day"][:-1] + 1))


def advice_on_missing(table: Table) -> str:
    """How to say what the gaps in a series mean."""
    return (
        f'If there were none, write {table.grid.option(missing="zero")}; or write "later" if the '
        'next figure includes them, or "unknown" if they were never reported.'
    )


def report_blanks(table: Table, series: Sequence[pd.Series], fate: str) -> None:
    """Count the blanks in series of new counts, and doubt many that nothing explains."""
    blank = [is_blank for each in series for is_blank in each.isna()[each.ffill().notna()]]
    if any(blank) and table.grid.source.missing != "later":
        table.grid.remark(f"{sum(blank):,} cells without a figure {fate}")
    if sum(blank) > 0.2 * len(blank) and not table.grid.source.missing:
        empty = f"{sum(blank):,} of the {len(blank):,} cells after the first figure are empty"
        table.grid.caution("empty-counts", f"{empty}, and {fate}. {advice_on_missing(table)}")
