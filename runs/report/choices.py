"""The table and the figure of the strategies side by side, from the rows of `choices_of`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runs.analysis import Decision, Terms
from runs.analysis.what_if import WhatIf
from runs.base.words import magnitude
from runs.report.decision_figures import ZERO
from runs.report.looks import Looks, key
from runs.report.panels import (
    LETTER,
    axis_unit,
    folded,
    label_categories,
    label_room,
    new_panels,
    short,
)
from runs.report.style import PALETTE, series_style

_ACROSS, _HEIGHT = 4.3, 1.55
"""Small enough to share a page with the text, and to be read on a phone."""
_IN_FULL = 1e8
"""Smaller numbers are written out."""


def columns_for(rows: pd.DataFrame, terms: Terms) -> dict[str, pd.Series]:
    """Those that the rows have, with headings for people."""
    counted = "deaths" in rows
    headings = {
        "deaths": ("Deaths", ""),
        "deaths_averted": ("Deaths prevented", ""),
        "hospitalizations": ("Hospital admissions", ""),
        "hospitalizations_averted": None if counted else ("Admissions prevented", ""),
        "needing_beds": ("Need a bed", ""),
        "first_doses": ("People vaccinated", ""),
        "boosters": ("Boosters given", ""),
        "effect": None if "deaths_averted" in rows else ("Gain", terms.effect),
        "programme": ("Cost of vaccination", terms.currency),
        "cost": ("Extra cost in all", terms.currency),
    }
    if "boosters" in rows:
        idle = [name for name in ("boosters", "first_doses") if not rows[name].any()]
        rows = rows.drop(columns=idle[:1])
    columns = {}
    for name, words in headings.items():
        if words and name in rows:
            large = rows[name].abs().max() >= (1e6 if words[1] else _IN_FULL)
            size, word = magnitude(rows[name]) if large else (1.0, "")
            units = f"{word} {words[1]}".strip()
            rounded = three_figures(rows[name] / size)
            columns[words[0] + f" ({units})" * bool(units)] = rounded
    return columns


def three_figures(values: pd.Series) -> pd.Series:
    """Counts of a whole country, without digits that mean nothing."""
    return values.map(lambda value: float(f"{value:.3g}"))


def drawn(rows: pd.DataFrame, terms: Terms) -> tuple[str, str, str]:
    """The column that the figure shows, its name, and its unit."""
    if "deaths_averted" in rows:
        return "deaths_averted", "Deaths prevented", "people"
    return "effect", "Gain", terms.effect


def plot_bars(rows: pd.DataFrame, terms: Terms, labels: Sequence[str], best: str) -> Figure:
    """A bar for each row. That of the best strategy is dark."""
    column, name, units = drawn(rows, terms)
    size, label = axis_unit(name, units, rows[column])
    names = [folded(each, 22) for each in labels]
    lines = [line for name in names for line in name.split("\n")]
    figure, (panel,) = new_panels(
        [""],
        x_label=label,
        y_label="",
        left=0.25 + LETTER * max(map(len, lines)),
        height=0.25 + (0.21 if len(lines) == len(names) else 0.3) * len(rows),
        across=_ACROSS,
    )
    colours = [PALETTE[0] if each == best else "#A9CCE3" for each in rows["strategy"]]
    panel.barh(range(len(rows)), rows[column] / size, 0.65, color=colours)
    panel.axvline(0, color="black", linewidth=0.8)
    panel.set_yticks(range(len(rows)), names)
    panel.set_ylim(len(rows) - 0.4, -0.6)
    return figure


def plot_by_scenario(decision: Decision, choices: pd.DataFrame, shown: Sequence[str]) -> Figure:
    """A line for each of these strategies."""
    looks, (column, name, units) = Looks(decision), drawn(choices, decision.terms)
    places = [decision.strategies.index(each) for each in shown]
    values = choices[column].to_numpy().reshape(len(decision.scenarios), -1)[:, places]
    size, label = axis_unit(name, units, values)
    styles = [looks.line(i, marked=True) | {"markersize": 3.5} for i in places]
    names = [short(each, 22).replace(r"\$", "$") for each in shown]
    legend = [looks.entry(*each) for each in zip(places, names, styles, strict=True)]
    return _lines(decision.scenarios, "Scenario", values.T / size, label, styles, legend)


def plot_by_value(decision: Decision, what_if: WhatIf, rows: pd.DataFrame) -> Figure:
    """A line for each choice, over the assumed values. `rows` are those of one scenario."""
    column, name, units = drawn(rows, decision.terms)
    size, label = axis_unit(name, units, rows[column])
    lines = [each for _, each in rows.groupby("choice", sort=False)]
    styles, legend = [], []
    for i, line in enumerate(lines):
        is_base = (line["strategy"] == decision.comparator).all()
        styles.append({"color": "black", "lw": 1} if is_base else series_style(i - 1 if i else 5))
        legend.append(key(line["choice"].iloc[0] + " (comparator)" * bool(is_base), **styles[-1]))
    values = np.array([line[column] / size for line in lines])
    return _lines(what_if.values, f"If {what_if.setting} is", values, label, styles, legend)


def _lines(
    places: Sequence[str],
    x_label: str,
    values: np.ndarray,
    y_label: str,
    styles: Sequence[dict],
    legend: Sequence,
) -> Figure:
    width = _ACROSS - 1.05
    figure, (panel,) = new_panels(
        [""],
        x_label=x_label,
        y_label=y_label,
        legend=legend,
        height=_HEIGHT,
        bottom=label_room(places, width),
        across=_ACROSS,
    )
    panel.axhline(0, **ZERO)
    for line, style in zip(values, styles, strict=True):
        panel.plot(line, **style)
    label_categories(panel, places, width)
    return figure
