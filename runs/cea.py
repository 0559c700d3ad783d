"""Cost-effectiveness analysis of anyone's table of samples."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from runs.analysis import Decision, Terms, decide
from runs.errors import InputError, suggestion
from runs.files import write_csv
from runs.settings import TableFile
from runs.tables import read_samples

SCENARIO = "base case"
"""The one scenario of a table, so that its files have the columns of a study's."""

_LARGEST = 1e100
"""Beyond this, the squares that a variance needs would overflow."""


def analyse_table(
    table: str | Path | TableFile,
    *,
    wtp: float,
    baseline: str | None = None,
    currency: str = Terms.currency,
    effect_unit: str | None = None,
    wtp_grid: Sequence[float] | None = None,
    notes: list[str] | None = None,
) -> Decision:
    """Analyse a file with the columns sample, strategy, cost and effect; more effect is better.

    `wtp` is money per unit of effect. The baseline is the file's first strategy unless one is
    named. `notes` receives what was understood of the file.
    """
    if not (math.isfinite(wtp) and 0 <= wtp < _LARGEST):
        raise InputError(
            f"--wtp {wtp:g}: not a willingness to pay. "
            "Give the money that a unit of effect is worth, 0 or more."
        )
    source = TableFile.model_validate(table)
    remarks: list[str] = []
    samples = read_samples(source, notes=remarks)
    if notes is not None:
        # A report gets handed on, and has no need of the folders on its author's machine.
        notes.extend(remark.replace(str(source.path), source.path.name) for remark in remarks)
    strategies = samples["strategy"].unique().tolist()
    if baseline is not None:
        if baseline not in strategies:
            raise InputError(
                f"--baseline: {source.path} has no strategy {baseline!r}. "
                f"{suggestion(baseline, strategies)}"
            )
        strategies.sort(key=lambda name: name != baseline)
    wide = samples.assign(sample=pd.factorize(samples["sample"])[0]).pivot(
        index="sample", columns="strategy"
    )
    cost, effect = (wide[name][strategies].to_numpy(dtype=float) for name in ("cost", "effect"))
    if max(abs(cost).max(), max(1, wtp) * abs(effect).max()) > _LARGEST:
        raise InputError(f"{source.path}: a cost or effect is too large to use. Check its units.")
    units = {"effect": effect_unit, "per_effect": effect_unit} if effect_unit else {}
    return decide(
        cost=cost[None],
        effect=effect[None],
        wtp=wtp,
        scenarios=[SCENARIO],
        strategies=strategies,
        wtp_grid=wtp_grid,
        terms=Terms(currency=currency.strip() or Terms.currency, **units),
    )


def save_table_analysis(
    folder: Path, decision: Decision, *, title: str, notes: Sequence[str] = (), report: bool = True
) -> None:
    """Write the tables of `analyse_table` as CSV files, and the report with its figures."""
    for name, table in decision.tables().items():
        write_csv(table, folder / f"{name}.csv")
    if report:
        from runs.report import About, write_report

        assumptions = [
            *(("table", "read as", note, "") for note in notes),
            ("economics", "baseline", decision.strategies[0], ""),
            ("economics", "willingness to pay", decision.threshold, ""),
            ("economics", "discounting", "as in the table; none is added", ""),
        ]
        about = About(title=title, uncertainty="given", assumptions=assumptions)
        write_report(folder, decision, about)
