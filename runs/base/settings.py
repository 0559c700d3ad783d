"""Reading any TOML input file into validated settings, with `--set` changes and plain messages."""

import contextlib
import functools
import operator
import re
import tomllib
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
)

from runs import bundled
from runs.base.errors import InputError, suggestion
from runs.base.parsing import how_to_write, is_like_a_number, parse_toml, typed_number
from runs.base.plain import FrameSnapshot, plain, plain_key
from runs.base.snapshot import Snapshot
from runs.base.text import read_text

# Strict, so that `true` is never taken for a number, and text only as `_meant` allows.
Number = Annotated[float, Field(strict=True)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Flag = Annotated[bool, Field(strict=True)]

Changes = Iterable[str] | Mapping[str, Any]
"""Changes to settings: `["economics.wtp=5000"]` or `{"economics.wtp": 5000}`."""

MAX_FILE_BYTES = 1_000_000
_MOST_PROBLEMS = 200
"""No more are explained, since each is compared with all the others."""

PATH_FIX = "Write paths with / or put them in single quotes."


def as_list(value: Any) -> Any:
    """A list, where a single value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


class Settings(BaseModel):
    """The base of every section of an input file: frozen, with no unknown keys and no NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


Schema = TypeVar("Schema", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """The contents of a TOML file, in any encoding that an editor marks."""
    is_large = path.is_file() and path.stat().st_size > MAX_FILE_BYTES
    if is_large or len(text := read_text(path)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: a settings file may hold 1 MB at most. Is this the right file?")
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+), column \d+\)$", str(error))
        lines = text.split("\n")
        line = lines[int(place[1]) - 1] if place else lines[-1]
        raise InputError(f"{path}: not valid TOML: {error}. {_toml_fix(line)}") from None


def _toml_fix(line: str) -> str:
    if re.search("[“”‘’]", line):
        return "Replace the curly quotes with straight ones."
    if "\\" in line:
        return PATH_FIX
    if "\u00a0" in line:
        return "Replace the non-breaking space with an ordinary one."
    fix = f"Correct this line: {line.strip()[:80]}"
    if is_like_a_number(line.partition("=")[2].partition("#")[0].strip()):
        return f"Write numbers as 0.5 or 25000: with a decimal point and no other signs. {fix}"
    if re.search(r"=\s*\d+,\d", line):
        return f"Write numbers with a decimal point and no thousands separator. {fix}"
    return fix


def parse_changes(changes: Changes) -> dict[str, Any]:
    """Changes by dotted key, in order. A later one replaces those to the same key or its parts."""
    texts = [changes] if isinstance(changes, str) else changes
    parsed: dict[str, Any] = {}
    for name, value in changes.items() if hasattr(changes, "items") else map(_change, texts):
        key = plain_key(name)
        parsed = {k: v for k, v in parsed.items() if not f"{k}.".startswith(f"{key}.")}
        parsed[key] = plain(value, key, depth=key.count(".") + 1)
    return parsed


def _change(change: str) -> tuple[str, Any]:
    """A value that is not TOML is text."""
    key, equals, text = str(change).partition("=")
    key = plain_key(key.strip())
    if not (isinstance(change, str) and equals and key):
        raise InputError(f"--set {key}: no value. Write it as section.key=value.")
    try:
        contents = parse_toml(f"value = {text}")
    except InputError as error:
        raise InputError(f"--set {key}: {str(error).rpartition(': ')[2]}") from None
    except tomllib.TOMLDecodeError:
        contents = {}
    return key, contents["value"] if len(contents) == 1 else text.strip()


def locate(contents: dict[str, Any], key: str) -> tuple[Any, str | int]:
    """The table or list that holds a dotted key, and the key's place in it.

    An entry of a list is picked by its name, its measure or its position from 1, as in
    `strategy.quarter.efficacy_infection.2`. Missing tables are created on the way.
    """
    holder: Any = contents
    rest = key
    while True:
        place: str | int
        if isinstance(holder, list):
            place, rest = _pick(holder, rest, key)
        elif isinstance(holder, dict):
            place, _, rest = rest.partition(".")
        else:
            raise InputError(f"{key}: {key.removesuffix('.' + rest)} is one value, with no parts.")
        if not rest:
            return holder, place
        value = holder.get(place) if isinstance(holder, dict) else None
        if isinstance(value, str | Path) and Path(value).suffix[1:].isalpha():
            holder[place] = {"file": value}  # An option of a table that was named by its path.
        holder = holder.setdefault(place, {}) if isinstance(holder, dict) else holder[int(place)]


def _pick(entries: list[Any], rest: str, key: str) -> tuple[int, str]:
    tables = ((i, e) for i, e in enumerate(entries) if isinstance(e, dict))
    named = {
        str(e.get("name", e.get("measure"))): i for i, e in tables if {"name", "measure"} & {*e}
    }
    # Names may hold dots, so the longest name that fits wins.
    for name in sorted(named, key=len, reverse=True):
        if rest == name or rest.startswith(name + "."):
            return named[name], rest[len(name) + 1 :]
    word, _, rest = rest.partition(".")
    if word.isdecimal() and 1 <= int(word) <= len(entries):
        return int(word) - 1, rest
    choices = list(named) or [str(i + 1) for i in range(len(entries))]
    raise InputError(f"{key}: there is no entry {word!r}. {suggestion(word, choices)}")


def apply_changes(contents: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """A copy of a file's contents with the changes made."""
    changed = plain(contents)
    for key, value in parse_changes(changes).items():
        holder, place = locate(changed, key)
        holder[place] = value
    return changed


def validate(schema: type[Schema], contents: Any, *, origin: str, folder: Path) -> Schema:
    """Settings from a file's contents. `origin` names the file, and paths start at `folder`.

    Each table that the contents name is read now, and the settings keep its bytes.
    """
    taken: dict[str, Snapshot] = {}
    context = {"folder": folder, "snapshots": taken}

    def problems_of(tried: Any) -> list[Any]:
        try:
            schema.model_validate(tried, context=context)
        except ValidationError as error:
            return error.errors()
        return []

    try:
        settings = schema.model_validate(contents, context=context)
    except ValidationError as error:
        meant = _meant(contents, error.errors(), problems_of, folder)
        if problems := problems_of(meant):
            raise InputError(_explain(problems[:_MOST_PROBLEMS], schema, meant, origin)) from None
        settings = schema.model_validate(meant, context=context)
    if unread := {path for path, each in taken.items() if each.problem}:
        for key, file in snapshots_in(settings).items():
            if file is taken.get(file) and file in unread:
                unread.remove(file)
                file.problem = ": ".join(filter(None, (origin, key, file.problem)))
    return settings


def _meant(
    contents: Any, problems: list[Any], problems_of: Callable[[Any], list[Any]], folder: Path
) -> Any:
    """The contents, with each value that was refused for its type in the type that its key takes.

    Only the key can tell whether "50%" is a share or a title, and whether a Series is a table.
    """
    meant: dict[tuple[Any, ...], Any] = {}
    percentages = set()
    for problem in problems:
        steps, value = _steps(problem["loc"], contents)
        kind = problem["type"]
        if value is not problem["input"] or not steps:
            continue
        if isinstance(value, FrameSnapshot) and value.entries and kind.endswith("_type"):
            by_label = kind in ("dict_type", "model_type")
            meant[steps] = dict(value.entries) if by_label else [v for _, v in value.entries]
        elif kind == "float_type" and _names_a_file(value, folder):
            meant[steps] = Path(value)  # A table with a name such as 2021.
        elif kind in ("float_type", "int_type"):
            number = typed_number(value) if isinstance(value, str) else value
            if type(number) is float and kind == "int_type":
                number = int(number) if number.is_integer() and abs(number) < 2**53 else None
            if type(number) in (int, float):
                meant[steps] = number
                percentages |= {steps} if "%" in str(value) else set()
    if percentages:  # They are taken only for shares, which are the keys that refuse 2.
        too_much = _with_values(contents, meant | dict.fromkeys(percentages, 2))
        refusals = (p for p in problems_of(too_much) if p["type"].startswith("less_than"))
        for steps in percentages - {_steps(each["loc"], too_much)[0] for each in refusals}:
            del meant[steps]
    return _with_values(contents, meant)


def _names_a_file(value: Any, folder: Path) -> bool:
    with contextlib.suppress(OSError):  # The text may be too long for a name.
        return is_like_a_number(value) and (folder / value).is_file()
    return False


def _with_values(contents: Any, values: dict[tuple[Any, ...], Any]) -> Any:
    changed = plain(contents)
    for steps, value in values.items():
        functools.reduce(operator.getitem, steps[:-1], changed)[steps[-1]] = value
    return changed


def snapshots_in(settings: BaseModel) -> dict[str, Snapshot]:
    """The user's tables in some settings, by their dotted keys."""
    values = _values_in(settings.model_dump(by_alias=True, exclude_unset=True))
    return {key.removesuffix(".file"): each for key, each in values if isinstance(each, Snapshot)}


def _values_in(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value in nested tables and lists, with its dotted key."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _values_in(each, f"{key}.{name}")
    elif isinstance(value, list | tuple):
        for position, each in enumerate(value):
            yield from _values_in(each, f"{key}.{_entry_name(each, position)}")
    else:
        yield key[1:], value


def _entry_name(entry: Any, position: int) -> str:
    return str((entry.get("name") if isinstance(entry, dict) else None) or position + 1)


def load_settings(schema: type[Schema], path: Path, changes: Changes = ()) -> Schema:
    """Read, change and validate a TOML file."""
    contents = apply_changes(read_toml(path), changes)
    return validate(schema, contents, origin=str(path), folder=base_folder(path))


def base_folder(path: Path) -> Path:
    """Where a file's relative paths start: beside it or, for a bundled one, where the user is."""
    return Path() if path.is_relative_to(bundled.ROOT) else path.parent


def _explain(problems: list[Any], schema: type[BaseModel], contents: Any, origin: str) -> str:
    # A value that fits no branch of a union fails once for each; keep the most telling failure.
    found: dict[str, tuple[tuple[bool, bool], str]] = {}
    for problem in problems:
        if problem["type"] == "too_short" and problem["input"]:
            below = (each["loc"][:-1] for each in problems)
            if problem["loc"] in below:  # The list is short only of the entries that failed.
                continue
        keys, place = _place(problem["loc"], contents, problem["type"] == "missing")
        wrong_type = problem["type"].endswith("_type")
        rank = (not wrong_type, problem["type"] != "missing")
        if place not in found or rank > found[place][0]:
            found[place] = (rank, _cause(problem, schema, keys))
    lines = [
        f"{origin}: {place + ': ' if place else ''}{cause}"
        for place, (_, cause) in found.items()
        if not any(other.startswith(place + ".") for other in found)
    ]
    return "\n".join(lines[:10])


def _steps(location: tuple[Any, ...], value: Any) -> tuple[tuple[Any, ...], Any]:
    """The keys and positions on the way to a failure, without pydantic's tags, and its value."""
    steps = []
    for step in location:
        in_list = isinstance(value, list | tuple) and isinstance(step, int) and step < len(value)
        if in_list or (isinstance(value, dict) and step in value):
            value = value[step]
            steps.append(step)
    return tuple(steps), value


def _place(location: tuple[Any, ...], value: Any, missing: bool) -> tuple[list[str], str]:
    """The table keys on the way to a failure, and its dotted place."""
    keys, words = [], []
    for step in _steps(location, value)[0]:
        keys += [step] if isinstance(value, dict) else []
        words.append(str(step) if isinstance(value, dict) else _entry_name(value[step], step))
        value = value[step]
    lacking = [str(location[-1])] if missing and isinstance(value, dict) else []
    return keys + lacking, ".".join(words + lacking)


def _cause(problem: Any, schema: type[BaseModel], keys: list[str]) -> str:
    kind = problem["type"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(keys[-1], _known_keys(schema, keys[:-1]))}"
    if kind == "missing":
        return "a value is missing. Add it."
    if kind in ("value_error", "assertion_error"):
        return str(problem["ctx"]["error"])
    value = problem["input"]
    is_text = kind in ("float_type", "int_type") and is_like_a_number(value)
    if is_text and (typed_number(value) is None or "%" in value):
        return f"{value[:60]!r} is text, and not a number. {how_to_write(value)}"
    if kind == "date_type" and re.fullmatch(r"'\d{4}-\d\d-\d\d'", repr(value)):
        fix = f"Write {value}, with no quotes, or in Python give a datetime.date."
        return f"{value!r} is text, and not a date. {fix}"
    wanted = {"model_type": "should be a table of keys", "tuple_type": "should be a list"}.get(kind)
    wanted = wanted or re.sub(r"^\w+ (?=should)| after validation.*", "", problem["msg"])
    given = "a pandas table" if isinstance(value, FrameSnapshot) else repr(value)
    return f"{given if len(given) <= 60 else given[:57] + '...'} is not allowed: it {wanted}."


def _known_keys(schema: type[BaseModel], keys: list[str]) -> list[str]:
    sections = [schema]
    for key in keys:
        fields = [field for s in sections if (field := _fields(s).get(key))]
        sections = [s for field in fields for s in _sections_in(field.annotation)] or sections
    return list(dict.fromkeys(name for section in sections for name in _fields(section)))


def _fields(section: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in section.model_fields.items()}


def _sections_in(annotation: Any) -> list[type[BaseModel]]:
    if typing.get_origin(annotation) is None:
        is_section = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return [annotation] if is_section else []
    return [section for part in typing.get_args(annotation) for section in _sections_in(part)]
