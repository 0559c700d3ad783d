"""The options of `dosewise sbatch`."""

from typing import Annotated

import typer

from runs.base.errors import InputError, suggestion
from runs.commands.shared import options
from runs.commands.shared.registry import having

_SHARDED = [name for name in having("job") if name != "fit"]


def sbatch(
    command: Annotated[
        str, typer.Argument(metavar="COMMAND", help=f"One of: {', '.join(_SHARDED)}.")
    ],
    study: options.StudyName,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the scripts, and let them replace results.")
    ] = False,
    jobs: Annotated[
        int, typer.Option("--jobs", metavar="N", min=1, help="The most cores for each shard.")
    ] = 4,
    shards: Annotated[
        int | None,
        typer.Option(
            "--shards",
            metavar="N",
            min=1,
            help="The size of the array.",
            show_default="enough for about ten minutes each, up to 1,000",
        ),
    ] = None,
    no_report: options.NoReport = False,
    posterior: options.Posterior = None,
) -> options.Lines:
    """Write the SLURM scripts for a study, with time and memory from its estimate."""
    from runs.commands.sbatch.scripts import write_scripts

    if command == "fit":
        raise InputError(
            "fit: each of its steps needs the one before, so it cannot be a job array. Submit "
            "`dosewise fit` as one job with many cores, or give it a Dask --cluster."
        )
    if command not in _SHARDED:
        raise InputError(
            f"{command}: name a command that simulates, as in `dosewise sbatch run india`. "
            + suggestion(command, _SHARDED)
        )
    return write_scripts(
        command,
        study,
        options.with_report(changes, no_report, posterior),
        out=out,
        overwrite=overwrite,
        jobs=jobs,
        shards=shards,
    )
