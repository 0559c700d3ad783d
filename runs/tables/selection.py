"""Picking rows by `location`, `year`, `where` and `without`, and refusals that list the choices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from runs.base.errors import InputError, near_names
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.block import Block
from runs.tables.body import take
from runs.tables.cells import NUMERIC, to_text
from runs.tables.columns import Column, match_columns, name_key, shown
from runs.tables.header import VALUE, Header, find_header
from runs.tables.labels import COUNTRIES, PLACES, YEARS, headed, label_key, split_sex, year_in
from runs.tables.numbers import is_number
from runs.tables.table import Table


def read_table(source: TableFile, columns: Sequence[Column]) -> Table:
    """Read columns from a CSV, TSV, gzip or xlsx file. Any other columns are ignored."""
    if not columns:
        raise ValueError("ask for at least one column")
    header = find_header(source, columns)
    if not header.places(columns):
        names = " or ".join(repr(column.name) for column in columns)
        raise header.lacks(f"column {names}", columns[0].name)
    return select(header, columns).read(columns)


def select(
    header: Header, columns: Sequence[Column] | None = None, *, one_place: bool = False
) -> Block:
    """The rows that the file's options choose, in all columns or, for speed, in just these.

    With `one_place`, a file of several countries is refused before the rest of it is taken.
    """
    header, year = _with_upper_headings(header)
    source, names = header.grid.source, header.names
    where = {header.place_of(name, "where"): each for name, each in (source.where or {}).items()}
    without = {header.place_of(n, "without"): each for n, each in (source.without or {}).items()}
    places = [place for level in PLACES for place in _naming(names, level)]
    years = headed(names, YEARS)[:1]
    countries = headed(names, COUNTRIES)[:1] if one_place and source.location is None else []
    labels = {*where, *without, *countries}
    labels |= {*(places if source.location else ()), *(years if year else ())}
    block = Block(header.grid, header.row, names, np.empty(0, dtype=int), {})
    if labels:
        block = Block(header.grid, header.row, names, *take(header, sorted(labels)))
        if not len(block.rows):
            raise header.grid.error("there are no rows below the header. Add them.", header.row)
    for place, values in without.items():
        block = block.keep(~_rows_with(block, place, values), f"{shown(values)} left out")
        if not len(block.rows):
            raise header.grid.error("`without` leaves no rows. Name fewer.", column=names[place])
    if source.location is not None:
        block = _at_location(block, source.location, places)
    for place, values in where.items():
        block = _having(block, place, values)
    if year is not None:
        block = _having(block, years[0], [year]) if years else in_year(block)
    for place in countries:
        if len({name_key(text) for text in block.texts(place) if text}) > 1 and place not in where:
            raise choose_one(block, place)

    wanted, numeric = list(range(len(names))), []
    if columns is not None:
        found = block.places(columns)
        wanted = list(found.values())
        numeric = [found[c.name] for c in columns if c.name in found and c.kind in (*NUMERIC, "id")]
    rows, cells = take(header, wanted, only=block.rows if labels else None, numeric=numeric)
    listed = tuple(place for place, values in where.items() if len(values) > 1)
    return replace(block, rows=rows, cells=cells, listed=listed)


def _with_upper_headings(header: Header) -> tuple[Header, str | None]:
    """Tell repeated headings apart by a year or sex above them. Also the year still to choose."""
    names, head, year = header.names, header.grid.head, header.grid.source.year
    if len(set(names)) == len(names):
        return header, year
    above = next((cells for number, cells in head if number == header.row - 1), [])
    spread = pd.Series([cell.strip() or None for cell in above], dtype="string")
    spread = spread.reindex(range(len(names))).ffill().fillna("")
    upper = {i: spread[i] for i, name in enumerate(names) if name and names.count(name) > 1}
    if len(set(upper.values())) < 2:
        return header, year
    if all(map(year_in, upper.values())):
        year = one_year(header, [year_in(label) for label in upper.values()])
        renamed, year = {i: "" for i in upper if year_in(upper[i]) != year}, None
    elif all(split_sex(label)[0] for label in upper.values()):
        renamed = {i: f"{names[i]} {split_sex(label)[0]}" for i, label in upper.items()}
        ages = [i for i in upper if match_columns([names[i]], [AGE])]
        below = [cells for number, cells in head if number > header.row]
        if all(len({"".join(row[i : i + 1]) for i in ages}) == 1 for row in below):
            renamed |= {i: names[i] if i == ages[0] else "" for i in ages}  # Each sex has a copy.
    else:
        return header, year
    return replace(header, names=[renamed.get(i, name) for i, name in enumerate(names)]), year


def one_year(header: Header, years: Sequence[str]) -> str:
    """The year that is chosen, or the only one, among those that head columns."""
    choices, year = sorted(set(years)), header.grid.source.year
    if year in choices or (year is None and len(choices) == 1):
        return year or choices[0]
    advice = "there is no column of years. Leave `year` out."
    if choices:
        example = header.grid.option(year=choices[-1])
        advice = f"there are {len(choices)} years: {shown(choices)}. Choose one, as in {example}."
    raise header.grid.error(advice, header.row)


def _absent(block: Block, place: int, value: str) -> InputError:
    choices = block.texts(place)
    if block.grid.unmarked:  # The value may be there, in a code page that this refuses.
        to_text(block.column(Column("label", blank=True), place))
    near = None if is_number(value) else near_names(value, choices)
    advice = f"Did you mean {near}?" if near else f"Choose from: {shown(choices)}."
    return block.grid.error(f"there is no {value!r}. {advice}", column=block.names[place])


def _rows_with(block: Block, place: int, values: Sequence[str]) -> np.ndarray:
    """Which rows have one of these values in a column. Each value must be there."""
    present, keys = set(map(label_key, block.texts(place))), set(map(label_key, values))
    for value in values:
        if label_key(value) not in present:
            raise _absent(block, place, value)
    return block.apply(place, lambda text: label_key(text) in keys)


def _having(block: Block, place: int, values: Sequence[str]) -> Block:
    block.grid.remark(f"{block.names[place]} {', '.join(values)}")
    return replace(block, used=(*block.used, place)).keep(_rows_with(block, place, values))


def _naming(names: Sequence[str], places: Sequence[str]) -> list[int]:
    """The columns that name a kind of place, as `state`, `state_name` and `state_code` do."""
    return headed(names, [f"{place} {end}" for end in ("", "name", "code") for place in places])


def _at_location(block: Block, location: str, places: list[int]) -> Block:
    """The rows of the largest kind of place that has this name or code, or else its column."""
    for level, headings in enumerate(PLACES):
        for place in _naming(block.names, headings):
            if label_key(location) in map(label_key, block.texts(place)):
                within = [
                    p for smaller in PLACES[level + 1 :] for p in headed(block.names, smaller)
                ]
                return replace(_having(block, place, [location]), within=tuple(within))
    if found := headed(block.names, [location]):
        return as_values(block, found[0])
    if not places:
        raise block.grid.error(
            f"there is no location column in which to find {location!r}. "
            "Leave `location` out, and choose rows by any other column with `where`."
        )
    near = [place for place in places if near_names(location, block.texts(place))]
    several = [place for place in places if len(block.texts(place)) > 1]
    raise _absent(block, [*near, *several, *places][0], location)


def in_year(block: Block) -> Block:
    """With the column of the chosen year, or of the only one with figures, as the values."""
    years = {year: place for place, name in enumerate(block.names) if (year := year_in(name))}
    if block.grid.source.year is None:
        filled = {y: p for y, p in years.items() if any(map(is_number, block.texts(p)))}
        years = filled or years
    return as_values(block, years[one_year(block, list(years))])


def as_values(block: Block, place: int) -> Block:
    """With the column of one year or place as the table's values."""
    names = [VALUE if i == place else name for i, name in enumerate(block.names)]
    block.grid.remark(f"column {block.names[place]}")
    return replace(block, names=names, value=place)


def choose_one(block: Block, place: int) -> InputError:
    """The refusal of a table that has several values in a column, where one is needed."""
    choices, heading = list(filter(None, block.texts(place))), block.heading(place)
    if block.grid.source.location is None and any(headed([heading], each) for each in PLACES):
        kind, example = "places", block.grid.option(location=choices[0])
    elif headed(block.names, YEARS)[:1] == [place]:
        kind, example = "years", block.grid.option(year=choices[-1])
    else:
        kind, example = "kinds of row", block.grid.option(where={heading: choices[0]})
    return block.grid.error(
        f"there are {len(choices):,} {kind}: {shown(choices)}. Choose one, as in {example}.",
        column=heading,
    )


def refuse_mixture(block: Block, keys: Sequence[int], values: Sequence[int]) -> None:
    """Refuse rows that are several tables, so that the cells at `keys` keep coming again.

    A few repeats are slips, which the reader reports by their rows.
    """
    groups = block.groups(keys)
    repeated = np.bincount(groups)[groups] > 1
    if not repeated.any():
        return
    known = [place for each in (*PLACES, YEARS) for place in headed(block.names, each)]
    others = [place for place in block.cells if block.names[place] and repeated.mean() >= 0.5]
    worded = [
        place for place in others if not all(map(is_number, filter(None, block.texts(place))))
    ]
    # Numbers are labels, and no data, if each marks the same number of rows.
    sizes = {place: np.bincount(block.groups([place])) for place in others}
    coded = [place for place in others if 1 < min(sizes[place]) == max(sizes[place])]
    for place in (*known, *worded, *coded):
        is_label = place not in (*keys, *values) and sum(map(bool, block.texts(place))) > 1
        if is_label and block.groups([*keys, place]).max() > groups.max():
            raise choose_one(block, place)
