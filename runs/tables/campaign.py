"""A vaccination campaign as it happened: doses by period, and perhaps by age and product."""

import datetime
import re
from dataclasses import replace

import numpy as np

from networks.ages import AgeBand
from runs.base.table_file import TableFile
from runs.tables import days as dated
from runs.tables.block import Block
from runs.tables.columns import Column, says_percent, shown
from runs.tables.days import BY_AGE
from runs.tables.header import VALUE, chosen_headings
from runs.tables.shape import find_measure, unit_of, without_sizes
from runs.tables.table import Table
from runs.tables.totals import check_totals, corrected, doubt_if_rising, starts_late


def _columns(new: str, totals: str, *words: str) -> tuple[Column, Column]:
    """A dose's column of new counts and that of running totals, under their usual headings."""
    names = [f"{word}{end}" for word in words for end in ("", "s", " dose", " doses")]
    daily = [f"{start}{name}" for start in ("", "new ", "daily ") for name in names]
    running = [f"{start} {name}" for start in ("total", "cumulative", "cum") for name in names]
    column = Column(new, "count", daily, required=False, blank=True)
    return column, replace(column, name=totals, aliases=running)


_DOSES = {
    "first": _columns("first_doses", "people_vaccinated", "first", "1st", "dose 1"),
    "second": _columns("second_doses", "people_fully_vaccinated", "second", "2nd", "dose 2"),
    "booster": _columns("boosters", "total_boosters", "booster", "third", "3rd", "dose 3"),
}
_LIKE_A_DOSE = re.compile(r"(?!.*(%|per[ _]|pct)).*(dos[ei]|boost|fully)", re.IGNORECASE)
_ALL_DOSES = re.compile(r"((total|all|daily|new|cumulative)[ _])?doses", re.IGNORECASE)
_BY = (Column("product", "text", required=False, blank=True), BY_AGE)
_AMOUNT = Column(VALUE, "count", blank=True)

Campaign = dict[tuple[str, str, AgeBand | None], np.ndarray]
"""The doses on each day, by kind, product ("" if not given) and ages (None if not given)."""


def read_campaign(
    source: TableFile, *, start: datetime.date | None = None, notes: list[str] | None = None
) -> Campaign:
    """Read first, second and booster doses. Those of a period are spread evenly over its days."""
    columns = [*_BY, *(each for pair in _DOSES.values() for each in pair)]
    block = dated.open_dated(source, columns, "counts", "unit", "later")
    named, doses = _dose_columns(block)
    found: Campaign = {}
    earlier, new = 0.0, []
    for kind, (column, cumulative) in doses.items():
        own, _, place = find_measure(named, [column], column)
        unit = unit_of(block if place in block.cells else own, place) or 1
        # The other doses are read too, since their numbers may show the decimal mark.
        more = [c for c, _ in doses.values() if c != column and not chosen_headings(source, c)]
        table = dated.read_dated(
            own, _AMOUNT, place, start=start, by=_BY, more=more, cumulative=cumulative
        )
        table = dated.with_periods(table, uneven="keep" if cumulative else "")
        table.grid.remark(f"{kind} from {own.names[place]}{' (running totals)' * cumulative}")
        for part in (part for part in dated.strata(table) if part.frame[VALUE].notna().any()):
            new += [] if cumulative else [part]
            labels, (daily, before) = part.frame.iloc[0], _daily(part, unit, cumulative)
            found[kind, labels.get("product", ""), labels.get("age")] = daily
            earlier += before
    doubt_if_rising([] if source.counts else new, VALUE)
    dated.report_blanks(table, [part.frame[VALUE] for part in new], "count as 0")
    total, days = sum(map(np.sum, found.values())), max(map(len, found.values()), default=0)
    if earlier > 0.01 * (total + earlier):
        table.grid.caution(
            "doses-before-start",
            f"{earlier:,.0f} doses come before day 0 and are left out, so later second doses and "
            "boosters may find no one. Choose an earlier `start`, or give those people as "
            "vaccine.prior_coverage, who get boosters but no second dose.",
        )
    table.report(notes, f"{total:,.0f} doses in {days:,} days from day 0")
    return found


def _dose_columns(block: Block) -> tuple[Block, dict[str, tuple[Column, bool]]]:
    """The table under plain headings; and each kind of dose's column, and if it is cumulative."""
    source, names = block.grid.source, without_sizes(block).names
    chosen = {heading for headings in (source.columns or {}).values() for heading in headings}
    names = [
        old if old in chosen else "" if says_percent(old) else new
        for old, new in zip(block.names, names, strict=True)
    ]
    block = replace(block, names=names)
    has_new = any(block.has(new) for new, _ in _DOSES.values())
    doses: dict[str, tuple[Column, bool]] = {}
    for kind, (new, totals) in _DOSES.items():
        order = (totals, new) if source.counts == "cumulative" else (new, totals)
        for column in filter(
            block.has, [*(c for c in order if chosen_headings(source, c)), *order]
        ):
            stated = column is totals and (has_new or not source.counts)
            doses.setdefault(kind, (column, stated or source.counts == "cumulative"))
    if not doses:
        raise block.lacks("column 'first_doses', 'second_doses' or 'boosters'", "first_doses")
    known = [place for pair in _DOSES.values() for column in pair for place in block.find(column)]
    others = [name for i, name in enumerate(names) if i not in (*known, *block.used)]
    if unread := [n for n in others if _LIKE_A_DOSE.match(n) and not _ALL_DOSES.fullmatch(n)]:
        block.grid.caution(
            "unread-doses",
            f"{shown(unread)} may hold doses, which are left out. Head each kind first_doses, "
            "second_doses or boosters, with any later doses added to the boosters.",
        )
    return block, doses


def _daily(part: Table, unit: float, cumulative: bool) -> tuple[np.ndarray, float]:
    """The doses on day 0, 1, ..., and those before day 0."""
    runs_on = cumulative or part.grid.source.missing == "later"
    frame = dated.joined(part.frame) if runs_on else part.frame.dropna(subset=VALUE)
    first, last, values = (frame[name].to_numpy() for name in ("first_day", "last_day", VALUE))
    values = values * unit
    if cumulative:
        check_totals(part, VALUE)
        values = np.diff(corrected(values), prepend=0)
        if last[0] >= 0 and starts_late(values / (last - first + 1)):
            part.grid.caution(
                "late-first-total",
                f"the first total of {part.headings[VALUE]}, {values[0]:,.0f}, is all given by day "
                f"{last[0]}, far faster than the doses after it. If they came earlier, add earlier "
                "totals, or choose a later `start` and give them as vaccine.prior_coverage.",
            )
    offset = min(first.min(), 0)
    daily = np.zeros(max(last.max(), 0) - offset + 1)
    for begin, end, doses in zip(first - offset, last - offset + 1, values, strict=True):
        daily[begin:end] = doses / (end - begin)
    return daily[-offset:], float(daily[:-offset].sum())
