"""Each input is read once, and those bytes are used, digested and stored."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import pytest

from dosewise import InputError, TableFile, load_study, run_study
from runs.base import snapshot
from runs.study.grid import all_strategies
from runs.study.plan import resolve
from runs.study.reading import change_study
from runs.study.storing import store_study, study_digest
from tests.runs.harness import SMALL

QUICK = SMALL | {"rounds": 2, "transmission.community_rate": 0.02, "report.enabled": False}
RISK = {"disease.death_risk": "risk.csv"}


def write_risk(risk):
    Path("risk.csv").write_text(text := f"age,value\n0+,{risk}\n")
    return text


def risk_in(study):
    return resolve(study).plan.disease.death_risk[0]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("spoil", [lambda: write_risk(0.5), Path("risk.csv").unlink])
def test_results_are_saved_with_the_table_that_ran(spoil):
    first = write_risk(0.1)
    results = run_study(load_study("india", QUICK | RISK), jobs=1)
    spoil()
    results.save("out")
    assert Path("out/inputs/risk.csv").read_text() == first
    assert run_study("out/study.toml", jobs=1).runs.equals(results.runs)


@pytest.mark.parametrize("given", ["risk.csv", Path("risk.csv"), "TableFile"])
def test_copies_keep_the_table_and_a_fresh_load_sees_the_edit(given):
    changes = {"disease.death_risk": TableFile(file="risk.csv") if given == "TableFile" else given}
    write_risk(0.1)
    study = load_study("india", changes)
    digest = study_digest(study)
    write_risk(0.5)
    copies = [change_study(study, {}), load_study(study), pickle.loads(pickle.dumps(study))]
    for copy in copies:
        assert (risk_in(copy), study_digest(copy)) == (pytest.approx(0.1), digest)
    assert risk_in(load_study(study, {"disease.death_risk.decimal": "."})) == pytest.approx(0.1)
    for fresh in (load_study("india", changes), load_study(study, changes)):
        assert risk_in(fresh) == pytest.approx(0.5)
        assert study_digest(fresh) != digest


def test_two_readings_of_one_path_are_kept_apart(tmp_path):
    write_risk(0.1)
    study = load_study("india", {"strategy.full.uptake": "risk.csv"})
    write_risk(0.5)
    study = load_study(study, {"strategy.half.uptake": "risk.csv"})
    store_study(study, tmp_path / "out")
    for each in (study, load_study("out/study.toml")):
        policies = resolve(each).plan.strategies
        uptakes = [policies[name].priority.uptake[0] for name in ("full", "half")]
        assert uptakes == pytest.approx([0.1, 0.5])


def test_a_table_that_a_grid_tries_outlives_its_file():
    first = write_risk(0.1)
    study = load_study({"grid": {"fraction": 1, "vary": {"uptake": ["risk.csv"]}}})
    Path("risk.csv").unlink()
    assert all_strategies(change_study(study, {"seed": 2}))[1].uptake.read_bytes() == first.encode()


@pytest.mark.parametrize("given", ["fit", "fit/posterior.csv", "fit/draws.json"])
def test_a_posterior_outlives_its_folder(given, tmp_path):
    draw = {"round": 0, "settings": {"transmission.community_rate": 0.02}}
    text = json.dumps({"days": 150, "draws": [draw | {"infections": 0.1, "deaths": 0}]})
    Path("fit").mkdir()
    Path("fit/draws.json").write_text(text)
    study = load_study("india", {"posterior": given})
    shutil.rmtree("fit")
    assert resolve(study).plan.scenarios[0].transmission.community_rate == 0.02
    store_study(study, tmp_path / "out")
    assert Path("out/inputs/draws.json").read_text() == text


def test_a_large_packed_file_is_set_aside_and_stored_as_it_came(monkeypatch, tmp_path):
    monkeypatch.setattr(snapshot, "_MOST_IN_MEMORY", 10)
    Path("risk.csv.gz").write_bytes(packed := gzip.compress(write_risk(0.1).encode()))
    study = load_study("india", {"disease.death_risk": "risk.csv.gz"})
    Path("risk.csv.gz").unlink()
    assert risk_in(pickle.loads(pickle.dumps(study))) == pytest.approx(0.1)
    store_study(study, tmp_path / "out")
    assert Path("out/inputs/risk.csv.gz").read_bytes() == packed


@pytest.mark.parametrize("key", ["disease.death_risk", "strategy.half.uptake", "population.ages"])
def test_a_missing_file_names_its_key(key):
    write_risk(0.1)
    with pytest.raises(InputError, match=rf"^india: {key}: .*risks\.csv: there is no such file"):
        load_study("india", {key: "risks.csv"})


def test_a_missing_table_that_the_command_does_not_read_costs_no_results():
    fit = {"data": [{"measure": "deaths", "file": "lost.csv"}], "transmission": {}}
    run_study(load_study("india", QUICK | {"fit": fit}), jobs=1, out="out")
    assert load_study("out/study.toml").fit.data[0].file.path == Path("lost.csv").absolute()
