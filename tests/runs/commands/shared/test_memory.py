"""What a fit, a search or a sensitivity study keeps is counted before any work."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import tomli_w

from runs import load_study
from runs.commands.fit.job import FitJob
from runs.commands.sensitivity.job import SensitivityJob
from runs.commands.shared import size
from runs.compute.jobs import carry_out
from runs.compute.workers import Workers
from tests.runs.harness import DOSEWISE, dosewise

RATE = {"key": "transmission.community_rate", "low": 0.005, "high": 0.03}
PRICE = {"key": "economics.dose_price", "low": 3, "high": 12}
BASE = {
    "days": 30,
    "rounds": 2,
    "population": {"households": 100},
    "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
    "transmission": {"community_rate": 0.015},
    "supply": {"courses_per_day": 0.001},
}


def fit_of(folder, days, series, **keys):
    file = folder / "long.csv"
    file.write_text("day,deaths\n" + "".join(f"{day},{5 + day % 2 * 5}\n" for day in range(days)))
    data = [{"name": f"s{i}", "measure": "deaths", "file": str(file)} for i in range(series)]
    return BASE | {"days": days, "fit": {"data": data, "parameter": [RATE], **keys}}


def saved(study, folder):
    (folder / "big.toml").write_text(tomli_w.dumps(study))
    return folder / "big.toml"


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("command", ["fit", "optimize", "sensitivity"])
def test_the_command_and_check_refuse_what_it_cannot_keep(command, tmp_path, capsys, monkeypatch):
    search = {
        "vary": {"interval": [*range(14, 60)]},
        "runners_up": 40,
        "confirm_rounds": 100_000,
    }
    study, message = {
        "fit": (fit_of(tmp_path, 200, 2, draws=10_000), "10,000 draws of 400 observations need"),
        "optimize": (BASE | {"optimize": search}, "the search needs"),
        "sensitivity": (
            BASE | {"sensitivity": {"parameter": [PRICE], "samples": 100_000}},
            "100,002 points need",
        ),
    }[command]
    monkeypatch.setattr(size, "available_memory", lambda: 2 * 10**8)
    monkeypatch.chdir(tmp_path)
    for name in (command, "check"):
        status, _, errors = dosewise(capsys, name, saved(study, tmp_path))
        assert status == 2 and f"big.toml: {command}: {message} about" in errors
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
def test_a_huge_fit_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    study = saved(fit_of(tmp_path, 3650, 30, draws=10_000), tmp_path)
    capped = ["bash", "-c", 'ulimit -v 2000000 -t 60; exec "$@"', "-", *DOSEWISE, "check", study]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(capped, capture_output=True, text=True, env=environment)
    assert done.returncode == 2 and "fit: 10,000 draws of 109,500 observations" in done.stderr
    assert float(done.stderr.partition(" GB is available")[0].split()[-1]) < 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "series", "keys"),
    [
        (200, 1, {"draws": 20}),
        (200, 1, {"draws": 2000}),
        (60, 8, {"draws": 1000}),
        (60, 8, {"draws": 20, "transmission": {"every": 4}}),
    ],
)
def test_a_fit_takes_no_more_than_its_estimate_and_over_half(days, series, keys, tmp_path):
    """Made-up runs stand in for the simulations, whose memory is counted apart."""
    job = FitJob(load_study(fit_of(tmp_path, days, series, steps=5, **keys)))
    rng = np.random.default_rng(0)

    def fit():
        for number in range(job.closing):
            points = job._sampler.batch(number).points
            noise = rng.normal(0, 0.05, (len(points), days * series + 2))
            job.add(number, {"runs": 8 * np.exp(0.1 * points[:, :1] + noise)})
        job.finish({})

    assert 0.5 < peak_of(fit) / job.workload().held < 1


@pytest.mark.slow
def test_a_sensitivity_study_takes_no_more_than_its_estimate_and_over_half():
    def job_of(samples):
        strategies = [{"name": f"s{i}", "fraction": 1 / i} for i in range(1, 11)]
        keys = {"parameter": [PRICE], "methods": "probabilistic", "samples": samples}
        rates = {"community_rate": [0.01, 0.02, 0.03]}
        changes = {"strategy": strategies, "transmission": rates, "sensitivity": keys}
        return SensitivityJob(load_study(BASE | changes))

    carry_out(job_of(30), Workers(1))  # This leaves importing and compiling out of the peak.
    job = job_of(900)
    assert 0.5 < peak_of(lambda: carry_out(job, Workers(1))) / job.workload().held < 1
