"""A user's own network: a table of people and a table of their community contacts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from networks.ages import AgeBand
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.columns import Column, tidy
from runs.tables.header import find_header
from runs.tables.numbers import whole_number
from runs.tables.selection import select
from runs.tables.table import Table

_ID = Column("id", "id", aliases=("person", "person id", "uid", "node"))
_HOUSEHOLD = Column("household", "id", aliases=("household id", "hh", "hh id", "hhid"))
_ENDS = (
    Column("source", "id", aliases=("from", "p1", "node1")),
    Column("target", "id", aliases=("to", "p2", "node2")),
)


@dataclass(frozen=True)
class NetworkTables:
    """People and their contacts, as int32 arrays.

    Attributes:
        household: Each person's household, numbered from 0 in order of first appearance.
        age_group: Each person's position in the study's age groups.
        source, target: The two people of each contact, as positions in the table of people.
        ids: Each person's id, as the table has it.
    """

    household: np.ndarray
    age_group: np.ndarray
    source: np.ndarray
    target: np.ndarray
    ids: np.ndarray | None = None


def read_network(
    people: TableFile,
    edges: TableFile,
    groups: Sequence[AgeBand],
    *,
    notes: list[str] | None = None,
) -> NetworkTables:
    """Read people (`id`, `household`, `age`) and their contacts (`source`, `target`).

    Either file may be GraphML, and the contacts need no header. An age is a number of years, or a
    band within one group. A contact that is listed twice, in either direction, counts once.
    """
    persons = _read_people(people)
    persons.refuse_repeats("id", fix="Give each person an id of their own.")
    household, homes = pd.factorize(persons.frame["household"])
    age_group = _age_groups(persons, groups)
    persons.report(notes, f"{len(household):,} people in {len(homes):,} households")

    links = _read_edges(edges, persons)
    source, target = (_positions(links, end.name, persons) for end in _ENDS)
    links._refuse(
        source == target, "target", "a person is in contact with themselves. Remove the row."
    )
    pairs = np.minimum(source, target) * len(household) + np.maximum(source, target)
    ordered = np.sort(pairs)
    repeats = int((ordered[1:] == ordered[:-1]).sum())
    if repeats:
        new = ~pd.Series(pairs).duplicated().to_numpy()
        source, target = source[new], target[new]
    at_home = int((household[source] == household[target]).sum())
    links.report(
        notes,
        f"{len(source):,} contacts",
        "no header, so the first row is one" if links.rows[0] == links.grid.head[0][0] else "",
        f"{repeats:,} listed again or in both directions count once" if repeats else "",
        f"{at_home:,} are within a household, and add to its own contacts" if at_home else "",
    )
    arrays = (each.astype(np.int32) for each in (household, age_group, source, target))
    return NetworkTables(*arrays, ids=persons.frame["id"].to_numpy())  # type: ignore[misc]


def _read_people(source: TableFile) -> Table:
    header = find_header(source, [_ID, _HOUSEHOLD, AGE])
    place = header.places([_ID, _HOUSEHOLD, AGE])["age"]
    first_ages = [cells[place] for _, cells in header.grid.head if place < len(cells)]
    fractional = any(re.fullmatch(r"\s*\d+[.,]\d+\s*", age) for age in first_ages)
    age = replace(AGE, kind="number", minimum=0, maximum=150) if fractional else AGE
    columns = [_ID, _HOUSEHOLD, age]
    return select(header, columns).read(columns)


def _read_edges(source: TableFile, persons: Table) -> Table:
    ids = pd.Index(persons.frame["id"])

    def is_person(cell: str) -> bool:
        number = whole_number(tidy(cell))
        return tidy(cell) in ids if number is None else number in ids or str(number) in ids

    def without_header(cells: list[str]) -> list[str]:
        is_data = len(cells) > 1 and any(map(is_person, cells[:2]))
        more = [f"column {number}" for number in range(3, len(cells) + 1)]
        return ["source", "target", *more] if is_data else []

    header = find_header(source, _ENDS, headerless=None if source.columns else without_header)
    grid, ends = header.grid, [header.names[place] for place in header.places(_ENDS).values()]
    counting = [name for name in header.names if name] in (["0", "1"], ["0", "1", "2"])
    if source.columns and all(map(is_person, ends)) and not counting:
        first = next(n for n, cells in grid.head if list(map(tidy, cells)) == header.names)
        header = replace(header, row=first - 1)  # The chosen "headings" are a contact.
    rows = [cells for number, cells in grid.head if number > header.row]
    if rows and not any(list(map(tidy, cells)) == header.names for _, cells in grid.head):
        if grid.separator != " " and ",".join(rows[0]).lstrip(",") in ("0,1", "0,1,2"):
            raise grid.error(
                "this could be a contact, or the header that pandas writes. If it is the header, "
                f"say so: {grid.option(columns={'source': '0', 'target': '1'})}. If not, put a "
                "header above it, with source and target.",
                header.row + 1,
            )
        more = [cell for cells in rows for cell in cells[2:]]
        if more and all(map(is_person, more)) and len({cells[0] for cells in rows}) == len(rows):
            raise grid.error(
                "the cells after the second could be more contacts, as in an adjacency list. If "
                "so, write a row for each pair, as networkx's write_edgelist does. If they are "
                "weights, put a header above them, with source, target and weight."
            )
    return select(header, _ENDS).read(_ENDS)


def _age_groups(persons: Table, groups: Sequence[AgeBand]) -> np.ndarray:
    ages = persons.frame["age"].to_numpy()
    if ages.dtype == object:
        # Equal labels share one band object, and identities are much quicker to hash than bands.
        codes, _ = pd.factorize(np.fromiter(map(id, ages), dtype=np.int64, count=len(ages)))
        bands = list(ages[np.unique(codes, return_index=True)[1]])
    else:
        codes, years = pd.factorize(ages.astype(int))
        bands = [AgeBand(year, year + 1) for year in years.tolist()]
    places = [next((i for i, g in enumerate(groups) if g.contains(band)), -1) for band in bands]
    cause = f"this is not within one of the age groups {', '.join(map(str, groups))}"
    fix = "Give ages in years, or change the groups."
    persons._refuse(np.array(places)[codes] < 0, "age", f"{cause}. {fix}")
    tiny = all(band.high == band.low + 1 and band.low <= len(groups) for band in bands)
    if tiny and len(set(places)) < len(groups):
        raise persons.error(
            None,
            "age",
            "these look like the numbers of groups. Give years, or bands such as 18-49.",
        )
    return np.array(places)[codes]


def _positions(links: Table, end: str, persons: Table) -> np.ndarray:
    known, named = persons.frame["id"], links.frame[end]
    if known.dtype != named.dtype:
        known, named = known.astype(str), named.astype(str)
    positions = pd.Index(known).get_indexer(named).astype(np.int64)
    for stranger in named[positions < 0]:
        cause = f"there is no person {stranger} in {persons.grid.source.path.name}"
        links._refuse(positions < 0, end, f"{cause}. Add the person, or remove the row.")
    return positions
