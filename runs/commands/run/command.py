"""The options of `dosewise run`."""

from runs.commands.shared import options


def run(
    study: options.StudyName,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    shard: options.ShardOption = None,
    no_report: options.NoReport = False,
    posterior: options.Posterior = None,
) -> options.Lines:
    """Simulate a study and say which strategy is best.

    After a stop, run the same command again to continue.
    """
    from runs.commands.shared.simulate import simulate
    from runs.commands.shared.studies import read_study
    from runs.study.reading import study_name

    loaded = read_study(study, options.with_report(changes, no_report, posterior))
    return simulate(
        "run",
        loaded,
        name=study_name(loaded),
        out=out,
        shard=shard,
        jobs=jobs,
        cluster=cluster,
        overwrite=overwrite,
    )
