"""What some draws predict, held against the data."""

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from economics.checks import Floats
from runs.commands.fit.scores import period_numbers, same_as_last, weighted_interval_score
from runs.commands.fit.series import COUNTS, FITTED, HELD_BACK, LEFT_OUT, Series

ENDS = (0.05, 0.95)
"""Of every interval of a fit."""
EVERYONE = "all"

IMAGINED = 4000
"""At least so many values of each observation are drawn for its predictive interval."""
_PEAK = 2.0
"""A peak is at least this many times the troughs on both sides of it."""
_SMALL_PEAK = 0.05


def prediction_tables(
    series: tuple[Series, ...],
    runs: Floats,
    spreads: Floats,
    start: datetime.date | None,
    seed: int,
) -> dict[str, pd.DataFrame | None]:
    """From each draw's run and spreads: predictions, checks, and any peaks and forecast."""
    rng, times = np.random.default_rng([seed, 2**32]), -(-IMAGINED // len(runs))
    parts, scores = [], []
    ends = np.cumsum([len(each.rows) for each in series])
    for each, means, spread in zip(series, np.hsplit(runs, ends), spreads.T, strict=False):
        seen = each.errors().draw(np.tile(means, (times, 1)), np.tile(spread, times)[:, None], rng)
        parts.append(part := _predicted(each, means, seen).assign(spread=np.median(spread)))
        scores += _scores(part, seen) if each.is_count else []
    predictions = pd.concat(parts, ignore_index=True)
    tables = {
        "predictions": predictions.drop(columns="spread"),
        "checks": pd.DataFrame(_checks(predictions)),
        "peaks": pd.DataFrame(_peaks(predictions)),
        "forecast": pd.DataFrame(scores),
    }
    return {name: dated(table, start) if len(table) else None for name, table in tables.items()}


def dated(table: pd.DataFrame, start: datetime.date | None) -> pd.DataFrame:
    """With a date after the last column for each column of days, if the study has dates."""
    if start is None:
        return table
    dates = {
        name.replace("day", "date"): (np.datetime64(start) + table[name].to_numpy(int)).astype(str)
        for name in table
        if name.endswith("day")
    }
    return table.assign(**dates)


def _predicted(series: Series, means: Floats, seen: Floats) -> pd.DataFrame:
    rows = series.rows
    ages = [band.label if band else EVERYONE for band in rows["age"]]
    low, high = np.quantile(seen, ENDS, axis=0)
    model = np.quantile(means, [0.5, *ENDS], axis=0)
    return pd.DataFrame(
        {
            "series": series.name,
            "measure": series.keys.measure,
            "group": [
                age + ", unvaccinated" * some
                for age, some in zip(ages, rows["unvaccinated"], strict=True)
            ],
            **{name: rows[name].to_numpy() for name in ("first_day", "last_day", "use")},
            "observed": rows["value"].to_numpy(),
            **dict(zip(("expected", "expected_low", "expected_high"), model, strict=True)),
            "low": low,
            "high": high,
            "inside": ((low <= rows["value"]) & (rows["value"] <= high)).to_numpy(),
        }
    )


def _checks(predictions: pd.DataFrame) -> Iterator[dict[str, Any]]:
    used = predictions[predictions["use"] != LEFT_OUT]
    for (name, use), rows in used.groupby(["series", "use"], sort=False):
        some = rows[rows["expected"] > 0]
        yield {
            "series": name,
            "use": use,
            "observations": len(rows),
            "inside": int(rows["inside"].sum()),
            "width": ((some["high"] - some["low"]) / some["expected"]).median(),
            "spread": rows["spread"].iloc[0],
        }


def _peaks(predictions: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each wave's highest period, observed and expected, between the troughs about it."""
    counts = predictions[predictions["measure"].isin(COUNTS) & (predictions["use"] == FITTED)]
    for (name, group), rows in counts.groupby(["series", "group"], sort=False):
        days = (rows["first_day"] + rows["last_day"]).to_numpy() // 2
        length = (rows["last_day"] - rows["first_day"] + 1).to_numpy()
        if np.median(length) > 14:
            continue
        week = max(1, 7 // int(np.median(length)))
        observed, expected = (
            (rows[column] / length).rolling(week, center=True, min_periods=1).mean().to_numpy()
            for column in ("observed", "expected")
        )
        least = _SMALL_PEAK * observed.max()
        heights = np.log(observed + least / 5 + 1e-9)
        tops = [
            top for top in find_peaks(heights, prominence=np.log(_PEAK))[0] if observed[top] > least
        ]
        ends = [0, *tops, len(days) - 1]
        troughs = [a + int(observed[a : b + 1].argmin()) for a, b in pairwise(ends)]
        for top, first, last in zip(tops, troughs, troughs[1:], strict=False):
            own = first + int(expected[first : last + 1].argmax())
            yield {
                "series": name,
                "group": group,
                "observed_day": days[top],
                "expected_day": days[own],
                "days_late": days[own] - days[top],
                "height": expected[own] / observed[top],
            }


def _scores(part: pd.DataFrame, seen: Floats) -> list[dict[str, Any]]:
    found = []
    for _, rows in part.groupby("group", sort=False):
        rows = rows.sort_values("last_day", kind="stable")
        rows = rows.assign(period=period_numbers(rows["last_day"].to_numpy()))
        fitted = rows[rows["use"] == FITTED]
        if fitted.empty:
            continue
        last = fitted["period"].iloc[-1]
        past = fitted.set_index("period")["observed"].reindex(range(last + 1)).to_numpy(float)
        for place, row in rows[rows["use"] == HELD_BACK].iterrows():
            ahead = row["period"] - last
            scores = (
                weighted_interval_score(each, row["observed"])
                for each in (seen[:, place], same_as_last(past, ahead))
            )
            found.append(
                dict(row[["series", "group", "first_day", "last_day"]])
                | {"ahead": ahead}
                | dict(row[["observed", "expected", "low", "high"]])
                | dict(zip(("score", "naive_score"), scores, strict=True))
                | {"naive_error": abs(row["observed"] - past[-1])}
            )
    return found
