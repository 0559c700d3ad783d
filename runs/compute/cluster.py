"""Giving work to the workers of a Dask cluster."""

import functools
import pickle
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from networks.kernels.threads import ONE_THREAD
from runs.base.errors import InputError
from runs.compute import fingerprint
from runs.compute.scheduler import Watch, tidy_up
from runs.compute.workers import WHOLE_MACHINE, Piece, Work, Workers, lent_threads

_MORE_MEMORY = (
    "Give each worker more memory or fewer threads; `dosewise check` estimates what a study needs"
)
_one_at_a_time = threading.Lock()


class ClusterWorkers(Workers):
    """Each worker is sent the work once, and a task is then only the number of a piece."""

    def __init__(self, jobs: int | None, client: Client) -> None:
        super().__init__(jobs)
        self.client, self._watch = client, Watch(client)

    def map(
        self, work: Work[Piece], numbers: Sequence[int], *, people: int = 0, at_once: int = 0
    ) -> Iterator[tuple[int, Piece]]:
        if not numbers:
            return
        client, wait_for = self.client, self._watch.wait_for
        name = f"dosewise-{uuid.uuid4().hex}"
        ours = (fingerprint.sample_network(), fingerprint.libraries())
        parcel, task = _parcel(
            name, pickle.dumps(functools.partial(_do_piece, work, *ours, people))
        )
        pending: set[Any] = set()

        def withdraw() -> None:
            client.cancel(list(pending))
            client.unregister_worker_plugin(name)

        try:
            wait_for(lambda: client.register_plugin(parcel, name=name))
            keys = [f"{name}-{number}" for number in numbers]
            wait_for(lambda: pending.update(client.map(task, list(numbers), key=keys)))
            finished = as_completed(pending, loop=client.loop)

            def next_result() -> Any:
                future = next(finished)
                pending.discard(future)
                return future.result()

            for _ in numbers:
                if isinstance(found := wait_for(next_result), str):
                    raise InputError(f"--cluster: on the cluster, {found}")
                yield found
        except KilledWorker as error:
            raise ChildProcessError(
                f"--cluster: {error.allowed_failures + 1} workers in turn died on the same piece, "
                f"most likely for lack of memory. {_MORE_MEMORY}"
            ) from None
        except MemoryError:
            raise ChildProcessError(f"--cluster: memory ran out. {_MORE_MEMORY}") from None
        except CancelledError:
            raise ConnectionError("--cluster: the scheduler has dropped the work") from None
        finally:
            tidy_up(withdraw)


def _parcel(name: str, work: bytes) -> tuple[WorkerPlugin, Callable[[int], Any]]:
    """A plugin that brings the work to every worker, however late, and the task that does a piece.

    The task gives a sentence if its worker cannot do the work. Both are local, so that they travel
    as code and need nothing of ours: a worker on which dosewise is missing, hidden or of another
    version must live to say so.
    """
    wanted = version("dosewise")

    class Parcel(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            self.lock, self.opened = threading.Lock(), None

        def open(self) -> Any:
            try:
                if (found := version("dosewise")) != wanted:
                    return (
                        f"a worker has dosewise {found}, and this machine has {wanted}. "
                        "Install the same version everywhere."
                    )
                from _dosewise.hidden import HiddenPackage, refuse_hidden

                try:
                    refuse_hidden()
                except HiddenPackage as error:
                    return str(error)
                return pickle.loads(work)
            except ImportError as error:
                return f"a worker says: {error}. Install dosewise on every worker."

    def task(number: int) -> Any:
        parcel = get_worker().plugins[name]
        with parcel.lock:
            parcel.opened = opened = parcel.opened or parcel.open()
        return opened if isinstance(opened, str) else opened(number)

    return Parcel(), task


def _do_piece(
    work: Work[Piece], network: str, libraries: dict[str, str], people: int, number: int
) -> tuple[int, Piece] | str:
    if fingerprint.sample_network() != network:
        others = fingerprint.other_libraries(fingerprint.libraries(), libraries)
        return (
            f"a worker generates other networks than this machine{others}. "
            "Install the same versions everywhere."
        )
    if people >= WHOLE_MACHINE:
        with _one_at_a_time, lent_threads(get_worker().state.nthreads) as threads:
            return number, work(number, threads)
    # One thread, because the cluster already runs a task on each of a worker's cores.
    return number, work(number, ONE_THREAD)
