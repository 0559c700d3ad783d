"""The first page of a sensitivity study's report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from runs.analysis import Decision, decide
from runs.analysis.choices import choices_of
from runs.analysis.outcomes import MEASURES
from runs.base.words import amount, listed, span
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.probabilistic import terms_of
from runs.commands.sensitivity.trials import NO_TRIAL, WAIT
from runs.report import About, Section
from runs.report.first_page import first_page


def sensitivity_front(results: SensitivityData, about: About) -> tuple[list[str], list[Section]]:
    """Of the probabilistic analysis or, without one, of the base case."""
    decision = results.decision or _base_case(results)
    choices = choices_of(decision)
    if results.decision and results.counts and about.basis:
        choices = choices.assign(**_counted(results, results.decision, about.basis.people))
    return first_page(decision, about, [*_one_at_a_time(results), *_trials(results)], choices)


def _base_case(results: SensitivityData) -> Decision:
    shape, rows = (len(results.scenarios), 1, -1), results.base_case
    row = rows.loc[rows["effect"].abs().idxmax()]
    wtp = float(f"{(row.nmb + row.cost) / row.effect:.10g}") if row.effect else 0.0
    return decide(
        cost=rows["cost"].to_numpy().reshape(shape),
        effect=rows["effect"].to_numpy().reshape(shape),
        wtp=max(wtp, 0),
        scenarios=results.scenarios,
        strategies=results.strategies,
        terms=terms_of(results.study, not isinstance(results.study.economics.wtp, float)),
        comparator=results.study.economics.comparator,
    )


def _counted(results: SensitivityData, decision: Decision, people: int) -> dict[str, np.ndarray]:
    """Means over the samples, for each scenario and strategy in turn."""
    assert results.counts
    tasks = results.counts["tasks_probabilistic"][: decision.nmb.shape[1]]
    totals = results.counts["totals"].sum(axis=-2)[tasks]
    means = people * (totals / totals[..., [MEASURES.index("people")]]).mean(axis=0)
    columns = {name: means[..., MEASURES.index(name)] for name in ("first_doses", "boosters")}
    base = [decision.strategies.index(decision.comparator)]
    for name in ("deaths", "hospitalizations"):
        harm = means[
            ..., MEASURES.index("expected_" * (results.study.outcomes == "expected") + name)
        ]
        columns |= {name: harm, f"{name}_averted": harm[:, base] - harm}
    return {name: values.ravel() for name, values in columns.items()}


def _one_at_a_time(results: SensitivityData) -> Iterator[str]:
    if results.one_way is None:
        return
    usual = results.base_case[results.base_case["best"]].set_index("scenario")["strategy"]
    won = results.one_way[results.one_way["best"]]
    changed = won[
        ~pd.MultiIndex.from_frame(won[["scenario", "strategy"]]).isin(list(usual.items()))
    ]
    if changed.empty:
        yield "No one assumption changes the choice alone, over the range tried."
    else:
        names = listed(changed["parameter"].unique(), most=4)
        yield f"Alone, within the range tried, another value can change the choice for: {names}."


def _trials(results: SensitivityData) -> Iterator[str]:
    if results.trials is None:
        return
    for name, rows in list(results.trials.groupby("trial", sort=False))[:2]:
        worth = rows[rows["advice"] != NO_TRIAL]
        if worth.empty:
            yield f"The trial “{name}” is not worth its cost."
            continue
        where = f" in {listed(worth['scenario'], most=3)}" * (len(worth) < len(rows))
        waits = worth.loc[worth["advice"] == WAIT, "scenario"]
        timing = "Do not wait for it." if waits.empty else "Wait for it."
        if 0 < len(waits) < len(worth):
            timing = f"Wait for it only in {listed(waits, most=3)}."
        people = span(worth["participants"], amount)
        yield f"The trial “{name}”, of {people} people, is worth running{where}. {timing}"
