"""The options of `dosewise fit`."""

from runs.commands.shared import options


def fit(
    study: options.StudyName,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    no_report: options.NoReport = False,
) -> options.Lines:
    """Fit a study to what was observed, and give the posterior.

    After a stop, run the same command again to continue.
    """
    from runs.commands.shared.simulate import simulate
    from runs.commands.shared.studies import read_study
    from runs.study.reading import study_name

    loaded = read_study(study, {"posterior": None})
    loaded = read_study(loaded, options.with_report(changes, no_report))
    name = f"{study_name(loaded)}-fit"
    how = {"jobs": jobs, "cluster": cluster, "overwrite": overwrite}
    return simulate("fit", loaded, name=name, out=out, shard=None, **how)
