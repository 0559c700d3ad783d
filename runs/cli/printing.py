"""Printing lines and tables."""

import codecs
import shutil
import sys
import textwrap
import unicodedata
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    import pandas as pd

_IN_ASCII = {
    **dict.fromkeys("−‐‑‒–—―", "-"), **dict.fromkeys("‘’", "'"), **dict.fromkeys("“”", '"'),
    "±": "+/-", "×": "x", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "∞": "inf", "•": "*",
    "²": "^2", "°": "deg", "‰": " per mille", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR",
    "α": "alpha", "β": "beta", "ζ": "zeta", "μ": "mu", "σ": "sigma", "χ": "chi",
}  # fmt: skip
_HEADING_LINES = 4
_GAP = 1
"""The spaces between columns, besides that of the rule."""


def spell_out_missing_signs() -> None:
    """Where the console's encoding lacks a character, print what it means, or else its code."""
    codecs.register_error("dosewise", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="dosewise")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(sign) or unaccented or ascii(sign)[1:-1], error.start + 1


def say(text: str, *, error: bool = False) -> None:
    """Print text as it is, with no markup. On a terminal, long lines break between words."""
    if (sys.stderr if error else sys.stdout).isatty():
        text = "\n".join(_wrapped(line, _columns()) for line in text.split("\n"))
    typer.echo(text, err=error)


def _columns() -> int:
    return shutil.get_terminal_size().columns


def _wrapped(line: str, width: int) -> str:
    indent = line[: len(line) - len(line.lstrip(" "))]
    return textwrap.fill(
        line,
        width,
        subsequent_indent=indent and f"{indent}  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def show_table(table: "pd.DataFrame", title: str = "") -> None:
    """Print a table: text as it is, and numbers to four significant figures.

    No word is broken. If the words cannot fit side by side, each row becomes a list. In a file or
    a pipe, each row stays on one line.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    headings = [str(name) for name in table.columns]
    rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
    widths = _widths(headings, rows, wrap=sys.stdout.isatty())
    needed = sum(widths) + (1 + _GAP) * (len(widths) - 1)
    if title:
        say(title)
    if sys.stdout.isatty() and needed > _columns():
        for row in rows:
            pairs = (f"{name}: {cell}" for name, cell in zip(headings, row, strict=True) if cell)
            say("\n  ".join(pairs) + "\n")
        return
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, _GAP, 0, 0))
    for name, kind, width in zip(headings, table.dtypes, widths, strict=True):
        shown.add_column(Text(name), justify="right" if kind.kind in "iuf" else "left", width=width)
    for row in rows:
        shown.add_row(*map(Text, row))
    Console(width=needed + _GAP, height=25).print("", shown, "")


def _widths(headings: list[str], rows: list[list[str]], *, wrap: bool) -> list[int]:
    """Each column's longest word, widened while there is room: for its cells, then its heading."""
    from rich.cells import cell_len

    columns = list(zip(headings, *rows, strict=True))
    if not wrap:
        return [max(1, *map(cell_len, column)) for column in columns]
    widths = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    cells = [max(map(cell_len, column[1:]), default=0) for column in columns]
    room = _columns() - (1 + _GAP) * (len(widths) - 1)
    while sum(widths) < room and (narrow := [i for i, w in enumerate(widths) if w < cells[i]]):
        widths[min(narrow, key=widths.__getitem__)] += 1
    for lines in range(_HEADING_LINES, 0, -1):
        for i, heading in enumerate(headings):
            tried = range(widths[i], widths[i] + room - sum(widths) + 1)
            widths[i] = next(
                (w for w in tried if _wrapped(heading, w).count("\n") < lines), widths[i]
            )
    return widths


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
