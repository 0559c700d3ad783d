"""What a sensitivity study recommends, as its sentences and its report all read it."""

import dataclasses
from typing import Any

import pandas as pd

from runs.analysis import Decision, decide
from runs.analysis.cases import ASSUMING, as_scenarios
from runs.analysis.choices import by_case
from runs.analysis.what_if import cases_of
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.probabilistic import terms_of
from runs.commands.sensitivity.sweeps import upsets, winners_of


def decision_of(results: SensitivityData) -> Decision:
    """That of the probabilistic analysis or, without one, of the base case."""
    if results.decision:
        return results.decision
    shape, study = (len(results.scenarios), 1, -1), results.study
    rows = results.base_case.drop_duplicates(["scenario", "strategy"])
    row = rows.loc[rows["effect"].abs().idxmax()]
    wtp = study.economics.wtp
    if not isinstance(wtp, float):
        wtp = implied_wtp(row) if row.effect else 0.0
    return decide(
        cost=rows["cost"].to_numpy().reshape(shape),
        effect=rows["effect"].to_numpy().reshape(shape),
        wtp=max(wtp, 0),
        scenarios=results.scenarios,
        strategies=results.strategies,
        terms=terms_of(study, not isinstance(study.economics.wtp, float)),
        comparator=study.economics.comparator,
        thresholds=study.economics.thresholds,
        cases=cases_of(study),
    )


def implied_wtp(row: pd.Series) -> float:
    """The willingness to pay that gives a row's `nmb` from its `cost` and `effect`."""
    return float(f"{(row.nmb + row.cost) / row.effect:.10g}")


def ranks_assumptions(results: SensitivityData) -> bool:
    """Whether these were stored by version 1.1, which ranked assumed values as if choices."""
    return cases_of(results.study) is not None and ASSUMING not in results.base_case


def like_with_like(results: SensitivityData) -> SensitivityData:
    """The results to describe: any cases are scenarios, and strategies are named by choice."""
    cases = cases_of(results.study)
    if cases is None or ranks_assumptions(results):
        return results
    parts: dict[str, Any] = {
        name: as_scenarios(table, cases, results.scenarios)
        for name, table in vars(results).items()
        if isinstance(table, pd.DataFrame)
    }
    decision = results.decision and by_case(results.decision)
    return dataclasses.replace(results, decision=decision, **parts)


def base_winners(results: SensitivityData) -> pd.DataFrame:
    """The base case's best row in each scenario."""
    return results.base_case[results.base_case["best"]]


def recommended(results: SensitivityData) -> dict[str, str]:
    """By scenario, the best strategy over the samples or, without any, in the base case."""
    return winners_of(results.decision.best if results.decision else base_winners(results))


def overruled(results: SensitivityData) -> pd.DataFrame:
    """Those of the base case's winners that are not recommended."""
    won = base_winners(results)
    return won[won["strategy"] != won["scenario"].map(recommended(results))]


def changes_of_choice(results: SensitivityData) -> pd.DataFrame:
    """The rows of the one-way table in which a parameter changes the recommended choice."""
    assert results.one_way is not None
    return upsets(results.one_way, results.base_case, recommended(results))
