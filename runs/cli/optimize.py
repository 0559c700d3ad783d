"""The `optimize` command."""

from runs.cli.common import (
    Cluster,
    Jobs,
    NoReport,
    Out,
    Overwrite,
    Set,
    StudyName,
    output_folder,
    show_result,
    with_report,
)


def optimize(
    study: StudyName,
    changes: Set = None,
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    no_report: NoReport = False,
) -> None:
    """Search for the best policy, and the break-even efficacy."""
    from runs.optimize import optimize_study
    from runs.study.load import read_study, study_name

    loaded = read_study(study, with_report(changes, no_report))
    # Apart from the folder of `dosewise run` on the same study.
    folder = output_folder(out, f"{study_name(loaded).removesuffix('-optimize')}-optimum")
    optimum = optimize_study(
        loaded, out=folder, jobs=jobs, cluster=cluster, overwrite=overwrite, progress=True
    )
    show_result(optimum, folder)
