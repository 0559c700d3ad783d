"""Joining the shards of a job array into one result."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.base.progress import progress
from runs.compute.jobs import Job, compute, header_of, publish
from runs.compute.output_folder import hold
from runs.compute.pieces import Header, Store, parse_shard
from runs.compute.workers import Workers


def merge(
    folders: Sequence[Path],
    out: Path,
    reopen: Callable[[str, Path], Job[Any]],
    workers: Workers,
    *,
    overwrite: bool,
    show: bool,
) -> Any:
    """The result of all the shards of one study, which is also written to `out`.

    `reopen` makes a job from its kind and the folder of its stored inputs. The workers do its
    closing pieces.
    """
    shards = _complete_set(folders)
    if any(out.resolve() == folder.resolve() for folder in folders):
        raise InputError(f"{out}: this is one of the shards. Choose another folder with --out.")
    header, store = shards[0]
    job = reopen(header.kind, store.inputs)
    here = header_of(job)
    if here.study != header.study:
        raise InputError(
            f"{store.folder}: its copy of the study has changed. Run shard {header.shard} again."
        )
    for other, its in shards:
        if changed := other.difference(here):
            raise InputError(
                f"{its.folder.parent}: {changed}. Merge with the packages that made the shards, "
                "or run this one again with --overwrite."
            )
    _refuse_strangers(
        [its.folder.parent for _, its in shards],
        [other.stamp(0) for other, _ in shards],
        "calibrated to other rates than {}. Remove those, and run them again where that one ran.",
    )
    job.show = show
    if job.closing:
        job.check_resources(workers)
    runs = job.start(header.setup)
    pieces = len(runs) - job.closing
    with hold(out) as target:
        if not overwrite:
            target.refuse_results()
        unfinished = []
        with progress("Pieces", pieces, show=show) as advance:
            for header, store in shards:
                for number in parse_shard(str(header.shard)).select(pieces):
                    if (piece := store.load(header, number)) is None:
                        unfinished.append(f"{header.shard} ({store.folder.parent})")
                        break
                    job.add(number, piece)
                    advance(1)
        if unfinished:
            raise InputError(
                f"These shards are unfinished or damaged: {_some(unfinished)}. "
                "Run their commands again: they continue where they stopped."
            )
        if job.closing:
            for number, piece in compute(job, workers, range(pieces, len(runs)), runs, show):
                job.add(number, piece)
        result = job.finish({})
        publish(result, target, job.store_inputs)
    return result


def _complete_set(folders: Sequence[Path]) -> list[tuple[Header, Store]]:
    """The shards in order, if they are all the shards of one study, each once."""
    if not folders:
        raise InputError("There is nothing to merge. Name the folder of each shard.")
    shards = []
    for folder in folders:
        header = Store(folder).header()
        if header is None or header.shard is None:
            raise InputError(
                f"{folder}: this is not a shard, or its header is damaged. "
                "Name only folders that were written with --shard."
            )
        if header.version != version("dosewise"):
            raise InputError(
                f"{folder}: this shard is from dosewise {header.version}. Merge with that version."
            )
        shards.append((parse_shard(header.shard), header, folder))

    _refuse_strangers(
        folders,
        [(h.kind, h.study, shard.total) for shard, h, _ in shards],
        "not of the same study, or not split the same way, as {}. "
        "Merge only the shards of one study.",
    )
    places = defaultdict(list)
    for shard, _, folder in shards:
        places[shard].append(folder)
    total = shards[0][0].total
    problems = [
        f"Shard {shard} is a duplicate, in {_some(found)}. Name it once."
        for shard, found in sorted(places.items())
        if len(found) > 1
    ]
    if missing := [f"{n}/{total}" for n in range(1, total + 1) if (n, total) not in places]:
        problems.append(f"Missing shards: {_some(missing)}. Run them, and name their folders too.")
    if problems:
        raise InputError("\n".join(problems))
    return [(header, Store(folder)) for _, header, folder in sorted(shards, key=lambda s: s[0])]


def _refuse_strangers(folders: Sequence[Path], marks: Sequence[Hashable], message: str) -> None:
    """Name the folders whose mark is not the usual one. The message names one that has it."""
    usual = Counter(marks).most_common(1)[0][0]
    if strangers := [folder for folder, own in zip(folders, marks, strict=True) if own != usual]:
        raise InputError(f"{_some(strangers)}: {message.format(folders[marks.index(usual)])}")


def _some(items: Iterable[object], most: int = 40) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
