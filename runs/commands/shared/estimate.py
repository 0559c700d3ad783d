"""How long a study will take, from a trial of one round."""

import dataclasses
import time
from typing import NamedTuple

import numpy as np

from networks.kernels.threads import ONE_THREAD
from runs.commands.shared.calibrate import Rates, calibrate_plan, with_rates
from runs.commands.shared.pilot import modest
from runs.commands.shared.rounds import round_at
from runs.commands.shared.sites import joined_sites
from runs.commands.shared.size import Effort, memory_need, runs_at_once
from runs.compute.workers import WHOLE_MACHINE, Workers
from runs.study.plan import Plan

_TRIAL_STRATEGIES = 6
_SLOWER_IF_LARGE = 2.0
"""About how much longer a person takes in a network that is too large for the processor's cache."""


class Pace(NamedTuple):
    """Seconds on one core."""

    run: float
    """Of one strategy in one scenario, over all the people that a plan simulates."""
    build: float
    """Of all its networks."""
    calibration: float
    """Of one scenario."""

    def seconds(self, effort: Effort) -> float:
        return effort.runs * self.run + effort.builds * self.build


def measure_pace(plan: Plan, workers: Workers) -> tuple[Rates, Pace]:
    """Calibrate, which finds an Re out of reach, and time one round."""
    step = -(-len(plan.strategies) // _TRIAL_STRATEGIES)
    strategies = dict(list(plan.strategies.items())[::step])
    sample = dataclasses.replace(modest(plan), strategies=strategies)
    small = sample.population
    # This leaves compiling the network's and the engine's kernels out of the times.
    sites = joined_sites(sample, ONE_THREAD)
    round_at(dataclasses.replace(sample, scenarios=sample.scenarios[:1]), sites, 0)

    began = time.perf_counter()
    rates = calibrate_plan(sample, workers, show=True)
    calibrated = time.perf_counter()
    round_at(with_rates(sample, rates), sites, 0)
    ran = time.perf_counter()
    small.build()
    built = time.perf_counter()

    scenarios, lifted = len(plan.scenarios), plan.travel or plan.population.copies > 1
    is_large = plan.simulated_people > small.people if lifted else small is not plan.population
    slower = _SLOWER_IF_LARGE if is_large else 1
    scale = slower * plan.simulated_people / small.people
    return rates, Pace(
        run=scale * (ran - calibrated) / (scenarios * len(strategies)),
        build=(1 if lifted else scale) * (built - ran),
        calibration=(1 if lifted else slower)
        * (calibrated - began)
        * min(workers.jobs, scenarios)
        / scenarios,
    )


def estimate_of_run(plan: Plan, workers: Workers, pace: Pace) -> str:
    """What `dosewise run` would take here."""
    runs = plan.rounds * len(plan.scenarios) * len(plan.strategies)
    at_once = min(workers.jobs, runs_at_once(plan), workers.jobs if plan.regions else plan.rounds)
    cores = at_once
    if plan.connected_people >= WHOLE_MACHINE:
        at_once, cores = 1, workers.jobs
    seconds = pace.seconds(Effort(runs, builds=1)) / cores
    return (
        f"Estimate for `dosewise run`: {runs:,} runs in about {duration(seconds)} on "
        f"{workers.jobs} core{'s' * (workers.jobs > 1)}, besides calibration and the report, "
        f"with about {memory_need(plan).total(at_once) / 1e9:.1f} GB of memory."
    )


def duration(seconds: float) -> str:
    """A time in round words."""
    for size, unit in ((3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{np.ceil(seconds):.0f} s"
