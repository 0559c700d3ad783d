"""The options and the printing that all commands share."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from runs.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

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
    typer.Option("--cluster", metavar="ADDRESS", help="Run on Dask: tcp://host:port."),
]
ShardOption = Annotated[
    str | None,
    typer.Option("--shard", metavar="K/N", help="Do only part K of N, for `dosewise merge`."),
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Leave out report.html and the figures.")
]


def with_report(changes: list[str] | None, no_report: bool) -> list[str]:
    """The changes to a study that `--set` and `--no-report` make."""
    return [*(changes or ()), *(["report.enabled=false"] if no_report else ())]


def shard_folder(out: Path | None, name: str, shard: str | None) -> Path:
    """As `output_folder`, with a default of its own for each shard."""
    if shard is None:
        return output_folder(out, name)
    from runs.compute.pieces import parse_shard

    return output_folder(out, "{}-shard-{}-of-{}".format(name, *parse_shard(shard)))


def show_result(result: Any, folder: Path, shard: str | None = None) -> None:
    """Print the table and the sentences that a result gives of itself, and where it is."""
    if result is None:
        say(f"Shard {shard} is in {folder}. When all are done, join them with `dosewise merge`.")
        return
    show_table(result.overview())
    for sentence in result.findings():
        say(sentence)
    report = folder / "report.html"
    say(f"Results are in {folder}" + (f"; open {report}" if report.exists() else ""))


def output_folder(out: Path | None, name: str) -> Path:
    """The folder that the user chose, or the default one for this name."""
    return out if out is not None else Path("results") / name


def keep_input(file: Path, folder: Path) -> None:
    """Refuse an output folder that holds the command's own input."""
    if file.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{folder}: this folder holds the input file {file.name}, and results would replace "
            "it. Choose another folder with --out."
        )


def say(text: str) -> None:
    """Print text as it is, with no markup. On a terminal, long lines break between words."""
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
        wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    typer.echo(text)


def show_table(table: "pd.DataFrame", title: str = "") -> None:
    """Print a table: text as it is, and numbers to four significant figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = Table(title=Text(title) if title else None, title_justify="left", box=box.SIMPLE_HEAD)
    for name in table.columns:
        numeric = table[name].dtype.kind in "iuf"
        shown.add_column(Text(str(name)), justify="right" if numeric else "left", overflow="fold")
    for row in table.itertuples(index=False):
        shown.add_row(*(Text(_cell(value)) for value in row))
    console = Console()
    console.print(shown) if console.is_terminal else Console(width=200).print(shown)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
