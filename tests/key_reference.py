"""Writes docs/keys.md from the declarations of the keys: `python -m tests.key_reference`."""

from pathlib import Path

from runs import Study
from runs.base.declarations import declared_keys, keys_of
from runs.commands.keys.search import (
    default_in_words,
    source_in_words,
    table_options,
    values_in_words,
)

PAGE = Path(__file__).parents[1] / "docs" / "keys.md"

OPENING = """\
# Every key

This page lists every key of [a study file](study-file.md). It is generated from the keys'
declarations by `python -m tests.key_reference`. To search it from the terminal:

```sh
dosewise keys waning
```

A value *by age* may be one number, a list with one for each age group, bands such as
`{ "0-49" = 0.01, "50+" = 0.1 }`, or [a file](data-files.md). A *day* may be a date if the study
has a `start`. *Money* is in `economics.currency`. A default's source is in brackets after it.
"""
OPTIONS = """\
Wherever a key takes a file, it also takes that file with options, as in
`{ file = "ages.csv", year = 2020 }`. [Your data files](data-files.md) says when each is needed."""


def page():
    study = tables("Top level", "", keys_of(Study), {})
    return "\n".join([OPENING, *study, *tables("Options of a table", OPTIONS, table_options(), {})])


def tables(heading, opening, keys, listed):
    """A section's table, then those of the sections within it.

    `listed` has the heading under which each declaration stands, so that none is listed twice.
    """
    own = [key for key in keys.values() if id(key.declared) not in listed]
    shared = {}
    for key in keys.values():
        if key.declared.overrides or key not in own:
            place = None if key.declared.overrides else listed[id(key.declared)]
            shared.setdefault(place, []).append(f"`{key.name}`")
    listed |= {id(key.declared): heading for key in own}
    lines = [f"## {heading}", "", *([opening, ""] if opening else [])]
    for place, names in shared.items():
        if place:
            lines += [f"As in [{place}](#{anchor(place)}): {', '.join(names)}.", ""]
        else:
            others = "`[vaccine]`, its product or `[economics]`"
            lines += [f"In place of the same keys of {others}: {', '.join(names)}.", ""]
    rows = [row(key) for key in own if not key.declared.overrides]
    if rows:
        lines += ["| Key | Default | Takes | Meaning |", "|---|---|---|---|", *rows, ""]
    yield "\n".join(lines)
    for key in (each for each in own if each.parts and first_place(each) == each.path):
        yield from tables(key.path, meaning(key), key.parts, listed)


def first_place(key):
    """The first key that holds the same kind of table, under which its keys are listed."""
    return next(path for path, each in declared_keys(Study).items() if each.section is key.section)


def row(key):
    takes, source = values_in_words(key), source_in_words(key)
    if key.parts:
        takes = "; ".join(filter(None, [takes, f"[a table](#{anchor(first_place(key))})"]))
    default = default_in_words(key) + f" ({source})" * bool(source)
    return f"| `{key.name}` | {default} | {takes} | {meaning(key)} |"


def meaning(key):
    return key.declared.meaning + f" [More]({key.declared.see})." * bool(key.declared.see)


def anchor(heading):
    return heading.lower().replace(" ", "-").replace(".", "")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
