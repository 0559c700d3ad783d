"""The command line of every command that simulates."""

from pathlib import Path
from typing import Any

from runs.commands.shared.job import execute
from runs.commands.shared.options import Lines, output_folder, tell
from runs.commands.shared.registry import part
from runs.commands.shared.studies import Study
from runs.compute.compiling import compiling_ahead
from runs.compute.pieces import parse_shard


def simulate(
    kind: str, study: Study, *, name: str, out: Path | None, shard: str | None, **options: Any
) -> Lines:
    """Carry out a command's job in `out`, or else in a folder of this name."""
    if shard is not None:
        name += "-shard-{}-of-{}".format(*parse_shard(shard))
    folder = output_folder(out, name)
    job = part(kind, "job").make_job(study)
    with compiling_ahead(options["jobs"]):
        result = execute(job, out=folder, shard=shard, show=True, **options)
    if shard is None:
        yield from tell(result, folder)
    else:
        yield f"Shard {shard} is in {folder}. When all are done, join them with `dosewise merge`."
