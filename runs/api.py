"""Loading, running and merging studies from Python."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from runs.compute.jobs import Job, Result, carry_out, carry_out_in
from runs.compute.merge import merge
from runs.compute.pieces import parse_shard
from runs.compute.workers import open_workers
from runs.ensemble.job import EnsembleJob
from runs.ensemble.regional import RegionalJob
from runs.errors import InputError
from runs.results import Results
from runs.settings import Changes
from runs.study.keys import Study
from runs.study.load import change_study, read_study
from runs.study.plan import resolve

StudySource = Study | str | Path | Mapping[str, Any]
"""A study, the path of its file, the name of a bundled one, or the contents of a file."""


def as_study(source: StudySource, changes: Changes = ()) -> Study:
    """The study's keys, validated, with the changes made."""
    if isinstance(source, Study):
        return change_study(source, changes) if changes else source
    return read_study(source, changes)


def load_study(source: StudySource = "india", changes: Changes = ()) -> Study:
    """A study, with its keys and tables checked. Bad input raises InputError.

    `changes` are as for `--set`: `{"rounds": 20}` or `["rounds=20"]`.
    """
    study = as_study(source, changes)
    resolve(study)
    return study


def run_study(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a study. The same study and seed give the same numbers on any workers.

    Args:
        out: A results folder to write. Work is saved there as it goes, and continued from there.
        jobs: The number of local threads; by default, all the cores that may be used.
        cluster: A Dask client, or a scheduler's address, to run on instead.
        overwrite: Replace results that `out` already holds.
        progress: Show progress on standard error.
    """
    job = study_job(as_study(study))
    results = execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
    assert results is not None
    return results


def merge_shards(
    folders: Iterable[str | Path],
    *,
    out: str | Path,
    overwrite: bool = False,
    progress: bool = False,
) -> Any:
    """Join the folders that `--shard` wrote into one results folder, and give its results."""
    kinds = {"run": study_job, "sensitivity": _sensitivity_job}
    return merge([Path(f) for f in folders], Path(out), kinds, overwrite=overwrite, show=progress)


def study_job(study: Study) -> Job[Results]:
    return RegionalJob(study) if study.regions else EnsembleJob(study)


def _sensitivity_job(study: Study) -> Job[Any]:
    from runs.sensitivity.job import SensitivityJob

    return SensitivityJob(study)


def execute(
    job: Job[Result],
    *,
    out: str | Path | None,
    jobs: int | None,
    cluster: Any,
    overwrite: bool,
    show: bool,
    shard: str | None = None,
) -> Result | None:
    """Carry out any job on these workers. A shard, such as "3/40", gives no result."""
    part = None if shard is None else parse_shard(shard)
    if part and out is None:
        raise InputError("A shard needs a folder to write to. Give `out`.")
    with open_workers(jobs, cluster) as workers:
        if out is None:
            return carry_out(job, workers, show=show)
        return carry_out_in(Path(out), job, workers, shard=part, overwrite=overwrite, show=show)
