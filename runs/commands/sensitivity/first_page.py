"""The first page of a sensitivity study's report."""

from collections.abc import Iterator

import numpy as np

from economics.checks import difference
from runs.analysis import Decision
from runs.analysis.choices import choices_of
from runs.analysis.outcomes import MEASURES
from runs.base.words import amount, listed, quoted, span
from runs.commands.sensitivity.choice import (
    changes_of_choice,
    decision_of,
    like_with_like,
    overruled,
    ranks_assumptions,
)
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.trials import NO_TRIAL, WAIT
from runs.report import About, Section
from runs.report.first_page import first_page


def sensitivity_front(results: SensitivityData, about: About) -> tuple[list[str], list[Section]]:
    """Of the probabilistic analysis or, without one, of the base case."""
    decision = decision_of(results)
    choices = choices_of(decision)
    if results.decision and results.counts and about.basis:
        choices = choices.assign(**_counted(results, results.decision, about.basis.people))
    shown = like_with_like(results)
    doubts = [] if ranks_assumptions(results) else [*_one_at_a_time(shown), *_trials(shown)]
    return first_page(decision, about, doubts, choices)


def _counted(results: SensitivityData, decision: Decision, people: int) -> dict[str, np.ndarray]:
    """Means over the samples, for each scenario and strategy in turn."""
    assert results.counts
    tasks = results.counts["tasks_probabilistic"][: decision.nmb.shape[1]]
    totals = results.counts["totals"].sum(axis=-2)[tasks]
    # Version 1.1 did not store the people whom each sample represents.
    each = np.reshape(results.counts.get("represented", people), (-1, 1, 1, 1))
    means = (each * totals / totals[..., [MEASURES.index("people")]]).mean(axis=0)
    columns = {name: means[..., MEASURES.index(name)] for name in ("first_doses", "boosters")}
    base = [decision.strategies.index(decision.comparator)]
    for name in ("deaths", "hospitalizations"):
        harm = means[
            ..., MEASURES.index("expected_" * (results.study.outcomes == "expected") + name)
        ]
        columns |= {name: harm, f"{name}_averted": difference(harm[:, base], harm)}
    return {name: values.ravel() for name, values in columns.items()}


def _one_at_a_time(results: SensitivityData) -> Iterator[str]:
    if results.one_way is None:
        return
    if (changed := changes_of_choice(results)).empty:
        text = "No one assumption changes the choice alone, over the range tried."
    else:
        names = listed(changed["parameter"].unique(), most=4)
        text = f"Alone, within the range tried, another value can change the choice for: {names}."
    if len(others := overruled(results)):
        some = f" at {listed(others['scenario'], most=3)}" * (len(results.scenarios) > 1)
        text += (
            f" The study's own values, with no allowance for doubt, would favour "
            f"{quoted(others['strategy'])}{some}."
        )
    yield text


def _trials(results: SensitivityData) -> Iterator[str]:
    if results.trials is None:
        return
    for name, rows in list(results.trials.groupby("trial", sort=False))[:2]:
        worth = rows[rows["advice"] != NO_TRIAL]
        if worth.empty:
            yield f"The trial “{name}” is not worth its cost."
            continue
        where = f" at {listed(worth['scenario'], most=3)}" * (len(worth) < len(rows))
        waits = worth.loc[worth["advice"] == WAIT, "scenario"]
        timing = "Do not wait for it." if waits.empty else "Wait for it."
        if 0 < len(waits) < len(worth):
            timing = f"Wait for it only at {listed(waits, most=3)}."
        people = span(worth["participants"], amount)
        yield f"The trial “{name}”, of {people} people, is worth running{where}. {timing}"
