"""The options and the printing that all commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Folder for the results.", show_default="results/NAME"
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated."),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results that the folder already holds.")
]


def output_folder(out: Path | None, name: str) -> Path:
    """The folder that the user chose, or the default one for this name."""
    return out if out is not None else Path("results") / name


def say(text: str) -> None:
    """Print text as it is, with no markup."""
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
