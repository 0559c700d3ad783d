"""Counts over time: telling running totals from new counts, and correcting them."""

from collections.abc import Sequence

import numpy as np

from runs.tables.table import Table

FEWEST_TOTALS = 8
"""Fewer figures than this may well rise by chance."""


def may_be_totals(values: np.ndarray) -> bool:
    """Whether figures in order of time rise as running totals do, but for a few corrections."""
    steps = np.diff(values)
    seldom_fall = (steps < 0).sum() <= (steps > 0).sum() / 5
    # A weekly pattern also seldom falls, but it loses all its rises and is mostly below its peak.
    below_peak = (values < np.maximum.accumulate(values)).mean() > 0.5
    cycles = below_peak and -steps[steps < 0].sum() > 2 * steps.sum()
    return bool(seldom_fall and not cycles and values[0] < values[-1] >= 0.8 * values.max())


def check_totals(table: Table, column: str) -> None:
    """Refuse running totals, in order of time, with a fall that is too deep for a correction."""
    totals = table.frame[column]
    peaks = totals.cummax()
    collapsed = (totals < peaks / 2) & (peaks - totals > totals.max() / 10)
    cause = "this running total is less than half of an earlier one"
    table._refuse(collapsed, column, f"{cause}. Correct or empty the cell.")


def corrected(totals: np.ndarray) -> np.ndarray:
    """Running totals in which any that is higher than a later one is lowered to it."""
    return np.minimum.accumulate(totals[::-1])[::-1].clip(min=0)


def starts_late(counts: np.ndarray) -> bool:
    """Whether a first running total, beside the counts after it, is too large for one period."""
    return len(counts) > 1 and counts[0] > max(10, 2 * counts[1:8].max())


def doubt_if_rising(parts: Sequence[Table], name: str, *, refuse: bool = True) -> None:
    """Counts that nothing names are new. Refuse or doubt them if they could be running totals.

    In a short table, some part rises by chance, but hardly all of them.
    """
    figures = [(part, part.frame[name].dropna().to_numpy()) for part in parts]
    figures = [(part, values) for part, values in figures if values.any()]
    rising = [(part, values) for part, values in figures if may_be_totals(values)]
    for part, values in sorted(rising, key=lambda each: -len(each[1]))[:1]:
        how_often = "seldom" if np.diff(values).min() < 0 else "never"
        doubt = (
            f"the figures rise from {values[0]:,.10g} to {values[-1]:,.10g} and {how_often} fall, "
            f"so they may be running totals. Say which: {part.grid.option(counts='cumulative')} "
            'if they are, or counts = "new".'
        )
        if refuse and len(values) >= FEWEST_TOTALS:
            raise part.error(None, name, doubt)
        if len(rising) == len(figures) and len(values) > 2:
            part.grid.caution("running-totals", f"taken as new, but {doubt}")
