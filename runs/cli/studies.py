"""The commands `init`, `check`, `run`, `analyze` and `merge`."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

from runs import bundled
from runs.cli.common import (
    Cluster,
    Jobs,
    NoReport,
    Out,
    Overwrite,
    Set,
    ShardOption,
    StudyName,
    output_folder,
    say,
    shard_folder,
    show_result,
    show_table,
    with_report,
)
from runs.errors import InputError, suggestion
from runs.files import write_atomically

_EXAMPLES = {
    name: folder / f"{name}.toml"
    for folder in (bundled.STUDIES, bundled.MODELS)
    for name in bundled.names(folder)
}


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="STUDY",
            help=f"What to copy: {', '.join(_EXAMPLES)}. Or a new NAME.toml, for a copy of india.",
        ),
    ] = "india",
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The file to write.", show_default="STUDY.toml"),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
) -> None:
    """Write a commented study file to edit."""
    if name.endswith(".toml") and out is None:
        name, out = "india", Path(name)
    if name not in _EXAMPLES:
        raise InputError(f"{name}: no bundled study has this name. {suggestion(name, _EXAMPLES)}")
    target = out or Path(f"{name}.toml")
    if target.is_dir():
        raise InputError(f"{target}: this is a folder. Name a file, such as {target / name}.toml.")
    if target.exists() and not overwrite:
        raise InputError(
            f"{target}: this file exists. Name another with --out, or use --overwrite."
        )
    write_atomically(target, _EXAMPLES[name].read_bytes())
    text = _EXAMPLES[name].read_text("utf-8")
    command = next((each for each in ("sensitivity", "optimize") if f"\n[{each}]" in text), "run")
    if _EXAMPLES[name].parent == bundled.MODELS:
        command = f"model {name}"
    say(f"Wrote {target}. Edit it, then: dosewise {command} {target}")


def check(study: StudyName, changes: Set = None, jobs: Jobs = None) -> None:
    """Validate a study, and estimate its time and memory.

    It also shows what was understood from each table, and calibrates.
    """
    from runs.check import check_study
    from runs.study.load import read_study

    for part in check_study(read_study(study, changes or ()), jobs):
        say(part) if isinstance(part, str) else show_table(part)


def run(
    study: StudyName,
    changes: Set = None,
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    shard: ShardOption = None,
    no_report: NoReport = False,
) -> None:
    """Simulate a study and say which strategy is best.

    After a stop, run the same command again to continue.
    """
    from runs.api import execute, study_job
    from runs.study.load import read_study, study_name

    loaded = read_study(study, with_report(changes, no_report))
    folder = shard_folder(out, study_name(loaded), shard)
    job = study_job(loaded)
    results = execute(
        job, out=folder, jobs=jobs, cluster=cluster, overwrite=overwrite, show=True, shard=shard
    )
    show_result(results, folder, shard)


def analyze(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    changes: Set = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Folder for the results.", show_default="DIR/analysis-N"
        ),
    ] = None,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Redo the economics and report with new prices. The earlier analysis is kept."""
    from runs.results import load_results

    results = load_results(folder, with_report(changes, no_report))
    unused = (folder / f"analysis-{number}" for number in itertools.count(1))
    target = out or next(path for path in unused if not path.exists())
    results.save(target, overwrite=overwrite)
    show_result(results, target)


def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR", help="The folder of each shard.")],
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Join the shards of a job array into one results folder."""
    from runs.api import merge_shards

    target = output_folder(out, folders[0].resolve().name.partition("-shard-")[0] + "-merged")
    show_result(merge_shards(folders, out=target, overwrite=overwrite, progress=True), target)
