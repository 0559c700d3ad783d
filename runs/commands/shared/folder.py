"""What every results folder has: a manifest, and tables as CSV files."""

import contextlib
import json
import zipfile
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runs.base.cautions import Caution
from runs.base.errors import InputError
from runs.base.files import from_plain_text, write_atomically
from runs.base.parsing import parse_json
from runs.compute.output_folder import MANIFEST, PIECES, has_earlier_tables, hold, result_files
from runs.compute.pieces import Arrays

FORMAT_VERSION = 3
STUDY, OUTCOMES = "study.toml", "outcomes.npz"

_NAMES = (
    "scenario strategy runner_up most_often_best closest_rival same_as parameter x_parameter "
    "y_parameter name group changes_choice_to region policy arm threshold trial series start_with "
    "continue_with waits_on"
)
"""Columns of users' own text, which may look like numbers."""


def write_manifest(
    folder: Path, kind: str, cautions: Iterable[Caution], failed: Sequence[str] = (), **entries: Any
) -> None:
    """Write the manifest of a command's results, once all their other files are in the folder.

    `failed` has a sentence for each report or figure that could not be made.
    """
    with hold(folder, among_other_files=True) as held:
        manifest = {
            "format_version": FORMAT_VERSION,
            "package_version": version("dosewise"),
            "kind": kind,
            "cautions": [{"code": each.code, "text": each.text} for each in cautions],
            "files": [name for name in held.names(folder) if name != MANIFEST],
            **({"failed": failed} if failed else {}),
            **entries,
        }
        text = json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
        write_atomically(folder / MANIFEST, text)


def entries_of(manifest: dict[str, Any]) -> dict[str, Any]:
    """The entries that are a command's own."""
    own = (
        "format_version",
        "package_version",
        "kind",
        "cautions",
        "files",
        "failed",
        "study_digest",
    )
    return {name: value for name, value in manifest.items() if name not in own}


def cautions_of(manifest: dict[str, Any]) -> tuple[Caution, ...]:
    """The cautions that `write_manifest` was given."""
    return tuple(Caution(each["code"], each["text"]) for each in manifest.get("cautions", ()))


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a complete results folder that this version can read."""
    path = folder / MANIFEST
    if not path.is_file():
        if (folder / PIECES).is_dir():
            fix = "Run its command again to finish it, or merge it if it is a shard."
            raise InputError(f"{folder}: these results are unfinished. {fix}")
        if has_earlier_tables(folder) and not (folder / STUDY).exists():
            # In format 1, only the commands that simulate wrote a manifest.
            return {"format_version": 1, "kind": "tables", "findings": []}
        raise InputError(f"{folder}: there is no {MANIFEST}. Name a folder of dosewise's results.")
    try:
        manifest = parse_json(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise damaged(path) from None
    if newer:
        raise InputError(
            f"{path}: format version {manifest['format_version']} is newer than this dosewise "
            f"reads ({FORMAT_VERSION}). Upgrade dosewise."
        )
    return manifest


def kind_of(folder: Path) -> str | None:
    """The kind of results in a folder: None without a manifest, and empty if that is not ours."""
    with contextlib.suppress(InputError):
        return read_manifest(folder).get("kind", "") if (folder / MANIFEST).exists() else None
    return ""


def is_stored(study: Path) -> bool:
    """Whether this file is the study of a results folder."""
    return study.name == STUDY and study.with_name(MANIFEST).is_file()


def format_of(study: Path) -> int:
    """The format of the results folder whose study this file is. Any other file has today's."""
    if is_stored(study):
        with contextlib.suppress(InputError):
            return read_manifest(study.parent)["format_version"]
    return FORMAT_VERSION


def damaged(path: Path, cause: str = "this file is damaged") -> InputError:
    return InputError(f"{path}: {cause}. Restore it, or repeat the command that wrote it.")


def read_outcomes(folder: Path) -> Arrays:
    """What a command simulated."""
    try:
        with np.load(folder / OUTCOMES) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        raise damaged(folder / OUTCOMES) from None


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """The tables that a command wrote, by the name of their file without the ending."""
    tables = {}
    for path in result_files(folder, r"[^/]+\.csv"):
        try:
            cells = pd.read_csv(path, dtype=str, keep_default_na=False)
        except ValueError:
            raise damaged(path) from None
        tables[path.stem] = pd.DataFrame({from_plain_text(n): _typed(cells[n]) for n in cells})
    return tables


def _typed(cells: pd.Series) -> pd.Series:
    if cells.name not in _NAMES.split():
        if len(cells) and cells.isin(["True", "False"]).all():
            return cells == "True"
        given = cells != ""
        with contextlib.suppress(ValueError, OverflowError):
            if given.any() and cells[given].str.fullmatch(r"-?\d+").all():
                return cells.where(given).astype("int64" if given.all() else "Int64")
            return cells.where(given, "nan").map(float).astype(float)
    return cells.map(from_plain_text)
