"""Medlock, Meyers and Galvani, "Optimizing allocation for a delayed influenza vaccination
campaign", PLoS Currents Influenza 1:RRN1134, 2009.

The statements compared are those of the abstract and the supplement. The abstract names no R0, so
its statements are tried at two of the paper's values.
"""

import itertools

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.meanfield.allocation import Epidemic, optimize, simulate
from abm.meanfield.allocation.model import OUTCOMES
from runs.base.progress import progress
from runs.bundled import MODELS
from runs.commands.model.allocation.figures import count_axis, doses_figure
from runs.commands.model.allocation.inputs import Problem, load_problem
from runs.commands.model.allocation.results import group_names, order_served
from runs.commands.reproduce.comparison import (
    NOT_REPRODUCED,
    Comparison,
    claim,
    comparison_table,
    unchecked,
)
from runs.commands.shared.output import Output, may_fail
from runs.report.style import new_figure, series_style

_R0 = (1.4, 1.7)
_OBJECTIVES = ("deaths", "admissions")
_BATCHES = (1, 3, 5)

# "Very little" and "nothing", as shares of all the doses given. The first is 3 million of 125.
_LITTLE = 0.024
_NOTHING = 0.001

Optima = dict[tuple[float, str, int], Epidemic]
"""The best allocations by R0, objective and number of batches."""


def reproduce() -> Output:
    """Find the optima for the paper's schedule, and set its statements beside them."""
    example = MODELS / "allocation.toml"
    problems = {r0: load_problem(example, {"disease.r0": r0}) for r0 in (1.2, *_R0)}
    cases = [*itertools.product(_R0, _OBJECTIVES, _BATCHES), (1.2, "deaths", 2), (1.2, "deaths", 3)]
    optima: Optima = {}
    with progress("Allocations", len(cases) + 1) as advance:
        for r0, objective, count in cases:
            model, batches = problems[r0].model, problems[r0].batches[:count]
            optima[r0, objective, count] = optimize(model, batches=batches, objective=objective)
            advance(1)
        slow = problems[1.2]
        stepwise = optimize(slow.model, batches=slow.batches[:3], jointly=False)
        advance(1)

    rows = [row for r0 in _R0 for row in _priorities(problems[r0], optima)]
    rows += _planning_ahead(slow, optima, stepwise)
    rows.append(unchecked("Totals and doses in the paper's figures", "figures not available"))
    missed = [row.quantity for row in rows if row.verdict == NOT_REPRODUCED]
    findings = [
        "The paper's statements are qualitative; the totals here have no published counterpart.",
        "The abstract names no R0, so its priorities are tried at both 1.4 and 1.7.",
        f"Not reproduced: {'; '.join(missed) or 'none'}.",
    ]
    names = group_names(slow)
    unvaccinated = {r0: simulate(problems[r0].model) for r0 in _R0}
    five = {
        f"Fewest {objective}, R0 = {r0}": optima[r0, objective, 5].doses
        for r0, objective in itertools.product(_R0, _OBJECTIVES)
    }
    ahead = {
        "R0 = 1.2: two batches": optima[1.2, "deaths", 2].doses,
        "Three batches, one at a time": stepwise.doses,
        "Three batches, jointly": optima[1.2, "deaths", 3].doses,
    }
    figures = {
        "allocation": doses_figure(five, names, columns=2),
        "planning-ahead": doses_figure(ahead, names, columns=3),
        "outcomes": _outcomes_figure(optima, unvaccinated),
    }
    tables = {"comparison": comparison_table(rows), **_tables(optima, names)}
    return Output(findings, tables, figures)


def _by_group(problem: Problem, doses: np.ndarray) -> dict[str, float]:
    return dict(zip(group_names(problem), doses.sum(axis=0), strict=True))


def _priorities(problem: Problem, optima: Optima) -> list[Comparison]:
    r0 = problem.model.r0
    published = ["high risk", "5-17", "18-44"]
    order = order_served(problem, optima[r0, "deaths", 5].doses)
    doses = _by_group(problem, optima[r0, "admissions", 5].doses)
    young, total = doses["5-17"] + doses["18-44"], sum(doses.values())
    return [
        claim(
            f"Order of groups for fewest deaths (R0 {r0}, five batches)",
            ", then ".join(published),
            ", then ".join(order),
            holds=order == published,
        ),
        claim(
            f"Doses for fewest admissions (R0 {r0}, five batches)",
            "ages 5-44 throughout, very little to high risk",
            f"{young / 1e6:.1f} million to ages 5-44, {doses['high risk'] / 1e6:.1f} to high risk",
            holds=total - young < _LITTLE * total,
        ),
    ]


def _planning_ahead(problem: Problem, optima: Optima, stepwise: Epidemic) -> list[Comparison]:
    two, three = optima[1.2, "deaths", 2], optima[1.2, "deaths", 3]
    of_two = _by_group(problem, two.doses[1:])["18-44"]
    of_three = _by_group(problem, three.doses)["18-44"]
    return [
        claim(
            "Doses to ages 18-44 for fewest deaths (R0 1.2, two batches)",
            "part of batch 2",
            f"{of_two / 1e6:.1f} million of batch 2",
            holds=_NOTHING < of_two / two.doses[1].sum() < 1 - _NOTHING,
        ),
        claim(
            "Doses to ages 18-44 for fewest deaths (R0 1.2, three batches)",
            "none",
            f"{of_three / 1e6:.1f} million",
            holds=of_three < _NOTHING * three.doses.sum(),
        ),
        claim(
            "Optimising one batch at a time (R0 1.2, three batches)",
            "not optimal",
            f"{stepwise.deaths:,.0f} deaths, against {three.deaths:,.0f} jointly",
            holds=stepwise.deaths > (1 + _NOTHING) * three.deaths,
        ),
    ]


def _tables(optima: Optima, names: list[str]) -> dict[str, pd.DataFrame]:
    case = ["r0", "objective", "batches"]
    totals = [(*key, *(getattr(best, name) for name in OUTCOMES)) for key, best in optima.items()]
    doses = [
        (*key, batch + 1, names[group], given)
        for key, best in optima.items()
        for (batch, group), given in np.ndenumerate(best.doses.round())
    ]
    return {
        "optima": pd.DataFrame(totals, columns=[*case, *OUTCOMES]),
        "allocation": pd.DataFrame(doses, columns=[*case, "batch", "group", "doses"]),
    }


@may_fail
def _outcomes_figure(optima: Optima, unvaccinated: dict[float, Epidemic]) -> Figure:
    figure, axes = new_figure(1, 2, width=9.0, height=4.2)
    for panel, outcome in zip(axes.flat, _OBJECTIVES, strict=True):
        for index, (r0, objective) in enumerate(itertools.product(_R0, _OBJECTIVES)):
            epidemics = [unvaccinated[r0], *(optima[r0, objective, count] for count in _BATCHES)]
            panel.plot(
                (0, *_BATCHES),
                [getattr(epidemic, outcome) for epidemic in epidemics],
                marker="o",
                label=f"Fewest {objective}, R0 = {r0}",
                **series_style(index),
            )
        panel.set(xlabel="Number of batches", xticks=(0, *_BATCHES))
        count_axis(panel, outcome.capitalize())
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure
