"""Sensitivity studies on the agent model."""

import json

import numpy as np
import pandas as pd
import pytest
import tomli_w
import typer
from runs.cli.sensitivity import sensitivity
from typer.testing import CliRunner

from abm.calibration import calibrate, measure_re
from runs import merge_shards, run_sensitivity, run_study
from runs.base.errors import InputError
from runs.commands.sensitivity import job as job_module
from runs.commands.sensitivity import pooling, rates
from runs.commands.sensitivity.job import SensitivityJob
from runs.commands.shared.job import execute
from runs.compute.workers import Workers
from tests.runs.commands.sensitivity.cases import EFFICACY, PRICE, contents, small

RE = {"name": "Re", "key": "transmission.re", "low": 1.2, "high": 2}
STAY = {"name": "stay", "key": "disease.symptomatic_days", "low": 2, "high": 7}
IDLE = {"name": "idle", "key": "disease.hospital_days_to_recovery", "low": 5, "high": 20}
ALL = ["one_way", "two_way", "probabilistic", "morris", "sobol"]
FEW = {"morris_trajectories": 4, "sobol_samples": 8, "two_way_steps": 3}


def prepared(study):
    job = SensitivityJob(study)
    setup = job.prepare(Workers(2))
    return job, setup, sum(job.start(setup))


def assert_same(one, other):
    assert one.tables().keys() == other.tables().keys()
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, other.tables()[name], check_exact=True)


def test_collapsed_ranges_give_the_plain_study():
    fixed = {
        "transmission.re": 1.7,
        "disease.symptomatic_days": 5,
        "disease.hospital_days_to_death": 3,
        "economics.wtp": 700,
        "vaccine.interval": 21,
        "population.households": 300,
    }
    points = [{"key": key, "low": value, "high": value} for key, value in fixed.items()]
    found = run_sensitivity(small(*points, samples=6, methods=["probabilistic", "sobol"], **FEW))
    plain = run_study(small(PRICE, changes=fixed))
    for name in ("cost", "effect", "nmb"):
        np.testing.assert_array_equal(getattr(found.decision, name), getattr(plain, name))
    columns = ["wtp", "strategy", "probability"]
    assert found.decision.acceptability[columns].equals(plain.acceptability[columns])
    assert not found.variance["parameters"].any() and not found.sobol["total"].any()


def test_a_one_way_value_is_the_plain_study_with_that_setting():
    scenarios = {"transmission.re": [1.2, 1.6]}
    found = run_sensitivity(small(STAY, PRICE, methods="one_way", changes=scenarios)).one_way
    for keys in (STAY, PRICE):
        plain = run_study(small(PRICE, changes=scenarios | {keys["key"]: keys["high"]}))
        rows = found[(found["parameter"] == keys["name"]) & (found["value"] == keys["high"])]
        assert rows["nmb"].to_numpy() == pytest.approx(plain.nmb.mean(axis=1).ravel(), rel=1e-9)


def test_an_uncertain_willingness_to_pay_values_each_sample():
    wtp = {"name": "wtp", "key": "economics.wtp", "low": 100, "high": 5000}
    found = run_sensitivity(small(wtp, samples=6, methods="probabilistic"))
    plain = run_study(small(PRICE))
    expected = found.draws["wtp"].to_numpy()[:, None] * plain.effect[0] - plain.cost[0]
    assert found.decision.nmb[0] == pytest.approx(expected)


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    efficacy = EFFICACY | {"name": "<b>$x^$", "group": "=1+1"}
    study = small(
        *(efficacy, PRICE, IDLE, STAY),
        **FEW | {"methods": ALL, "pairs": [[efficacy["name"], "price"]], "samples": 200},
        strategy="quarter",
        changes={"report.enabled": True},
    )
    return run_sensitivity(study, out=folder), folder


def test_a_parameter_of_no_effect_scores_nothing(everything):
    found, _ = everything
    for table, column in (
        (found.tornado, "swing"),
        (found.morris, "mu_star"),
        (found.sobol, "total"),
    ):
        idle = table["parameter"] == "idle"
        assert not table.loc[idle, column].any()
        assert (table.loc[~idle & (table["outcome"] == "nmb"), column] > 0).all()
    correlation = found.prcc.query("outcome == 'nmb'").set_index("parameter")
    assert correlation.loc["idle", "low"] < 0 < correlation.loc["idle", "high"]
    assert correlation.loc["<b>$x^$", "low"] > 0
    worth = found.evppi.set_index("name")["evppi"]
    assert worth["idle"] <= 0.01 * found.decision.best["evpi"][0]


def test_the_folder_holds_tables_report_and_manifest(everything):
    found, folder = everything
    assert {path.stem for path in folder.glob("*.csv")} == set(found.tables())
    page = (folder / "report.html").read_text("utf-8")
    assert "<b>$x" not in page and "Sobol indices" in page and "Acceptability" in page
    assert {"tornado", "two_way_1", "evppi"} <= {path.stem for path in folder.glob("figures/*")}
    manifest = json.loads((folder / "manifest.json").read_text())
    (row,) = (row for row in manifest["calibration"] if row["method"] == "probabilistic")
    assert row["pooled"] == 200 and 0 < row["largest_miss"] < 0.03


def test_prices_reuse_the_simulations():
    _, setup, runs = prepared(small(PRICE, samples=300))
    # Six rounds of three strategies: once as a mean for the sweeps, and once singly.
    assert runs == 2 * 6 * 3
    assert setup["probabilistic"][0]["settings"] == 1


@pytest.mark.slow
def test_samples_hit_their_re_on_fresh_random_numbers():
    others = [
        {"key": "transmission.household_rate", "low": 0.03, "high": 0.07},
        {"key": "disease.admission_risk", "multiply": True, "low": 0.5, "high": 5},
    ]
    changes = {"population.households": 2000}
    job, setup, _ = prepared(
        small(RE, STAY, *others, samples=200, methods="probabilistic", changes=changes)
    )
    assert setup["probabilistic"][0]["pooled"] == 200
    values = job.designs["probabilistic"].values
    for i in {*values.argmin(axis=0), *values.argmax(axis=0), 0, 1}:
        plan, (rate,) = job.points["probabilistic"][i].plan, job.rates("probabilistic")[i]
        measured = measure_re(
            plan.population.network(),
            rate,
            disease=plan.disease,
            household_rate=values[i, 2],
            outbreaks=800,
            seed=99,
        )
        assert measured.re == pytest.approx(values[i, 0], rel=0.03)


def test_a_failed_check_falls_back_on_exact_calibration(monkeypatch):
    monkeypatch.setattr(pooling, "TOLERANCE", 0)
    monkeypatch.setattr(pooling, "_FINE", (1000, 1000))
    monkeypatch.setattr(rates, "MOST_EXACT", 4)
    job, setup, _ = prepared(small(STAY, samples=5, methods="probabilistic"))
    assert setup["probabilistic"][0]["fell_back"]
    plan = job.points["probabilistic"][3].plan
    exact = calibrate(plan.population.network(), 1.4, disease=plan.disease, seed=plan.seed)
    assert job.rates("probabilistic")[3] == (exact.community_rate,)


def test_a_fixed_rate_is_not_recalibrated():
    changes = {"transmission.community_rate": 0.01}
    found = run_sensitivity(small(STAY, methods="one_way", changes=changes))
    assert found.calibration is None and found.tornado["swing"].all()


def test_an_re_out_of_reach_names_the_sample():
    with pytest.raises(InputError, match=r"out of reach.*with Re = 0\.2"):
        run_sensitivity(small(RE | {"low": 0.2}, methods="one_way"), jobs=1)


@pytest.mark.slow
def test_threads_shards_and_resuming_agree(tmp_path, monkeypatch):
    study = small(STAY, PRICE, samples=41, methods="probabilistic")
    expected = run_sensitivity(study, jobs=1)
    options = {"jobs": 2, "cluster": None, "overwrite": False, "show": False}
    for i in (1, 2):
        execute(SensitivityJob(study), out=tmp_path / str(i), shard=f"{i}/2", **options)
    assert_same(expected, merge_shards([tmp_path / "2", tmp_path / "1"], out=tmp_path / "all"))

    run_piece, done = job_module.run_piece, []

    def fails_once(*arguments):
        done.append(arguments[-2])
        if len(done) == 3:
            raise OSError
        return run_piece(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(job_module, "run_piece", fails_once)
        with pytest.raises(OSError):
            run_sensitivity(study, out=tmp_path / "again", jobs=1)
        assert_same(expected, run_sensitivity(study, out=tmp_path / "again", jobs=1))
    assert done.count(0) == 1


def test_the_command_takes_its_methods(tmp_path):
    file, out, app = tmp_path / "study.toml", tmp_path / "out", typer.Typer()
    file.write_text(tomli_w.dumps(contents(PRICE, **FEW)))
    app.command()(sensitivity)
    words = [str(file), "--method", "one-way", "--method", "morris", "--out", str(out)]
    result = CliRunner().invoke(app, [*words, "--set", "report.enabled=true"])
    assert result.exit_code == 0 and "the best strategy is" in result.output
    assert (out / "morris.csv").exists() and not (out / "evppi.csv").exists()
