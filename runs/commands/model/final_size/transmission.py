"""The [serial_interval] and [reproduction_number] sections."""

import datetime
import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.meanfield.final_size import SerialInterval, mosquito_serial_interval, wallinga_teunis
from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.commands.model.final_size.settings import ReproductionSettings, SerialIntervalSettings
from runs.commands.shared.output import Output, may_fail
from runs.report.style import new_figure, series_style
from runs.tables import Column, read_case_counts, read_table

_WEIGHT_COLUMNS = (
    Column("lag", kind="integer", aliases=("lag_days", "day", "days"), minimum=0, maximum=10_000),
    Column("probability", aliases=("weight",), minimum=0),
)
_MOST_INTERVALS = 0.99
"""The series' edges bias a window as far as this share of serial intervals reaches."""


def solve_serial_interval(section: SerialIntervalSettings) -> Output:
    """The serial interval for each mosquito lifespan: its parts, and its daily weights."""
    findings, summaries, weights = [], [], []
    figure, ((axes,),) = new_figure()
    intervals = _intervals(section)
    for i, (lifespan, interval) in enumerate(intervals.items()):
        delays = {
            "serial_interval": interval,
            "mosquito_incubation": interval.mosquito_incubation,
            "survivor_incubation": interval.survivor_incubation,
            "human_incubation": interval.human_incubation,
        }
        summaries += [
            (lifespan, name, delay.mean, delay.sd, delay.quantile(0.5))
            for name, delay in delays.items()
        ]
        daily = _daily_weights(interval)
        weights += [(lifespan, lag, chance) for lag, chance in enumerate(daily)]
        axes.plot(daily, label=_label(lifespan).capitalize(), **series_style(i))
        findings.append(
            f"With {_label(lifespan)}, the serial interval has a mean of {interval.mean:.1f} days "
            f"and a standard deviation of {interval.sd:.1f}."
        )
    longest = max(interval.quantile(0.995) for interval in intervals.values())
    axes.set(xlabel="Serial interval (days)", ylabel="Probability", xlim=(0, longest))
    axes.legend(frameon=False)
    key = "mosquito_lifespan"
    tables = {
        "serial_interval": pd.DataFrame(summaries, columns=[key, "delay", "mean", "sd", "median"]),
        "serial_interval_weights": pd.DataFrame(weights, columns=[key, "lag", "probability"]),
    }
    return Output(findings, tables, {"serial_interval": figure})


def solve_reproduction(
    section: ReproductionSettings, serial: SerialIntervalSettings | None, path: Path
) -> Output:
    """Wallinga–Teunis estimates over sliding windows, and before control if its day is given."""
    findings: list[str] = []
    counts = read_case_counts(section.cases, notes=findings)
    if section.window > len(counts):
        raise InputError(
            f"{path}: reproduction_number.window: {section.window} days is longer than the "
            f"{len(counts)} days of cases. Shorten it."
        )
    if not counts.cases.any():
        raise InputError(f"{section.cases.file}: there are no cases. Is this the right file?")
    if section.weights:
        choices = {"the given weights": _read_weights(section.weights, findings)}
    else:
        assert serial is not None
        choices = {_label(days): _daily_weights(one) for days, one in _intervals(serial).items()}
    windows = [(i, i + section.window - 1) for i in range(len(counts) - section.window + 1)]
    sliding, initial = [], []
    for name, weights in choices.items():
        mean_interval = np.average(np.arange(len(weights)), weights=weights)
        estimates = _estimates(counts, name, weights, windows, section.level)
        sliding.append(estimates.assign(bias=_bias(counts, weights, windows)))
        findings.append(_peak(sliding[-1], name, mean_interval))
        if section.control_from is not None:
            last = _last_initial_day(counts, section.control_from, mean_interval, path)
            initial.append(_estimates(counts, name, weights, [(0, last)], section.level))
            early = initial[-1].iloc[0]
            findings.append(
                f"The initial reproduction number is {early['mean']:.2f} ({early.low:.2f} to "
                f"{early.high:.2f}), from {early.cases:,.0f} cases up to day {early.last_day}, "
                "which are taken to be the outbreak's first."
            )
    tables = {"reproduction_number": pd.concat(sliding, ignore_index=True)}
    if initial:
        tables["initial_reproduction_number"] = pd.concat(initial, ignore_index=True)
    return Output(findings, tables, {"reproduction_number": _figure(counts, sliding)})


def _bias(counts: pd.DataFrame, weights: np.ndarray, windows: list[tuple[int, int]]) -> np.ndarray:
    """ "high" for windows near the first case, "low" for those near the end, and otherwise "".

    Early cases are blamed for infections by cases before the series. Late ones have not yet had
    all their own.
    """
    shares = np.cumsum(weights) / np.sum(weights)
    shortest, longest = np.argmax(shares > 0), np.searchsorted(shares, _MOST_INTERVALS)
    first, last = np.transpose(windows)
    early = first + shortest < np.argmax(counts.cases > 0) + longest
    return np.select([early, last + longest >= len(counts)], ["high", "low"], "")


def _peak(estimates: pd.DataFrame, name: str, mean_interval: float) -> str:
    usable = estimates[estimates["bias"] != "high"].dropna(subset="mean")
    if not (usable["bias"] == "").any():
        return (
            f"With {name} (mean {mean_interval:.1f} days), the series is too short for a peak: "
            "estimates at its start are biased high unless it holds the outbreak's first cases, "
            "and those at its end are biased low."
        )
    peak, day = usable.loc[usable["mean"].round(9).idxmax()], usable.first_day.iloc[0]
    start = (
        f"Windows that begin before day {day} are left out of this: they are biased high, unless "
        "the series holds the outbreak's first cases. "
    )
    return (
        f"With {name}, the reproduction number peaks at {peak['mean']:.2f}, for the "
        f"{peak.cases:,.0f} onsets on days {peak.first_day} to {peak.last_day}. "
        f"{start if day > estimates.first_day.iloc[0] else ''}"
        f"Estimates within a serial interval (mean {mean_interval:.1f} days) of the end are "
        "biased low."
    )


def _intervals(section: SerialIntervalSettings) -> dict[float, SerialInterval]:
    others = section.model_dump(exclude={"mosquito_lifespan"})
    return {
        days: mosquito_serial_interval(mosquito_lifespan=days, **others)
        for days in section.mosquito_lifespan
    }


def _daily_weights(interval: SerialInterval) -> np.ndarray:
    return interval.daily_weights(days=max(300, math.ceil(interval.quantile(1 - 1e-6))))


def _label(lifespan: float) -> str:
    return f"a mosquito lifespan of {lifespan:g} days"


def _read_weights(source: TableFile, notes: list[str]) -> np.ndarray:
    table = read_table(source, _WEIGHT_COLUMNS)
    table.report(notes)
    lags, chances = table.frame.lag.astype(int), table.frame.probability
    for row in np.flatnonzero(lags.duplicated()):
        raise table.error(int(row), "lag", "this lag comes twice. Keep one row for each lag.")
    for row in np.flatnonzero((lags == 0) & (chances > 0)):
        raise table.error(
            int(row), "probability", "the method needs 0 at lag 0. Add this chance to lag 1."
        )
    if not chances.any():
        raise InputError(f"{source.file}: every probability is 0. Give the serial interval.")
    return np.bincount(lags, weights=chances)


def _last_initial_day(
    counts: pd.DataFrame, control_from: int | datetime.date, mean_interval: float, path: Path
) -> int:
    """The position of the last day whose cases, on average, transmit before control begins."""
    place = f"{path}: reproduction_number.control_from"
    if isinstance(control_from, int):
        position = control_from - int(counts.day.iloc[0])
    elif "date" in counts:
        position = (control_from - pd.Timestamp(counts.date.iloc[0]).date()).days
    else:
        raise InputError(f"{place}: the case counts have no dates. Give a day number.")
    last = math.floor(position - mean_interval + 1e-9)
    if last < 0 or not counts.cases.iloc[: last + 1].any():
        raise InputError(
            f"{place}: no case began a mean serial interval ({mean_interval:.1f} days) or more "
            f"before {control_from}. Give a later day, or earlier counts."
        )
    if position >= len(counts):
        raise InputError(
            f"{place}: the case counts end before {control_from}. "
            "Give an earlier day, or later counts."
        )
    return last


def _estimates(
    counts: pd.DataFrame,
    name: str,
    weights: np.ndarray,
    windows: list[tuple[int, int]],
    level: float,
) -> pd.DataFrame:
    result = wallinga_teunis(counts.cases, weights=weights, windows=windows, level=level)
    bounds = {
        f"{end}_{unit}": counts[unit].to_numpy()[positions]
        for unit in ("day", "date")
        if unit in counts
        for end, positions in zip(("first", "last"), np.transpose(windows), strict=True)
    }
    return pd.DataFrame({"serial_interval": name, **bounds, **result._asdict()})


@may_fail
def _figure(counts: pd.DataFrame, estimates: list[pd.DataFrame]) -> Figure:
    figure, ((above,), (below,)) = new_figure(2, 1, height=5.5, sharex=True)
    above.fill_between(counts.day, counts.cases, step="mid", color="0.6", linewidth=0)
    above.set(ylabel="Cases", ylim=(0, None))
    for i, table in enumerate(estimates):
        middle, style = (table.first_day + table.last_day) / 2, series_style(i)
        label = f"With {table.serial_interval[0]}"
        sound = table["mean"].where(table["bias"] == "")
        below.plot(middle, table["mean"], marker=".", markerfacecolor="white", alpha=0.45, **style)
        below.plot(middle, sound, marker=".", label=label, **style)
        below.fill_between(middle, table.low, table.high, color=style["color"], alpha=0.2, lw=0)
    below.axhline(1, color="0.6", linewidth=0.8)
    start = (
        f" (day {counts.day.iloc[0]} is {counts.date.iloc[0]:%Y-%m-%d})" if "date" in counts else ""
    )
    below.set(xlabel=f"Day of onset{start}", ylabel="Reproduction number", ylim=(0, None))
    below.legend(frameon=False, title="Pale: biased by the start or the end", title_fontsize=9)
    return figure
