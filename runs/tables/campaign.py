"""A vaccination campaign as it happened: doses by period, and perhaps by age and product."""

import datetime
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from networks.ages import AgeBand
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.block import Block
from runs.tables.columns import Column, says_percent
from runs.tables.days import (
    DATE,
    DAY,
    MAX_DAYS,
    PERIOD,
    days_in,
    period_columns,
    periods,
)
from runs.tables.header import VALUE, chosen_headings, find_header
from runs.tables.labels import is_total
from runs.tables.selection import select, shown
from runs.tables.shape import read_parts, stated_unit, without_sizes
from runs.tables.table import Table, add_caution, some_rows
from runs.tables.totals import (
    FEWEST_TOTALS,
    add_parts,
    caution_on_blanks,
    check_totals,
    corrected,
    doubt_if_rising,
    may_be_totals,
    starts_late,
)


def _columns(new: str, totals: str, *words: str) -> tuple[Column, Column]:
    """A dose's column of new counts and that of running totals, under their usual headings."""
    names = [f"{word}{end}" for word in words for end in ("", "s", " dose", " doses")]
    daily = [f"{start}{name}" for start in ("", "new ", "daily ") for name in names]
    running = [f"{start} {name}" for start in ("total", "cumulative", "cum") for name in names]
    return Column(new, "count", daily, False), Column(totals, "count", running, False)


_DOSES = {
    "first": _columns("first_doses", "people_vaccinated", "first", "1st", "dose 1"),
    "second": _columns("second_doses", "people_fully_vaccinated", "second", "2nd", "dose 2"),
    "booster": _columns("boosters", "total_boosters", "booster", "third", "3rd", "dose 3"),
}
_LIKE_A_DOSE = re.compile(r"(?!.*(%|per[ _]|pct)).*(dos[ei]|boost|fully)", re.IGNORECASE)
_ALL_DOSES = re.compile(r"((total|all|daily|new|cumulative)[ _])?doses", re.IGNORECASE)
_PARTS = (Column("product", "text", required=False), replace(AGE, required=False))

Campaign = dict[tuple[str, str, AgeBand | None], np.ndarray]
"""The doses on each day, by kind, product ("" if not given) and ages (None if not given)."""


def read_campaign(
    source: TableFile, *, start: datetime.date | None = None, notes: list[str] | None = None
) -> Campaign:
    """Read first, second and booster doses. Those of a period are spread evenly over its days."""
    columns = [DAY, DATE, *PERIOD, *_PARTS, *(each for pair in _DOSES.values() for each in pair)]
    block = select(find_header(source, columns, uses=["counts", "unit"]), one_place=True)
    doses = _dose_columns(block, notes)
    units = {place: source.unit or stated_unit(block, place) or 1 for place in doses}
    totals = all(cumulative for _, _, cumulative in doses.values())
    block, table, remarks = _read(block, list(doses), totals, start, notes)
    found: Campaign = {}
    earlier, unnamed, filled = 0.0, [], []
    keys = table.frame.reindex(columns=["dose", "product", "age"]).map(str)
    for rows in keys.groupby(list(keys), sort=False).indices.values():
        labels = table.frame.iloc[rows[0]]
        kind, heading, cumulative = doses[labels["dose"]]
        part = replace(some_rows(table, rows), headings={VALUE: heading})
        part = add_parts(block, part, ["first_day", "last_day"], VALUE, cumulative)
        part = some_rows(part, np.argsort(part.frame["last_day"].to_numpy(), kind="stable"))
        given = part.frame[VALUE].notna().to_numpy()
        if not given.any():
            continue
        if not cumulative:
            filled.append(given)
        part = some_rows(part, given)
        if not cumulative and not source.counts and part.frame[VALUE].any():
            unnamed.append((part, part.frame[VALUE].to_numpy(copy=True)))
        part.frame[VALUE] *= units[labels["dose"]]
        daily, before = _daily(part, cumulative, notes)
        found[kind, labels.get("product", ""), labels.get("age")], earlier = daily, earlier + before
    # In a short table, some dose or age rises by chance, but hardly all of them.
    all_rise = all(len(values) > 2 and may_be_totals(values) for _, values in unnamed)
    for position, (part, values) in enumerate(unnamed):
        if len(values) >= FEWEST_TOTALS or (all_rise and not position):
            doubt_if_rising(part, VALUE, values, notes)
    if blanks := sum((~given).sum() for given in filled):
        remarks.append(f"{blanks:,} cells without a figure count as 0")
        caution_on_blanks(table, filled, notes)
    _check_ages(table, found)
    total = sum(daily.sum() for daily in found.values())
    remarks += [
        f"{kind} from {name}{' (running totals)' * run}" for kind, name, run in doses.values()
    ]
    remarks += [f"in units of {unit:,.10g}" for unit in set(units.values()) - {1}]
    table.report(notes, f"{total:,.0f} doses from day 0 on", *remarks)
    if earlier > 0.01 * (total + earlier):
        add_caution(
            notes,
            "doses-before-start",
            table.grid,
            f"{earlier:,.0f} doses come before day 0 and are left out, so later second doses and "
            "boosters may find no one. Choose an earlier `start`, or give those people as "
            "vaccine.prior_coverage, who get boosters but no second dose.",
        )
    return found


def _dose_columns(block: Block, notes: list[str] | None) -> dict[int, tuple[str, str, bool]]:
    """For each column to read: its kind of dose, its heading, and whether it is running totals."""
    source, names = block.grid.source, without_sizes(block).names
    chosen = {heading for headings in (source.columns or {}).values() for heading in headings}
    names = [
        old if old in chosen else "" if says_percent(old) else new
        for old, new in zip(block.names, names, strict=True)
    ]
    at = replace(block, names=names).places([each for pair in _DOSES.values() for each in pair])
    has_new = any(new.name in at for new, _ in _DOSES.values())
    doses = {}
    for kind, (new, totals) in _DOSES.items():
        order = (totals, new) if source.counts == "cumulative" else (new, totals)
        present = [c for c in order if c.name in at]
        for column in sorted(present, key=lambda c: not chosen_headings(source, c))[:1]:
            stated = column is totals and (has_new or not source.counts)
            place = at[column.name]
            doses[place] = kind, block.names[place], stated or source.counts == "cumulative"
    if not doses:
        raise block.lacks("column 'first_doses', 'second_doses' or 'boosters'", "first_doses")
    others = [name for i, name in enumerate(names) if i not in (*at.values(), *block.used)]
    if unread := [n for n in others if _LIKE_A_DOSE.match(n) and not _ALL_DOSES.fullmatch(n)]:
        add_caution(
            notes,
            "unread-doses",
            block.grid,
            f"{shown(unread)} may hold doses, which are left out. Head each kind first_doses, "
            "second_doses or boosters, with any later doses added to the boosters.",
        )
    return doses


def _read(
    block: Block,
    doses: list[int],
    totals: bool,
    start: datetime.date | None,
    notes: list[str] | None,
) -> tuple[Block, Table, list[str]]:
    """A row for each `dose` (its column's place) in each period and part, and remarks."""
    block, time = period_columns(block)
    for place in block.places(_PARTS[:1]).values():
        total = block.apply(place, is_total)
        if total.all():
            block = replace(
                block, names=["" if i == place else n for i, n in enumerate(block.names)]
            )
        elif total.any():
            block = block.keep(~total, "totals of products left out")
    places = np.repeat(doses, len(block.rows))
    block = block.melt(doses, "", VALUE).add("dose", places)
    keys = [Column("dose", "id"), *filter(block.has, _PARTS), *time]
    amount, adding = Column(VALUE, "count", blank=True), (*block.listed, *block.within)
    table = read_parts(block, keys, amount, len(block.names) - 2, adding=adding, notes=notes)
    first, last = (days_in(table, column.name, start) for column in (time[0], time[-1]))
    remarks = []
    if len(time) == 1:
        days, which = np.unique(last, return_inverse=True)
        begins, ends, remark = periods(table, days)
        gaps, lengths = begins[1:] - ends[:-1] - 1, ends - begins + 1
        if (gaps >= 0).all() and (lengths.min() >= 28 or not (gaps % lengths[0]).any()):
            first, last = begins[which], ends[which]
            remarks = [remark, f"no row for {gaps.sum():,} days" if gaps.any() else ""]
        elif not totals:
            raise table.error(
                None,
                time[0].name,
                "the rows are unevenly spaced, so each could be one day or a longer period. Give "
                "columns `start` and `end`, or `first_day` and `last_day`.",
            )
    table.frame["first_day"], table.frame["last_day"] = first, last
    for row in np.flatnonzero((last < first) | (np.maximum(last, -first) > MAX_DAYS)):
        raise table.error(
            int(row),
            None,
            "this period ends before it starts, or is a century from day 0. Correct it.",
        )
    return block, table, remarks


def _daily(part: Table, cumulative: bool, notes: list[str] | None) -> tuple[np.ndarray, float]:
    """The doses on day 0, 1, ..., and those before day 0."""
    first, last, values = (part.frame[name].to_numpy() for name in ("first_day", "last_day", VALUE))
    for row in np.flatnonzero(first[1:] <= last[:-1]):
        advice = "this period overlaps another of the same ages and product. Keep one."
        raise part.error(int(row) + 1, None, advice)
    if cumulative:
        check_totals(part, VALUE, np.arange(len(values)))
        first, values = np.append(first[0], last[:-1] + 1), np.diff(corrected(values), prepend=0)
        if last[0] >= 0 and starts_late(values / (last - first + 1)):
            add_caution(
                notes,
                "late-first-total",
                part.grid,
                f"the first total of {part.headings[VALUE]}, {values[0]:,.0f}, is all given by day "
                f"{last[0]}, far faster than the doses after it. If they came earlier, add earlier "
                "totals, or choose a later `start` and give them as vaccine.prior_coverage.",
            )
    offset = min(first.min(), 0)
    daily = np.zeros(max(last.max(), 0) - offset + 1)
    for begin, end, doses in zip(first - offset, last - offset + 1, values, strict=True):
        daily[begin:end] = doses / (end - begin)
    return daily[-offset:], float(daily[:-offset].sum())


def _check_ages(table: Table, found: Campaign) -> None:
    bands = sorted({band for _, _, band in found if band}, key=lambda band: band.low)
    for before, band in pairwise(bands):
        if before.high is None or band.low < before.high:
            raise table.error(
                None,
                "age",
                f"{before} and {band} overlap, so doses would count twice. Remove the wider one.",
            )
