"""The figures of a sensitivity study. Each draws the rows of one scenario."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from runs.report.panels import FONT, WIDTH, axis_unit, short
from runs.report.style import INK, PALETTE, new_figure, plain

MOST_BARS = 20
_POSSIBLE = {"lead": (-np.inf, np.inf), "probability": (0, 1), "evpi": (0, np.inf)}
_OUTCOMES = {"nmb": "NMB of “{}”", "lead": "Lead of “{}”"}


def plot_tornado(rows: pd.DataFrame, currency: str) -> Figure:
    """The outcomes at each parameter's two ends, as bars from the base case."""
    # Where both ends lie on one side of the base case, the swing between them is too small.
    reach = np.ptp(rows[["at_low", "at_high", "base_case"]].to_numpy(), axis=1)
    figure, panels = _ranked(rows.assign(reach=reach), "reach")
    for panel, (table, name) in panels.items():
        size, label = axis_unit(name, currency, table[["at_low", "at_high", "base_case"]])
        base, places = table["base_case"].iloc[0] / size, np.arange(len(table))
        for end, shift, colour in (("low", -0.2, PALETTE[0]), ("high", 0.2, PALETTE[1])):
            lengths = table[f"at_{end}"] / size - base
            panel.barh(places + shift, lengths, 0.4, left=base, color=colour, label=f"{end} end")
        panel.use_sticky_edges = False
        panel.axvline(base, color=INK, linewidth=0.8)
        if table["outcome"].iloc[0] == "lead":
            panel.axvline(0, color=INK, linewidth=0.8, linestyle=":")
        _x_label(panel, label)
    _legend(figure, panel)
    return figure


def plot_prcc(rows: pd.DataFrame) -> Figure:
    figure, panels = _ranked(rows.assign(size=rows["prcc"].abs()), "size")
    for panel, (table, name) in panels.items():
        _bars(panel, table["prcc"], table["low"], table["high"])
        panel.set_xlim(-1.05, 1.05)
        _x_label(panel, f"PRCC: {name}")
    return figure


def plot_morris(rows: pd.DataFrame, currency: str) -> Figure:
    figure, panels = _ranked(rows, "mu_star")
    for panel, (table, name) in panels.items():
        size, label = axis_unit(name, currency, table["mu_star"])
        columns = (table[f"mu_star{end}"] / size for end in ("", "_low", "_high"))
        _bars(panel, *columns, label="μ*, mean absolute effect")
        spread = table["sigma"] / size
        panel.plot(spread, range(len(table)), "D", color=PALETTE[1], ms=3.5, label="σ, its spread")
        _x_label(panel, label)
    _legend(figure, panel)
    return figure


def plot_sobol(rows: pd.DataFrame) -> Figure:
    figure, panels = _ranked(rows, "total")
    for panel, (table, name) in panels.items():
        for i, index in enumerate(("total", "first_order")):
            columns = (table[f"{index}{end}"] for end in ("", "_low", "_high"))
            _bars(panel, *columns, label=index.replace("_", " "), series=i, of=2)
        _x_label(panel, f"Share of variance: {name}")
    _legend(figure, panel)
    return figure


def plot_evppi(rows: pd.DataFrame, currency: str) -> Figure:
    """All parameters together, then the groups, then each alone."""
    ordered = rows.dropna().sort_values(["kind", "evppi"], ascending=[True, False], kind="stable")
    table = ordered.head(MOST_BARS)
    figure, axes = new_figure(width=WIDTH, height=0.9 + 0.23 * len(table))
    size, label = axis_unit("EVPPI", currency, table["evppi"])
    value, margin = table["evppi"] / size, 1.96 * table["standard_error"] / size
    _bars(axes[0, 0], value, (value - margin).clip(lower=0), value + margin)
    for bar, kind in zip(axes[0, 0].patches, table["kind"], strict=True):
        bar.set_facecolor(PALETTE[0 if kind == "parameter" else 4])
    _name_rows(axes[0, 0], table["name"] + np.where(table["kind"] == "group", " (group)", ""))
    _x_label(axes[0, 0], label)
    return figure


def plot_convergence(rows: pd.DataFrame, currency: str) -> Figure:
    titles = {"lead": "Mean lead", "probability": "Probability of being best", "evpi": "EVPI"}
    # A strategy that wins every sample has a probability of 1 and an EVPI of 0 throughout.
    moves = rows.groupby("quantity")["estimate"].nunique() > 1
    titles = {name: title for name, title in titles.items() if name == "lead" or moves[name]}
    figure, axes = new_figure(1, len(titles), width=WIDTH, height=2.6)
    for panel, (quantity, title) in zip(axes[0], titles.items(), strict=True):
        table = rows[rows["quantity"] == quantity]
        size, label = 1.0, title
        if quantity != "probability":
            size, label = axis_unit(title, currency, table["estimate"])
        value, margin = table["estimate"] / size, 2 * table["mc_error"] / size
        band = np.clip([value - margin, value + margin], *_POSSIBLE[quantity])
        panel.fill_between(table["samples"], *band, alpha=0.25, lw=0)
        panel.plot(table["samples"], value)
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.tick_params(which="minor", labelbottom=False)
        panel.set_title(plain(label), fontsize=FONT + 0.5)
        _x_label(panel, "Samples")
    return figure


def plot_map(rows: pd.DataFrame, strategies: Sequence[str], comparator: str) -> Figure:
    """The best strategy in each cell of one pair of parameters."""
    won = rows[rows["best"]].drop_duplicates(["x", "y"])
    names = [name for name in strategies if name in set(won["strategy"])]
    # Strategies keep the colours of the other figures while the palette lasts.
    order = [
        n for n in (strategies if len(strategies) <= len(PALETTE) else names) if n != comparator
    ]
    colours = {n: PALETTE[order.index(n) % 6 if n in order else -1] for n in names}
    cells = won.assign(code=won["strategy"].map(names.index)).pivot(
        index="y", columns="x", values="code"
    )
    figure, axes = new_figure(width=WIDTH, height=3.8)
    panel, palette = axes[0, 0], ListedColormap(list(colours.values()))
    panel.pcolormesh(cells, cmap=palette, vmin=-0.5, vmax=len(names) - 0.5, ec="white", lw=0.5)
    for axis, values, key in ((panel.xaxis, cells.columns, "x"), (panel.yaxis, cells.index, "y")):
        places = np.arange(0, len(values), -(-len(values) // 9))
        texts = [f"{v:,.0f}" if abs(v) >= 1000 else f"{v:.3g}" for v in values[places]]
        axis.set_ticks(places + 0.5, texts)
        axis.set_label_text(short(rows[f"{key}_parameter"].iloc[0], 50), fontsize=FONT + 0.5)
    handles = [Patch(color=colour, label=short(name, 26)) for name, colour in colours.items()]
    figure.legend(handles=handles[:18], loc="outside right upper", frameon=False, fontsize=FONT)
    return figure


def _ranked(rows: pd.DataFrame, by: str) -> tuple[Figure, dict[Axes, tuple[pd.DataFrame, str]]]:
    """A panel for each outcome, with its rows and name. What matters to the lead comes first."""
    scores = rows.pivot(index="parameter", columns="outcome", values=by).fillna(0)
    shares = scores / scores.max().replace(0, 1)
    shown = shares.loc[shares.max(axis=1).nlargest(MOST_BARS).index]
    order = shown.sort_values(["lead", "nmb"], ascending=False).index
    figure, axes = new_figure(1, 2, width=WIDTH, height=1.3 + 0.23 * len(order), sharey=True)
    _name_rows(axes[0, 0], order)
    strategy = rows["strategy"].iloc[0]
    strategy = strategy if len(strategy) <= 16 else f"{strategy[:15]}…"
    return figure, {
        panel: (rows[rows["outcome"] == key].set_index("parameter").loc[order], t.format(strategy))
        for panel, (key, t) in zip(axes[0], _OUTCOMES.items(), strict=True)
    }


def _bars(
    panel: Axes,
    value: pd.Series,
    low: pd.Series,
    high: pd.Series,
    *,
    label: str = "",
    series: int = 0,
    of: int = 1,
) -> None:
    height = 0.76 / of
    places = np.arange(len(value)) + height * (series - (of - 1) / 2)
    panel.barh(places, value, height, color=(PALETTE[5], PALETTE[4])[series], label=label)
    panel.hlines(places, low, high, color=INK, linewidth=0.9)
    panel.axvline(0, color=INK, linewidth=0.6)


def _name_rows(panel: Axes, names: Sequence[str]) -> None:
    panel.set_yticks(range(len(names)), [short(name, 38) for name in names], fontsize=FONT)
    panel.set_ylim(len(names) - 0.4, -0.6)


def _x_label(panel: Axes, text: str) -> None:
    panel.set_xlabel(plain(text), fontsize=FONT)


def _legend(figure: Figure, panel: Axes) -> None:
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=2, frameon=False, fontsize=FONT)
