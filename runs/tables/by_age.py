"""Any table by age, long or wide, as one row for each band."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from networks.ages import OLDEST
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.block import Block
from runs.tables.columns import Column
from runs.tables.header import VALUE, find_header
from runs.tables.labels import age_in, ages_across, split_sex
from runs.tables.numbers import is_missing, is_number
from runs.tables.selection import select
from runs.tables.shape import VALUES, read_parts
from runs.tables.table import Table, some_rows

_INDICATORS = re.compile(r"indicator|series|variable", re.IGNORECASE)
_TOTAL = Column("total", aliases=("all ages",), required=False)
_OPEN = re.compile(r"y_open|open-ended.*", re.IGNORECASE)


def open_by_age(
    source: TableFile,
    measures: Sequence[Column],
    *,
    age: Column = AGE,
    headerless: Callable[[list[str]], Sequence[str]] | None = None,
    uses: Sequence[str] = (),
) -> Block:
    """The chosen rows, with a column of ages: named so, gathered from headings, or evident."""
    columns = [age, *(replace(measure, required=False) for measure in measures), VALUES]
    columns += [_TOTAL] if source.columns else []  # An option may set it aside.
    header = find_header(source, columns, across=ages_across, headerless=headerless, uses=uses)
    block = select(header, one_place=True)
    if block.has(AGE):
        return block
    if block.has(age):
        return block.add("age", block.cells[block.places([age])["age"]])
    if across := ages_across(block.names):
        # A heading with the next age is a band that was not understood, and is refused as such.
        ends = [band.high or 0 for place in across if (band := age_in(block.names[place]))]
        more = [i for i, n in enumerate(block.names) if str(max(ends)) in re.findall(r"\d+", n)]
        if not any(split_sex(block.names[place])[0] for place in across):
            more += block.places([_TOTAL]).values() if measures[0].kind == "count" else []
        block = block.melt(list(dict.fromkeys([*across, *more])), "heading", VALUE)
        return _split_labels(block, len(block.names) - 2)
    for place in sorted(set(block.cells).difference(*map(block.find, measures))):
        texts = block.texts(place)
        worded = sum(bool(age_in(text)) for text in texts if not is_number(text))
        if worded > 2 or (worded and all(map(age_in, texts))):
            block.grid.remark(f"ages from {block.heading(place)}")
            if _INDICATORS.search(block.names[place]):
                block = block.keep(block.apply(place, age_in), "other indicators left out")
                named = (i for i, name in enumerate(block.names) if _INDICATORS.search(name))
                block = replace(block, used=(*block.used, *named))
            return _split_labels(block, place)
    raise block.lacks("column 'age'", "age")


def _split_labels(block: Block, place: int) -> Block:
    """Labels such as "Population ages 00-04, female" as a column of ages, and one of sexes."""
    sexes = block.apply(place, lambda text: split_sex(text)[0] if age_in(text) else "", object)
    block = block.add("age", block.apply(place, lambda text: str(age_in(text) or text), object))
    names = ["" if i == place else name for i, name in enumerate(block.names)]
    cells = {i: column for i, column in block.cells.items() if i != place}
    block = replace(block, names=names, cells=cells)
    return block.add("sex", sexes) if any(sexes) else block


def read_bands(block: Block, measure: Column, value: int) -> Table:
    """Read `age` and a measure for each part, without the ages that are unknown or not in use."""
    place = block.places([AGE])["age"]
    if block.apply(place, _OPEN.fullmatch).any():
        filled = block.keep(~block.apply(value, is_missing)).texts(place)
        start = max((band.high or 0 for band in map(age_in, filled) if band), default=0)
        block = block.relabel(place, lambda text: f"{start}+" if _OPEN.fullmatch(text) else text)
    blanks = replace(measure, blank=not block.grid.source.missing)
    table = read_parts(block, [AGE], blanks, value)
    bands, blank = table.frame["age"], table.frame[measure.name].isna().to_numpy()
    given = set(bands[~blank]) - set(bands[blank])
    for band in bands[blank]:
        is_covered = any(band.contains(other) or other.contains(band) for other in given)
        if not given or (band.low <= OLDEST and not is_covered):
            message = f"the value is missing for age {band}. Fill it in."
            table._refuse(blank & (bands == band), measure.name, message)
    return some_rows(table, bands.isin(given).to_numpy())
