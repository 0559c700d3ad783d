"""Reading and editing the contents of a study file, without the code that is under test.

A dotted key picks from a list by name, or by position from 1, as `--set` does. Every function
leaves its argument as it was.
"""

import copy
from collections.abc import Iterator

COMMAND_SECTIONS = ("optimize", "sensitivity", "fit")


class NoSuchPlace(Exception):
    """The key leads into a value that has no parts."""


def as_list(value):
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _step(holder, word):
    """The index or the key that one word of a dotted key stands for."""
    if isinstance(holder, dict):
        return word
    if isinstance(holder, list):
        names = [
            isinstance(each, dict) and each.get("name", each.get("measure")) for each in holder
        ]
        if word in names:
            return names.index(word)
        if word.isdigit() and 0 < int(word) <= len(holder):
            return int(word) - 1
    raise NoSuchPlace(word)


def get(contents, key, default=None):
    for word in key.split("."):
        try:
            contents = contents[_step(contents, word)]
        except (KeyError, NoSuchPlace):
            return default
    return contents


def edited(contents, changes):
    """The contents with these values written in. None removes a key or an entry."""
    contents = copy.deepcopy(contents)
    for key, value in changes.items():
        *way, last = key.split(".")
        holder = contents
        for word in way:
            step = _step(holder, word)
            if isinstance(holder, dict) and value is not None:
                holder.setdefault(step, {})
            holder = holder.get(step, {}) if isinstance(holder, dict) else holder[step]
        step = _step(holder, last)
        if value is not None:
            holder[step] = copy.deepcopy(value)
        elif isinstance(holder, list) or step in holder:
            del holder[step]
        if key == "transmission.community_rate" and value is not None:
            holder.pop("re", None)
    return contents


def respelt(contents, key, *, by_name):
    """The same key, with each entry of a list picked by its name, or else by its position."""
    words = []
    for word in key.split("."):
        if isinstance(contents, list):
            place = _step(contents, word)
            contents = contents[place]
            name = isinstance(contents, dict) and contents.get("name")
            words.append(name if by_name and name else str(place + 1))
        else:
            contents = contents.get(word) if isinstance(contents, dict) else None
            words.append(word)
    return ".".join(words)


def is_tables(value):
    return isinstance(value, list) and bool(value) and all(isinstance(e, dict) for e in value)


def settings(contents, place="") -> Iterator[tuple[str, object]]:
    """Each dotted key with its value. Values by age, files and lists of numbers count as one."""
    if is_tables(contents):
        for number, each in enumerate(contents, 1):
            yield from settings(each, f"{place}{each.get('name', number)}.")
        return
    for name, value in contents.items():
        section = isinstance(value, dict) and all(map(str.isidentifier, value))
        if is_tables(value) or (section and "file" not in value):
            yield from settings(value, f"{place}{name}.")
        else:
            yield f"{place}{name}", value


def overlap(one, other):
    """Whether two dotted keys, spelt alike, are the same, or one is a part of the other."""
    return f"{one}.".startswith(f"{other}.") or other.startswith(f"{one}.")


def only_for(command, contents):
    """The contents without the sections of the other commands."""
    return {k: v for k, v in contents.items() if k == command or k not in COMMAND_SECTIONS}


def with_strategies(contents, *strategies):
    return contents | {"strategy": [*contents["strategy"], *strategies]}
