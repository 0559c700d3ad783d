"""Outcomes by region, and errors from the spread between a region's communities."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from economics.checks import Floats
from runs.analysis.decision import errors_for_95, is_clear
from runs.analysis.outcomes import MEASURES, Outcomes
from runs.analysis.study import Analysis, compared_outcomes, harms_of
from runs.analysis.tidy import tidy
from runs.analysis.valuation import burden
from runs.analysis.waves import wave_tables

_NORMAL_95 = 1.959964


class RegionalOutcomes(NamedTuple):
    """Totals of batches of communities, in simulated people."""

    names: tuple[str, ...]
    people: NDArray[np.int64]
    """The head count of each region, simulated or not."""
    region: NDArray[np.int64]
    """Each batch's."""
    totals: NDArray[np.float64]
    """By batch, scenario, strategy, round, age group and MEASURES."""
    waves: NDArray[np.float64] | None = None
    """With travel: the mean share newly infected, by region, scenario, strategy and day."""
    arrivals: NDArray[np.float64] | None = None
    """The same for `arrival_days`, by round. Each region is then one batch."""


class _Estimate(NamedTuple):
    mean: Floats
    error: Floats
    freedom: Any


class _Batches:
    """Each batch in each round, as an independent observation of its region."""

    def __init__(self, regions: RegionalOutcomes, outcomes: Outcomes) -> None:
        self.regions = regions
        self.rounds = regions.totals.shape[3]
        by_batch = np.moveaxis(regions.totals, 0, 2)
        totals = by_batch.reshape(*by_batch.shape[:2], -1, *by_batch.shape[4:])
        self.outcomes = dataclasses.replace(outcomes, totals=totals)
        self.region = np.repeat(regions.region, self.rounds)
        self.people = totals[0, 0, :, :, MEASURES.index("people")].sum(axis=-1)

    def estimate(self, values: Floats) -> tuple[_Estimate, _Estimate]:
        """Each region's total (on the first axis), and their sum.

        A batch's variance is in proportion to its people. A region with one observation has no
        error of its own, and enters the sum with the mean variance of the others.
        """
        totals, variances, scales = [], [], []
        for number, represented in enumerate(self.regions.people):
            own, people = values[..., self.region == number], self.people[self.region == number]
            rate = own.sum(axis=-1) / people.sum()
            squares = ((own - rate[..., None] * people) ** 2 / people).sum(axis=-1)
            totals.append(rate * represented)
            variances.append(squares / (len(people) - 1 or np.nan))
            scales.append(float(represented) ** 2 / people.sum())
        per_person, shape = np.array(variances), (-1,) + (1,) * (values.ndim - 1)
        scale, freedom = np.reshape(scales, shape), np.bincount(self.region).reshape(shape) - 1
        known = [variance for variance in variances if not np.isnan(variance).any()]
        parts = (
            np.where(np.isnan(per_person), np.mean(known or variances, axis=0), per_person) * scale
        )
        whole = parts.sum(axis=0)
        # Welch and Satterthwaite's degrees of freedom.
        shares = np.divide(parts, whole, out=np.ones_like(parts), where=whole > 0)
        pooled = 1 / (shares**2 / np.maximum(freedom, 1)).sum(axis=0)
        each = _Estimate(np.array(totals), np.sqrt(per_person * scale), freedom)
        return each, _Estimate(each.mean.sum(axis=0), np.sqrt(whole), np.maximum(pooled, 1))


def analyse_regions(
    regions: RegionalOutcomes, outcomes: Outcomes, analysis: Analysis, *, drawn: bool = False
) -> dict[str, pd.DataFrame]:
    """The table `regions`, and those of the decision with errors from between communities.

    If each round is `drawn` from a posterior, all its communities share that draw. They are then
    not independent, and every error comes from the spread between whole rounds.
    """
    if by_rounds := drawn and regions.totals.shape[3] > 1:
        numbers = np.arange(len(regions.names))
        totals = np.stack([regions.totals[regions.region == each].sum(axis=0) for each in numbers])
        regions = regions._replace(region=numbers, totals=totals)
    batches = _Batches(regions, outcomes)
    valuation = dataclasses.replace(analysis.valuation, scale=1.0)
    compared = compared_outcomes(batches.outcomes, valuation)
    cost = burden(batches.outcomes, valuation)[1]
    absolute = {"people": batches.outcomes.measure("people")}
    absolute |= harms_of(batches.outcomes, valuation)
    values = {name: each.sum(axis=-1) for name, each in absolute.items()} | {"cost": cost}
    values |= compared
    each, national = batches.estimate(np.stack(list(values.values()), axis=2))
    axes = {"region": regions.names, "scenario": outcomes.scenarios}
    axes |= {"strategy": outcomes.strategies, "outcome": tuple(values)}

    columns = {"mean": each.mean, "mc_error": each.error}
    if valuation.student:
        margin = errors_for_95(each.freedom) * each.error
        columns |= {"low": each.mean - margin, "high": each.mean + margin}
    tables = {"regions": tidy(axes, columns)}
    if regions.waves is not None and regions.arrivals is not None:
        # Joined regions are not independent, so only whole rounds say how sure their sum is.
        return tables | wave_tables(
            regions.names, regions.people, regions.waves, regions.arrivals, outcomes
        )
    if by_rounds:
        return tables

    summary = analysis.summary.copy()
    summary["mc_error"] = national.error[..., -len(compared) :].ravel()
    if batches.rounds == 1:
        freedom = national.freedom[..., -len(compared) :].ravel()
        margin = summary["mc_error"] * (errors_for_95(freedom) if valuation.student else _NORMAL_95)
        summary["low"], summary["high"] = summary["mean"] - margin, summary["mean"] + margin

    best, nmb = analysis.best.copy(), compared["nmb"]
    scenarios = [outcomes.scenarios.index(name) for name in best["scenario"]]
    first = nmb[scenarios, [outcomes.strategies.index(name) for name in best["strategy"]]]
    best["mc_error"] = batches.estimate(first)[1].error
    if len(outcomes.strategies) > 1:
        second = nmb[scenarios, [outcomes.strategies.index(name) for name in best["runner_up"]]]
        _, error, freedom = batches.estimate(first - second)[1]
        best["lead_mc_error"] = error
        best["clear_lead"] = is_clear(best["lead"], error, freedom if valuation.student else np.inf)
    tables |= {"summary": summary, "best": best}
    if analysis.thresholds is not None and valuation.thresholds:
        effect = compared.get(f"weighted_{valuation.gain}", compared[valuation.gain])
        at = [wtp * effect - compared["incremental_cost"] for wtp in valuation.thresholds.values()]
        error = batches.estimate(np.stack(at, axis=1))[1].error
        labels = [outcomes.scenarios, list(valuation.thresholds), outcomes.strategies]
        rows = pd.MultiIndex.from_frame(analysis.thresholds[["scenario", "threshold", "strategy"]])
        places = pd.MultiIndex.from_product(labels).get_indexer(rows)
        tables["thresholds"] = analysis.thresholds.assign(mc_error=error.ravel()[places])
    return tables
