"""What is declared about each key of a study, and the tree of keys that follows from it.

A key is declared once, where its section is defined:

    no_show: Share = key(0.0, "The share who never come for a second dose.", unit=SHARE)

The annotation gives its type and bounds, and says whether it may be given by age or as a file.
`key` adds its default, meaning, unit and source, and what it bears on. Code that treats a group of
keys alike asks these declarations which keys those are, and keeps no list of its own.
"""

import dataclasses
import enum
import functools
import math
import types
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, Tag
from pydantic.fields import FieldInfo

REQUIRED: Any = ...
"""In place of a default, for a key that must be given."""

DAY = "day, from 0"
"""The unit of a point in time, which a study that has a `start` may also write as a date."""
FACTOR_BY_DAY = "[[day, factor], ...]"
"""The unit of a curve over time. Its days may be dates too."""
OF_THE_SETTING = "as the setting"
"""The unit of a value that an uncertain setting may take."""
DAYS, SHARE, FACTOR, MONEY, YEARS = "days", "share", "factor", "money", "years"

ASSUMED = "Assumed"
PAPER = "Du et al. 2022"
COMPANION = "Du et al.'s companion model"
CONVENTION = ()
"""The source of a default that says nothing about the world, such as a seed."""


class Bears(enum.Flag):
    """The stages of the work that read a key. What comes after a stage depends on it too."""

    NETWORK = enum.auto()
    """Who there is, and who meets whom."""
    RE = enum.auto()
    """The community rate that gives a reproduction number."""
    RE_SLIGHTLY = enum.auto()
    """The same, by less than the error of calibration: admission ends a case's contacts."""
    DOSES = enum.auto()
    """Who gets which dose when, and what it does."""
    EPIDEMIC = enum.auto()
    VALUATION = enum.auto()
    """What outcomes cost and are worth."""
    REPORT = enum.auto()
    """Only how results are named or shown."""
    METHOD = enum.auto()
    """How a command goes about its work, such as its rounds and samples."""


class Role(enum.Flag):
    """The rules that hold for some keys and not for others."""

    GIVEN = enum.auto()
    """It is a price, or describes the vaccine or the people, so no one can choose its value."""
    SIZE = enum.auto()
    """It says how much is simulated, so no data can tell it."""
    NATIONAL = enum.auto()
    """Its default is India's, and a study of another country must give its own."""
    RISK = enum.auto()
    """With `regrouping = "none"`, the ages at which it changes are simulated apart."""
    DOSE_RESPONSE = enum.auto()
    """The efficacies of India's fractional doses were worked out from its default."""
    MIXES_SIZES = enum.auto()
    """It makes a strategy give doses of more than one size."""
    PLANS_DOSES = enum.auto()
    """It decides what a recorded campaign already says, so a replay refuses it."""
    ANY_CAMPAIGN = enum.auto()
    """It also applies to a strategy that gives only boosters."""
    WITH_MEASURES = enum.auto()
    """It also applies to a strategy that has only measures on contacts."""
    VARIES_A_STRATEGY = enum.auto()
    """It is a table of keys of a strategy, each with the values to try."""
    NAMES_SETTINGS = enum.auto()
    """It holds the dotted paths of other settings, which a command varies."""
    OBSERVATION = enum.auto()
    """It says how a series was observed, and may be fitted."""
    AFTER_THE_RUN = enum.auto()
    """`analyze` may change it, if the simulations that it asks for are those that were stored."""


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What `key` records. Its parameters are explained there."""

    meaning: str
    unit: str = ""
    source: tuple[str, ...] = (ASSUMED,)
    bears_on: Bears | None = None
    role: Role = Role(0)  # noqa: RUF009 (a flag cannot change)
    unset: str = ""
    see: str = ""
    among: str | None = None
    cited: tuple[Any, str] | None = None
    overrides: str | None = None

    def __call__(self, schema: dict[str, Any]) -> None:
        """Add the unit to the key's JSON Schema. pydantic calls this, as `json_schema_extra`."""
        if self.unit:
            schema["x-unit"] = self.unit


def key(default: Any, meaning: str, *, source: str | tuple[str, ...] = ASSUMED, **more: Any) -> Any:
    """Declare a key of a study.

    Args:
        default: Its value when it is left out; a function or class that makes one; or `REQUIRED`.
        meaning: One line for the manual, `dosewise keys` and editors.
        source: Where the default comes from.
        **more: Any of the following.

    Keyword Args:
        unit: Such as `DAYS` or `SHARE`. Every key that holds a quantity has one.
        bears_on: The stages that read it. By default, those of the section that it is in.
        role: The rules that hold for it.
        unset: In words, what holds when it is left out, if that depends on other keys.
        see: The page and heading of the manual that explain it.
        among: For a risk by age, the key of the earlier risk that defines who is exposed to it.
        cited: A value other than the default that bundled studies use for India, and its source.
    """
    sources = (source,) if isinstance(source, str) else source
    return _field(default, Declaration(meaning=meaning, source=sources, **more))


def override(section: type[BaseModel], name: str, default: Any = None, **more: Any) -> Any:
    """Declare a key that takes the place of the key of this name in another section.

    It has that key's declaration, but for what `more` changes. The default of None means that the
    other section's value holds.
    """
    declared = declaration_of(section.model_fields[name])
    changes = {"overrides": name if default is None else None, "source": (ASSUMED,), **more}
    return _field(default, dataclasses.replace(declared, **changes))


def _field(default: Any, declared: Declaration) -> Any:
    how = {"default_factory": default} if callable(default) else {"default": default}
    return Field(**how, description=declared.meaning, json_schema_extra=declared)


def declaration_of(field: FieldInfo) -> Declaration:
    """What `key` recorded for a field of a section."""
    if not isinstance(field.json_schema_extra, Declaration):
        raise TypeError("every key of a study is declared with `key` or `override`")
    return field.json_schema_extra


class Bounds(NamedTuple):
    """The numbers that a key allows, with both ends."""

    low: float
    high: float
    whole: bool


@dataclass(frozen=True, eq=False)
class Key:
    """A declared key, at one place in a study.

    Attributes:
        path: Its dotted name without any entry of a list, such as `strategy.booster.fraction`.
        field: pydantic's record of its type and default.
        bears_on: The stages that read it or, for a section, any key in it.
        section: The class of the table or tables that it holds, if it holds any.
        parts: The keys of that section, by name.
    """

    path: str
    field: FieldInfo
    declared: Declaration
    bears_on: Bears
    section: type[BaseModel] | None
    parts: Mapping[str, "Key"]

    @property
    def name(self) -> str:
        """The last word of its path."""
        return self.path.rpartition(".")[2]

    @functools.cached_property
    def default(self) -> Any:
        """Its value when it is left out, or None if it has none or must be given."""
        required = self.field.is_required()
        return None if required else self.field.get_default(call_default_factory=True)

    def has(self, role: Role) -> bool:
        """Whether this rule holds for it."""
        return bool(self.declared.role & role)

    @property
    def is_price(self) -> bool:
        """Whether it changes only how outcomes are valued or shown, and not what happens."""
        return not self.bears_on & ~(Bears.VALUATION | Bears.REPORT)

    @property
    def is_method(self) -> bool:
        """Whether it says how a command works or reports, and nothing about the world."""
        return not self.bears_on & ~(Bears.METHOD | Bears.REPORT)

    @property
    def is_day(self) -> bool:
        """Whether it holds days of the epidemic, for which dates may stand."""
        return self.declared.unit in (DAY, FACTOR_BY_DAY)

    @functools.cached_property
    def by_age(self) -> bool:
        """Whether it may be a list, bands or a file by age."""
        return any(Tag("<bands>") in marks for _, marks in _types_in(self.field.annotation))

    @functools.cached_property
    def is_file(self) -> bool:
        """Whether it may name a table on disk."""
        return any(_is_table_file(kind) for kind, _ in _types_in(self.field.annotation))

    @functools.cached_property
    def is_list(self) -> bool:
        """Whether it may be a list of any length, whose entries stand each for itself."""
        kinds = (kind for kind, _ in _types_in(self.field.annotation))
        return not self.by_age and any(typing.get_args(kind)[-1:] == (...,) for kind in kinds)

    @functools.cached_property
    def choices(self) -> tuple[Any, ...]:
        """The words, or the few numbers, that it may be."""
        kinds = (kind for kind, _ in _types_in(self.field.annotation))
        literals = (kind for kind in kinds if typing.get_origin(kind) is typing.Literal)
        return tuple(choice for kind in literals for choice in typing.get_args(kind))

    @functools.cached_property
    def bounds(self) -> Bounds | None:
        """Those of the first number in its type, if it holds any."""
        for kind, marks in _types_in(self.field.annotation, tuple(self.field.metadata)):
            if kind in (int, float):
                low, high = -math.inf, math.inf
                for mark in marks:
                    low = max(low, getattr(mark, "ge", low))
                    high = min(high, getattr(mark, "le", high))
                    if hasattr(mark, "gt"):
                        low = max(low, math.nextafter(mark.gt, math.inf))
                    if hasattr(mark, "lt"):
                        high = min(high, math.nextafter(mark.lt, -math.inf))
                return Bounds(low, high, kind is int)
        return None

    def with_parts(self) -> Iterator["Key"]:
        """This key, and all those within it."""
        yield self
        for part in self.parts.values():
            yield from part.with_parts()


@functools.cache
def keys_of(section: type[BaseModel]) -> Mapping[str, Key]:
    """The keys of a study, or of one of its sections, by name and in the order of declaration."""
    return _keys_of(section, "", Bears.DOSES)


@functools.cache
def declared_keys(section: type[BaseModel]) -> Mapping[str, Key]:
    """The same with the keys of every section within it, by path."""
    return {each.path: each for top in keys_of(section).values() for each in top.with_parts()}


@functools.cache
def names_with(section: type[BaseModel], role: Role) -> tuple[str, ...]:
    """The paths, within a section, of the keys for which a rule holds."""
    return tuple(path for path, each in declared_keys(section).items() if each.has(role))


def _keys_of(section: type[BaseModel], prefix: str, usual: Bears) -> dict[str, Key]:
    found = {}
    for name, field in section.model_fields.items():
        declared = declaration_of(field)
        bears_on = declared.bears_on or usual
        kinds = (kind for kind, _ in _types_in(field.annotation))
        inner = next((k for k in kinds if _is_section(k) and not _is_table_file(k)), None)
        parts = _keys_of(inner, f"{prefix}{name}.", bears_on) if inner else {}
        for part in parts.values():
            bears_on |= part.bears_on
        found[name] = Key(prefix + name, field, declared, bears_on, inner, parts)
    return found


def _is_section(kind: Any) -> bool:
    return (
        typing.get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)
    )


def _is_table_file(kind: Any) -> bool:
    return _is_section(kind) and "file" in kind.model_fields and "sheet" in kind.model_fields


def _types_in(
    annotation: Any, marks: tuple[Any, ...] = ()
) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Every type within an annotation, each with the constraints and tags that apply to it."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        own = [m for each in arguments[1:] for m in getattr(each, "metadata", [each])]
        yield from _types_in(arguments[0], (*marks, *own))
    elif origin in (typing.Union, types.UnionType):
        for each in arguments:
            yield from _types_in(each, marks)
    else:
        yield annotation, marks
        for each in arguments if origin in (tuple, dict) else ():
            yield from _types_in(each)
