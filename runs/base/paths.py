"""Dotted paths to settings, such as `strategy.half.efficacy_infection.2`, and their one true form.

An entry of a list may be picked by its name or by its position, so one setting has several paths.
`setting_at` turns any of them into the same `Setting`, which knows its declaration. Compare those,
and never the text of two paths.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from runs.base.declarations import Bears, Key, Role, keys_of, names_with


@dataclass(frozen=True)
class Setting:
    """A place in one study.

    Attributes:
        steps: The way to it: keys of tables, and positions in lists from 1.
        path: The same as text, with each entry of a list by its name if it has one.
        key: The innermost declared key on the way. None if the first word is no key.
    """

    steps: tuple[str | int, ...]
    path: str = field(compare=False)
    key: Key | None = field(compare=False)

    @property
    def bears_on(self) -> Bears:
        """The stages that read it. One that is not declared may bear on anything."""
        return self.key.bears_on if self.key else ~Bears(0)

    @property
    def is_price(self) -> bool:
        """Whether it changes only how outcomes are valued or shown, and not what happens."""
        return self.key is not None and self.key.is_price

    def has(self, role: Role) -> bool:
        """Whether this rule holds for its key."""
        return self.key is not None and self.key.has(role)

    def is_within(self, other: "Setting") -> bool:
        """Whether it is the other setting, or a part of it."""
        return self.steps[: len(other.steps)] == other.steps

    def meets(self, others: Iterable["Setting"]) -> bool:
        """Whether it is one of some settings, or a part of one, or holds one."""
        return any(self.is_within(each) or each.is_within(self) for each in others)


def setting_at(study: BaseModel, path: str) -> Setting:
    """The setting that a dotted path leads to, whether or not the study gives it a value."""
    return setting_in(type(study), study, path)


def setting_in(schema: type[BaseModel], contents: Any, path: str) -> Setting:
    """The same in contents that have not been validated as this schema yet."""
    steps: list[str | int] = []
    words: list[str] = []
    value, rest, known, key = contents, path, keys_of(schema), None
    while rest:
        if isinstance(value, list | tuple) and (entry := find_entry(value, rest)):
            place, rest = entry
            name = name_of(value[place])
            # Of two entries with one name, the name picks only the later.
            is_own = name is not None and find_entry(value, name) == (place, "")
            steps.append(place + 1)
            words.append(str(name if is_own else place + 1))
            value = value[place]
        else:
            word, _, rest = rest.partition(".")
            if word in known:
                if key and key.is_list and isinstance(steps[-1], str):
                    steps.append(1)  # One table stands for a list of one.
                key = known[word]
                known = key.parts
            steps.append(int(word) if word.isdecimal() and len(word) < 10 else word)
            words.append(word)
            value = _table(value).get(word)
    return Setting(tuple(steps), ".".join(words), key)


def varied_settings(study: BaseModel) -> list[Setting]:
    """The settings that the parameters in any command's section of a study give other values."""
    found = []
    for path in names_with(type(study), Role.NAMES_SETTINGS):
        values: list[Any] = [study]
        for word in path.split("."):
            inner = (_table(each).get(word) or () for each in values)
            values = [one for each in inner for one in (each if type(each) is tuple else [each])]
        found += [setting_at(study, str(each)) for each in values]
    return found


def find_entry(entries: Sequence[Any], path: str) -> tuple[int, str] | None:
    """The index of the entry of a list that a path starts with, and the rest of the path.

    An entry is picked by its name, or else by its position from 1.
    """
    named = {name: i for i, each in enumerate(entries) if (name := name_of(each)) is not None}
    # Names may hold dots, so the longest name that fits wins.
    for name in sorted(named, key=len, reverse=True):
        if path == name or path.startswith(name + "."):
            return named[name], path[len(name) + 1 :]
    word, _, rest = path.partition(".")
    if word.isdecimal() and len(word) < 10 and 1 <= int(word) <= len(entries):
        return int(word) - 1, rest
    return None


def name_of(entry: Any) -> str | None:
    """What a table in a list is called: its name or, for a fit's data, its measure."""
    table = _table(entry)
    name = table.get("name") or table.get("measure")
    return None if name is None else str(name)


def _table(value: Any) -> Mapping[str, Any]:
    if isinstance(value, BaseModel):
        return vars(value)
    return value if isinstance(value, Mapping) else {}
