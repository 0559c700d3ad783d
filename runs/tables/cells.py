"""Turning columns of cells into values, and stopping wherever there are two readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from networks.ages import AgeBand, parse_band
from runs.base.errors import InputError
from runs.base.text import DOUBTFUL
from runs.tables import dates, numbers
from runs.tables.columns import Column, says_percent, tidy
from runs.tables.grid import Grid
from runs.tables.labels import age_in
from runs.tables.numbers import MAX_CHARACTERS

NUMERIC = ("number", "count", "integer")
_LARGEST = 1e100
"""Sums and squares of larger numbers could overflow."""
_FAILED_FORMULAS = frozenset(["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"])


@dataclass(frozen=True)
class Cells:
    """One column of a file. `raw` holds text, or int64 if every cell is a bare whole number."""

    grid: Grid
    column: Column
    heading: str
    raw: np.ndarray
    rows: np.ndarray
    origins: np.ndarray | None = None
    """Each cell's heading, if the cells were gathered from several columns."""

    def error(self, position: int, message: str) -> InputError:
        """A refusal of one cell."""
        heading = self.heading if self.origins is None else self.origins[position]
        return self.grid.error(message, int(self.rows[position]), heading)

    def refuse(self, wrong: np.ndarray, complaint: str) -> None:
        """Stop at the first cell that a mask marks as wrong. The complaint follows its text."""
        for position in np.flatnonzero(wrong).tolist():
            raise self.error(position, f"{self.quote(position)} {complaint}")

    def unreadable(self, position: int, message: str) -> InputError:
        """A refusal of a cell that should name its row, with a way to do without that row."""
        self.check_encoding(position)
        label = tidy(str(self.raw[position]))
        if self.column.kind == "age" and self.column.blank and not any(map(age_in, self.raw)):
            message += (
                f" If each row is of all ages, write {self.grid.option(columns={'age': ()})}."
            )
        elif len(label) < 80 and (example := self.grid.without(self.heading, label)):
            message += f" Or leave the row out: {example}."
        return self.error(position, message)

    def quote(self, position: int) -> str:
        """A cell as a message shows it."""
        text = str(self.raw[position]).strip()
        return repr(text if len(text) <= 40 else text[:37] + "...")

    def check_blanks(self, blank: np.ndarray) -> None:
        """Refuse cells without a value, unless the column allows them."""
        is_amount = self.column.kind in ("number", "count")
        if blank.any() and not (self.column.blank or (is_amount and self.grid.source.missing)):
            zero = f" If it is 0, write {self.grid.option(missing='zero')}." * is_amount
            raise self.error(int(blank.argmax()), f"the value is missing. Fill it in.{zero}")

    def two_readings(self, position: int, option: str, readings: dict[str, str]) -> InputError:
        """The refusal of a cell that has a different reading under each value of an option."""
        (first, one), (second, other) = readings.items()
        what = "order" if option == "dates" else "decimal mark"
        fix = f'{self.grid.option(**{option: first})} for the first, or {option} = "{second}"'
        cause = f"{self.quote(position)} could be {one} or {other}"
        return self.error(position, f"{cause}. Name the {what}: {fix} for the second.")

    def distinct(self) -> tuple[np.ndarray, list[str]]:
        """Each cell's place in a list of the different texts, and that list."""
        codes, texts = pd.factorize(self.raw)
        return codes, [tidy(str(text)) for text in texts]

    def check_encoding(self, position: int) -> None:
        """Refuse a cell whose meaning depends on a code page that nothing names."""
        if self.grid.unmarked and DOUBTFUL.search(str(self.raw[position])):
            example = self.grid.option(encoding="cp1250")
            raise self.error(
                position,
                f"{self.quote(position)} is in a code page that the file does not name. "
                f"Save the file as UTF-8, or name the code page, as in {example} for Central "
                "European text, cp1251 for Cyrillic or cp1252 for Western European.",
            )

    @cached_property
    def plain(self) -> np.ndarray | None:
        """The values, if all cells are bare numbers that could have a decimal point."""
        if self.raw.dtype != object:
            return self.raw.astype(float)
        return numbers.plain_numbers(self.raw.tolist())

    @cached_property
    def readings(self) -> dict[str, np.ndarray]:
        """The values under each decimal mark: NaN where a cell is blank or does not fit it."""
        found = {
            mark: np.array([numbers.parse_number(cell, mark) for cell in self.raw], dtype=float)
            for mark in numbers.MARK_NAMES
        }
        unread = np.isnan(found["."]) & np.isnan(found[","])
        for position in np.flatnonzero(unread).tolist():
            if not numbers.is_missing(tidy(self.raw[position])):
                self.check_encoding(position)
                is_long = len(self.raw[position]) > MAX_CHARACTERS
                cause = f"has over {MAX_CHARACTERS} characters" if is_long else "is not a number"
                raise self.error(position, f"{self.quote(position)} {cause}. Correct it.")
        self.check_blanks(unread)
        return found

    @cached_property
    def days(self) -> dict[str, np.ndarray]:
        """The dates under each order of day and month: NaT where a cell does not fit it."""
        codes, texts = self.distinct()
        return {
            order: np.array([dates.parse_date(text, order) for text in texts], "M8[D]")[codes]
            for order in dates.ORDERS
        }

    def needs(self, mark: str) -> np.ndarray:
        """Which cells are numbers only if `mark` is the decimal mark."""
        return np.isnan(self.readings["," if mark == "." else "."]) & ~np.isnan(self.readings[mark])

    def witness(self, mark: str) -> int | None:
        """The first cell that is a number only if `mark` is the decimal mark."""
        if self.plain is None:
            return next(iter(np.flatnonzero(self.needs(mark)).tolist()), None)
        if mark == "," or self.raw.dtype != object:
            return None
        return next((i for i, cell in enumerate(self.raw) if numbers.proves_point(cell)), None)


def decimal_mark(columns: Sequence[Cells]) -> str | None:
    """The one decimal mark of a file's numeric columns, or None if it makes no difference."""
    if columns and (stated := columns[0].grid.source.decimal):
        return stated
    proofs = {}
    for mark in numbers.MARK_NAMES:
        for cells in columns:
            if (position := cells.witness(mark)) is not None:
                proofs[mark] = (cells, position)
                break
    if len(proofs) == 2:
        (point, i), (comma, j) = proofs.values()
        raise comma.error(
            j,
            f"{comma.quote(j)} needs a decimal comma, but {point.quote(i)} in row {point.rows[i]} "
            "needs a decimal point. Write all numbers in one way.",
        )
    if proofs:
        return next(iter(proofs))
    implied = [(cells, found) for cells in columns if (found := _implied_mark(cells))]
    for cells, mark in implied:
        if mark != implied[0][1]:
            raise _two_readings(cells)
    return implied[0][1] if implied else None


def _doubtful(cells: Cells) -> np.ndarray:
    return np.abs(cells.readings["."] - cells.readings[","]) > 0


def _implied_mark(cells: Cells) -> str | None:
    """The mark of a column in which no cell proves it; an error if nothing else does."""
    if cells.plain is not None and (cells.raw.dtype != object or "." not in "".join(cells.raw)):
        return None
    doubtful = _doubtful(cells)
    if not doubtful.any():
        return None
    has_comma = any("," in cell for cell in cells.raw)
    if cells.grid.separator == "," and not has_comma and cells.column.kind == "number":
        # Comma-separated files have decimal points, but 950 beside 1.200 suggests thousands.
        others = np.abs(cells.readings["."][~doubtful])
        if not ((others >= 100) & (others < 1000)).any():
            return "."
    if cells.column.kind == "integer":
        whole = [mark for mark, values in cells.readings.items() if not (values % 1 > 0).any()]
        if whole == ["."] or (whole == [","] and cells.grid.separator != ","):
            return whole[0]
    raise _two_readings(cells)


def _two_readings(cells: Cells) -> InputError:
    position = int(_doubtful(cells).argmax())
    readings = {mark: f"{values[position]:g}" for mark, values in cells.readings.items()}
    return cells.two_readings(position, "decimal", readings)


def to_numbers(cells: Cells, mark: str | None) -> np.ndarray:
    """A numeric column's values, with percentages applied and bounds checked."""
    column = cells.column
    if cells.plain is not None and (mark != "," or cells.raw.dtype != object):
        values, signed = cells.plain.copy(), np.zeros(len(cells.raw), dtype=bool)
    else:
        values = cells.readings[mark or "."].copy()
        if mark:
            cause = f"is not a number with a {numbers.MARK_NAMES[mark]}"
            misfits = cells.needs("," if mark == "." else ".")
            cells.refuse(misfits, f"{cause}. Correct it, or the file's `decimal` option.")
        signed = np.array(["%" in cell for cell in cells.raw])
    if not column.blank:
        values[np.isnan(values)] = 0  # Only `missing` lets such a blank come so far.
    headings = [cells.heading] if cells.origins is None else pd.unique(cells.origins)
    if percents := list(filter(says_percent, headings)):
        signed |= cells.origins is None or np.isin(cells.origins, percents)
    elif signed.any():
        cells.refuse(~signed & (np.abs(values) > 0), "has no % sign, but other cells do. Add it.")
    if not says_percent(column.name):
        values[signed] = [numbers.hundredth(value) for value in values[signed]]
    least = 0 if column.kind == "count" else -_LARGEST
    minimum = least if column.minimum is None else column.minimum
    maximum = _LARGEST if column.maximum is None else column.maximum
    hint = " If it is a percentage, add a % sign." if maximum == 1 else ""
    cells.refuse(values < minimum, f"is too small. The least is {minimum:g}.")
    cells.refuse(values > maximum, f"is too large. The most is {maximum:g}.{hint}")
    if column.kind != "integer":
        return values
    inexact = (values % 1 > 0) | (np.abs(values) > 2**53)
    cells.refuse(inexact, "must be a whole number of at most 15 digits.")
    return values if np.isnan(values).any() else values.astype(np.int64)


def to_text(cells: Cells) -> np.ndarray:
    """A text column's cells, trimmed."""
    codes, texts = cells.distinct()
    failed = np.array([text in _FAILED_FORMULAS for text in texts])[codes]
    cells.refuse(failed, "is a formula that failed. Give its value.")
    for position in np.unique(codes, return_index=True)[1] if cells.grid.unmarked else ():
        cells.check_encoding(position)
    values = np.array(texts, dtype=object)
    cells.check_blanks((values == "")[codes])
    return values[codes]


def to_ids(cells: Cells) -> np.ndarray:
    """Identifiers, in which 7, 07 and 7.0 are the same: int64 if all are whole, or else text."""
    if cells.raw.dtype != object:
        return cells.raw
    codes, texts = pd.factorize(to_text(cells))
    # People whose household is NA must not end up living together.
    cells.check_blanks(np.array([numbers.is_missing(text) for text in texts])[codes])
    wholes = [numbers.whole_number(text) for text in texts]
    if None not in wholes:
        return np.array(wholes, dtype=np.int64)[codes]
    ids = [text if n is None else str(n) for n, text in zip(wholes, texts, strict=True)]
    return np.array(ids, dtype=object)[codes]


def read_band(text: str) -> AgeBand:
    """The band in a cell. The ValueError says so if a spreadsheet has made a date of it."""
    years = numbers.whole_number(text)
    try:
        return parse_band(text if years is None else str(years))
    except ValueError as error:
        raise ValueError(dates.advice_if_date(text) or str(error)) from None


def to_bands(cells: Cells) -> np.ndarray:
    """An age column's bands."""
    codes, texts = cells.distinct()
    cells.check_blanks(np.array([not text for text in texts])[codes])
    bands = np.full(len(texts), None, dtype=object)
    for code, text in enumerate(texts):
        try:
            bands[code] = read_band(text) if text else None
        except ValueError as error:
            raise cells.unreadable(int((codes == code).argmax()), str(error)) from None
    return bands[codes]


def date_order(columns: Sequence[Cells]) -> str | None:
    """The one order of day and month in a file's columns of dates; None if it does not matter."""
    for cells in columns:
        day_first, month_first = (days.view(np.int64) for days in cells.days.values())
        if (differ := day_first != month_first).any():
            break
    else:
        return None
    position = int(differ.argmax())
    unread = {o: sum(np.isnat(each.days[o]).sum() for each in columns) for o in dates.ORDERS}
    both = {order: days[position].item() for order, days in cells.days.items()}
    if all(both.values()) and len(set(unread.values())) == 1 and not cells.grid.source.dates:
        raise cells.two_readings(position, "dates", {o: f"{d.day} {d:%B}" for o, d in both.items()})
    return cells.grid.source.dates or min(unread, key=unread.__getitem__)


def to_dates(cells: Cells, order: str | None) -> np.ndarray:
    """A date column's days, in the file's order of day and month."""
    codes, texts = cells.distinct()
    blank = np.array([numbers.is_missing(text) for text in texts])[codes]
    cells.check_blanks(blank)
    fix, days = "Write dates as 2021-04-30.", cells.days[order or dates.ORDERS[0]]
    for bad in np.flatnonzero(np.isnat(list(cells.days.values())).all(axis=0) & ~blank).tolist():
        refusal = cells.error if np.isnat(days).all() else cells.unreadable
        raise refusal(bad, f"{cells.quote(bad)} is not a date. {fix}")
    if dates.year_may_be_first(texts):
        raise cells.error(0, f"{cells.quote(0)} does not show which part is the year. {fix}")
    reason = "the `dates` option says" if cells.grid.source.dates else "other rows are"
    cells.refuse(np.isnat(days) & ~blank, f"is not {order}, as {reason}. Write all in one way.")
    return days


def convert_columns(found: Sequence[Cells]) -> dict[str, np.ndarray]:
    """Values by name, with one decimal mark and order of dates. Cells of one name are added."""
    mark = decimal_mark([cells for cells in found if cells.column.kind in NUMERIC])
    order = date_order([cells for cells in found if cells.column.kind == "date"])
    found[0].grid.remark(numbers.MARK_NAMES[mark] if mark else "")
    found[0].grid.remark(f"dates {order}", when=order)
    readers: dict[str, Callable[[Cells], np.ndarray]]
    readers = {"text": to_text, "id": to_ids, "age": to_bands, "date": lambda c: to_dates(c, order)}
    values: dict[str, np.ndarray] = {}
    for cells in found:
        name, kind = cells.column.name, cells.column.kind
        read = to_numbers(cells, mark) if kind in NUMERIC else readers[kind](cells)
        values[name] = values[name] + read if name in values else read
    return values
