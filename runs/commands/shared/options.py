"""The options that commands share, and what they say of their results."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from runs.base.errors import InputError
from runs.base.files import unreserved
from runs.base.progress import notice

Lines = Iterator[Any]
"""What a command has to print, as it finds it: text and DataFrames."""

Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Folder for the results.", show_default="under results/"
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated."),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results that the folder already holds.")
]
StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study such as india.")
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", metavar="N", min=1, help="Cores to use here.", show_default="all that are allowed"
    ),
]
Cluster = Annotated[
    str | None,
    typer.Option(
        "--cluster", metavar="ADDRESS", help="Run on Dask: tcp://host:port, or a scheduler file."
    ),
]
ShardOption = Annotated[
    str | None,
    typer.Option("--shard", metavar="K/N", help="Do only part K of N, for `dosewise merge`."),
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Leave out report.html and the figures.")
]
Posterior = Annotated[
    Path | None,
    typer.Option(
        "--posterior", metavar="DIR", help="Give each round a draw from the results of `fit`."
    ),
]


def with_report(
    changes: list[str] | None, no_report: bool, posterior: Path | None = None
) -> list[str]:
    """The changes to a study that `--set`, `--no-report` and `--posterior` make."""
    drawn = (
        [f"posterior={json.dumps(str(posterior.absolute()), ensure_ascii=False)}"]
        if posterior
        else []
    )
    return [*(changes or ()), *(["report.enabled=false"] if no_report else ()), *drawn]


def tell(result: Any, folder: Path) -> Lines:
    """The table and the sentences that a result gives of itself, and where it is."""
    yield result.overview()
    yield from result.findings()
    yield from result.cautions
    yield from where_results_are(folder)


def where_results_are(folder: Path) -> Lines:
    """A command's last line. If a figure or the report failed, the command ends with status 1."""
    from runs.commands.shared.folder import read_manifest

    manifest = read_manifest(folder)
    has_report = "report.html" in manifest["files"]
    yield f"Results are in {folder}" + f"; open {folder / 'report.html'}" * has_report
    if failed := manifest.get("failed"):
        notice(f"Error: {' '.join(failed)} The tables in {folder} are complete, and can be used.")
        raise typer.Exit(1)


def output_folder(out: Path | None, name: str) -> Path:
    """The folder that the user chose, or the default one for this name."""
    return out if out is not None else Path("results") / unreserved(name)


def keep_input(file: Path, folder: Path) -> None:
    """Refuse an output folder that holds the command's own input."""
    if file.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{folder}: this folder holds the input file {file.name}, and results would replace "
            "it. Choose another folder with --out."
        )
