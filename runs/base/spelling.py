"""The cells of a table as the text that files hold."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json


def spell_floats(column: pd.Series) -> list[str]:
    """Each as `repr` gives it, and NaN as nothing."""
    values = column.to_numpy()
    # JSON has the same shortest digits, several times faster, but writes exponents its own way.
    texts = to_json(values.tolist()).decode()[1:-1].split(",")[: len(values)]
    size = np.abs(values)
    for i in np.flatnonzero(~((size >= 1e-4) & (size < 1e15) | (size == 0))).tolist():
        texts[i] = "" if np.isnan(values[i]) else repr(float(values[i]))
    return texts


def spell_each(column: pd.Series, spell: Callable[[Any], str], missing: str = "") -> list[str]:
    """Apply `spell`, once for each different value."""
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        # Among mixed values, 1 and True would count as the same.
        return [missing if gap else spell(x) for x, gap in zip(column, column.isna(), strict=True)]
    codes, values = pd.factorize(column)
    return np.array([*map(spell, values), missing], object)[codes].tolist()
