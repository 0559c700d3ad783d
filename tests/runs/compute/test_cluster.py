"""Whatever goes wrong on a Dask cluster is said in one line, and nothing waits for ever."""

import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from runs import run_study
from runs.compute.jobs import open_workers
from tests.runs.harness import (
    FIXED_RATE,
    SMALL,
    dosewise,
    flags,
    launch,
    pieces_in,
    small_study,
    wait_until,
)

scheduler = pytest.importorskip("runs.compute.scheduler")

RUN = ["run", "india", *flags(SMALL | FIXED_RATE)]
LONG = [*RUN, *flags({"rounds": 256, "population.households": 10_000})]


def last_words(errors):
    """The one line of an error, after any notices."""
    assert "Traceback" not in errors
    assert errors.count("Error") == 1, errors
    assert errors.splitlines()[-1].startswith("Error: --cluster"), errors
    return errors.splitlines()[-1]


def ours_on(dask_scheduler):
    names = [*dask_scheduler.worker_plugins, *dask_scheduler.tasks]
    return [name for name in names if name.startswith("dosewise")]


def test_a_late_worker_is_waited_for_aloud(local_cluster, monkeypatch):
    said = []
    monkeypatch.setattr(scheduler, "notice", said.append)
    monkeypatch.setattr(scheduler, "_LOOK_SECONDS", 0.05)
    local_cluster.scale(0)
    wait_until(lambda: not local_cluster.scheduler.workers)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_study, small_study(), cluster=local_cluster)
        wait_until(lambda: said or running.done())
        local_cluster.scale(1)
        assert running.result(timeout=120).runs.equals(run_study(small_study()).runs)
    assert said == ["The cluster has no workers yet. Waiting for them."]
    assert [worker.state.executed_count for worker in local_cluster.workers.values()] == [4]
    wait_until(lambda: not ours_on(local_cluster.scheduler), 20)


def test_a_scheduler_file_serves_as_an_address(local_cluster, tmp_path, capsys):
    file = tmp_path / "scheduler"
    file.write_text(json.dumps({"address": local_cluster.scheduler_address}))
    assert dosewise(capsys, *RUN, "--cluster", file, "--out", tmp_path / "out")[0] == 0
    assert run_study(small_study(), cluster=file).runs.equals(run_study(small_study()).runs)


def no_memory(number, threads):
    raise MemoryError


def no_file(number, threads):
    raise FileNotFoundError("its own words")


def test_a_piece_that_fails_is_not_blamed_on_the_scheduler(local_cluster):
    with open_workers(None, local_cluster) as workers:
        with pytest.raises(OSError, match="Give each worker more memory"):
            list(workers.map(no_memory, range(3)))
        with pytest.raises(FileNotFoundError, match="its own words"):
            list(workers.map(no_file, range(3)))
    wait_until(lambda: not ours_on(local_cluster.scheduler), 20)


@pytest.mark.parametrize(
    ("address", "listens", "message"),
    [
        ("tcp://{}:{}", False, "no Dask scheduler answers"),
        ("tcp://{}:{}", True, "no Dask scheduler answers"),
        ("tls://{}:{}", True, "certificates"),
        ("missing.json", False, "neither an address"),
    ],
    ids=["closed", "silent", "no certificates", "no file"],
)
def test_a_scheduler_out_of_reach(address, listens, message, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        where = address.format(*ours.getsockname())
        status, _, errors = dosewise(capsys, *RUN, "--cluster", where, "--out", tmp_path)
    assert (status, errors.count("\n")) == (2, 1)
    assert message in errors and "Saved work is kept" in errors


@pytest.mark.slow
def test_a_piece_that_kills_its_workers_stops_the_command(dask, tmp_path):
    (tmp_path / "fatal.py").write_text(
        "import os, abm.simulation\nabm.simulation.Engine.run = lambda *_, **__: os._exit(9)\n"
    )
    dask.add_worker("--nanny", f"--preload={tmp_path / 'fatal.py'}")
    process = launch(*RUN, "--cluster", dask.address, "--out", tmp_path / "out")
    _, errors = process.communicate(timeout=180)
    assert process.returncode == 1
    assert "2 workers in turn died" in last_words(errors)
    assert "memory" in errors and "Saved work is kept" in errors


OTHER_NUMPY = """import numpy as np
usual = np.random.default_rng
np.random.default_rng = lambda seed=None: usual(seed and seed + 1)
"""
UNFIT = {
    "a worker has dosewise 0.1, and": {
        "dosewise-0.1.dist-info/METADATA": "Name: dosewise\nVersion: 0.1\n"
    },
    "runs.py hides dosewise's own package": {"runs.py": "raise SystemExit"},
    "Install dosewise on every worker": {"_dosewise/__init__.py": ""},
    "a worker generates other networks": {"sitecustomize.py": OTHER_NUMPY},
}


@pytest.mark.slow
@pytest.mark.parametrize("message", UNFIT)
def test_an_unfit_worker_is_refused_whenever_it_joins(message, dask, tmp_path, capsys):
    for name, text in UNFIT[message].items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    command = [*RUN, "--cluster", dask.address, "--out", tmp_path / "out"]
    process = launch(*command)
    assert "no workers yet" in process.stderr.readline()
    dask.add_worker(PYTHONPATH=os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    _, errors = process.communicate(timeout=180)
    assert process.returncode == 2, errors
    assert message in last_words(errors)

    status, _, errors = dosewise(capsys, *command)
    assert status == 2 and message in last_words(errors)
    plugins = dask.client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.worker_plugins])
    assert not [name for name in plugins if name.startswith("dosewise")]


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGTERM"])
def test_a_scheduler_that_dies_midway(stop, dask, tmp_path):
    dask.add_worker()
    process = launch(*LONG, "--cluster", dask.file, "--out", tmp_path)
    wait_until(lambda: pieces_in(tmp_path) or process.poll() is not None)
    dask.scheduler.send_signal(getattr(signal, stop))
    _, errors = process.communicate(timeout=90)
    assert process.returncode == 1
    assert "the scheduler has" in last_words(errors) and "Saved work is kept" in errors
    assert pieces_in(tmp_path)


@pytest.mark.slow
def test_a_scheduler_that_falls_silent_midway(dask, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(scheduler, "_ANSWER_SECONDS", 3)
    dask.add_worker()

    def freeze():
        wait_until(lambda: pieces_in(tmp_path))
        dask.scheduler.send_signal(signal.SIGSTOP)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(freeze)
        status, _, errors = dosewise(capsys, *LONG, "--cluster", dask.address, "--out", tmp_path)
    dask.scheduler.send_signal(signal.SIGCONT)
    assert status == 1 and "stopped answering" in last_words(errors)


@pytest.mark.slow
def test_workers_that_pause_or_are_lost_are_reported(dask, tmp_path):
    never_restarted = {"DASK_DISTRIBUTED__WORKER__MEMORY__TERMINATE": "False"}
    worker = dask.add_worker("--memory-limit=10MB", **never_restarted)
    process = launch(*LONG, "--cluster", dask.address, "--out", tmp_path)
    try:
        assert any("have paused" in line for line in process.stderr)
        worker.kill()
        assert any("lost all its workers" in line for line in process.stderr)
    finally:
        process.terminate()
    assert "Saved work is kept" in process.communicate(timeout=60)[1]


@pytest.mark.parametrize("last", ["running", "paused"])
@pytest.mark.parametrize("is_cut_short", [False, True])
def test_a_cluster_has_paused_only_if_all_its_workers_have(last, is_cut_short):
    states = ["paused"] * 6 + [last]

    class Client:
        """Like that of distributed 2025.5.1, which describes five workers by default."""

        status = "running"

        def nthreads(self):
            return dict.fromkeys(range(len(states)), 1)

        def scheduler_info(self, n_workers=5):
            listed = states if n_workers == -1 and not is_cut_short else states[:5]
            return {"workers": {i: {"status": each} for i, each in enumerate(listed)}}

    said = scheduler.Watch(Client())._hindrance()
    assert ("have paused" in said) == (last == "paused" and not is_cut_short)
