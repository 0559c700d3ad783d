"""Imai et al., Lancet Public Health, 2023: England's doses 3 weeks apart, in the place of 12."""

import datetime

from runs.commands.reproduce.comparison import compare, comparison_table
from runs.commands.reproduce.fitted import rerun
from runs.commands.shared.output import Output

_FIRST = datetime.date(2020, 12, 8)
_RATIOS = {"admissions": 1.25, "deaths": 1.18}
_CLOSE, _NEAR = 0.05, 0.1


def reproduce() -> Output:
    """The paper's ratios beside those of the study `england-history`."""
    history = rerun("england-history")
    table = history.table(_FIRST, None)
    ours = table[table["strategy"] == "3 weeks apart"].set_index("outcome")
    rows, findings = [], []
    for outcome, published in _RATIOS.items():
        ratio, low, high = ours.loc[outcome, ["ratio", "ratio_low", "ratio_high"]]
        quantity = f"{outcome.capitalize()} with doses 3 weeks apart, over those that happened"
        rows.append(compare(quantity, published, ratio, tolerance=_CLOSE, loose=_NEAR))
        findings.append(
            f"With doses 3 weeks apart there would have been {ratio:.2f} times the {outcome} (90% "
            f"interval {low:.2f} to {high:.2f}). Imai et al. have {published}."
        )
    findings.append(
        "Both count from 8 December 2020. Our data end on 1 August 2021, six weeks before theirs, "
        "and their totals are defined differently, so only ratios are compared."
    )
    figure = history.plot(["as it happened", "3 weeks apart"], _FIRST)
    return Output(
        findings, {"comparison": comparison_table(rows), "totals": table}, {"deaths": figure}
    )
