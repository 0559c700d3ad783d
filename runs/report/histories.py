"""Waves by variant, and protection over time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from economics.checks import Floats
from runs.analysis import Analysis
from runs.report.decision_figures import draw_others, places_of
from runs.report.epidemic_figures import by_day, plot_epidemic, time_label
from runs.report.looks import Looks, leading, only_leading
from runs.report.page import Plot, Section
from runs.report.panels import axis_unit, limits, new_panels, short
from runs.report.style import PALETTE
from runs.study.plan import PROTECTIONS

_HATCHES = ("", "////", "....")


def history_sections(analysis: Analysis, scenarios: list[str]) -> list[Section]:
    """None, unless the study has reinfection, variants, products, boosters or a replay."""
    if analysis.variants is None:
        return []
    count = len(analysis.scenarios)
    shown = places_of(analysis, scenarios)

    def plots(name: str, draw: Callable[[Analysis, int], Figure], caption: str) -> list[Plot]:
        if count == 1:
            return [Plot(name, draw(analysis, 0), caption)]
        return [
            Plot(f"{name}-{s + 1}", draw(analysis, s), f"{analysis.scenarios[s]}. {caption}")
            for s in shown
        ]

    sections = []
    if analysis.variants["variant"].nunique() > 1:
        caption = "Mean new infections a day, stacked by variant." + only_leading(analysis)
        sections.append(Section("Waves by variant", figures=plots("waves", _plot_waves, caption)))
    figure = plot_epidemic(analysis, series="new_admissions", scenarios=scenarios)
    admissions = Plot("admissions", figure, f"Admissions as drawn{by_day(analysis, scenarios)}")
    sections.append(Section("Admissions", figures=[admissions]))
    if analysis.protection is not None:
        caption = (
            "Mean protection against infection over all people, from their doses and from their "
            "last infection. Many people have both, so the two do not add up. The columns have "
            "different scales."
        )
        figures = plots("protection", _plot_protection, caption)
        sections.append(Section("Protection over time", figures=figures))
    return sections


def _unstack(analysis: Analysis, table: pd.DataFrame, column: str, scenario: int) -> Floats:
    """By strategy, day and variant."""
    shape = (len(analysis.scenarios), len(analysis.strategies), -1, table["variant"].nunique())
    return table[column].to_numpy().reshape(shape)[scenario]


def _plot_waves(analysis: Analysis, scenario: int) -> Figure:
    assert analysis.variants is not None
    names, named = analysis.variants["variant"].unique(), leading(analysis)
    new = _unstack(analysis, analysis.variants, "new_infections", scenario)[named]
    size, label = axis_unit("New infections a day", "people", new.sum(axis=2))
    styles: list[dict[str, Any]] = [
        {
            "facecolor": PALETTE[i % 6],
            "hatch": _HATCHES[i // 6],
            "edgecolor": "white",
            "linewidth": 0,
        }
        for i in range(len(names))
    ]
    figure, panels = new_panels(
        [Looks(analysis).title(i) for i in named],
        x_label=time_label(analysis),
        y_label=label,
        legend=[Patch(label=short(n, 38), **style) for n, style in zip(names, styles, strict=True)],
    )
    days = np.arange(new.shape[1])
    for panel, waves in zip(panels, new / size, strict=True):
        panel.set(xlim=(0, len(days)), ylim=(0, limits(new.sum(axis=2) / size)[1]))
        for wave, top, style in zip(waves.T, waves.cumsum(axis=1).T, styles, strict=True):
            panel.fill_between(days, top - wave, top, **style)
    return figure


def _plot_protection(analysis: Analysis, scenario: int) -> Figure:
    assert analysis.protection is not None
    names, looks = analysis.protection["variant"].unique(), Looks(analysis)
    against = [f", against {name}" * (len(names) > 1) for name in names]
    figure, panels = new_panels(
        [f"From {source}{each}" for each in against for source in ("vaccines", "infection")],
        x_label=time_label(analysis),
        y_label="Protection against infection (%)",
        legend=looks.legend(),
        columns=2,
        height=1.5,
        own_y=True,
    )
    for source, column in enumerate(PROTECTIONS):
        values = 100 * _unstack(analysis, analysis.protection, column, scenario)
        days = np.arange(values.shape[1], dtype=float)
        for panel, curves in zip(panels[source::2], np.moveaxis(values, 2, 0), strict=True):
            panel.set(xlim=(0, len(days)), ylim=(0, limits(values)[1]))
            draw_others(panel, looks, days, curves)
            for i in looks.named:
                panel.plot(days, curves[i], **looks.line(i))
    return figure
