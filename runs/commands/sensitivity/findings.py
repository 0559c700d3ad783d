"""The answer of a sensitivity study, in a few sentences."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from runs import analysis
from runs.analysis.decision import CLEAR_LEAD
from runs.analysis.what_if import what_if_of
from runs.base.paths import setting_at
from runs.base.words import amount, listed, money, number, percent, span, unit
from runs.commands.sensitivity.choice import (
    base_winners,
    changes_of_choice,
    decision_of,
    like_with_like,
    overruled,
    ranks_assumptions,
)
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.trials import NO_TRIAL, WAIT

_NAMED = 3
_WORTH_SAYING = 0.001


def findings(results: SensitivityData) -> list[str]:
    """Which strategy is best, what would change that, and what is worth learning."""
    if what_if := what_if_of(results.study):
        opening = what_if.findings(decision_of(results))
    else:
        opening = analysis.findings(results.decision) if results.decision else []
    return [*opening, *method_findings(results)]


def method_findings(results: SensitivityData) -> list[str]:
    """What the methods add to the choice itself."""
    parts = [] if ranks_assumptions(results) else [_sweeps, _information, trial_advice, _drivers]
    shown = like_with_like(results)
    return [sentence for part in (*parts, _cut) for sentence in part(shown)]


def overview(results: SensitivityData) -> pd.DataFrame:
    """The best strategy over the samples or, without any, in the base case."""
    if what_if := what_if_of(results.study):
        return what_if.overview(decision_of(results))
    if results.decision:
        return analysis.overview(results.decision)
    best = base_winners(results).reset_index(drop=True)
    size, name = unit(results.study.economics.currency, best["nmb"])
    columns = {"Scenario": best["scenario"], "Best in the base case": best["strategy"]}
    return pd.DataFrame(columns | {f"NMB ({name})": best["nmb"] / size})


def sample_size_advice(results: SensitivityData) -> list[str]:
    """How much of the spread is chance, and whether the samples settle the choice."""
    assert results.decision and results.variance is not None
    study, best = results.study, results.decision.best
    count = study.sensitivity.samples
    shares = results.variance.query("outcome == 'lead'")["chance_share"]
    text = [
        f"Chance accounts for {span(shares, percent)} of the variance of the lead over the best "
        "other strategy, and the parameters for the rest. Chance inflates EVPI, though not EVPPI, "
        "and a higher rounds_per_sample lessens it."
    ]
    unclear = best[~best["clear_lead"] & (best["lead"] > 0)]
    if len(unclear):
        ratio = (CLEAR_LEAD * unclear["lead_mc_error"] / unclear["lead"]).max()
        text.append(f"A lead as small as this needs about {math.ceil(count * ratio**2):,} samples.")
    elif best["clear_lead"].all():
        text.append(f"These {count:,} samples are enough to say which mean NMB is highest.")
    varies = results.parameters["high"] > results.parameters["low"]
    varied = itertools.compress(study.sensitivity.parameter, varies)
    settings = (setting_at(study, key) for each in varied for key in each.key)
    if count > study.rounds and all(each.is_price for each in settings):
        text.append(
            f"The samples share the study's {study.rounds:,} rounds, so the Monte Carlo errors "
            "understate the part that is chance. More `rounds` lessen that part."
        )
    return text


def _where(results: SensitivityData, scenarios: pd.Series) -> str:
    return f" ({listed(scenarios.unique(), most=4)})" if len(results.scenarios) > 1 else ""


def _sweeps(results: SensitivityData) -> Iterator[str]:
    winners = [
        f"“{name}”{_where(results, rows['scenario'])}"
        for name, rows in base_winners(results).groupby("strategy", sort=False)
    ]
    text = f"With every setting at the study's own value, the best strategy is {listed(winners)}."
    if len(others := overruled(results)):
        text += (
            f" That is not the choice over the samples{_where(results, others['scenario'])}, which "
            "replace those values."
        )
    yield text
    if results.one_way is not None:
        changed = changes_of_choice(results)
        causes = [
            f"{name} at {span(rows['value'], number)} makes “{winner}” best"
            + _where(results, rows["scenario"])
            for (name, winner), rows in changed.groupby(["parameter", "strategy"], sort=False)
        ]
        if causes:
            yield f"Varied one at a time, {listed(causes, most=6)}."
        else:
            choice = "the choice over the samples" if len(others) else "that choice"
            yield f"No parameter changes {choice} on its own, at the values tried."
    if results.two_way is not None:
        won = results.two_way[results.two_way["best"]]
        for (x, y), rows in won.groupby(["x_parameter", "y_parameter"], sort=False):
            shares = rows["strategy"].value_counts(normalize=True)
            parts = listed((f"“{name}” in {percent(p)}" for name, p in shares.items()), most=5)
            yield f"Over {x} and {y}, the best strategy is {parts} of the cells."


def _information(results: SensitivityData) -> Iterator[str]:
    if results.evppi is None:
        return
    cash = partial(money, currency=results.study.economics.currency)
    single = results.evppi[results.evppi["kind"] == "parameter"]
    clear = single[single["evppi"] > CLEAR_LEAD * single["standard_error"]]
    top = clear.sort_values("evppi", ascending=False).drop_duplicates("name").head(_NAMED)
    if len(top):
        parts = [
            f"{row['name']}, {cash(row['evppi'])}{_where(results, pd.Series([row['scenario']]))}"
            for _, row in top.iterrows()
        ]
        yield f"Most worth learning before choosing (EVPPI): {'; '.join(parts)}."
    elif single["evppi"].isna().all():
        yield "There are too few samples for EVPPI."
    else:
        yield "No single parameter has an EVPPI of more than twice its standard error."


def trial_advice(results: SensitivityData) -> Iterator[str]:
    """For each trial: whether to run it, how large, and whether to wait for it."""
    if results.trials is None:
        return
    cash = partial(money, currency=results.study.economics.currency)
    kinds = results.trials.groupby(
        ["trial", "advice", "start_with", "continue_with", "waits_on"], sort=False
    )
    for (name, advice, best, then, meanwhile), rows in kinds:
        trial, cost = f"The trial “{name}”", span(rows["cost"], cash)
        where = _where(results, rows["scenario"])
        people, day = span(rows["participants"], amount), rows["day"].iloc[0]
        gain = span(rows["enbs_waiting" if advice == WAIT else "enbs"], cash)
        loss = span(rows["loss_from_waiting"].clip(lower=0), cash)
        change = f" From day {day}, “{then}” is expected to beat “{best}”, even with no trial."
        change *= then != best
        if advice == NO_TRIAL:
            yield f"{trial} is not worth its cost at any size tried{where}.{change}"
            continue
        waiting = f"on “{meanwhile}” until day {day}"
        timing = f"Do not wait for it: staying {waiting}, in place of “{best}”, would lose {loss}."
        if advice == WAIT:
            lost = loss if (rows["loss_from_waiting"] > 0).any() else "nothing"
            timing = f"Wait for it, {waiting}: that loses {lost} against “{best}”."
        elif best == meanwhile:
            timing = f"Until its result comes, on day {day}, “{best}” is best."
        unsure = (rows["open_evsi"] <= CLEAR_LEAD * rows["open_error"]).any()
        yield (
            f"{trial} is worth running{where}, with about {people} people: it costs {cost}, for an "
            f"expected net benefit of {gain}. {timing}{change}"
            + " Its value is under twice its standard error, so raise `samples`."
            * bool(unsure)
        )


def _drivers(results: SensitivityData) -> Iterator[str]:
    for table, column, words in (
        (results.sobol, "total", "Sobol's total index"),
        (results.morris, "mu_star", "Morris's mean absolute effect"),
    ):
        if table is not None:
            scores = table[table["outcome"] == "lead"].groupby("parameter")[column].mean()
            if len(top := scores[scores > 0].nlargest(_NAMED)):
                names = listed(f"“{name}”" for name in table["strategy"].unique())
                yield f"By {words}, the lead of {names} depends most on {listed(top.index)}."
            return


def _cut(results: SensitivityData) -> Iterator[str]:
    cut = results.parameters[results.parameters["truncated"] >= _WORTH_SAYING]
    if len(cut):
        parts = listed(f"{row.truncated:.1%} of {row.parameter}" for row in cut.itertuples())
        yield f"Truncating distributions to their settings' bounds removed {parts}."
