"""Parsing TOML, JSON and typed numbers, within limits that keep absurd input quick to refuse."""

import json
import re
import tomllib
from decimal import Decimal
from typing import Any

from runs.base.errors import InputError
from runs.base.plain import MAX_DEPTH, MAX_DIGITS, TOO_DEEP, TOO_MANY_DIGITS, plain
from runs.base.text import TOML_STRING_OR_COMMENT

_LONG_KEY = re.compile(rf"\.(?:[^.,=\n]*\.){{{MAX_DEPTH}}}")
_LONG_NUMBER = re.compile(rf"(?<![\w.])(?:\d_?){{{MAX_DIGITS + 1}}}")

_LIKE_A_NUMBER = re.compile(
    r"[-+−$€£₹¥\s\[.,]*\d[-+−\d\s.,_'’/%\]e]*(?:[$€£₹¥kKmM]|million|billion|per ?cent)?"
)
_DECIMAL = r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?"
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[, '’])(?:\d{2,3}(?P=mark))*\d{3}(?:\.\d+)?")


def parse_toml(text: str) -> dict[str, Any]:
    """Raises InputError past a limit, and TOMLDecodeError for text that is not TOML."""
    # tomllib's work grows with the square of a dotted key's parts, and of a number's digits.
    bare = TOML_STRING_OR_COMMENT.sub(lambda match: "\n" * match[0].count("\n") or "s", text)
    for absurd, cause in ((_LONG_KEY, TOO_DEEP), (_LONG_NUMBER, TOO_MANY_DIGITS)):
        if found := absurd.search(bare):
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(f"line {line}: {cause}" if "\n" in bare else cause)
    try:
        return plain(tomllib.loads(text))
    except RecursionError:
        raise InputError(TOO_DEEP) from None


def parse_json(data: bytes) -> Any:
    """Raises InputError past a limit, and another ValueError for bytes that are not JSON."""

    def whole(digits: str) -> int:
        if len(digits.lstrip("-")) > MAX_DIGITS:
            raise InputError(TOO_MANY_DIGITS)
        return int(digits)

    try:
        return plain(json.loads(data, parse_int=whole))
    except RecursionError:
        raise InputError(TOO_DEEP) from None


def is_like_a_number(value: Any) -> bool:
    """Whether a value is text that was meant as one or more numbers, such as "50%" or "1,000"."""
    return type(value) is str and len(value) <= 1000 and bool(_LIKE_A_NUMBER.fullmatch(value))


def typed_number(text: str) -> int | float | None:
    """The number in text such as ".5", "50%", "1/4" or "1,000,000", if it can mean only one."""
    text = text.strip().replace("−", "-")
    if len(text) > MAX_DIGITS or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        return None  # In much of Europe, 1.000 is a thousand.
    if part := re.fullmatch(r"1/([1-9]\d*)", text):
        return 1 / int(part[1])
    # 1,000 may have a decimal comma, and 100,200,300 may be a list.
    if _THOUSANDS.fullmatch(text) and re.search(r"\D0", text) and text.count(",") != 1:
        text = re.sub(r"[^\d.]", "", text)
    if not (found := re.fullmatch(rf"({_DECIMAL}) ?(%?)", text)):
        return None
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    return float(Decimal(found[1]).scaleb(-2 if found[2] else 0))


def how_to_write(text: str) -> str:
    """Advice for text that was meant as numbers, and has no one meaning."""
    text = text.strip()
    if text.endswith("%") and (number := typed_number(text)) is not None:
        return f"This key is not a share. If you mean {number:g}, write that."
    if both := re.fullmatch(r"(\d+)[.,](\d+)", text):
        grouped = len(both[2]) == 3 and not both[1].startswith("0")
        meanings = [both[1] + both[2]] * grouped + [f"{both[1]}.{both[2].rstrip('0') or 0}"]
        return f"Write {' or '.join(meanings)}, with no quotes."
    return "Write a number as 0.5 or 25000, with no quotes or units, and several as [0.5, 0.8]."
