import numpy as np
import pytest
from scipy import stats

from economics import evppi


def two_strategies(gain):
    return np.c_[np.zeros(len(gain)), gain]


def normal_value(mean, spread):
    z = abs(mean) / spread
    return spread * (stats.norm.pdf(z) - z * stats.norm.sf(z))


def normal_design(count, size, seed=0):
    return stats.norm.ppf(stats.qmc.Sobol(size, rng=seed).random(count))


@pytest.mark.parametrize(("known", "spread"), [([0], 3), ([1], 4), ([0, 1], 5)])
def test_the_analytic_normal_case(known, spread):
    x = normal_design(4096, 3)
    found = evppi(nmb=two_strategies(1 + x @ [3, 4, 2]), parameters=x[:, known])
    assert found.value == pytest.approx(normal_value(1, spread), rel=0.05)


def test_a_group_of_ten():
    x = normal_design(1024, 11)
    found = evppi(nmb=two_strategies(1 + x @ ([1] * 10 + [3])), parameters=x[:, :10])
    assert found.value == pytest.approx(normal_value(1, np.sqrt(10)), rel=0.05)


@pytest.mark.parametrize(
    ("shape", "size"),
    [
        (lambda x: x[:, 0] ** 2 - 0.7, 1),
        (lambda x: np.sin(3 * x[:, 0]) + 0.2, 1),
        (lambda x: x[:, 0] * x[:, 1] + 0.2, 2),
        (lambda x: x[:, 0] * x[:, 1] ** 2 + 0.2, 2),
        (lambda x: x[:, 0] * x[:, 1] + np.sin(2 * x[:, 2]) + x[:, 9] + 0.2, 10),
    ],
    ids=["bowl", "wave", "product", "surface", "all in a group of ten"],
)
def test_curves_and_interactions(shape, size):
    x = normal_design(1024, size + 1)
    known = shape(x)
    found = evppi(nmb=two_strategies(known + x[:, -1]), parameters=x[:, :-1])
    assert found.value == pytest.approx(np.maximum(known, 0).mean() - known.mean(), rel=0.1)


@pytest.mark.parametrize("size", [1, 10])
def test_parameters_without_effect_are_worth_about_nothing(size):
    rng = np.random.default_rng(0)
    values = [
        evppi(nmb=two_strategies(rng.normal(size=1000)), parameters=rng.random((1000, size))).value
        for _ in range(8)
    ]
    assert np.mean(values) < 0.03 * normal_value(0, 1)


def test_single_parameters_without_effect_in_a_sobol_design():
    # Not so for groups: a product of two Sobol coordinates can really correlate with a third.
    x = normal_design(1024, 11)
    values = [evppi(nmb=two_strategies(x[:, 10]), parameters=x[:, i]).value for i in range(10)]
    assert max(values) < 0.03 * normal_value(0, 1)


def test_the_standard_error_is_the_spread_over_repeats():
    rng = np.random.default_rng(0)
    found = []
    for _ in range(60):
        x = rng.normal(size=500)
        nmb = np.c_[0 * x, x, 0.2 - x] + rng.normal(size=(500, 3))
        found.append(evppi(nmb=nmb, parameters=x))
    values, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(values.std(), rel=0.3)


def test_knowing_everything_is_worth_the_evpi_in_any_units_and_with_repeats():
    x = normal_design(256, 2)
    nmb = 1e10 * np.c_[x, x[:, 1], x.sum(axis=1)]
    inputs = np.c_[1e-6 * x[:, 0], 1e9 + x[:, 1], x[:, 1], x[:, 0] > 0, np.ones(256)]
    evpi = nmb.max(axis=1).mean() - nmb.mean(axis=0).max()
    assert evppi(nmb=nmb, parameters=inputs).value == pytest.approx(evpi, rel=1e-4)


def test_nothing_to_learn():
    x = np.linspace(-1, 1, 50)
    assert evppi(nmb=x[:, None], parameters=x) == (0, 0)
    assert evppi(nmb=np.c_[x, x], parameters=x) == (0, 0)
    assert evppi(nmb=np.c_[x, -x], parameters=np.ones(50)) == (0, 0)


@pytest.mark.parametrize(
    ("parameters", "message"), [(np.arange(9), "one row"), (np.arange(10), "at least 20")]
)
def test_bad_arguments(parameters, message):
    with pytest.raises(ValueError, match=message):
        evppi(nmb=np.eye(10), parameters=parameters)
