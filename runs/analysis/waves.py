"""When an epidemic reaches each of the regions that travel joins."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from economics.checks import Floats
from runs.analysis.outcomes import MEASURES, Outcomes
from runs.analysis.tidy import tidy

ARRIVED = 0.01
"""The wave has arrived when this share of a region's people have been infected."""


def arrival_days(totals: Floats, new_infections: NDArray[Any]) -> Floats:
    """For each region in one run, from its totals and its days. NaN if the wave never arrives."""
    people, infections = (
        totals[..., MEASURES.index(n)].sum(axis=-1) for n in ("people", "infections")
    )
    so_far = new_infections.cumsum(axis=-1)
    reached = so_far + (infections - so_far[:, -1])[:, None] >= ARRIVED * people[:, None]
    return np.where(reached.any(axis=-1), reached.argmax(axis=-1), np.nan)


def wave_tables(
    names: tuple[str, ...],
    people: NDArray[Any],
    waves: Floats,
    arrivals: Floats,
    outcomes: Outcomes,
) -> dict[str, pd.DataFrame]:
    """The tables `waves` and `arrival`. See docs/national.md."""
    axes: dict[str, Any] = {"region": names, "scenario": outcomes.scenarios}
    axes |= {"strategy": outcomes.strategies}
    arrived = np.isfinite(arrivals).sum(axis=-1)
    some = np.where(arrived, 1, np.nan)
    arrival = {
        "share_of_rounds": arrived / arrivals.shape[-1],
        "arrival_day": np.nansum(arrivals, axis=-1) / np.maximum(arrived, 1) * some,
        "earliest": np.fmin.reduce(arrivals, axis=-1),
        "latest": np.fmax.reduce(arrivals, axis=-1),
        "peak_day": waves.argmax(axis=-1) * some,
    }
    daily = {"new_infections": waves * people.reshape(-1, 1, 1, 1), "share": waves}
    return {
        "arrival": tidy(axes, arrival),
        "waves": tidy(axes | {"day": range(waves.shape[-1])}, daily),
    }
