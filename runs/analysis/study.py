"""All the tables of a simulated study."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from economics import age_weights
from economics.checks import Floats
from runs.analysis.accounts import accounts
from runs.analysis.cases import Cases
from runs.analysis.decision import Decision, decide, terms_for
from runs.analysis.outcomes import MEASURES, SERIES, STATISTICS, Outcomes
from runs.analysis.tidy import summarise, tidy
from runs.analysis.valuation import (
    Valuation,
    added,
    averted,
    burden,
    injections,
    value_rounds,
    weighted_effect,
    years_of_life_lost,
)
from runs.study.plan import PROTECTIONS
from runs.study.valuation import NAMES

_FIRST_SERIES = SERIES[: SERIES.index("second_doses") + 1]
"""These columns of the daily table keep their places, with all their statistics."""
_HISTORIES = ("reinfections", "boosters")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Decision):
    """A decision, with the epidemics behind it. See docs/economics.md for the columns."""

    valuation: Valuation
    age_groups: tuple[str, ...]
    runs: pd.DataFrame
    by_age: pd.DataFrame
    daily: pd.DataFrame
    variants: pd.DataFrame | None = None
    protection: pd.DataFrame | None = None
    start: datetime.date | None = None
    """The date of day 0."""
    costs: pd.DataFrame | None = None
    budget: pd.DataFrame | None = None
    health: pd.DataFrame | None = None
    nnv: pd.DataFrame | None = None
    switching_prices: pd.DataFrame | None = None


def analyse(
    outcomes: Outcomes,
    valuation: Valuation,
    start: datetime.date | None = None,
    *,
    shown_as: Sequence[str] | None = None,
    cases: Cases | None = None,
) -> Analysis:
    """Value a study's outcomes and compare its strategies.

    `shown_as` has a label for each age group. Neighbours that share one are summed in `by_age`.
    `cases` is as for `decide`.
    """
    scale = valuation.scale
    compared = compared_outcomes(outcomes, valuation)
    weighted = f"weighted_{valuation.gain}" in compared
    decision = decide(
        cost=compared["incremental_cost"].swapaxes(1, 2),
        effect=compared["weighted_" * weighted + valuation.gain].swapaxes(1, 2),
        wtp=age_weights(valuation.wtp)[0],
        scenarios=outcomes.scenarios,
        strategies=outcomes.strategies,
        wtp_grid=valuation.wtp_grid,
        terms=terms_for(valuation.measure, valuation.currency, weighted=weighted, sample="round"),
        student=valuation.student,
        comparator=outcomes.strategies[valuation.comparator],
        thresholds=valuation.thresholds,
        cases=cases,
    )
    harms = harms_of(outcomes, valuation)
    counted = ("people", "first_doses", "second_doses", *(_HISTORIES if outcomes.variants else ()))
    counts = {name: outcomes.measure(name) for name in counted}
    by_age = {name: values * scale for name, values in (counts | harms).items()}
    by_age |= _gains(harms, valuation)
    labels = list(shown_as or outcomes.age_groups)
    groups = tuple(dict.fromkeys(labels))
    starts = [labels.index(label) for label in groups]
    by_age = {name: np.add.reduceat(values, starts, axis=-1) for name, values in by_age.items()}
    axes = {"scenario": outcomes.scenarios, "strategy": outcomes.strategies}
    return Analysis(
        **vars(decision) | {"summary": summarise(axes, compared, over=2)},
        valuation=valuation,
        age_groups=groups,
        runs=_runs(outcomes, valuation),
        by_age=summarise(axes | {"age_group": groups}, by_age, over=2),
        daily=_dated(_daily(outcomes, scale), start),
        variants=_by_variant(outcomes, ["new_infections"], scale, start),
        protection=_by_variant(
            outcomes, PROTECTIONS, 1 / outcomes.measure("people")[0, 0, 0].sum(), start
        ),
        start=start,
        **accounts(outcomes, valuation, cases),
    )


def compared_outcomes(outcomes: Outcomes, valuation: Valuation) -> dict[str, Floats]:
    """The summary's outcomes in its order, by scenario, strategy and round."""
    values, gain = value_rounds(outcomes, valuation), valuation.gain
    gains = _gains(harms_of(outcomes, valuation), valuation)
    compared = {name: by_age.sum(axis=-1) for name, by_age in gains.items()}
    if (age_weights(valuation.wtp)[1] != 1).any():
        compared[f"weighted_{gain}"] = weighted_effect(gains[gain], valuation)[1]
    return compared | {
        "extra_doses": added(injections(outcomes), valuation),
        "extra_antigen": added(outcomes.measure("antigen").sum(axis=-1), valuation),
        "incremental_cost": values.incremental_cost,
        "nmb": values.nmb,
    }


def harms_of(outcomes: Outcomes, valuation: Valuation) -> dict[str, Floats]:
    """By scenario, strategy, round and age group, in simulated people."""
    return {
        "infections": outcomes.measure("infections"),
        "hospitalizations": valuation.counted(outcomes, "hospitalizations"),
        "deaths": valuation.counted(outcomes, "deaths"),
        "yll": years_of_life_lost(outcomes, valuation),
    } | {NAMES[valuation.measure].loss: burden(outcomes, valuation)[0]}


def _gains(harms: dict[str, Floats], valuation: Valuation) -> dict[str, Floats]:
    names = {each.loss: each.gain for each in NAMES.values()}
    return {names.get(n, f"{n}_averted"): averted(each, valuation) for n, each in harms.items()}


def daily_column(series: str, statistic: str) -> str:
    """The column of the daily table that holds one of STATISTICS for one of SERIES."""
    return series if statistic == "mean" else f"{series}_{statistic}"


def _runs(outcomes: Outcomes, valuation: Valuation) -> pd.DataFrame:
    def total(name: str) -> Any:
        found = outcomes.measure(name).sum(axis=-1)
        return found if name.startswith("expected") else found.round().astype(np.int64)

    columns = {name: total(name) for name in MEASURES[: MEASURES.index("antigen")]}
    later = {name: total(name) for name in _HISTORIES if outcomes.variants}
    loss, cost = burden(outcomes, valuation)
    columns |= {"yll": years_of_life_lost(outcomes, valuation).sum(axis=-1), "cost": cost} | later
    return _by_run(outcomes, "round", columns | {NAMES[valuation.measure].loss: loss.sum(axis=-1)})


def _daily(outcomes: Outcomes, scale: float) -> pd.DataFrame:
    later = [name for name in outcomes.series if name not in _FIRST_SERIES and ":" not in name]
    columns = {
        daily_column(name, statistic): outcomes.daily[..., outcomes.series.index(name), j] * scale
        for names in (_FIRST_SERIES, later)
        for j, statistic in enumerate(STATISTICS)
        for name in names
    }
    return _by_run(outcomes, "day", columns)


def _by_variant(
    outcomes: Outcomes, kinds: Sequence[str], scale: float, start: datetime.date | None
) -> pd.DataFrame | None:
    names = outcomes.variants
    if not names or f"{kinds[0]}:{names[0]}" not in outcomes.series:
        return None
    axes: dict[str, Any] = {"scenario": outcomes.scenarios, "strategy": outcomes.strategies}
    axes |= {"day": range(outcomes.daily.shape[2]), "variant": names}
    means = {
        k: np.stack([outcomes.mean(f"{k}:{n}") for n in names], axis=-1) * scale for k in kinds
    }
    return _dated(tidy(axes, means), start)


def _dated(table: pd.DataFrame, start: datetime.date | None) -> pd.DataFrame:
    if start is None:
        return table
    return table.assign(date=pd.Timestamp(start) + pd.to_timedelta(table["day"], unit="D"))


def _by_run(outcomes: Outcomes, counter: str, columns: dict[str, Floats]) -> pd.DataFrame:
    steps = range(next(iter(columns.values())).shape[2])
    axes = {"scenario": outcomes.scenarios, "strategy": outcomes.strategies}
    return tidy({**axes, counter: steps}, columns)
