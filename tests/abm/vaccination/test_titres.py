import csv
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from abm.vaccination.titres import (
    COUDEVILLE,
    KHOURY,
    Estimate,
    TitreGroup,
    TitrePrior,
    efficacy_draws,
    efficacy_ratio,
    point_efficacy,
    truncated,
)
from runs.bundled import DATA


def khoury_arm(ratio, participants=12):
    return TitreGroup(mean=math.log10(ratio), sd=0.44, participants=participants)


@pytest.mark.parametrize(
    ("name", "curve"), [("coudeville_2010", COUDEVILLE), ("khoury_2021", KHOURY)]
)
def test_curves_agree_with_the_bundled_table(name, curve):
    with (DATA / "fractional-dosing/protection_curves.csv").open() as file:
        row = next(row for row in csv.reader(file) if row[0] == name)
    ours = [curve.midpoint, *curve.midpoint_interval, curve.slope, *curve.slope_interval]
    assert ours == pytest.approx([float(cell) for cell in row[2:]], abs=1e-6)


def test_coudeville_protection():
    protection = COUDEVILLE.protection(np.log([10, 17.184, 40, 80, 160]))
    assert protection == pytest.approx([0.33108, 0.5, 0.74979, 0.88058, 0.94776], abs=1e-5)


def test_khoury_point_estimates():
    ratios = [0.202, 0.5, 1, 2, 4, 223 / 94, 1.022544581]
    expected = [0.5, 0.70927, 0.83240, 0.91330, 0.95899, 0.92736, 0.83565]
    ours = [point_efficacy(khoury_arm(ratio), curve=KHOURY) for ratio in ratios]
    assert ours == pytest.approx(expected, abs=2e-5)


@given(st.floats(-3, 3), st.floats(0, 0.8))
def test_risk_agrees_with_adaptive_integration(mean, sd):
    def integrand(z):
        return special.expit(-3 * (mean + sd * z - KHOURY.midpoint)) * math.exp(-z * z / 2)

    exact = integrate.quad(integrand, -10, 10)[0] / math.sqrt(2 * math.pi)
    assert KHOURY.risk(mean, sd) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("ratio", "participants", "expected"),
    [(1.022544581, 12, (0.822, 0.683, 0.922)), (1.284414726, 12, (0.851, 0.723, 0.936))],
)
def test_ten_micrograms_of_bnt162b2(ratio, participants, expected):
    arm, rng = khoury_arm(ratio, participants), np.random.default_rng(1)
    (draws,) = efficacy_draws([arm], curve=KHOURY, draws=100_000, rng=rng)
    estimate = Estimate.of(truncated(draws, full=0.95))
    assert estimate.mean == pytest.approx(expected[0], abs=0.002)
    assert estimate[1:] == pytest.approx(expected[1:], abs=0.004)


def test_synthetic_influenza_trial_with_both_efficacies_estimated():
    control, *arms = (
        TitreGroup(mean=math.log(gmt), sd=1, participants=n)
        for gmt, n in [(20, 558), (50, 274), (40, 284)]
    )
    points = [point_efficacy(arm, curve=COUDEVILLE, control=control) for arm in arms]
    assert points == pytest.approx([0.44351, 0.34563], abs=2e-5)
    rng = np.random.default_rng(2)
    full, half = efficacy_draws(arms, curve=COUDEVILLE, control=control, draws=100_000, rng=rng)
    assert Estimate.of(full) == pytest.approx((0.439, 0.331, 0.552), abs=0.004)
    assert Estimate.of(half) == pytest.approx((0.342, 0.245, 0.449), abs=0.004)
    assert efficacy_ratio(half, full=full)[1:] == pytest.approx((0.627, 0.938), abs=0.005)


def test_ratio_leaves_out_draws_where_the_full_dose_is_worse_or_useless():
    ratio = efficacy_ratio(np.array([0.2, 0.9, -0.3]), full=np.array([0.4, 0.8, -0.1]))
    assert ratio == (0.5, 0.5, 0.5)


def test_gmt_interval_gives_back_the_spread_it_came_from():
    half_width = 10 ** (1.96 * 0.4 / math.sqrt(25))
    interval = (50 / half_width, 50 * half_width)
    arm = TitreGroup.from_gmt(50, interval=interval, participants=25, curve=KHOURY)
    assert (10**arm.mean, arm.sd) == pytest.approx((50, 0.4))


def test_without_a_prior_the_mean_follows_students_t():
    means, _ = TitreGroup(mean=1, sd=2, participants=5).draw(20_000, np.random.default_rng(3))
    assert stats.kstest(means, stats.t(4, 1, 2 / math.sqrt(5)).cdf).pvalue > 0.01


def test_a_prior_made_of_earlier_data_equals_pooling_the_data():
    earlier, later = np.array([0.1, 0.9, 0.4, 0.7]), np.array([1.5, 0.8, 2.0, 1.1, 1.3])
    prior = TitrePrior(mean=earlier.mean(), mean_weight=4, sd=earlier.std(ddof=1), sd_weight=3)

    def draws(titres, prior=None):
        arm = TitreGroup(
            mean=titres.mean(), sd=titres.std(ddof=1), participants=len(titres), prior=prior
        )
        return arm.draw(50, np.random.default_rng(4))

    np.testing.assert_allclose(draws(later, prior), draws(np.concatenate([earlier, later])))


def test_slopes_are_always_positive():
    vague = dataclasses.replace(COUDEVILLE, slope_interval=(0.01, 10.0))
    assert vague.draw(1000, np.random.default_rng(5))[1].min() > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TitreGroup(mean=0, sd=1, participants=1), "at least 2"),
        (lambda: TitreGroup(mean=math.nan, sd=1, participants=9), "finite mean"),
        (lambda: TitreGroup.from_gmt(9, interval=(1, 5), participants=9, curve=KHOURY), "outside"),
        (lambda: TitrePrior(mean=0, mean_weight=0, sd=1, sd_weight=1), "positive"),
        (lambda: dataclasses.replace(KHOURY, slope=-1.0), "slope"),
        (lambda: Estimate.of(np.empty(0)), "no draws"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(ValueError, match=message):
        make()
