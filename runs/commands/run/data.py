"""The results of `dosewise run`, as plain data."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from runs.analysis import Analysis
from runs.analysis.outcomes import Outcomes
from runs.analysis.regions import RegionalOutcomes
from runs.base.cautions import Caution
from runs.commands.shared.studies import Study


class Simulated(NamedTuple):
    """All that the simulations gave, before any price."""

    outcomes: Outcomes
    calibration: list[dict[str, Any]]
    timings: dict[str, float]
    regions: RegionalOutcomes | None = None
    version: str | None = None
    """Of the package that ran them, if it was not this one."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunData(Analysis):
    study: Study
    calibration: pd.DataFrame
    regions: pd.DataFrame | None = None
    arrival: pd.DataFrame | None = None
    waves: pd.DataFrame | None = None
    cautions: tuple[Caution, ...] = ()
    simulated: Simulated
