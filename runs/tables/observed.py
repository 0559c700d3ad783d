"""What was observed of an epidemic: counts, surveys and the shares of variants, by any period."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from runs.base.table_file import TableFile
from runs.base.words import number, share_of, span
from runs.tables.block import Block
from runs.tables.columns import Additive, Column, name_key, shown
from runs.tables.days import BY_AGE, TIME, open_dated, read_dated, strata, with_periods
from runs.tables.header import VALUE
from runs.tables.labels import MONTHS, WEEKS, YEARS, headed
from runs.tables.numbers import is_number
from runs.tables.series import WORDS, read_periods
from runs.tables.shape import COUNT, VALUES, find_measure, unit_of
from runs.tables.table import Table, some_rows

COLUMNS = ("first_day", "last_day", "age", "value", "n", "low", "high", "unvaccinated")
"""Of what the readers give. `age` is a band or None, and numbers that are not given are NaN."""

_PATIENTS = ("hospital patients", "hosp patients", "patients in hospital")
_IN_HOSPITAL = replace(COUNT, name="in_hospital", aliases=_PATIENTS)
_TESTED = ("tested", "tests", "sample size", "samples", "sequences", "total")
_N = Additive("n", "count", _TESTED, required=False, minimum=1, blank=True)
_POSITIVE = Additive("positive", "count", ("positives", "seropositive"), False, blank=True)
_SHARE = Column(
    "prevalence", "number", ("seroprevalence", "share", "proportion", "estimate"), False, 0, 1, True
)
_INTERVAL = [
    Column(name, "number", (other, f"ci {name}", f"ci {other}", f"{other} ci"), False, 0, 1, True)
    for name, other in (("low", "lower"), ("high", "upper"))
]
_GROUP = Column("group", "text", required=False, blank=True)
_VARIANT = Column("variant", "text", ("lineage", "variant name"), required=False)
_OTHER = Additive("other", aliases=("others", "other variants"), required=False)
_AMOUNT = Additive("count", "number", ("share", "proportion", "percent"), False, 0, blank=True)


def read_counts(
    source: TableFile, measure: str, *, start: datetime.date | None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Cases, deaths or admissions in each period, or the mean number `in_hospital`."""
    if measure in WORDS:
        table, rows = read_periods(source, measure, start)
        rows = _complete(rows.dropna(subset=VALUE).sort_values("first_day", kind="stable"))
        table.report(notes, f"{_extent(rows)}, adding up to {rows[VALUE].sum():,.10g}")
        return rows
    block = open_dated(source, [BY_AGE, _IN_HOSPITAL, COUNT, VALUES], "unit")
    block, _, place = find_measure(block, [_IN_HOSPITAL, COUNT], _IN_HOSPITAL)
    beds = replace(_IN_HOSPITAL, blank=source.missing != "zero")
    table = read_dated(block, beds, place, start=start, by=[BY_AGE])
    unit = unit_of(block, place, trust_titles=False) or 1
    rows = _observations(table, beds.name, table.frame[beds.name] * unit)
    table.report(notes, f"{_extent(rows)}, of {span(rows[VALUE], number)} people")
    return rows


def read_surveys(
    source: TableFile, *, start: datetime.date | None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Shares who test positive: with the numbers tested, a 95% interval, both or neither."""
    columns = [_N, replace(_POSITIVE, blank=source.missing != "zero"), _SHARE, *_INTERVAL, _GROUP]
    block = open_dated(source, [BY_AGE, *columns])
    measure = columns.pop(1 if block.has(_N) and block.has(_POSITIVE) else 2)
    if not block.has(measure):
        raise block.lacks("column 'prevalence', or 'positive' with 'n'", "prevalence")
    place = block.places([measure])[measure.name]
    block.refuse_mixed_units(*block.find(_POSITIVE), *block.find(_N))
    table = read_dated(block, measure, place, start=start, by=[BY_AGE], more=columns)
    numbers = table.frame.reindex(columns=["n", "positive", "prevalence", "low", "high"])
    n, positive, prevalence, low, high = (numbers[name] for name in numbers)
    groups = pd.Series(table.frame.get("group", ""), table.frame.index).str.casefold()
    table.frame["unvaccinated"], value = groups == "unvaccinated", prevalence.fillna(positive / n)
    ignoring = table.grid.option(columns={"group": ()})
    fix = f"Keep rows for 'all' and 'unvaccinated', or ignore the column: {ignoring}."
    table._refuse(~groups.isin(["", "all", "unvaccinated"]), "group", f"no such group. {fix}")
    fix = f"If it is a share, write {table.grid.option(columns={'prevalence': f'#{place + 1}'})}."
    table._refuse((positive > 0) & (positive < 1), "positive", f"this is under one person. {fix}")
    table._refuse(positive > n, "positive", "this is more than were tested. Correct it.")
    table._refuse(positive.notna() & value.isna(), "n", "give the number tested.")
    table._refuse(low.isna() != high.isna(), "low", "give both ends, or neither.")
    wrong = (low > value) | (value > high) | (low >= high)
    table._refuse(wrong, "low", "the interval must hold the prevalence, and have some width.")
    rows = _observations(table, measure.name, value)
    table.report(notes, _of_shares(rows))
    return rows


def read_variant_shares(
    source: TableFile,
    names: Sequence[str],
    *,
    start: datetime.date | None,
    notes: list[str] | None = None,
) -> dict[str, pd.DataFrame]:
    """The share of each variant that has a column or rows of its name, with shares or counts."""
    columns = [Additive(name, required=False) for name in names]
    block = wide = open_dated(source, [_N, *columns, _OTHER, _VARIANT, _AMOUNT])
    labels: dict[int, str] = {}
    if any(map(block.has, columns[1:])):
        block.places(columns := [*columns, _OTHER])
        # A variant's later addends are told from its first by marks that `name_key` drops.
        labels = {p: c.name + "+" * i for c in columns for i, p in enumerate(block.find(c))}
        variants = np.repeat(np.array([*labels.values()], dtype=object), len(block.rows))
        block = block.melt(list(labels), "", "count").add("variant", variants)
    elif not block.has(_VARIANT):
        raise block.lacks(f"column for the variant {shown(names[1:])}", names[-1])
    amount = _AMOUNT if block.has(_AMOUNT) else replace(_AMOUNT, aliases=("sequences", "n"))
    block, _, place = find_measure(block, [amount], amount)
    amount = replace(amount, blank=source.missing != "zero")
    more = [] if place in block.find(_N) else [_N]
    table = read_dated(block, amount, place, start=start, by=[_VARIANT], more=more)
    table = with_periods(table, uneven="shorten")
    frame, keys = table.frame, table.frame["variant"].map(name_key)
    shares, periods = frame["count"], frame["last_day"]
    if shares.max() > 1:
        lacks_whole = "n" not in frame and keys.isin(map(name_key, names[1:])).all()
        if lacks_whole or (shares % 1 > 0).any():
            raise table.grid.error(
                "give shares from 0 to 1, percents with a % sign, or numbers of sequences with "
                f"those of {names[0]!r} or with their total, `n`."
            )
        if labels and "n" not in frame and "other" not in (source.columns or {}):
            _refuse_unnamed(wide, list(labels))
        frame["n"] = frame.get("n", _sums(shares, periods))
        shares = shares / frame["n"].where(frame["n"] > 0)
    later = frame["variant"].isin(set(labels.values()) - set(names))
    added = _sums(shares, keys, periods).mask(later)
    found = {
        name: _observations(table, "count", added.where(keys == name_key(name)))
        for name in names[1:]
        if (keys == name_key(name)).any()
    }
    if not found:
        cause = f"there is no {shown(names[1:])} among {shown(frame['variant'].unique().tolist())}"
        raise table.error(None, "variant", f"{cause}. Name the study's variants as the file does.")
    too_many = shares.groupby(periods).transform("sum") > 1.02
    table._refuse(too_many, None, "the variants add up to more than the whole. Correct it.")
    table.report(notes, *(f"{name}: {_of_shares(rows)}" for name, rows in found.items()))
    return found


def _refuse_unnamed(block: Block, variants: Sequence[int]) -> None:
    """Without a total, any further column of numbers may count sequences of other variants."""
    known = [*variants, *block.used, *headed(block.names, [*YEARS, *WEEKS, *MONTHS, ""])]
    known += [place for column in TIME for place in block.find(column)]
    if rest := [p for p in block.cells if p not in known and any(map(is_number, block.texts(p)))]:
        others = tuple(map(block.heading, [*block.find(_OTHER), *rest]))
        fix = f"Give their total as `n`, or write {block.grid.option(columns={'other': others})}"
        cause = "further columns may count sequences of other variants"
        raise block.grid.error(f"{cause}. {fix}, without any that do not.", block.row)


def _sums(values: pd.Series, *by: pd.Series) -> pd.Series:
    """For each row, the sum of its group, which is unknown if any of its values is."""
    unknown = values.isna().groupby(list(by)).transform("any")
    return values.groupby(list(by)).transform("sum").mask(unknown)


def _observations(table: Table, column: str, values: pd.Series) -> pd.DataFrame:
    """The rows that have a value, none of which may count the same people as another."""
    if values.isna().all():
        raise table.error(None, column, "there are no figures. Choose another column or place.")
    table = replace(table, frame=table.frame.assign(value=values))
    strata(table := some_rows(table, np.flatnonzero(values.notna())))
    return _complete(table.frame)


def _complete(frame: pd.DataFrame) -> pd.DataFrame:
    usual = {"age": None, "unvaccinated": False}
    frame = frame.assign(**{name: usual[name] for name in usual if name not in frame})
    return frame.reindex(columns=list(COLUMNS)).astype({"value": float}).reset_index(drop=True)


def _extent(rows: pd.DataFrame) -> str:
    days = f"days {rows['first_day'].min():,} to {rows['last_day'].max():,}"
    return f"{len(rows):,} observations in {days}"


def _of_shares(rows: pd.DataFrame) -> str:
    tested = f", among {rows['n'].sum():,.0f} tested" if rows["n"].any() else ""
    return f"{_extent(rows)}, of {span(rows[VALUE], share_of)}{tested}"
