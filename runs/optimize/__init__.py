"""Searching a strategy's settings for the best, and the break-even efficacy of fractional doses."""

from pathlib import Path
from typing import Any

from runs.api import StudySource, as_study, execute
from runs.optimize.job import OptimizeJob
from runs.optimize.results import Optimum
from runs.study.keys import Study

__all__ = ["Optimum", "describe_search", "optimize_study"]


def optimize_study(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Optimum:
    """Search the settings that [optimize] names, and confirm each winner on fresh rounds.

    The other arguments are those of `run_study`. Any workers give the same numbers.
    """
    job = OptimizeJob(as_study(study))
    optimum = execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
    assert optimum is not None
    return optimum


def describe_search(study: Study) -> str:
    """One line on what would be searched. Bad input, in any candidate, raises InputError."""
    return OptimizeJob(study).describe()
