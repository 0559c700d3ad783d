"""Time and memory at ten times the usual size, along each dimension that has a limit.

    python benchmarks/growth.py

Each study is a whole `dosewise run` process. The exit status is 1 if any takes more than ten times
the CPU time or the memory of the usual one, with a fifth allowed for the drift of the machine.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Process, india, process

USUAL = ("transmission.re=[1.5, 3]", "supply.courses_per_day=0.001")
ALLOWED = 12


def grid(strategies: int) -> str:
    return f"grid.vary.fraction={{from=0.1, to=1, steps={strategies}}}"


def own_network(folder: Path, households: int) -> list[str]:
    network = india(households).population.build()
    ages = np.array(network.age_groups)[network.age_group]
    people, edges = folder / f"people-{households}.csv", folder / f"edges-{households}.csv"
    pd.DataFrame({"household": network.household, "age": ages}).to_csv(people, index_label="id")
    pd.DataFrame(network.community_edges(), columns=["source", "target"]).to_csv(edges, index=False)
    return [f"population.people={people}", f"population.edges={edges}", "rounds=2"]


def main() -> int:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)

        def run(*changes: str) -> Process:
            flags = [f"--set={change}" for change in (*USUAL, *changes)]
            return process(
                "-m", "runs", "run", "india", "--out", folder / "out", "--overwrite", *flags
            )

        fifty = [*map(str, range(18)), *(f"{a}-{a + 1}" for a in range(18, 64, 2)), "64"]
        fifty += [*(f"{a}-{a + 2}" for a in range(65, 86, 3)), "86+"]
        usual = run() and run()
        pairs = {
            "days, 150 to 1,500": (usual, run("days=1500")),
            "rounds, 100 to 1,000": (usual, run("rounds=1000")),
            "strategies, 5 to 50": (usual, run(grid(45))),
            f"age groups, 5 to {len(fifty)}": (usual, run(f"population.age_groups={fifty}")),
            "grid, 28 to 280": (run(grid(28), "rounds=20"), run(grid(280), "rounds=20")),
            "network files, 3 to 30 MB": tuple(
                run(*own_network(folder, n)) for n in (10**4, 10**5)
            ),
        }
    print(f"{'':<28}{'CPU (s)':>16}{'ratio':>7}{'memory (GB)':>16}{'ratio':>7}")
    worst = 0.0
    for name, (small, large) in pairs.items():
        time, memory = large.cpu / small.cpu, large.peak_bytes / small.peak_bytes
        worst = max(worst, time, memory)
        print(
            f"{name:<28}{small.cpu:>8.1f}{large.cpu:>8.1f}{time:>7.1f}"
            f"{small.peak_bytes / 1e9:>8.2f}{large.peak_bytes / 1e9:>8.2f}{memory:>7.1f}"
        )
    return int(worst > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())
