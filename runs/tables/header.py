"""Finding a table's header in a file, and columns in the header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import mode

from runs.base.errors import InputError, suggestion
from runs.base.table_file import TableFile
from runs.tables.columns import Additive, Column, match_columns, name_key, shown, tidy
from runs.tables.grid import HEAD_ROWS, Grid, Row, is_footnote, only_sheet, open_grids
from runs.tables.numbers import is_number

VALUE = "value"
"""The heading of values that were gathered from several columns, or picked by year or place."""

_POSITION = re.compile(r"#[1-9]\d{0,3}")


@dataclass(frozen=True)
class Header:
    """A table's column names, and the last row of its grid before the data."""

    grid: Grid
    row: int
    names: list[str]

    @property
    def titles(self) -> list[str]:
        """The lines above the header."""
        return [" ".join(cells).strip() for number, cells in self.grid.head if number < self.row]

    def find(self, column: Column) -> list[int]:
        """Every place where a column may be."""
        return _match(self.grid.source, self.names, [column]).get(column.name, [])

    def has(self, column: Column) -> bool:
        """Whether the table has a column."""
        return bool(self.find(column))

    def place_of(self, heading: str, option: str) -> int:
        """The column that an option names, by its heading or its position."""
        places = _called(self.names, heading)
        if len(places) > 1 and option != "columns":  # Those are refused once they are read.
            advice = f'Write "#{places[0] + 1}" for the first, or "#{places[1] + 1}".'
            raise self.grid.error(f"`{option}`: two columns are {heading!r}. {advice}", self.row)
        if places:
            return places[0]
        advice = suggestion(heading, filter(None, self.names))
        advice += ' A position is written as "#3".' * heading.isdecimal()
        raise self.grid.error(f"`{option}`: there is no column {heading!r}. {advice}", self.row)

    def places(self, columns: Sequence[Column]) -> dict[str, int]:
        """Where each column is, or its first addend. Refuses one that is lacking or there twice."""
        found = _match(self.grid.source, self.names, columns)
        wanted = {column.name for column in columns}
        for column in columns:
            places = found.get(column.name, [])
            if not places and column.required:
                raise self.lacks(f"column {column.name!r}", column.name)
            chosen = chosen_headings(self.grid.source, column)
            if len(places) == 1 and not chosen:
                twins = [i for i, n in enumerate(self.names) if n.lower() == column.name.lower()]
                places = places if {self.names[i] for i in twins} <= wanted else twins
            are_added = isinstance(column, Additive) and len(chosen) == len(set(places))
            if len(places) > 1 and not (are_added and len(chosen) == len(places)):
                raise self.rivals(places, column.name, repr(column.name))
        return {name: places[0] for name, places in found.items()}

    def heading(self, place: int) -> str:
        """How an option names a column: by its heading if that is its own, or else by position."""
        name = self.names[place]
        return name if name and _called(self.names, name) == [place] else f"#{place + 1}"

    def rivals(self, places: Sequence[int], name: str, what: str) -> InputError:
        """The refusal of columns that could all be one thing, which `columns` picks as `name`."""
        one, other = (f"{i + 1} ({self.names[i]!r})" for i in places[:2])
        example = self.grid.option(columns={name: self.heading(places[0])})
        fix = f"Choose one, as in {example}."
        return self.grid.error(f"columns {one} and {other} could both be {what}. {fix}", self.row)

    def lacks(self, what: str, name: str, more_advice: str = "") -> InputError:
        """The refusal of a header that lacks something, which `columns` could give as `name`."""
        example = self.grid.option(columns={name: "HEADING"})
        fix = f"Add it, or give its heading or position, as in {example}.{more_advice}"
        return self.grid.error(f"there is no {what} among {shown(self.names)}. {fix}", self.row)


def chosen_headings(source: TableFile, column: Column) -> tuple[str, ...]:
    """The headings that the `columns` option gives for a column."""
    chosen = source.columns or {}
    return next((chosen[name] for name in chosen if match_columns([name], [column])), ())


def _called(names: Sequence[str], heading: str) -> list[int]:
    exact = [i for i, name in enumerate(names) if name == heading]
    if not exact and _POSITION.fullmatch(heading):
        return [place for place in [int(heading[1:]) - 1] if place < len(names)]
    return exact or [i for i, name in enumerate(names) if name_key(name) == name_key(heading)]


def _match(
    source: TableFile, names: Sequence[str], columns: Sequence[Column]
) -> dict[str, list[int]]:
    if not source.columns:
        return match_columns(names, columns)
    taken = {i for each in source.columns.values() for one in each for i in _called(names, one)}
    found = match_columns(["" if i in taken else name for i, name in enumerate(names)], columns)
    for column in columns:
        if any(match_columns([name], [column]) for name in source.columns):
            headings = chosen_headings(source, column)
            found[column.name] = [i for heading in headings for i in _called(names, heading)]
    return {name: places for name, places in found.items() if places}


def check_options(source: TableFile, columns: Sequence[Column], uses: Sequence[str] = ()) -> None:
    """Refuse the options that a reader of these columns would pass over."""
    if source.missing not in (None, "zero", *uses):
        cause = f'missing = "{source.missing}" does not apply to this table'
        raise InputError(f'{source.file}: {cause}. Fill in the gaps, or write "zero".')
    for option in ("counts", "unit", "transpose"):
        if getattr(source, option) is not None and option not in uses:
            raise InputError(f"{source.file}: `{option}` does not apply to this table. Remove it.")
    for name in source.columns or ():
        if not match_columns([name], columns):
            advice = suggestion(name, (column.name for column in columns))
            raise InputError(f"{source.file}: `columns`: no column {name!r} is read. {advice}")


def _first_full_row(grid: Grid) -> Row | None:
    """The first row that is not a title or a remark."""
    full = (row for row in grid.head if len(row[1]) > 1)
    return next((row for row in full if not is_footnote([" ".join(row[1])])), None)


def _possible_names(head: list[Row], position: int) -> list[str]:
    """A row's cells, but for a label such as "Age group" that runs down beside numbers."""
    cells = head[position][1]
    beside = [head[i][1] for i in (position - 1, position + 1) if 0 <= i < len(head)]
    runs_down = [
        any(other[i : i + 1] == [cell] for other in beside) for i, cell in enumerate(cells)
    ]
    if any(runs_down) and any(map(is_number, cells)):
        return ["" if runs else tidy(cell) for cell, runs in zip(cells, runs_down, strict=True)]
    return [tidy(cell) for cell in cells]


def best_header(
    grid: Grid, columns: Sequence[Column], across: Callable[[list[str]], list[int]] | None = None
) -> tuple[tuple[int, int, int], Header]:
    """The first row that names the most columns, or else the first full one, and its score.

    `across` finds headings that together stand for the first column.
    """
    required = {column.name for column in columns if column.required}
    usual = mode(len(cells) for _, cells in reversed(grid.head))
    scores = []
    for position, (_, cells) in enumerate(grid.head):
        names = _possible_names(grid.head, position)
        found = set(_match(grid.source, names, columns))
        wide = bool(across and len(names) > 2 and columns[0].name not in found and across(names))
        found |= {columns[0].name} if wide else set()
        width = 0 if is_footnote(cells) else min(len(cells), usual)
        scores.append((len(required & found), len(found), len(cells) > 1 if found else width))
        if wide or (len(found) == len(columns) and len(cells) > 1):
            break
    number, cells = grid.head[scores.index(max(scores))]
    return max(scores), Header(grid, number, [tidy(cell) for cell in cells])


def find_header(
    source: TableFile,
    columns: Sequence[Column],
    *,
    across: Callable[[list[str]], list[int]] | None = None,
    headerless: Callable[[list[str]], Sequence[str]] | None = None,
    uses: Sequence[str] = (),
) -> Header:
    """The best header for `columns` in any way of seeing the file.

    Args:
        headerless: Gives names to the columns if a row is data. It is asked of the first row.
        uses: Which of the options `counts`, `unit` and `transpose` the reader applies, and
            which values of `missing` other than "zero".
    """
    check_options(source, columns, uses)
    grids = open_grids(source)
    best = [best_header(grid, columns, across) for grid in grids if grid.head]
    top = max((score for score, _ in best), default=(0, 0, 0))
    complete = top[0] == sum(column.required for column in columns) and top[1] > 0
    if not complete:
        list(islice(grids[0].rows(), HEAD_ROWS))  # Reports broken quotes that hid the header.
    if not best:
        raise grids[0].error("the file has no cells. Save the table in it.")
    if not top[1] and grids[0].sheet is None:
        top = best[0][0]  # A wrong separator can make wider rows.
    header = next(header for score, header in best if score == top)
    if headerless and (not top[1] or headerless(header.names)):
        starts = [(g, row) for g in grids if (row := _first_full_row(g)) and headerless(row[1])]
        if starts:
            grid, (number, cells) = only_sheet([grid for grid, _ in starts]), starts[0][1]
            return Header(grid, number - 1, list(headerless(cells)))
    rivals = [h for s, h in best if (s[0] == top[0] and s[1] > 0 if complete else s[:2] == top[:2])]
    only_sheet([rival.grid for rival in rivals])
    chosen = {heading for each in (source.columns or {}).values() for heading in each} - {VALUE}
    cells = [header.names[header.place_of(heading, "columns")] for heading in chosen]
    by_position = all(map(_POSITION.fullmatch, chosen)) and not match_columns(header.names, columns)
    # Columns that are all chosen by position need no header, and a number is none.
    return replace(header, row=header.row - (by_position and any(map(is_number, cells))))
