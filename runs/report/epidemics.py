"""The sections on the simulated epidemics."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from runs.analysis import Analysis
from runs.base.words import unit
from runs.report import epidemic_figures as figures
from runs.report.basis import Basis
from runs.report.beds import beds_section
from runs.report.histories import history_sections
from runs.report.looks import Looks
from runs.report.page import Plot, Section, Table
from runs.report.scenarios import by_scenario, some_of
from runs.study.valuation import NAMES


def epidemic_sections(
    analysis: Analysis, scenarios: list[str], basis: Basis | None
) -> Iterator[Section]:
    """From the curves to the outcomes by age."""
    caption = f"New infections{figures.by_day(analysis, scenarios)}"
    caption += some_of(analysis, scenarios, "daily")
    figure = figures.plot_epidemic(analysis, scenarios=scenarios)
    yield Section("Epidemic curves", figures=[Plot("epidemic", figure, caption)])
    yield from history_sections(analysis, scenarios)
    if basis and basis.beds is not None:
        yield beds_section(analysis, scenarios, basis.beds, bool(basis.study.regions))
    yield _rollout(analysis)
    yield _by_age(analysis, scenarios)


def _rollout(analysis: Analysis) -> Section:
    title, draw = "Dose rollout", partial(figures.plot_rollout, analysis)
    doses = [figures.daily(analysis, name) for name in figures.doses_shown(analysis)]
    if not np.any(doses):
        return Section(title, ["No dose is given."], omitted={"rollout": draw})
    caption = "Injections of any size, as a mean over rounds."
    if not all(np.allclose(given, given[0]) for given in doses):
        caption += f" This is scenario {analysis.scenarios[0]}; daily.csv has the others."
    return Section(title, figures=[Plot("rollout", draw(), caption)])


def _by_age(analysis: Analysis, scenarios: list[str]) -> Section:
    compared = len(analysis.strategies) > 1
    caption = f"Deaths averted against “{analysis.comparator}”" if compared else "Deaths"
    caption += ": means" + ", and the middle 95% of rounds" * (analysis.nmb.shape[1] > 1) + "."
    if Looks(analysis).others:
        caption += " Strategies that are grey in other figures are left out."
    outcome = "deaths_averted" if compared else "deaths"
    figure = figures.plot_by_age(analysis, outcome=outcome, scenarios=scenarios)
    plot = Plot("by_age", figure, caption + some_of(analysis, scenarios, "by_age"))
    return Section("Outcomes by age", figures=[plot], tables=list(_gain_by_age(analysis)))


def _gain_by_age(analysis: Analysis) -> Iterator[Table]:
    best, names = analysis.nmb.mean(axis=1).argmax(axis=1), NAMES[analysis.valuation.measure]
    gain = figures.by_age(analysis, names.gain)[np.arange(len(best)), best]
    if gain.any():
        size, name = unit("years", gain, thousands=True)
        table = pd.DataFrame(gain / size, columns=[f"Age {age}" for age in analysis.age_groups])
        table.insert(0, "Best strategy", [analysis.strategies[i] for i in best])
        table.insert(0, "Scenario", analysis.scenarios)
        caption = (
            f"Mean {names.effect} by the best strategy against “{analysis.comparator}”, in {name}."
        )
        yield by_scenario(analysis, table, caption)
