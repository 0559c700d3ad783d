"""The options of `dosewise sensitivity`."""

from typing import Annotated

import typer

from runs.commands.shared import options


def sensitivity(
    study: options.StudyName,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="one_way, two_way, probabilistic, morris or sobol. May be repeated.",
            show_default="those of the study",
        ),
    ] = None,
    changes: options.Set = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    shard: options.ShardOption = None,
    no_report: options.NoReport = False,
    posterior: options.Posterior = None,
) -> options.Lines:
    """Find which uncertain settings would change the decision."""
    from runs.base.cautions import Caution
    from runs.base.settings import parse_changes
    from runs.commands.sensitivity.parameters import lost_changes
    from runs.commands.shared.simulate import simulate
    from runs.commands.shared.studies import read_study
    from runs.study.reading import study_name

    loaded = read_study(study, options.with_report(changes, no_report, posterior))
    if methods and loaded.sensitivity:
        names = [name.replace("-", "_") for name in methods]
        loaded = read_study(loaded, {"sensitivity.methods": names})
    name = f"{study_name(loaded)}-sensitivity"
    for text in lost_changes(loaded, parse_changes(changes or ())):
        yield Caution("base-case-only", text)
    yield from simulate(
        "sensitivity",
        loaded,
        name=name,
        out=out,
        shard=shard,
        jobs=jobs,
        cluster=cluster,
        overwrite=overwrite,
    )
