"""The scripts that `dosewise sbatch` writes, and the limits in them."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import tomli_w

from runs import run_study
from runs.commands.run.ensemble import EnsembleJob
from runs.commands.sbatch import scripts
from runs.commands.sbatch.requests import plan_array
from runs.commands.shared.estimate import Pace
from runs.commands.shared.registry import having, part
from runs.commands.shared.size import Effort, Workload
from runs.commands.shared.studies import read_study
from runs.compute.workers import Workers
from runs.study.plan import resolve
from tests.runs.commands.sensitivity.cases import EFFICACY, contents
from tests.runs.harness import FIXED_RATE, SMALL, dosewise, flags, small_study

SBATCH = ["sbatch", "run", "india", *flags(SMALL | FIXED_RATE)]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def array_for(changes, pace, source="india", command="run", **options):
    work = part(command, "job").make_job(read_study(source, changes)).workload()
    return plan_array(work, pace, reading=0, **{"jobs": 4, "shards": None} | options)


@pytest.mark.slow
def test_the_scripts_run_without_slurm_and_keep_text_as_text(tmp_path, capsys):
    title = "it's $(touch made) `touch made`"
    words = ["--set", f"title={title!r}", "--out", "my $results", "--shards", 2]
    assert dosewise(capsys, *SBATCH, *words)[0] == 0
    assert "#SBATCH --array=1-2\n" in Path("india-run.sbatch").read_text()
    dosewise(capsys, *SBATCH[1:], *words[:2], "--shard=1/2", "--out=my $results-shards/1")
    for script, task in (("india-run", "2"), ("india-run-merge", "")):
        environment = os.environ | {"SLURM_ARRAY_TASK_ID": task}
        command = ["bash", tmp_path / f"{script}.sbatch"]
        subprocess.run(command, env=environment, cwd=tmp_path.parent, check=True)
    run_study(small_study(), out="plain")
    assert Path("my $results/runs.csv").read_bytes() == Path("plain/runs.csv").read_bytes()
    assert "$(touch made)" in Path("my $results/study.toml").read_text()
    assert not Path("made").exists()


def test_time_is_that_of_the_longest_shard_with_a_margin():
    # 100 rounds of 60 runs at 10 s each, and 12 calibrations.
    array = array_for({}, Pace(run=10, build=7, calibration=100), shards=10, jobs=1)
    assert array.each.seconds == 7 + 12 * 100 + 10 * 600
    assert array.each.seconds < 60 * array.each.minutes < 4 * array.each.seconds
    assert (array.merge.cores, array.merge.minutes) == (1, 10)
    assert array_for({}, Pace(0.002, 0, 1)).shards == 1
    assert array_for({}, Pace(1, 0, 1)).shards == 3
    assert array_for({}, Pace(1000, 0, 1)).shards == 25


def test_an_array_stays_within_slurms_usual_limit_or_warns(capsys, monkeypatch):
    work = Workload(resolve(small_study()).plan, [Effort(1)] * 6000, 0)
    monkeypatch.setattr(EnsembleJob, "workload", lambda _: work)
    monkeypatch.setattr(scripts, "measure_pace", lambda *_: (None, Pace(1000, 0, 0)))
    for words, size in (([], 1000), (["--shards", 1200], 1200)):
        status, printed, _ = dosewise(capsys, *SBATCH, "--overwrite", *words)
        assert f"--array=1-{size}\n" in Path("india-run.sbatch").read_text()
        assert (status, "MaxArraySize" in printed) == (0, size > 1000)


def test_memory_grows_with_the_network_and_not_with_the_regions():
    large = array_for({"population.households": 21_000_000, "rounds": 1}, Pace(1, 1, 1))
    assert large.each.cores == 1
    assert 5800 < large.each.megabytes < 2 * 5800  # The benchmark's peak is 5.8 GB.
    assert large.merge.megabytes < 1500
    assert array_for({}, Pace(1, 1, 1), "india-national").each.megabytes < 1500


@pytest.mark.parametrize("command", sorted(set(having("job")) - {"fit"}))
def test_each_command_knows_its_pieces_before_calibration(command, capsys):
    study = contents(EFFICACY, samples=50) | {"optimize": {"vary": {"fraction": [1, 0.5]}}}
    job = part(command, "job").make_job(read_study(study))
    work = job.workload()
    assert len(work.pieces) + job.closing == len(job.start(job.prepare(Workers(1))))
    Path("a.toml").write_text(tomli_w.dumps(study))
    status, said, _ = dosewise(capsys, "sbatch", command, "a.toml")
    assert status == 0 and f"sbatch --parsable a-{command}.sbatch" in said
    script = Path(f"a-{command}.sbatch").read_text()
    assert re.search(rf"--mem=\d+M\n#SBATCH --time=00:1\d:00\n.* {command} a.toml", script, re.S)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sbatch", "optimise", "india"], "Did you mean 'optimize'"),
        (["sbatch", "sensitivity", "india"], "nothing is marked as uncertain"),
        ([*SBATCH, "--shards", 5], "only 4 pieces"),
        ([*SBATCH, "--out", "taken"], "another folder with --out"),
    ],
)
def test_bad_input_writes_nothing(words, message, tmp_path, capsys):
    (tmp_path / "taken/results").mkdir(parents=True)
    status, _, errors = dosewise(capsys, *words)
    assert status == 2 and message in errors
    assert not list(tmp_path.glob("*.sbatch"))


def test_an_edited_script_is_replaced_only_when_asked(capsys):
    Path("india-run-merge.sbatch").write_text("mine")
    assert dosewise(capsys, *SBATCH)[0] == 2
    assert Path("india-run-merge.sbatch").read_text() == "mine"
    assert dosewise(capsys, *SBATCH, "--overwrite")[0] == 0
