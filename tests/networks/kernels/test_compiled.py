"""The kernel decorator: its cache, on a two-file package in fresh processes, and interrupts."""

import os
import signal
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from llvmlite.binding import ExecutionEngine

from networks.kernels.compiled import kernel

SCRIPT = "from toy.outer import answer; print(answer(2), len(answer.stats.cache_hits))"


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "constants.py").write_text("STEP = 1\n")
    (package / "inner.py").write_text(
        "from networks.kernels.compiled import inlined\nfrom toy import constants\n"
        "@inlined\ndef helper(x):\n    return x + constants.STEP\n"
    )
    (package / "outer.py").write_text(
        "from networks.kernels.compiled import kernel\nfrom toy.inner import helper\n"
        "@kernel\ndef answer(x):\n    return 10 * helper(x)\n"
    )
    return package


def start(package, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True
    )


def answer_and_hits(process):
    return tuple(map(int, process.communicate()[0].split()))


@pytest.mark.slow
def test_the_cache_is_reused_until_any_source_changes_or_it_is_damaged(toy, tmp_path):
    cache = tmp_path / "cache"
    racing = [start(toy, cache) for _ in range(4)]
    assert {answer_and_hits(process)[0] for process in racing} == {30}
    assert answer_and_hits(start(toy, cache)) == (30, 1)
    (toy / "constants.py").write_text("STEP = 5\n")
    assert answer_and_hits(start(toy, cache)) == (70, 0)
    for file in (cache / "dosewise").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert answer_and_hits(start(toy, cache)) == (70, 0)


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_only_costs_time(toy, tmp_path):
    # A folder under a file cannot be made, even by a user whom permissions do not stop.
    (tmp_path / "file").touch()
    racing = [start(toy, tmp_path / "file" / "cache") for _ in range(2)]
    assert [answer_and_hits(process) for process in racing] == [(30, 0)] * 2


class Pair(NamedTuple):
    first: float
    second: float


@pytest.mark.parametrize(
    "function",
    [lambda x: x, lambda x: (x[0], x), lambda x: Pair(x[0], x[1])],
    ids=["array", "tuple", "named"],
)
def test_a_kernel_may_not_return_what_an_interrupt_could_break(function, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.raises(TypeError, match="fill arrays that the caller allocates"):
        kernel(function)(np.ones(2))
    assert not list(tmp_path.iterdir())


def test_an_interrupt_is_not_lost_while_llvm_compiles_or_loads_a_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    find_module = ExecutionEngine._find_module_ptr

    def interrupt(engine, pointer):  # LLVM calls this through ctypes, which drops any exception.
        signal.raise_signal(signal.SIGINT)
        return find_module(engine, pointer)

    def twice(x):
        return 2 * x, x > 0

    monkeypatch.setattr(ExecutionEngine, "_find_module_ptr", interrupt)
    for cache_hits in (0, 1):
        compiled = kernel(twice)
        with pytest.raises(KeyboardInterrupt):
            compiled(3)
        assert compiled(3) == (6, True)
        assert len(compiled.stats.cache_hits) == cache_hits
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
