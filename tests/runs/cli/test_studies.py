"""The commands around a study, as users meet them."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from runs import InputError, load_results, run_study
from runs.commands.run import ensemble as job
from tests.runs.harness import FIXED_RATE, SMALL, dosewise, flags, small_study

STORED = Path(__file__).parents[2] / "promises/folders"
QUICK = flags(SMALL | FIXED_RATE)
CONTRACT = {
    "runs": "scenario,strategy,round,people,infections,hospitalizations,deaths,"
    "expected_hospitalizations,expected_deaths,first_doses,second_doses,yll,cost",
    "summary": "scenario,strategy,outcome,mean,median,low,high,mc_error",
    "acceptability": "scenario,wtp,strategy,probability",
    "frontier": "scenario,strategy,cost,effect,icer,status",
    "evpi": "scenario,wtp,evpi",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "runs", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--shard" in done.stdout
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "numpy", "scipy", "matplotlib"}


def test_a_run_writes_the_contracts_folder_and_reruns_from_it(capsys):
    Path("risk.csv").write_text("age,death_risk\n0-49,0.05\n50+,0.2\n")
    changes = {"transmission.re": [1.5], "disease.death_risk": "risk.csv", "report.enabled": True}
    status, printed, _ = dosewise(capsys, "run", "india", *flags(SMALL | changes))
    assert status == 0
    assert "Best strategy" in printed
    out = Path("results/india")
    for name, header in CONTRACT.items():
        assert (out / f"{name}.csv").read_text().partition("\n")[0] == header
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["format_version"] == 3
    assert manifest["calibration"][0]["re"] == pytest.approx(1.5, rel=0.01)
    assert (
        str(Path.cwd()) not in (out / "report.html").read_text() + (out / "study.toml").read_text()
    )

    Path("risk.csv").unlink()
    shutil.move(out, "moved")
    dosewise(capsys, "run", "moved/study.toml", "--out", "again", "--no-report")
    assert Path("again/runs.csv").read_bytes() == Path("moved/runs.csv").read_bytes()
    assert not Path("again/report.html").exists()


def test_analyze_gives_what_a_new_run_would_and_keeps_the_old(capsys, monkeypatch):
    prices = flags(
        {"economics.dose_price": 1.5, "economics.wtp": [1, 2, 3, 4, 5], "outcomes": "sampled"}
    )
    dosewise(capsys, "run", "india", *QUICK, *prices, "--out", "direct")
    dosewise(capsys, "run", "india", *QUICK, "--out", "first")
    before = {path: path.read_bytes() for path in Path("first").glob("*.*")}
    monkeypatch.delattr(job, "run_rounds")
    for number in (1, 2):
        assert dosewise(capsys, "analyze", "first", *prices)[0] == 0
        for name in CONTRACT:
            new = Path(f"first/analysis-{number}/{name}.csv")
            assert new.read_bytes() == Path(f"direct/{name}.csv").read_bytes()
    assert all(path.read_bytes() == contents for path, contents in before.items())
    status, _, errors = dosewise(capsys, "analyze", "first", "--set", "days=100")
    assert status == 2
    assert "needs new simulations" in errors


@pytest.mark.parametrize(
    ("file", "contents", "message"),
    [
        ("outcomes.npz", b"PK\x03\x04", "outcomes.npz: this file is damaged"),
        ("manifest.json", b"[]", "manifest.json: this file is damaged"),
        ("manifest.json", b'{"format_version": 1, "kind": "run"}', "manifest.json: .* damaged"),
        ("manifest.json", b'{"format_version": 99}', "Upgrade dosewise"),
        ("study.toml", b"", "not those that were simulated"),
    ],
)
def test_damaged_results_are_refused(file, contents, message):
    shutil.copytree(STORED / "format-1", "copy")
    Path("copy", file).write_bytes(contents)
    with pytest.raises(InputError, match=message):
        load_results("copy")


def test_names_stay_text_from_the_study_to_every_file(capsys):
    names = ["=1+1", "<b>x</b>", "$5 or $6", "a/b", "[bold]é"]
    strategies = [{"name": name, "fraction": 1 / n} for n, name in enumerate(names, 1)]
    run_study(
        small_study({"strategy": strategies, "report.enabled": True, "title": "<i>"}), out="out"
    )
    page = Path("out/report.html").read_text()
    assert "<b>x" not in page
    assert "<i>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert ",'=1+1," in Path("out/runs.csv").read_text()
    assert load_results("out").strategies == tuple(names)
    assert "[bold]é" in dosewise(capsys, "check", "out/study.toml")[1]


def test_init_writes_a_copy_once(capsys):
    assert dosewise(capsys, "init")[0] == 0
    Path("india.toml").write_text(Path("india.toml").read_text() + "# mine\n")
    assert dosewise(capsys, "init")[0] == 2
    assert Path("india.toml").read_text().endswith("# mine\n")
    assert dosewise(capsys, "init", "mine.toml")[0] == 0
    assert dosewise(capsys, "run", "mine.toml", *QUICK)[0] == 0
    assert Path("results/mine/runs.csv").exists()
    assert "dosewise model rollout rollout.toml" in dosewise(capsys, "init", "rollout")[1]


def test_check_shows_what_it_understood_and_writes_nothing(capsys):
    Path("costs.csv").write_text("Age;Hospital cost\n0-49;1.200,5\n50+;900\n", encoding="utf-16")
    changes = {"economics.hospital_cost": "costs.csv", "transmission.re": 1.5}
    status, printed, _ = dosewise(capsys, "check", "india", *flags(SMALL | changes))
    assert status == 0
    for words in ("UTF-16", "decimal comma", "1,200", "Re=1.5", "20 runs in about", "GB of memory"):
        assert words in printed
    assert [path.name for path in Path().iterdir()] == ["costs.csv"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "indai"], "Did you mean 'india'"),
        (["run", "missing.toml"], "missing.toml: there is no such file"),
        (["run", "."], "this is a folder"),
        (["run", "broken.toml"], "broken.toml: not valid TOML.*line 2.*curly quotes"),
        (["run", "india", "--set", "rounds"], "section.key=value"),
        (["run", "india", "--set", "rounds.x=1"], "rounds is one value"),
        (["run", "india", "--set", "economics.wtp=nan"], "economics.wtp: nan"),
        (["run", "india", "--jobs", "0"], "--jobs"),
        (["run", "india", *QUICK, "--out", "broken.toml"], "cannot write there"),
        (["check", "india", *flags(SMALL), "--set", "transmission.re=0.2"], "out of reach"),
        (["analyze", "nowhere"], "no manifest.json"),
        (["init", "inda"], "Did you mean 'india'"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(arguments, message, capsys):
    Path("broken.toml").write_text("rounds = 2\ntitle = “x”\n", encoding="utf-8")
    status, _, errors = dosewise(capsys, *arguments)
    assert status == 2
    assert re.search(message, errors)
    assert [path.name for path in Path().iterdir()] == ["broken.toml"]
