"""Opening a results folder of any kind."""

import dataclasses
from pathlib import Path
from typing import Any

from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError
from runs.base.settings import Changes, parse_changes
from runs.base.words import listed
from runs.commands.shared import output
from runs.commands.shared.folder import STUDY, cautions_of, damaged, read_manifest
from runs.commands.shared.registry import having, part
from runs.compute.output_folder import edited_files


def load_results(folder: str | Path, changes: Changes = ()) -> Any:
    """The results that a folder holds, of whichever command. Nothing is simulated or written.

    For the results of `run` and `sensitivity`, `changes` may set new prices.
    """
    folder, changes = Path(folder), parse_changes(changes)
    manifest = read_manifest(folder)
    kind = manifest.get("kind")
    if changes and kind not in ("run", *having("revalue")):
        raise InputError(
            f"{folder}: only the results of `run` and `sensitivity` can be valued again. "
            "Repeat the command that wrote this folder, with the new values."
        )
    load: Any = part(str(kind), "results").load if kind in having("results") else output.load
    try:
        if changes and kind in having("revalue"):
            results = part(str(kind), "revalue").revalue(folder, manifest, changes)
        else:
            results = load(folder, manifest, changes) if changes else load(folder, manifest)
        edits = edited_inputs(folder, manifest)
    except KeyError as lacking:
        raise damaged(folder, f"this folder lacks {lacking}") from None
    if edits:
        return dataclasses.replace(results, cautions=cautions_in([*edits, *results.cautions]))
    return results


def edited_inputs(folder: Path, manifest: dict[str, Any]) -> list[Caution]:
    """The caution that a folder's study is not the one that made its results, if that is so.

    It stays with results that are saved again, since the edited study is then stored as theirs.
    """
    if "study_digest" not in manifest:
        return []
    if earlier := [each for each in cautions_of(manifest) if each.code == "edited-inputs"]:
        return earlier
    if not (names := edited_files(folder, rf"{STUDY}|inputs/.+")):
        return []
    from runs.commands.shared.studies import read_study
    from runs.study.storing import unpriced_digest

    if unpriced_digest(read_study(folder / STUDY)) == manifest["study_digest"]:
        return []
    text = (
        f"The stored study was edited after these results were made, in {listed(names, most=5)}, "
        "and in more than its prices. What was simulated is still the study before that edit. "
        f"Undo the edit in the original folder, or run its {STUDY} as a new study."
    )
    return [Caution("edited-inputs", text)]
