"""What happens under each strategy, in the counts that a reader asks for first."""

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from runs.analysis.decision import Decision
from runs.analysis.study import Analysis
from runs.base.words import amount, span

AnyDecision = TypeVar("AnyDecision", bound=Decision)

_KEYS = ["scenario", "strategy"]
_COUNTS = ["deaths", "hospitalizations", "first_doses", "boosters"]
_AVERTED = ["deaths_averted", "hospitalizations_averted"]


def choices_of(decision: Decision) -> pd.DataFrame:
    """Means by scenario and strategy. Only a simulated study has the columns that count people."""
    index = pd.MultiIndex.from_product([decision.scenarios, decision.strategies], names=_KEYS)
    means = {
        name: getattr(decision, name).mean(axis=1).ravel() for name in ("effect", "cost", "nmb")
    }
    table = pd.DataFrame(means, index)
    if isinstance(decision, Analysis):
        rows = decision.by_age[decision.by_age["outcome"].isin(_COUNTS + _AVERTED)]
        table = table.join(rows.groupby([*_KEYS, "outcome"])["mean"].sum().unstack())
        if decision.budget is not None:
            table = table.join(decision.budget.groupby(_KEYS)["programme"].sum())
    return table.reset_index()


def rows_for(choices: pd.DataFrame, wanted: pd.DataFrame) -> pd.DataFrame:
    """The rows of each scenario and strategy that `wanted` has."""
    return wanted[_KEYS].merge(choices, on=_KEYS)


def lives_saved(rows: pd.DataFrame) -> str:
    """Such as "3 to 5 fewer deaths and 40 more hospital admissions"."""
    return " and ".join(
        map(fewer, (rows[name] for name in _AVERTED), ("deaths", "hospital admissions"))
    )


def fewer(averted: pd.Series, things: str) -> str:
    """The range of a difference, with words in place of its signs."""
    least, most = averted.min(), averted.max()
    if least >= 0:
        return f"{span(averted, amount)} fewer {things}"
    if most <= 0:
        return f"{span(-averted, amount)} more {things}"
    return f"between {amount(-least)} more and {amount(most)} fewer {things}"


def narrowed(decision: AnyDecision, strategies: Sequence[str]) -> AnyDecision:
    """The rows and samples of these strategies, to draw. Nothing is ranked again."""
    kept = np.isin(decision.strategies, strategies)
    parts: dict[str, Any] = {
        name: table[table["strategy"].isin(strategies)].reset_index(drop=True)
        for name, table in vars(decision).items()
        if isinstance(table, pd.DataFrame) and "strategy" in table and name != "best"
    }
    parts |= {name: getattr(decision, name)[..., kept] for name in ("cost", "effect", "nmb")}
    names = tuple(name for name in decision.strategies if name in strategies)
    return dataclasses.replace(decision, strategies=names, **parts)
