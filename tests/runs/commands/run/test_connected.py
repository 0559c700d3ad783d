"""Copies of a network, and regions joined by travel."""

import numpy as np
import pandas as pd
import pytest

from runs import InputError, load_results, merge_shards, optimize_study, run_study, trace_round
from runs.commands.run import job
from runs.commands.shared.job import execute
from runs.compute import workers
from runs.study.plan import resolve
from runs.study.sharing import local_part
from tests.runs.harness import small_study

REGIONS = (
    "region,age,population\n"
    "Coast,0-64,9000\nCoast,65+,3000\nHills,0-64,5700\nHills,65+,300\nIsle,0-64,1900\nIsle,65+,100\n"
)
NONE, FULL = {"name": "none"}, {"name": "full", "fraction": 1}


@pytest.fixture
def joined(saved):
    def study(changes=None):
        regions = {
            "table": saved(REGIONS).file,
            "travel": 0.05,
            "initial_exposed": {"Coast": 0.005},
        }
        usual = {"regions": regions, "disease.initial_exposed": 0.0, "strategy": [NONE, FULL]}
        return small_study(usual | {"transmission.community_rate": 0.03} | (changes or {}))

    return study


def test_the_wave_starts_in_one_region_and_reaches_the_others(joined, tmp_path):
    results = run_study(joined(), out=tmp_path / "out")
    days = results.arrival.query("strategy == 'none'").set_index("region")["arrival_day"]
    assert days["Coast"] + 5 < min(days["Hills"], days["Isle"])
    waves = results.waves.groupby(["strategy", "day"])["new_infections"].sum()
    np.testing.assert_allclose(
        waves, results.daily.set_index(["strategy", "day"])["new_infections"].sort_index()
    )
    stored = load_results(tmp_path / "out")
    for name in ("arrival", "waves", "regions", "summary"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(results, name))
    assert "no-travel" not in {each.code for each in results.cautions}

    cases = trace_round(joined(), round=1).tables["line_list"]
    assert len(cases) == pytest.approx(results.runs["infections"][1], rel=1e-3)
    first = cases.sort_values("day").groupby("region")["layer"].first()
    assert first.to_dict() == {"Coast": "initial", "Hills": "travel", "Isle": "travel"}


@pytest.mark.parametrize("travel", [0.0, None])
def test_without_travel_it_stays_there_and_that_is_said(joined, travel):
    results = run_study(joined({"regions.travel": travel}))
    infections = results.regions.query("outcome == 'infections' and strategy == 'none'")["mean"]
    assert infections.gt(0).tolist() == [True, False, False]
    assert "Hills and Isle" in {c.code: c.text for c in results.cautions}["no-travel"]


def test_travellers_go_where_the_table_says_and_meet_people_of_the_same_age(joined, saved):
    """Everyone in Coast is infectious for one day, so the contacts that leave can be counted."""
    rate, pairs = (
        0.01,
        "from,to,trips\nCoast,Hills,30\nCoast,Isle,10\nHills,Coast,1\nIsle,Coast,1\n",
    )
    matrix = ",Isle,Coast,Hills\nIsle,0,5,0\nCoast,1,99,3\nHills,0,5,0\n"
    changes = {
        "regions.initial_exposed": {"Coast": 1.0}, "regions.travel": 0.2, "days": 1, "rounds": 60,
        "disease.exposed_days": 0, "disease.symptomatic_share": 0, "disease.asymptomatic_days": 1,
        "transmission.community_rate": rate, "strategy": [NONE],
    }  # fmt: skip
    study = joined(changes | {"regions.destinations": saved(pairs, "pairs.csv").file})
    plan, regions = resolve(study).plan, run_study(study).simulated.regions
    same = resolve(joined({"regions.destinations": saved(matrix, "matrix.csv").file})).plan
    np.testing.assert_allclose(same.travel.destinations[0] * 10, plan.travel.destinations[0])
    coast = plan.regions[0].population(plan.population).build()
    leaving = np.bincount(coast.age_group, coast.degree) * rate * 0.5 * 0.2
    people, infected = regions.totals[1:, 0, 0, :, :, :2].mean(axis=1).transpose(2, 0, 1)
    expected = -people * np.expm1(-np.outer([0.75, 0.25], leaving) / people)
    assert (np.abs(infected - expected) < 4 * np.sqrt(expected / 60)).all()


@pytest.mark.slow
def test_imports_reach_only_the_regions_named(joined):
    imports = [{"first_day": 0, "last_day": 9, "per_million": 5000, "regions": "Isle"}]
    variants = [{"name": "old"}, {"name": "new", "imports": imports}]
    cases = trace_round(joined({"variant": variants})).tables["line_list"]
    assert set(cases.query("layer == 'import'")["region"]) == {"Isle"}
    assert {"Hills", "Isle"} <= set(cases.query("variant == 'new'")["region"])


def supplies(study):
    plan = resolve(study).plan
    parts = [local_part(plan, "full", region).supplies[0] for region in range(3)]
    return np.array(
        [s.usable_doses(r.people, plan.days) for s, r in zip(parts, plan.regions, strict=True)]
    )


@pytest.mark.parametrize("sharing", ["population", "65+", ["Isle"], ["Isle", "Hills", "Coast"]])
def test_every_way_of_sharing_hands_out_the_national_supply(joined, sharing):
    supply = {"courses_per_day": 0.002, "stockpile": 0.2, "wastage": 0.1}
    doses = supplies(joined({"supply": supply, "strategy.full.sharing": sharing}))
    np.testing.assert_allclose(
        doses.sum(axis=0), [20_000 * 0.002 * 2 * 0.9] * 100 + [0] * 50, atol=1e-6
    )
    if sharing == "65+":
        np.testing.assert_allclose(doses.sum(axis=1) / doses.sum(), np.array([30, 3, 1]) / 34)
    elif isinstance(sharing, list):
        adults = resolve(joined()).plan.regions[2].demography.age_shares[2:].sum()
        assert doses[:2, :30].max() < 1e-9
        assert doses[2].sum() == pytest.approx(2 * adults, rel=0.01)


def test_a_region_that_comes_first_takes_no_more_than_its_clinics_can_give(joined):
    changes = {"supply": {"courses_per_day": 0.002, "injections_per_day": 0.005}}
    changes["strategy.full"] = FULL | {"sharing": ["Isle"], "rollout": "single"}
    np.testing.assert_allclose(supplies(joined(changes))[2, :100].mean(), 10, rtol=0.01)


@pytest.mark.parametrize(
    "immunity", [None, pytest.param({"infection": [[0, 1], [60, 0]]}, marks=pytest.mark.slow)]
)
def test_threads_and_shards_give_the_same_bytes(joined, immunity, tmp_path, monkeypatch):
    study = joined({"rounds": 2, "hospital.beds_per_thousand": 1, "immunity": immunity})
    run_study(study, out=tmp_path / "one", jobs=1)
    monkeypatch.setattr(workers, "_LARGE", 1)
    monkeypatch.setattr(workers, "WHOLE_MACHINE", 1)
    monkeypatch.setattr("abm.engine.epidemic._FEW_CASES", 1)
    shards = [tmp_path / f"shard{k}" for k in (1, 2)]
    for k, folder in enumerate(shards, 1):
        how = {"jobs": k + 1, "cluster": None, "overwrite": False, "show": False}
        execute(job.make_job(study), out=folder, shard=f"{k}/2", **how)
    assert len(list(shards[0].glob("pieces/*.piece"))) == 2
    merge_shards(shards, out=tmp_path / "merged")
    for path in (tmp_path / "one").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "merged" / path.name).read_bytes()


def test_a_search_covers_the_same_joined_regions_as_a_run(joined):
    search = {
        "objective": "deaths",
        "break_even": False,
        "vary": {"sharing": ["population", "65+"]},
    }
    found = optimize_study(joined({"optimize": search})).search["mean"]
    strategies = [NONE, FULL, FULL | {"name": "old", "sharing": "65+"}]
    summary = run_study(joined({"strategy": strategies})).summary.query(
        "outcome == 'deaths_averted'"
    )
    np.testing.assert_allclose(sorted(found), sorted(summary["mean"][1:]))


def test_a_lift_in_pieces_of_one_run_has_the_numbers_of_an_ensemble(monkeypatch):
    study = small_study({"population.copies": 7})
    usual = run_study(study)
    monkeypatch.setattr(job, "WHOLE_MACHINE", 1)
    assert type(job.make_job(study)).__name__ == "ConnectedJob"
    for name in ("runs", "daily"):
        pd.testing.assert_frame_equal(getattr(run_study(study), name), getattr(usual, name))
    assert set(usual.runs["people"]) == {7 * resolve(small_study()).plan.population.people}


@pytest.mark.slow
def test_a_large_lift_matches_a_stored_network_of_its_size():
    common = {"transmission.community_rate": 0.012}
    common["strategy"] = [NONE, {"name": "quarter", "fraction": 0.25}]
    found = []
    for households, copies in ((400_000, 1), (20_000, 20)):
        size = {"population.households": households, "population.copies": copies}
        # Each base has its own luck, so the spread is taken over networks too.
        for seed in range(8):
            results = run_study(
                small_study(common | size | {"population.seed": seed, "seed": seed, "rounds": 1})
            )
            runs = results.runs
            found.append(
                np.array([runs["infections"][0], runs["yll"][0] - runs["yll"][1]])
                / runs["people"][0]
            )
    stored, lifted = np.reshape(found, (2, 8, 2))
    error = np.sqrt((stored.var(axis=0, ddof=1) + lifted.var(axis=0, ddof=1)) / 8)
    assert (np.abs(stored.mean(axis=0) - lifted.mean(axis=0)) < 4 * error).all()
    assert (error < 0.01 * stored.mean(axis=0)).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions.initial_exposed": {"Cost": 0.1}}, "no region is called 'Cost'.*Coast"),
        ({"regions.initial_exposed": {"Isle": 1e-5}}, "in Isle rounds to no case"),
        ({"strategy.full.sharing": "old"}, "not an age band.*list of regions"),
        ({"strategy.full.sharing": ["Isle", "Isle"]}, "listed twice"),
        ({"population.copies": 2}, "as many as its people need"),
        ({"disease.initial_cases": 1}, "Use regions.initial_exposed"),
        ({"regions.travel": None, "regions.destinations": "x.csv"}, "Add their share"),
    ],
)
def test_refusals(joined, changes, message):
    with pytest.raises(InputError, match=message):
        joined(changes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,trips\nCoast,Hills,1\nHills,Coast,1\n", "no one travels from Isle"),
        ("from,to,trips\nCoast,Hils,1\n", "no region is called 'Hils'"),
        ("0,1,1\n1,0,1\n1,1,0\n", "no labels"),
    ],
)
def test_tables_of_travel_that_are_refused(joined, saved, table, message):
    with pytest.raises(InputError, match=message):
        joined({"regions.destinations": saved(table, "trips.csv").file})
