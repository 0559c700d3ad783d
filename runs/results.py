"""A study's results: its tables in memory, and the folder that stores them."""

import dataclasses
import json
import zipfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from runs.analysis import Analysis, Valuation, analyse, findings, overview
from runs.compute.jobs import MANIFEST, publish
from runs.compute.pieces import PIECES, Arrays, pack_arrays
from runs.errors import InputError
from runs.files import locked, make_room, write_atomically, write_csv
from runs.outcomes import MEASURES, SERIES, STATISTICS, Outcomes
from runs.regions import RegionalOutcomes, analyse_regions
from runs.settings import Changes, parse_changes
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.load import change_study, read_study, store_study
from runs.study.prices import is_valuation_key, resolve_valuation
from runs.study.sources import Sources

FORMAT_VERSION = 1
_OUTCOMES = "outcomes.npz"


class Simulated(NamedTuple):
    """All that the simulations gave, before any price."""

    outcomes: Outcomes
    calibration: list[dict[str, Any]]
    timings: dict[str, float]
    regions: RegionalOutcomes | None = None
    version: str | None = None
    """Of the package that ran them, if it was not this one."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results(Analysis):
    """The tables of a study as DataFrames, each named like its file. See docs/results.md."""

    study: Study
    calibration: pd.DataFrame
    regions: pd.DataFrame | None = None
    _simulated: Simulated

    def findings(self) -> list[str]:
        """The answer, in a few plain sentences."""
        return findings(self)

    def overview(self) -> pd.DataFrame:
        """The best strategy in each scenario, with headings for people."""
        return overview(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the results folder, with the report unless the study switches it off."""
        with locked(Path(folder)):
            if not overwrite:
                make_room(Path(folder), overwrite=False)
            publish(self, Path(folder), lambda staging: store_study(self.study, staging))

    def _write(self, folder: Path) -> None:
        outcomes, calibration, timings, regions, simulated_with = self._simulated
        arrays: Arrays = {"totals": outcomes.totals, "daily": outcomes.daily}
        if regions:
            arrays |= {"region_people": regions.people, "batch_region": regions.region}
            arrays |= {"batch_totals": regions.totals}
        write_atomically(folder / _OUTCOMES, pack_arrays(arrays))
        for name, table in self.tables().items():
            write_csv(table, folder / f"{name}.csv")
        if self.study.report.enabled:
            from runs.study_report import write_study_report

            write_study_report(folder, self)
        axes = {
            "scenarios": outcomes.scenarios,
            "strategies": outcomes.strategies,
            "age_groups": outcomes.age_groups,
            "measures": MEASURES,
            "series": SERIES,
            "statistics": STATISTICS,
            "regions": regions.names if regions else [],
        }
        write_manifest(
            folder,
            "run",
            simulated_with=simulated_with or version("dosewise"),
            scale=self.valuation.scale,
            calibration=calibration,
            timings=timings,
            axes=axes,
        )


def make_results(study: Study, simulated: Simulated, valuation: Valuation) -> Results:
    """Value what was simulated."""
    analysis = analyse(simulated.outcomes, valuation)
    tables = vars(analysis)
    if simulated.regions:
        tables = tables | analyse_regions(simulated.regions, simulated.outcomes, analysis)
    calibration = pd.DataFrame(simulated.calibration)
    return Results(**tables, study=study, calibration=calibration, _simulated=simulated)


def write_manifest(folder: Path, kind: str, **entries: Any) -> None:
    """Write the manifest of a command's results."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "package_version": version("dosewise"),
        "kind": kind,
        **entries,
    }
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a complete results folder that this version can read."""
    path = folder / MANIFEST
    if not path.is_file():
        if (folder / PIECES).is_dir():
            fix = "Run its command again to finish it, or merge it if it is a shard."
            raise InputError(f"{folder}: these results are unfinished. {fix}")
        raise InputError(f"{folder}: there is no {MANIFEST}. Name a folder that `run` wrote.")
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise _damaged(path) from None
    if newer:
        raise InputError(
            f"{path}: format version {manifest['format_version']} is newer than this dosewise "
            f"reads ({FORMAT_VERSION}). Upgrade dosewise."
        )
    return manifest


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: this file is damaged. Restore it, or run study.toml again.")


def load_results(folder: str | Path, changes: Changes = ()) -> Results:
    """Open a results folder. `changes` may set new prices: nothing is simulated or written."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest.get("kind") != "run":
        raise InputError(
            f"{folder}: `dosewise {manifest.get('kind')}` wrote this folder. Its CSV files hold "
            "its results; name a folder that `run` or `merge` wrote."
        )
    changed = parse_changes(changes)
    for key in changed:
        if not is_valuation_key(key):
            raise InputError(
                f"{key}: changing this needs new simulations, as it is not a price. "
                f"Use: dosewise run {folder / 'study.toml'} --set {key}=..."
            )
    study = change_study(read_study(folder / "study.toml"), changed)
    simulated = _read_simulated(folder, manifest)
    sources, strategies = Sources(study), all_strategies(study)
    outcomes = simulated.outcomes
    if (tuple(s.name for s in strategies), sources.labels) != (
        outcomes.strategies,
        outcomes.age_groups,
    ):
        raise InputError(
            f"{folder / 'study.toml'}: its strategies or age groups are not those that were "
            "simulated. Undo the edit, or run it as a new study."
        )
    valuation = resolve_valuation(sources, strategies, scale=manifest["scale"])
    return make_results(study, simulated, valuation)


def _read_simulated(folder: Path, manifest: dict[str, Any]) -> Simulated:
    try:
        with np.load(folder / _OUTCOMES) as stored:
            arrays = dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        raise _damaged(folder / _OUTCOMES) from None
    try:
        axes = {name: tuple(labels) for name, labels in manifest["axes"].items()}
        labels = {f.name: axes[f.name] for f in dataclasses.fields(Outcomes) if f.name in axes}
        outcomes = Outcomes(**labels, totals=arrays["totals"], daily=arrays["daily"])
        regions = None
        if axes["regions"]:
            parts = (arrays[name] for name in ("region_people", "batch_region", "batch_totals"))
            regions = RegionalOutcomes(axes["regions"], *parts)
        rest = (manifest["calibration"], manifest["timings"], regions, manifest["simulated_with"])
        float(manifest["scale"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise _damaged(folder / MANIFEST) from None
    return Simulated(outcomes, *rest)
