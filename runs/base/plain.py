"""From the values that Python programs hold, to the plain ones that a settings file could hold."""

import datetime
import numbers
import os
import re
import sys
from collections.abc import Mapping, MappingView, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.base.snapshot import Snapshot
from runs.base.text import MAX_BYTES, too_large

MAX_DEPTH = 32
"""Of lists and tables within one another. The parts of a dotted key count as tables."""
MAX_DIGITS = 100
MAX_KEY_LENGTH = 1_000
MAX_ENTRIES = 1_000_000

TOO_DEEP = (
    f"lists, tables or the parts of a key are nested more than {MAX_DEPTH} deep, which is the "
    "limit. Is this the right input?"
)
TOO_MANY_DIGITS = f"a number has more than {MAX_DIGITS} digits, which is the limit. Correct it."

_LARGEST = 10**MAX_DIGITS
_UNCHANGED = (str, float, bool, type(None), datetime.date)


class FrameSnapshot(Snapshot):
    """A DataFrame or Series as a CSV file that exists only in memory, named after its key.

    Attributes:
        entries: A Series' values by label, for a key that turns out to take no table.
    """

    entries: list[tuple[str, Any]] | None = None


def plain(value: Any, key: str = "", depth: int = 0) -> Any:
    """A copy of a value, made of dicts, lists, numbers, text, dates and paths.

    It may hold tuples, numpy scalars and arrays, and pandas objects. A DataFrame, or a Series with
    labels, becomes a table. Any other object is left for validation to judge. `key` is the value's
    dotted key, for messages.
    """
    if depth > MAX_DEPTH:
        raise _refusal(key, TOO_DEEP)
    if type(value) in _UNCHANGED:
        return value
    if type(value) is int:
        if abs(value) >= _LARGEST:
            raise _refusal(key, TOO_MANY_DIGITS)
        return value
    if isinstance(value, Mapping):
        within = f"{key}." if key else ""
        pairs = ((plain_key(name), each) for name, each in value.items())
        return {name: plain(each, within + name, depth + 1) for name, each in pairs}
    if _is_a_list(value):
        if len(value[: MAX_ENTRIES + 1] if isinstance(value, range) else value) > MAX_ENTRIES:
            raise _refusal(key, f"a list may hold {MAX_ENTRIES:,} values at most. Use fewer.")
        return [plain(each, f"{key}.{i}", depth + 1) for i, each in enumerate(value, 1)]
    if _is_from(value, "pandas", "DataFrame", "Series"):
        return _as_table(value, key)
    single = _single(value)
    return value if single is value else plain(single, key, depth)


def plain_key(key: Any) -> str:
    """A key as text, as in a file, where the age 65 is the key "65"."""
    text = key if type(key) is str else str(plain(key))
    if len(text) > MAX_KEY_LENGTH:
        cause = f"a key may have {MAX_KEY_LENGTH:,} characters at most. Is this the right input?"
        raise _refusal(text, cause)
    return text


def _refusal(key: str, cause: str) -> InputError:
    shown = key if len(key) <= 60 else key[:57] + "..."
    return InputError(f"{shown}: {cause}" if key else cause)


def _is_from(value: Any, library: str, *classes: str) -> bool:
    """Whether a value is of one of a library's classes, without importing the library to ask."""
    module = sys.modules.get(library)
    return any(isinstance(value, getattr(module, name, ())) for name in classes)


def _is_a_list(value: Any) -> bool:
    if isinstance(value, Sequence | MappingView):
        return not isinstance(value, str | bytes)
    if _is_from(value, "pandas", "Series"):
        return _is_unlabelled(value.index)
    return (
        hasattr(value, "__array__")
        and getattr(value, "ndim", 0) > 0
        and not (_is_from(value, "pandas", "DataFrame"))
    )


def _is_unlabelled(index: Any) -> bool:
    """Whether a pandas index only counts from 0."""
    counts = index.dtype.kind in "iu" and list(index) == list(range(len(index)))
    return not any(index.names) and (counts or index.empty)


def _single(value: Any) -> Any:
    """One value in Python's own type, or the same object if it has none."""
    if _is_from(value, "numpy", "ndarray"):
        return value[()]
    if _is_from(value, "numpy", "floating"):
        return float(str(value))  # The shortest digits, so that 0.1 in single precision stays 0.1.
    if _is_from(value, "numpy", "datetime64"):
        return value.astype("datetime64[us]").item()
    if _is_from(value, "numpy", "timedelta64"):
        return value  # Its `item` is a count of whichever unit it has.
    if _is_from(value, "numpy", "generic"):
        return value.item()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, datetime.datetime) and value == value:  # pandas' NaT equals nothing.
        return value.date() if value.time() == datetime.time() else value
    if isinstance(value, os.PathLike) and not isinstance(value, Path):
        return Path(os.fsdecode(value))
    return value


def _with_intervals(frame: Any) -> Any:
    """With pandas' months and quarters as first/last dates, since 2021-05 could also be a week."""

    def interval(period: Any) -> Any:
        if _is_from(period, "pandas", "Period") and period.freqstr[0] in "MQ":
            return f"{period.start_time:%Y-%m-%d}/{period.end_time:%Y-%m-%d}"
        return period

    if frame.index.dtype.name.startswith("period"):
        frame = frame.rename(index=interval)
    for place, dtype in enumerate(frame.dtypes):
        if dtype.name.startswith("period"):
            frame = frame.copy()
            frame.isetitem(place, frame.iloc[:, place].map(interval))
    return frame


def _as_table(data: Any, key: str) -> FrameSnapshot:
    is_series = data.ndim == 1
    frame = data.to_frame("value" if data.name is None else data.name) if is_series else data
    has_headings = not _is_unlabelled(frame.columns)
    # Rows that were filtered or sorted keep their old numbers, which are no part of the table.
    numbered = frame.index.dtype.kind in "iu" and not any(frame.index.names)
    is_matrix = has_headings and frame.index.equals(frame.columns)
    is_dated = frame.index.dtype.kind == "M" or frame.index.dtype.name.startswith("period")
    if is_dated and not frame.index.name:
        frame = frame.rename_axis("date")
    frame = _with_intervals(frame)
    text = frame.to_csv(
        index=is_series or is_matrix or not numbered, header=has_headings, lineterminator="\n"
    )
    name = "-".join(re.findall(r"\w+", re.sub(r"(^|\.)file$", "", key))) or "table"
    if len(stored := text.encode(errors="replace")) > MAX_BYTES:
        raise too_large(Path(key or name), MAX_BYTES)
    table = FrameSnapshot(f"{name}.csv", stored)
    if is_series:
        table.entries = list(zip(map(plain_key, data.index), plain(data.array, key), strict=True))
    return table
