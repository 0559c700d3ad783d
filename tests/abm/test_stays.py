"""Stays that are not geometric."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from abm import Disease, Stay, Transmission, simulate
from tests.abm.builders import network_of


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.2, 60), st.floats(0.05, 1.5), st.sampled_from([Stay.gamma, Stay.lognormal]))
def test_whole_days_keep_the_mean_and_the_standard_deviation(mean, relative, law):
    assume(mean * relative > 0.5 and mean * relative**3 < 10)
    chances = np.array(law(mean, mean * relative).chances)
    days = np.arange(len(chances))
    assert chances @ days == pytest.approx(mean, rel=1e-4)
    assert np.sqrt(chances @ (days - mean) ** 2) == pytest.approx(mean * relative, rel=2e-3)


@pytest.mark.parametrize(
    ("law", "continuous"),
    [(Stay.gamma, stats.gamma(4, scale=10)), (Stay.lognormal, stats.lognorm(0.5, scale=40))],
)
def test_a_long_stay_has_the_shape_of_its_law(law, continuous):
    chances = law(continuous.mean(), continuous.std()).chances
    np.testing.assert_allclose(chances[:200], continuous.pdf(np.arange(200)), atol=2e-5)


def test_no_spread_is_a_fixed_stay():
    assert Stay.gamma(3, 0) == Stay((0, 0, 0, 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Stay.gamma(2.5, 0.2), "sd of 0.5 or more"),
        (lambda: Stay.lognormal(20, 300), "more than 2000 days"),
        (lambda: Stay((0.5, 0.4)), "add up to 1"),
    ],
)
def test_impossible_stays_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_engine_draws_the_table():
    stay = Stay((0.1, 0, 0.001, 0.5, 0.399))
    disease = Disease(initial_exposed=1, symptomatic_share=1, exposed_days=stay)
    network = network_of(20_000)
    run = simulate(network, Transmission(community_rate=0), disease=disease, days=6)
    left = -np.diff(run.series("E"), prepend=network.people)
    assert left[1] == left[5] == 0
    expected = np.array(stay.chances)[[0, 2, 3, 4]] * network.people
    assert stats.chisquare(left[[0, 2, 3, 4]], expected).pvalue > 0.001
