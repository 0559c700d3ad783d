"""Dates as people write them."""

import contextlib
import datetime
import re

from runs.tables.numbers import MAX_CHARACTERS

ORDERS: tuple[str, str] = ("day-first", "month-first")

_MONTHS = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
]  # fmt: skip
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_ISO_WEEK = re.compile(r"(1[789]\d\d|2[01]\d\d)-?W(\d\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(r"(t|,?\s+)\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[+-][\d:]+)?$")
_LIKE_A_DATE = re.compile(
    r"\d+([./-])\d+\1\d+.*|\d\d?/\d+|[34]\d{4}(\.0)?"
    r"|\d\d?\.?[ /-]?[^\W\d]{3,4}\.?([ /-]\d+)?|[^\W\d]{3,4}\.?[ /-]\d+"
)


def _fields(cell: str) -> list[str]:
    text = _TIME.sub("", _WEEKDAY.sub("", cell.strip().casefold()))
    if re.fullmatch(r"\d{8}", text):
        return [text[:4], text[4:6], text[6:]]
    return re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))


def parse_date(cell: str, order: str) -> datetime.date | None:
    """A cell's date, or None. `order` matters only where day and month are both bare numbers."""
    if week := _ISO_WEEK.fullmatch(cell):  # It is dated by its Sunday.
        with contextlib.suppress(ValueError):
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), 7)
        return None
    fields = cell.split("-") if _ISO.fullmatch(cell) else _fields(cell[:MAX_CHARACTERS])
    if len(fields) != 3 or len(cell) > MAX_CHARACTERS:
        return None
    first, second, third = fields
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "month-first" and not second.isalpha()):
        year, month, day = third, first, second
    else:
        year, month, day = third, second, first
    if month.isalpha() and len(month) >= 3:
        month = next((str(i) for i, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    try:
        century = 0 if len(year) != 2 else 1900 if int(year) >= 69 else 2000
        date = datetime.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if 1700 <= date.year <= 2200 else None


def year_may_be_first(cells: list[str]) -> bool:
    """Whether dates such as 21-01-16 change more often at their end than a year would."""
    fields = (_fields(cell) for cell in cells if not _ISO.fullmatch(cell))
    short = [f for f in fields if len(f) == 3 and len(f[0]) == len(f[2]) == 2]
    return len({f[2] for f in short}) > max(2, len({(f[0], f[1]) for f in short}))


def advice_if_date(label: str) -> str:
    """What to do if a label is what a spreadsheet makes of 5-9: 5-Sep, 05/09/2021 or 44444."""
    if len(label) > MAX_CHARACTERS or not _LIKE_A_DATE.fullmatch(label.strip()):
        return ""
    cause = f"{label!r} looks like an age band that a spreadsheet turned into a date"
    return f"{cause}. Format the cells as text and type the band again, or write it as 5 to 9."
