"""dosewise beside LASER, epiworldpy, Starsim and Covasim, and the India study as a whole.

    pip install ".[peers]"
    python benchmarks/speed.py [--turns N] [--only PEER ...]

The exit status is 1 if a target is missed.
"""

import os

# One thread for everyone. The libraries read these when they are imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
os.environ["STARSIM_INSTALL_FONTS"] = "0"

import argparse
import functools
import itertools
import json
import platform
import statistics
import sys
import tempfile
from pathlib import Path

import peers
from timing import cpu_seconds, india, process, repeated, seconds, take_turns, verdict, whole_run

from runs import load_results
from runs.base.collector import collector_paused
from runs.commands.run.report import study_page
from runs.report.page import write_page

STRATEGIES = ("none", "full", "quarter")
RUNS_A_TURN = 100


def one_run(turns: int, chosen: list[str]) -> tuple[dict[str, peers.Peer], list[bool]]:
    """Print the CPU time of a warm run on one thread, for us and for the chosen peers."""
    plan = india()
    network = plan.population.network()

    def attack_rate(strategy: str) -> float:
        runs = (whole_run(plan, network, strategy, number) for number in range(20))
        return statistics.mean(run.total("infections") for run in runs) / network.people

    attack = {name: attack_rate(name) for name in STRATEGIES}
    print(f"{network.people:,} people, {plan.days} days. Matching the peers' attack rates...")
    kinds = [kind for name, kind in peers.PEERS.items() if name in chosen]
    rivals = [kind(network).matched(attack["none"]).fastest() for kind in kinds]

    seen: dict[str, list[peers.Timed]] = {peer.name: [] for peer in rivals}

    def turn_of(peer: peers.Peer) -> float:
        seen[peer.name].append(peer.once())
        return seen[peer.name][-1].run

    contenders = {
        "build": repeated(lambda _: plan.population.build(), RUNS_A_TURN // 4, cpu_seconds)
    }
    for name, peer in itertools.zip_longest(STRATEGIES, rivals):
        if name:
            run = functools.partial(whole_run, plan, network, name)
            contenders[name] = repeated(run, RUNS_A_TURN, cpu_seconds)
        if peer:
            contenders[peer.name] = functools.partial(turn_of, peer)
    times = take_turns(contenders, turns)

    rows = [(f"dosewise, {n}", times["build"], times[n], attack[n]) for n in STRATEGIES]
    for name, timed in seen.items():
        setup, _, rate = map(statistics.median, zip(*timed[1:], strict=True))
        rows.append((name, setup, times[name], rate))
    print(
        f"\n{'':<20}{'set-up (ms)':>12}{'run (ms)':>12}{'attack rate':>13}{'run ÷ ours, full':>18}"
    )
    for name, setup, run, rate in rows:
        ratio = run / times["full"]
        print(f"{name:<20}{1e3 * setup:>12.2f}{1e3 * run:>12.3f}{rate:>13.1%}{ratio:>18.1f}")
    print()
    met = []
    if "epiworldpy" in times:
        ratio = times["epiworldpy"] / times["full"]
        met.append(verdict("epiworldpy's run over ours with full doses", ratio, 220, at_least=True))
    met.append(
        verdict("Building the network, in runs", times["build"] / times["full"], 3, at_least=False)
    )
    return {peer.name: peer for peer in rivals}, met


def whole_study(epiworld: peers.Peer, turns: int, folder: Path) -> list[bool]:
    def study(jobs: int) -> tuple[float, float, float]:
        done = process("-m", "runs", "run", "india", "--jobs", jobs, "--out", folder, "--overwrite")
        timings = json.loads((folder / "manifest.json").read_text())["timings"]
        return done.wall, done.cpu, timings["simulation"]

    def peer() -> float:
        return statistics.median(epiworld.once().run for _ in range(5))

    study(2)
    rows = [(*study(1), peer(), *study(2)) for _ in range(turns)]
    _, _, alone, each, wall, cpu, shared = map(statistics.median, zip(*rows, strict=True))
    results = load_results(folder)

    def write_report() -> None:
        with collector_paused():
            write_page(folder, study_page(results))

    report = take_turns({"": lambda: seconds(write_report)}, 3)[""]
    print(
        f"\n`dosewise run india` on 2 cores: {wall:.1f} s, {cpu:.1f} s of CPU. "
        f"Its ensemble: {shared:.2f} s, or {alone:.2f} s on 1 core. Its report: {report:.2f} s."
    )
    return [
        verdict("Its CPU time, in epiworldpy runs", cpu / each, 35, at_least=False),
        verdict("Its ensemble on 2 cores against 1", alone / shared, 1.8, at_least=True),
        verdict("Its report over its ensemble on 2 cores", report / shared, 1, at_least=False),
    ]


def first_command(turns: int, folder: Path) -> bool:
    """Wall time on two cores, with an empty cache of kernels and then with the one that it left."""
    times = []
    for turn in range(turns):
        cache = {"NUMBA_CACHE_DIR": str(folder / f"cache-{turn}")}
        command = ("-m", "runs", "run", "india", "--out", folder / "india", "--overwrite")
        times.append([process(*command, **cache).wall for _ in range(2)])
    first, warm = map(statistics.median, zip(*times, strict=True))
    print(f"\nThe first command on a machine: {first:.1f} s. The next: {warm:.1f} s.")
    return verdict("The first command over a warm one", first / warm, 2, at_least=False)


def without_avx512(turns: int, folder: Path) -> None:
    """The run with full doses, compiled for this processor and for one with AVX2 alone."""
    older = {
        "NUMBA_CPU_NAME": "x86-64-v3",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(folder),
    }
    script = Path(__file__).with_name("timing.py")
    contenders = {"own": {}, "older": older}
    times = take_turns(
        {n: lambda e=e: float(process(script, **e).printed) for n, e in contenders.items()}, turns
    )
    print(f"Without AVX-512, that run takes {times['older'] / times['own']:.2f}× as long.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turns", type=int, default=7)
    parser.add_argument(
        "--only", nargs="+", choices=peers.PEERS, help="time one run beside these peers, and stop"
    )
    options = parser.parse_args()
    turns = options.turns
    rivals, met = one_run(turns, options.only or list(peers.PEERS))
    if options.only:
        return int(not all(met))
    with tempfile.TemporaryDirectory() as folder:
        if platform.machine() == "x86_64":
            without_avx512(turns, Path(folder))
        met += whole_study(rivals["epiworldpy"], turns, Path(folder) / "india")
        met.append(first_command(min(turns, 3), Path(folder)))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
