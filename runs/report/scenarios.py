"""Which scenarios a report has room for. The CSV files always have them all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from runs.analysis import Decision
from runs.base.words import listed
from runs.report.page import Table

_SPREAD, _MOST = 3, 6


def spread(count: int) -> list[int]:
    """The places of the first, the middle and the last."""
    return sorted(set(np.linspace(0, count - 1, _SPREAD).round().astype(int).tolist()))


def middle(scenarios: Sequence[str]) -> str:
    """The one that the first page takes as its example."""
    return scenarios[round((len(scenarios) - 1) / 2)]


def scenarios_shown(decision: Decision) -> list[str]:
    """All of a few. Of many, a spread, and one for each strategy that is best only elsewhere."""
    if len(decision.scenarios) <= _SPREAD + 1:
        return list(decision.scenarios)
    places, best = spread(len(decision.scenarios)), decision.best
    place = best["scenario"].map(decision.scenarios.index)
    seen = best["strategy"].isin(best.loc[place.isin(places), "strategy"])
    others = place[~seen & ~best["strategy"].duplicated()].unique()
    return [decision.scenarios[i] for i in sorted([*places, *others][:_MOST])]


def some_of(decision: Decision, shown: Sequence[str], file: str) -> str:
    """The end of a caption, if it leaves scenarios out."""
    if len(shown) == len(decision.scenarios):
        return ""
    return f" This is {listed(shown)}; {file}.csv has all {len(decision.scenarios)} scenarios."


def by_scenario(decision: Decision, frame: pd.DataFrame, caption: str, sheet: str = "") -> Table:
    """A table whose first column is the scenario, unless there is only one."""
    if len(decision.scenarios) == 1:
        return Table(frame.drop(columns="Scenario"), caption, sheet=sheet)
    return Table(frame, caption, grouped=True, sheet=sheet)
