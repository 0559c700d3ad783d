"""Numbers as people write them: either decimal mark, thousands separators and percent signs."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

MAX_CHARACTERS = 100
"""The longest cell that can be a number or a date."""

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}
_MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "...", "…", ":"]
)

_CURRENCY = re.compile(r"^([+-]?)(?:US\$|[$€£₹¥])\s*|\s*[$€£₹¥]$")
_NOT_PLAIN = re.compile(r"[^0-9eE.+\-\n]")
_UNGROUPED = re.compile(r"-?\d+(\.0+|(\.\d+)?[eE][+-]\d\d)?")
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    # Thousands come in threes, or in India in twos before the last three.
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<a>[{other} '])\d{{3}}(?:(?P=a)\d{{3}})*"
        rf"|[1-9]\d?(?P<b>[{other} '])(?:\d\d(?P=b))+\d{{3}}"
    )
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>\d*|{grouped})"
        rf"(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class StoredNumber(str):
    """A number that a workbook stores as such, so that its decimal mark is beyond doubt."""


def is_missing(cell: str) -> bool:
    """Whether a trimmed cell is empty, or one of the usual marks for no value."""
    return cell.casefold() in _MISSING


def whole_number(cell: str) -> int | None:
    """The value of 7, 07, 7.0 or 7.00e+00, else None. 7.000 is left out: it may be thousands."""
    if cell.isdecimal() and len(cell) <= 18:
        return int(cell)
    text = cell.replace(",", ".") if len(cell) <= MAX_CHARACTERS else ""
    if not _UNGROUPED.fullmatch(text) or _COULD_BE_GROUPED.fullmatch(text):
        return None
    value = Decimal(text)
    return int(value) if abs(value) < 10**18 and value == int(value) else None


def parse_number(cell: str, mark: str) -> float | None:
    """A cell's value if `mark` is the decimal mark, or None. A percent sign is passed over."""
    text = cell.strip().removesuffix("%").rstrip()
    if len(text) > MAX_CHARACTERS:
        return None
    if isinstance(cell, StoredNumber):
        return float(text)
    text = re.sub(r"\s", " ", text).replace("−", "-").replace("’", "'")
    match = _GRAMMARS[mark].fullmatch(_CURRENCY.sub(lambda sign: sign[1] or "", text))
    if not match:
        return None
    whole = re.sub(r"\D", "", match["whole"])
    value = float(f"{match['sign']}0{whole}.{match['part'] or 0}{match['power'] or ''}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(parse_number(cell, mark) is not None for mark in MARK_NAMES)


def hundredth(value: float) -> float:
    """A percentage as a share, equal to the last bit to the share written out."""
    return float(Decimal(repr(float(value))).scaleb(-2))


def plain_numbers(cells: Sequence[str]) -> np.ndarray | None:
    """The values of cells that are all bare numbers with a decimal point; otherwise None."""
    if _NOT_PLAIN.search("\n".join(cells)) or max(map(len, cells), default=0) > MAX_CHARACTERS:
        return None
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def proves_point(cell: str) -> bool:
    """Whether the point in a bare number cannot be a thousands separator."""
    return "." in cell and not (isinstance(cell, StoredNumber) or _COULD_BE_GROUPED.fullmatch(cell))
