"""Arrays as tidy tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from economics import describe
from economics.checks import Floats

Axes = Mapping[str, Sequence | NDArray]


def tidy(axes: Axes, columns: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """One row for each cell of arrays with these labelled axes; the last axis varies fastest."""
    places = np.indices([len(labels) for labels in axes.values()])
    keys = {
        name: pd.Index(labels).take(place.ravel())
        for (name, labels), place in zip(axes.items(), places, strict=True)
    }
    return pd.DataFrame(keys | {name: np.ravel(values) for name, values in columns.items()})


def summarise(axes: Axes, outcomes: Mapping[str, Floats], *, over: int) -> pd.DataFrame:
    """Statistics of each outcome over the axis of samples. `axes` labels the other axes."""
    samples = np.stack([np.moveaxis(values, over, -1) for values in outcomes.values()], axis=-2)
    return tidy({**axes, "outcome": list(outcomes)}, describe(samples, axis=-1))
