"""The cores, time and memory to ask a scheduler for."""

import math
from typing import NamedTuple

from runs.base.errors import InputError
from runs.commands.shared.estimate import Pace
from runs.commands.shared.size import Workload, memory_need
from runs.compute.pieces import Shard

_SHARD_SECONDS = 600
"""The work that a shard is given, unless the user chooses their number."""

LARGEST_ARRAY = 1000
"""The highest index of a job array that SLURM accepts, unless a site raises its MaxArraySize."""

_SLOWER_NODE = 3
"""A limit allows for a node that is this many times slower than the estimate."""
_SPARE_MINUTES = 10
"""For starting, compiling, and writing the report."""
_SPARE_MEMORY, _SPARE_BYTES = 1.25, 500e6


class Request(NamedTuple):
    cores: int
    seconds: float
    """The estimate, with no margin."""
    memory: float
    """The same, in bytes."""

    @property
    def minutes(self) -> int:
        """The limit on time."""
        return _SPARE_MINUTES + math.ceil(_SLOWER_NODE * self.seconds / 60)

    @property
    def megabytes(self) -> int:
        """The limit on memory."""
        return 100 * math.ceil((_SPARE_MEMORY * self.memory + _SPARE_BYTES) / 2**20 / 100)


class Array(NamedTuple):
    shards: int
    each: Request
    merge: Request


def plan_array(
    work: Workload, pace: Pace, *, reading: float, jobs: int, shards: int | None
) -> Array:
    """How to share a job out. Every shard, and the merge, takes `reading` seconds on the study."""
    pieces = [pace.seconds(piece) for piece in work.pieces]
    if shards is None:
        shards = math.ceil(min(sum(pieces) / _SHARD_SECONDS, len(pieces)) / jobs) or 1
        shards = min(shards, LARGEST_ARRAY)
    if shards > len(pieces):
        raise InputError(
            f"--shards {shards}: {work.plan.origin} has only {len(pieces)} "
            f"piece{'s' * (len(pieces) > 1)} of work, so some would be idle. Ask for fewer."
        )
    shares = [
        [pieces[number] for number in Shard(k + 1, shards).select(len(pieces))]
        for k in range(shards)
    ]
    cores = min(jobs, len(shares[0]))
    # At worst, the longest piece starts last.
    longest = max((sum(share) - max(share)) / cores + max(share) for share in shares)
    build = pace.build * work.plan.population.people / work.plan.simulated_people
    setup = reading + build + math.ceil(work.calibrations / cores) * pace.calibration
    need = memory_need(work.plan)
    each = Request(cores, setup + longest, need.total(cores) + work.held)
    if work.closing.runs:
        seconds = reading + build + pace.seconds(work.closing) / jobs
        return Array(shards, each, Request(jobs, seconds, need.total(jobs) + work.held))
    # An own network is read again, but a generated one is not built.
    unbuilt = 0 if work.plan.population.own else need.network
    return Array(shards, each, Request(1, reading, need.total(0) - unbuilt + work.held))
