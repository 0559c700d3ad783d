import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from abm.meanfield.final_size import mosquito_serial_interval, wallinga_teunis


@pytest.mark.parametrize(
    ("lifespan", "survivor", "moments", "median", "cdf", "weight"),
    [
        (7, 7.1917, (22.772, 9.594), 21.19, (0.4457, 0.8033), 0.04653),
        (14, 9.3510, (31.931, 15.877), 28.67, (0.2267, 0.5381), 0.03089),
    ],
)
def test_reference_serial_intervals(lifespan, survivor, moments, median, cdf, weight):
    interval = mosquito_serial_interval(mosquito_lifespan=lifespan)
    mosquito, human = interval.mosquito_incubation, interval.human_incubation
    parts = [mosquito.mean, mosquito.sd / mosquito.mean, human.mean, human.sd / human.mean]
    assert parts == pytest.approx([12.7408, 0.6055, 4.5801, 0.3625], abs=0.001)
    assert interval.survivor_incubation.mean == pytest.approx(survivor, abs=0.01)
    assert (interval.mean, interval.sd) == pytest.approx(moments, abs=0.02)
    assert interval.quantile(0.5) == pytest.approx(median, abs=0.05)
    assert interval.cdf([20, 30]) == pytest.approx(cdf, abs=0.001)
    weights = interval.daily_weights()
    assert (len(weights), weights[0]) == (301, 0)
    assert (weights[20], weights.sum()) == pytest.approx((weight, 1), abs=1e-5)


def test_serial_interval_agrees_with_simulated_mosquitoes():
    rng, n = np.random.default_rng(1), 50_000
    incubation = rng.weibull(1.7, n) * np.exp(-7.6 + 0.11 * 24) ** (-1 / 1.7)
    bite = rng.exponential(10, n)  # Bites come at a steady rate for as long as a mosquito lives.
    onsets = rng.exponential(3, n) + bite + rng.lognormal(1.2, 0.5, n)
    interval = mosquito_serial_interval(
        mosquito_lifespan=10,
        temperature=24,
        infectious_period=3,
        incubation_log_mean=1.2,
        incubation_log_sd=0.5,
    )
    assert stats.kstest(onsets[bite > incubation], interval.cdf).pvalue > 0.01


def test_small_outbreak_worked_by_hand():
    result = wallinga_teunis([1, 2, 4, 3], weights=[0, 0.6, 0.4])
    assert result.mean == pytest.approx([3, 1.875, 0.5625, 0])
    assert result.sd == pytest.approx([0.866025, 0.572822, 0.1875, 0], abs=1e-6)
    assert result.high[0] == pytest.approx(3 + 1.959964 * 0.866025)


def test_agrees_with_simulated_infection_trees():
    cases, weights = [2, 1, 0, 4, 3, 5], np.array([0, 0.2, 0.5, 0.3, 0, 0])
    onsets, rng = np.repeat(np.arange(6), cases), np.random.default_rng(2)
    offspring = np.zeros(40_000)
    for day in onsets[onsets > 0]:
        odds = weights[np.maximum(day - onsets, 0)]
        offspring += np.isin(rng.choice(onsets, 40_000, p=odds / odds.sum()), [1, 2, 3])
    result = wallinga_teunis(cases, weights=weights, windows=[(1, 3)])
    expected = (offspring.mean() / 5, offspring.std() / 5)
    assert (result.mean[0], result.sd[0]) == pytest.approx(expected, abs=0.005)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=20))
def test_every_case_after_the_first_day_has_one_infector(later):
    result = wallinga_teunis([1, *later], weights=np.arange(25))
    assert np.nansum(result.mean * result.cases) == pytest.approx(sum(later))
    assert (np.isnan(result.mean) == (result.cases == 0)).all()


def test_agrees_with_epiestim(reference_data):
    def table(name):
        path = reference_data / "epiestim" / f"flu2009_{name}.csv"
        return np.genfromtxt(path, delimiter=",", names=True)

    theirs = table("wallinga_teunis_epiestim")
    ours = wallinga_teunis(
        table("incidence")["cases"],
        weights=table("serial_interval")["probability"],
        windows=[(int(row["day_start"]) - 1, int(row["day_end"]) - 1) for row in theirs],
    )
    assert ours.mean == pytest.approx(theirs["mean_r"], abs=1e-7)
    assert theirs["sd_r_from_50_simulations"] == pytest.approx(ours.sd, rel=0.3)
    assert ours.sd[::5] == pytest.approx(
        [0.133788, 0.081634, 0.039641, 0.065615, 0.292820], abs=1e-6
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cases": [1, -1]}, "cases"),
        ({"weights": [0.5, 0.5]}, "lag 0"),
        ({"windows": [(0, 2)]}, "window"),
        ({"level": 95}, "level"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        wallinga_teunis(**{"cases": [1, 2], "weights": [0, 1], **change})
