"""The options of `dosewise optimize`."""

from runs.commands.shared import options


def optimize(
    study: options.StudyName,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    no_report: options.NoReport = False,
    shard: options.ShardOption = None,
    posterior: options.Posterior = None,
) -> options.Lines:
    """Search for the best policy, and the break-even efficacy."""
    from runs.commands.shared.simulate import simulate
    from runs.commands.shared.studies import read_study
    from runs.study.reading import study_name

    loaded = read_study(study, options.with_report(changes, no_report, posterior))
    # Apart from the folder of `dosewise run` on the same study.
    name = f"{study_name(loaded).removesuffix('-optimize')}-optimum"
    return simulate(
        "optimize",
        loaded,
        name=name,
        out=out,
        shard=shard,
        jobs=jobs,
        cluster=cluster,
        overwrite=overwrite,
    )
