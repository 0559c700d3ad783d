"""How a setting names a table on disk."""

import datetime
import json
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    WrapValidator,
    model_serializer,
    model_validator,
)
from pydantic_core import PydanticCustomError

from runs import bundled
from runs.base.declarations import (
    REQUIRED,
    key,
)
from runs.base.parsing import how_to_write, is_like_a_number
from runs.base.plain import FrameSnapshot, plain
from runs.base.settings import PATH_FIX, Positive, Settings, as_list
from runs.base.snapshot import Snapshot
from runs.base.text import read_stored, unpack


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (bool, int, float, datetime.date) else value


def _keep_snapshot(value: Any, validate: Any) -> Any:
    return value if isinstance(value, Snapshot) else validate(value)


def _find(given: str | Path, context: dict[str, Any]) -> str:
    """A table's full path. Within settings, it is a snapshot that all their keys share."""
    file = given if isinstance(given, str) else str(given)
    if isinstance(file, Snapshot):
        return file
    if re.search(r"[\x00-\x1f]", file):  # In TOML, "C:\new" holds a line break.
        raise ValueError(f"{file!r} is not a path. {PATH_FIX}")
    if file.startswith(bundled.PREFIX):
        return file
    if file in context.get("snapshots", ()):
        return context["snapshots"][file]
    # Path.expanduser would raise for a name such as ~$data.xlsx, which is no one's home.
    full = str((context.get("folder", Path()) / os.path.expanduser(file)).absolute())  # noqa: PTH111
    if (taken := context.get("snapshots")) is None:
        return full
    if full not in taken:
        taken[full] = Snapshot.take(full)
    if taken[full].problem and is_like_a_number(file):
        raise ValueError(f"{file!r} is neither a file nor a list. {how_to_write(file)}")
    return taken[full]


_Label = Annotated[str, BeforeValidator(_as_text)]
_Labels = Annotated[tuple[_Label, ...], Field(min_length=1), BeforeValidator(as_list)]
_Headings = Annotated[tuple[_Label, ...], BeforeValidator(as_list)]


class TableFile(Settings):
    """A table on disk: its path, the part to take, and what to assume where it is ambiguous.

    As part of a study, it holds the file as it was when the study was loaded. On its own, it only
    names the file, which is read as it is each time.
    """

    file: Annotated[str, WrapValidator(_keep_snapshot)] = key(
        REQUIRED, "The table's path or, from Python, a DataFrame or a Series with labels."
    )
    sheet: str | None = key(None, "The sheet of a workbook that holds the table.")
    encoding: str | None = key(
        None, "The code page of a text file that is neither Unicode nor Western European."
    )
    decimal: Literal[".", ","] | None = key(
        None, "The decimal mark, where numbers could be read both ways."
    )
    dates: Literal["day-first", "month-first"] | None = key(
        None, "The order of day and month, where every date could be read both ways."
    )
    location: _Label | None = key(None, "The place to take, by its name or code.")
    year: _Label | None = key(None, "The year or period to take.")
    where: dict[str, _Labels] | None = key(
        None, "For any column, the value or values of the rows to take."
    )
    without: dict[str, _Labels] | None = key(
        None, "For any column, the value or values of the rows to leave out."
    )
    columns: dict[str, _Headings] | None = key(
        None,
        'For a column that is needed, its heading, its position (`"#3"`), several of these to '
        "add up, or `[]` to read the table as if it had no such column.",
    )
    missing: Literal["zero", "unknown", "later"] | None = key(
        None,
        'What an empty cell or a missing row means. `"later"` says that the next figure of a '
        "series includes it.",
    )
    transpose: bool | None = key(
        None, "Whether the rows and columns of a matrix are to change places."
    )
    counts: Literal["new", "cumulative"] | None = key(
        None, "Whether a series holds each period's own counts, or running totals."
    )
    unit: Positive | None = key(
        None, "What 1 stands for in the table, such as 1000.", unit="people or doses"
    )

    def __hash__(self) -> int:
        return hash(self.file)

    @model_validator(mode="wrap")
    @classmethod
    def _resolve(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        context = info.context or {}
        if type(value) is TableFile and context:  # Made on its own, so perhaps not yet read.
            value = {key: each for key, each in value if each is not None}
        if isinstance(value := plain(value), str | Path):
            value = {"file": value}
        if isinstance(value, dict) and isinstance(value.get("file"), str | Path):
            value["file"] = _find(value["file"], context)
            if isinstance(value["file"], FrameSnapshot):
                if value.get("decimal") == "," or value.get("encoding"):
                    raise ValueError("a DataFrame has no `decimal` or `encoding`. Remove them.")
                value["decimal"] = "."  # So that 1.125 is not in doubt.
        if not isinstance(value, dict | TableFile):
            wanted = "Input should be the path of a table or, in Python, a DataFrame"
            raise PydanticCustomError("table_type", wanted)
        return validate(value)

    @model_serializer(mode="wrap")
    def _shorten(self, dump: Any) -> Any:
        fields = {key: value for key, value in dump(self).items() if value is not None}
        return self.file if list(fields) == ["file"] else fields

    @property
    def path(self) -> Path:
        """The file's place on this machine."""
        if self.file.startswith(bundled.PREFIX):
            return bundled.DATA / self.file.removeprefix(bundled.PREFIX)
        return Path(self.file)

    def read_bytes(self) -> bytes:
        """The table's contents, unpacked if they are gzip."""
        stored = self.file.read() if isinstance(self.file, Snapshot) else read_stored(self.path)
        return unpack(stored, self.path)


def with_options(source: TableFile, **options: Any) -> str:
    """How a settings file names a table with the options that it has, and some more."""
    given = {name: value for name, value in source if value is not None}
    for name, value in options.items():
        given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
    return _inline(given | {"file": source.path.name})


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"\w+", key, re.ASCII) else _inline(key) for key in value)
        pairs = (f"{key} = {_inline(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple) and len(value) == 1:
        return _inline(value[0])
    return json.dumps(value, ensure_ascii=False)
