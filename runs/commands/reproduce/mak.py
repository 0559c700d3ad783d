"""Mak, Dai and Tang (2022): holding back, releasing and stretching second doses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.meanfield.rollout import Supply, Totals, Vaccine, ramp_totals, schedule_doses
from abm.vaccination.inventory import Rollout
from runs import bundled
from runs.base.settings import load_settings
from runs.commands.model.rollout.figures import (
    cumulative_doses_figure,
    daily_doses_figure,
    epidemic_figure,
)
from runs.commands.model.rollout.results import (
    EVERYONE,
    OUTCOMES,
    Results,
    outcomes_table,
    run_policies,
)
from runs.commands.model.rollout.settings import NO_VACCINE, RolloutSettings
from runs.commands.reproduce.comparison import (
    APPROXIMATE,
    NOT_REPRODUCED,
    Comparison,
    claim,
    compare,
    comparison_table,
)
from runs.commands.shared.output import Output, may_fail
from runs.report.style import INK, PALETTE, new_figure

POLICIES = ("hold-back", "release", "stretch", "single")

# Percentage reductions, in the order of POLICIES. The paper gives the single-dose product's
# baseline fall in hospital load as 51 in its section 7.2, and as 55 in section 7.4.
_PUBLISHED = {
    ("baseline", "deaths"): (69, 72, 75, 76),
    ("baseline", "peak_hospitalized"): (48, 51, 57, 55),
    ("baseline", "peak_symptomatic"): (26, 29, 39, 39),
    ("half priority", "deaths"): (None, None, 71, 76),
    ("half priority", "peak_hospitalized"): (None, None, 58, 63),
    ("half priority", "peak_symptomatic"): (None, None, 46, 50),
    ("R0 1.8", "deaths"): (36, 42, 52, 57),
    ("younger", "deaths"): (68, 71, 72, 69),
    ("younger", "peak_hospitalized"): (None, None, 52, 46),
    ("younger", "peak_symptomatic"): (None, None, 43, 38),
    ("disruption", "deaths"): (34, 39, 44, 47),
}
# The bar for a whole scenario, in percentage points. It describes the gap that was found.
_POINTS = 5

# The inventory results are formulas. They are compared at one point: a supply of 1 + 0.02 t,
# an interval of 21 days, a stretch of 4, and four cycles.
_GROWTH, _INTERVAL, _STRETCH, _DAYS = 0.02, 21, 4, 168
_PUBLISHED_GAINS = (
    ("Proposition 2", "release", "hold-back", "first_dose_days", 2734.2),
    ("Proposition 2", "release", "hold-back", "second_dose_days", 2176.335),
    ("Proposition 3", "stretch", "release", "first_doses", 52.92),
    ("Proposition 3", "stretch", "release", "second_doses", -59.535),
    ("Proposition 3", "stretch", "release", "first_dose_days", 22649.76),
    ("Proposition 3", "stretch", "release", "second_dose_days", -7699.86),
    ("Proposition 5", "single", "hold-back", "first_doses", 225.12),
    ("Proposition 5", "single", "hold-back", "first_dose_days", 14958.72),
    ("Proposition 5", "single", "release", "first_doses", 84.28),
    ("Proposition 5", "single", "release", "first_dose_days", 6932.52),
)


def _run(changes: dict[str, Any]) -> Results:
    return run_policies(load_settings(RolloutSettings, bundled.MODELS / "rollout.toml", changes))


def run_scenarios() -> dict[str, Results]:
    """The paper's five scenarios, each a change to the bundled example."""
    baseline = _run({})
    assert baseline.epidemic is not None
    windows = [{"start": start, "end": start + 30, "rate": 0.05} for start in (80, 140)]
    younger = {"epidemic.population": [93.5, 6.5], "epidemic.initial.exposed": [0.00935, 0.00065]}
    more_contacts = (1.2 * np.array(baseline.epidemic.contacts)).tolist()
    return {
        "baseline": baseline,
        "half priority": _run({"epidemic.high_risk_priority": 0.5}),
        "R0 1.8": _run({"epidemic.contacts": more_contacts}),
        "younger": _run(younger),
        "disruption": _run({"supply.disruptions": windows}),
    }


def _ramp(
    policy: str, days: int = _DAYS, growth: float = _GROWTH, stretch: int = _STRETCH
) -> Totals:
    rules: dict[str, Rollout] = {"hold-back": "hold_back", "single": "single"}
    interval = _INTERVAL * (stretch if policy == "stretch" else 1)
    rollout = rules.get(policy, "release")
    return ramp_totals(rollout=rollout, days=days, increase=growth, interval=interval)


def _formula_rows(vaccines: dict[str, Vaccine]) -> Iterator[Comparison]:
    def gain_of_single(days: int, growth: float) -> float:
        single, release = (
            _ramp(name, days, growth).protection(vaccines[name]) for name in ("single", "release")
        )
        return (single - release) / (1 - vaccines["release"].susceptibility[0])

    ramp = Supply(rate=1, increase=_GROWTH)
    share = schedule_doses(ramp, rollout="release", days=_DAYS).smallest_first_dose_share()
    bound = _GROWTH * _INTERVAL / (1 + 2 * _GROWTH * _INTERVAL)
    yield compare("Proposition 1: smallest first-dose share", bound, share, tolerance=1e-4)
    for result, policy, other, total, published in _PUBLISHED_GAINS:
        gain = getattr(_ramp(policy), total) - getattr(_ramp(other), total)
        quantity = f"{result}: {total.replace('_', ' ')}, {policy} minus {other}"
        yield compare(quantity, published, gain, tolerance=1e-3)
    yield compare(
        "Proposition 6: weighted protection, single minus release",
        6774.524,
        gain_of_single(_DAYS, _GROWTH),
        tolerance=1e-3,
    )
    short_run = gain_of_single(2 * _INTERVAL, 6 / _INTERVAL)
    yield claim(
        "Proposition 6: the better policy after one cycle, if supply grows steeply (αL = 6)",
        "release",
        "single" if short_run > 0 else "release",
        holds=short_run <= 0,
    )
    stretch, release = (_ramp(name, 4 * _INTERVAL, stretch=2) for name in ("stretch", "release"))
    threshold = (stretch.first_dose_days - release.first_dose_days) / (
        release.second_dose_days - stretch.second_dose_days
    )
    quantity = "Proposition 4: largest ζ at which a doubled interval wins"
    yield compare(quantity, 4 / 3, threshold, tolerance=1e-6)


def _reductions(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Each policy's reductions in the whole population, beside the published ones."""
    chosen = outcomes[(outcomes["group"] == EVERYONE) & (outcomes["policy"] != NO_VACCINE)]
    table = chosen[["scenario", "outcome", "policy", "reduction_percent"]]
    published = {
        (*case, policy): value
        for case, values in _PUBLISHED.items()
        for policy, value in zip(POLICIES, values, strict=True)
    }
    beside = [published.get(tuple(row[:3])) for row in table.itertuples(index=False)]
    table = table.rename(columns={"reduction_percent": "computed"})
    return table.assign(published=np.array(beside, dtype=float)).reset_index(drop=True)


def _largest_gaps(reductions: pd.DataFrame) -> pd.Series:
    gaps = (reductions["computed"] - reductions["published"]).abs()
    return gaps.groupby(reductions["scenario"], sort=False).max()


def _reduction_rows(reductions: pd.DataFrame) -> Iterator[Comparison]:
    # One close value in a scenario that misses elsewhere is chance, so they share a verdict.
    gaps = _largest_gaps(reductions)
    for (scenario, outcome), rows in reductions.dropna().groupby(
        ["scenario", "outcome"], sort=False
    ):
        verdict = APPROXIMATE if gaps[scenario] <= _POINTS else NOT_REPRODUCED
        for row in rows.itertuples():
            quantity = f"{scenario}: % reduction in {OUTCOMES[outcome]}, {row.policy}"
            yield Comparison(quantity, row.published, row.computed, verdict)


def _ranking(values: pd.Series) -> str:
    levels = values.groupby(values).groups
    return " < ".join(" = ".join(policies) for policies in levels.values())


def _ranking_rows(reductions: pd.DataFrame) -> Iterator[Comparison]:
    cases = reductions.dropna().set_index("policy").groupby(["scenario", "outcome"], sort=False)
    for (scenario, outcome), rows in cases:
        published, computed = _ranking(rows["published"]), _ranking(rows["computed"])
        quantity = f"{scenario}: order of reductions in {OUTCOMES[outcome]}"
        yield claim(quantity, published, computed, holds=published == computed)


def _high_risk_row(outcomes: pd.DataFrame) -> Comparison:
    rows = outcomes.query("scenario == 'baseline' and group == 'high_risk'")
    smallest = rows.loc[rows["policy"] != NO_VACCINE, "reduction_percent"].min()
    return claim(
        "baseline: smallest % reduction in any high-risk outcome",
        "at least 75",
        f"{smallest:.1f}",
        holds=smallest >= 75,
    )


@may_fail
def _reductions_figure(reductions: pd.DataFrame) -> Figure:
    scenarios = list(reductions["scenario"].unique())
    figure, axes = new_figure(len(OUTCOMES), len(scenarios), width=11, sharex=True, sharey=True)
    for (scenario, outcome), rows in reductions.groupby(["scenario", "outcome"], sort=False):
        panel = axes[list(OUTCOMES).index(outcome), scenarios.index(scenario)]
        panel.bar(rows["policy"], rows["computed"], color=PALETTE[5], label="computed")
        panel.plot(rows["policy"], rows["published"], "D", color=INK, label="published")
        panel.tick_params(axis="x", labelrotation=30)
    for panel, scenario in zip(axes[0], scenarios, strict=True):
        panel.set_title(scenario, fontsize=10)
    for panel, outcome in zip(axes[:, 0], OUTCOMES.values(), strict=True):
        panel.set_ylabel(f"% reduction in\n{outcome}")
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _findings(reductions: pd.DataFrame, formulas: list[Comparison]) -> list[str]:
    wrong = sum(row.verdict == NOT_REPRODUCED for row in formulas)
    return [
        f"{wrong} of the {len(formulas)} printed inventory results compared here disagree with the "
        "exact totals of the paper's own policies (supply 1 + 0.02 t, interval 21 days, day 168, "
        "unless the row says otherwise).",
        *(
            f"Scenario {scenario}: the largest gap to a published reduction is {gap:.1f} points."
            for scenario, gap in _largest_gaps(reductions).items()
        ),
        f"A scenario counts as approximately reproduced if every gap is within {_POINTS} points. "
        "The readings of ambiguous inputs were chosen by comparison with the published reductions, "
        "so that agreement is not an independent test.",
    ]


def reproduce() -> Output:
    """The paper's inventory results and five epidemic scenarios, beside the published values."""
    scenarios = run_scenarios()
    baseline = scenarios["baseline"]
    assert baseline.epidemic is not None
    by_scenario = {name: outcomes_table(results) for name, results in scenarios.items()}
    outcomes = pd.concat(by_scenario, names=["scenario"]).reset_index(0).reset_index(drop=True)
    reductions = _reductions(outcomes)
    formulas = list(_formula_rows(baseline.vaccines))
    rows = [
        *formulas,
        compare("baseline: R0", 1.5, baseline.epidemic.r0, tolerance=0.05),
        _high_risk_row(outcomes),
        *_reduction_rows(reductions),
        *_ranking_rows(reductions),
    ]
    figures = {
        "reductions": _reductions_figure(reductions),
        "daily_doses": daily_doses_figure(baseline),
        "cumulative_doses": cumulative_doses_figure(baseline),
        "daily_doses_disruption": daily_doses_figure(scenarios["disruption"]),
    }
    for name, results in scenarios.items():
        stem = name.lower().replace(" ", "_").replace(".", "_")
        figures[f"epidemic_{stem}"] = epidemic_figure(results)
        figures[f"epidemic_{stem}"].suptitle(f"Scenario: {name}; per 100 people", fontsize=11)
    tables = {"comparison": comparison_table(rows), "reductions": reductions, "outcomes": outcomes}
    return Output(_findings(reductions, formulas), tables, figures)
