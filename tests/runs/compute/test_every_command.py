"""Each command that simulates takes regions, shards and a cluster, and keeps its bytes."""

import tomllib

import pytest
import tomli_w

from runs import fit_study, optimize_study, run_sensitivity, run_study
from runs.commands.shared.registry import having
from tests.runs.commands.fit.cases import study_in
from tests.runs.harness import dosewise, pieces_in

REGIONS = """region,age,population,supply
North,0-17,400,2
North,18-64,1100,2
North,65+,303,2
South,0-17,200,0.5
South,18-64,500,0.5
South,65+,200,0.5
"""
STOCK = {"name": "stock", "key": "supply.courses_per_day", "low": 0.002, "high": 0.01}


@pytest.fixture
def study(tmp_path):
    """A preview, in which the regions have different weights."""
    (tmp_path / "regions.csv").write_text(REGIONS)
    return {
        "rounds": 3,
        "days": 60,
        "population": {"households": 80, "age_groups": ["0-17", "18-64", "65+"]},
        "regions": {"table": str(tmp_path / "regions.csv"), "preview": 0.5},
        "transmission": {"community_rate": [0.01, 0.02]},
        "supply": {"courses_per_day": 0.004},
        "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
        "report": {"enabled": False},
        "sensitivity": {"parameter": [STOCK], "methods": ["one_way"]},
        "optimize": {"vary": {"fraction": [1, 0.5]}, "break_even": "all", "confirm_rounds": 2},
    }


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


@pytest.mark.parametrize("regions", [False, True], ids=["one network", "regions"])
@pytest.mark.parametrize("command", sorted(set(having("job")) - {"fit"}))
def test_shards_and_a_cluster(command, regions, study, local_cluster, tmp_path, capsys):
    if not regions:
        del study["regions"]
    study["transmission"]["community_rate"] = [0.02]
    study["rounds"] = 3 if regions else 14
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))

    def succeed(*words, out):
        status, _, errors = dosewise(capsys, *words, "--out", tmp_path / out)
        assert status == 0, errors
        return tmp_path / out

    words = command, tmp_path / "study.toml"
    expected = tables(succeed(*words, "--jobs", 1, out="alone"))
    assert len(expected) > 3
    assert (
        tables(succeed(*words, "--cluster", local_cluster.scheduler_address, out="dask"))
        == expected
    )
    shards = [succeed(*words, "--shard", f"{k}/2", out=str(k)) for k in (2, 1)]
    assert all(map(pieces_in, shards))
    assert tables(succeed("merge", *shards, out="merged")) == expected


@pytest.mark.slow
def test_a_fit_on_a_cluster(local_cluster, tmp_path):
    study = study_in(tmp_path, steps=3, draws=20)
    assert fit_study(study, cluster=local_cluster).draws == fit_study(study, jobs=1).draws


def test_a_one_way_value_over_regions_is_the_plain_study_with_that_setting(study):
    study["transmission"] = {"re": 1.5}
    found = run_sensitivity(study).one_way.query("value == 0.01")
    plain = run_study(study | {"supply": {"courses_per_day": 0.01}})
    assert plain.nmb.any()
    assert found["nmb"].to_numpy() == pytest.approx(plain.nmb.mean(axis=1).ravel(), rel=1e-9)


def test_a_winner_over_regions_has_the_numbers_of_a_plain_run(study):
    study["optimize"]["break_even"] = []
    study["transmission"]["community_rate"] = [0.02]
    found = optimize_study(study)
    pasted = tomllib.loads(found.strategy_blocks())["strategy"]
    nmb = run_study(study | {"strategy": [{"name": "none"}, *pasted], "rounds": 5}).nmb[0, :, 1]
    winner = found.winners.iloc[0]
    assert [winner["search_mean"], winner["mean"]] == pytest.approx(
        [nmb[:3].mean(), nmb[3:].mean()]
    )
    assert winner["mean"]


def test_shards_of_a_search_with_halving_and_several_scenarios(study, tmp_path, capsys):
    del study["regions"]
    study["rounds"] = 8
    study["optimize"] |= {"vary": {"interval": [14, 21, 28, 35]}, "exhaustive_limit": 2}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))
    whole = optimize_study(study, out=tmp_path / "whole")
    assert set(whole.search["rounds"]) == {4, 8}
    for k in (1, 2, 3):
        words = ["--shard", f"{k}/3", "--out", tmp_path / str(k)]
        assert dosewise(capsys, "optimize", tmp_path / "study.toml", *words)[0] == 0
    shards = [tmp_path / k for k in "123"]
    assert dosewise(capsys, "merge", *shards, "--jobs", 1, "--out", tmp_path / "all")[0] == 0
    assert tables(tmp_path / "all") == tables(tmp_path / "whole")
