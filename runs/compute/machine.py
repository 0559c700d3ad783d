"""What this machine, or its scheduler, lets a study use."""

import contextlib
import os
from pathlib import Path

_ALLOCATIONS = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")
"""The cores that SLURM, PBS, Grid Engine and LSF give a job."""

_CGROUPS = Path("/sys/fs/cgroup")


def default_jobs() -> int:
    """The cores that CPU affinity, a container's quota and the scheduler all allow."""
    import joblib

    granted = [os.environ.get(variable, "") for variable in _ALLOCATIONS]
    return min([joblib.cpu_count(), *(int(n) for n in granted if n.isdecimal() and int(n) > 0)])


def available_memory() -> int:
    """Bytes: what is free, or less if a container or the scheduler sets a limit."""
    import psutil

    limits = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller)
            own = Path(group.lstrip("/"))
            for level in (own, *own.parents) if name else ():
                with contextlib.suppress(OSError, ValueError):
                    limits.append(int((_CGROUPS / controller / level / str(name)).read_text()))
    return min(limits)
