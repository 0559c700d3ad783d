"""The results of a sensitivity study: its tables in memory, and the folder that stores them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from economics.checks import Floats
from runs.analysis import Decision, overview
from runs.files import write_csv
from runs.results import write_manifest
from runs.sensitivity import indices, probabilistic, sweeps
from runs.sensitivity.design import factors
from runs.sensitivity.evaluated import Evaluated
from runs.sensitivity.findings import base_overview, findings
from runs.sensitivity.parameters import parameter_table
from runs.study.keys import Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SensitivityResults:
    """Tables named like their files; None for a method not chosen. See docs/sensitivity.md."""

    study: Study
    parameters: pd.DataFrame
    base_case: pd.DataFrame
    calibration: pd.DataFrame | None = None
    one_way: pd.DataFrame | None = None
    tornado: pd.DataFrame | None = None
    two_way: pd.DataFrame | None = None
    decision: Decision | None = None
    """Of the probabilistic analysis, with its summary, acceptability, frontier and EVPI."""
    draws: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    evppi: pd.DataFrame | None = None
    prcc: pd.DataFrame | None = None
    variance: pd.DataFrame | None = None
    convergence: pd.DataFrame | None = None
    morris: pd.DataFrame | None = None
    sobol: pd.DataFrame | None = None
    sobol_convergence: pd.DataFrame | None = None
    _run: Evaluated
    _record: dict[str, Any]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, those of `decision` too, by the name of its file without the ending."""
        own = ((field.name, getattr(self, field.name)) for field in fields(self))
        found = self.decision.tables() if self.decision else {}
        return found | {name: table for name, table in own if isinstance(table, pd.DataFrame)}

    def findings(self) -> list[str]:
        """The answer, in a few plain sentences."""
        return findings(self)

    def overview(self) -> pd.DataFrame:
        """The best strategy in each scenario, with headings for people."""
        return overview(self.decision) if self.decision else base_overview(self)

    def __repr__(self) -> str:
        return f"<SensitivityResults; tables: {', '.join(self.tables())}>"

    def _write(self, folder: Path) -> None:
        for name, table in self.tables().items():
            write_csv(table, folder / f"{name}.csv")
        if self.study.report.enabled:
            from runs.sensitivity.report import write_sensitivity_report

            write_sensitivity_report(folder, self)
        write_manifest(folder, "sensitivity", methods=self._run.keys.chosen, **self._record)


def analyse_sensitivity(
    run: Evaluated, record: dict[str, Any], *, show: bool
) -> SensitivityResults:
    """The tables of every method that was evaluated. `record` goes into the manifest."""
    tables: dict[str, Any] = {}
    if record["calibration"]:
        misses = dict.fromkeys(("largest_miss", "rms_miss"), float)
        tables["calibration"] = pd.DataFrame(record["calibration"]).astype(misses)
    if "one_way" in run.designs:
        tables |= {"one_way": sweeps.one_way(run), "tornado": sweeps.tornado(run)}
    if "two_way" in run.designs:
        tables["two_way"] = sweeps.two_way(run)
    if "probabilistic" in run.designs:
        tables |= _probabilistic(run, show)
    if "morris" in run.designs:
        cube = run.designs["morris"].cube
        assert cube is not None
        names = list(factors(run.parameters))
        tables["morris"] = _scores(run, "morris", names, lambda y: indices.morris_indices(cube, y))
    if "sobol" in run.designs:
        parts = {count: _sobol(run, count) for count in indices.halvings(run.keys.sobol_samples)}
        tables["sobol"] = parts[run.keys.sobol_samples]
        sized = [table.assign(samples=count) for count, table in parts.items()]
        tables["sobol_convergence"] = pd.concat(sized, ignore_index=True)
    return SensitivityResults(
        study=run.study,
        parameters=parameter_table(run.parameters),
        base_case=sweeps.base_case(run),
        **tables,
        _run=run,
        _record=record,
    )


def _probabilistic(run: Evaluated, show: bool) -> dict[str, Any]:
    decision, count = probabilistic.make_decision(run), run.keys.samples
    inputs = run.designs["probabilistic"].values[:count]
    return {
        "decision": decision,
        "draws": probabilistic.draws(run),
        "samples": probabilistic.samples(decision),
        "evppi": probabilistic.information(run, decision, show=show),
        "prcc": _scores(run, "probabilistic", run.names, lambda y: indices.prcc(inputs, y[:count])),
        "variance": probabilistic.variance(run),
        "convergence": probabilistic.convergence(decision),
    }


def _sobol(run: Evaluated, blocks: int) -> pd.DataFrame:
    names = list(factors(run.parameters))
    size = len(names)
    return _scores(
        run, "sobol", names, lambda y: indices.sobol_indices(size, y[: blocks * (size + 2)])
    )


def _scores(
    run: Evaluated, method: str, names: Sequence[str], score: Callable[[Floats], pd.DataFrame]
) -> pd.DataFrame:
    parts = [
        pd.DataFrame({**labels, "parameter": names}).join(score(outcome))
        for labels, outcome in run.outcomes(method)
    ]
    return pd.concat(parts, ignore_index=True)
