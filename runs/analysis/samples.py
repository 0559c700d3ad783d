"""A decision's samples as a table, and a decision from its stored tables."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from runs.analysis.cases import ASSUMING, Cases
from runs.analysis.decision import Decision, Terms
from runs.analysis.tidy import tidy


def samples_table(decision: Decision) -> pd.DataFrame:
    """Each sample's cost, effect and NMB against the comparator."""
    count = range(decision.nmb.shape[1])
    axes = {"scenario": decision.scenarios, "sample": count, "strategy": decision.strategies}
    return tidy(axes, {"cost": decision.cost, "effect": decision.effect, "nmb": decision.nmb})


def stored_decision(
    tables: Mapping[str, pd.DataFrame],
    wtp: float,
    terms: Terms,
    comparator: str | None = None,
    cases: Cases | None = None,
) -> Decision:
    """The decision that has these tables, `samples` among them."""
    samples = tables["samples"]
    scenarios, strategies = (tuple(samples[name].unique()) for name in ("scenario", "strategy"))
    parts: dict[str, Any] = {
        name: samples[name].to_numpy(float).reshape(len(scenarios), -1, len(strategies))
        for name in ("cost", "effect", "nmb")
    }
    parts |= {each.name: tables[each.name] for each in fields(Decision) if each.name in tables}
    # Version 1.1 ranked all the cases together.
    parts |= {"comparator": comparator or "", "cases": cases if ASSUMING in parts["best"] else None}
    return Decision(scenarios=scenarios, strategies=strategies, wtp=wtp, terms=terms, **parts)
