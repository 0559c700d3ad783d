"""The options of `dosewise model`."""

from pathlib import Path
from typing import Annotated

import typer

from runs.commands.model import KINDS, check_kind, solve_model
from runs.commands.shared import options
from runs.commands.shared.output import compute_and_save


def model(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")],
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE",
            help="Your input file. `dosewise init KIND` writes one to edit.",
            show_default="the bundled example",
        ),
    ] = None,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> options.Lines:
    """Solve a deterministic model for your own numbers."""
    check_kind(kind)
    folder = options.output_folder(out, kind if file is None else file.stem)
    if file is not None:
        options.keep_input(file, folder)
    output = compute_and_save(lambda: solve_model(kind, file, changes or ()), folder, overwrite)
    yield from output.findings
    yield from options.where_results_are(folder)
