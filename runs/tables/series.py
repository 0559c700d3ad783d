"""Cases, deaths or admissions over time: by any period, and new or as running totals."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.base.words import span
from runs.tables.columns import Column
from runs.tables.days import DATE, DAY, day_numbers, periods, time_columns, usual_step, with_days
from runs.tables.header import VALUE, find_header
from runs.tables.labels import dates_across, headed
from runs.tables.selection import select
from runs.tables.shape import VALUES, description, find_measure, read_parts
from runs.tables.table import Table, add_caution, some_rows
from runs.tables.totals import (
    add_parts,
    caution_on_blanks,
    check_totals,
    corrected,
    doubt_if_rising,
    starts_late,
)

Measure = Literal["cases", "deaths", "admissions"]

WORDS = {
    "cases": ("cases", "confirmed", "confirmed cases"),
    "deaths": ("deaths", "confirmed deaths"),
    "admissions": (
        "admissions", "hospital admissions", "hosp admissions", "hospitalizations",
        "hospitalisations",
    ),
}  # fmt: skip
_NEW = ("new {}", "daily {}", "daily new {}", "{} new")
_WEEKLY = ("weekly {}", "weekly new {}", "{} weekly")
_CUMULATIVE = ("cumulative {}", "total {}", "cum {}", "{} cumulative")
_WINDOW = re.compile(
    r"^(bi)?weekly[ _](?:new[ _])?(?:confirmed|case|death|hosp|adm|icu)|last[ _](\d+)[ _]?days",
    re.IGNORECASE,
)
_WEEK = 7
_NOTABLE = 0.05
"""Corrections of more than this share of all counts draw a caution."""


def read_series(
    source: TableFile, measure: Measure = "cases", *, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read a series of counts as the new counts of periods that follow each other without gaps.

    The columns are `first_day` and `last_day` (both included), `count`, `reported` (False where
    the cell was empty and the count is 0), and `first_date` and `last_date` if the file has dates.
    Without a column of days, the first period starts on day 0. docs/data-files.md has the rules.
    """
    if measure not in WORDS:
        raise ValueError(f"measure must be one of {', '.join(WORDS)}, not {measure!r}")
    table, kind, window = _read(source, measure, notes)
    name = str(table.frame.columns[-1])
    days = day_numbers(table)
    table, days = some_rows(table, np.argsort(days)), np.sort(days)
    values = table.frame[name].to_numpy(float)
    if np.isnan(values).all():
        raise table.error(None, name, "there are no figures. Choose another column or place.")
    if not kind:
        doubt_if_rising(table, name, values[~np.isnan(values)], notes)
    remarks = ["from running totals" if kind == "cumulative" else "new counts"]
    if kind == "cumulative":
        series = _from_totals(table, name, days, remarks)
    else:
        series = _from_new(table, name, days, window, remarks)
    series = _by_week(_without_corrections(series, table, remarks, notes), remarks)
    _caution_on_gaps(series, table, notes)
    if "date" in table.frame:
        origin = table.frame["date"].iloc[0] - pd.Timedelta(days=int(days[0]))
        for end in ("first", "last"):
            series[f"{end}_date"] = origin + pd.to_timedelta(series[f"{end}_day"], unit="D")
    if "day" not in table.frame:
        series[["first_day", "last_day"]] -= series["first_day"].iloc[0]
    table.report(notes, f"{series['count'].sum():,} {measure} in {_periods(series)}", *remarks)
    return series


def read_case_counts(source: TableFile, *, notes: list[str] | None = None) -> pd.DataFrame:
    """Read daily cases as the columns day, cases and (if given) date, in order.

    The cases between two running totals that are some days apart are spread evenly over them.
    """
    series = read_series(source, "cases", notes=notes)
    if _lengths(series).median() > 1:
        raise InputError(
            f"{source.file}: there are {series['count'].sum():,} cases in {_periods(series)}, and "
            "this method needs the cases of each day. Use a file of daily counts: zeros between "
            "these would give a wrong result."
        )
    days = np.arange(series["first_day"].iloc[0], series["last_day"].iloc[-1] + 1)
    totals = np.interp(days, [days[0] - 1, *series["last_day"]], [0, *series["count"].cumsum()])
    frame = pd.DataFrame(
        {"day": days, "cases": np.diff(totals.round(), prepend=0).astype(np.int64)}
    )
    if "first_date" in series:
        frame["date"] = series["first_date"].iloc[0] + pd.to_timedelta(days - days[0], unit="D")
    return frame


def _lengths(series: pd.DataFrame) -> pd.Series:
    return series["last_day"] - series["first_day"] + 1


def _periods(series: pd.DataFrame) -> str:
    lengths = _lengths(series)
    if lengths.median() == 1:
        return f"{lengths.sum():,} days"
    return f"{len(series):,} periods of {span(lengths, '{:.0f}'.format)} days"


def _read(
    source: TableFile, measure: str, notes: list[str] | None
) -> tuple[Table, str | None, int]:
    """One row for each day; and, if they are stated, the kind of count and the days in each."""

    def column(*forms: str) -> Column:
        names = [form.format(word) for form in forms for word in WORDS[measure]]
        return Column(names[0].replace(" ", "_"), "integer", names, required=False, blank=True)

    new, plain, weekly, totals = column(*_NEW), column("{}"), column(*_WEEKLY), column(*_CUMULATIVE)
    unnamed = replace(plain, name="count", aliases=("incidence", "I") * (measure == "cases"))
    measures = [new, plain, weekly, totals, unnamed]
    if source.counts == "cumulative":
        measures = [totals, plain, unnamed]
    elif source.counts == "new":
        measures.remove(totals)
    wanted = [DATE, DAY, *measures, VALUES]
    header = find_header(source, wanted, across=dates_across, uses=["counts"])
    block = with_days(select(header, one_place=True))
    time = time_columns(block)
    usual = headed(block.names, ["cases", "new cases", "daily cases"])
    if measure == "cases" and source.counts != "cumulative" and block.has(unnamed) and not usual:
        measures.insert(0, unnamed)
    block, found, place = find_measure(block, measures, plain)
    adding = (*block.listed, *block.within)
    table = read_parts(block, time, found, place, adding=adding, notes=notes)
    stated = {new.name: "new", weekly.name: "new", totals.name: "cumulative"}.get(found.name)
    said = description(block, place)[len(block.titles) :]
    if block.names[place] == VALUE:
        said.append(source.path.name)
        everything = [source.path.name, *description(block, place, anywhere=True)]
        _caution_if_other(table, measure, everything, notes)
    sums = next(filter(None, map(_WINDOW.search, said)), None)
    window = int(sums[2] or (14 if sums[1] else _WEEK)) if sums else 0
    kind = source.counts or stated
    names = [each.name for each in time]
    return add_parts(block, table, names, found.name, kind == "cumulative"), kind, window


def _caution_if_other(table: Table, measure: str, said: list[str], notes: list[str] | None) -> None:
    """Values without a heading of their own, in a file that names another measure."""
    text = " ".join(said).casefold()
    named = [other for other, words in WORDS.items() if any(w in text for w in words)]
    if named and measure not in named:
        advice = f"this seems to hold {named[0]}, and is read as {measure}. Check the file."
        add_caution(notes, "other-measure", table.grid, advice)


def _series(ends: np.ndarray, first_length: int, counts: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "first_day": np.append(ends[0] - first_length, ends[:-1]) + 1,
            "last_day": ends,
            "count": np.nan_to_num(counts).astype(np.int64),
            "reported": ~np.isnan(counts),
        }
    )


def _from_totals(table: Table, name: str, days: np.ndarray, remarks: list[str]) -> pd.DataFrame:
    """Each period runs from one total to the next, so an empty cell makes it longer."""
    given = np.flatnonzero(table.frame[name].notna())
    check_totals(table, name, given)
    days, counts = days[given], np.diff(table.frame[name].to_numpy(float)[given], prepend=0)
    if starts_late(counts):
        remarks.append(f"the first total, {counts[0]:,.0f}, is left out as earlier counts")
        return _series(days[1:], days[1] - days[0], counts[1:])
    return _series(days, usual_step(days), counts)


def _from_new(
    table: Table, name: str, days: np.ndarray, window: int, remarks: list[str]
) -> pd.DataFrame:
    counts, step = table.frame[name].to_numpy(float), usual_step(days)
    if step < window:
        given = days[~np.isnan(counts)]
        ends = np.arange(given[-1], given[0] - 1, -window)[::-1]
        remarks.append(f"each figure is of {window} days, so one in {window} days is taken")
        return _series(ends, window, pd.Series(counts, days).reindex(ends).to_numpy())
    first, last, remark = periods(table, days)
    if (missing := first[1:] - last[:-1] - 1).any():
        gap = int((missing != 0).argmax())
        cause = f"{missing[gap]} day(s) are missing before this one"
        if missing[gap] < 0:
            cause = f"this is {np.diff(days)[gap]} day(s) after the row before, and most are {step}"
        raise table.error(
            gap + 1,
            "date" if "date" in table.frame else "day",
            f"{cause}. Give a row for every period, with 0 where there were none. If the file has "
            f"running totals too, take those: {table.grid.option(counts='cumulative')}.",
        )
    remarks.append(remark)
    return _series(last, last[0] - first[0] + 1, counts)


def _without_corrections(
    series: pd.DataFrame, table: Table, remarks: list[str], notes: list[str] | None
) -> pd.DataFrame:
    """A negative count is taken off the latest counts before it, which keeps the total."""
    counts = series["count"].to_numpy()
    if not (negative := counts[counts < 0]).size:
        return series
    remark = f"{len(negative):,} correction(s) of {-negative.sum():,} in all"
    remarks.append(f"{remark} taken off the latest counts before them")
    share = -negative.sum() / max(counts[counts > 0].sum(), 1)
    if share > _NOTABLE:
        add_caution(
            notes,
            "large-corrections",
            table.grid,
            f"{remark} are {share:.0%} of the counts, and leave zeros before them. "
            "Use a revised series, or leave those days out.",
        )
    return series.assign(count=np.diff(corrected(counts.cumsum()), prepend=0))


def _by_week(series: pd.DataFrame, remarks: list[str]) -> pd.DataFrame:
    """Daily rows that have counts on one weekday alone are weekly reports."""
    filled = series["last_day"][series["count"] > 0]
    daily = (_lengths(series) == 1).all()
    if not daily or len(filled) < 3 or series["count"].sum() < 20 or (filled % _WEEK).nunique() > 1:
        return series
    remarks.append("counts come on one weekday alone, so they are taken as weekly")
    weeks = series[(series["last_day"] - filled.iloc[0]) % _WEEK == 0].reset_index(drop=True)
    return weeks.assign(first_day=weeks["last_day"] - _WEEK + 1)


def _caution_on_gaps(series: pd.DataFrame, table: Table, notes: list[str] | None) -> None:
    caution_on_blanks(table, [series["reported"].to_numpy()], notes)
    weeks = series["count"].rolling(_WEEK)
    batched = ((weeks.max() == weeks.sum()) & (weeks.sum() >= 50)).sum()
    if _lengths(series).median() == 1 and batched >= 4 * _WEEK:
        add_caution(
            notes,
            "batched-counts",
            table.grid,
            f"for about {batched // _WEEK} weeks, a week's counts come on one day. Results by day "
            "are wrong for those weeks: keep only the time of daily reports.",
        )
