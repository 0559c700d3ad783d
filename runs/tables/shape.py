"""From any layout to one value for each age or date: reshape, pick the measure, add the parts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from runs.tables.block import Block
from runs.tables.columns import RATE, Additive, Column, match_columns, name_key, says_percent, shown
from runs.tables.header import VALUE, chosen_headings
from runs.tables.labels import UNKNOWN, age_in, headed, is_total, split_sex, stated_unit, year_in
from runs.tables.numbers import MARK_NAMES, is_missing, parse_number
from runs.tables.selection import in_year, refuse_mixture
from runs.tables.table import Table, some_rows

_VALUES = (
    "FactValueNumeric", VALUE, "NumericValue", "numeric", "OBS_VALUE", "metric value",
    "weekly count",
)  # fmt: skip
VALUES = Column(VALUE, aliases=_VALUES, required=False)
"""A column whose heading does not say what it measures."""
COUNT = Column("count", "count", required=False, blank=True)
"""A column of counts that does not say of what."""
Placed = tuple[Column, int]

PART = "part"
"""The column that numbers the sexes, or other parts, of a table."""

_SIZE = re.compile(r"\W{0,9}(in )?\b(thousands?|millions?|'?000s?)\b\W*$", re.IGNORECASE)
_INDICATOR = re.compile(r"(indicator|series|measure|metric|gho)(name|code|display)?")
_UNIT = re.compile(r"(?<![a-z])(units?|scale|variable)(?![a-z])", re.IGNORECASE)


def find_measure(
    block: Block, measures: Sequence[Column], default: Column, *, sized: bool = False
) -> tuple[Block, Column, int]:
    """The first of some measures that a table holds, and the place of its values.

    A measure may have a column, a column for each sex, or rows in a column of indicators. Values
    that nothing names are taken as `default`. If `sized`, a heading may end in "(thousands)".
    """
    chosen = [measure for measure in measures if chosen_headings(block.grid.source, measure)]
    for measure in chosen:
        if len(chosen_headings(block.grid.source, measure)) > 1 and type(measure) is not Additive:
            block = block.melt(block.find(measure), "heading", VALUE)
            place = len(block.names) - 1
            return replace(block, listed=(*block.listed, place - 1)), measure, place
        if block.has(measure):
            return block, measure, block.places([measure])[measure.name]
    if block.value is None:
        bare = without_sizes(block).names if sized else block.names
        for names, measure in product((block.names, bare), measures):
            if found := replace(block, names=names).places([replace(measure, required=False)]):
                if measure.name == COUNT.name and _indicators(block):  # They say what is counted.
                    return find_measure(replace(block, value=found["count"]), measures, default)
                return block, measure, found[measure.name]
        for measure in measures:
            if by_sex := _gather_sexes(block, bare, measure):
                return by_sex, measure, len(by_sex.names) - 1
        if by_sex := _gather_sexes(block, bare, None):
            block = by_sex
        elif not headed(block.names, _VALUES) and any(map(year_in, block.names)):
            block = in_year(block)
    values = headed(block.names, _VALUES) if block.value is None else [block.value]
    if not values:
        advice = " If it is split, as by sex, give a list of headings."
        raise block.lacks(f"column {default.name!r}", default.name, advice)
    if chosen:
        return block, chosen[0], values[0]
    for measure in measures:
        for place in set(block.cells) - set(values):
            if (rows := block.apply(place, partial(_names, measure))).any():
                block = replace(block, used=(*block.used, place))
                return block.keep(rows, f"rows of {measure.name}"), measure, values[0]
    indicators = [place for place in _indicators(block) if any(block.texts(place))]
    for measure, place in product(measures, indicators):
        if (rows := block.apply(place, partial(_mentions, measure))).any():
            return block.keep(rows), measure, values[0]
    if indicators and not set(indicators) & set(block.used):
        heading = block.names[indicators[-1]]
        raise block.grid.error(
            f"the values are of {shown(block.texts(indicators[-1]))}, and {default.name} is "
            "needed. Use a file that has it. Only if a label here means just that, name it, as in "
            f"{block.grid.option(where={heading: 'LABEL'})}.",
            column=heading,
        )
    titles = name_key(" ".join(block.titles))
    titled = [m for m in measures if any(len(a) > 9 and name_key(a) in titles for a in m.aliases)]
    return block, [*titled, default][0], values[0]


def without_sizes(block: Block) -> Block:
    """With headings that do not end in "(thousands)"."""
    return replace(block, names=[_SIZE.sub("", name) for name in block.names])


def _indicators(block: Block) -> list[int]:
    return [place for place in block.cells if _INDICATOR.fullmatch(name_key(block.names[place]))]


def _mentions(measure: Column, label: str) -> bool:
    """Whether a label has a measure's name in it, and is no rate of it or per head of it."""
    words = [word for word in (measure.name, *measure.aliases) if len(word) > 9]
    words += [measure.name] * (len(measure.name) > 4 and measure.name != "count")
    is_rate = re.search(r"(?<![a-z])per(?![a-z])", label, re.IGNORECASE)
    return not is_rate and any(name_key(word) in name_key(label) for word in words)


def _names(measure: Column, label: str) -> bool:
    """Whether a label such as "ex - expectation of life" names a measure."""
    keys = map(name_key, (measure.name, *measure.aliases))
    return len(label) > 1 and name_key(label.partition(" - ")[0]) in keys


def _gather_sexes(block: Block, names: list[str], measure: Column | None) -> Block | None:
    """The columns that name a sex and the measure (or nothing else) as one, if there are any."""
    places = []
    for place, name in enumerate(names):
        sex, rest = split_sex(name)
        if sex and (match_columns([rest], [measure]) if measure else not rest.strip("(%) ")):
            places.append(place)
    counts = [place for place in places if not says_percent(block.names[place])]
    if not places:
        return None
    block = block.melt(counts or places, "sex", VALUE if counts else f"{VALUE} (%)")
    return block.relabel(len(block.names) - 2, lambda heading: split_sex(heading)[0])


def unit_of(block: Block, value: int, *, trust_titles: bool = True) -> float | None:
    """What 1 stands for in a column of head counts: the `unit` option, or what the file says."""
    grid, headings, said = block.grid, block.headings(value), description(block, value)
    for rate in (*filter(says_percent, headings), *filter(RATE.search, said[len(block.titles) :])):
        if not grid.source.unit:
            base = "" if says_percent(rate) else " divided by the rate's base"
            fix = f"Choose a column of counts, or set `unit` to the population{base}."
            raise grid.error(f"{rate!r} is a rate, and counts are needed. {fix}", block.row)
    stated = min(filter(None, map(stated_unit, said)), default=None)
    if stated and not (grid.source.unit or trust_titles or stated_unit(headings[0])):
        fix = f"If it is theirs, write {grid.option(unit=int(stated))}; if not, unit = 1."
        grid.caution("stated-unit", f"a unit is named, and not applied to the figures. {fix}")
        return None
    if (unit := grid.source.unit or stated) not in (None, 1):
        grid.remark(f"in units of {unit:,.10g}")
    return unit


def description(block: Block, value: int, *, anywhere: bool = False) -> list[str]:
    """What a file says of its values: titles, headings, and a unit or indicator of every row.

    With `anywhere`, so is any other label that every row has, though it may be a mere remark.
    """
    places = [place for place in block.cells if anywhere or _UNIT.search(block.names[place])]
    places += [*_indicators(block), *(place for place in block.used if place in block.cells)]
    shared = [texts[0] for place in places if len(texts := block.texts(place)) == 1]
    return [*block.titles, *block.headings(value), *shared]


def read_parts(
    block: Block, keys: Sequence[Column], measure: Column, value: int, more: Sequence[Column] = ()
) -> Table:
    """Read `keys`, a measure and any `more` columns for each `PART` of a table.

    The parts are the sexes, the values that an option lists and, for counts, the places within the
    chosen one. Where they come with their total, that alone is taken. A total over one of the keys
    is checked and left out, and so are unknown ages in a table by age.
    """
    at = block.places([*keys, *more]) | {measure.name: value}
    labels, values = [at[key.name] for key in keys], (measure, value)
    others = [place for place in block.cells if place not in at.values()]
    sexes = [place for place in others if holds_sexes(block, place)][:1]
    for place in sexes:
        block = block.relabel(place, lambda text: split_sex(text)[0] or text)
    adding = [*block.listed, *(block.within if measure.kind != "number" else ())]
    parts = [place for place in dict.fromkeys([*adding, *sexes]) if place in others]
    for position, place in enumerate(parts):
        if measure.kind != "number":
            check_total(block, block.apply(place, is_total), values, {*labels, *parts} - {place})
        block = _total_or_parts(block, place, parts[:position], labels[-1])
    times = [key for key in keys if key.kind in ("date", "integer")]
    for key in keys:
        rest = [at[other.name] for other in keys if other not in (times if key in times else [key])]
        block = _without_total(block, key, at[key.name], measure, value, [*rest, *parts])
    block = replace(block, used=(*block.used, *parts))
    refuse_mixture(block, [*labels, *parts], list(at.values()))
    _caution_if_one_sex(block, sexes)
    block = block.add("", block.groups(parts))
    columns = [*keys, measure, *more, Column(PART, "id")]
    table = block.read(columns, at | {PART: len(block.names) - 1})
    for place in set(block.within) & set(parts) - set(block.listed):
        _refuse_hidden_total(block, place, table, measure.name)
    return table


def read_sums(block: Block, keys: Sequence[Column], measure: Column) -> Table:
    """Read `keys` and a measure, wherever it is, with the table's parts added up."""
    block, _, place = find_measure(block, [measure], measure)
    return combine(read_parts(block, keys, measure, place), [k.name for k in keys], "sum")


def _without_total(
    block: Block, key: Column, place: int, measure: Column, value: int, rest: list[int]
) -> Block:
    """Without the rows that add up the others over a key, which they must do.

    A key that may be blank is blank for the whole, whose row stays if it has no parts beside it.
    """
    words = [""] if key.blank else ["999"] if key.kind == "age" else []
    whole = block.apply(place, lambda text: is_total(text) or text in words)
    if whole.any():
        groups = block.groups(rest)
        beside_parts = whole & np.isin(groups, groups[~whole])
        summed = ~block.apply(value, is_missing)
        bands = set(filter(None, map(age_in, block.keep(summed).texts(place))))
        wide = {band for band in bands if key.kind == "age" and sum(map(band.contains, bands)) > 1}
        summed &= ~block.apply(place, lambda text: age_in(text) in wide)  # Those are subtotals.
        alike = rest if key.blank or beside_parts.any() else []  # Or else it is a grand total.
        # A variant's amounts may be shares, which do not add up over time.
        is_sum = isinstance(measure, Additive) and (key.required or key.kind == "text")
        if measure.kind != "number" or is_sum:
            check_total(block.keep(summed), whole[summed], (measure, value), alike, place)
        block = block.keep(~(beside_parts if key.blank else whole), "totals left out")
        block = block.relabel(place, lambda text: "" if is_total(text) else text)
    if key.kind == "age" and key.required:
        block = block.keep(~block.apply(place, UNKNOWN.fullmatch), "unknown ages left out")
    return block


def check_total(
    block: Block, whole: np.ndarray, values: Placed, keys: Iterable[int], label: int | None = None
) -> None:
    """Doubt the `whole` rows if they differ by over 1% from the others with the same `keys`.

    They are refused if the column `label` can leave them out. Either decimal mark may make them
    agree. Shares that add up to 1 or 100 may have a larger total, in another unit.
    """
    if not whole.any():
        return
    (measure, value), groups = values, block.groups(list(keys))
    both = np.isin(groups, groups[whole]) & np.isin(groups, groups[~whole])
    readers = [partial(parse_number, mark=mark) for mark in MARK_NAMES]
    places = block.addends(measure, value)
    readings = [np.sum([block.apply(p, read, float) for p in places], axis=0) for read in readers]
    fewest = min(np.isnan(counts).sum() for counts in readings)
    for counts in (each for each in readings if np.isnan(each).sum() == fewest):
        totals, sums = (np.bincount(groups, counts * (both & rows)) for rows in (whole, ~whole))
        complete = any(abs(sums.sum() / n - 1) < 0.002 and totals.sum() > n for n in (1, 100))
        if complete and measure.name in ("population", "share", "probability", "trips"):
            if (counts % 1 > 0).any() or says_percent(block.names[value] + block.texts(value)[0]):
                return
            label = None  # Whole numbers may be percents, or counts with rows missing.
        if np.nansum(gaps := np.abs(totals - sums)) <= 0.0101 * np.nansum(totals):
            return
    worst = np.nanargmax(gaps)
    total = f"the total in row {block.rows[whole & (groups == worst)][0]}"
    doubt = f"{total} is {totals[worst]:,.10g}, but its parts add up to {sums[worst]:,.10g}"
    if label is not None:
        example = block.grid.without(block.names[label], block.keep(whole).texts(label)[0])
        example = example or block.grid.option(columns={"total": ()})
        raise block.grid.error(f"{doubt}. Add what is missing, or ignore the total: {example}.")
    block.grid.caution("total-differs", f"{doubt}. Check which is right.")


def _refuse_hidden_total(block: Block, place: int, table: Table, name: str) -> None:
    """A smaller place that has as many as all the others together may be the whole."""
    labels = dict(zip(block.rows, block.apply(place, str, object), strict=True))
    sums = table.frame[name].groupby(np.array([labels[row] for row in table.rows])).sum()
    if len(sums) > 2 and sums.max() > 0 and abs(2 * sums.max() / sums.sum() - 1) < 0.001:
        heading, largest = block.names[place], sums.idxmax()
        raise block.grid.error(
            f"{largest!r} has as many as the others together. If it is their total, take it alone: "
            f"{block.grid.option(where={heading: largest})}. If not, list them all there.",
            column=heading,
        )


def holds_sexes(block: Block, place: int) -> bool:
    """Whether a column is of sexes, by its heading or its cells."""
    texts = block.texts(place)
    sexes = {sex for sex, rest in map(split_sex, texts) if not rest}
    if headed([block.names[place]], ["sex", "gender"]):
        return bool(sexes & {"male", "female", "total"})
    # Under another heading, a lone M could be anything.
    worded = {"male", "female"} <= sexes or any("male" in text.casefold() for text in texts)
    return worded and len(sexes) == len(texts)


def _total_or_parts(block: Block, place: int, within: list[int], key: int) -> Block:
    """In each group of `within`, the whole's rows, unless its parts have more ages or dates."""
    whole = block.apply(place, lambda text: not text or is_total(text))
    heading = block.names[place]
    if whole.any() and not whole.all():
        groups, keys = block.groups(within), pd.Series(block.groups([key]))
        in_whole, in_parts = (
            keys.where(rows).groupby(groups).transform("nunique").to_numpy()
            for rows in (whole, ~whole)
        )
        kept = whole == (in_whole >= in_parts)
        block = block.keep(kept, f"{heading}: {shown(block.keep(~kept).texts(place))} left out")
    texts = block.texts(place)
    block.grid.remark(f"{heading}: {shown(texts)} together", when=len(texts) > 1)
    return block


def _caution_if_one_sex(block: Block, sexes: list[int]) -> None:
    titled = re.findall(r"\b(female|male|both sexes)s?\b", " ".join(block.titles).casefold())
    named = block.texts(sexes[0]) if sexes else titled
    asked = [value for values in (block.grid.source.where or {}).values() for value in values]
    if set(named) in ({"male"}, {"female"}) and not any(split_sex(each)[0] for each in asked):
        block.grid.caution(
            "one-sex",
            f"the table is of {named[0]}s alone, and stands for everyone here. "
            "Use the table of both sexes, unless that is what you mean.",
        )


def combine(table: Table, keys: Sequence[str], how: str) -> Table:
    """The "sum" of a table's parts or the "mean" of its sexes, which must have the same keys.

    The measure is the column after the keys. Further columns must be the same in every part.
    """
    frame, source = table.frame, table.grid.source
    if (count := frame[PART].nunique()) == 1:
        return table
    table.refuse_repeats(PART, *keys)
    lists = [*(source.where or {}).values(), *(source.columns or {}).values()]
    named = [label for labels in lists if len(labels) > 1 for label in labels]
    if how == "mean" and not all(split_sex(label)[0] for label in named):
        cause = f"values per person could be added or averaged over {shown(named)}"
        raise table.grid.error(f"{cause}. Give them for everyone, or list the sexes by name.")
    table.grid.remark("the mean of the sexes", when=how == "mean")
    groups = frame.assign(**{PART: 0}).groupby(list(keys), sort=False)
    short = groups[keys[0]].transform("size").to_numpy() < count
    if not (how == "sum" and source.missing == "zero"):
        cause = f"only some of the {count} sexes or other parts have this {keys[-1]}"
        table._refuse(short, keys[-1], f"{cause}. Give it for all.")
    measure, *more = frame.columns.drop([*keys, PART])
    for name in more:
        differs = groups[name].transform("nunique", dropna=False) > 1
        table._refuse(differs, name, "this cannot be added up. Give the same in every part.")
    first = some_rows(table, ~frame.duplicated(list(keys)).to_numpy())
    combined = {measure: groups[measure].agg(how).to_numpy(), PART: 0}
    return replace(first, frame=first.frame.assign(**combined))
