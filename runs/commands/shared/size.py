"""How much memory and work a plan needs, and how it is cut into pieces."""

from collections.abc import Sequence
from typing import NamedTuple

from abm.vaccination.policy import Policy
from runs.base.errors import InputError
from runs.compute.machine import available_memory
from runs.study.dosing import AnyPolicy
from runs.study.plan import Plan

MOST_PIECES = 256
"""Rounds are grouped into at most this many pieces, and daily bands use one round of each."""

MOST_BATCHES = 20
"""A region's communities are dealt into at most this many pieces, whose spread gives its error."""

_LIBRARIES = 400e6


class MemoryNeed(NamedTuple):
    """Bytes."""

    network: float
    each_run: float
    results: float

    def total(self, runs: int) -> float:
        return _LIBRARIES + self.network + runs * self.each_run + self.results


class Held(NamedTuple):
    """The memory that a job takes besides what its plan needs, with the words to refuse it in."""

    size: float = 0
    """Bytes."""
    key: str = ""
    """The key or section of the study that makes it large."""
    what: str = ""
    """A subject and its verb, as in "the search needs"."""
    fix: str = ""
    """How to make it smaller, as in "Use fewer rounds,"."""


class Effort(NamedTuple):
    """Work, counted in runs over all the people of a plan, and builds of all its networks."""

    runs: float
    builds: float = 0


class Workload(NamedTuple):
    """What a job has to do, as far as that is known before calibration."""

    plan: Plan
    """The one that takes the most memory."""
    pieces: Sequence[Effort]
    """Those that shards share."""
    calibrations: float
    closing: Effort = Effort(0)
    held: float = 0
    """Bytes that the job holds, besides what the plan needs."""


def is_mixed(policy: AnyPolicy) -> bool:
    """Whether its people are not all treated alike."""
    if not isinstance(policy, Policy):
        return True
    return bool(
        len(policy.doses) > 1 or policy.no_show or policy.priority.shares or policy.boosters
    )


def memory_need(plan: Plan) -> MemoryNeed:
    """An estimate from the sizes of the arrays, on the generous side."""
    people, ages = plan.population.people // plan.population.copies, len(plan.population.age_groups)
    if plan.travel:
        people = sum(region.base for region in plan.regions)
    network = people * (8 + 4 * plan.population.mean_degree + 8 * any(plan.disease.high_risk_share))
    each_run = 20.0  # days of exposure, the queue of days, the queue for doses and the cohorts
    if plan.prior or any(plan.disease.initial_immune):
        each_run += 20
    if plan.variants:
        # Each person's history, the contacts that wait for their day, and some boosters.
        each_run += 20 + len(plan.variants)
    for policy in plan.strategies.values():
        if policy and is_mixed(policy):
            each_run += 60  # such a schedule is made person by person
            break
    if plan.connected_people > people:  # The copies of a lift need only what changes in a run.
        lifted = 6 + (25 + len(plan.variants)) * bool(plan.variants)
        each_run += lifted * plan.connected_people / people
    runs = len(plan.scenarios) * len(plan.strategies)
    day_table, age_table = runs * plan.days * len(plan.series), runs * ages * plan.measures
    if plan.regions:
        pieces = sum(
            1 if plan.travel else min(region.simulated, MOST_BATCHES) for region in plan.regions
        )
        results = 8 * plan.rounds * (age_table * (pieces + 12) + 3 * day_table)
        each = people * each_run + network + 16 * plan.rounds * day_table
        return MemoryNeed(network, each, results)
    results = 8 * 12 * plan.rounds * age_table + day_table * (
        4 * min(plan.rounds, MOST_PIECES) + 400
    )
    return MemoryNeed(network, people * each_run + 32 * day_table, results)


def runs_at_once(plan: Plan) -> int:
    """How many runs fit in the memory that is free, beside the network and the results."""
    need = memory_need(plan)
    spare = available_memory() - need.total(0) + need.network * plan.population.is_built
    return max(1, int(spare // need.each_run))


def check_memory(plan: Plan, *, local: bool, held: Held = Held()) -> None:  # noqa: B008 (a tuple)
    """Refuse work that does not fit, even one run at a time. A cluster holds its own networks."""
    need, available = memory_need(plan), available_memory()
    total = (need.total(1) if local else _LIBRARIES + need.results) + held.size
    if total - _LIBRARIES > available:
        if held.size > total - _LIBRARIES - held.size:
            _, key, what, fix = held
        elif local and need.network + need.each_run > need.results:
            key, fix = "population.households", "Use fewer households with population.copies,"
            what = f"a network of {plan.connected_people:,} people needs"
            if plan.travel:
                key, fix = "regions.preview", "Use a smaller preview,"
            elif plan.population.copies > 1:
                key, fix = "population.copies", "Use fewer copies,"
        else:
            key, fix = "rounds", "Use fewer rounds, days, scenarios or strategies,"
            what = "the results need"
        raise InputError(
            f"{plan.origin}: {key}: {what} about {total / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is available. {fix} or a larger machine or limit."
        )
