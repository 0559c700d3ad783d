"""The options of `dosewise trace`."""

from pathlib import Path
from typing import Annotated

import typer

from runs.commands.shared import options
from runs.commands.shared.output import Output, compute_and_save


def trace(
    source: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study, or the folder that `run` wrote for it.")
    ],
    number: Annotated[int, typer.Option("--round", metavar="N", help="As in runs.csv.")] = 0,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", show_default="the first")] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as Re=1.5.", show_default="the first")
    ] = None,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> options.Lines:
    """List every infection of one round, and who caused it."""
    from runs.commands.trace.tracing import trace_round

    folder = options.output_folder(out, f"{Path(source).stem}-round-{number}")
    options.keep_input(Path(source), folder)

    def compute() -> Output:
        chosen = {"strategy": strategy, "scenario": scenario}
        return trace_round(source, round=number, **chosen, changes=changes or (), progress=True)

    output = compute_and_save(compute, folder, overwrite)
    yield from output.findings
    yield from options.where_results_are(folder)
