"""The cores and memory that a container or a scheduler leaves."""

import os

import joblib
import psutil
import pytest

from runs import InputError, run_study
from runs.compute import machine
from runs.compute.machine import available_memory, default_jobs
from tests.runs.harness import small_study

MB = 2**20
CGROUPS = {
    "0::/job/step": {
        "job/step/memory.max": "max",
        "job/memory.max": 470 * MB,
        "job/memory.current": 300 * MB,
        "job/memory.stat": f"anon {250 * MB}\nactive_file {20 * MB}\ninactive_file {30 * MB}",
    },
    "0::/job/throttled": {
        "job/throttled/memory.max": 900 * MB,
        "job/throttled/memory.high": 520 * MB,
        "job/throttled/memory.current": 300 * MB,
        "job/memory.high": "max",
    },
    "4:memory:/job/step": {
        "memory/job/memory.limit_in_bytes": 470 * MB,
        "memory/job/memory.usage_in_bytes": 300 * MB,
        "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MB}",
    },
}


@pytest.fixture(autouse=True)
def outside_any_job(monkeypatch):
    for name in [*machine._ALLOCATIONS, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"]:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("own", CGROUPS, ids=["version 2", "memory.high", "version 1"])
def test_memory_in_use_under_a_cgroup_is_not_free(own, tmp_path, monkeypatch):
    for name, contents in (CGROUPS[own] | {"own": f"1:cpu:/\n{own}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{contents}\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    assert available_memory() == 220 * MB
    with pytest.raises(InputError, match=r"0\.2 GB is available"):
        run_study(small_study({"population.households": 1_000_000}))


@pytest.mark.parametrize(
    "variables",
    [{"SLURM_MEM_PER_NODE": "1200"}, {"SLURM_MEM_PER_CPU": "400", "SLURM_CPUS_ON_NODE": "3"}],
)
def test_memory_follows_slurm(variables, monkeypatch):
    monkeypatch.setattr(machine, "_left_in_cgroups", list)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: type("Free", (), {"available": 2**40}))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: type("Own", (), {"rss": 200 * MB}))
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")  # All of the node's.
    assert available_memory() == 2**40
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert available_memory() == 1000 * MB


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "use"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_memory_follows_ulimit(kind, use):
    process, kind = psutil.Process(), getattr(psutil, kind)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), use) + 200 * MB, before[1]))
    try:
        left = available_memory()
    finally:
        process.rlimit(kind, before)
    assert left == pytest.approx(200 * MB, abs=10 * MB)


@pytest.mark.parametrize("variable", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
def test_jobs_follow_the_scheduler(variable, monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    monkeypatch.setenv(variable, "3")
    assert default_jobs() == 3


def test_jobs_follow_cpu_affinity(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4096")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0}, raising=False)
    assert default_jobs() == 1
