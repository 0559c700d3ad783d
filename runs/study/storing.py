"""Storing a study with its results, and telling one study from another."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import tomli_w

from runs import bundled
from runs.base.files import file_stem, write_atomically
from runs.base.settings import Settings
from runs.base.table_file import TableFile
from runs.study.keys import Study
from runs.study.reading import as_contents


def _map_files(study: Study, change: Callable[[Path], str]) -> dict[str, Any]:
    """A study's contents, with the path of each of the user's tables replaced."""
    files = set(_files_in(study))

    def walk(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: walk(each) for key, each in value.items()}
        if isinstance(value, list):
            return [walk(each) for each in value]
        return change(Path(value)) if isinstance(value, str) and value in files else value

    return walk(as_contents(study))


def _files_in(value: Any) -> Iterable[str]:
    if isinstance(value, TableFile) and not value.file.startswith(bundled.PREFIX):
        yield value.file
    elif isinstance(value, Settings | tuple | list | dict):
        parts = value if isinstance(value, tuple | list) else dict(value).values()
        for part in parts:
            yield from _files_in(part)


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def study_digest(study: Study, *, without: Iterable[str] = ()) -> str:
    """A digest of a study's settings and the contents of its tables, wherever those are kept."""
    contents = _map_files(study, _file_digest)
    for key in without:
        contents.pop(key, None)
    return hashlib.sha256(json.dumps(contents, default=str).encode()).hexdigest()


def store_study(study: Study, folder: Path) -> None:
    """Write study.toml with every setting, and copy the user's tables to inputs/ beside it."""
    copies: dict[Path, str] = {}

    def copy(path: Path) -> str:
        if path not in copies:
            stem, dot, endings = path.name.partition(".")
            name = f"inputs/{file_stem(stem)}{dot}{endings}"
            if name.casefold() in map(str.casefold, copies.values()):
                name = f"inputs/{len(copies)}-{file_stem(stem)}{dot}{endings}"
            (folder / "inputs").mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
            copies[path] = name
        return copies[path]

    contents = _map_files(study, copy)
    if "country" not in study.model_fields_set:
        del contents["country"]  # Naming India says that its values are meant.
    heading = "# The study as it was run, with every default filled in.\n"
    write_atomically(folder / "study.toml", heading + tomli_w.dumps(contents))
