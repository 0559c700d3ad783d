"""Running a study."""

from pathlib import Path
from typing import Any

from runs.commands.run.connected import ConnectedJob
from runs.commands.run.ensemble import EnsembleJob
from runs.commands.run.regional import RegionalJob
from runs.commands.run.results import Results
from runs.commands.shared.job import execute
from runs.commands.shared.studies import Study, StudySource, read_study
from runs.compute.jobs import Job
from runs.compute.workers import WHOLE_MACHINE


def make_job(study: Study) -> Job[Results]:
    if study.regions:
        return RegionalJob(study) if study.regions.travel is None else ConnectedJob(study)
    job = EnsembleJob(study)
    is_vast = study.population.copies > 1 and job.plan.simulated_people >= WHOLE_MACHINE
    return ConnectedJob(study) if is_vast else job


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
        cluster: A Dask client, or a scheduler's address or file, to run on instead.
        overwrite: Replace results that `out` already holds.
        progress: Show progress on standard error.
    """
    job = make_job(read_study(study))
    return execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
