"""A table of regions: their people by age, and perhaps their contacts and supply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks.ages import SINGLE_YEARS, AgeBand, AgeDistribution
from networks.contacts import make_reciprocal, regroup_contacts
from runs.base.table_file import TableFile
from runs.tables.bands import AGE, cover_all_ages, regrouping
from runs.tables.columns import Column
from runs.tables.contacts import refuse_transposed
from runs.tables.header import Header, find_header
from runs.tables.labels import label_key
from runs.tables.selection import select
from runs.tables.shape import combine, find_measure, read_parts, unit_of
from runs.tables.table import Table, some_rows

_PEOPLE = Column("population", "count", aliases=("pop", "people", "persons"))
_SUPPLY = Column("supply", required=False, minimum=0, blank=True)
_KEYS = (Column("region", "text", aliases=("state", "province", "district")), AGE)


@dataclass(frozen=True)
class Region:
    """One region.

    Attributes:
        population: Its people in each of the study's age groups.
        contacts: Its reciprocal matrix of daily community contacts, if the table gives one.
        supply: Its supply per person relative to the study's, if the table gives that.
    """

    name: str
    population: np.ndarray
    contacts: np.ndarray | None
    supply: float | None


def read_regions(
    source: TableFile,
    groups: Sequence[AgeBand],
    ages: AgeDistribution,
    *,
    notes: list[str] | None = None,
) -> list[Region]:
    """Read `region`, `age`, `population`, and optionally `supply` and a contact column per band.

    Where an age group cuts one of the table's bands, the band is shared as in `ages`.
    """
    header = find_header(source, [*_KEYS, _PEOPLE, _SUPPLY], uses=["unit", "transpose"])
    contact_columns = _contact_columns(header)
    numbers = [Column(name, minimum=0, blank=True) for name in contact_columns.values()]
    block, _, place = find_measure(replace(select(header), within=()), [_PEOPLE], _PEOPLE)
    table = read_parts(block, _KEYS, _PEOPLE, place, more=[_SUPPLY, *numbers])
    table = combine(table, ["region", "age"], "sum")
    table.frame["population"] *= unit_of(block, place) or 1
    regions = [
        _region(str(name), some_rows(table, rows), contact_columns, groups, ages)
        for name, rows in table.frame.groupby("region", sort=False).indices.items()
    ]
    people = sum(region.population for region in regions)
    largest = max(regions, key=lambda region: region.population.sum())
    if len(regions) > 2 and np.allclose(2 * largest.population, people, rtol=0.001):
        doubt = f"{largest.name!r} has as many people of each age as the other regions together"
        example = table.grid.without(table.headings["region"], largest.name)
        table.grid.caution("hidden-total", f"{doubt}. If it is their total, write {example}.")
    own = f"{sum(region.contacts is not None for region in regions)} with their own contacts"
    table.report(notes, f"{len(regions)} regions with {np.sum(people):,.0f} people, {own}")
    return regions


def _contact_columns(header: Header) -> dict[AgeBand, str]:
    columns: dict[AgeBand, str] = {}
    for name in header.names:
        if isinstance(band := label_key(name), AgeBand):
            if band in columns:
                raise header.grid.error(f"there are two columns for {band}. Keep one.", header.row)
            columns[band] = name
    return columns


def _region(
    name: str,
    table: Table,
    contact_columns: dict[AgeBand, str],
    groups: Sequence[AgeBand],
    ages: AgeDistribution,
) -> Region:
    frame = table.frame
    given = frame["age"].tolist()
    cover = cover_all_ages(given, lambda row, text: table.error(row, "age", f"in {name}, {text}"))
    table.grid.remark(cover.remark)
    counts = frame["population"].to_numpy()[cover.order]
    if not counts.any():
        raise table.error(0, "population", f"{name} has no people. Give them, or remove it.")
    if cover.bands[-1].low >= len(SINGLE_YEARS):
        raise table.error(cover.order[-1], "age", "the last band starts after 100. End with 100+.")
    local = AgeDistribution(SINGLE_YEARS, counts @ ages.composition(cover.bands, SINGLE_YEARS))
    population = counts @ ages.composition(cover.bands, groups)
    contacts = None
    if frame[list(contact_columns.values())].notna().to_numpy().any():
        if set(contact_columns) != set(given):
            odd = min(set(contact_columns) ^ set(given), key=lambda band: band.low)
            raise table.error(
                0,
                "age",
                f"{name} needs both a row and a column of contacts for {odd}. "
                "Add it, or retype its heading if a spreadsheet has turned that into a date.",
            )
        names = [contact_columns[given[position]] for position in cover.order]
        values = frame[names].to_numpy()
        fix = f"Give all of {name}'s contacts, or none."
        for heading in names:
            table._refuse(frame[heading].isna(), heading, f"the value is missing. {fix}")
        values = values[cover.order].T if table.grid.source.transpose else values[cover.order]
        refuse_transposed(table.grid.source, values, counts, f"{name}'s")
        regrouped = regroup_contacts(values, cover.bands, groups, local)
        contacts = make_reciprocal(regrouped, population)
    table.grid.remark(regrouping(cover.bands, groups))
    return Region(name, population, contacts, _supply(name, table))


def _supply(name: str, table: Table) -> float | None:
    if "supply" not in table.frame or table.frame["supply"].isna().all():
        return None
    values = table.frame["supply"].to_numpy()
    cause = f"{name}'s supply is missing here, or differs"
    table._refuse(values != values[0], "supply", f"{cause}. Give the same on all its rows.")
    return float(values[0])
