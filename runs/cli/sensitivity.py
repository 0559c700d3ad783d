"""The command `sensitivity`."""

from typing import Annotated

import typer

from runs.cli.common import (
    Cluster,
    Jobs,
    NoReport,
    Out,
    Overwrite,
    Set,
    ShardOption,
    StudyName,
    shard_folder,
    show_result,
    with_report,
)


def sensitivity(
    study: StudyName,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="one_way, two_way, probabilistic, morris or sobol. May be repeated.",
            show_default="those of the study",
        ),
    ] = None,
    changes: Set = None,
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    shard: ShardOption = None,
    no_report: NoReport = False,
) -> None:
    """Find which uncertain settings would change the decision."""
    from runs.api import execute
    from runs.sensitivity.job import SensitivityJob
    from runs.study.load import change_study, read_study, study_name

    loaded = read_study(study, with_report(changes, no_report))
    if methods and loaded.sensitivity:
        names = [name.replace("-", "_") for name in methods]
        loaded = change_study(loaded, {"sensitivity.methods": names})
    folder = shard_folder(out, f"{study_name(loaded)}-sensitivity", shard)
    job = SensitivityJob(loaded)
    result = execute(
        job, out=folder, jobs=jobs, cluster=cluster, overwrite=overwrite, show=True, shard=shard
    )
    show_result(result, folder, shard)
