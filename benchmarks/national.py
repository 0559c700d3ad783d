"""All of India, person by person: time, memory, and the result beside the scaled-up one.

    python benchmarks/national.py

The exit status is 1 if a target is missed.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import pandas as pd
from timing import india, process, repeated, verdict

from abm import Transmission, simulate
from runs import load_results, load_study, run_study
from runs.study.load import as_contents

OUTCOMES = ["infections_averted", "deaths_averted", "yll_averted", "incremental_cost", "nmb"]


def single_run(rate: float) -> float:
    """Seconds per person of a whole run on 47,568 people: the mean of the two strategies."""
    plan = india()
    network, rates = plan.population.network(), Transmission(community_rate=rate)

    def both(number: int) -> None:
        for name in ("none", "quarter"):
            simulate(network, rates, policy=plan.strategies[name], supply=plan.supply, round=number)

    return statistics.median(repeated(both, 100)() for _ in range(5)) / 2 / network.people


def main() -> int:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "out"
        command = [
            "-m",
            "runs",
            "run",
            "india-national",
            "--out",
            folder,
            "--overwrite",
            "--jobs",
            2,
        ]
        preview = process(*command, "--set", "regions.preview=0.1")
        rate = load_results(folder).calibration["community_rate"].item()
        before = single_run(rate)
        whole = process(*command)
        single = (before + single_run(rate)) / 2
        national = load_results(folder)

    keys = as_contents(national.study)
    scaled = run_study(
        load_study("india", {key: keys[key] for key in ("strategy", "transmission")})
    )
    tables = {
        name: each.summary.query("strategy == 'quarter'").set_index("outcome").loc[OUTCOMES]
        for name, each in (("every person", national), ("scaled up", scaled))
    }
    print(pd.concat({name: table[["mean", "mc_error"]] for name, table in tables.items()}, axis=1))
    print("Community rates:", rate, scaled.calibration["community_rate"].item())
    each = whole.cpu / national.runs["people"].sum()
    print(
        f"\n{whole.wall:.0f} s, {whole.cpu:.0f} s of CPU: {1e9 * each:.1f} ns a person and run, "
        f"networks included, against {1e9 * single:.1f} ns in a single run without its network.\n"
        f"Peak memory {whole.peak_bytes / 1e9:.2f} GB; for a tenth, {preview.peak_bytes / 1e9:.2f}."
    )
    met = [
        verdict("Time on 2 cores", whole.wall / 60, 10, at_least=False, unit=" min"),
        verdict("Peak memory", whole.peak_bytes / 1e9, 2, at_least=False, unit=" GB"),
        verdict("CPU time per person, over a single run's", each / single, 2, at_least=False),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
