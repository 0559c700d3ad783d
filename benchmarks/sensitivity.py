"""Compare the CPU time of a probabilistic analysis with that of as many plain runs.

The analysis is india-uncertainty's: 1,000 samples of 5 strategies, each sample with a calibration
of its own. It is timed whole, from drawing the samples to the last table, and without the report.
The plain study is `india` for 1,000 rounds at one Re, with its one calibration left out.
Compilation is not timed. The exit status is 1 if the target is missed.

    python benchmarks/sensitivity.py [--samples 1000] [--re 1.5]
"""

import argparse
import sys
import time

from runs import load_study, run_sensitivity, run_study

TARGET = 3


def timed(run, study):
    start = time.process_time()
    return run(study, jobs=1), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--re", type=float, default=1.5, help="of the plain study")
    options = parser.parse_args()

    warm = run_study(load_study("india", {"transmission.re": options.re, "rounds": 2}), jobs=1)
    rate = float(warm.calibration["community_rate"].iloc[0])
    plain = load_study("india", {"transmission.community_rate": rate, "rounds": options.samples})
    changes = {"sensitivity.methods": "probabilistic", "sensitivity.samples": options.samples}
    uncertain = load_study("india-uncertainty", changes)

    _, plain_seconds = timed(run_study, plain)
    found, seconds = timed(run_sensitivity, uncertain)
    runs = options.samples * len(plain.strategy)
    row = found.calibration.set_index("method").loc["probabilistic"]
    print(f"{runs:,} plain runs: {plain_seconds:.1f} s of CPU time")
    print(f"{options.samples:,} samples × {len(uncertain.strategy)} strategies: {seconds:.1f} s")
    print(
        f"{row['settings']:,} calibrations, {row['pooled']:,} of them pooled; "
        f"the largest miss of Re in {row['checked']} checks was {row['largest_miss']:.1%}"
    )
    print(f"Ratio: {seconds / plain_seconds:.2f} (target: at most {TARGET})")
    return seconds > TARGET * plain_seconds


if __name__ == "__main__":
    sys.exit(main())
