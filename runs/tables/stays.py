"""A table of the lengths of a stay."""

import numpy as np

from abm.stays import LONGEST_STAY
from runs.base.table_file import TableFile
from runs.tables.columns import Column
from runs.tables.selection import read_table

_DAYS = Column(
    "days", "integer", aliases=("day", "duration", "length"), minimum=0, maximum=LONGEST_STAY
)
_WEIGHT = Column("probability", aliases=("chance", "share", "p", "count", "cases", "n"), minimum=0)


def read_stays(source: TableFile, *, notes: list[str] | None = None) -> tuple[float, ...]:
    """Read `days` and `probability`, which may be counts, as the chances of 0, 1, 2, ... days."""
    table = read_table(source, [_DAYS, _WEIGHT])
    table.refuse_repeats("days", fix="Keep one row for each number of days.")
    days, weights = table.frame["days"].astype(int), table.frame["probability"].to_numpy()
    total = weights.sum()
    if not (abs(total - 1) < 0.02 or (total > 0 and (weights % 1 == 0).all())):
        raise table.error(
            None,
            "probability",
            f"these add up to {total:.4g}. Give each length's own chance, so that they add up to "
            "1, or whole numbers of cases.",
        )
    chances = np.bincount(days, weights=weights) / total
    table.report(notes, f"a mean of {chances @ np.arange(len(chances)):.3g} days")
    return tuple(chances.tolist())
