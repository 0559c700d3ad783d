"""The results of a sensitivity study, as plain data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from runs.analysis import Decision
from runs.base.cautions import Caution
from runs.commands.shared.studies import Study
from runs.compute.pieces import Arrays


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SensitivityData:
    """A table is None if its method was not chosen."""

    study: Study
    parameters: pd.DataFrame
    base_case: pd.DataFrame
    calibration: pd.DataFrame | None = None
    one_way: pd.DataFrame | None = None
    tornado: pd.DataFrame | None = None
    two_way: pd.DataFrame | None = None
    decision: Decision | None = None
    """Of the probabilistic analysis, with its summary, acceptability, frontier and EVPI."""
    draws: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    evppi: pd.DataFrame | None = None
    evsi: pd.DataFrame | None = None
    trials: pd.DataFrame | None = None
    prcc: pd.DataFrame | None = None
    variance: pd.DataFrame | None = None
    convergence: pd.DataFrame | None = None
    morris: pd.DataFrame | None = None
    sobol: pd.DataFrame | None = None
    sobol_convergence: pd.DataFrame | None = None
    cautions: tuple[Caution, ...] = ()
    record: dict[str, Any]
    """The entries of the manifest."""
    counts: Arrays | None = None
    """What was simulated, before any price. Earlier versions did not store it."""

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.base_case["scenario"].unique())

    @property
    def strategies(self) -> tuple[str, ...]:
        return tuple(self.base_case["strategy"].unique())
