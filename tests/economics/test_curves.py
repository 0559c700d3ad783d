import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from economics import decision_curves, describe, monte_carlo_error


def test_the_highest_mean_need_not_win_most_often():
    effect = [[0, -1], [0, -1], [0, -1], [0, 7]]
    found = decision_curves(cost=np.zeros((4, 2)), effect=effect, wtp=1)
    assert found.acceptability.tolist() == [[0.75, 0.25]]
    assert found.optimal.tolist() == [[False, True]]
    assert found.expected_loss.tolist() == [[1.75, 0.75]]
    assert (found.evpi[0], found.evpi_error[0]) == (0.75, 0.25)


def test_a_tie_is_shared_even_if_rounding_hides_it():
    found = decision_curves(cost=[[0, 7, 8]], effect=[[0, 0.07, 0.07]], wtp=100)
    assert 100 * 0.07 != 7
    assert found.acceptability.tolist() == [[0.5, 0.5, 0]]
    assert found.optimal.tolist() == [[True, True, False]]


def test_one_strategy_and_one_sample():
    found = decision_curves(cost=[[3]], effect=[[1]], wtp=[0, 5])
    assert found.acceptability.tolist() == [[1], [1]]
    assert found.evpi.tolist() == [0, 0]
    assert np.isnan(found.evpi_error).all()


def test_normal_benefit_has_the_analytic_curves():
    count, wtp = 100_000, np.array([1.0, 2, 3, 4, 5, 6])
    gain = stats.norm.ppf((np.arange(count) + 0.5) / count, loc=1, scale=0.5)
    found = decision_curves(
        cost=np.tile([0, 3], (count, 1)), effect=np.c_[np.zeros(count), gain], wtp=wtp
    )
    z = (wtp - 3) / (0.5 * wtp)
    loss = stats.norm.pdf(z) - abs(z) * stats.norm.sf(abs(z))
    np.testing.assert_allclose(found.acceptability[:, 1], stats.norm.cdf(z), atol=1e-5)
    np.testing.assert_allclose(found.evpi, 0.5 * wtp * loss, atol=1e-5)


@given(st.data(), array_shapes(min_dims=2, max_dims=2, max_side=5), st.integers(0, 3))
def test_curves_agree_with_counting(data, shape, wtp):
    cost, effect = (data.draw(arrays(int, shape, elements=st.integers(-2, 2))) for _ in range(2))
    found = decision_curves(cost=cost, effect=effect, wtp=wtp)
    nmb = wtp * effect - cost
    wins = np.zeros(shape[1])
    for row in nmb.tolist():
        for i, value in enumerate(row):
            wins[i] += (value == max(row)) / row.count(max(row)) / shape[0]
    assert found.acceptability[0] == pytest.approx(wins)
    assert found.evpi[0] == pytest.approx(nmb.max(axis=1).mean() - nmb.mean(axis=0).max())
    assert found.optimal[0].tolist() == (nmb.sum(axis=0) == nmb.sum(axis=0).max()).tolist()


def test_monte_carlo_error_is_the_spread_of_the_mean():
    samples = np.random.default_rng(0).exponential(size=(200, 4000))
    assert monte_carlo_error(samples).mean() == pytest.approx(samples.mean(axis=0).std(), rel=0.04)


def test_describe():
    found = describe(np.arange(1001) ** 2)
    assert [found[name] for name in ("low", "median", "high")] == pytest.approx(
        [25**2, 500**2, 975**2]
    )
    assert np.isnan(describe([4])["mc_error"])
