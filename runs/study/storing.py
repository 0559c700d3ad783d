"""Storing a study with its results, and telling one study from another."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from runs.base.declarations import Key, keys_of
from runs.base.files import file_stem, write_atomically
from runs.base.snapshot import Snapshot
from runs.study.keys import Study
from runs.study.reading import as_contents, as_written


def _map_files(study: Study, change: Callable[[Snapshot], Any]) -> dict[str, Any]:
    """A study's contents, with the path of each of the user's tables replaced.

    A table that could not be read has had no part in the results, and keeps its path.
    """

    def walk(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: walk(each) for key, each in value.items()}
        if isinstance(value, list):
            return [walk(each) for each in value]
        return change(value) if isinstance(value, Snapshot) and not value.problem else value

    return walk(as_contents(as_written(study)))


def digested_contents(study: Study) -> dict[str, Any]:
    """A study's contents, with the digest of each of the user's tables in place of its path."""
    return _map_files(study, lambda file: file.digest)


def study_digest(study: Study, *, without: Iterable[str] = ()) -> str:
    """A digest of a study's settings and the contents of its tables, wherever those are kept."""
    contents = digested_contents(study)
    for key in without:
        contents.pop(key, None)
    return hashlib.sha256(json.dumps(contents, default=str).encode()).hexdigest()


def unpriced_settings(
    contents: Mapping[str, Any], keys: Mapping[str, Key], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """The settings in a study's contents that `analyze` cannot change, by dotted key."""
    for name, key in keys.items():
        if key.is_price or (value := contents.get(name)) is None:
            continue
        entries = dict(enumerate(value, 1)) if isinstance(value, list) else {None: value}
        if key.parts and all(isinstance(each, dict) for each in entries.values()):
            for position, entry in entries.items():
                place = f"{prefix}{name}.{position}." if position else f"{prefix}{name}."
                yield from unpriced_settings(entry, key.parts, place)
        else:
            yield prefix + name, value


def unpriced_digest(study: Study) -> str:
    """A digest of a study's settings and tables, which new prices leave as it is."""
    settings = dict(unpriced_settings(digested_contents(study), keys_of(type(study))))
    return hashlib.sha256(json.dumps(settings, default=str, sort_keys=True).encode()).hexdigest()


def store_study(study: Study, folder: Path) -> None:
    """Write study.toml with every setting, and the user's tables as they were read to inputs/."""
    copies: dict[Snapshot, str] = {}

    def copy(file: Snapshot) -> str:
        if file not in copies:
            stem, dot, endings = Path(file).name.partition(".")
            name = f"inputs/{file_stem(stem)}{dot}{endings}"
            while name.casefold() in map(str.casefold, copies.values()):
                name = name.replace("/", f"/{len(copies)}-")
            write_atomically(folder / name, file.read())
            copies[file] = name
        return copies[file]

    contents = _map_files(study, copy)
    if "country" not in study.model_fields_set:
        del contents["country"]  # Naming India says that its values are meant.
    heading = "# The study as it was run, with every default filled in.\n"
    write_atomically(folder / "study.toml", heading + tomli_w.dumps(contents))
