"""Tables that are named among the values of [grid.vary] or [optimize.vary]."""

import shutil

import pytest

from dosewise import load_results, load_study, optimize_study, run_study
from runs.base.errors import InputError
from tests.runs.harness import SMALL

CHANGES = SMALL | {"rounds": 2, "transmission.community_rate": 0.02}
BOTH = '["nobody/uptake.csv", "all/uptake.csv"]'


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a study beside two tables of one name, away from the working folder."""
    monkeypatch.chdir(tmp_path)
    for name, share in (("nobody", 0), ("all", 1)):
        (folder := tmp_path / "mine" / name).mkdir(parents=True)
        (folder / "uptake.csv").write_text(f"age,uptake\n0-49,{share}\n50+,{share}\n")

    def study(text, path="mine/study.toml"):
        (tmp_path / path).write_text(text)
        return load_study(path, CHANGES)

    return study


@pytest.mark.parametrize("key", ["uptake", "uptake.file"])
def test_a_grid_reads_them_beside_the_study_and_stores_them(write, key):
    study = write(f"grid.fraction = 1\ngrid.uptake = 'all/uptake.csv'\ngrid.vary.{key} = {BOTH}")
    runs = run_study(study, out="out").runs
    doses = runs.groupby("strategy", sort=False)["first_doses"].sum()
    assert doses.index[1].endswith(" nobody/uptake.csv")
    assert doses.iloc[1] == 0 < doses.iloc[2]
    shutil.rmtree("mine")
    assert run_study("out/study.toml").runs.equals(runs)
    assert load_results("out", {"economics.wtp": 5}).runs["strategy"].equals(runs["strategy"])


def test_a_search_does_too(write):
    study = write(f"[optimize]\nstart = 'full'\nbreak_even = []\nvary.uptake = {BOTH}")
    shutil.rmtree("mine")
    found = optimize_study(study, out="out")
    assert "all/uptake.csv" in found.blocks.replace("\\\\", "/")
    assert found.plot().axes and load_results("out").plot().axes
    assert optimize_study("out/study.toml").search.equals(found.search)
    assert "label" not in found.blocks


def test_those_of_a_whole_booster_are_found(write):
    booster = "{ after_days = 30, uptake = 'all/uptake.csv' }"
    run_study(write(f"grid.fraction = 1\ngrid.vary.booster = [{booster}]"), out="out")
    shutil.rmtree("mine")
    assert len(load_study("out/study.toml").grid.vary["booster"]) == 1


def test_the_working_folder_is_tried_next(write):
    write("grid.fraction = 1\ngrid.vary.uptake = ['mine/all/uptake.csv']")
    with pytest.raises(InputError, match=r"lost\.csv"):
        write("grid.fraction = 1\ngrid.vary.uptake = ['lost.csv']")
