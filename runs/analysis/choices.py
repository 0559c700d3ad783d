"""What happens under each strategy, in the counts that a reader asks for first."""

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from economics.checks import net_mean
from runs.analysis.cases import as_scenarios, case_label, in_each_case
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
        name: net_mean(getattr(decision, name), 1).ravel() for name in ("effect", "cost", "nmb")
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


def by_case(decision: Decision) -> Decision:
    """The decision to draw or describe: any cases are scenarios, and its strategies are choices."""
    if not (cases := decision.cases):
        return decision
    scenarios, summary = decision.scenarios, decision.summary
    tables = decision.tables() | in_each_case(
        lambda names: {"summary": summary[summary["strategy"].isin(names)]}, (), cases
    )
    parts: dict[str, Any] = {
        each.name: as_scenarios(tables[each.name], cases, scenarios)
        for each in dataclasses.fields(Decision)
        if each.name in tables
    }
    places = [[decision.strategies.index(name) for name in each] for each in cases.values()]
    for name in ("cost", "effect", "nmb"):
        values = getattr(decision, name)[..., places].swapaxes(1, 2)
        parts[name] = values.reshape(-1, *values.shape[2:])
    own = next(each for each in cases.values() if decision.comparator in each)
    return Decision(
        scenarios=tuple(case_label(scenarios, name, case) for name in scenarios for case in cases),
        strategies=tuple(own.values()),
        wtp=decision.wtp,
        terms=decision.terms,
        comparator=own[decision.comparator],
        **parts,
    )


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
