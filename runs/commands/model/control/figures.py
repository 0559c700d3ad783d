"""The figures: a policy with its epidemic, its robustness, and policy maps."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from abm.meanfield.control import POLICY_KINDS, Problem
from runs.commands.model.control.inputs import MapSettings
from runs.commands.shared.output import may_fail
from runs.report.style import INK, PALETTE, new_figure, plain, series_style

_MODEL_TITLES = {"sir": "SIR model", "seir": "SEIR model", "age_groups": "Two age groups"}
_LABELS = {
    "r0": "Basic reproduction number",
    "infectious_days": "Infectious period (days)",
    "susceptible": "Share susceptible on day 0",
    "infectious": "Share infectious on day 0",
    "fraction": "Size of the fractional dose",
    "efficacy_full": "Efficacy of the full dose",
    "efficacy_fractional": "Efficacy of the fractional dose",
    "stockpile": "Stockpile (full courses per head)",
    "administration_rate": "Administration limit (courses per head a day)",
    "supply_rate": "Supply (full courses per head a day)",
}


@may_fail
def policy_figure(model: str, daily: pd.DataFrame, schedule: pd.DataFrame) -> Figure:
    """One model's epidemic under each policy, above the doses of the optimal one."""
    figure, axes = new_figure(3, 1, height=7.2, sharex=True)
    infectious, infections, doses = axes[:, 0]
    shares = daily[daily["model"] == model].groupby(["state", "policy", "day"])["share"].sum()
    for i, policy in enumerate(daily["policy"].unique()):
        infectious.plot(shares["infectious"][policy], label=policy, **series_style(i))
        infections.plot(shares["infections"][policy], **series_style(i))
    infectious.set(title=_MODEL_TITLES[model], ylabel="Infectious")
    infections.set(ylabel="Infected since day 0")
    infectious.legend(frameon=False)
    for panel in (infectious, infections):
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.set_ylim(bottom=0)
    optimal = schedule[(schedule["model"] == model) & (schedule["policy"] == "optimal")]
    _draw_doses(doses, optimal, last_day=daily["day"].max(), name_groups=model == "age_groups")
    return figure


def _draw_doses(panel: Axes, phases: pd.DataFrame, *, last_day: int, name_groups: bool) -> None:
    start, end = phases["start_day"], phases["end_day"]
    full, fractional = 1000 * phases["full_rate"], 1000 * phases["fractional_rate"]
    bars = {"width": end - start, "align": "edge", "edgecolor": "white"}
    panel.bar(start, full, color=PALETTE[1], label="full", **bars)
    panel.bar(start, fractional, bottom=full, color=PALETTE[2], label="fractional", **bars)
    for left, right, top, group in zip(start, end, full + fractional, phases["group"], strict=True):
        if name_groups and left < last_day:
            middle = (left + min(right, last_day)) / 2
            panel.text(middle, top, plain(group), ha="center", va="bottom", fontsize=9)
    panel.set(xlabel="Day", ylabel="Optimal policy: courses\nper 1,000 people a day")
    panel.set(xlim=(0, last_day), ylim=(0, 1.45 * (full + fractional).max()))
    panel.legend(frameon=False, ncols=2, loc="upper right")


@may_fail
def robustness_figure(table: pd.DataFrame, problem: Problem) -> Figure:
    """The gain of the chosen policy, and of the best one, at each true efficacy."""
    figure, axes = new_figure()
    panel, efficacy = axes[0, 0], table["efficacy_fractional"]
    kept = f"policy designed for {problem.efficacy_fractional:g}"
    panel.plot(efficacy, table["gain"], label=kept, **series_style(0))
    panel.plot(efficacy, table["optimal_gain"], label="best at each efficacy", **series_style(1))
    panel.axhline(0, color=INK, linewidth=0.6)
    panel.set(xlabel="True efficacy of the fractional dose", ylabel="Gain over full doses alone")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(frameon=False)
    return figure


@may_fail
def map_figure(table: pd.DataFrame, settings: MapSettings, problem: Problem) -> Figure:
    """The optimal policy, its gain and the best single dose's loss. A star marks the problem."""
    figure, axes = new_figure(1, 3, width=12, height=4.8, sharex=True, sharey=True)
    x, y = settings.x, settings.y
    table = table.assign(policy=table["policy"].map(POLICY_KINDS.index))

    def cells(column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return x.values(), y.values(), table[column].to_numpy().reshape(x.points, y.points).T

    kinds, gain, loss = axes[0]
    count = len(POLICY_KINDS)
    colours = ListedColormap(PALETTE[:count])
    mesh = kinds.pcolormesh(*cells("policy"), cmap=colours, vmin=-0.5, vmax=count - 0.5)
    key = figure.colorbar(mesh, ax=kinds, location="bottom")
    key.set_ticks(range(count), labels=[kind.replace(" s", "\ns") for kind in POLICY_KINDS])
    kinds.set(title="Optimal policy", ylabel=_LABELS[y.parameter])
    for panel, column, title in (
        (gain, "gain", "Gain over full doses alone"),
        (loss, "single_dose_loss", "Loss of the best single dose"),
    ):
        # A floor on the scale keeps rounding errors from being drawn as a pattern.
        mesh = panel.pcolormesh(*cells(column), vmin=0, vmax=max(0.001, table[column].max()))
        figure.colorbar(
            mesh, ax=panel, location="bottom", ticks=MaxNLocator(4), format=PercentFormatter(1)
        )
        panel.set_title(title)
    here = getattr(problem, x.parameter), getattr(problem, y.parameter)
    for panel in axes[0]:
        panel.plot(*here, marker="*", markersize=14, color="white", markeredgecolor="black")
        panel.set(xlabel=_LABELS[x.parameter], xscale=x.scale, yscale=y.scale)
        panel.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    return figure
