"""A table's cells as text: the form in which it is cut and reshaped before it is read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from runs.tables.cells import Cells, convert_columns
from runs.tables.columns import RATE, Additive, Column, shown, tidy
from runs.tables.header import Header
from runs.tables.labels import is_total, stated_unit
from runs.tables.table import Table


@dataclass(frozen=True)
class Block(Header):
    """Some rows of a table.

    Attributes:
        rows: Each row's number in the file.
        cells: Columns of cells, by their place in `names`.
        used: Columns by which rows were chosen or told apart.
        listed: Columns in which the user chose several values, or that hold several headings.
        within: Columns of places inside the chosen one.
        value: The column of values, once it has been gathered, or picked by year or place.
        origins: For values that were gathered, each one's heading.
    """

    rows: np.ndarray
    cells: dict[int, np.ndarray]
    used: tuple[int, ...] = ()
    listed: tuple[int, ...] = ()
    within: tuple[int, ...] = ()
    value: int | None = None
    origins: np.ndarray | None = None

    def texts(self, place: int) -> list[str]:
        """The different cells of a column, in order of appearance."""
        return list(dict.fromkeys(tidy(str(cell)) for cell in pd.unique(self.cells[place])))

    def apply(self, place: int, function: Callable[[str], object], kind: type = bool) -> np.ndarray:
        """A function of each cell of a column, worked out once for each different cell."""
        codes, texts = pd.factorize(self.cells[place])
        return np.array([function(tidy(str(text))) for text in texts], dtype=kind)[codes]

    def relabel(self, place: int, function: Callable[[str], str]) -> Self:
        """With a function of each cell of a column in its place."""
        return replace(self, cells=self.cells | {place: self.apply(place, function, object)})

    def groups(self, places: Sequence[int]) -> np.ndarray:
        """A number from 0 for each row, shared by the rows that are alike in these columns."""
        codes = np.zeros(len(self.rows), dtype=np.int64)
        for place in places:
            codes = pd.factorize(codes * len(codes) + pd.factorize(self.cells[place])[0])[0]
        return codes

    def keep(self, which: np.ndarray, remark: str = "") -> Self:
        """The rows that a mask or some positions pick. The remark is on any that are left out."""
        self.grid.remark(remark, when=remark and not which.all())
        return replace(
            self,
            rows=self.rows[which],
            cells={place: cells[which] for place, cells in self.cells.items()},
            origins=None if self.origins is None else self.origins[which],
        )

    def add(self, name: str, cells: np.ndarray) -> Self:
        """With one more column, which takes its name away from any other."""
        names = [
            f"{old} (as given)" if name and old.casefold() == name else old for old in self.names
        ]
        return replace(self, names=[*names, name], cells=self.cells | {len(names): cells})

    def melt(self, places: Sequence[int], label: str, value: str) -> Self:
        """Gather columns into one, `value`, beside a column `label` of their headings."""
        headings = np.repeat(np.array(self.names, dtype=object)[list(places)], len(self.rows))
        values = np.concatenate([self.cells[place] for place in places])
        rest = replace(
            self,
            names=["" if place in places else name for place, name in enumerate(self.names)],
            cells={place: cells for place, cells in self.cells.items() if place not in places},
        )
        long = rest.keep(np.tile(np.arange(len(self.rows)), len(places)))
        long = long.add(label, headings).add(value, values)
        return replace(long, value=len(long.names) - 1, origins=headings)

    def column(self, column: Column, place: int) -> Cells:
        """The cells at a place, to be read as a column."""
        origins = self.origins if place == self.value else None
        return Cells(self.grid, column, self.names[place], self.cells[place], self.rows, origins)

    def addends(self, column: Column, place: int) -> list[int]:
        """The places that add up to a column, given the first of them."""
        found = self.find(column) if isinstance(column, Additive) else []
        return found if place in found else [place]

    def headings(self, *places: int) -> list[str]:
        """The headings that the cells at these places have in the file."""
        gathered = self.origins is not None and self.value in places
        return pd.unique(self.origins).tolist() if gathered else [self.names[p] for p in places]

    def refuse_mixed_units(self, *places: int) -> None:
        """Refuse columns that belong together if their headings state different units."""
        names = self.headings(*places)
        units = {(stated_unit(name), bool(RATE.search(name))) for name in names}
        if len(units) > 1 and not self.grid.source.unit:
            fix = "Give them in one unit, and name it in all of these headings or in none."
            raise self.grid.error(f"{shown(names)} are in different units. {fix}", self.row)

    def read(self, columns: Sequence[Column], at: dict[str, int] | None = None) -> Table:
        """Read columns, without any row of totals. `at` has the places that are known already."""
        at = at or {}
        places = self.places([column for column in columns if column.name not in at]) | at
        present = [column for column in columns if column.name in places]
        totals = np.zeros(len(self.rows), dtype=bool)
        for column in present:  # "Total" may stand where a row's age, date or number belongs.
            kinds = ("age", "date", "integer") if column is present[0] else ("age", "date")
            if column.kind in kinds and self.cells[places[column.name]].dtype == object:
                totals |= self.apply(places[column.name], is_total)
        if totals.all():
            raise self.grid.error("there are no rows below the header. Add them.", self.row)
        block = self.keep(~totals, "a total left out") if totals.any() else self
        addends = {column.name: self.addends(column, places[column.name]) for column in present}
        for each in addends.values():
            self.refuse_mixed_units(*each)
        found = [block.column(column, p) for column in present for p in addends[column.name]]
        values = convert_columns(found)
        remarks = [*self.grid.remarks, f"{len(block.rows):,} rows"]
        days = [values[c.name] for c in present if c.kind == "date" and not c.blank]
        remarks += [f"from {days[0].min()} to {days[-1].max()}"] if days else []
        remarks += ["columns " + ", ".join(filter(None, (cells.heading for cells in found)))]
        used = set(self.used).union(*addends.values())
        unused = [name for place, name in enumerate(self.names) if name and place not in used]
        if unused:
            remarks += [f"not used: {', '.join(unused[:4])}{', ...' if len(unused) > 4 else ''}"]
        note = f"{self.grid.name}: {'; '.join([self.grid.format, *remarks])}"
        headings = {cells.column.name: cells.heading for cells in found}
        return Table(pd.DataFrame(values), [note], block.rows, headings, self.grid)
