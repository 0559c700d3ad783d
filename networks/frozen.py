"""The base of the frozen dataclasses of parameters, which lets them take lists and arrays."""

import dataclasses
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


class Frozen:
    """Stores a list, an array, a Series or a DataFrame as the tuples that its field declares.

    Parameters are compared, and are the keys of caches, so they must be hashable and must not
    change when the caller's list does. A subclass with its own `__post_init__` calls this first.
    """

    def __post_init__(self: Any) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if not _is_plain(value):
                object.__setattr__(self, field.name, _as_declared(value, field.type))


def _is_plain(value: Any) -> bool:
    """Whether it can stay as it is. Hashing looks through nested tuples faster than a loop."""
    if not isinstance(value, tuple):
        return value is None or isinstance(value, (int, float, str, Frozen))
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _as_declared(value: Any, annotation: Any) -> Any:
    """The value with tuples where sequences are declared, and Python's numbers for numpy's."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    for declared in typing.get_args(annotation) if is_union else (annotation,):
        kind, parts = typing.get_origin(declared), typing.get_args(declared)
        if kind in (tuple, Sequence) and hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if kind in (tuple, Sequence) and isinstance(value, list | tuple | range):
            # Only a tuple of fixed length, such as (day, factor), has a type for each place.
            fixed = kind is tuple and ... not in parts and len(parts) == len(value)
            return tuple(map(_as_declared, value, parts if fixed else parts[:1] * len(value)))
        if kind is Mapping and isinstance(value, Mapping):
            return {key: _as_declared(each, parts[1]) for key, each in value.items()}
        # An array of (day, factor) rows holds its days as floats.
        if declared is int and isinstance(value, float) and value.is_integer():
            return int(value)
    return value
