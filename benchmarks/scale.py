"""One large connected network: time per person beside the usual size, and peak memory.

    python benchmarks/scale.py [--millions 10] [--turns N]

Memory is that of the whole `dosewise run` process, less the same command on a tiny network. The
exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import Process, india, process, repeated, take_turns, verdict, whole_run

PEOPLE_PER_HOUSEHOLD = 4.7568


def command(households: int, jobs: int, rounds: int = 1) -> Process:
    """The baseline and quarter doses, calibrated to Re = 2."""
    changes = (
        f"population.households={households}",
        f"rounds={rounds}",
        "transmission.re=2",
        'strategy=[{name="none"}, {name="quarter", fraction=0.25}]',
    )
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--jobs", jobs, "--out", Path(folder) / "out", "--no-report"]
        return process("-m", "runs", "run", "india", *flags, *(f"--set={c}" for c in changes))


def time_per_person(households: int, turns: int) -> bool:
    small, large = india(), india(households)
    usual, network = small.population.network(), large.population.network()
    times = take_turns(
        {
            "small run": repeated(lambda n: whole_run(small, usual, "full", n), 200),
            "large run": repeated(lambda n: whole_run(large, network, "full", n), 1),
            "small build": repeated(lambda _: small.population.build(), 50),
            "large build": repeated(lambda _: large.population.build(), 1),
        },
        turns,
    )
    each = {
        name: 1e9 * time / (usual.people if "small" in name else network.people)
        for name, time in times.items()
    }
    for name, time in times.items():
        print(f"{name:<12}{time:>10.4f} s{each[name]:>8.1f} ns a person, on one thread")
    ratio = each["large run"] / each["small run"]
    return verdict("A run's time per person, over that at 47,568", ratio, 3, at_least=False)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--millions", type=float, default=10)
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    people = options.millions * 1e6
    households = round(people / PEOPLE_PER_HOUSEHOLD) + 1

    command(100, 1)
    imports, met = command(100, 1).peak_bytes, []
    for jobs, rounds in ((1, 1), (2, 1), (2, 2)):
        done = command(households, jobs, rounds)
        print(
            f"{jobs} core(s), {rounds} round(s): {done.wall:.1f} s, {done.peak_bytes / 1e9:.2f} GB"
        )
        each = (done.peak_bytes - imports) / people
        met.append(
            verdict(
                "Peak memory a person, above the imports", each, 70, at_least=False, unit=" bytes"
            )
        )
    if options.millions <= 20:
        met.append(time_per_person(households, options.turns))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
