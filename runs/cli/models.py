"""The `model` and `reproduce` commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from runs.cli.common import Out, Overwrite, Set, keep_input, output_folder, say, show_table
from runs.files import locked, make_room
from runs.models import KINDS, check_kind, solve_model
from runs.output import Output
from runs.reproduce import PAPERS, check_paper, reproduce_paper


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
    changes: Set = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve a deterministic model for your own numbers."""
    check_kind(kind)
    folder = output_folder(out, kind if file is None else file.stem)
    if file is not None:
        keep_input(file, folder)
    output = _compute_and_save(lambda: solve_model(kind, file, changes or ()), folder, overwrite)
    _report(output, folder)


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=f"One of: {', '.join(PAPERS)}.")],
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Set a paper's results beside ours."""
    check_paper(paper)
    folder = output_folder(out, paper)
    output = _compute_and_save(lambda: reproduce_paper(paper), folder, overwrite)
    show_table(output.tables["comparison"])
    _report(output, folder)


def _compute_and_save(compute: Callable[[], Output], folder: Path, overwrite: bool) -> Output:
    with locked(folder):
        if not overwrite:
            make_room(folder, overwrite=False)
        output = compute()
        # Only now, so that bad input or an interruption costs no earlier result.
        make_room(folder, overwrite=overwrite)
        output.save(folder)
    return output


def _report(output: Output, folder: Path) -> None:
    for finding in output.findings:
        say(finding)
    say(f"Results are in {folder}")
