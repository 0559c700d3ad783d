"""Opening a results folder of any kind."""

from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.base.settings import Changes, parse_changes
from runs.commands.shared import output
from runs.commands.shared.folder import damaged, read_manifest
from runs.commands.shared.registry import having, part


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
            return part(str(kind), "revalue").revalue(folder, manifest, changes)
        return load(folder, manifest, changes) if changes else load(folder, manifest)
    except KeyError as lacking:
        raise damaged(folder, f"this folder lacks {lacking}") from None
