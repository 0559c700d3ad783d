"""Samples from a probabilistic analysis: costs and effects, or parameters."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from runs.base.files import from_plain_text
from runs.base.table_file import TableFile
from runs.tables.block import Block
from runs.tables.columns import Additive, Column, name_key, shown
from runs.tables.grid import only_sheet, open_grids
from runs.tables.header import Header, find_header
from runs.tables.labels import headed
from runs.tables.numbers import is_number, whole_number
from runs.tables.selection import read_table, refuse_mixture, select
from runs.tables.shape import check_total
from runs.tables.table import Table

_NUMBERINGS = (
    "sim", "simulation", "iteration", "draw", "run", "round", "sim no", "sample no", "sample id",
)  # fmt: skip
_SAMPLE = Column("sample", "id", aliases=_NUMBERINGS, required=False)
_STRATEGY = Column("strategy", "text", aliases=("intervention", "treatment", "arm"))
_COST = Additive("cost", aliases=("costs", "total cost", "mean cost"))
_EFFECT = Additive(
    "effect",
    aliases=("effects", "effectiveness", "qaly", "qalys", "total qalys", "dalys averted"),
)
_WORDS = {
    "cost": re.compile(r"(?<![a-z])costs?(?![a-z])", re.IGNORECASE),
    "effect": re.compile(r"(?<![a-z])(effect(iveness|s)?|[qd]alys?)(?![a-z])", re.IGNORECASE),
}
_SUMMARY = re.compile(
    r"mean|average|median|s\.?[de]\.?|st\w*\.? ?dev\w*|std|min|max|total|sum|[\d.]+%", re.IGNORECASE
)
_HARM = re.compile(r"daly|yll|death|cases|infections", re.IGNORECASE)


def read_samples(
    source: TableFile, *, effects: TableFile | None = None, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read `sample`, `strategy`, `cost` and `effect`: one row for each strategy in each sample.

    A table without `sample` is one sample, of means. With `effects`, `source` holds the costs, and
    each has a row for each sample and a column for each strategy.
    """
    if effects is not None:
        return _read_wide(source, effects, notes)
    columns = [_SAMPLE, _STRATEGY, _COST, _EFFECT]
    header = find_header(source, columns)
    if not header.has(_STRATEGY):
        if all(sum(bool(w.search(name)) for name in header.names) > 1 for w in _WORDS.values()):
            return _read_wide(source, source, notes)
        advice = " If each column has the costs of a strategy, give the effects with --effects."
        raise header.lacks("column 'strategy'", "strategy", advice)
    block = select(header)
    places = block.places(columns)
    keys = [name for name in ("sample", "strategy") if name in places]
    data, fix = [p for column in columns for p in block.find(column)], "Keep one of the two rows."
    if "sample" not in places:
        total = block.apply(places["strategy"], lambda name: name.casefold() in ("total", "sum"))
        check_total(block, total, (_COST, places["cost"]), (), places["strategy"])
        block = block.keep(~total, "a total left out")
        # Numbers that tell the rows apart are probably samples, and not a choice to make.
        data += [place for place in block.cells if all(map(is_number, block.texts(place)))]
        example = block.grid.option(columns={"sample": "HEADING"})
        fix = f"If these are samples, give the column that numbers them, as in {example}."
    else:
        block = _without_summaries(block, [places["sample"]])
    refuse_mixture(block, [places[name] for name in keys], data)
    table = block.read(columns)
    table.frame["strategy"] = table.frame["strategy"].map(from_plain_text)
    table.refuse_repeats(*keys, fix=fix)
    _caution_if_harm(table, ["effect"])
    frame = table.frame if "sample" in keys else table.frame.assign(sample=1)
    frame = frame[[column.name for column in columns]]
    strategies = frame["strategy"].unique().tolist()
    short = frame.groupby("sample")["strategy"].transform("size").to_numpy() < len(strategies)
    for sample in frame["sample"][short]:
        present = set(frame["strategy"][frame["sample"] == sample])
        absent = next(name for name in strategies if name not in present)
        fix = "Give every strategy in every sample, spelled in one way."
        table._refuse(short, "sample", f"sample {sample} has no row for {absent!r}. {fix}")
    table.report(
        notes, f"{len(frame) // len(strategies):,} samples of {len(strategies)} strategies"
    )
    return frame


def _without_summaries(block: Block, labels: Sequence[int]) -> Block:
    """Without rows such as Mean and SD: known by name, or as words below numbered rows."""
    for place in labels:
        summary = block.apply(place, _SUMMARY.fullmatch)
        numbered = block.apply(place, str.isdecimal)
        if _counts(block.cells[place][numbered].tolist()) and numbered[: numbered.sum()].all():
            summary = ~numbered
        if summary.any() and not summary.all():
            block = block.keep(~summary, f"rows {shown(block.keep(summary).texts(place))} left out")
    return block


def _counts(cells: Sequence[str], least: int = 3) -> bool:
    """Whether cells count up in ones."""
    numbers = [n for cell in cells if (n := whole_number(cell.strip())) is not None]
    return len(numbers) == len(cells) >= least and bool((np.diff(numbers) == 1).all())


def _caution_if_harm(table: Table, names: Sequence[str]) -> None:
    heading = table.headings[names[0]]
    is_gain = re.search("avert|avoid|prevent|saved", heading, re.IGNORECASE)
    if _HARM.search(heading) and not is_gain and table.frame[list(names)].to_numpy().mean() > 0:
        table.grid.caution(
            "effect-is-harm",
            f"more of {heading!r} is taken to be better. If it is a harm, the choice is wrong: "
            "give it with a minus sign, or as the number averted.",
        )


def _numbers_alone(cells: list[str]) -> list[str]:
    """Names for a matrix without a header. A row that counts from 0 or 1 is one."""
    is_data = all(map(is_number, cells)) and not (cells[:1] in (["0"], ["1"]) and _counts(cells, 1))
    return [str(i + 1) for i in range(len(cells))] if is_data else []


def _find_columns(
    source: TableFile, headerless: Callable[[list[str]], list[str]] | None = None
) -> Header:
    """The header of a table whose columns may have any names, so that any sheet could be it."""
    only_sheet(open_grids(source))
    header = find_header(source, [_SAMPLE], headerless=headerless)
    if _numbers_alone(header.names):
        raise header.grid.error("the columns have no names. Give each one a heading.", header.row)
    return header


def _read_columns(header: Header, places: Sequence[int], if_none: str) -> Table:
    """Columns of numbers by their headings, indexed by `sample` if the table has that."""
    if not places:
        raise header.grid.error(if_none, header.row)
    names = [from_plain_text(header.names[place]) for place in places]
    for name in names:
        if names.count(name) > 1:
            raise header.grid.error(f"there are two columns {name!r}. Rename one.", header.row)
    block = select(header)
    counting = (place for place, cells in block.cells.items() if _counts(cells[:3].tolist()))
    labels = {0, *counting, *block.places([_SAMPLE]).values()} - set(places)
    table = _without_summaries(block, sorted(labels)).read(
        [_SAMPLE, *map(Column, names)], dict(zip(names, places, strict=True))
    )
    if "sample" not in table.frame:
        return table
    table.refuse_repeats("sample")
    return replace(table, frame=table.frame.set_index("sample"))


def _data_places(header: Header) -> list[int]:
    """The columns of numbers, but for those that number the rows or that chose them."""
    chosen = header.grid.source.where or ()
    labels = headed(header.names, ["sample", *_SAMPLE.aliases, *chosen])
    below = [cells for number, cells in header.grid.head if number > header.row]
    labels += [0] if header.names[0] in ("X", "Unnamed: 0", "...1", "id") else []  # R or pandas.
    numbers = [list(filter(is_number, cells)) for cells in zip_longest(*below, fillvalue="")]
    numeric = {place for place, cells in enumerate(numbers) if cells and not _counts(cells)}
    return [i for i, name in enumerate(header.names) if name and i in numeric - set(labels)]


def _read_matrix(header: Header, quantity: str, as_named: bool) -> Table:
    """The costs or the effects by strategy. With `as_named`, "cost" is part of a name."""
    own, other = _WORDS[quantity], _WORDS["effect" if quantity == "cost" else "cost"]
    places = _data_places(header)
    named = [place for place in places if own.search(header.names[place])]
    if not as_named and any(
        other.search(header.names[place]) for place in set(places) - set(named)
    ):
        places = named
    fix = "Give the costs as the table, and the effects with --effects."
    table = _read_columns(header, places, f"no column holds {quantity}s. {fix}")
    if quantity == "effect":
        _caution_if_harm(table, list(table.frame))
    bare = [
        name if as_named else own.sub("", name).strip(" _.:-()") or name for name in table.frame
    ]
    bare = [re.sub(r"^[VX]?(\d+)$", r"Strategy \1", name) for name in bare]
    if len(set(bare)) == len(bare):
        table.frame.columns = pd.Index(bare)
    return table


def _read_wide(costs: TableFile, effects: TableFile, notes: list[str] | None) -> pd.DataFrame:
    one, two = (_find_columns(source, _numbers_alone) for source in (costs, effects))
    alike = set(_spelled_as(two.names, one.names)) == set(one.names) and costs != effects
    as_named = alike and not all(any(map(word.search, one.names)) for word in _WORDS.values())
    cost = _read_matrix(one, "cost", as_named)
    effect = _read_matrix(two, "effect", as_named)
    names, others = list(cost.frame), _spelled_as(list(effect.frame), list(cost.frame))
    effect.frame.columns = pd.Index(others)
    if len(names) != len(others) or 0 < len(set(names) & set(others)) < len(names):
        raise effect.grid.error(
            f"the strategies are {shown(others)}, but the costs are of {shown(names)}. "
            "Give the same in both."
        )
    by_name = set(names) == set(others)
    matched = _in_order_of(effect, cost.frame.index)[names if by_name else others]
    samples = cost.frame.index if cost.frame.index.name else cost.frame.index + 1
    cost.report(notes, f"{len(matched):,} samples of {len(names)} strategies")
    effect.report(notes, "" if by_name else f"{shown(others)} taken as {shown(names)}")
    return pd.DataFrame(
        {
            "sample": np.repeat(samples, len(names)),
            "strategy": names * len(matched),
            "cost": cost.frame.to_numpy().ravel(),
            "effect": matched.to_numpy().ravel(),
        }
    )


def _spelled_as(names: list[str], models: list[str]) -> list[str]:
    """Names, with each that differs from a model only in case or punctuation spelled as that."""
    known = {name_key(model): model for model in models}
    spelled = [name if name in models else known.get(name_key(name), name) for name in names]
    stay_distinct = len(set(spelled)) == len(set(names)) and len(known) == len(set(models))
    return spelled if stay_distinct else names


def _in_order_of(table: Table, samples: pd.Index) -> pd.DataFrame:
    """A table's rows for these samples: by number if both sides have numbers, else by position."""
    frame = table.frame
    if len(frame) != len(samples):
        raise table.grid.error(
            f"there are {len(frame):,} rows for {len(samples):,} samples. Give one for each."
        )
    if not (frame.index.name and samples.name):
        return frame
    for sample in samples.difference(frame.index):
        raise table.error(None, "sample", f"there is no sample {sample}. Number them as the costs.")
    return frame.loc[samples]


def read_all_parameters(
    source: TableFile, samples: pd.Index, *, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read every column as a parameter, with a row for each of these samples."""
    header = _find_columns(source)
    places = _data_places(header)
    table = _read_columns(header, places, "there are no numbers. Give a column for each parameter.")
    frame = _in_order_of(table, samples)
    matched = "number" if table.frame.index.name and samples.name else "their order"
    table.report(notes, f"{len(places)} parameters, matched to the samples by {matched}")
    return frame


def read_parameter_samples(
    source: TableFile, columns: Sequence[str], *, notes: list[str] | None = None
) -> pd.DataFrame:
    """Read the named columns of numbers, with a row for each sample in the file's order."""
    table = read_table(source, [Column(name) for name in dict.fromkeys(columns)])
    table.report(notes)
    return table.frame
