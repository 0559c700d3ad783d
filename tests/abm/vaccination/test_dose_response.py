import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from abm.vaccination.dose_response import (
    COUDEVILLE,
    KHOURY,
    linear_efficacy,
    titre_efficacy,
    titre_efficacy_draws,
)
from abm.vaccination.titres import TitreGroup


def test_linear_efficacy_joins_the_points_in_any_order():
    points = [(1, 0.9), (0.2, 0.3), (0.5, 0.8)]
    efficacies = [linear_efficacy(f, points=points) for f in (0.2, 0.35, 0.5, 0.75, 1)]
    assert efficacies == pytest.approx([0.3, 0.55, 0.8, 0.85, 0.9])


@pytest.mark.parametrize(
    ("fraction", "points", "message"),
    [
        (0.1, [(0.2, 0.5), (1, 1)], "not extrapolated"),
        (1.1, [(0.2, 0.5), (1, 1)], "not extrapolated"),
        (math.nan, [(0.2, 0.5), (1, 1)], "not extrapolated"),
        (1, [(1, 0.5), (1, 1)], "only once"),
        (1, [(1, 95)], "from 0 to 1"),
        (1, [], "pairs"),
    ],
)
def test_linear_efficacy_refuses(fraction, points, message):
    with pytest.raises(ValueError, match=message):
        linear_efficacy(fraction, points=points)


@pytest.mark.parametrize(
    ("full", "rounded"), [(0.52, [0.44, 0.35, 0.28]), (0.91, [0.87, 0.83, 0.77])]
)
def test_khoury_halvings_agree_with_an_average_over_people(full, rounded):
    people = stats.norm(0, 0.44).ppf((np.arange(20_000) + 0.5) / 20_000)

    def efficacy(mean):
        return special.expit(3 * (mean + people)).mean()

    mean = optimize.brentq(lambda mean: efficacy(mean) - full, -2, 2)
    fractions = (1 / 2, 1 / 4, 1 / 8)
    ours = [titre_efficacy(f, full_efficacy=full) for f in fractions]
    assert ours == pytest.approx([efficacy(mean + math.log10(f) / 2) for f in fractions], abs=1e-5)
    assert [round(value, 2) for value in ours] == rounded


def test_without_spread_the_odds_of_protection_scale_as_a_power():
    efficacy = titre_efficacy(0.25, full_efficacy=0.8, curve=COUDEVILLE, spread=0)
    assert efficacy / (1 - efficacy) == pytest.approx(4 * 0.5**1.299)


def test_a_control_group_sets_the_baseline():
    control = TitreGroup(mean=math.log(20), sd=1, participants=558)
    efficacy = titre_efficacy(
        40 / 50, full_efficacy=0.44351, curve=COUDEVILLE, exponent=1, control=control
    )
    assert efficacy == pytest.approx(0.34563, abs=2e-5)


@given(
    st.floats(0.001, 1),
    st.floats(0.01, 1),
    st.floats(0, 0.9999),
    st.floats(0, 2),
    st.sampled_from([KHOURY, COUDEVILLE]),
)
def test_less_antigen_never_protects_more(fraction, share, full, exponent, curve):
    settings = {"full_efficacy": full, "exponent": exponent, "curve": curve}
    smaller, larger = (titre_efficacy(f, **settings) for f in (fraction * share, fraction))
    assert -1e-12 <= smaller <= larger + 1e-9
    assert larger <= full
    draws = titre_efficacy_draws(fraction, draws=30, rng=np.random.default_rng(0), **settings)
    assert draws.shape == (30,)
    assert draws.min() >= 0
    assert draws.max() <= full


def test_draws_match_the_trial_that_has_the_same_titres():
    # A titre of 4 gives 0.95899, and this fraction scales it to that of 10 µg of BNT162b2.
    rng = np.random.default_rng(1)
    draws = titre_efficacy_draws(
        1.022544581 / 4, full_efficacy=0.95899, exponent=1, draws=100_000, rng=rng
    )
    assert draws.mean() == pytest.approx(0.822, abs=0.002)
    assert np.quantile(draws, [0.025, 0.975]) == pytest.approx([0.683, 0.922], abs=0.004)


def test_draws_above_the_full_dose_are_discarded_not_clipped():
    draws = titre_efficacy_draws(0.9, full_efficacy=0.5, draws=2000, rng=np.random.default_rng(2))
    assert len(np.unique(draws)) == 2000
    assert 0.499 < draws.max() < 0.5


@pytest.mark.parametrize(
    "change", [{"fraction": 0}, {"fraction": 2}, {"full_efficacy": 1}, {"exponent": -1}]
)
def test_titre_efficacy_refuses(change):
    with pytest.raises(ValueError, match="must be"):
        titre_efficacy(**{"fraction": 0.5, "full_efficacy": 0.9, **change})
