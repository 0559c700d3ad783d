"""A region that is served first gets all that it can use, and passes on the rest."""

import json

import numpy as np
import pytest

from abm.rounds import Round
from abm.vaccination.supply import Supply
from networks.kernels.threads import ONE_THREAD
from runs import load_results, run_study, trace_round
from runs.base.errors import InputError
from runs.commands.shared.sites import region_site
from runs.study.plan import resolve
from runs.study.sharing import local_part
from tests.runs.harness import small_study

REGIONS = (
    "region,age,population\nCoast,0-17,3100\nCoast,18-64,6400\nCoast,65+,900\n"
    "Hills,0-17,1100\nHills,18-64,1500\nHills,65+,100\n"
)
STOCKPILE = {"courses_per_day": 0, "batches": [{"day": 0, "courses": 0.05}]}
BOOSTER = {"fraction": 0.5, "after_days": 30, "first_day": 90}
CAMPAIGNS = {
    "switch": ({"switch_day": 10}, {}),
    "mix": ({"full_share": 0.3, "switch_day": 25, "rollout": "release"}, {}),
    "sizes by age": ({"fraction_by_age": {"65+": 1}, "uptake": 0.7}, {"wastage": 0.2}),
    "no-shows": ({"no_show": 0.4, "first_day": 20}, {}),
    "vials": ({"vial": {"doses": 10}, "rollout": "single"}, {}),
    "cap": ({"rollout": "release"}, STOCKPILE | {"injections_per_day": 0.01}),
    "cap and no-shows": ({"no_show": 0.2}, STOCKPILE | {"injections_per_day": 0.02}),
    "boosters": ({"booster": BOOSTER, "no_show": 0.1}, STOCKPILE),
}


def first_and_alone(plan):
    """By region, the schedules of its communities; and those of Hills with the whole supply."""
    people = sum(each.people for each in plan.regions)
    whole = Supply(**vars(plan.supply) | {"courses": plan.supply.courses * people / 2700})
    served, alone = ([], []), []
    for number, region in enumerate(plan.regions):
        policy, (supply,) = local_part(plan, "first", number, 1)
        for community in range(1 if plan.travel else region.simulated):
            engine, _, place = region_site(plan, number, community, ONE_THREAD)
            luck = Round(engine.network, engine.disease, plan.prior, plan.key_of(1, "first", place))
            served[number].append(luck.schedule(policy, supply, plan.days))
            if number:
                alone.append(luck.schedule(policy, whole, plan.days))
    return served, alone


def plan_of(saved, campaign, changes):
    keys, supply = CAMPAIGNS[campaign]
    usual = {
        "days": 200,
        "population.age_groups": ["0-17", "18-64", "65+"],
        "regions.table": saved(REGIONS).file,
        "supply": {"courses_per_day": 0.0006} | supply,
        "strategy": [{"name": "first", "fraction": 0.25, "sharing": ["Hills"]} | keys],
    }
    return resolve(small_study(usual | changes)).plan


def unused_share(plan, served):
    used = sum(each.doses_by_age[:, 2].sum() for region in served for each in region)
    return 1 - used / (2 * plan.supply.courses[: plan.days].sum() * 13_100)


@pytest.mark.parametrize("travel", [None, 0.05])
@pytest.mark.parametrize("campaign", CAMPAIGNS)
def test_it_gives_what_it_would_with_the_whole_supply_and_the_rest_is_used(saved, campaign, travel):
    # Deliveries stop in time for every second dose to be given.
    pause = {"supply.disruptions": [{"first_day": 130, "last_day": 200}]}
    plan = plan_of(saved, campaign, pause | {"regions.travel": travel})
    served, alone = first_and_alone(plan)
    for ours, most in zip(served[1], alone, strict=True):
        np.testing.assert_array_equal(ours.doses_by_day, most.doses_by_day)
        np.testing.assert_array_equal(ours.doses_by_age, most.doses_by_age)
    assert -1e-9 < unused_share(plan, served) < 0.02


@pytest.mark.parametrize("campaign", ["switch", "cap"])
def test_in_a_region_of_many_communities_one_stands_for_all(saved, campaign):
    changes = {
        "population.households": 60,
        "supply.disruptions": [{"first_day": 130, "last_day": 200}],
    }
    plan = plan_of(saved, campaign, changes)
    served, alone = first_and_alone(plan)
    assert len(alone) == 9
    doses = [sum(each.doses_by_day.sum() for each in some) for some in (served[1], alone)]
    assert doses[0] == pytest.approx(doses[1], rel=0.01)
    assert -1e-9 < unused_share(plan, served) < 0.03


def test_what_it_keeps_for_later_boosters_is_not_passed_on_before_them(saved):
    def passed_on(changes):
        _, (supply,) = local_part(plan_of(saved, "boosters", changes), "first", 0)
        return supply.usable_doses(10_400, 90).sum()

    # Its 1,600 adults have two quarter doses, and then a booster if they came for the second.
    kept = passed_on({"strategy.first.booster": None}) - passed_on(
        {"strategy.first.booster.fraction": 0.1}
    )
    assert kept == pytest.approx(1600 * 0.9 * 0.1, rel=0.05)


@pytest.mark.parametrize("campaign", ["no-shows", "mix"])
def test_any_one_product_is_served_in_order_whatever_others_there_are(saved, campaign):
    def given(changes):
        plan = plan_of(saved, campaign, changes)
        found = []
        for region in range(2):
            policy, supplies = local_part(plan, "first", region, 1)
            engine, _, place = region_site(plan, region, 0, ONE_THREAD)
            luck = Round(engine.network, engine.disease, plan.prior, plan.key_of(1, "first", place))
            found.append(luck.schedule(policy, supplies, plan.days).doses_by_day)
        return np.array(found)

    supply = {"courses_per_day": 0.0006, "wastage": 0.2}
    other = {"name": "B", "dose_price": 1, "efficacy_infection": 0.5, "supply": supply}
    alone = given({"supply": supply})
    assert alone.sum(axis=1).all()
    np.testing.assert_array_equal(given({"supply": supply, "product": [other]}), alone)
    second = {"supply": {"courses_per_day": 0.1}, "product": [other], "strategy.first.product": "B"}
    np.testing.assert_array_equal(given(second), alone)
    with pytest.raises(InputError, match="a strategy that gives one product"):
        given(second | {"strategy.first.booster": {"product": "vaccine"}})


def test_a_folder_from_before_the_correction_says_so(saved, tmp_path):
    changes = {
        "regions.table": saved(REGIONS).file,
        "population.age_groups": ["0-17", "18-64", "65+"],
    }
    changes |= {"strategy.full.sharing": ["Hills"], "rounds": 1, "days": 5}
    run_study(small_study(changes), out=tmp_path / "out")
    manifest = tmp_path / "out/manifest.json"
    for version in (3, 2):
        manifest.write_text(
            json.dumps(json.loads(manifest.read_bytes()) | {"format_version": version})
        )
        codes = {each.code for each in load_results(tmp_path / "out").cautions}
        assert ("old-rules" in codes) == (version == 2)
        traced = trace_round(tmp_path / "out", strategy="full")
        assert [each.code for each in traced.cautions].count("old-rules") == (version == 2)
    assert not trace_round(tmp_path / "out", strategy="none").cautions
    load_results(tmp_path / "out", {"economics.dose_price": 1}).save(tmp_path / "cheaper")
    assert [each.code for each in load_results(tmp_path / "cheaper").cautions].count(
        "old-rules"
    ) == 1
