"""The rows of all series that are fitted within a horizon, side by side."""

from typing import Any

import numpy as np

from economics.checks import Floats
from runs.commands.fit.series import Series


class Likelihood:
    """Means have a last axis of those rows, and spreads one of all the series."""

    def __init__(self, series: tuple[Series, ...], horizon: int) -> None:
        self.series = series
        masks = [each.fitted(horizon) for each in series]
        self.rows = np.flatnonzero(np.concatenate(masks))
        """Their places among the rows of all series."""
        ends = np.cumsum([0, *map(np.sum, masks)])
        self.parts = [
            (i, slice(ends[i], ends[i + 1]), each.errors(mask))
            for i, (each, mask) in enumerate(zip(series, masks, strict=True))
            if mask.any()
        ]
        """For each series that has any: its place, its rows among those, and their errors."""
        self.observed = np.concatenate([errors.observed for _, _, errors in self.parts])

    def to_line(self, means: Floats) -> Floats:
        return np.concatenate([e.to_line(means[..., rows]) for _, rows, e in self.parts], axis=-1)

    def log_chance(self, means: Floats, spreads: Floats) -> Any:
        each = (e.log_chance(means[..., rows], spreads[..., [i]]) for i, rows, e in self.parts)
        return sum(part.sum(axis=-1) for part in each)
