"""Vials, a strategy's own start and prices, and the counts by year, under every kind of policy."""

import numpy as np
import pytest

from dosewise import InputError, load_results, run_sensitivity, run_study
from tests.runs.study.histories.cases import NONE, OTHER, PRIOR, REPLAY, WAVES, X, study

VIAL = {"doses": 10, "dead_space": 0.25}
"""It gives 8 full doses, 13 halves or 20 quarters."""
QUARTER = {"name": "x", "fraction": 0.25}


def total(results, name):
    return results.simulated.outcomes.measure(name)[0].sum(axis=(1, 2))


def injected(results):
    return sum(total(results, name) for name in ("first_doses", "second_doses", "boosters"))


def test_vials_use_up_supply_and_are_paid_for():
    scarce = {"supply": {"courses_per_day": 0.0005}}
    vials = run_study(study(**scarce, strategy=[NONE, QUARTER], vaccine={"vial": VIAL}))
    halves = run_study(study(**scarce, strategy=[NONE, X | {"fraction": 0.5}]))
    for name in ("first_doses", "second_doses", "antigen"):
        assert total(vials, name)[1] == total(halves, name)[1] > 0
    assert not {"no-effect", "doses-unused"} & {each.code for each in vials.cautions}


def test_each_size_product_booster_and_replay_takes_its_own_antigen():
    strategies = [
        QUARTER | {"full_from_age": 65},
        {"name": "boost", "booster": {"fraction": 0.5}},
        QUARTER | {"name": "other", "product": "B"},
        QUARTER | {"name": "own", "vial": {"doses": 1}},
        REPLAY | {"fraction": 0.25},
    ]
    vaccine, product = {"vial": VIAL, "prior_coverage": 0.1}, OTHER | {"vial": {"doses": 5}}
    results = run_study(study(strategy=strategies, vaccine=vaccine, product=[product]))
    outcomes = results.simulated.outcomes
    given = sum(map(outcomes.measure, ("first_doses", "second_doses", "boosters")))[0]
    each = outcomes.measure("antigen")[0, :, 0, 2:] / given[:, 0, 2:]
    assert each[:4] == pytest.approx(np.array([[0.5, 0.5, 1.25], [10 / 13] * 3, *[[0.25] * 3] * 2]))
    assert each[4, 0] == pytest.approx(0.25)
    assert each[4, 2] == pytest.approx((6 * 0.5 + 2 * 1) / 8, rel=0.01)  # Its boosters are full.


def test_a_vial_that_holds_no_dose_is_refused():
    with pytest.raises(InputError, match=r"vaccine.vial: a dose of 1 and .* Raise its doses"):
        run_study(study(vaccine={"vial": {"doses": 1, "dead_space": 0.1}}))


@pytest.mark.parametrize("keys", [X, {"name": "x", "booster": {"after_days": 100}}])
def test_a_late_start_keeps_what_arrived(keys):
    late = keys | {"name": "late", "first_day": 30}
    outcomes = run_study(study(strategy=[keys, late], vaccine=PRIOR)).simulated.outcomes
    given = outcomes.mean("first_doses" if keys is X else "boosters")[0].cumsum(axis=-1)
    assert given[1, 29] == 0
    assert given[1, 30] == given[0, 30] > 0


def test_a_start_day_can_be_varied():
    grid = {"fraction": 1, "vary": {"first_day": [0, 40]}}
    gains = run_study(study(strategy=[NONE], grid=grid, rounds=8)).effect.mean(axis=1)[0]
    varied = {"key": "strategy.x.first_day", "low": 0, "high": 40}
    keys = {"methods": ["one_way"], "one_way_steps": 2, "parameter": [varied]}
    swept = run_sensitivity(study(sensitivity=keys, rounds=8)).one_way
    assert gains[1] > gains[2]
    assert swept["effect"][swept["strategy"] == "x"].tolist() == pytest.approx(gains[1:])


def test_a_strategy_has_its_own_delivery_and_fixed_costs(tmp_path):
    results = run_study(study(strategy=[NONE, X, X | {"name": "y"}]), out=tmp_path / "out")
    changes = {"economics.delivery_cost": 1, "economics.fixed_cost": 5000}
    changes |= {"strategy.y.delivery_cost": 3, "strategy.y.fixed_cost": 0}
    more = (load_results(tmp_path / "out", changes).cost - results.cost)[0].mean(axis=0)
    doses = injected(results)[1] / 2 * results.valuation.scale
    assert more == pytest.approx([0, doses + 5000, 3 * doses])


def test_each_year_has_its_own_doses_and_cases(tmp_path):
    boosted = X | {"product": ["vaccine", "B"], "booster": {"fraction": 0.5, "times": 2}}
    sections = WAVES | {"product": [OTHER], "strategy": [NONE, boosted, REPLAY]}
    sections |= {"supply": {"courses_per_day": 0.0004, "wastage": 0.2}, "vaccine": PRIOR}
    imports = [{"first_day": 300, "last_day": 790, "per_million": 1000}]
    sections["variant"] = [{"name": "old"}, {"name": "new", "escape": 0.8, "imports": imports}]
    run_study(study(days=800, **sections), out=tmp_path / "out")
    years = load_results(tmp_path / "out").simulated.outcomes.years()
    assert len(years) == 3
    for count in (1, 2):
        shorter = run_study(study(days=365 * count, **sections)).simulated.outcomes
        so_far = sum(each.totals for each in years[:count])
        assert so_far == pytest.approx(shorter.totals[..., : so_far.shape[-1]], abs=1e-6)
    assert years[1].measure("infections").any()
    assert years[1].other_antigen.any()


def test_a_plain_policy_is_counted_by_year():
    sections = {"supply": {"courses_per_day": 0.0002}, "strategy": [QUARTER | {"no_show": 0.2}]}
    first, second = run_study(study(days=400, **sections)).simulated.outcomes.years()
    assert first.totals == pytest.approx(run_study(study(days=365, **sections)).simulated[0].totals)
    assert second.measure("antigen").any()


def test_a_horizon_can_be_varied_across_a_year():
    varied = {"key": "days", "low": 300, "high": 400}
    keys = {"methods": ["one_way"], "one_way_steps": 2, "parameter": [varied]}
    swept = run_sensitivity(study(sensitivity=keys)).one_way
    costs = [run_study(study(days=days)).cost[0, :, 1].mean() for days in (300, 400)]
    assert swept["cost"][swept["strategy"] == "x"].tolist() == pytest.approx(costs)
