"""What is fitted. Each unknown is a function of numbers that are standard normal in the prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from economics.checks import Floats
from runs.base.declarations import Role, names_with
from runs.base.errors import InputError
from runs.base.paths import setting_at
from runs.commands.fit.keys import DataKeys, KnotKeys
from runs.commands.fit.series import Series
from runs.commands.shared.studies import Study
from runs.study.parameters import SCENARIO_KEYS, Parameter, make_parameters
from runs.study.reading import change_study

TREND = "transmission.community_trend"
SPREAD_MEDIAN, SPREAD_SDLOG = 0.15, 0.8
"""The lognormal prior of a spread, which has 95% between 0.03 and 0.7."""

_MOST_KNOTS = 200
_FACTORS = (1e-3, 100)


@dataclass(frozen=True, eq=False)
class Priors:
    """A point has a number for each parameter, then for each step between two knots."""

    parameters: tuple[Parameter, ...]
    knots: tuple[int, ...]
    """Their days. The first is day 0, where the factor is 1."""
    step: float
    """The deviation of the logarithm of the factor, from one knot to the next."""

    @property
    def size(self) -> int:
        return len(self.parameters) + len(self.knots[1:])

    @property
    def names(self) -> list[str]:
        knots = (f"transmission on day {day}" for day in self.knots[1:])
        return [*(each.name for each in self.parameters), *knots]

    def acting(self, horizon: int) -> int:
        """How many of a point's first numbers have a hand in so many days."""
        return len(self.parameters) + sum(day < horizon for day in self.knots[:-1])

    def values(self, points: Floats) -> Floats:
        """By point, what its numbers stand for, to six figures, which all processors agree on."""
        count = len(self.parameters)
        own = [each.draw(ndtr(z)) for each, z in zip(self.parameters, points.T, strict=False)]
        factors = np.clip(np.exp(self.step * points[:, count:].cumsum(axis=1)), *_FACTORS)
        return np.char.mod("%.6g", np.column_stack([*own, factors])).astype(np.float64)

    def settings(self, values: Floats) -> dict[str, Any]:
        """The changes to a study that give it one point's values."""
        settings: dict[str, Any] = {}
        for parameter, value in zip(self.parameters, values.tolist(), strict=False):
            settings |= parameter.changes(value)
        if self.knots:
            factors = [1.0, *values[len(self.parameters) :].tolist()]
            settings[TREND] = [list(pair) for pair in zip(self.knots, factors, strict=True)]
        return settings


def spread_at(numbers: Any) -> Floats:
    return SPREAD_MEDIAN * np.exp(SPREAD_SDLOG * np.asarray(numbers))


def spreads_of(series: tuple[Series, ...], numbers: Floats) -> Floats:
    """By point and series, from a number for each series. Those that are fixed ignore theirs."""
    fixed = np.array([np.nan if each.spread is None else each.spread for each in series])
    return np.where(np.isnan(fixed), spread_at(numbers), fixed)


def with_one_scenario(study: Study) -> Study:
    """A study whose Re or rate is fitted need not give it a value."""
    for keys in study.fit.parameter:
        for key in (each for each in keys.key if each in SCENARIO_KEYS and not keys.multiply):
            if len(getattr(study.transmission, key.split(".")[1]) or ()) != 1:
                return change_study(study, {key: 1.0})
    if len(study.transmission.re or study.transmission.community_rate or ()) > 1:
        raise InputError(
            f"{study.origin}: transmission: a fit is of one epidemic, and the study has several "
            "scenarios. Give one value, or fit transmission.community_rate."
        )
    return study


def read_priors(study: Study) -> Priors:
    for keys in study.fit.parameter:
        for key in keys.key:
            if cause := _why_not(study, key):
                raise InputError(f"{study.origin}: fit.parameter.{keys.label}: {key} {cause}")
    parameters = make_parameters(study, "fit", study.fit.parameter)
    for each in (each for each in parameters if not each.varies):
        cause = "this prior has no width. Widen it, or set the value in the study."
        raise InputError(f"{study.origin}: fit.parameter.{each.name}: {cause}")
    free: KnotKeys | None = study.fit.transmission
    if free is None:
        return Priors(parameters, (), 0.0)
    knots = (*range(0, study.days - free.every // 2, free.every), study.days)
    if study.transmission.community_trend:
        cause = f"the study has its own {TREND}. Remove one of the two."
    elif not 1 < len(knots) <= _MOST_KNOTS:
        cause = (
            f"this makes {len(knots)} knots, and 2 to {_MOST_KNOTS} can be fitted. Change `every`."
        )
    else:
        return Priors(parameters, knots, free.sd)
    raise InputError(f"{study.origin}: fit.transmission: {cause}")


def _why_not(study: Study, key: str) -> str:
    """Why a setting cannot be fitted, or nothing if it can."""
    setting = setting_at(study, key)
    if setting.is_price or setting.has(Role.SIZE):
        return "says how much is simulated or what it is worth, so no data can tell it. Remove it."
    if setting.steps[:1] == ("fit",) and not setting.has(Role.OBSERVATION):
        allowed = ", ".join(names_with(DataKeys, Role.OBSERVATION))
        return f"cannot be fitted. A data set's {allowed} can, and its spread is."
    others = [("strategy", place) for place in range(2, len(study.strategy) + 1)]
    if setting.steps[:2] in others:
        first = study.strategy[0].name
        return f"is not of the first strategy, “{first}”, which alone is fitted. Remove it."
    return ""
