"""The two scripts of a job array: one for the shards, and one that merges them."""

import shlex
import shutil
import sysconfig
import time
from pathlib import Path

from runs.base.errors import InputError
from runs.base.files import file_stem, write_atomically
from runs.commands.sbatch.requests import LARGEST_ARRAY, Request, plan_array
from runs.commands.shared.estimate import duration, measure_pace
from runs.commands.shared.options import Lines, output_folder
from runs.commands.shared.registry import part
from runs.commands.shared.studies import read_study
from runs.compute.output_folder import contents_of
from runs.compute.workers import Workers
from runs.study.reading import study_name


def write_scripts(
    command: str,
    source: str,
    changes: list[str],
    *,
    out: Path | None,
    overwrite: bool,
    jobs: int,
    shards: int | None,
) -> Lines:
    """Write both to the current folder, and say how to submit them."""
    study = read_study(source, changes)
    name = f"{file_stem(study_name(study)).removesuffix(f'-{command}')}-{command}"
    files = Path(f"{name}.sbatch"), Path(f"{name}-merge.sbatch")
    results = output_folder(out, name).resolve()
    parts = Path(f"{results}-shards")
    for path in (*files, results, parts):
        if not overwrite and (path.is_file() or contents_of(path)):
            other = ", or choose another folder with --out" * (path not in files)
            raise InputError(f"{path}: this exists already. Replace it with --overwrite{other}.")

    began = time.perf_counter()
    work = part(command, "job").make_job(study).workload()
    reading = time.perf_counter() - began
    _, pace = measure_pace(work.plan, Workers())
    count, each, merge = plan_array(work, pace, reading=reading, jobs=jobs, shards=shards)

    program = shutil.which("dosewise", path=sysconfig.get_path("scripts")) or "dosewise"
    folders, replace = shlex.quote(str(parts)), ["--overwrite"] * overwrite
    settings = [word for change in changes for word in ("--set", change)]
    run_shard = (
        shlex.join([program, command, source, *settings, *replace])
        + f' --shard "$SLURM_ARRAY_TASK_ID/{count}" --out {folders}/"$SLURM_ARRAY_TASK_ID"'
    )
    join = shlex.join([program, "merge", "--out", str(results), *replace])
    write_atomically(files[0], _script(name, each, run_shard, f"--array=1-{count}"))
    write_atomically(files[1], _script(f"{name}-merge", merge, f"{join} {folders}/{{1..{count}}}"))

    yield f"Wrote {files[0]}: {count} shard{'s' * (count > 1)}, each {_in_words(each)}"
    yield f"Wrote {files[1]}: {_in_words(merge)}"
    if count > LARGEST_ARRAY:
        yield (
            f"Warning: SLURM refuses an array of more than {LARGEST_ARRAY:,} jobs, unless your "
            f"site allows more. If `scontrol show config` gives a MaxArraySize of {count} or "
            f"less, repeat this command with --shards {LARGEST_ARRAY} --overwrite."
        )
    yield f"The results will be in {results}. Add your site's --account or --partition, and submit:"
    yield f"  job=$(sbatch --parsable {files[0]})"
    yield f"  sbatch --dependency=afterok:$job {files[1]}"


def _script(name: str, request: Request, command: str, *more: str) -> str:
    hours, minutes = divmod(request.minutes, 60)
    directives = (
        f"--job-name={name}",
        *more,
        f"--cpus-per-task={request.cores}",
        f"--mem={request.megabytes}M",
        f"--time={hours:02}:{minutes:02}:00",
        "--requeue",
    )
    head = "".join(f"#SBATCH {each}\n" for each in directives)
    return f"#!/bin/bash\n{head}\nset -e\ncd {shlex.quote(str(Path.cwd()))}\nexec {command}\n"


def _in_words(request: Request) -> str:
    return (
        f"about {duration(request.seconds)} on {request.cores} core{'s' * (request.cores > 1)}, "
        f"within limits of {request.minutes:,} minutes and {request.megabytes:,} MB."
    )
