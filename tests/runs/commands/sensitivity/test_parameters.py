"""Distributions, bounds and refusals. Nothing here simulates."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from runs.base.errors import InputError
from runs.commands.sensitivity.job import SensitivityJob
from runs.commands.sensitivity.parameters import parameter_table, read_parameters
from runs.commands.shared.studies import read_study
from tests.runs.commands.sensitivity.cases import EFFICACY, PRICE, small

SHARES = (np.arange(20_000) + 0.5) / 20_000


def parameter(key="economics.dose_price", **keys):
    return read_parameters(small({"key": key, **keys}))[0]


@pytest.mark.parametrize("family", ["normal", "lognormal", "beta", "gamma"])
def test_summaries_are_matched(family):
    drawn = parameter(distribution=family, mean=0.4, sd=0.05).draw(SHARES)
    assert (drawn.mean(), drawn.std()) == pytest.approx((0.4, 0.05), rel=1e-3)
    drawn = parameter(distribution=family, mean=0.4, interval=[0.3, 0.55]).draw(SHARES)
    width = np.ptp(np.quantile(drawn, [0.025, 0.975]))
    assert (drawn.mean(), width) == pytest.approx((0.4, 0.25), rel=1e-3)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sampled_from(["lognormal", "beta", "gamma"]), st.floats(1e-4, 0.6), st.floats(0.01, 0.39))
def test_an_interval_alone_is_matched_at_both_ends(family, low, width):
    found = parameter(distribution=family, interval=[low, low + width])
    assert found.sweep(2) == pytest.approx([low, low + width], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "mean"),
    [
        ({"low": 1, "high": 4}, 2.5),
        ({"distribution": "triangular", "low": 1, "mode": 2, "high": 6}, 3),
        ({"distribution": "beta", "alpha": 2, "beta": 6}, 0.25),
        ({"distribution": "gamma", "shape": 3, "scale": 2}, 6),
        ({"distribution": "lognormal", "meanlog": 1, "sdlog": 0.2}, np.exp(1.02)),
    ],
)
def test_natural_parameters(keys, mean):
    assert parameter(**keys).draw(SHARES).mean() == pytest.approx(mean, rel=1e-3)


def test_bounds_truncate_and_never_clip():
    keys = {"key": "vaccine.efficacy_infection.2", "distribution": "normal", "mean": 0.9, "sd": 0.1}
    found = parameter(**keys)
    assert found.draw(SHARES) == pytest.approx(stats.truncnorm(-9, 1, 0.9, 0.1).ppf(SHARES))
    assert parameter_table((found,))["truncated"][0] == pytest.approx(stats.norm.sf(1))
    with pytest.raises(InputError, match=r"15\.9% .* outside .* 0 to 1"):
        read_parameters(small(keys, out_of_bounds="refuse"))


def test_a_factor_is_bounded_by_the_largest_value_that_it_multiplies():
    found = parameter("disease.death_risk", multiply=True, low=1, high=4)
    assert found.draw(SHARES).max() == pytest.approx(1 / 0.292, rel=1e-4)
    assert found.changes(2.0)["disease.death_risk.65+"] == 0.584


def test_whole_numbers_are_equally_likely():
    found = parameter("vaccine.days_to_effect", low=0, high=3)
    values, counts = np.unique(found.draw(SHARES), return_counts=True)
    assert list(values) == [0, 1, 2, 3] and np.ptp(counts) <= 1
    assert list(found.sweep(2)) == [0, 3]


def test_titres_replace_the_efficacy_that_the_strategy_gives():
    job = SensitivityJob(small({"key": EFFICACY["key"], "distribution": "titre"}))
    points = sorted(job.points["probabilistic"], key=lambda point: point.values)
    second = [point.plan.strategies["quarter"].dose.efficacy_infection[1] for point in points]
    assert second == sorted(second) and second[0] < 0.8 and 0.85 < second[-1] < 1


def test_a_file_keeps_its_rows_together(tmp_path):
    file = tmp_path / "draws.csv"
    file.write_text("a,b\n" + "".join(f"{i},{100 - i}\n" for i in range(40)))
    columns = [
        {"key": "economics.dose_price", "column": "a"},
        {"key": "economics.delivery_cost", "column": "b"},
    ]
    methods = ["probabilistic", "sobol"]
    designs = SensitivityJob(small(*columns, samples_file=str(file), methods=methods)).designs
    assert sorted(designs["probabilistic"].values[:40, 0]) == list(range(40))
    assert all((designs[method].values.sum(axis=1) == 100).all() for method in methods)
    with pytest.raises(InputError, match="sample 3 of column 'a'"):
        SensitivityJob(small({"key": "vaccine.no_show", "column": "a"}, samples_file=str(file)))


@pytest.mark.parametrize(
    ("keys", "section", "message"),
    [
        (PRICE | {"key": "economics.dose_prise"}, {}, "Did you mean 'dose_price'"),
        (PRICE | {"key": "strategy.qarter.fraction"}, {}, "Did you mean 'quarter'"),
        (PRICE | {"key": "vaccine.action"}, {}, "vaccine.action"),
        (PRICE | {"key": "rounds"}, {}, "not an input"),
        (EFFICACY | {"key": "strategy.full.efficacy_death.2"}, {}, "does not set"),
        (PRICE | {"low": 20}, {}, "must rise"),
        (PRICE | {"sd": 1}, {}, "takes low and high"),
        (EFFICACY | {"low": 40, "high": 90}, {}, "Check its units"),
        (PRICE | {"key": "supply.stockpile", "multiply": True}, {}, "no numbers to multiply"),
        (PRICE | {"key": "transmission.community_rate"}, {}, "one value"),
        ({"key": "vaccine.uptake", "distribution": "beta", "mean": 0.5, "sd": 1}, {}, "below 0.5"),
        ({"key": "strategy.full.efficacy_infection", "distribution": "titre"}, {}, "fractional"),
        ({"key": "disease.initial_immune", "low": 0.9, "high": 1}, {}, "This is with"),
        (PRICE, {"sobol_samples": 100}, "64 or 128"),
        (PRICE, {"methods": "two_way"}, "Add pairs"),
        (PRICE, {"pairs": [["price", "prize"]]}, "no parameter"),
        (PRICE, {"strategy": "none"}, "besides the comparator"),
    ],
)
def test_bad_input_is_refused(keys, section, message):
    with pytest.raises(InputError, match=message):
        SensitivityJob(small(keys, **section)).describe()


@pytest.mark.parametrize("key", [EFFICACY["key"] + ".2", "strategy.3.efficacy_infection"])
def test_two_parameters_may_not_share_a_setting(key):
    with pytest.raises(InputError, match="already varies"):
        SensitivityJob(small(EFFICACY, {"key": key, "low": 0, "high": 1}))


def test_a_study_without_parameters_is_shown_what_to_add():
    with pytest.raises(InputError, match=r"\[\[sensitivity.parameter\]\]"):
        SensitivityJob(read_study("india"))


def test_the_bundled_study_is_valid():
    changes = {"sensitivity.methods": ["one_way", "two_way"]}
    assert "18 parameters" in SensitivityJob(read_study("india-uncertainty", changes)).describe()
