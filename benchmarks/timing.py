"""Side-by-side timing. Machines drift, so contenders take turns and medians are compared."""

import itertools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from abm import Run, Transmission, simulate
from networks import Network, Threads
from networks.kernels.threads import ONE_THREAD
from runs import load_study
from runs.study.plan import Plan, resolve

EIGHTY_PERCENT = Transmission(community_rate=0.018)
"""The rates at which about 80% of India's network is infected."""


def india(households: int = 10_000) -> Plan:
    """The India study, on this many households."""
    return resolve(load_study("india", {"population.households": households})).plan


def whole_run(
    plan: Plan, network: Network, strategy: str, number: int, threads: Threads = ONE_THREAD
) -> Run:
    """One run from nothing but the network: initial cases, queue, schedule, epidemic and tables."""
    return simulate(
        network,
        EIGHTY_PERCENT,
        policy=plan.strategies[strategy],
        supply=plan.supply,
        days=plan.days,
        round=number,
        threads=threads,
    )


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of all this process's threads, which other programs disturb less."""
    began = time.process_time()
    work()
    return time.process_time() - began


def repeated(
    work: Callable[[int], object],
    times: int,
    clock: Callable[[Callable[[], object]], float] = seconds,
) -> Callable[[], float]:
    """A contender that gives the mean time of `work(0)`, `work(1)`, ... Each turn counts on."""
    numbers = itertools.count()
    return lambda: sum(clock(lambda: work(next(numbers))) for _ in range(times)) / times


def take_turns(contenders: Mapping[str, Callable[[], float]], turns: int) -> dict[str, float]:
    """The median of what each contender measures, after one turn that warms it up."""
    measured = [[measure() for measure in contenders.values()] for _ in range(turns + 1)][1:]
    return dict(zip(contenders, map(statistics.median, zip(*measured, strict=True)), strict=True))


class Process(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: int
    printed: str


def process(*arguments: object, **variables: str) -> Process:
    """Run Python with these arguments and variables, and measure the whole process (on Linux)."""
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=os.environ | variables, **pipes) as child:
        printed = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(printed)
    cpu = usage.ru_utime + usage.ru_stime
    return Process(time.perf_counter() - began, cpu, 1024 * usage.ru_maxrss, printed)


def verdict(what: str, value: float, target: float, *, at_least: bool, unit: str = "×") -> bool:
    """Print a measurement beside its target, and say whether it is met."""
    met = value >= target if at_least else value <= target
    bound = f"{'≥' if at_least else '≤'} {target:g}{unit}"
    print(f"{what:<66}{value:>8.3g}{unit:<7} target {bound:<12}{'met' if met else 'MISSED'}")
    return met


if __name__ == "__main__":  # The seconds of one run with full doses, in a process of its own.
    usual = india()
    run = repeated(lambda n: whole_run(usual, usual.population.network(), "full", n), 100)
    print(take_turns({"": run}, 3)[""])
