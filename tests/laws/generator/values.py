"""Values of keys, drawn from what is declared about them: type, bounds, default and unit.

A new key of numbers, flags or choices needs nothing here. One that holds a name or a table needs a
rule in studies.py.
"""

import datetime
import functools
import math
import types
import typing
from typing import Annotated, Literal

from pydantic import BaseModel

from runs.base import declarations
from runs.base.table_file import TableFile

BANDS = (("0-17", "18-64", "65+"), ("0-39", "40-79", "80+"))
"""The first fit the age groups of every generated study. The second cut through them."""
EDGES = 0.04
"""How often a share or a factor is exactly 0 or 1."""

BY_UNIT = {
    declarations.SHARE: (0.05, 0.95),
    declarations.FACTOR: (0.3, 1.6),
    declarations.DAYS: (1, 20),
    declarations.MONEY: (0.5, 20),
    declarations.YEARS: (0.001, 0.05),
}
"""The range of a number that has no default to be near, or whose default is 0."""


class NoRule(Exception):
    """A key's type does not say what it may hold."""


def is_section(kind):
    return isinstance(kind, type) and not typing.get_args(kind) and issubclass(kind, BaseModel)


def is_table(kind):
    return is_section(kind) and issubclass(kind, TableFile)


def _forms(annotation, marks):
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        own = [mark for each in arguments[1:] for mark in getattr(each, "metadata", [each])]
        return _forms(arguments[0], [*marks, *own])
    if origin in (typing.Union, types.UnionType):
        return [form for each in arguments for form in _forms(each, marks)]
    return [] if annotation is type(None) else [(annotation, marks)]


@functools.cache
def forms_of(key):
    """The types that a key may have, each with the constraints that apply to it."""
    return _forms(key.field.annotation, key.field.metadata)


def _bounds(marks):
    low = max((getattr(m, "ge", getattr(m, "gt", -math.inf) + 1e-3) for m in marks), default=0)
    high = min((getattr(m, "le", getattr(m, "lt", math.inf) - 1e-3) for m in marks), default=1)
    return low, high


class Values:
    """Draws the values of one study, whose horizon and age groups they must suit."""

    def __init__(self, rng, days, age_groups):
        self.rng, self.days, self.age_groups = rng, days, age_groups

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, *choices):
        return self.rng.choice(choices)

    def some(self, choices, most=2):
        """One or more of the choices, in any order."""
        return self.rng.sample(list(choices), self.rng.randint(1, min(most, len(choices))))

    def between(self, low, high):
        """A number of three significant figures."""
        return min(max(float(f"{self.rng.uniform(low, high):.3g}"), low), high) + 0.0

    def day(self):
        """Now and then it is beyond the horizon."""
        return self.rng.randint(0, self.days + 2)

    def usual_range(self, key):
        """Where a key's numbers are worth trying, before its bounds are applied."""
        unit, default = key.declared.unit, key.default
        if key.is_day:
            return (0, self.days + 2) if unit == declarations.DAY else BY_UNIT[declarations.FACTOR]
        if isinstance(default, int | float) and default and default != 1:
            return (1, 20) if isinstance(default, int) else (0.5 * default, 1.5 * default)
        if unit in BY_UNIT:
            return BY_UNIT[unit]
        if key.bounds.high <= 1 or "share" in unit:
            return BY_UNIT[declarations.SHARE]
        least = max(key.bounds.low, 0)
        return least + 0.5, least + 3

    def number(self, kind, marks, usual):
        least, most = _bounds(marks)
        low, high = (min(max(each, least), most) for each in usual)
        if kind is int:
            return self.rng.randint(math.ceil(low), math.floor(high))
        edges = [
            each for each in (0.0, 1.0) if least <= each <= most and low <= 0.3 and high >= 0.9
        ]
        return self.pick(*edges) if edges and self.chance(EDGES) else self.between(low, high)

    def value(self, key, usual=None):
        """Any value that the key's type allows, but for a file."""
        forms = [form for form in forms_of(key) if not is_table(form[0])]
        if not forms:
            raise NoRule(key.path)
        usual = usual or (key.bounds and self.usual_range(key))
        return self.of_type(key, *self.pick(*forms), usual)

    def of_type(self, key, kind, marks, usual):
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)

        def part(annotation, usual=usual):
            return self.of_type(key, *self.pick(*_forms(annotation, [])), usual)

        if kind is bool:
            return not key.default if key.default is not None else self.chance(0.5)
        if kind in (int, float):
            return self.number(kind, marks, usual)
        if kind is datetime.date:
            return self.pick(datetime.date(2021, 1, 4), datetime.date(2020, 2, 10))
        if origin is Literal:
            return self.pick(*([each for each in arguments if each != key.default] or arguments))
        if origin is dict and key.by_age:
            return {band: part(arguments[1]) for band in self.pick(*BANDS)}
        if origin is tuple and arguments[-1] is not ...:
            return sorted(part(each) for each in arguments)
        if origin is tuple and key.by_age:
            return [part(arguments[0]) for _ in self.age_groups]
        if origin is tuple and typing.get_origin(arguments[0]) is tuple:
            return self._curve(key, *typing.get_args(arguments[0]), part)
        if origin is tuple:
            return list(dict.fromkeys(part(arguments[0]) for _ in range(self.pick(1, 2))))
        if is_section(kind):
            return self.section(key)
        raise NoRule(key.path)

    def _curve(self, key, along, height, part):
        """Points whose first numbers rise. They are days if they are whole."""
        span = (1, self.days) if _forms(along, [])[0][0] is int else (0.05, 0.95)
        places = sorted({part(along, span) for _ in range(self.pick(1, 2, 3))})
        return [[place, part(height)] for place in places]

    def section(self, key):
        """A table of some of the keys within this one."""
        raise NotImplementedError
