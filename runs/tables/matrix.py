"""Square tables of numbers, with or without labels, or with a row for each pair of groups."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from runs.base.table_file import TableFile
from runs.tables.cells import Cells, convert_columns, to_text
from runs.tables.columns import Column, tidy
from runs.tables.dates import advice_if_date
from runs.tables.grid import HEAD_ROWS, MAX_COLUMNS, Grid, Row, is_footnote, only_sheet, open_grids
from runs.tables.header import best_header, check_options
from runs.tables.labels import COUNTRIES, PLACES, YEARS, headed, is_total, label_key
from runs.tables.numbers import is_number
from runs.tables.selection import select
from runs.tables.shape import PART, combine, find_measure, read_parts
from runs.tables.table import add_note

_PAIR = (
    Column(
        "participant",
        "text",
        aliases=(
            "age", "age group", "participant age", "participant age group", "part age",
            "age contactor", "age from", "age group from", "from", "row", "Var1",
        ),
    ),
    Column(
        "contact",
        "text",
        aliases=(
            "contact age", "contact age group", "cnt age", "age contact", "age contactee",
            "age cotactee", "age to", "age group to", "to", "column", "Var2",
        ),
    ),
)  # fmt: skip
_CONTACTS = Column(
    "contacts", aliases=("mean number of contacts", "mean contacts", "rate", "Freq"), minimum=0
)
_EXAMPLE = dict.fromkeys(["participant", "contact", "contacts"], "HEADING")


@dataclass(frozen=True)
class Matrix:
    """A square array, and the labels that its rows and columns share, if it has any."""

    values: np.ndarray
    labels: tuple[str, ...] | None


def read_matrix(source: TableFile, *, notes: list[str] | None = None) -> Matrix:
    """Read a square matrix of numbers that are not negative.

    Labels may be above it, beside it or both; columns are put in the order of the rows. Labels
    that only count, such as V1, V2, ..., are dropped. The file may also have a row for each pair.
    """
    grids = open_grids(source)
    with_numbers = [grid for grid in grids if any(_has_numbers(row) for row in grid.head)]
    grid = only_sheet(with_numbers or grids[:1]) if grids[0].sheet else grids[0]
    if not (grid.head or list(grid.rows())):  # Reading on reports any broken quotes.
        raise grid.error("the file has no cells. Save the table in it.")
    values, labels = _read_pairs(grid, notes) or _read_square(grid, notes)
    total = f"adding up to {values.sum():,.6g}"
    shape = f"{len(values)} × {len(values)}, {'with' if labels else 'without'} labels, {total}"
    add_note(notes, source.path.name, shape, "transposed" if source.transpose else "")
    return Matrix(values.T if source.transpose else values, labels)


def _read_pairs(grid: Grid, notes: list[str] | None) -> tuple[np.ndarray, tuple[str, ...]] | None:
    """The matrix and its labels, if the table has a row for each pair of groups."""
    check_options(grid.source, [*_PAIR, _CONTACTS], uses=["transpose"])
    (named, _, _), header = best_header(grid, _PAIR)
    if named < len(_PAIR) and not grid.source.columns:
        return None
    block, _, place = find_measure(select(header, one_place=True), [_CONTACTS], _CONTACTS)
    names = [column.name for column in _PAIR]
    table = read_parts(block, _PAIR, _CONTACTS, place)
    if table.frame[PART].any() and not block.listed:
        raise grid.error("contacts cannot be added over sexes. Give them for everyone.")
    table = combine(table, names, "sum")
    table.refuse_repeats(*names)
    labels = pd.unique(table.frame[names].to_numpy().ravel("F")).tolist()
    square = table.frame.pivot(index=names[0], columns=names[1], values=_CONTACTS.name)
    values = square.reindex(index=labels, columns=labels).to_numpy()
    values = np.nan_to_num(values) if grid.source.missing else values
    for row, column in np.argwhere(np.isnan(values)):
        raise grid.error(
            f"there is no row for the contacts of {labels[row]!r} with {labels[column]!r}. "
            "Give every pair, with each group spelled in one way. If they have none, write "
            f"{grid.option(missing='zero')}.",
        )
    table.report(notes, f"a row of the matrix for each {table.headings[names[0]]}")
    return values, tuple(labels)


def _read_square(grid: Grid, notes: list[str] | None) -> tuple[np.ndarray, tuple[str, ...] | None]:
    header, body = _block(grid)
    for number, cells in body:
        if is_total(cells[0].strip()):
            raise grid.error("a matrix has no totals. Remove their row and column.", number)
    size, width = len(body), max(len(cells) for _, cells in body)
    if width not in (size, size + 1):
        raise grid.error(
            f"there are {size} rows of {width} cells, which is not a square matrix. "
            "Give one row and one column for each group, and no totals. If a row is a pair of "
            f"groups, give the headings, as in {grid.option(columns=_EXAMPLE)}."
        )
    rows = np.array([number for number, _ in body])
    raw = np.array([cells + [""] * (width - len(cells)) for _, cells in body], dtype=object)
    above = [tidy(cell) for cell in header[1]] if header else None
    places, beside = list(range(width)), None
    if width > size:
        place = _label_column(raw, above)
        places.remove(place)
        labels = Cells(grid, Column("label", "text"), str(place + 1), raw[:, place], rows)
        beside = to_text(labels).tolist()
        if above is None and all(map(is_number, beside)) and not _are_rising_whole(beside):
            raise grid.error(f"there are {size} rows of {width} numbers. Add the missing row.")
        if above and len(above) == width:
            del above[place]
    if header and above is not None and len(above) != size:
        raise grid.error(
            f"there are {len(above)} labels for {size} rows. Give one for each.", header[0]
        )
    found = [
        Cells(grid, Column(str(i), minimum=0), above[i] if above else str(p + 1), raw[:, p], rows)
        for i, p in enumerate(places)
    ]
    values = np.column_stack(list(convert_columns(found).values()))
    above, beside = (None if _only_counts(each or []) else each for each in (above, beside))
    if header and above and beside:
        values = values[:, _column_order(grid, header[0], above, beside, rows)]
    add_note(notes, grid.name, grid.format, *grid.remarks)
    return values, tuple(beside or above or ()) or None


def _has_numbers(row: Row) -> bool:
    return any(is_number(cell) for cell in row[1])


def _chosen_rows(grid: Grid) -> Iterable[Row]:
    """The rows of the chosen matrix, without the columns that tell it from the others."""
    source = grid.source
    headings = [*(name for level in PLACES for name in level), *YEARS, *(source.where or ())]
    _, header = best_header(grid, [Column("matrix", aliases=headings)])
    labels = set(headed(header.names, headings))
    # The corner of one matrix may say "country" too, but then there are fewer rows than columns.
    below = sum(number > header.row and not is_footnote(cells) for number, cells in grid.head)
    stacked = headed(header.names, COUNTRIES) and below >= len(header.names)
    if not (source.location or source.year or source.where or source.without or stacked):
        return grid.rows()
    block = select(header, one_place=True)
    places = [place for place in block.cells if place not in labels]
    cells = np.column_stack([block.cells[place] for place in places]).tolist()
    return [(block.row, [block.names[p] for p in places]), *zip(block.rows, cells, strict=True)]


def _block(grid: Grid) -> tuple[Row | None, list[Row]]:
    """The row of labels, if any, and the rows of numbers, without titles and margins."""
    rows = []
    for row in _chosen_rows(grid):
        if not is_footnote(row[1]):
            rows.append(row)
        if len(rows) > MAX_COLUMNS + HEAD_ROWS:
            raise grid.error("there are too many rows for a square matrix. Is this the right file?")
    if not any(map(_has_numbers, rows)):
        raise grid.error("there are no numbers. Save a square matrix in the file.")
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in rows]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    # A title is shorter than the rows of the matrix and does not end in a number.
    least = max(usual - 1, min(usual, 2))
    while len(rows) > 2 and filled[0] < least and not is_number(rows[0][1][-1]):
        del rows[0], filled[0]
    margin = min(next(i for i, cell in enumerate(cells) if cell.strip()) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    return (rows[0], rows[1:]) if _starts_with_labels(rows) else (None, rows)


def _starts_with_labels(rows: list[Row]) -> bool:
    if len(rows) == 1:
        return False
    first, width = rows[0][1], max(len(cells) for _, cells in rows[1:])
    words = sum(not is_number(cell) for cell in first)
    if len(rows) > width:
        return words > 0 or _are_rising_whole(first)
    # Otherwise one word is a header only as the corner, above a column of labels.
    return words > 1 or (len(rows) == width and not is_number(first[0]))


def _are_rising_whole(labels: list[str]) -> bool:
    whole = [int(label) for label in labels if re.fullmatch(r"\s*\d{1,4}\s*", label)]
    # A few rising numbers could as well be data, in a matrix that is not square.
    return len(whole) == len(labels) >= 5 and whole[0] <= 1 and whole == sorted(set(whole))


def _label_column(raw: np.ndarray, above: list[str] | None) -> int:
    """The column with the most cells that are not numbers, or else the one with an odd heading."""
    words = [sum(not is_number(cell) for cell in column) for column in raw.T]
    if 2 * max(words) > len(raw):
        return words.index(max(words))
    odd = [place for place, label in enumerate(above or []) if not label[:1].isdigit()]
    return odd[0] if len(odd) == 1 and above and len(above) == raw.shape[1] else 0


def _only_counts(labels: list[str]) -> bool:
    """Whether labels are R's or pandas' own: 1, 2, ...; V1, V2, ...; or 0, 1, ..."""
    counts = [re.fullmatch(r"(?:[VXvx]|\[,?)?(\d{1,4}),?\]?", label) for label in labels]
    numbers = [int(count[1]) if count else None for count in counts]
    # Counting from 0 to 75 or beyond gives single years of age, which are real labels.
    from_zero = numbers == list(range(len(labels))) and len(labels) < 75
    return from_zero or numbers == list(range(1, len(labels) + 1))


def _column_order(
    grid: Grid, header_row: int, above: list[str], beside: list[str], rows: np.ndarray
) -> list[int]:
    columns = [label_key(label) for label in above]
    meanings = [label_key(label) for label in beside]
    # R's data frames turn the heading [0,5) into X.0.5. and may put a prefix before it.
    digits = [[re.findall(r"\d+", label) for label in labels] for labels in (above, beside)]
    if digits[0] == digits[1] and all(digits[0]) and all("." in label for label in above):
        return list(range(len(above)))
    for position, meaning in enumerate(meanings):
        if meaning in meanings[:position]:
            raise grid.error(f"{beside[position]!r} is there twice. Keep one.", rows[position])
        if meaning not in columns:
            unmatched = (m not in meanings or columns.count(m) > 1 for m in columns)
            stray = next(compress(above, unmatched))
            for row, label in ((rows[position], beside[position]), (header_row, stray)):
                if advice := advice_if_date(label):
                    raise grid.error(advice, row)
            cause = f"the row {beside[position]!r} has no column, and the column {stray!r} no row"
            raise grid.error(f"{cause}. Give rows and columns the same labels.", rows[position])
    return [columns.index(meaning) for meaning in meanings]
