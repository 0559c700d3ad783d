"""The tables of the probabilistic analysis."""

import dataclasses

import numpy as np
import pandas as pd

from economics import decision_curves, evppi, monte_carlo_error
from economics.checks import Floats
from runs.analysis import Decision, Terms, decide
from runs.analysis.decision import terms_for
from runs.base.progress import progress
from runs.commands.sensitivity.evaluated import Evaluated
from runs.study.keys import Study

METHOD = "probabilistic"
EVERYTHING = "all parameters"


def make_decision(run: Evaluated) -> Decision:
    """The decision over the samples, without the repeats that measure chance."""
    count, values = run.keys.samples, run.values[METHOD]
    wtps, effect = values.wtp[:count], values.effect[:, :count]
    decision = _decided(run, effect, float(wtps[0]), values.weighted)
    if np.ptp(wtps) == 0:
        return decision
    # Curves need one willingness to pay, so each sample's own becomes a weight on its years. A
    # named threshold takes the place of each sample's own, so its table has no such weights.
    wtp = float(f"{wtps.mean():.4g}")
    weighted = _decided(run, effect * (wtps / wtp)[:, None], wtp, True)
    return dataclasses.replace(weighted, thresholds=decision.thresholds)


def _decided(run: Evaluated, effect: Floats, wtp: float, weighted: bool) -> Decision:
    return decide(
        cost=run.values[METHOD].cost[:, : run.keys.samples],
        effect=effect,
        wtp=wtp,
        scenarios=run.scenarios,
        strategies=run.strategies,
        wtp_grid=run.study.economics.wtp_grid,
        terms=terms_of(run.study, weighted),
        student=run.study.economics.intervals == "student",
        comparator=run.strategies[run.comparator],
        thresholds=run.study.economics.thresholds,
        cases=run.cases,
    )


def terms_of(study: Study, weighted: bool) -> Terms:
    return terms_for(study.economics.measure, study.economics.currency, weighted=weighted)


def draws(run: Evaluated) -> pd.DataFrame:
    """The parameters of each sample, in the form that `samples_file` reads."""
    table = pd.DataFrame(run.designs[METHOD].values[: run.keys.samples], columns=run.names)
    table.insert(0, "sample", table.index, allow_duplicates=True)
    return table


def information(run: Evaluated, decision: Decision, *, show: bool) -> pd.DataFrame:
    """EVPPI of each parameter, each group, and all together. NaN if samples are too few."""
    inputs = run.designs[METHOD].values[: run.keys.samples]
    sets = {("parameter", name): [i] for i, name in enumerate(run.names)}
    for i, each in enumerate(run.parameters):
        if each.keys.group:
            sets.setdefault(("group", each.keys.group), []).append(i)
    sets["all", EVERYTHING] = list(range(len(run.names)))
    rows = []
    with progress("EVPPI", len(sets) * len(run.scenarios), show=show) as advance:
        for scenario, nmb in zip(run.scenarios, decision.nmb, strict=True):
            for (kind, name), members in sets.items():
                try:
                    value, error = evppi(nmb=nmb, parameters=inputs[:, members])
                except ValueError:
                    value = error = np.nan
                rows.append((scenario, kind, name, value, error))
                advance(1)
    return pd.DataFrame(rows, columns=["scenario", "kind", "name", "evppi", "standard_error"])


def variance(run: Evaluated) -> pd.DataFrame:
    """Chance is measured on the samples that were run twice. The rest is due to parameters."""
    count, rows = run.keys.samples, []
    fixed = not any(each.varies for each in run.parameters)
    for labels, outcome in run.outcomes(METHOD):
        first, again = outcome[:count], outcome[count:]
        halves = (first[: len(again)] - again) ** 2 / 2
        total = first.var(ddof=1)
        chance = total if fixed else min(halves.mean(), total)
        rows.append(
            labels
            | {"total": total, "parameters": total - chance, "chance": chance}
            | {"chance_share": chance / total if total else 0.0}
            | {"chance_share_error": monte_carlo_error(halves) / total if total else 0.0}
        )
    return pd.DataFrame(rows)


def convergence(decision: Decision) -> pd.DataFrame:
    """The answer from the first so many samples, for the strategy that is best in the end."""
    total, rows = decision.nmb.shape[1], []
    counts = np.unique(np.geomspace(min(10, total), total, 25).round().astype(int))
    for i, best in enumerate(decision.best.itertuples()):
        first, second = map(decision.strategies.index, (best.strategy, best.runner_up))
        gaps = decision.nmb[i, :, first] - decision.nmb[i, :, second]
        for count in counts:
            cost, effect = decision.cost[i, :count], decision.effect[i, :count]
            curves = decision_curves(cost=cost, effect=effect, wtp=decision.wtp)
            estimates = {
                "lead": (gaps[:count].mean(), float(monte_carlo_error(gaps[:count]))),
                "probability": (
                    curves.acceptability[0, first],
                    curves.acceptability_error[0, first],
                ),
                "evpi": (curves.evpi[0], curves.evpi_error[0]),
            }
            rows += [
                (best.scenario, best.strategy, name, count, *pair)
                for name, pair in estimates.items()
            ]
    columns = ["scenario", "strategy", "quantity", "samples", "estimate", "mc_error"]
    return pd.DataFrame(rows, columns=columns)
