"""The options of `dosewise analyze`."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

from runs.commands.shared import options


def analyze(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    changes: options.Set = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Folder for the results.", show_default="DIR/analysis-N"
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    no_report: options.NoReport = False,
) -> options.Lines:
    """Redo the economics and report with another valuation. The earlier analysis is kept."""
    from runs.commands.shared.opening import load_results

    results = load_results(folder, options.with_report(changes, no_report))
    unused = (folder / f"analysis-{number}" for number in itertools.count(1))
    target = out or next(path for path in unused if not path.exists())
    results.save(target, overwrite=overwrite)
    return options.tell(results, target)
