import numpy as np
import pandas as pd
import pytest
from scipy import stats

from economics import evsi, fit_trial_curve

SIZES = np.array([10, 30, 100, 300, 1000])


def exact(n, mean=500, prior=2000, sd=10_000):
    s = prior * np.sqrt(n / (n + sd**2 / prior**2))
    return s * (stats.norm.pdf(mean / s) - mean / s * stats.norm.sf(mean / s))


@pytest.fixture(scope="module")
def normal():
    truth = stats.norm.ppf((np.arange(8000) + 0.5) / 8000, 500, 2000)
    nmb = np.column_stack([0 * truth, truth])
    return np.array([evsi(nmb=nmb, truth=truth, size=n, sd=10_000) for n in SIZES])


def test_a_normal_mean_has_its_closed_form(normal):
    assert (np.abs(normal[:, 0] - exact(SIZES)) < 2 * normal[:, 1]).all()
    assert (normal[:, 1] < 0.07 * exact(SIZES)).all()


def test_the_exact_best_size():
    curve = fit_trial_curve(sizes=SIZES, values=10_000 * exact(SIZES))
    best = curve.best_size(least=10, most=1000, cost_each=2000)
    assert best == 201
    assert round(curve(best) - 100_000 - 2000 * best) == 4_785_461


def test_the_size_from_estimates_is_nearly_as_good(normal):
    curve = fit_trial_curve(sizes=SIZES, values=10_000 * normal[:, 0])
    best = curve.best_size(least=10, most=1000, cost_each=2000)
    assert 10_000 * exact(best) - 100_000 - 2000 * best > 0.999 * 4_785_461


def test_one_binomial_arm_against_a_sum_over_its_outcomes():
    chance = stats.beta.ppf((np.arange(8000) + 0.5) / 8000, 3, 7)
    events = np.arange(21)
    gain = np.maximum((3 + events) / 30 - 0.35, 0) @ stats.betabinom.pmf(events, 20, 3, 7)
    nmb = np.column_stack([0 * chance, chance - 0.35])
    value, error = evsi(nmb=nmb, truth=chance, size=20)
    assert abs(value - gain) < 2 * error < 0.15 * gain


def test_the_chemotherapy_example_of_voi(reference_data):
    samples = pd.read_csv(reference_data / "cea/voi_chemo_psa.csv")
    arms = pd.read_csv(reference_data / "cea/voi_chemo_trial_parameters.csv").iloc[:, 1:3]
    nmb = (20_000 * samples["effect"] - samples["cost"]).to_numpy().reshape(len(arms), 2)
    assert evsi(nmb=nmb, truth=arms, size=100).value == pytest.approx(242.1, abs=6)


def test_a_trial_of_what_is_known_or_does_not_matter_is_worth_nothing():
    rng = np.random.default_rng(0)
    nmb = rng.normal(size=(500, 2))
    assert evsi(nmb=nmb, truth=np.full(500, 0.3), size=50) == (0, 0)
    assert evsi(nmb=nmb, truth=rng.random(500), size=50).value == 0
    assert fit_trial_curve(sizes=SIZES, values=0 * SIZES)(SIZES).tolist() == [0] * 5
