"""The figures of a line list."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from runs.commands.shared.output import may_fail
from runs.report.style import INK, PALETTE, new_figure

_LAYERS = {"household": PALETTE[0], "community": PALETTE[1]}
_FEWEST_CASES = 10
_TREE_CASES = 150


def trace_figures(tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    """Each is named like its table. One with nothing to show is left out."""
    drawings = {
        "rt": _rt,
        "generation_intervals": _intervals,
        "secondary_cases": _secondary,
        "household_attack": _households,
    }
    figures = {name: draw(tables[name]) for name, draw in drawings.items() if len(tables[name])}
    return figures | ({"tree": _tree(tables["line_list"])} if len(tables["line_list"]) else {})


@may_fail
def _rt(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 1, height=4.6, sharex=True)
    top, bottom = axes[:, 0]
    shown = table[table["complete"]]
    # Days with few cases are pooled with those that follow.
    batch = ((shown["cases"].cumsum() - 1) // _FEWEST_CASES).to_numpy()
    sums = (
        shown[["day", "rt"]]
        .mul(shown["cases"], axis=0)
        .assign(n=shown["cases"])
        .groupby(batch)
        .sum()
    )
    top.plot(sums["day"] / sums["n"], sums["rt"] / sums["n"], marker=".", markersize=4, linewidth=1)
    top.axhline(1, color=INK, linewidth=0.8, linestyle=":")
    top.set(ylabel="People infected by a case", ylim=(0, None), title="Rt by day of infection")
    bottom.bar(table["day"], table["cases"], width=1, color=PALETTE[5])
    bottom.set(xlabel="Day of infection (the initial cases are at −1)", ylabel="Infections")
    return figure


@may_fail
def _intervals(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=3.2)
    panel = axes[0, 0]
    shares = table.pivot(index="days", columns="layer", values="share").fillna(0)
    below = np.zeros(len(shares))
    for layer in shares:
        panel.bar(shares.index, shares[layer], bottom=below, color=_LAYERS[str(layer)], label=layer)
        below += shares[layer].to_numpy()
    longest = shares.index[np.searchsorted(below.cumsum(), 0.995)]
    panel.set(
        xlabel="Days from a case's infection to one that it causes", ylabel="Share of infections"
    )
    panel.set(title="Generation intervals", xlim=(0, longest + 1))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(frameon=False)
    return figure


@may_fail
def _secondary(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=3.2)
    panel = axes[0, 0]
    panel.bar(table["secondary_cases"], table["cases"], log=True)
    panel.set(
        xlabel="People infected",
        ylabel="Cases (log scale)",
        title="Secondary cases",
        ylim=(0.5, None),
    )
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


@may_fail
def _households(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=3.2)
    panel = axes[0, 0]
    labels = {"within_28_days": "by anyone, within 28 days", "by_first_case": "by the first case"}
    for name, label in labels.items():
        panel.plot(table["size"], table[name], marker="o", label=label)
    panel.set(xlabel="People in the household", ylabel="Housemates infected", ylim=(0, None))
    panel.set_title("Household secondary attack rate")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(frameon=False)
    return figure


@may_fail
def _tree(cases: pd.DataFrame) -> Figure:
    """The start of the largest chain. An infector comes before their cases in the list."""
    infector = cases["infector"].fillna(cases["case"]).to_numpy(int)
    root = infector
    while (root != root[root]).any():
        root = root[root]
    chain = cases[root == np.bincount(root).argmax()]
    shown = chain.head(_TREE_CASES)
    children = shown.groupby("infector")["case"].agg(list).to_dict()
    height: dict[int, float] = {}
    waiting, leaves = [int(shown["case"].iloc[0])], 0
    while waiting:  # Each case stands level with its first offspring.
        case = waiting.pop()
        height[case] = leaves
        leaves += case not in children
        waiting += reversed(children.get(case, ()))

    figure, axes = new_figure(height=5)
    panel, day = axes[0, 0], shown["day"]
    for layer, colour in _LAYERS.items():
        links = shown[shown["layer"] == layer][["infector", "case"]].to_numpy(int)
        lines = [[(day[a], height[a]), (day[a], height[b]), (day[b], height[b])] for a, b in links]
        panel.add_collection(LineCollection(lines, colors=colour, linewidths=0.9, label=layer))
    panel.plot(day, shown["case"].map(height), ".", color=INK, markersize=4)
    panel.set(xlabel="Day of infection", yticks=[])
    panel.set_title(f"The largest chain: the first {len(shown):,} of its {len(chain):,} cases")
    panel.spines["left"].set_visible(False)
    panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
