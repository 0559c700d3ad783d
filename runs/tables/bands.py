"""Making a table's age labels into bands that cover every age once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from networks.ages import AgeBand, bands_from_starts, seam_problem
from runs.base.errors import InputError
from runs.tables.columns import Column

_AGES = (
    "ages", "age group", "age groups", "age band", "age range", "age class", "AgeGrp",
    "age group (display)",
)  # fmt: skip
AGE = Column("age", "age", aliases=_AGES)

OLD_AGE = 75
"""A last band that reaches this age may stand for all older people. Otherwise rows are missing."""


@dataclass(frozen=True)
class Cover:
    """Bands from 0 to an open end, the position of each in the table, and what was assumed."""

    bands: tuple[AgeBand, ...]
    order: np.ndarray
    remark: str


def cover_all_ages(given: Sequence[AgeBand], error: Callable[[int, str], InputError]) -> Cover:
    """Sort and check bands. `error` makes the refusal of the band at a position."""
    order = np.argsort([band.low for band in given], kind="stable")
    bands = [given[position] for position in order]
    for position, (before, band) in zip(order[1:], pairwise(bands), strict=True):
        if band == before:
            raise error(
                position, f"{band} is there twice. Give each age once, for one place and year."
            )
    if _only_numbered(bands):
        raise error(
            order[-1],
            f"{bands[0]}-{bands[-1]} seem to number the bands, and not to be years of age. Write "
            "each band's ages in their place, such as 0-4, 5-9 and so on. If they are years, add "
            "the older ones.",
        )
    remarks = []
    reach = bands[-1].high
    if step := _step_between_starts(bands):
        reach = reach and bands[-1].low + step
        bands[:-1] = bands_from_starts([band.low for band in bands])[:-1]
        remarks.append("each age taken as the start of a band")
    for position, earlier, band in zip(order, [None, *bands], bands, strict=False):
        if problem := seam_problem(earlier, band):
            raise error(position, problem)
    if reach is not None:
        last = AgeBand(bands[-1].low, None)
        if reach < OLD_AGE:
            raise error(
                order[-1],
                f"the ages stop at {bands[-1]}. Add the older ones or, if this band includes them, "
                f"write {last}.",
            )
        remarks.append(f"{bands[-1]} taken as {last}")
        bands[-1] = last
    return Cover(tuple(bands), order, "; ".join(remarks))


def _only_numbered(bands: Sequence[AgeBand]) -> bool:
    """Whether bands are 0, 1, 2, ... or 1, 2, 3, ..., and end too soon to be years."""
    counted = [AgeBand(n, n + 1) for n in range(bands[0].low, bands[0].low + len(bands))]
    return bands[0].low <= 1 and 2 < len(bands) < 40 and list(bands) == counted


def _step_between_starts(bands: Sequence[AgeBand]) -> int | None:
    """The step of bare ages such as 0, 5, 10 or 0, 1, 5, 10. Uneven steps may be lost rows."""
    starts = [band.low for band in bands]
    if len(bands) < 3 or any(band.high not in (band.low + 1, None) for band in bands):
        return None
    if starts[:3] == [0, 1, 5]:
        del starts[1]
    steps = {high - low for low, high in pairwise(starts)}
    all_bare = all(band.high for band in bands[:-1])
    return steps.pop() if all_bare and len(steps) == 1 and steps != {1} else None


def regrouping(bands: Sequence[AgeBand], groups: Sequence[AgeBand]) -> str:
    """A remark on moving from a file's bands to a study's groups, if they differ."""
    if tuple(bands) == tuple(groups):
        return ""
    return f"{len(bands)} age bands regrouped by population to {len(groups)}"
