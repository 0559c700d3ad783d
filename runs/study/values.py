"""The kinds of value that study keys take, and the limits on a study's size."""

import contextlib
import datetime
import re
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from abm.simulation import MAX_DAYS
from runs.base.declarations import DAY, REQUIRED, key
from runs.base.parsing import is_like_a_number
from runs.base.settings import Number, Settings, Share, as_list
from runs.base.snapshot import Snapshot
from runs.base.table_file import TableFile

MAX_ROUNDS = 100_000
MAX_STRATEGIES = 1_000
MAX_SCENARIOS = 200
MAX_MONEY = 10**15


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def whole_number(low: int, high: int) -> Any:
    """A whole number in a range, which may be written as 1e6 too."""
    return Annotated[int, Field(strict=True, ge=low, le=high), BeforeValidator(_whole)]


def one_or_more(kind: Any, most: int) -> Any:
    """A list, or a single value that stands for a list of one."""
    limits = Field(min_length=1, max_length=most)
    return Annotated[tuple[kind, ...], limits, BeforeValidator(as_list)]


def _both_doses(value: Any) -> Any:
    values = as_list(value)
    return [*values, *values] if len(values) == 1 else values


def is_file(value: Any) -> bool:
    """Whether a value names a table. Text such as "50%" does not."""
    if isinstance(value, str):
        return not is_like_a_number(value)
    return isinstance(value, Path | TableFile) or (isinstance(value, dict) and "file" in value)


def _form(value: Any) -> str:
    if is_file(value):
        return "<file>"
    if isinstance(value, dict):
        return "<bands>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def by_age(kind: Any) -> Any:
    """One number, a list by age group, a table of age bands such as `{"0-49" = 1, ...}`, a file."""
    return Annotated[
        Annotated[kind, Tag("<number>")]
        | Annotated[tuple[kind, ...], Tag("<list>")]
        | Annotated[dict[str, kind], Tag("<bands>")]
        | Annotated[TableFile, Tag("<file>")],
        Discriminator(_form),
    ]


def _printable(text: str) -> str:
    if not text.strip() or re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError("this must be one line of text, and not be empty.")
    return unicodedata.normalize("NFC", text)  # Names that look the same are the same.


def _rising_days(points: Any) -> Any:
    days = [day for day, _ in points]
    if days != sorted(set(days)):
        raise ValueError(f"the days {days} must rise. Put them in order, each once.")
    return points


Day = Annotated[int, Field(strict=True, ge=0, le=MAX_DAYS), BeforeValidator(_whole)]
Interval = Annotated[int, Field(strict=True, ge=1, le=MAX_DAYS), BeforeValidator(_whole)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63)]
Fraction = Annotated[float, Field(strict=True, ge=0.001, le=1)]
Factor = Annotated[float, Field(strict=True, ge=0, le=100)]
Name = Annotated[str, Field(strict=True, max_length=120), AfterValidator(_printable)]
Efficacy = Annotated[
    tuple[Share, Share],
    BeforeValidator(
        _both_doses,
        json_schema_input_type=Share | Annotated[list[Share], Field(min_length=1, max_length=2)],
    ),
]
Waning = Annotated[tuple[tuple[Day, Share], ...], AfterValidator(_rising_days)]
Multiplier = Annotated[tuple[tuple[Day, Factor], ...], AfterValidator(_rising_days)]
Trend = Annotated[
    tuple[tuple[Day, Annotated[Factor, Field(gt=0)]], ...], AfterValidator(_rising_days)
]
Date = Annotated[datetime.date, Field(strict=True)]
ShareByAge: Any = by_age(Share)
RegionNames: Any = one_or_more(Name, 10_000)
Money = Annotated[float, Field(strict=True, ge=0, le=MAX_MONEY)]
MoneyByAge: Any = by_age(Money)


class Steps(Settings):
    """Evenly spaced numbers, with both ends."""

    first: Number = Field(alias="from")
    last: Number = Field(alias="to")
    steps: Annotated[int, Field(strict=True, ge=2, le=MAX_STRATEGIES)]

    @model_validator(mode="after")
    def _differ(self) -> "Steps":
        if self.first == self.last:
            raise ValueError("`from` and `to` are the same")
        return self

    def values(self) -> tuple[float, ...]:
        width = (self.last - self.first) / (self.steps - 1)
        return tuple(float(f"{self.first + i * width:.12g}") for i in range(self.steps))


def _spell_out(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    try:
        return Steps.model_validate(value).values()
    except ValidationError:
        raise ValueError(
            "give a list, or {from = ..., to = ..., steps = ...} with two different numbers "
            f"and from 2 to {MAX_STRATEGIES:,} steps."
        ) from None


Choices = Annotated[
    tuple[Any, ...],
    Field(min_length=1),
    BeforeValidator(_spell_out, json_schema_input_type=list[Any] | dict[str, Any]),
]
"""The values to try for a setting: a list, or `{from = 0.5, to = 0.9, steps = 5}`."""


def dotted(table: Any) -> Any:
    """A table whose keys may hold dots, whether or not the user put them in quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for path, value in table.items():
        if isinstance(value, dict) and value and not {"from", "to", "steps"} & set(value):
            flat |= {f"{path}.{inner}": each for inner, each in dotted(value).items()}
        else:
            flat[path] = value
    return flat


def _without_tables(vary: dict[str, Any]) -> dict[str, Any]:
    if any(path.partition(".")[0] == "doses" for path in vary):
        raise ValueError("`doses` cannot be varied. Give each table a [[strategy]] of its own.")
    return vary


class VariedFile(TableFile):
    """One of the tables to try. Its `label` names strategies, wherever the file is copied to."""

    label: str

    def __str__(self) -> str:
        return self.label

    def __repr__(self) -> str:
        return repr(self.label)


def _with_files(value: Any, path: str, context: dict[str, Any]) -> Any:
    """A value to try, with any table in it found beside the study, or else where the user is."""
    if isinstance(value, list | tuple):
        return type(value)(_with_files(each, path, context) for each in value)
    if path.removesuffix(".file").endswith("uptake") and is_file(value):
        value = value.model_dump() if isinstance(value, TableFile) else value
        keys = {"label": str(value)} | (value if isinstance(value, dict) else {"file": value})
        for start in (context, context | {"folder": Path()}):
            with contextlib.suppress(ValidationError):  # The strategy's own keys will say why.
                file = VariedFile.model_validate(keys, context=start)
                if not (isinstance(file.file, Snapshot) and file.file.problem):
                    return file
    elif isinstance(value, dict):
        return {name: _with_files(each, name, context) for name, each in value.items()}
    return value


def _find_files(vary: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    return _with_files(vary, "", info.context or {})


Varied = Annotated[
    dict[str, Choices],
    Field(min_length=1),
    BeforeValidator(dotted),
    AfterValidator(_without_tables),
    AfterValidator(_find_files),
]
"""The values to try for each of a strategy's keys."""


class Period(Settings):
    """Some days, with both ends."""

    first_day: Day = key(REQUIRED, "The first day.", unit=DAY)
    last_day: Day = key(REQUIRED, "The last day, which is included.", unit=DAY)

    @model_validator(mode="after")
    def _in_order(self) -> "Period":
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Swap them.")
        return self
