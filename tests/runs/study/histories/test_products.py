"""Products, their efficacies, and boosters."""

import json
from datetime import date
from pathlib import Path

import pytest

from abm.vaccination.efficacies import overall_of
from dosewise import load_results, optimize_study, run_study
from runs.study.dose_cautions import about_doses
from runs.study.plan import resolve
from tests.runs.study.histories.cases import OTHER, PRIOR, boosting, plan_of, study


def test_efficacies_may_be_overall():
    vaccine = {"efficacies": "overall", "efficacy_infection": 0.6, "efficacy_admission": 0.9}
    dose = plan_of(vaccine=vaccine).strategies["x"].dose
    assert dose.efficacy_symptoms == dose.efficacy_death == (0, 0)
    assert dose.efficacy_admission == pytest.approx((0.75, 0.75))
    own = {"strategy.x.fraction": 0.5, "strategy.x.efficacy_admission": 0.8}
    assert overall_of(plan_of(own, vaccine=vaccine).strategies["x"].dose)[1][2] == pytest.approx(
        0.8
    )


def test_each_product_has_its_supply_interval_and_price():
    changes = {"strategy.x.product_by_age": {"18-64": "B"}, "economics.hospital_cost": 0}
    results = run_study(study(changes, product=[OTHER]), out="out")
    rows = results.by_age.query("strategy == 'x' and outcome in ['first_doses', 'second_doses']")
    doses = rows.groupby(rows["age_group"] == "65+")["mean"].sum()
    assert doses[False] == pytest.approx(1e6 * 0.001 * (200 + 150), rel=0.01)
    assert results.cost[0, :, 1] == pytest.approx(6 * doses[True] + 20 * doses[False])
    cheaper = load_results("out", {"product.B.dose_price": 1})
    assert cheaper.cost[0, :, 1] == pytest.approx(6 * doses[True] + doses[False])


@pytest.mark.parametrize(
    "products",
    [
        {"product": ["B", "vaccine"]},
        {"product_by_age": {"18-64": "B"}},
        {"product_by_age": {"18-64": "vaccine"}},
        {"product": ["B", "vaccine"], "fraction_by_age": {"65+": 0.5}},
    ],
)
def test_a_switch_of_size_holds_for_every_product(products):
    sizes = {
        "full": {"fraction": 1},
        "all mixed": {"fraction": 0.25, "full_share": 1},
        "day 60": {"fraction": 0.25, "switch_day": 60},
    }
    strategies = [{"name": name} | keys | products for name, keys in sizes.items()]
    daily = run_study(study(strategy=strategies, product=[OTHER], days=70), jobs=1).daily
    full, mixed, switched = (
        daily.query("strategy == @name")["first_doses"].to_numpy() for name in sizes
    )
    assert mixed.tolist() == full.tolist()
    assert switched[:60].tolist() == full[:60].tolist()
    assert switched[60:].sum() == pytest.approx(4 * full[60:].sum(), rel=0.1)


@pytest.mark.parametrize(("product", "is_wrong"), [(["B", "vaccine"], True), ("vaccine", False)])
def test_an_earlier_folder_says_if_its_switch_missed_a_product(product, is_wrong):
    keys = {"name": "x", "fraction": 0.5, "switch_day": 3, "product": product}
    run_study(study({"strategy.x": keys}, product=[OTHER], days=5), out="out", jobs=1)
    manifest = Path("out/manifest.json")
    for version in (3, 2):
        stored = json.loads(manifest.read_bytes()) | {"format_version": version}
        manifest.write_text(json.dumps(stored))
        codes = [each.code for each in load_results("out").cautions]
        assert ("old-rules" in codes) == (is_wrong and version == 2)


@pytest.mark.parametrize(("month", "own", "faults"), [(1, 0.4, 0), (3, 0, 2)])
def test_an_earlier_folder_says_if_it_lost_an_efficacy_or_moved_a_date(month, own, faults):
    variants = [{"name": "old"}, {"name": "new", "products": {"B": {"efficacy_infection": 0.3}}}]
    product = OTHER | {"efficacy_transmission": own, "supply": {"start": date(2021, month, 1)}}
    keys = {"strategy.x.product": "B", "strategy.x.efficacy_transmission": 0.5}
    run_study(study(keys, product=[product], variant=variants, days=5), out="out", jobs=1)
    manifest = Path("out/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"format_version": 2}))
    assert [each.code for each in load_results("out").cautions].count("old-rules") == faults


def test_a_further_products_dates_are_counted_from_the_start_of_the_study():
    supply = {"start": date(2021, 3, 1), "batches": [{"date": date(2021, 3, 5), "courses": 0.1}]}
    for start, day in ((date(2021, 1, 1), 63), (None, 4)):
        (arrives,) = plan_of(product=[OTHER | {"supply": supply}], start=start).other_supplies
        assert arrives.courses.nonzero()[0].tolist() == [day]


@pytest.mark.parametrize("titre", [1, 0.25])
def test_an_efficacy_that_only_a_strategy_states_follows_a_variants_titre(titre):
    own = {"efficacy_transmission": 0.5}

    def against(products):
        variants = [{"name": "old"}, {"name": "new", "vaccine_titre": titre, "products": products}]
        strategy = {"name": "x", "fraction": 1, "booster": {"fraction": 0.5} | own} | own
        policy = plan_of(variant=variants, strategy=[strategy]).strategies["x"]
        doses = (policy.dose, policy.boosters[0].dose)
        return [dict(each.by_variant).get(1, each).efficacy_transmission[1] for each in doses]

    by_titre = against({})
    assert min(by_titre) > 0 and (by_titre == [0.5, 0.5]) == (titre == 1)
    assert against({"vaccine": {"efficacy_infection": 0.4}}) == by_titre
    assert against({"vaccine": {"efficacy_transmission": 0}}) == [0, 0]


@pytest.mark.parametrize(
    ("booster", "raised"),
    [
        ({}, ["booster-product"]),
        ({"product": "vaccine"}, []),
        ({"priority": ["65+"]}, []),
        ({"uptake": {"0-64": 0, "65+": 1}}, []),
    ],
)
def test_a_booster_of_another_product_than_an_age_has_draws_a_caution(booster, raised):
    keys = {"product_by_age": {"18-64": "B"}, "fraction_by_age": {"65+": 0.5}}
    keys |= {"name": "x", "fraction": 1, "booster": {"after_days": 30} | booster}
    own = study(product=[OTHER], strategy=[keys])
    arms = [(own.strategy[0], resolve(own).plan.strategies["x"])]
    assert [each.code for each in about_doses(own, arms)] == raised


def test_a_total_efficacy_is_named_by_its_own_product():
    keys = {"name": "x", "fraction": 0.5, "product": "B"}
    own = study(product=[OTHER | {"efficacy_death": 1}], strategy=[keys])
    (caution,) = about_doses(own, [(own.strategy[0], resolve(own).plan.strategies["x"])])
    assert "No titre gives product.B.efficacy_death = 1" in caution.text


def test_a_product_that_no_one_is_offered_is_not_described():
    """The first product is left only for children, who are in no tier."""
    changes = {"strategy.x.product_by_age": {"18+": "B"}, "optimize.vary.fraction": [1, 0.5]}
    changes |= {"optimize.break_even": ["all"], "days": 60}
    found = optimize_study(study(changes, product=[OTHER]), jobs=1)
    assert found.candidates["efficacy_dose_2"][0] == 0.6
    assert found.break_even["assumed_dose_2"][0] == found.candidates["efficacy_dose_2"][1] < 0.6
    assert "doses-unused" not in [each.code for each in found.cautions]


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"product_by_age": {"18+": "B"}, "efficacy_infection": 0.1}, "x.efficacy_infection"),
        ({"product_by_age": {"0-17": "B"}}, "x.product_by_age"),
        ({"product": "B", "fraction_by_age": {"0-17": 0.5}}, "x.fraction_by_age"),
        ({"product_by_age": {"50+": "B"}, "efficacy_infection": 0.1}, None),
        ({"product": "B", "fraction_by_age": {"0-17": 0.5}, "priority": ["all"]}, None),
    ],
)
def test_a_dose_that_no_one_is_offered_has_no_effect(keys, idle):
    changes = {f"strategy.x.{key}": value for key, value in keys.items()}
    cautions = run_study(study(changes, product=[OTHER], days=30), jobs=1).cautions
    said = "".join(each.text for each in cautions if each.code == "no-effect")
    assert idle in said if idle else "strategy.x" not in said


def test_boosters_reach_those_vaccinated_before_and_are_paid_for():
    strategies = boosting(fraction=0.5, priority=["65+"], times=2)
    prices = {"delivery_cost": 2, "hospital_cost": 0}
    results = run_study(study(vaccine=PRIOR, strategy=strategies, economics=prices))
    old = results.by_age.query("age_group == '65+' and outcome == 'people'")["mean"].iloc[0]
    given = results.daily.query("strategy == 'x'").set_index("day")["boosters"]
    assert given[given > 0].index.min() == 10
    assert given.sum() == pytest.approx(old, rel=0.02)
    assert results.cost[0, :, 1] == pytest.approx(given.sum() * (3 + 2))
    assert not results.effect.any()  # Nothing has waned, so it adds no protection.


def test_a_booster_against_infection_alone_never_costs_lives():
    vaccine = PRIOR | {
        "efficacies": "overall",
        "efficacy_infection": 0.1,
        "efficacy_admission": 0.9,
    }
    strategies = boosting(
        after_days=1,
        efficacy_infection=0.5,
        efficacy_admission=0.9,
        days_to_effect=0,
        priority=["all"],
    )
    changes = {"transmission.community_rate": 0.2, "supply.courses_per_day": 0.5}
    assert (
        run_study(study(changes, vaccine=vaccine, strategy=strategies)).effect[..., 1] > 0
    ).all()


@pytest.mark.parametrize(("infection", "admission"), [(0.3, 0.9), (0.8, 0.9), (0.95, 0.95)])
def test_an_overall_efficacy_stays_when_another_is_restated(infection, admission):
    vaccine = {"efficacies": "overall", "efficacy_infection": 0.6, "efficacy_admission": 0.9}
    dose = (
        plan_of({"strategy.x.efficacy_infection": infection}, vaccine=vaccine).strategies["x"].dose
    )
    assert overall_of(dose)[1][:4] == pytest.approx([infection, infection, admission, admission])
