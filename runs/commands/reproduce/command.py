"""The options of `dosewise reproduce`."""

from typing import Annotated

import typer

from runs.commands.reproduce import PAPERS, check_paper, reproduce_paper
from runs.commands.shared import options
from runs.commands.shared.output import compute_and_save


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=f"One of: {', '.join(PAPERS)}.")],
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> options.Lines:
    """Set a paper's results beside ours."""
    check_paper(paper)
    folder = options.output_folder(out, paper)
    output = compute_and_save(lambda: reproduce_paper(paper), folder, overwrite)
    yield output.tables["comparison"]
    yield from output.findings
    yield from options.where_results_are(folder)
