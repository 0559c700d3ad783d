"""The values read from a table, and the notes on what was understood."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from runs.base.errors import InputError
from runs.tables.grid import Grid


@dataclass(frozen=True)
class Table:
    """The columns read from a file.

    Attributes:
        frame: The values, under the names asked for.
        notes: What was understood of the file.
        rows: Each row's number in the file.
        headings: Each column's name in the file.
    """

    frame: pd.DataFrame
    notes: list[str]
    rows: np.ndarray
    headings: dict[str, str]
    grid: Grid

    def error(self, row_position: int | None, column: str | None, message: str) -> InputError:
        """A refusal that names the file, and the row and column as the file has them."""
        row = None if row_position is None else int(self.rows[row_position])
        return self.grid.error(message, row, column and self.headings.get(column, column))

    def _refuse(self, wrong: ArrayLike, column: str | None, message: str) -> None:
        """Stop at the first row that a mask marks as wrong, if there is one."""
        for position in np.flatnonzero(wrong):
            raise self.error(int(position), column, message)

    def refuse_repeats(self, *columns: str, fix: str = "Keep one of the two rows.") -> None:
        """Stop at the first row that has the same values in these columns as an earlier one."""
        keys = self.frame[list(columns)]
        for second in np.flatnonzero(keys.duplicated()).tolist():
            first = int((keys == keys.iloc[second]).all(axis=1).to_numpy().argmax())
            message = f"this repeats the {' and '.join(columns)} of row {self.rows[first]}. {fix}"
            raise self.error(second, columns[-1], message)

    def report(self, notes: list[str] | None, *remarks: str) -> None:
        """Add to a list this table's notes, a line of a reader's own remarks, and any cautions."""
        if notes is not None:
            notes.extend(self.notes)
            later = [each for each in self.grid.remarks if each not in "".join(self.notes)]
            add_note(notes, self.grid.source.path.name, *remarks, *later)
            notes.extend(dict.fromkeys(self.grid.cautions))


def some_rows(table: Table, which: np.ndarray) -> Table:
    """The rows of a table that a mask or some positions pick."""
    frame = table.frame.iloc[which].reset_index(drop=True)
    return replace(table, frame=frame, rows=table.rows[which])


def add_note(notes: list[str] | None, subject: str, *remarks: str) -> None:
    """Add one line of the remarks that are not empty, if there is a list to add it to."""
    if notes is not None and any(remarks):
        notes.append(f"{subject}: {'; '.join(filter(None, remarks))}")
