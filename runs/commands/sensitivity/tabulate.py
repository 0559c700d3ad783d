"""From the values at each point to the tables of each method."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from economics.checks import Floats
from runs.analysis import Decision
from runs.analysis.cases import in_each_case
from runs.analysis.samples import samples_table
from runs.commands.sensitivity import indices, probabilistic, sweeps
from runs.commands.sensitivity.design import factors
from runs.commands.sensitivity.evaluated import Evaluated
from runs.commands.sensitivity.parameters import parameter_table
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.trials import trial_tables


def analyse_sensitivity(
    run: Evaluated, record: dict[str, Any], *, show: bool
) -> SensitivityResults:
    """The tables of every method that was evaluated. `record` goes into the manifest."""
    tables: dict[str, Any] = {}
    if record["calibration"]:
        misses = dict.fromkeys(("largest_miss", "rms_miss"), float)
        tables["calibration"] = pd.DataFrame(record["calibration"]).astype(misses)
    decision = None
    if "probabilistic" in run.designs:
        decision = probabilistic.make_decision(run)
        tables |= {"draws": probabilistic.draws(run), "samples": samples_table(decision)}

    def ranking(names: Sequence[str]) -> dict[str, pd.DataFrame]:
        case, own = run.among(names), decision
        if decision and run.cases:
            own = probabilistic.make_decision(case)
        return _swept(case) | (_probabilistic(case, own, show) if own else {}) | _indices(case)

    return SensitivityResults(
        study=run.study,
        parameters=parameter_table(run.parameters),
        decision=decision,
        **tables,
        **in_each_case(ranking, run.strategies, run.cases),
        record={"methods": run.keys.chosen, **record},
    )


def _swept(run: Evaluated) -> dict[str, pd.DataFrame]:
    tables = {"base_case": sweeps.base_case(run)}
    if "one_way" in run.designs:
        tables |= {"one_way": sweeps.one_way(run), "tornado": sweeps.tornado(run)}
    if "two_way" in run.designs:
        tables["two_way"] = sweeps.two_way(run)
    return tables


def _probabilistic(run: Evaluated, decision: Decision, show: bool) -> dict[str, pd.DataFrame]:
    count = run.keys.samples
    inputs = run.designs["probabilistic"].values[:count]
    return {
        "evppi": probabilistic.information(run, decision, show=show),
        "prcc": _scores(run, "probabilistic", run.names, lambda y: indices.prcc(inputs, y[:count])),
        "variance": probabilistic.variance(run),
        "convergence": probabilistic.convergence(decision),
    } | (trial_tables(run, decision, show=show) if run.keys.trial else {})


def _indices(run: Evaluated) -> dict[str, pd.DataFrame]:
    tables = {}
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
    return tables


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
