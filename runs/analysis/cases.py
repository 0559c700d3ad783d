"""Tables for strategies that differ in what they assume, such as the cells of a grid over efficacy.

No one can choose an assumption. So each assumed value is a *case*, in which only the strategies
that share it are ranked, and a table that ranks has a set of rows for each scenario and case.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

Cases = Mapping[str, Mapping[str, str]]
"""By case, in words: the strategies to choose among, each with the name of the choice it makes.

Every case has the same choices, in the same order.
"""

ASSUMING = "assuming"
"""The column that names a row's case."""

_NAMING_STRATEGIES = (
    "strategy", "runner_up", "most_often_best", "start_with", "continue_with", "waits_on"
)  # fmt: skip


def in_each_case(
    rank: Callable[[Sequence[str]], Mapping[str, pd.DataFrame]],
    strategies: Sequence[str],
    cases: Cases | None,
) -> dict[str, Any]:
    """The tables that `rank` makes of some strategies: of them all, or else of each case's."""
    if not cases:
        return dict(rank(strategies))
    found = {case: rank(list(names)) for case, names in cases.items()}
    names = next(iter(found.values()))
    return {name: _stacked({case: each[name] for case, each in found.items()}) for name in names}


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from that of each case, in the order of the scenarios and then of the cases."""
    whole = pd.concat(tables, names=[ASSUMING]).reset_index(ASSUMING)
    whole.insert(1, ASSUMING, whole.pop(ASSUMING))
    order = pd.factorize(whole["scenario"])[0].argsort(kind="stable")
    return whole.iloc[order].reset_index(drop=True)


def case_label(scenarios: Sequence[str], scenario: str, case: str) -> str:
    """What to call a case in one of these scenarios."""
    return f"{scenario}, {case}" if len(scenarios) > 1 else case


def as_scenarios(table: pd.DataFrame, cases: Cases, scenarios: Sequence[str]) -> pd.DataFrame:
    """A table to show: each case is a scenario of its own, and strategies are named by choice."""
    if ASSUMING not in table:
        return table
    choices = {strategy: choice for each in cases.values() for strategy, choice in each.items()}
    names = {name: table[name].replace(choices) for name in _NAMING_STRATEGIES if name in table}
    pairs = zip(table["scenario"], table[ASSUMING], strict=True)
    labels = [case_label(scenarios, scenario, case) for scenario, case in pairs]
    return table.assign(scenario=labels, **names).drop(columns=ASSUMING)
