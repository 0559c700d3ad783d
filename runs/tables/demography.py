"""Tables of people: ages, household sizes, lengths of stay, and any value by age."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from abm.stays import LONGEST_STAY
from networks.ages import AgeBand, AgeDistribution, regroup_values
from runs.base.table_file import TableFile
from runs.base.words import number, span
from runs.tables.bands import AGE, Cover, cover_all_ages, regrouping
from runs.tables.by_age import open_by_age, read_bands
from runs.tables.columns import Additive, Column, says_percent
from runs.tables.header import find_header
from runs.tables.numbers import is_number
from runs.tables.selection import select
from runs.tables.shape import combine, description, find_measure, read_sums, unit_of
from runs.tables.table import Table, some_rows

MAX_HOUSEHOLD = 100

_SHARES = ("share", "proportion", "fraction", "percent", "percentage")
_COUNTS = ("count", "number")
_CASES = ("count", "cases", "n")
_POPULATION = Column("population", "count", aliases=("pop", "people", "persons", *_COUNTS))
_SHARE = Column("share", "count", aliases=_SHARES)
_SIZE = Column("size", "text", aliases=("household size", "hh size", "members"))
_HOUSEHOLDS = replace(_SHARE, aliases=("households", "frequency", "value", *_SHARES, *_COUNTS))
_DAYS = Column("days", "integer", ("day", "duration", "length"), minimum=0, maximum=LONGEST_STAY)
_CHANCE = Additive("probability", aliases=("chance", "share", "p", *_CASES), minimum=0)

_PER = re.compile(r"thousand|million|billion|lakh|crore|mille|‰|per[ _]*\d", re.IGNORECASE)
_MULTIPLE = re.compile(rf"{_PER.pattern}|000|\d\s*k(?![a-z])", re.IGNORECASE)


def _cover(table: Table) -> Cover:
    return cover_all_ages(
        table.frame["age"].tolist(), lambda row, message: table.error(row, "age", message)
    )


def _age_and_count(cells: list[str]) -> list[str]:
    is_data = len(cells) == 2 and any(map(str.isdigit, cells[0])) and is_number(cells[1])
    return ["age", "population"] if is_data else []


def read_people(source: TableFile) -> tuple[Table, float | None]:
    """Read `age` and `population` in the file's order, times its unit; and that unit, if known."""
    measures = [_POPULATION, _SHARE]
    block = open_by_age(source, measures, headerless=_age_and_count, uses=["unit"])
    block, measure, place = find_measure(block, measures, _POPULATION, sized=True)
    is_share = measure is _SHARE or any(map(says_percent, block.headings(place)))
    unit = (source.unit or 1.0) if is_share else unit_of(block, place)
    table = read_bands(block, replace(measure, name="population"), place)
    table = _without_subtotals(combine(table, ["age"], "sum"))
    table.frame["population"] *= unit or 1
    return table, unit


def _without_subtotals(table: Table) -> Table:
    """Without bands such as 65+ that only add up finer ones."""
    bands, counts = table.frame["age"].tolist(), table.frame["population"].to_numpy()
    if len(set(bands)) < len(bands):
        return table  # Repeats are refused later, and may be too many to compare.
    holds = np.array([[one != other and one.contains(other) for other in bands] for one in bands])
    wide = holds.any(axis=1)
    subtotals = wide & np.isclose(holds @ (counts * ~wide), counts, rtol=0.01)
    return some_rows(table, ~subtotals)


def read_ages(source: TableFile, *, notes: list[str] | None = None) -> AgeDistribution:
    """Read `age` and `population`, or those two columns with no header.

    Counts come back as people if the file or `unit` says that they are thousands. Shares come
    back as they are, adding up to 1 or 100.
    """
    table, unit = read_people(source)
    cover = _cover(table)
    counts = table.frame["population"].to_numpy()[cover.order]
    total = counts.sum()
    if not total:
        raise table.error(None, "population", "every value is zero. Give the people of each age.")
    # The world's people, in thousands, are fewer than ten million.
    doubtful = total <= 1e5 or (total < 1e7 and (counts % 1).any())
    if unit is None and doubtful and not _is_whole(total):
        table.grid.caution(
            "population-unit",
            f"the ages add up to {total:,.10g}, which is taken as people but may be thousands, as "
            f"in the UN's files. Say which: {table.grid.option(unit=1000)}, or unit = 1.",
        )
    found = f"{len(counts)} age bands from {cover.bands[0]} to {cover.bands[-1]}"
    table.report(notes, f"{found}, adding up to {total:,.10g}", cover.remark)
    return AgeDistribution(cover.bands, counts)


def _is_whole(total: float) -> bool:
    """Whether shares or percents add up to everyone."""
    return any(abs(total / whole - 1) <= 0.025 for whole in (1, 100))


def _weights(table: Table, name: str) -> np.ndarray:
    """A column of shares, percents or counts, which is refused if it is none of these."""
    values = table.frame[name].to_numpy()
    are_counts = values.max() >= 1 and (values.sum() > 200 or not (values % 1).any())
    if not (are_counts or _is_whole(values.sum())):
        fix = "Give each row's own share, so that they add up to 1 or 100%, or give counts."
        raise table.error(None, name, f"the values add up to {values.sum():.4g}. {fix}")
    table.grid.remark(f"adding up to {values.sum():,.10g}")
    return values


def read_stays(source: TableFile, *, notes: list[str] | None = None) -> tuple[float, ...]:
    """Read `days` and `probability`, which may be counts, as the chances of 0, 1, 2, ... days."""
    table = read_sums(select(find_header(source, [_DAYS, _CHANCE])), [_DAYS], _CHANCE)
    table.refuse_repeats("days", fix="Keep one row for each number of days.")
    days, weights = table.frame["days"], _weights(table, "probability")
    chances = np.bincount(days, weights=weights) / weights.sum()
    mean = f"a mean of {chances @ np.arange(len(chances)):.3g} days"
    table.report(notes, f"{span(days, number)} days", mean)
    return tuple(chances.tolist())


def read_household_sizes(source: TableFile, *, notes: list[str] | None = None) -> np.ndarray:
    """Read `size` and `share` (or percents, or counts) as the shares of sizes 1, 2, ..."""
    block = select(find_header(source, [_SIZE, _HOUSEHOLDS]), one_place=True)
    table = read_sums(block, [_SIZE], _HOUSEHOLDS)
    written = table.frame["size"].str.extract(r"(?i)^([0-9]{1,4})(?:[.,]0+)?\s*(\+|or more)?$")
    sizes, is_open = written[0].astype(float), written[1].notna()
    fix = f"Give one number from 1 to {MAX_HOUSEHOLD}."
    table._refuse(~sizes.between(1, MAX_HOUSEHOLD), "size", f"this is not a size. {fix}")
    table._refuse(sizes.duplicated(), "size", "this size is there twice. Keep one of the rows.")
    table._refuse(is_open & (sizes < sizes.max()), "size", "this overlaps larger sizes. Fix it.")
    shares = np.bincount(sizes.astype(int) - 1, _weights(table, "share"))
    shares = np.trim_zeros(shares / shares.sum(), "b")
    mean = f"mean household size {shares @ np.arange(1, len(shares) + 1):.2f}"
    table.grid.remark(f"{sizes.max():g}+ taken as {sizes.max():g}", when=is_open.any())
    table.report(notes, f"sizes {span(sizes, number)}", mean)
    return shares


def read_by_age(
    source: TableFile,
    column: str,
    groups: Sequence[AgeBand],
    ages: AgeDistribution,
    *,
    maximum: float | None = None,
    notes: list[str] | None = None,
) -> np.ndarray:
    """Read a value per person by age, not negative, as its mean in each group.

    The values are in `column`, or else in the only column beside `age`.
    """
    wanted = Column(column, minimum=0, maximum=maximum)
    block = open_by_age(source, [wanted])
    others = [i for i, name in enumerate(block.names) if name and i not in block.find(AGE)]
    if not block.has(wanted) and len(others) == 1:
        place = others[0]
        scales = list(filter(_MULTIPLE.search, [block.names[place]]))
    else:
        block, _, place = find_measure(block, [wanted], wanted)
        said = description(block, place, anywhere=True)
        scales = [] if block.has(wanted) else list(filter(_PER.search, said))
    if scales:
        raise block.grid.error(
            f"{scales[0]!r} suggests a scale. Give values per person, under {column!r}.", block.row
        )
    table = combine(read_bands(block, wanted, place), ["age"], "mean")
    cover = _cover(table)
    percents = "read as percents" if says_percent(table.headings[column]) else ""
    found = f"{len(cover.bands)} age bands, with values of {span(table.frame[column], number)}"
    table.report(notes, found, percents, cover.remark, regrouping(cover.bands, groups))
    return regroup_values(table.frame[column].to_numpy()[cover.order], cover.bands, groups, ages)
