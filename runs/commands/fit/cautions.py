"""What a careful colleague would say of a fit. docs/cautions.md explains each."""

import math
from collections.abc import Iterator

from scipy.stats import binom

from runs.base.cautions import Caution
from runs.base.words import listed, number, quoted
from runs.commands.fit.data import FitData
from runs.commands.fit.sampler import SETTLED, STEADY
from runs.commands.fit.series import FITTED

FAILURES = ("not-converged", "misses-data")
"""These are said before anything else, and again by every study that uses the posterior."""

_INSIDE, _TOO_FEW, _UNLIKELY = 0.9, 0.75, 0.01
_VAST_SPREAD, _VAST_WIDTH = 0.7, 2.5
_UNINFORMED, _FAR_OUT = 0.8, 2.5


def about_fit(fit: FitData) -> Iterator[Caution]:
    if not fit.record["converged"]:
        last = fit.convergence.iloc[-1]
        seems_settled = last["move"] < SETTLED and abs(math.log(last["narrowing"])) < STEADY
        why = " That is little, but the steps just before were not yet close enough to confirm it."
        yield Caution(
            "not-converged",
            f"The fit has not converged, so do not rely on its draws. After {last['step']:.0f} "
            f"steps, one more would move it by {last['move']:.2f} of its standard deviations "
            f"({SETTLED:g} is the limit) and narrow it {last['narrowing']:.2f}-fold."
            f"{why if seems_settled else ''} Raise fit.steps, simulate more people with "
            "population.copies, or narrow the priors.",
        )
    yield from _misses(fit)
    parameters = fit.parameters
    is_far = parameters["shift"].abs() > _FAR_OUT
    if len(
        rows := parameters[(parameters["width"] > _UNINFORMED) & (parameters["shift"].abs() < 1)]
    ):
        yield Caution(
            "uninformed",
            f"The data say little about {listed(f'“{name}”' for name in rows['parameter'])}: the "
            f"posterior is over {_UNINFORMED:.0%} as wide as the prior. Report such a value as an "
            "assumption, or add data that bear on it.",
        )
    if is_far.any():
        found = (
            f"“{row.parameter}” to {number(row.median)}, from a prior of {number(row.prior_low)} "
            f"to {number(row.prior_high)}"
            for row in parameters[is_far].itertuples()
        )
        yield Caution(
            "prior-conflict",
            f"The data pull {'; '.join(found)}. Either that prior is too narrow, or the value "
            "makes up for something that the model lacks. Widen it, and see what else changes.",
        )


def _misses(fit: FitData) -> Iterator[Caution]:
    causes = []
    for row in fit.checks[fit.checks["use"] == FITTED].itertuples():
        is_unlikely = binom.cdf(row.inside, row.observations, _INSIDE) < _UNLIKELY
        if is_unlikely and row.inside < _TOO_FEW * row.observations:
            held = f"{row.inside} of {row.observations}"
            causes.append(
                f"its 90% intervals hold only {held} observations of {quoted([row.series])}"
            )
        elif row.spread > _VAST_SPREAD or row.width > _VAST_WIDTH:
            width = f"{row.width:.1f} times as wide as the value itself"
            causes.append(f"it holds {quoted([row.series])} only with intervals {width}")
    if causes:
        yield Caution(
            "misses-data",
            f"The model misses its data: {'; '.join(causes)}. See where in the report. Then fit "
            "more settings, add [fit.transmission], or check `start`, `reporting` and the people "
            "represented. If runs differ much by chance, raise population.copies.",
        )
