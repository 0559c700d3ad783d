"""The section on hospital beds: who needs one, and who is turned away."""

import numpy as np
import pandas as pd

from economics.checks import Floats
from runs.analysis import Analysis
from runs.analysis.tidy import tidy
from runs.report.choices import three_figures
from runs.report.epidemic_figures import by_day, daily, plot_daily
from runs.report.looks import Looks
from runs.report.page import Plot, Section, Table
from runs.report.scenarios import by_scenario, some_of


def beds_section(analysis: Analysis, scenarios: list[str], beds: Floats, regional: bool) -> Section:
    """`beds` has the number on each day, in all regions together."""
    text = (
        "Beds go to those who come first. Someone who is turned away still counts as needing one, "
        "but not as an admission."
    )
    if regional:
        text += " Each region has its own beds, so one can be full while the country has room."
    figure = plot_daily(analysis, "H", scenarios, level=("Beds", beds))
    caption = f"The demand for beds, and their number{by_day(analysis, scenarios)}"
    plot = Plot("beds", figure, caption + some_of(analysis, scenarios, "daily"))
    if not daily(analysis, "turned_away").any():
        return Section("Hospital beds", [f"{text} No one is turned away in this study."], [plot])
    return Section("Hospital beds", [text], [plot], [_shortage(analysis, scenarios, beds)])


def _shortage(analysis: Analysis, scenarios: list[str], beds: Floats) -> Table:
    demand = daily(analysis, "H")
    away, admitted = (daily(analysis, n).sum(axis=-1) for n in ("turned_away", "new_admissions"))
    columns = {
        "Peak demand": demand.max(axis=-1),
        "Beds on that day": beds[demand.argmax(axis=-1)],
        "Days of demand above beds": (demand > beds).sum(axis=-1),
        "People turned away": away,
        "Of those in need (%)": 100 * away / np.where(away > 0, away + admitted, 1),
    }
    table: pd.DataFrame = tidy(
        {"Scenario": analysis.scenarios, "Strategy": analysis.strategies}, columns
    )
    named = [analysis.strategies[i] for i in Looks(analysis).named]
    table = table[table["Scenario"].isin(scenarios) & table["Strategy"].isin(named)]
    counts = ["Peak demand", "Beds on that day", "People turned away"]
    table = table.assign(**{name: three_figures(table[name]) for name in counts})
    caption = f"Demand against beds, from each day's mean over the study's {len(beds):,} days."
    return by_scenario(analysis, table, caption + some_of(analysis, scenarios, "daily"))
