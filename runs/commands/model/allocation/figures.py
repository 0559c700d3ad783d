"""Pictures of allocations and of the epidemics that follow."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from runs.commands.shared.output import may_fail
from runs.report.style import PALETTE, new_figure, plain, series_style

_HATCHES = ("", "//", "..", "xx")


def count_axis(panel: Axes, label: str) -> None:
    """Make the vertical axis a count from zero, with ticks such as 20k and 5M."""
    panel.set(ylabel=label, ylim=(0, None))
    panel.yaxis.set_major_formatter(EngFormatter(sep=""))


@may_fail
def doses_figure(doses: Mapping[str, np.ndarray], groups: Sequence[str], *, columns: int) -> Figure:
    """A panel of stacked bars for each titled array of doses by [batch, target group]."""
    rows = len(doses) // columns
    figure, axes = new_figure(rows, columns, width=2.5 + 3.2 * columns, sharey=True)
    for panel, (title, given) in zip(axes.flat, doses.items(), strict=True):
        bottoms = given.cumsum(axis=1) - given
        for index, name in enumerate(groups):
            lap, colour = divmod(index, len(PALETTE))
            panel.bar(
                np.arange(len(given)) + 1,
                given[:, index],
                bottom=bottoms[:, index],
                label=plain(name),
                color=PALETTE[colour],
                hatch=_HATCHES[lap % len(_HATCHES)],
                edgecolor="white",
                linewidth=0.5,
            )
        panel.set_title(title, fontsize=10)
        panel.set_xlabel("Batch")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.set_xlim(0.4, len(given) + 0.6)
    for panel in axes[:, 0]:
        count_axis(panel, "Doses")
    handles, names = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles[::-1], names[::-1], loc="outside right center", frameon=False)
    return figure


@may_fail
def epidemic_figure(by_day: pd.DataFrame, batch_days: Sequence[float]) -> Figure:
    """The people infected and the deaths so far under each policy, while anything is going on."""
    figure, axes = new_figure(1, 2, width=9.0, height=4.2, sharex=True)
    for panel, column, label in zip(
        axes.flat, ("infected", "deaths"), ("People infected", "Deaths so far"), strict=True
    ):
        for day in batch_days:
            panel.axvline(day, color="0.85", linewidth=0.8)
        for index, (policy, course) in enumerate(by_day.groupby("policy", sort=False)):
            panel.plot(course["day"], course[column], label=policy, **series_style(index))
        panel.set_xlabel("Days from the first cases (batches in grey)")
        count_axis(panel, label)
    shown = [*by_day["day"][by_day["infected"] >= 0.002 * by_day["infected"].max()], *batch_days]
    axes[0, 0].set_xlim(min(shown) - 1, max(shown) + 1)
    handles, names = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=3, frameon=False)
    return figure
