"""From a point's values to one run, and to what that run expects of each observation."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainc

from abm.expected import Expected, spread_over
from abm.run import Run
from economics.checks import Floats
from networks import Threads
from runs.base.declarations import Role, names_with
from runs.base.errors import InputError
from runs.commands.fit.keys import DataKeys
from runs.commands.fit.priors import Priors
from runs.commands.fit.rates import RE, Rates
from runs.commands.fit.series import FLOWS, Series
from runs.commands.shared.sites import each_run, joined_sites
from runs.compute.pieces import Arrays
from runs.study.drawn import with_settings
from runs.study.plan import Plan
from runs.study.posterior import Variation

_DELAY_SHAPE = 4
"""A delay is a gamma number whose deviation is half its mean."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A study's first strategy, and its data. It can be sent to a worker."""

    plan: Plan
    variation: Variation
    priors: Priors
    series: tuple[Series, ...]
    scale: float
    rates: Rates = Rates([], [])  # noqa: RUF009 (a tuple)

    def settings(self, values: Floats) -> tuple[dict[str, Any], dict[str, Any]]:
        """A point's settings of the epidemic, with a rate for any Re, and those of its data."""
        given = self.priors.settings(values)
        observing = {key: given.pop(key) for key in list(given) if key.startswith("fit.")}
        if self.rates.re:
            re = given.pop(RE, None) or given.pop(f"{RE}.1", None)
            given["transmission.community_rate"] = self.rates.at(re)
        return given, observing

    def run(self, values: Floats, luck: int, horizon: int, threads: Threads) -> Floats:
        """What one run expects of each row of each series, then its infections and deaths a person.

        Rows beyond the horizon are NaN, and so is everything if the values make no valid study.
        """
        settings, observing = self.settings(values)
        try:
            plan = with_settings(self.plan, self.variation, settings)
        except InputError:
            return np.full(sum(len(each.rows) for each in self.series) + 2, np.nan)
        plan = dataclasses.replace(plan, days=horizon)
        ((_, _, (run,), _),) = each_run(plan, joined_sites(plan, threads), luck, diary=True)
        means = expected_rows(self.series, run, Expected(run, plan.disease), self.scale, observing)
        totals = [run.series(name).sum() for name in ("new_infections", "new_deaths")]
        return np.concatenate([*means, np.divide(totals, plan.population.people)])


def run_batch(
    model: Model, values: Floats, first: int, horizon: int, size: int, batch: int, threads: Threads
) -> Arrays:
    """One batch of some points, which take the luck of the rounds from `first` on."""
    places = range(len(values))[batch * size : (batch + 1) * size]
    return {"runs": np.array([model.run(values[i], first + i, horizon, threads) for i in places])}


def expected_rows(
    series: tuple[Series, ...],
    run: Run,
    expected: Expected,
    scale: float,
    observing: Mapping[str, Any],
) -> list[Floats]:
    """What a run expects of each series. `observing` has any fitted keys of [[fit.data]]."""
    found = []
    for each in series:
        how = {
            key: observing.get(f"fit.data.{each.keys.label}.{key}", getattr(each.keys, key))
            for key in names_with(DataKeys, Role.OBSERVATION)
        }
        means = _means(each, run, expected, how["delay"], how["half_life"])
        found.append(means * how["reporting"] * (scale if each.is_count else 1))
    return found


def _means(
    series: Series, run: Run, expected: Expected, delay: float, fade: float | None
) -> Floats:
    measure, rows, days = series.keys.measure, series.rows, len(run.daily)
    first, last = rows["first_day"].to_numpy(), rows["last_day"].to_numpy() + 1

    def total(daily: Floats, ages: Any = series.ages) -> Floats:
        """Over each row's days and ages."""
        so_far = np.vstack([0 * daily[:1], _delayed(daily, delay).cumsum(axis=0)])
        sums = ((so_far[np.minimum(last, days)] - so_far[np.minimum(first, days)]) * ages).sum(
            axis=1
        )
        return np.where(last <= days, np.maximum(sums, 0), np.nan)

    def share(part: Floats, whole: Floats, ages: Any = series.ages) -> Floats:
        return total(part, ages) / np.maximum(total(whole, ages), 1e-9)

    if measure in FLOWS:
        return total(getattr(expected, measure)())
    if measure == "in_hospital":
        return total(expected.in_hospital()) / (last - first)
    if measure == "variant_share":
        assert run.new_infections_by_variant is not None
        new = run.new_infections_by_variant.astype(np.float64)
        return share(new[:, [series.variant]], new.sum(axis=1, keepdims=True), 1)
    people = np.tile(expected.people, (days, 1))
    if measure == "prevalence":
        return share(expected.infectious(), people)
    is_any = series.keys.antibodies == "any"
    positive = expected.with_any_antibodies(fade) if is_any else expected.with_antibodies(fade)
    means = share(positive * people, people)
    if (some := rows["unvaccinated"].to_numpy()).any():
        left = expected.unvaccinated()
        means[some] = share(expected.with_antibodies(fade, unvaccinated=True) * left, left)[some]
    return means


def _delayed(daily: Floats, mean: float) -> Floats:
    """Each time is shared between the two nearest whole days, which keeps the mean."""
    if not mean:
        return daily
    days = np.arange(-1, math.ceil(5 * mean) + 3)
    scaled = np.maximum(days, 0) * _DELAY_SHAPE / mean
    short_by = days * gammainc(_DELAY_SHAPE, scaled) - mean * gammainc(_DELAY_SHAPE + 1, scaled)
    return spread_over(daily, np.diff(short_by, 2))
