"""What measures on contacts cost, and whether strategies that have them stay paired."""

import re

import pandas as pd
import pytest

from runs import load_results, optimize_study, run_sensitivity, run_study
from tests.runs.harness import small_study

NONE, FULL = {"name": "none"}, {"name": "full", "fraction": 1}
SCHOOLS = {"factor": 0.9, "ages": "6-17", "with_ages": "6-17", "first_day": 10, "last_day": 19}
USUAL = {"transmission.community_rate": 0.02, "rounds": 2, "days": 40}
CAMPAIGN = {"economics.fixed_cost": 2e9}
SEASONS = {"transmission.seasonal": {"amplitude": 0.5, "peak_day": 35}}


def study(measures, changes=None, **keys):
    shut = FULL | {"name": "shut", "measures": measures} | keys
    return small_study(USUAL | {"strategy": [NONE, FULL, shut]} | (changes or {}))


def said(results):
    return {each.code: each.text for each in results.cautions}


def fixed(results, column="cost"):
    return results.costs.query("part == 'fixed'").groupby("strategy")[column].apply(list).to_dict()


def test_a_measures_cost_is_added_to_the_campaigns_and_can_be_changed_afterwards(tmp_path):
    results = run_study(study(SCHOOLS | {"cost": 5e7}, CAMPAIGN), out=tmp_path / "out")
    assert fixed(results)["full"] == pytest.approx([2e9])
    assert fixed(results)["shut"] == pytest.approx([2.5e9])
    assert not {"free-measures", "fixed-cost-replaced", "unpaired", "no-effect"} & {*said(results)}
    dearer = load_results(tmp_path / "out", {"strategy.shut.measures.1.cost": 1e8})
    assert fixed(dearer)["shut"] == pytest.approx([3e9])


def test_a_measure_is_paid_for_within_the_horizon_and_in_its_own_years():
    changes = {
        "days": 400,
        "supply.courses_per_day": 0.001,
        "economics.cost_discount_rate": 0.25,
        "transmission.measures": {"factor": 0.9, "last_day": 0, "cost": 7},
    }
    results = run_study(study(SCHOOLS | {"first_day": 360, "last_day": 999, "cost": 1e6}, changes))
    assert fixed(results)["none"] == pytest.approx([7, 0])
    assert fixed(results)["shut"] == pytest.approx([5e6 + 7, 35e6])
    assert fixed(results, "discounted_cost")["shut"] == pytest.approx([5e6 + 7, 28e6])
    total = results.costs.query("strategy == 'shut'")["incremental_cost"].sum()
    overall = results.summary.query("strategy == 'shut' and outcome == 'incremental_cost'")
    assert overall["mean"].item() == pytest.approx(total)


@pytest.mark.parametrize(
    ("measure", "changes", "keys", "codes"),
    [
        ({}, {}, {}, {"free-measures"}),
        ({"cost": 0}, {}, {}, set()),
        ({"first_day": 40, "last_day": 50}, {}, {}, set()),
        ({}, {}, {"fixed_cost": 5e8}, set()),
        ({}, CAMPAIGN, {"fixed_cost": 5e8}, {"fixed-cost-replaced"}),
        ({"cost": 1}, CAMPAIGN, {"fixed_cost": 3e9}, set()),
    ],
)
def test_a_measure_that_is_free_or_priced_in_the_wrong_place(measure, changes, keys, codes):
    found = said(run_study(study(SCHOOLS | measure, changes, **keys)))
    assert {"free-measures", "fixed-cost-replaced"} & {*found} == codes


@pytest.mark.parametrize(
    ("other", "is_free"),
    [
        ({"ages": ["6-17", "18-49"]}, True),
        ({"layer": "both"}, True),
        ({"factor": 0.5, "last_day": 30}, True),
        ({"last_day": 30}, False),
        ({"ages": "65+", "factor": 0.5}, False),
        ({"layer": "both", "cost": 2e6}, False),
    ],
)
def test_a_stricter_measure_at_the_daily_cost_of_a_milder_one(other, is_free):
    mild = SCHOOLS | {"cost": 1e6}
    strategies = [NONE, {"name": "mild", "measures": mild}, {"name": "b", "measures": mild | other}]
    found = said(run_study(small_study(USUAL | {"strategy": strategies})))
    assert found.get("free-measures", "").startswith("The measures of “b” cost") == is_free
    assert ("free-measures" in found) == is_free


def search(vary, measures, changes=None):
    keys = {"start": "shut", "vary": vary, "break_even": []}
    return optimize_study(study(measures, {"optimize": keys} | (changes or {})))


def test_a_search_pays_for_each_day_of_a_measure_and_says_when_strictness_is_free():
    dear = SCHOOLS | {"cost": 1e12}
    longer = search({"measures.1.last_day": [10, 39]}, dear)
    assert longer.winners["strategy"][0].endswith(" 10")
    assert not {"free-measures", "unpaired"} & {*said(longer)}
    stricter = said(search({"measures.1.factor": [0.5, 1.25]}, dear, {"pairing": False}))
    assert "free-measures" in stricter and "measure_ceiling = 1.25." in stricter["unpaired"]
    priced = [dear, dear | {"factor": 0.5, "cost": 2e12}]
    assert "free-measures" not in said(search({"measures": priced}, dear))


@pytest.mark.parametrize(
    "vary",
    [
        {"measures.1.cost": [1e6, 1e8]},
        {"measures": [SCHOOLS | {"cost": 1e6}, SCHOOLS | {"cost": 1e8}]},
        {"relative_price": [0.5, 1]},
        {"delivery_cost": [1, 2]},
        {"fixed_cost": [1e6, 1e8]},
    ],
)
def test_a_search_does_not_advise_choosing_a_lower_price(vary):
    assert "not-a-choice" in said(search(vary, SCHOOLS | {"cost": 1e7}))


def test_a_grid_compares_policies_at_each_price():
    vary = {"fraction": [1, 0.5], "measures.1.cost": [0, 1e12]}
    grid = {"measures": SCHOOLS, "vary": vary}
    results = run_study(small_study(USUAL | {"strategy": [NONE], "grid": grid}))
    assert results.best["strategy"].tolist() == ["fraction 0.5, measures, 1.cost 0", "none"]


def test_sensitivity_varies_a_measures_cost_and_sees_a_ceiling_that_only_a_sample_has():
    parameter = [
        {"name": "price", "key": "strategy.shut.measures.1.cost", "low": 0, "high": 2e7},
        {"key": "strategy.shut.measures.1.factor", "low": 0.5, "high": 1.4},
    ]
    keys = {"methods": "one_way", "strategy": "shut", "parameter": parameter}
    results = run_sensitivity(study(SCHOOLS | {"cost": 1e7}, {"sensitivity": keys}))
    assert results.tornado.query("parameter == 'price'")["swing"].max() == pytest.approx(2e8)
    assert "measure_ceiling = 1.4." in said(results)["unpaired"]


def early_days(results, strategy):
    rows = results.daily.query("strategy == @strategy and day < 30")
    return rows.drop(columns="strategy").reset_index(drop=True)


@pytest.mark.parametrize(
    ("measures", "changes", "ceiling"),
    [
        ([{"factor": 1.5}], {}, 1.5),
        ([{"factor": 0.5}], SEASONS, 1),
        ([{"factor": 1.1, "layer": "both"}, {"factor": 1.1, "ages": "18-49"}], SEASONS, 1.21),
        ([{"factor": 2, "ages": "65+"}], {"disease.susceptibility": [0.3, 0.5, 1, 1, 1.3]}, 2),
    ],
)
def test_the_advice_on_unpaired_strategies_pairs_them(measures, changes, ceiling):
    late = [each | {"first_day": 30} for each in measures]
    apart = run_study(study(late, changes))
    assert not early_days(apart, "full").equals(early_days(apart, "shut"))
    key, value = re.search(r"set (\S+) = ([\d.]+)\.$", said(apart)["unpaired"]).groups()
    assert float(value) == ceiling
    paired = run_study(study(late, changes | {key: float(value)}))
    pd.testing.assert_frame_equal(early_days(paired, "full"), early_days(paired, "shut"))
    assert not {"unpaired", "no-effect"} & {*said(paired)}


def test_a_ceiling_changes_no_mean():
    changes = {"rounds": 60, "days": 25, "population.households": 1000}
    infections = [
        run_study(study({"factor": 1.5, "first_day": 10}, changes | more))
        .runs.groupby("strategy")["infections"]
        .agg(["mean", "sem"])
        for more in ({}, {"transmission.measure_ceiling": 3})
    ]
    errors = (infections[0]["sem"] ** 2 + infections[1]["sem"] ** 2) ** 0.5
    assert (abs(infections[0]["mean"] - infections[1]["mean"]) < 3 * errors).all()


@pytest.mark.parametrize(
    ("factor", "changes"), [(0.5, {}), (1.5, {"pairing": False}), (1.5, {"days": 30})]
)
def test_strategies_with_one_ceiling_or_no_pairing_draw_no_caution(factor, changes):
    assert "unpaired" not in said(run_study(study({"factor": factor, "first_day": 30}, changes)))
