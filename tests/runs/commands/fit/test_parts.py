"""The laws of observation, the scores and the sampler, against what is known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logit

from runs.commands.fit.errors import Counts, Shares
from runs.commands.fit.keys import DataKeys
from runs.commands.fit.model import _delayed
from runs.commands.fit.predictions import _scores
from runs.commands.fit.priors import Priors
from runs.commands.fit.sampler import Sampler
from runs.commands.fit.scores import same_as_last, weighted_interval_score
from runs.commands.fit.series import FITTED, HELD_BACK, LEFT_OUT, Series

NONE = np.full(1, np.nan)


def test_counts_are_negative_binomial():
    counts, means = np.array([0.0, 3, 250]), np.array([2.0, 5, 300])
    known = stats.nbinom.logpmf(counts, 25, 25 / (25 + means))
    assert Counts(counts, 1).log_chance(means, 0.2) == pytest.approx(known, abs=1e-3)
    drawn = Counts(counts, 1).draw(np.tile(means, (40_000, 1)), 0.2, np.random.default_rng(0))
    assert drawn.var(axis=0) == pytest.approx(means + 0.04 * means**2, rel=0.04)


def test_a_count_that_the_model_rules_out_is_only_unlikely():
    assert -30 < Counts(np.array([20.0]), 1000).log_chance(np.zeros(1), 0.1)[0] < -4


def test_shares_are_beta_binomial_or_normal_on_the_logit():
    seen, mean = np.array([0.3]), np.array([0.25])
    counted = Shares(seen, 0.3, np.array([200.0]), NONE, NONE)
    known = stats.betabinom.logpmf(60, 200, 100 / 0.75, 100 / 0.25)
    assert counted.log_chance(mean, 0.1) == pytest.approx(known)
    assert counted.log_chance(mean, 0) == pytest.approx(stats.binom.logpmf(60, 200, 0.25), abs=1e-3)
    ends = np.array([0.26]), np.array([0.34])
    sd = (logit(0.34) - logit(0.26)) / (2 * 1.959964)
    known = stats.norm.logpdf(logit(0.3), logit(0.25), sd)
    assert Shares(seen, 0.3, np.array([200.0]), *ends).log_chance(mean, 0) == pytest.approx(
        known, abs=1e-3
    )


@pytest.mark.parametrize("mean", [0.3, 4.0, 17.5])
def test_a_delay_keeps_the_total_and_has_its_mean(mean):
    moved = _delayed(np.eye(200)[:, :1], mean)[:, 0]
    assert (moved.sum(), moved @ np.arange(200)) == pytest.approx((1, mean), rel=1e-3)


def test_the_score_is_that_of_bracher_et_al():
    draws = np.random.default_rng(0).gamma(5, 10, 5000)
    outside = np.array([0.02, 0.05, *np.arange(1, 10) / 10])
    low, high = np.quantile(draws, outside / 2), np.quantile(draws, 1 - outside / 2)
    for seen in (10, 48, 200):
        each = high - low + 2 / outside * ((low - seen).clip(0) + (seen - high).clip(0))
        known = (abs(seen - np.median(draws)) / 2 + (outside / 2 * each).sum()) / 11.5
        assert weighted_interval_score(draws, seen) == pytest.approx(known)
    assert weighted_interval_score(np.array([7.0]), 10) == pytest.approx(3)
    assert sorted(same_as_last(np.array([1.0, 9, 5]), 1)) == [0, 1, 9, 13]


@pytest.mark.parametrize("gap", ["left out", "absent"])
def test_a_forecast_counts_periods_and_not_rows(gap):
    """Counts rise by 10 a week, so a guess so many weeks ahead is as far off as they ever moved."""
    weeks = np.arange(9)
    rows = pd.DataFrame({"first_day": 7 * weeks, "last_day": 7 * weeks + 6, "observed": 10 * weeks})
    rows = rows.assign(series="a", group="all", expected=0, low=0, high=0)
    rows["use"] = np.where(weeks < 6, FITTED, HELD_BACK)
    seen = np.zeros((1, 9))
    whole = _scores(rows, seen)
    rows.loc[[2, 6], "use"] = LEFT_OUT
    found = _scores(rows if gap == "left out" else rows.drop([2, 6]), seen)
    assert [each["ahead"] for each in found] == [2, 3]
    for each, before in zip(found, whole[1:], strict=True):
        moves = 10.0 * each["ahead"] * np.array([-1, 1])
        pairs = 2  # Weeks 1 and 3, and 3 and 5, are two apart; 0 and 3, and 1 and 4, are three.
        known = weighted_interval_score(np.repeat(50 + moves, pairs), each["observed"])
        assert (each["naive_score"], each["ahead"]) == (pytest.approx(known), before["ahead"])
    rows.loc[2, "use"] = FITTED
    assert _scores(rows if gap == "left out" else rows.drop(6), seen) == whole[1:]


def test_the_sampler_matches_a_grid_on_a_curved_model():
    """Two numbers, of which the data see little but a product."""
    times = np.arange(12)

    def model(points):
        a, b = np.moveaxis(points, -1, 0)[..., None]
        return 2000 * np.exp(0.5 * a + 0.1 * a**2 + 0.4 * b + 0.02 * times * b)

    rng = np.random.default_rng(3)
    seen = rng.negative_binomial(100, 100 / (100 + model(np.array([0.8, -0.5])))).astype(float)
    rows = pd.DataFrame({"last_day": times, "value": seen, "use": FITTED})
    rows[["n", "low", "high"]] = np.nan
    series = Series(
        "deaths", DataKeys(measure="deaths", file="x.csv", spread=0.1), rows, np.ones(1)
    )
    sampler = Sampler(Priors((), (0, 1, 2), 1.0), (series,), days=12, steps=30, draws=2000, seed=1)
    for number in range(sampler.pieces):
        means = model(sampler.batch(number).points)
        sampler.take(number, np.hstack([means, np.zeros((len(means), 2))]))
    grid = np.stack(np.meshgrid(*[np.linspace(-3, 4, 281)] * 2), axis=-1).reshape(-1, 2)
    logs = stats.nbinom.logpmf(seen, 100, 100 / (100 + model(grid))).sum(axis=1)
    weights = np.exp(logs - logs.max() - (grid**2).sum(axis=1) / 2)
    mean = np.average(grid, weights=weights, axis=0)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights, axis=0))
    points = sampler.sample().points
    assert sampler.settled
    assert np.abs((points.mean(axis=0) - mean) / sd).max() < 0.2
    assert points.std(axis=0) == pytest.approx(sd, rel=0.15)
