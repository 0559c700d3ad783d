"""Life tables, from remaining years or from death rates."""

from dataclasses import replace

import numpy as np

from economics.survival import years_from_rates
from networks.ages import OLDEST
from runs.base.table_file import TableFile
from runs.tables.bands import AGE
from runs.tables.by_age import open_by_age, read_bands
from runs.tables.columns import Column
from runs.tables.shape import PART, combine, find_measure
from runs.tables.table import Table, some_rows

_YEARS = Column(
    "remaining_years",
    aliases=(
        "life expectancy", "remaining life expectancy", "expectation of life", "ex",
        "expectation of life e(x)", "lifexp", "LIFE_0000000035",
    ),
    minimum=0,
    maximum=120,
)  # fmt: skip
_RATE = Column(
    "mx",
    aliases=("nMx", "death rate", "death rates", "mortality rate", "central death rate m(x,n)"),
    minimum=0,
    maximum=10,
)
_CHANCE = Column(
    "qx",
    aliases=("nqx", "probability of dying", "probability of dying q(x,n)", "probdeath"),
    minimum=0,
    maximum=1,
)
_PLAUSIBLE_AT_BIRTH = (25, 95)


def interpolate_life_table(ages: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Remaining years at ages 0 to 100: linear between the given ages, and level after them."""
    return np.interp(np.arange(OLDEST + 1), ages, years)


def read_life_table(source: TableFile, *, notes: list[str] | None = None) -> np.ndarray:
    """Read `age` and `remaining_years`, `mx` or `qx` as the remaining years at ages 0 to 100.

    As in any abridged life table, the remaining years of a band are those at its first age.
    """
    measures = [_YEARS, _RATE, _CHANCE]
    age = replace(AGE, aliases=(*AGE.aliases, "x", "age (x)", "AgeGrpStart"))
    block, measure, place = find_measure(open_by_age(source, measures, age=age), measures, _YEARS)
    table = read_bands(block, measure, place)
    table.frame["age"] = np.array([band.low for band in table.frame["age"]])
    table.refuse_repeats(*([PART] if table.frame[PART].any() else []), "age")
    table = some_rows(table, np.argsort(table.frame["age"].to_numpy(), kind="stable"))
    first, last = table.frame["age"].iloc[[0, -1]]
    needed = 60 if measure is _YEARS else 80
    if first > 0 or last < needed:
        raise table.error(
            None,
            "age",
            f"the ages run from {first} to {last}. Give them from 0 to at least {needed}.",
        )
    if measure is not _YEARS:
        table = _from_deaths(table, measure.name)
        table.grid.remark(f"computed from {measure.name}")
    table = combine(table, ["age"], "mean")
    ages, years = table.frame["age"].to_numpy(), table.frame[measure.name].to_numpy()
    _check_years(table, measure.name, years)
    table.grid.remark(f"level after age {ages[-1]}", when=ages[-1] < OLDEST)
    table.report(notes, f"ages 0 to {ages[-1]}, interpolated; {years[0]:.4g} years at birth")
    return interpolate_life_table(ages, years)


def _from_deaths(table: Table, name: str) -> Table:
    """With remaining years in the place of death rates or of chances of dying."""
    # Past 100, national tables have rates of 0 and chances of 1 from a handful of people.
    table = some_rows(table, table.frame["age"].to_numpy() <= OLDEST)
    years = np.empty(len(table.frame))
    for rows in table.frame.groupby(PART).indices.values():
        starts, rates = (table.frame[column].to_numpy()[rows] for column in ("age", name))
        if name == _CHANCE.name and len(rows) > 2:
            # Everyone dies in the open band, so its rate carries on from the two before it.
            with np.errstate(all="ignore"):
                closed = -np.log1p(-rates[:-1]) / np.diff(starts)
                rates = np.append(closed, closed[-1] * max(closed[-1] / closed[-2], 1))
        if len(rows) < 3 or not (np.isfinite(rates).all() and rates[-1] > 0):
            raise table.error(
                rows[-1], name, "these give no end to life. Check the values of the oldest ages."
            )
        years[rows] = years_from_rates(starts, rates)
    return replace(table, frame=table.frame.assign(**{name: years}))


def _check_years(table: Table, name: str, years: np.ndarray) -> None:
    if name == _YEARS.name and years[0] < 1:
        example = table.grid.option(columns={"mx": table.headings[name]})
        raise table.error(
            0,
            name,
            f"{years[0]:g} at birth is no number of years. If these are death rates, say so, as in "
            f"{example}; for chances of dying, write qx.",
        )
    if years[-1] >= years[0]:
        raise table.error(
            len(years) - 1,
            name,
            "the oldest have as many years left as the newborn, or more. "
            "Give the years that remain, not the age at death.",
        )
    if not _PLAUSIBLE_AT_BIRTH[0] <= years[0] <= _PLAUSIBLE_AT_BIRTH[1]:
        table.grid.caution(
            "life-expectancy",
            f"life expectancy at birth is {years[0]:.3g} years, unlike any country's. "
            "Check the column and its unit, and give years that are not discounted.",
        )
