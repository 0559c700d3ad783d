"""The rollout model's figures. A policy has the same line style in all of them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runs.commands.model.rollout.results import Results, doses_table
from runs.commands.model.rollout.settings import NO_VACCINE
from runs.commands.shared.output import may_fail
from runs.report.style import INK, PALETTE, new_figure, plain, series_style


@may_fail
def daily_doses_figure(results: Results) -> Figure:
    """A panel for each policy: the first and second doses of each day, and the supply."""
    rows = len(results.schedules)
    figure, axes = new_figure(rows, height=1 + 1.4 * rows, sharex=True, sharey=True)
    policies = doses_table(results).groupby("policy", sort=False)
    for panel, (name, doses) in zip(axes.flat, policies, strict=True):
        # Not `stairs`, which takes seconds to find the limits of a long series.
        edges = np.repeat(np.arange(len(doses) + 1), 2)[1:-1]
        first, second, supply = (
            np.repeat(doses[column].to_numpy(), 2)
            for column in ("first_doses", "second_doses", "supply")
        )
        panel.stackplot(
            edges,
            first,
            second,
            colors=(PALETTE[0], PALETTE[4]),
            labels=("first doses", "second doses"),
            linewidth=0,
        )
        panel.plot(edges, supply, color=INK, linewidth=1, label="supply")
        panel.set_title(plain(name), loc="left", fontsize=10)
        panel.set_ylabel("Doses a day")
    axes[-1, 0].set_xlabel("Day")
    _legend(figure, axes[0, 0])
    return figure


@may_fail
def cumulative_doses_figure(results: Results) -> Figure:
    """The doses scheduled so far, and the backlog if there is ever one."""
    overdue = any(schedule.backlog.any() for schedule in results.schedules.values())
    titles = ["First doses scheduled", "Second doses scheduled", "Second doses overdue"]
    figure, axes = new_figure(1, 3 if overdue else 2, width=9, height=3.8)
    axes[0, 1].sharey(axes[0, 0])
    for i, (name, doses) in enumerate(doses_table(results).groupby("policy", sort=False)):
        curves = (doses["first_doses"].cumsum(), doses["second_doses"].cumsum(), doses["backlog"])
        for panel, curve in zip(axes.flat, curves, strict=False):
            panel.plot(doses["day"] + 1, curve, label=plain(name), **series_style(i))
    _label(figure, list(axes.flat), titles)
    return figure


@may_fail
def epidemic_figure(results: Results) -> Figure:
    """People with symptoms, in hospital and dead, under each policy and with no vaccine."""
    figure, axes = new_figure(1, 3, width=10, height=3.8)
    styles = {name: series_style(i) for i, name in enumerate(results.schedules)}
    styles[NO_VACCINE] = {"color": "0.6"}
    for name, course in results.courses.items():
        for panel, stage in zip(axes.flat, ("symptomatic", "hospitalized", "dead"), strict=True):
            panel.plot(course.people(stage), label=plain(name), **styles[name])
    hospital = axes[0, 1]
    if results.epidemic and results.epidemic.hospital_capacity < hospital.get_ylim()[1]:
        capacity = results.epidemic.hospital_capacity
        hospital.axhline(capacity, color=INK, linewidth=0.7)
        place = hospital.get_yaxis_transform()
        hospital.text(1, capacity, "capacity", transform=place, ha="right", va="bottom", size=8)
    _label(figure, list(axes.flat), ["With symptoms", "In hospital", "Dead"])
    return figure


def _label(figure: Figure, panels: list[Axes], titles: list[str]) -> None:
    for panel, title in zip(panels, titles, strict=False):
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_xlabel("Day")
    panels[0].set_ylabel("In the unit of the input")
    _legend(figure, panels[0])


def _legend(figure: Figure, panel: Axes) -> None:
    handles, labels = panel.get_legend_handles_labels()
    columns = max(1, min(5, 90 // (6 + max(map(len, labels)))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
