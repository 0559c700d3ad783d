"""Cases, deaths or admissions over time: by any period, and new or as running totals."""

import datetime
import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.base.words import span
from runs.tables import days as dated
from runs.tables.columns import Column
from runs.tables.days import BY_AGE, ENDS, OWN_START
from runs.tables.header import VALUE
from runs.tables.labels import headed
from runs.tables.numbers import is_missing
from runs.tables.shape import COUNT, VALUES, description, find_measure, unit_of
from runs.tables.table import Table
from runs.tables.totals import check_totals, corrected, doubt_if_rising, starts_late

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
_FEW = 5
"""Counts that get as low as this, and are never 0, have probably had their zeros left out."""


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
    table, found = read_periods(source, measure, OWN_START)
    series = found[ENDS].assign(count=found[VALUE].fillna(0), reported=found[VALUE].notna())
    series["count"] = series["count"].round().astype(np.int64)
    if origin := table.frame.iloc[0].get("day_zero"):
        for end in ("first", "last"):
            series[f"{end}_date"] = origin + pd.to_timedelta(series[f"{end}_day"], unit="D")
    if not {"day", "last_day"} & set(table.headings):
        series[ENDS] -= series["first_day"].iloc[0]
    table.report(notes, f"{series['count'].sum():,} {measure} in {_periods(series)}")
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
    cases = np.diff(totals.round(), prepend=0).astype(np.int64)
    frame = pd.DataFrame({"day": days, "cases": cases})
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


def read_periods(
    source: TableFile, measure: str, start: datetime.date | None
) -> tuple[Table, pd.DataFrame]:
    """The table as read, and the `ENDS`, `age` and new count (`VALUE`) of each period.

    A count that is not known is NaN. Only a table that belongs to a study may be by age.
    """
    table, kind, window = _read(source, measure, start)
    if table.frame[VALUE].isna().all():
        raise table.error(None, VALUE, "there are no figures. Choose another column or place.")
    table.grid.remark("from running totals" if kind == "cumulative" else "new counts")
    rolling = dated.one_date(table) and dated.usual_step(table.frame["last_day"].unique()) < window
    periods = table if kind == "cumulative" or rolling else dated.with_periods(table)
    parts = [part for part in dated.strata(periods) if part.frame[VALUE].notna().any()]
    if not kind:
        doubt_if_rising(parts, VALUE)
    found, whole = [], (periods.frame["first_day"].min(), periods.frame["last_day"].max())
    for part in parts:
        if kind == "cumulative":
            series = _from_totals(part)
        elif rolling:
            series = _from_rolling(part, window)
        else:
            series = _with_missing_rows(part, whole)
        series = _by_week(_without_corrections(series, part), part)
        series = _settle_blanks(series, part, start != OWN_START)
        _caution_if_batched(series, part)
        found.append(series[[*ENDS, VALUE]].assign(age=part.frame.iloc[0].get("age")))
    return table, pd.concat(found, ignore_index=True)


def _read(
    source: TableFile, measure: str, start: datetime.date | None
) -> tuple[Table, str | None, int]:
    """The dated rows; and, if they are stated, the kind of count and the days in each."""

    def column(*forms: str) -> Column:
        names = [form.format(word) for form in forms for word in WORDS[measure]]
        return Column(names[0].replace(" ", "_"), "integer", names, required=False, blank=True)

    new, plain, weekly, totals = column(*_NEW), column("{}"), column(*_WEEKLY), column(*_CUMULATIVE)
    unnamed = replace(COUNT, aliases=("incidence", "I") * (measure == "cases"))
    measures = [new, plain, weekly, totals, unnamed]
    if source.counts == "cumulative":
        measures = [totals, plain, unnamed]
    elif source.counts == "new":
        measures.remove(totals)
    by = [] if start == OWN_START else [BY_AGE]
    wanted, uses = [*by, *measures, VALUES], ["counts", "unit", "later"]
    block = dated.open_dated(source, wanted, *uses, any_week=start == OWN_START)
    usual = headed(block.names, ["cases", "new cases", "daily cases"])
    if measure == "cases" and source.counts != "cumulative" and block.has(unnamed) and not usual:
        measures.insert(0, unnamed)
    block, found, place = find_measure(block, measures, plain)
    stated = {new.name: "new", weekly.name: "new", totals.name: "cumulative"}.get(found.name)
    kind = source.counts or stated
    unit = unit_of(block, place, trust_titles=False) or 1
    # Thousands need not be whole, nor need estimates, which come by period or by age.
    estimates = dated.both_ends(block) or any(map(block.has, by)) or unit != 1
    amount = Column(VALUE, "count" if estimates else "integer", blank=True)
    beside = found is not totals and block.value is None and block.apply(place, is_missing).any()
    more = [replace(totals, kind=amount.kind)] if beside else []
    table = dated.read_dated(
        block, amount, place, start=start, by=by, more=more, cumulative=kind == "cumulative"
    )
    table.frame[VALUE] *= unit
    if totals.name in table.frame:
        table.frame["rise"] = table.frame.groupby("stratum")[totals.name].diff()
    table.frame["has_totals"] = found is not totals and block.has(totals)
    said = description(block, place)[len(block.titles) :]
    if block.names[place] == VALUE:
        said.append(source.path.name)
        everything = [source.path.name, *description(block, place, anywhere=True)]
        _caution_if_other(table, measure, everything)
    sums = next(filter(None, map(_WINDOW.search, said)), None)
    return table, kind, int(sums[2] or (14 if sums[1] else _WEEK)) if sums else 0


def _caution_if_other(table: Table, measure: str, said: list[str]) -> None:
    """Values without a heading of their own, in a file that names another measure."""
    text = " ".join(said).casefold()
    named = [other for other, words in WORDS.items() if any(w in text for w in words)]
    if named and measure not in named:
        advice = f"this seems to hold {named[0]}, and is read as {measure}. Check the file."
        table.grid.caution("other-measure", advice)


def _from_totals(part: Table) -> pd.DataFrame:
    """Each period runs from one total to the next, so an empty cell makes it longer."""
    check_totals(part, VALUE)
    series = dated.joined(part.frame)[[*ENDS, VALUE]].reset_index(drop=True)
    series[VALUE] = counts = np.diff(series[VALUE].astype(float), prepend=0)
    if starts_late(counts):
        part.grid.remark(f"the first total, {counts[0]:,.0f}, is left out as earlier counts")
        return series[1:]
    if _lengths(series)[0] == 1:
        series.loc[0, "first_day"] -= dated.usual_step(series["last_day"].to_numpy()) - 1
    return series


def _from_rolling(part: Table, window: int) -> pd.DataFrame:
    """The sums that follow each other without overlap, back from the last."""
    sums = part.frame.set_index("last_day")[VALUE].dropna()
    ends = np.arange(sums.index[-1], sums.index[0] - 1, -window)[::-1]
    part.grid.remark(f"each figure is of {window} days, so one in {window} days is taken")
    return sums.reindex(ends).reset_index().assign(first_day=ends - window + 1)


def _with_missing_rows(part: Table, whole: tuple[int, int]) -> pd.DataFrame:
    """With an empty row for each period of the `whole` table's days that has no row here."""
    frame, step = part.frame, int(_lengths(part.frame).median())
    opens = np.append(whole[0], frame["last_day"] + 1)
    gaps = np.append(frame["first_day"], whole[1] + 1) - opens
    if gaps.any() and (name := dated.one_date(part)) and not part.grid.source.missing:
        row, fix = int((gaps > 0).argmax()), dated.advice_on_missing(part)
        if frame["has_totals"].any():
            fix = f"Take the running totals: {part.grid.option(counts='cumulative')}."
        side, named = ("before", row) if row < len(frame) else ("after", -1)
        raise part.error(named, name, f"{gaps[row]} day(s) are missing {side} this one. {fix}")
    rows = []
    for first, gap in zip(opens[gaps > 0], gaps[gaps > 0], strict=True):
        length = gap if gap % step else step
        rows += [(day, day + length - 1) for day in range(first, first + gap, length)]
    added = pd.DataFrame(rows, columns=ENDS, dtype=np.int64)
    return pd.concat([frame, added]).sort_values("first_day", ignore_index=True)


def _settle_blanks(series: pd.DataFrame, part: Table, in_study: bool) -> pd.DataFrame:
    """Apply what blanks mean, as `missing` says or the table shows. Unknown counts stay NaN."""
    missing, grid, counts = part.grid.source.missing, part.grid, series[VALUE]
    if missing is None and in_study and dated.one_date(part) and _catch_up(counts):
        cause, missing = "figures after empty cells are large enough to include those days", "later"
        fix = f'If so, write {grid.option(missing="later")}; if not, "zero" or "unknown".'
        grid.caution("empty-counts", f"{cause}, and are taken to. {fix}")
    if missing == "later":
        return dated.joined(series)
    # After the last figure, a total that does not move may only mean that reports have ended.
    waiting = counts.isna() & counts.bfill().notna()
    unmoved = waiting & (series.get("rise") == 0) & (missing is None)
    grid.remark("blanks are 0 where the running total does not move", when=unmoved.any())
    counts = counts.fillna(0) if missing == "zero" else counts.mask(unmoved, 0)
    unknown = (waiting & counts.isna() & counts.ffill().notna()).sum()
    if in_study and not missing and unknown and 0 < counts.min() <= _FEW:
        cause = f"{unknown:,} period(s) have no figure, and none has 0"
        raise part.error(None, VALUE, f"{cause}. {dated.advice_on_missing(part)}")
    given = counts[series["last_day"].isin(part.frame["last_day"])]
    dated.report_blanks(part, [given], "are left out" if in_study else "count as 0")
    return series.assign(**{VALUE: counts})


def _catch_up(counts: pd.Series) -> bool:
    """Whether the figures after blanks are mostly nearer to several periods' worth than to one."""
    given = counts.reset_index(drop=True).dropna()
    periods = given.index.to_series().diff().fillna(1)
    usual = given.where(periods == 1).interpolate(limit_direction="both")
    large = (given > usual * (1 + periods) / 2)[periods > 1]
    return len(large) >= 3 and large.mean() > 2 / 3


def _without_corrections(series: pd.DataFrame, part: Table) -> pd.DataFrame:
    """A negative count is taken off the latest counts before it, which keeps the total."""
    counts = series[VALUE].fillna(0).to_numpy()
    if not (negative := counts[counts < 0]).size:
        return series
    remark = f"{len(negative):,} correction(s) of {-negative.sum():,} in all"
    part.grid.remark(f"{remark} taken off the latest counts before them")
    share = -negative.sum() / max(counts[counts > 0].sum(), 1)
    if share > _NOTABLE:
        part.grid.caution(
            "large-corrections",
            f"{remark} are {share:.0%} of the counts, and leave zeros before them. "
            "Use a revised series, or leave those days out.",
        )
    lowered = np.diff(corrected(counts.cumsum()), prepend=0)
    return series.assign(**{VALUE: np.where(series[VALUE].isna(), np.nan, lowered)})


def _by_week(series: pd.DataFrame, part: Table) -> pd.DataFrame:
    """Daily rows that have counts on one weekday alone are weekly reports."""
    filled = series["last_day"][series[VALUE] > 0]
    daily = (_lengths(series) == 1).all()
    if not daily or len(filled) < 3 or series[VALUE].sum() < 20 or (filled % _WEEK).nunique() > 1:
        return series
    part.grid.remark("counts come on one weekday alone, so they are taken as weekly")
    weeks = series[(series["last_day"] - filled.iloc[0]) % _WEEK == 0].reset_index(drop=True)
    return weeks.assign(first_day=weeks["last_day"] - _WEEK + 1)


def _caution_if_batched(series: pd.DataFrame, table: Table) -> None:
    weeks = series[VALUE].fillna(0).rolling(_WEEK)
    batched = ((weeks.max() == weeks.sum()) & (weeks.sum() >= 50)).sum()
    if _lengths(series).median() == 1 and batched >= 4 * _WEEK:
        table.grid.caution(
            "batched-counts",
            f"for about {batched // _WEEK} weeks, a week's counts come on one day. Results by day "
            "are wrong for those weeks: keep only the time of daily reports.",
        )
