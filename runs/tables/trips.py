"""A table of travel between regions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from runs.base.errors import suggestion
from runs.base.table_file import TableFile
from runs.tables.columns import Additive, Column
from runs.tables.header import find_header
from runs.tables.matrix import read_matrix
from runs.tables.selection import select
from runs.tables.shape import read_sums

_PAIRS = (
    Column("from", "text", aliases=("origin", "source")),
    Column("to", "text", aliases=("destination", "target")),
    Additive(
        "trips", aliases=("flow", "travellers", "people", "count", "share", "weight"), minimum=0
    ),
)
_ANY = [replace(column, required=False) for column in _PAIRS]


def read_trips(
    source: TableFile, names: Sequence[str], *, notes: list[str] | None = None
) -> np.ndarray:
    """Read travel from each of these regions (rows) to each (columns), in any unit.

    The file has the columns `from`, `to` and `trips`, or is a square matrix labelled with regions.
    """

    def place(name: str) -> int:
        if name not in names:
            advice = suggestion(name, names)
            raise header.grid.error(f"no region is called {name!r}. {advice}")
        return names.index(name)

    trips = np.zeros((len(names), len(names)))
    header = find_header(source, _ANY, uses=["transpose"])
    if all(map(header.has, _PAIRS[:2])):
        table = read_sums(select(header), _PAIRS[:2], _PAIRS[2])
        table.refuse_repeats("from", "to", fix="Keep one row for each pair.")
        ends = ([place(name) for name in table.frame[end]] for end in ("from", "to"))
        (trips.T if source.transpose else trips)[*ends] = table.frame["trips"]
        table.report(notes, f"{len(table.frame):,} pairs of regions, adding up to {trips.sum():,g}")
    else:
        matrix = read_matrix(source, notes=notes)
        if matrix.labels is None:
            raise header.grid.error("the matrix has no labels. Add the regions' names.")
        places = [place(name) for name in matrix.labels]
        trips[np.ix_(places, places)] = matrix.values
    for name, row in zip(names, trips * (1 - np.eye(len(names))), strict=True):
        if not row.any():
            raise header.grid.error(f"no one travels from {name} to another region. Add its trips.")
    return trips
