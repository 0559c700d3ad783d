"""Carrying out a job in pieces: saving each as it finishes, resuming, and publishing the result."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol, TypeVar

from runs.base.errors import InputError
from runs.base.progress import notice, progress
from runs.compute.fingerprint import fingerprint, libraries
from runs.compute.output_folder import PIECES, OutputFolder, hold
from runs.compute.pieces import Arrays, Header, Shard, Store
from runs.compute.workers import Workers


class Publishable(Protocol):
    """What is needed of a job's result."""

    def write_files(self, folder: Path) -> None:
        """Write all files but the job's inputs, the manifest among them."""


Result = TypeVar("Result", bound=Publishable, covariant=True)


class Job(Protocol[Result]):
    """Work that splits into numbered pieces, each a pure function of the inputs and the setup.

    Making a job validates its inputs. The methods are then called in the order below.
    """

    kind: str
    show: bool
    """Whether to show progress. Whoever carries the job out sets this first."""
    closing: int
    """How many of the last pieces need all the others added first. Shards leave them to `merge`."""

    def digests(self) -> tuple[str, str]:
        """Of the inputs that the pieces depend on, and of all the inputs."""

    def depends_on(self) -> dict[str, Any]:
        """Data that the pieces depend on and other packages have a hand in, by a plural noun."""

    def store_inputs(self, folder: Path) -> None:
        """Write the files from which the job can be made again."""

    def check_resources(self, workers: Workers) -> None:
        """Refuse work that is too large for this machine."""

    def prepare(self, workers: Workers) -> Any:
        """The setup: whatever all pieces need, in the types of JSON. A resumed job skips this."""

    def start(self, setup: Any) -> Sequence[int]:
        """Take the setup, and give the number of runs in each piece."""

    def compute(self, workers: Workers, numbers: Sequence[int]) -> Iterator[tuple[int, Arrays]]:
        """These pieces, each with its number, in any order but for the closing ones."""

    def add(self, number: int, piece: Arrays) -> None:
        """Take in a piece. The result must not depend on their order."""

    def finish(self, timings: dict[str, float]) -> Result:
        """The result, once every piece is in."""


def carry_out(job: Job[Result], workers: Workers, *, show: bool = False) -> Result:
    """Do the job in memory."""
    job.show = show
    job.check_resources(workers)
    clock = _Clock()
    runs = job.start(job.prepare(workers))
    clock.lap("setup")
    for number, piece in compute(job, workers, range(len(runs)), runs, show):
        job.add(number, piece)
    clock.lap("simulation")
    return job.finish(clock.seconds)


def carry_out_in(
    out: Path,
    job: Job[Result],
    workers: Workers,
    *,
    shard: Shard | None = None,
    overwrite: bool = False,
    show: bool = False,
) -> Result | None:
    """Do the job in a folder, continuing from the pieces there. A shard gives no result."""
    job.show = show
    job.check_resources(workers)
    with hold(out) as folder:
        clock, store, header = _Clock(), Store(out), header_of(job, shard)
        earlier = store.header()
        same_study = earlier is not None and _identity(earlier) == _identity(header)
        changed = earlier.difference(header) if earlier and same_study else ""
        resumed = same_study and not changed
        if changed and not overwrite:
            raise InputError(
                f"{out}: {changed}. Continue with the packages that began the work, "
                "or discard it with --overwrite."
            )
        if not overwrite:
            _refuse_other_work(folder, earlier, resumed)
        setup = earlier.setup if earlier and resumed else job.prepare(workers)
        header = header._replace(setup=setup)
        runs = job.start(setup)
        if earlier and not resumed:
            folder.remove(PIECES)
        # `merge` makes the job again from this copy.
        job.store_inputs(store.inputs)
        store.write_header(header)
        clock.lap("setup")

        numbers, missing = shard.select(len(runs) - job.closing) if shard else range(len(runs)), []
        for number in numbers:
            if (piece := store.load(header, number)) is None:
                missing.append(number)
                if store.path(number).exists():
                    notice(f"{store.path(number)} is damaged, and will be done again.")
            elif not shard:
                job.add(number, piece)
        if show and len(missing) < len(numbers):
            notice(f"Continuing: {len(numbers) - len(missing)} of {len(numbers)} pieces are done.")
        for number, piece in compute(job, workers, missing, runs, show):
            store.save(header, number, piece)
            if not shard:
                job.add(number, piece)
        clock.lap("simulation")
        if shard:
            return None
        result = job.finish(clock.seconds)
        if show:
            notice("Writing the results")
        publish(result, folder, job.store_inputs)
        return result


def publish(result: Publishable, folder: OutputFolder, put_inputs: Callable[[Path], None]) -> None:
    """Replace what a folder holds of ours by a result and its inputs."""

    def write(staging: Path) -> None:
        put_inputs(staging)
        result.write_files(staging)

    folder.publish(write)


class _Clock:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._last = time.perf_counter()

    def lap(self, name: str) -> None:
        now = time.perf_counter()
        self.seconds[name], self._last = round(now - self._last, 3), now


def header_of(job: Job[Any], shard: Shard | None = None) -> Header:
    """The header that this installation gives a job, before its setup."""
    return Header(
        job.kind,
        version("dosewise"),
        *job.digests(),
        setup=None,
        shard=str(shard) if shard else None,
        fingerprints={what: fingerprint(data) for what, data in job.depends_on().items()},
        libraries=libraries(),
    )


def _identity(header: Header) -> tuple[str | None, ...]:
    return header.kind, header.version, header.simulation, header.shard


def _refuse_other_work(folder: OutputFolder, earlier: Header | None, resumed: bool) -> None:
    out = folder.path
    folder.refuse_results(unfinished_too=False)
    if earlier is None and any((out / PIECES).glob("*.piece")):
        raise InputError(
            f"{out / PIECES}: the header of this unfinished work is damaged. Add --overwrite to "
            "keep the pieces that belong to this study and do the others again."
        )
    if earlier and not resumed:
        what = f"shard {earlier.shard}" if earlier.shard else "unfinished work"
        raise InputError(
            f"{out}: this folder holds {what} from another study, shard or version of dosewise. "
            "Repeat the earlier command to continue it, choose another folder with --out, "
            "or discard it with --overwrite."
        )


def compute(
    job: Job[Any], workers: Workers, numbers: Sequence[int], runs: Sequence[int], show: bool
) -> Iterator[tuple[int, Arrays]]:
    """These pieces of a job, with progress shown."""
    with progress("Runs", sum(runs[number] for number in numbers), show=show) as advance:
        for number, piece in job.compute(workers, numbers):
            yield number, piece
            advance(runs[number])


@contextlib.contextmanager
def open_workers(jobs: int | None, cluster: Any) -> Iterator[Workers]:
    """Workers for a command. `cluster` is None, a Dask client, or a scheduler's address or file."""
    if cluster is None:
        yield Workers(jobs)
        return
    try:
        from runs.compute.cluster import ClusterWorkers
        from runs.compute.scheduler import connect
    except ImportError:
        raise InputError(
            '--cluster needs Dask. Install it here and on the workers: pip install ".[cluster]"'
        ) from None
    with connect(cluster) as client:
        yield ClusterWorkers(jobs, client)
