"""The cells below a header, column by column."""

import io
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from runs.tables.grid import is_footnote
from runs.tables.header import Header

_LARGE_BYTES = 200_000
_WORDS = re.compile(r"[^\W\d]{2} [^\W\d]{2}")
"""Below a remark, a lone cell of words carries it on."""

Taken = tuple[np.ndarray, dict[int, np.ndarray]]


def take(
    header: Header,
    places: Sequence[int],
    *,
    only: np.ndarray | None = None,
    numeric: Collection[int] = (),
) -> Taken:
    """The numbers of the rows below a header (or of `only` some), and their cells in some columns.

    Cells are text, but a `numeric` column of bare whole numbers may come as int64.
    """
    grid, width = header.grid, len(header.names)
    if len(grid.utf8) > _LARGE_BYTES and (taken := _take_regular(header, places, only, numeric)):
        return taken
    kept = None if only is None else set(only.tolist())
    numbers: list[int] = []
    columns: dict[int, list[str]] = {place: [] for place in places}
    after_remark = False
    for number, cells in grid.rows():
        if number <= header.row or (kept is not None and number not in kept):
            continue
        runs_on = after_remark and len(cells) == 1 < width and bool(_WORDS.search(cells[0]))
        unlike_data = len(cells) != width or not cells[-1].strip()[-1].isdigit() or not cells[0]
        if after_remark := runs_on or (unlike_data and is_footnote(cells)):
            continue
        if len(cells) > width and grid.sheet is None:
            raise grid.error(
                f"there are {len(cells)} cells, but the header has {width}. Name every column, "
                "and put quotes around any cell that holds the separator.",
                number,
            )
        cells = cells + [""] * (width - len(cells))
        numbers.append(number)
        for place, column in columns.items():
            column.append(cells[place])
    return np.array(numbers, dtype=int), {p: np.array(c, dtype=object) for p, c in columns.items()}


def _take_regular(
    header: Header, places: Sequence[int], only: np.ndarray | None, numeric: Collection[int]
) -> Taken | None:
    """As `take`, with pandas' C parser, if every line has one unquoted cell for each column."""
    separator, width = (header.grid.separator or ",").encode(), len(header.names)
    body = header.grid.utf8.split(b"\n", header.row)[-1].rstrip(b"\n") + b"\n"
    line = separator * (width - 1) + b"\n"
    # What is left of the body must be separators and line ends alone, in a perfect pattern.
    skeleton = body.translate(None, bytes(set(range(256)) - set(separator + b'\n"#*:`')))
    count = len(skeleton) // width
    if skeleton != line * count or body.startswith(line) or b"\n" + line in body:
        return None
    numbers = np.arange(count) + header.row + 1
    if only is not None:
        lines, numbers = body.split(b"\n"), only
        body = b"".join(lines[number - header.row - 1] + b"\n" for number in only.tolist())

    def parse(wanted: list[int], dtype: type | None) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(body),
            sep=separator.decode(),
            header=None,
            usecols=wanted,
            dtype=dtype,
            na_filter=False,
            skip_blank_lines=False,
            low_memory=False,
        )

    first = body[: body.index(b"\n")].split(separator)
    likely = [place for place in numeric if first[place].isdigit()]
    whole = parse(likely, None).items() if likely else []
    columns = {place: cells.to_numpy() for place, cells in whole if cells.dtype == np.int64}
    if rest := [place for place in places if place not in columns]:
        columns |= {place: cells.to_numpy() for place, cells in parse(rest, object).items()}
    return numbers, columns
