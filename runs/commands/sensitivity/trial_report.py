"""The part of a sensitivity study's report that is about trials."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from runs.base.words import listed, percent, unit
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.trials import ALONGSIDE, NO_TRIAL, WAIT
from runs.report import Plot, Section, Table
from runs.report.panels import FONT, WIDTH, axis_unit, short
from runs.report.scenarios import spread
from runs.report.style import INK, PALETTE, new_figure, plain

_ADVICE = {NO_TRIAL: "No trial", ALONGSIDE: "Start now, with the trial", WAIT: "Wait for the trial"}


def trial_sections(results: SensitivityData) -> Iterator[Section]:
    """One section, if the study has any trial."""
    if results.trials is None or results.evsi is None:
        return
    currency, scenarios = results.study.economics.currency, results.scenarios
    text = (
        "The value of a trial's result (EVSI) counts only for the part of the decision that is "
        "still open when it comes. Less the trial's cost, that is its expected net benefit (ENBS), "
        "over the same campaign with no trial."
    )
    caption = (
        "Points are estimates of EVSI on the part still open, with two standard errors. Lines join "
        "the values of a curve fitted to them. The dotted line marks the size with the best ENBS."
    )
    plots, omitted, idle = [], {}, []
    for place in spread(len(scenarios)):
        name = scenarios[place]
        curves, best = (t[t["scenario"] == name] for t in (results.evsi, results.trials))
        where = f" {name}." * (len(scenarios) > 1)
        number = f"_{place + 1}" * (len(scenarios) > 1)
        draw = partial(plot_trials, curves, best, currency)
        if curves["open_evsi"].any():
            plots.append(Plot(f"trials{number}", draw(), caption + where))
        else:
            omitted[f"trials{number}"] = draw
            idle.append(name)
    if idle:
        at = f" at {listed(idle)}" * (len(scenarios) > 1)
        text += f" That value is estimated at zero for every size{at}, so it is not drawn."
    tables = [_table(results.trials, currency)]
    yield Section("Is a trial worth running?", text, plots, tables, omitted)


def _table(trials: pd.DataFrame, currency: str) -> Table:
    size, name = unit(currency, trials[["cost", "enbs"]])
    columns = {"Scenario": trials["scenario"]} if trials["scenario"].nunique() > 1 else {}
    columns |= {
        "Trial": trials["trial"],
        "Advice": trials["advice"].map(_ADVICE),
        "People": trials["participants"],
        "Health still open": trials["open_share"].map(percent),
        "Cost": trials["cost"] / size,
        "ENBS": trials["enbs"] / size,
        "ENBS if waiting": trials["enbs_waiting"] / size,
    }
    return Table(pd.DataFrame(columns), f"Each trial at its best size. Money is in {name}.")


def plot_trials(curves: pd.DataFrame, trials: pd.DataFrame, currency: str) -> Figure:
    """For each trial of one scenario, its value, cost and net benefit by its participants."""
    columns = min(len(trials), 2)
    rows = -(-len(trials) // columns)
    figure, panels = new_figure(rows, columns, width=WIDTH, height=0.5 + 2.7 * rows)
    for panel in panels.flat[len(trials) :]:
        panel.remove()
    for panel, (_, trial) in zip(panels.flat, trials.iterrows(), strict=False):
        own = curves[curves["trial"] == trial["trial"]]
        size, label = axis_unit("Value", currency, own[["open_evsi", "cost"]])
        people, value = own["participants"], own[["open_evsi", "open_error", "fitted"]] / size
        errors = 2 * value["open_error"]
        panel.errorbar(people, value["open_evsi"], errors, fmt="o", ms=3, lw=0.8, color=PALETTE[0])
        panel.plot(people, value["fitted"], color=PALETTE[0], label="EVSI, on the part still open")
        panel.plot(people, own["cost"] / size, "-.", color=PALETTE[1], label="Cost")
        panel.plot(people, own["enbs"] / size, "--", color=PALETTE[2], label="ENBS, starting now")
        panel.axhline(0, color=INK, linewidth=0.8)
        panel.axvline(trial["participants"], color=INK, linewidth=0.8, linestyle=":")
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))
        panel.tick_params(which="minor", labelbottom=False)
        panel.set_title(plain(short(trial["trial"], 80 / columns)), fontsize=FONT)
        panel.set_xlabel("Participants", fontsize=FONT)
        panel.set_ylabel(label, fontsize=FONT)
    entries = panels[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False, fontsize=FONT)
    return figure
