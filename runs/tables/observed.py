"""What was observed of an epidemic: counts, surveys and the shares of variants, by any period."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.block import Block
from runs.tables.columns import Column
from runs.tables.days import DATE, DAY, PERIOD, days_in, period_columns, periods
from runs.tables.header import find_header
from runs.tables.labels import dates_across
from runs.tables.selection import select, shown
from runs.tables.series import WORDS, read_series
from runs.tables.shape import VALUES
from runs.tables.table import Table, some_rows
from runs.tables.totals import doubt_if_rising

COLUMNS = ("first_day", "last_day", "age", "value", "n", "low", "high", "unvaccinated")
"""Of what the readers give. `age` is a band or None, and numbers that are not given are NaN."""

_AGE = replace(AGE, required=False)
_TIME = (DAY, DATE, *PERIOD)
_IN_HOSPITAL = ("in hospital", "hospital patients", "hosp patients", "patients in hospital")
_TESTED = ("tested", "tests", "sample size", "samples", "sequences", "total")
_N = Column("n", "count", _TESTED, required=False, minimum=1, blank=True)
_POSITIVE = Column("positive", "count", ("positives", "seropositive"), False, minimum=0, blank=True)
_SHARE = Column(
    "prevalence", "number", ("seroprevalence", "share", "proportion", "estimate"), False, 0, 1, True
)
_ENDS = [
    Column(name, "number", (other, f"ci {name}", f"ci {other}", f"{other} ci"), False, 0, 1, True)
    for name, other in (("low", "lower"), ("high", "upper"))
]
_GROUP = Column("group", "text", required=False, blank=True)
_EVERYONE, _UNVACCINATED = ("", "all"), "unvaccinated"


def read_counts(
    source: TableFile, measure: str, *, start: datetime.date | None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Cases, deaths or admissions in each period, or the mean number `in_hospital`."""
    words = WORDS.get(measure, _IN_HOSPITAL)
    names = [f"{new}{word}" for new in ("", "new ") for word in words]
    count = Column(measure, "count", (*names, "count", *VALUES.aliases), False, 0, blank=True)
    if measure in WORDS and _is_a_plain_series(source, count):
        return _from_series(source, measure, start, notes)
    block = select(find_header(source, [*_TIME, _AGE, count], uses=["counts"]), one_place=True)
    if source.counts == "cumulative":
        cause = "running totals can be read only from a table with one column of dates and no ages"
        raise block.grid.error(f"{cause}. Give each period's own counts.")
    table = _read(block, [replace(count, required=True)], start, lasts=measure in WORDS)
    table = _given(table, measure, table.frame[measure])
    if measure in WORDS and not source.counts:
        for rows in table.frame.groupby(table.frame["age"].map(str)).indices.values():
            if len(rows) > 3:
                doubt_if_rising(table, measure, table.frame["value"].to_numpy()[rows], notes)
    return _checked(table, notes)


def _is_a_plain_series(source: TableFile, count: Column) -> bool:
    """Whether it has neither periods with two ends nor ages, and so suits `read_series`."""
    try:
        header = find_header(source, [*_TIME, _AGE, count], across=dates_across, uses=["counts"])
    except InputError:
        return True  # That reader knows more layouts, and says what is wrong.
    paired = any(all(map(header.has, pair)) for pair in (PERIOD[:2], PERIOD[2:]))
    return not (paired or header.has(_AGE))


def _from_series(
    source: TableFile, measure: Any, start: datetime.date | None, notes: list[str] | None
) -> pd.DataFrame:
    series = read_series(source, measure, notes=notes)
    if "first_date" in series:
        if start is None:
            example = f"start = {series['first_date'].min():%Y-%m-%d}"
            advice = f"dates need the date of day 0. Add it to the study, such as {example}."
            raise InputError(f"{source.file}: {advice}")
        for end in ("first", "last"):
            series[f"{end}_day"] = (series[f"{end}_date"] - pd.Timestamp(start)).dt.days
    return _complete(series[series["reported"]].rename(columns={"count": "value"}))


def read_surveys(
    source: TableFile, *, start: datetime.date | None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Shares who test positive: with the numbers tested, a 95% interval, both or neither."""
    columns = [_N, _POSITIVE, _SHARE, *_ENDS, _GROUP]
    block = select(find_header(source, [*_TIME, _AGE, *columns]), one_place=True)
    if not (block.has(_SHARE) or (block.has(_N) and block.has(_POSITIVE))):
        raise block.lacks("column 'prevalence', or 'positive' with 'n'", "prevalence")
    table = _read(block, columns, start, lasts=False)
    frame = table.frame
    for name in ("n", "positive", "prevalence", "low", "high"):
        frame[name] = frame.get(name, np.nan)
    groups = pd.Series(frame.get("group", ""), frame.index).str.casefold()
    frame["unvaccinated"] = groups == _UNVACCINATED
    value = frame["prevalence"].fillna(frame["positive"] / frame["n"])
    ends = frame["low"], frame["high"]
    fix = f"Keep rows for {shown(['all', _UNVACCINATED])}, or rename the column."
    _refuse(table, ~groups.isin([*_EVERYONE, _UNVACCINATED]), "group", f"no such group. {fix}")
    _refuse(table, frame["positive"] > frame["n"], "positive", "this is more than were tested.")
    _refuse(table, frame["positive"].notna() & value.isna(), "n", "give the number tested.")
    _refuse(table, ends[0].isna() != ends[1].isna(), "low", "give both ends, or neither.")
    wrong = (ends[0] > value) | (value > ends[1]) | (ends[0] >= ends[1])
    _refuse(table, wrong, "low", "the interval must hold the prevalence, and have some width.")
    return _checked(_given(table, "prevalence", value), notes)


def read_variant_shares(
    source: TableFile,
    names: Sequence[str],
    *,
    start: datetime.date | None,
    notes: list[str] | None = None,
) -> dict[str, pd.DataFrame]:
    """The share of each variant that has a column of its name, with shares or with counts."""
    columns = [Column(name, required=False, minimum=0, blank=True) for name in names]
    block = select(find_header(source, [*_TIME, _N, *columns]), one_place=True)
    if not any(map(block.has, columns[1:])):
        raise block.lacks(f"column for the variant {shown(names[1:])}", names[-1])
    table = _read(block, [_N, *columns], start, lasts=True, by_age=False)
    frame = table.frame
    given = frame[[name for name in names if name in frame]]
    if given.max(axis=None) > 1:
        if (given.fillna(0) % 1).any(axis=None) or not ("n" in frame or names[0] in frame):
            raise table.error(
                None,
                None,
                "give shares from 0 to 1, percents with a % sign, or numbers of sequences with "
                f"a column for {names[0]!r} or for their total, `n`.",
            )
        frame["n"] = frame.get("n", given.sum(axis=1, skipna=False))
        given = given.div(frame["n"].where(frame["n"] > 0), axis=0)
    _refuse(table, given.sum(axis=1) > 1.02, None, "the variants add up to more than the whole.")
    found: dict[str, pd.DataFrame] = {}
    for name in (each for each in given if each != names[0]):
        found[name] = _checked(_given(table, name, given[name]), None if found else notes)
    return found


def _read(
    block: Block,
    columns: Sequence[Column],
    start: datetime.date | None,
    *,
    lasts: bool,
    by_age: bool = True,
) -> Table:
    """With each row's days. If it `lasts`, a row with one date stands for the time to the next."""
    block, time = period_columns(block)
    table = block.read([*time, *[_AGE] * by_age, *columns])
    first, last = (days_in(table, column.name, start) for column in (time[0], time[-1]))
    if len(time) == 1 and lasts:
        days, which = np.unique(last, return_inverse=True)
        first, last = (ends[which] for ends in periods(table, days)[:2])
    frame = table.frame
    frame["first_day"], frame["last_day"], frame["age"] = first, last, frame.get("age")
    _refuse(table, last < first, None, "this period ends before it starts.")
    return some_rows(table, np.argsort(first, kind="stable"))


def _refuse(table: Table, wrong: Any, column: str | None, cause: str) -> None:
    for row in np.flatnonzero(wrong):
        raise table.error(int(row), column, cause + " Correct it." * (cause.count(".") == 1))


def _given(table: Table, column: str, values: pd.Series) -> Table:
    """The rows that have a value. An empty cell is no observation, and not a zero."""
    if values.isna().all():
        raise table.error(None, column, "there are no figures. Choose another column or place.")
    return some_rows(
        replace(table, frame=table.frame.assign(value=values)), values.notna().to_numpy()
    )


def _complete(frame: pd.DataFrame) -> pd.DataFrame:
    usual = {"age": None, "unvaccinated": False}
    frame = frame.assign(**{name: usual[name] for name in usual if name not in frame})
    return frame.reindex(columns=list(COLUMNS)).astype({"value": float}).reset_index(drop=True)


def _checked(table: Table, notes: list[str] | None) -> pd.DataFrame:
    """Refuse rows that count the same people at the same time, which would count them twice."""
    frame = _complete(table.frame)
    spans = frame["age"].map(lambda band: (band.low, band.high or 1000) if band else (0, 1000))
    rows = frame.groupby(spans).indices
    pairs = [(a, b) for a, b in combinations(rows, 2) if a[0] < b[1] and b[0] < a[1]]
    for one, other in (*zip(rows, rows, strict=True), *pairs):
        both = np.union1d(rows[one], rows[other])
        first, last = (frame[end].to_numpy()[both] for end in ("first_day", "last_day"))
        for place in np.flatnonzero(first[1:] <= np.maximum.accumulate(last)[:-1]):
            example = table.grid.option(where={"HEADING": "VALUE"})
            raise table.error(
                int(both[place + 1]),
                None,
                "an earlier row has some of the same days and ages, so those people would count "
                f"twice. Keep one of the two, or choose rows, as in {example}.",
            )
    table.report(notes, f"{len(frame):,} observations")
    return frame
