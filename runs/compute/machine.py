"""What this machine, or its scheduler, lets a study use."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

_ALLOCATIONS = (
    "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS",
    "LSB_DJOB_NUMPROC",
)  # fmt: skip
"""The cores that SLURM, PBS, Grid Engine and LSF give a job."""

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_CGROUP_NAMES = {
    "": (("memory.max", "memory.high"), "memory.current", ""),
    "memory": (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
}
"""In versions 2 and 1: the files of the limits and the use, and the prefix of the statistics.

Past `memory.high` a process is not killed, but it is slowed almost to a halt."""


def _granted(variable: str) -> int:
    """A scheduler's number, or 0 if it sets none."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def default_jobs() -> int:
    """The cores that CPU affinity, a container's quota and the scheduler all allow."""
    import joblib

    return min([joblib.cpu_count(), *filter(None, map(_granted, _ALLOCATIONS))])


def available_memory() -> int:
    """Bytes: what is free, or left under a limit of the shell, the container or the scheduler."""
    import psutil

    left = [psutil.virtual_memory().available, *_left_in_cgroups(), *_left_under_ulimit()]
    megabytes = _granted("SLURM_MEM_PER_NODE") or (
        _granted("SLURM_MEM_PER_CPU") * _granted("SLURM_CPUS_ON_NODE")
    )
    if megabytes:
        left.append(megabytes * 2**20 - psutil.Process().memory_info().rss)
    return max(0, min(left))


def _left_under_ulimit() -> Iterator[int]:
    """Under `ulimit -v` and `ulimit -d`, which count memory that is only reserved as well."""
    import psutil

    if psutil.LINUX:  # Other systems do not enforce them alike.
        process = psutil.Process()
        for kind, use in ((psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data")):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - getattr(process.memory_info(), use)


def _left_in_cgroups() -> Iterator[int]:
    with contextlib.suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controller, group = line.split(":", 2)
            own = Path(group.lstrip("/"))
            for level in (own, *own.parents) if controller in _CGROUP_NAMES else ():
                limits, use, prefix = _CGROUP_NAMES[controller]
                for limit in limits:
                    with contextlib.suppress(OSError, ValueError):  # No limit is written "max".
                        yield _left_in(_CGROUPS / controller / level, limit, use, prefix)


def _left_in(group: Path, limit: str, use: str, prefix: str) -> int:
    left = int((group / limit).read_text())
    with contextlib.suppress(OSError):  # Some sandboxes show only the limit.
        left -= int((group / use).read_text())
        # The use includes cached files, which give way.
        stat = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        left += sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return left
