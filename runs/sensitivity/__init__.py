"""Sensitivity studies: which uncertainty would change the decision? See docs/sensitivity.md."""

from pathlib import Path
from typing import Any

from runs.api import StudySource, as_study, execute
from runs.sensitivity.job import SensitivityJob
from runs.sensitivity.results import SensitivityResults

__all__ = ["SensitivityResults", "run_sensitivity"]


def run_sensitivity(
    study: StudySource,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> SensitivityResults:
    """Carry out the methods of a study's [sensitivity]. The arguments are those of `run_study`."""
    job = SensitivityJob(as_study(study))
    found = execute(job, out=out, jobs=jobs, cluster=cluster, overwrite=overwrite, show=progress)
    assert found is not None
    return found
