"""Networks made of copies: 100 million people beside the usual size, and then all of India.

    python benchmarks/connected.py [--turns N] [--india]

Memory is that of the whole `dosewise run` process, less the same command on two copies. The exit
status is 1 if a target is missed.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from timing import Process, india, process, repeated, take_turns, verdict, whole_run

from runs.compute.workers import lent_threads

COPIES = 2103
"""Of 47,568 people, which makes 100 million."""


def command(study: str, *changes: str, jobs: int = 2) -> tuple[Process, float]:
    """The whole process, and the seconds of its simulations."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--jobs", jobs, "--out", Path(folder) / "out", *(f"--set={c}" for c in changes)]
        done = process("-m", "runs", "run", study, *flags)
        manifest = json.loads((Path(folder) / "out" / "manifest.json").read_text())
    return done, manifest["timings"]["simulation"]


def memory() -> bool:
    """The baseline and quarter doses, calibrated to Re = 2."""
    strategies = 'strategy=[{name="none"}, {name="quarter", fraction=0.25}]'
    changes = ("rounds=1", "transmission.re=2", strategies, "report.enabled=false")
    sizes = (2, 2, COPIES)  # The first compiles whatever is needed.
    _, one, many = (command("india", *changes, f"population.copies={n}")[0] for n in sizes)
    each = (many.peak_bytes - one.peak_bytes) / (COPIES * india().population.people)
    print(f"100 million people: {many.wall:.1f} s, {many.peak_bytes / 1e9:.2f} GB")
    return verdict(
        "Peak memory a person, above the imports", each, 6, at_least=False, unit=" bytes"
    )


def time_per_person(turns: int) -> list[bool]:
    plan = india()
    small = plan.population.network()
    large = small.with_copies(COPIES)
    with lent_threads(2) as threads:
        times = take_turns(
            {
                "small": repeated(lambda n: whole_run(plan, small, "full", n), 1000),
                "large": repeated(lambda n: whole_run(plan, large, "full", n), 1),
                "shared": repeated(lambda n: whole_run(plan, large, "full", n, threads), 1),
            },
            turns,
        )
    few, many = 1e9 * times["small"] / small.people, 1e9 * times["large"] / large.people
    print(
        f"A run with full doses: {few:.1f} ns a person among 47,568, {many:.1f} among 100 million"
    )
    gain = times["large"] / times["shared"]
    return [
        verdict("Time a person, over that at 47,568", many / few, 2.5, at_least=False),
        verdict("That run on 2 cores against 1", gain, 1.7, at_least=True),
    ]


def all_of_india() -> list[bool]:
    """The baseline and one strategy; then that strategy alone, on two cores and on one."""
    strategy = '{name="quarter", fraction=0.25}'
    both, _ = command("india-connected", f'strategy=[{{name="none"}}, {strategy}]')
    print(f"All of India: {both.wall:.0f} s, {both.cpu:.0f} s of CPU")
    shared, alone = (
        command("india-connected", f"strategy=[{strategy}]", jobs=n)[1] for n in (2, 1)
    )
    print(f"One run of it: {shared:.0f} s on 2 cores, {alone:.0f} s on 1")
    return [
        verdict("Its peak memory", both.peak_bytes / 1e9, 10, at_least=False, unit=" GB"),
        verdict("One run of it on 2 cores against 1", alone / shared, 1.7, at_least=True),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--india", action="store_true", help="Measure all of India instead.")
    options = parser.parse_args()
    met = all_of_india() if options.india else [memory(), *time_per_person(options.turns)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
