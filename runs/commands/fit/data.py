"""The results of a fit, as plain data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from runs.base.cautions import Caution
from runs.commands.shared.studies import Study
from runs.study.draws import Draws


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitData:
    """docs/fitting.md describes each table."""

    study: Study
    posterior: pd.DataFrame
    parameters: pd.DataFrame
    predictions: pd.DataFrame
    checks: pd.DataFrame
    convergence: pd.DataFrame
    peaks: pd.DataFrame | None = None
    transmission: pd.DataFrame | None = None
    forecast: pd.DataFrame | None = None
    draws: Draws
    cautions: tuple[Caution, ...] = ()
    record: dict[str, Any]
    """The entries of the manifest."""
