"""Sharing the first compilation on a machine with a second core."""

import contextlib
import logging
import subprocess
import sys
from collections.abc import Iterator

from runs.compute.machine import default_jobs


@contextlib.contextmanager
def compiling_ahead(jobs: int | None) -> Iterator[None]:
    """When the kernel cache says that it is compiling, let another process start from the end."""
    started: list[subprocess.Popen[bytes]] = []

    def start(record: logging.LogRecord) -> bool:
        if not started and (jobs or default_jobs()) > 1:
            # -P keeps the user's working folder, which may have an `abm` of its own, off the path.
            command, none = [sys.executable, "-P", "-m", "abm.warm_up"], subprocess.DEVNULL
            with contextlib.suppress(OSError):
                started.append(subprocess.Popen(command, stdin=none, stdout=none, stderr=none))
        return True

    log = logging.getLogger("dosewise")
    log.addFilter(start)
    try:
        yield
    finally:
        log.removeFilter(start)
        for process in started:
            process.kill()
            process.wait()
