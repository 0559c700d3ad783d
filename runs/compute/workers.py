"""Running pieces of work on this machine's threads, through joblib.

The kernels release the GIL, so threads use all cores while they share one network.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeVar

import joblib

from networks import Threads
from networks.kernels.threads import ONE_THREAD
from runs.base.errors import InputError
from runs.base.plain import plain
from runs.compute.machine import default_jobs

Piece = TypeVar("Piece")
Work = Callable[[int, Threads], Piece]
"""Gives the piece with a number. It must pickle, and it may use the threads that it is lent."""

_LARGE = 500_000
"""People in a network that is worth sharing among threads."""
WHOLE_MACHINE = 20_000_000
"""With this many, a machine does one piece at a time, on all its cores."""


class Workers:
    """`jobs` threads on this machine."""

    client: Any = None
    """The Dask client, for the workers of a cluster."""

    def __init__(self, jobs: int | None = None) -> None:
        jobs = plain(jobs)
        if not isinstance(jobs, int | float | None):
            raise InputError(f"jobs={jobs!r}: this is not a number. Give one, such as jobs=4.")
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs {jobs}: there must be at least one. Leave it out to use all.")
        self.jobs = jobs or default_jobs()

    def map(
        self, work: Work[Piece], numbers: Sequence[int], *, people: int = 0, at_once: int = 0
    ) -> Iterator[tuple[int, Piece]]:
        """Each number with its piece, in the order in which they finish.

        No more than `at_once` run here at a time. Cores that this leaves idle work inside the
        pieces, if those are about a large network: one of `people` people.
        """
        if not numbers:
            return
        outer = min(self.jobs, len(numbers), 1 if people >= WHOLE_MACHINE else at_once or self.jobs)
        inner = self.jobs // outer if people >= _LARGE else 1
        tasks = (joblib.delayed(_with_threads)(work, number, inner) for number in numbers)
        results = joblib.Parallel(
            n_jobs=outer, backend="threading", return_as="generator_unordered", batch_size=1
        )(tasks)
        try:
            for result in results:  # noqa: UP028 (`yield from` would close it)
                yield result
        finally:
            # If it were closed after an error or Ctrl-C, joblib would warn of the unused tasks,
            # which would only hide the message. An exception stops it quietly.
            with contextlib.suppress(CancelledError):
                results.throw(CancelledError())

    @contextlib.contextmanager
    def threads(self, people: int) -> Iterator[Threads]:
        """All the local cores, for one task on a network of this size."""
        with lent_threads(self.jobs if people >= _LARGE else 1) as threads:
            yield threads


@contextlib.contextmanager
def lent_threads(number: int) -> Iterator[Threads]:
    if number == 1:
        yield ONE_THREAD
    else:
        with ThreadPoolExecutor(number) as pool:
            yield Threads(number, pool.map)


def _with_threads(work: Work[Piece], number: int, inner: int) -> tuple[int, Piece]:
    with lent_threads(inner) as threads:
        return number, work(number, threads)
