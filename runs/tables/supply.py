"""Vaccine supply by day, from a plain table or from Our World in Data's files."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.tables.block import Block
from runs.tables.columns import Column, says_percent, shown
from runs.tables.days import DATE, DAY, OWN_START, add_parts, in_order_of_time, time_columns
from runs.tables.header import chosen_headings, find_header
from runs.tables.numbers import is_missing
from runs.tables.selection import select
from runs.tables.shape import combine, description, find_measure, read_parts, unit_of
from runs.tables.table import Table, some_rows
from runs.tables.totals import check_totals, corrected, doubt_if_rising

_MOST_IN_A_DAY = 0.03
"""A first total of more courses per person than this was not given in one day."""

_amount = partial(Column, required=False, minimum=0)
_total = partial(_amount, blank=True)
_DAILY = (
    _amount("courses", "count"),
    _amount("doses", "count"),
    _amount("share", maximum=1),
    _amount("first_doses_per_hundred", maximum=100),
)
# In order of preference: people before doses, and then what needs no population.
_CUMULATIVE = (
    _total("people_vaccinated_per_hundred", aliases=["People vaccinated cumulative per hundred"]),
    _total("people_vaccinated", "count", aliases=["People vaccinated cumulative"]),
    _total("total_vaccinations_per_hundred"),
    _total("total_vaccinations", "count"),
)


def read_supply(
    source: TableFile,
    *,
    location: str | None = None,
    start: datetime.date | None = None,
    population: float | None = None,
    notes: list[str] | None = None,
) -> np.ndarray:
    """Full-dose, two-dose courses per person on day 0, 1, ... to the end of the file.

    Args:
        location: The place to take from a file that has several, as the file's own option does.
        start: The date of day 0; by default the first with a figure. Earlier supply is left out.
        population: The people who share the supply, if the file gives head counts.
    """
    if location is not None:
        if source.location not in (None, location):
            raise InputError(
                f"{source.file}: `location` is both {source.location!r} and {location!r}. Keep one."
            )
        source = source.model_copy(update={"location": location})
    table, amount = _read_amounts(source, _DAILY, _CUMULATIVE, start or OWN_START)
    counts_doses = amount.name.startswith(("doses", "total"))  # Each is half a course.
    scale = (0.5 if counts_doses else 1.0) * (0.01 if says_percent(amount.name) else 1)
    if amount.kind == "count":
        if population is None or not population > 0:
            fix = "Give the population that shares them."
            raise table.error(None, amount.name, f"these are head counts. {fix}")
        scale /= population
    days, values = table.frame["last_day"].to_numpy(), table.frame[amount.name].to_numpy()
    if days.max() < 0:
        raise table.error(-1, "date", f"the figures end before {start}. Choose an earlier start.")
    daily = _by_day(table, amount)
    earlier = scale * (values[-1] - daily.sum() if amount.blank else values[days < 0].sum())
    if amount.blank:
        _caution_if_late(table, days, daily * scale)
    elif not source.counts and (source.columns or values.sum() * scale > 1):
        doubt_if_rising([table], amount.name, refuse=False)
    if "date" in table.frame:
        table.grid.remark(f"day 0 is {table.frame['day_zero'][0]:%Y-%m-%d}")
    table.grid.remark(f"{daily.sum():,.10g} doses", when=amount.name == "total_vaccinations")
    table.grid.remark(f"{earlier:.4g} before day 0 left out", when=earlier > 1e-12)
    table.report(notes, f"{daily.sum() * scale:.4g} courses per person in {len(daily):,} days")
    return daily * scale


def read_dose_series(source: TableFile, *, notes: list[str] | None = None) -> np.ndarray:
    """Read `doses` by `day` or `date` as the doses on day 0, 1, ... Days not listed have none."""
    table, amount = _read_amounts(source, _DAILY[1:2], _CUMULATIVE[-1:], OWN_START)
    daily = _by_day(table, amount)
    table.report(notes, f"{daily.sum():,.10g} doses in {len(daily):,} days")
    return daily


def _read_amounts(
    source: TableFile, daily: Sequence[Column], totals: Sequence[Column], start: datetime.date
) -> tuple[Table, Column]:
    """The rows that have a figure, and their column: `blank` if it holds running totals."""
    header = find_header(source, [DAY, DATE, *daily, *totals], uses=["counts", "unit"])
    block = select(header, one_place=True)
    amount = _amount_column(block, daily, totals)
    block, _, place = find_measure(block, [amount], amount)
    headings = " ".join(description(block, place)[len(block.titles) :])
    if source.counts or re.search("(?<!non.)cumul", headings, re.IGNORECASE):
        amount = replace(amount, blank=source.counts != "new")
    table = read_parts(block, time_columns(block), amount, place)
    given = table.frame[amount.name].notna().to_numpy()
    if not given.any():
        raise table.error(None, amount.name, "there is no figure for this place. Use another file.")
    time = [name for name in ("day", "date") if name in table.frame]
    table, head_counts = some_rows(table, given), amount.kind == "count"
    table = in_order_of_time(table if head_counts else combine(table, time, "mean"), start)
    table = add_parts(block, table, [amount], cumulative=amount.blank)
    table.refuse_repeats(time[-1])
    unit = unit_of(block, place, trust_titles=False) if head_counts else source.unit
    table.frame[amount.name] *= unit or 1
    return table, amount


def _amount_column(block: Block, daily: Sequence[Column], totals: Sequence[Column]) -> Column:
    if chosen := [c for c in (*daily, *totals) if chosen_headings(block.grid.source, c)]:
        return chosen[0]
    found = [column for column in daily if block.has(column)]
    present = [column for column in totals if block.has(column)]
    filled = [c for c in present if not block.apply(block.find(c)[0], is_missing).all()]
    # Beside a daily column, a running total of doses is no rival.
    found += [c for c in filled or present if not (found and c.name.startswith("total"))][:1]
    if not found:
        raise block.lacks(f"supply column ({shown([c.name for c in (*daily, *totals)])})", "doses")
    if len(found) > 1:
        raise block.rivals([block.find(c)[0] for c in found], found[0].name, "the supply")
    return found[0]


def _caution_if_late(table: Table, days: np.ndarray, courses: np.ndarray) -> None:
    """The first running total counts on its own day, which is wrong if it took longer."""
    day = days.min()
    if day < 0 or courses[day] <= _MOST_IN_A_DAY:
        return
    fix = "take that many off every total"
    if "date" in table.frame:
        fix = f"set supply.start = {table.frame['date'].min().date() + datetime.timedelta(1)}"
    table.grid.caution(
        "late-first-total",
        f"the first total gives {courses[day]:.0%} of people a course on day {day} alone. If they "
        f"were vaccinated earlier, {fix}, and give them as vaccine.prior_coverage, by age or "
        f"as {min(courses[day], 1):.3g} for all.",
    )


def _by_day(table: Table, amount: Column) -> np.ndarray:
    """The amounts on day 0, 1, ... Running totals are 0 until the day before the first."""
    days, values = (table.frame[name].to_numpy() for name in ("last_day", amount.name))
    if not amount.blank:
        absent = days[-1] + 1 - (days >= 0).sum()
        table.grid.remark(f"nothing on {absent:,} days that are not listed", when=absent)
        return np.bincount(days[days >= 0], values[days >= 0])
    check_totals(table, amount.name)
    filled = np.interp(np.arange(-1, days[-1] + 1), days, corrected(values), left=0)
    gaps, lowered = days[-1] - days[0] + 1 - len(days), (corrected(values) < values).sum()
    table.grid.remark(f"{gaps:,} days without a figure interpolated", when=gaps)
    table.grid.remark(f"{lowered:,} totals lowered to a later correction", when=lowered)
    return np.maximum(np.diff(filled), 0)
