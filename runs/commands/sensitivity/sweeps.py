"""The tables of the base case, and of one-way and two-way analysis."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from runs.analysis.tidy import tidy
from runs.commands.sensitivity.evaluated import Evaluated


def base_case(run: Evaluated) -> pd.DataFrame:
    return _by_point(run, "base", {})


def one_way(run: Evaluated) -> pd.DataFrame:
    values = run.designs["one_way"].values
    names = np.repeat(run.names, run.keys.one_way_steps)
    return _by_point(run, "one_way", {"parameter": names, "value": np.nanmax(values, axis=1)})


def two_way(run: Evaluated) -> pd.DataFrame:
    values = run.designs["two_way"].values
    columns: dict[str, np.ndarray] = {}
    pairs = np.repeat(run.keys.pairs, run.keys.two_way_steps**2, axis=0)
    for axis, names in zip("xy", pairs.T, strict=True):
        places = [run.names.index(name) for name in names]
        columns |= {f"{axis}_parameter": names, axis: values[np.arange(len(values)), places]}
    return _by_point(run, "two_way", columns)


def tornado(run: Evaluated) -> pd.DataFrame:
    """Each parameter's two ends, the swing over its whole sweep, and who else wins on the way."""
    steps, rows = run.keys.one_way_steps, []
    best = (run.strategies[place] for place in run.expected_nmb.argmax(axis=1))
    changed = upsets(one_way(run), base_case(run), dict(zip(run.scenarios, best, strict=True)))
    others = changed.groupby(["scenario", "parameter"])["strategy"].unique().to_dict()
    for (labels, swept), (_, base) in zip(
        run.outcomes("one_way"), run.outcomes("base"), strict=True
    ):
        for parameter, outcome in zip(run.parameters, swept.reshape(-1, steps), strict=True):
            low, high = parameter.sweep(2)
            winners = others.get((labels["scenario"], parameter.name), ())
            rows.append(
                labels
                | {"parameter": parameter.name, "low": low, "high": high, "base_case": base[0]}
                | {"at_low": outcome[0], "at_high": outcome[-1], "swing": np.ptp(outcome)}
                | {"changes_choice_to": ", ".join(winners)}
            )
    return pd.DataFrame(rows)


def upsets(swept: pd.DataFrame, base: pd.DataFrame, chosen: Mapping[str, str]) -> pd.DataFrame:
    """The rows of the one-way table in which a parameter makes another strategy than `chosen` best.

    `chosen` has each scenario's recommended strategy, which need not be best in the base case. A
    sweep that only ever repeats the base case's winner has changed nothing, and so has no rows.
    """
    won = swept[swept["best"]]
    moved = won["strategy"] != won["scenario"].map(winners_of(base[base["best"]]))
    matters = moved.groupby([won["scenario"], won["parameter"]]).transform("any")
    return won[matters & (won["strategy"] != won["scenario"].map(chosen))]


def winners_of(best: pd.DataFrame) -> dict[str, str]:
    """The strategy by scenario, from a table with one row for each."""
    return dict(zip(best["scenario"], best["strategy"], strict=True))


def _by_point(run: Evaluated, method: str, inputs: dict[str, np.ndarray]) -> pd.DataFrame:
    values = run.values[method]
    nmb = values.nmb
    axes = {"scenario": run.scenarios, "point": range(nmb.shape[1]), "strategy": run.strategies}
    best = nmb.argmax(axis=2)[..., None] == np.arange(len(run.strategies))
    table = tidy(axes, {"cost": values.cost, "effect": values.effect, "nmb": nmb, "best": best})
    points = table.pop("point").to_numpy()
    for place, (name, column) in enumerate(inputs.items(), 1):
        table.insert(place, name, column[points])
    return table
