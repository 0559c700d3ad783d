"""Running pieces of work through joblib: on this machine's threads, or on a Dask cluster.

The kernels release the GIL, so threads use all cores while they share one network. On a cluster
each worker is sent the work once, and a task is then only the number of a piece.
"""

import contextlib
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import joblib

from networks import Threads
from networks.threads import ONE_THREAD
from runs.compute.machine import default_jobs
from runs.errors import InputError

Piece = TypeVar("Piece")
Work = Callable[[int, Threads], Piece]
"""Gives the piece with a number. It must pickle, and it may use the threads that it is lent."""

_LARGE = 500_000
"""People in a network that is worth sharing among threads."""

_installed: dict[str, Work] = {}


class Workers:
    """`jobs` threads here or, given a Dask client, that cluster's workers."""

    def __init__(self, jobs: int | None = None, client: Any = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs {jobs}: there must be at least one. Leave it out to use all.")
        self.jobs, self.client = jobs or default_jobs(), client

    def map(
        self, work: Work[Piece], numbers: Sequence[int], *, people: int = 0, at_once: int = 0
    ) -> Iterator[tuple[int, Piece]]:
        """Each number with its piece, in the order in which they finish.

        No more than `at_once` run here at a time. Cores that this leaves idle work inside the
        pieces, if those are about a large network: one of `people` people.
        """
        if not numbers:
            return
        if self.client is not None:
            yield from self._on_cluster(work, numbers)
            return
        outer = min(self.jobs, len(numbers), at_once or self.jobs)
        inner = self.jobs // outer if people >= _LARGE else 1
        tasks = (joblib.delayed(_with_threads)(work, number, inner) for number in numbers)
        yield from _as_finished(tasks, n_jobs=outer, backend="threading")

    @contextlib.contextmanager
    def threads(self, people: int) -> Iterator[Threads]:
        """All the local cores, for one task on a network of this size."""
        with _threads(self.jobs if people >= _LARGE else 1) as threads:
            yield threads

    def _on_cluster(self, work: Work[Piece], numbers: Sequence[int]) -> Iterator[tuple[int, Piece]]:
        from runs.compute.cluster import GrowingCluster, installed

        name = f"dosewise-{uuid.uuid4().hex}"
        tasks = (joblib.delayed(_installed_piece)(name, number) for number in numbers)
        with installed(self.client, name, work):
            backend = GrowingCluster(client=self.client)
            yield from _as_finished(tasks, n_jobs=-1, backend=backend, pre_dispatch="all")


def _as_finished(tasks: Iterator[Any], **options: Any) -> Iterator[Any]:
    results = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)(tasks)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield result
    finally:
        # After an error or Ctrl-C, joblib's advice on unused tasks would only hide the message.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            results.close()


@contextlib.contextmanager
def _threads(number: int) -> Iterator[Threads]:
    if number == 1:
        yield ONE_THREAD
    else:
        with ThreadPoolExecutor(number) as pool:
            yield Threads(number, pool.map)


def _with_threads(work: Work[Piece], number: int, inner: int) -> tuple[int, Piece]:
    with _threads(inner) as threads:
        return number, work(number, threads)


def _installed_piece(name: str, number: int) -> tuple[int, Any]:
    # One thread, because the cluster already runs a task on each of a worker's cores.
    return number, _installed[name](number, ONE_THREAD)


@contextlib.contextmanager
def open_workers(jobs: int | None, cluster: Any) -> Iterator[Workers]:
    """Workers for a command. `cluster` is None, a scheduler's address, or a Dask client."""
    if cluster is None:
        yield Workers(jobs)
        return
    try:
        from runs.compute.cluster import connect
    except ImportError:
        raise InputError(
            '--cluster needs Dask. Install it here and on the workers: pip install ".[cluster]"'
        ) from None
    with connect(cluster) as client:
        yield Workers(jobs, client)
