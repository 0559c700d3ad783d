"""Searching the declarations, and saying in words what they hold."""

import dataclasses
import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from runs.base.declarations import ASSUMED, Bears, Key, declared_keys, keys_of
from runs.base.errors import InputError, suggestion
from runs.base.settings import Settings
from runs.base.table_file import TableFile
from runs.base.words import listed
from runs.commands.shared.studies import Study


def describe_matches(words: Sequence[str]) -> Iterator[str]:
    """A few lines on each key that has all these words, or on the top level if there are none."""
    for first, *repeats in find_keys(words) if words else ([k] for k in keys_of(Study).values()):
        lines = [first.declared.meaning, facts(first)]
        if repeats:
            lines.append(f"Also at {listed(each.path for each in repeats)}.")
        if first.declared.see:
            lines.append(f"See docs/{first.declared.see}.")
        yield "\n  ".join([first.path, *filter(None, lines)]).replace("`", "") + "\n"


def find_keys(words: Sequence[str]) -> list[list[Key]]:
    """The keys that have all these words, each with the other places where it can stand.

    Those with the words in their path come first. Case and word endings are ignored.
    """
    wanted = [word for text in words for word in _words(text)]
    known = {**declared_keys(Study), **table_options()}
    found: dict[int, list[Key]] = {}
    for each in known.values():
        if _has_all(_searched(each), wanted):
            found.setdefault(id(each.declared), []).append(each)
    if not (found and wanted):
        vocabulary = {word for each in known.values() for word in _words(_searched(each))}
        unknown = next((word for word in wanted if not _has_all(" ".join(vocabulary), [word])), "")
        hint = suggestion(unknown, sorted(vocabulary)) if unknown else ""
        raise InputError(
            f"No key has {' '.join(words)!r} in its name or meaning. "
            + (hint if hint.startswith("Did") else "Try another word, or fewer.")
        )
    return sorted(found.values(), key=lambda keys: not _has_all(keys[0].path, wanted))


def table_options() -> dict[str, Key]:
    """The options that any key which names a table takes, as if they were of a section TABLE."""
    return {
        f"TABLE.{name}": dataclasses.replace(each, path=f"TABLE.{name}", bears_on=Bears(0))
        for name, each in keys_of(TableFile).items()
    }


def _searched(key: Key) -> str:
    return " ".join([key.path, key.declared.meaning, *map(str, key.choices)])


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _has_all(text: str, wanted: Sequence[str]) -> bool:
    own = _words(text)
    stems = (word.removesuffix("s") if len(word) > 3 else word for word in wanted)
    return all(
        any(word == stem or (len(stem) > 2 and word.startswith(stem)) for word in own)
        for stem in stems
    )


def facts(key: Key) -> str:
    """A key's default, unit, forms, source and bearing, as short sentences."""
    stages = ", ".join(str(each.name).lower().replace("_", " ") for each in key.bears_on)
    parts = {
        "Default": default_in_words(key),
        "Source": source_in_words(key),
        "Takes": values_in_words(key),
        "Keys": ", ".join(key.parts),
        "Bears on": stages.replace("re slightly", "Re slightly").replace("re,", "Re,"),
    }
    return " ".join(f"{name}: {text}." for name, text in parts.items() if text)


def default_in_words(key: Key) -> str:
    """What holds when a key is left out, in Markdown. It is empty if nothing does."""
    if key.declared.overrides:
        return "As in `[economics]`" if key.is_price else "As in `[vaccine]`, or its product"
    if key.declared.unset or key.field.is_required():
        return key.declared.unset or "Needed"
    is_empty = key.default in (None, (), {}) or isinstance(key.default, Settings)
    return "" if is_empty else f"`{_as_toml(key.default)}`"


def source_in_words(key: Key) -> str:
    """Where a default number or table comes from. It is empty if the key has none."""
    if key.declared.source == (ASSUMED,):
        # A default of 0 or 1 switches a feature off, and assumes no figure.
        is_a_figure = key.bounds and key.default not in (None, (), 0, 1) and not key.is_method
        return ASSUMED if is_a_figure else ""
    is_a_national_table = key.is_file and key.default is None
    return "for India, " * is_a_national_table + "; ".join(key.declared.source)


def values_in_words(key: Key) -> str:
    """A key's unit, choices and forms, in Markdown."""
    choices = " or ".join(f"`{_as_toml(each)}`" for each in key.choices)
    unit = key.declared.unit
    forms = ["by age"] if key.by_age else ["a file"] * key.is_file
    return "; ".join(filter(None, [f"`{unit}`" if unit[:1] == "[" else unit, choices, *forms]))


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(k)} = {_as_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return (
        f"{Decimal(repr(value)).normalize():f}" if isinstance(value, float) else json.dumps(value)
    )
