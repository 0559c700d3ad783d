"""Reaching a Dask cluster, and giving its workers the work."""

import contextlib
import pickle
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

from distributed import Client, WorkerPlugin
from joblib._dask import DaskDistributedBackend

from runs.compute import workers
from runs.errors import InputError
from runs.progress import notice

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def connect(cluster: Any) -> Iterator[Client]:
    """The caller's own client, which stays open, or a new one for an address or a cluster."""
    if isinstance(cluster, Client):
        yield cluster
        return
    try:
        client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"--cluster {cluster}: no Dask scheduler answers there. "
            "Give the address that `dask scheduler` prints, such as tcp://host:8786."
        ) from None
    with client:
        if not client.nthreads():
            notice(f"The cluster at {cluster} has no workers yet. Waiting for them.")
        yield client


class GrowingCluster(DaskDistributedBackend):
    """joblib's Dask backend, for a cluster whose workers may still be in a scheduler's queue."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        # joblib gives up on a cluster with no core, and does the work here if it has only one.
        return max(2, sum(self.client.nthreads().values()))


class _Install(WorkerPlugin):
    """The scheduler hands this to every worker, including those that start or restart later."""

    def __init__(self, name: str, work: workers.Work) -> None:
        # As bytes, so that the scheduler holds the work without building any of it.
        self.name, self.work, self.version = name, pickle.dumps(work), version("dosewise")

    def setup(self, worker: Any) -> None:
        if version("dosewise") != self.version:
            raise InputError(
                f"--cluster: a worker has dosewise {version('dosewise')}, and this machine has "
                f"{self.version}. Install the same version everywhere."
            )
        workers._installed[self.name] = pickle.loads(self.work)

    def teardown(self, worker: Any) -> None:
        workers._installed.pop(self.name, None)


@contextlib.contextmanager
def installed(client: Client, name: str, work: workers.Work) -> Iterator[None]:
    """Keep the work on all workers under this name. Dask sends it once to each."""
    try:
        client.register_plugin(_Install(name, work))
    except ImportError as error:
        raise InputError(
            f"--cluster: {error}. Install dosewise on the scheduler and on every worker."
        ) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            client.unregister_worker_plugin(name)
