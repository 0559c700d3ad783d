"""A study's uncertain parameters: their distributions, and the settings that each one changes."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from economics.checks import Floats
from runs.base.declarations import Bears, Role
from runs.base.errors import InputError
from runs.base.paths import Setting, setting_at
from runs.base.settings import apply_changes, locate
from runs.study.distributions import Distribution, Rows, make_distribution
from runs.study.keys import Study
from runs.study.parameter_keys import ParameterKeys
from runs.study.posterior import fitted_keys, overlap
from runs.study.reading import as_contents, change_study

SCENARIO_KEYS = ("transmission.re", "transmission.community_rate")
NEGLIGIBLE = 1e-9


class Target(NamedTuple):
    """One number in a study, and what the study's keys allow it to be."""

    setting: Setting
    factor: float
    """What the parameter is multiplied by to give this number."""
    low: float
    high: float
    whole: bool

    @property
    def key(self) -> str:
        """Its dotted path, with each entry of a list by name."""
        return self.setting.path


@dataclass(frozen=True, eq=False)
class Parameter:
    keys: ParameterKeys
    targets: tuple[Target, ...]
    distribution: Distribution

    @property
    def name(self) -> str:
        return self.keys.label

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.distribution.quantile([0, 1])) > 0)

    @property
    def simulated(self) -> bool:
        """Whether it changes what happens, and not just what that is worth."""
        return not all(target.setting.is_price for target in self.targets)

    def draw(self, shares: Floats) -> Floats:
        """The values that uniform numbers between 0 and 1 stand for."""
        law = self.distribution
        return self._rounded(law.pick(shares) if isinstance(law, Rows) else law.quantile(shares))

    def sweep(self, steps: int) -> Floats:
        """Evenly spaced values across its range."""
        low, high = self.distribution.ends
        return self._rounded(np.linspace(low, high, steps))

    def changes(self, value: float) -> dict[str, Any]:
        """The changes to the study that give it this value."""
        changes: dict[str, Any] = {}
        for target in self.targets:
            number = value * target.factor
            changes[target.key] = math.floor(number + 0.5) if target.whole else number
        if self.keys.family == "titre":
            changes |= dict.fromkeys(self.keys.key)
        return changes

    def _rounded(self, values: Floats) -> Floats:
        return np.floor(values + 0.5) if _is_whole(self.keys, self.targets) else values


def make_parameters(
    study: Study,
    section: str,
    given: Sequence[ParameterKeys],
    *,
    table: Any = None,
    refuse: bool = False,
) -> tuple[Parameter, ...]:
    """The parameters of a section, each within the bounds of its settings.

    `table` has any columns of samples. With `refuse`, no distribution is truncated.
    """
    contents, fitted = as_contents(study), fitted_keys(study)
    contents.pop("sensitivity", None)
    probe = functools.partial(_probe, study, contents)
    parameters: list[Parameter] = []
    for keys in given:
        try:
            for key in keys.key:
                if not _is_an_input(setting_at(study, key), section):
                    raise ValueError(f"{key} is not an input of the model. Vary another setting.")
            if taken := overlap(study, keys.key, fitted):
                raise ValueError(f"the posterior already varies {taken}. Remove this parameter.")
            parts = (each for key in keys.key for each in _parts(contents, keys, key))
            targets = tuple(itertools.starmap(probe, parts))
            distribution: Distribution
            if table is not None and keys.column:
                distribution = Rows(table[keys.column].to_numpy(float))
                _check_rows(distribution.values, keys, targets)
            else:
                distribution = _within_bounds(keys, targets, refuse)
            parameters.append(Parameter(keys, targets, distribution))
            _refuse_overlap(parameters, study)
        except ValueError as error:
            place = f"{study.origin}: {section}.parameter.{keys.label}"
            raise InputError(f"{place}: {error}") from None
    return tuple(parameters)


def _is_an_input(setting: Setting, section: str) -> bool:
    """Whether a parameter of this command's section may stand for the setting."""
    if setting.steps[:1] == (section,):
        return setting.has(Role.OBSERVATION)
    # A word that is no key is left for validation, which names the nearest one.
    return bool(setting.bears_on & ~(Bears.METHOD | Bears.REPORT))


def _is_whole(keys: ParameterKeys, targets: tuple[Target, ...]) -> bool:
    return not keys.multiply and all(target.whole for target in targets)


def _bounds(targets: tuple[Target, ...]) -> tuple[float, float]:
    low, high = -math.inf, math.inf
    for target in targets:
        if target.factor:
            slack = 0.5 - 1e-6 if target.whole else 0
            ends = ((target.low - slack) / target.factor, (target.high + slack) / target.factor)
            low, high = max(low, min(ends)), min(high, max(ends))
    return low, high


def _allowed(targets: tuple[Target, ...]) -> str:
    ends = _bounds(targets)
    if all(target.whole and target.factor == 1 for target in targets):
        ends = (float(np.ceil(ends[0])), float(np.floor(ends[1])))
    return "{:.6g} to {:.6g}".format(*(round(end, 12) for end in ends))


def _within_bounds(keys: ParameterKeys, targets: tuple[Target, ...], refuse: bool) -> Distribution:
    try:
        found = make_distribution(keys, *_bounds(targets), whole=_is_whole(keys, targets))
    except (ValueError, OverflowError, ZeroDivisionError) as error:
        raise ValueError(f"{error}. Change the numbers or the distribution.") from None
    # With most of it outside, the likely cause is a slip of units, such as 80 for 0.8.
    if not found.cut <= 0.5 or (refuse and found.cut > NEGLIGIBLE):
        fix = "Check its units." if found.cut > 0.5 else 'Narrow it, or allow "truncate".'
        raise ValueError(
            f"{100 * found.cut:.3g}% of this distribution lies outside what the setting allows, "
            f"{_allowed(targets)}. {fix}"
        )
    return found


def _check_rows(values: Floats, keys: ParameterKeys, targets: tuple[Target, ...]) -> None:
    low, high = _bounds(targets)
    if (outside := (values < low) | (values > high)).any():
        raise ValueError(
            f"sample {outside.argmax() + 1} of column {keys.column!r} in samples_file is "
            f"{values[outside][0]:g}, and the setting allows {_allowed(targets)}. "
            "Correct or remove that row."
        )


def _refuse_overlap(parameters: list[Parameter], study: Study) -> None:
    def settings(parameter: Parameter) -> list[Setting]:
        named = [setting_at(study, key) for key in parameter.keys.key]
        return [*named, *(target.setting for target in parameter.targets)]

    *others, last = parameters
    for other in others:
        for taken in (each for each in settings(other) if each.meets(settings(last))):
            raise ValueError(f"{other.name!r} already varies {taken.path}. Keep one of the two.")


def _parts(contents: dict[str, Any], keys: ParameterKeys, key: str) -> list[tuple[str, float]]:
    """The key of each number that a parameter sets, and the factor that gives it."""
    if keys.family == "titre":
        return [(_titre_key(contents, key), 1.0)]
    own = _own_value(contents, key)
    owner, _, part = key.rpartition(".")
    if own is None and part.isdecimal() and _own_value(contents, owner) is None:
        raise ValueError(f"the study does not set {owner}. Set it, or vary the whole of it.")
    if key in SCENARIO_KEYS and not keys.multiply and len(own or ()) != 1:
        raise ValueError(f"the study must give {key} one value, as the base case. Set it.")
    if not keys.multiply:
        return [(key, 1.0)]
    if isinstance(own, list):
        if all(isinstance(each, list) and len(each) == 2 for each in own):  # A curve's points.
            own = {f"{i}.2": height for i, (_, height) in enumerate(own, 1)}
        else:
            own = dict(enumerate(own, 1))
    parts = {f"{key}.{k}": v for k, v in own.items()} if isinstance(own, dict) else {key: own}
    if not parts or not all(type(value) in (int, float) for value in parts.values()):
        raise ValueError(f"{key} has no numbers to multiply. Write them in the study itself.")
    return list(parts.items())


def _own_value(contents: dict[str, Any], key: str) -> Any:
    holder, place = locate(apply_changes(contents, ()), key)
    return holder.get(place) if isinstance(holder, dict) else holder[place]


def _titre_key(contents: dict[str, Any], key: str) -> str:
    owner, _, name = key.rpartition(".")
    is_efficacy = owner.startswith("strategy.") and name == "efficacy_infection"
    if "booster" in owner.split(".")[2:]:
        raise ValueError(
            "a booster follows its product's titres. Give vaccine.titre_quantile a uniform "
            "distribution."
        )
    if not is_efficacy or not (_own_value(contents, f"{owner}.fraction") or 1) < 1:
        raise ValueError(
            "a titre distribution is for a fractional dose. "
            'Give a key such as "strategy.quarter.efficacy_infection".'
        )
    curve = _own_value(contents, f"{owner}.dose_response") or contents["vaccine"]["dose_response"]
    if curve == "linear":
        raise ValueError('a linear dose_response has no titres. Use "khoury" or "coudeville".')
    return f"{owner}.titre_quantile"


def _probe(study: Study, contents: dict[str, Any], key: str, factor: float) -> Target:
    """Ask the study's own schema for a setting's bounds, so that they are stated in one place."""
    limits: dict[str, float] = {}
    kinds = set()
    for value in (-(10**30), 10**30, 0.123456789):
        try:
            type(study).model_validate(apply_changes(contents, {key: value}))
        except ValidationError as error:
            for problem in error.errors():
                if problem["input"] == value:
                    limits |= problem.get("ctx", {})
                    kinds.add(problem["type"])
    if "extra_forbidden" in kinds:
        try:
            change_study(study, {key: value})
        except InputError as error:
            raise ValueError(str(error).removeprefix(f"{study.origin}: ")) from None
    low = math.nextafter(limits["gt"], math.inf) if "gt" in limits else limits.get("ge", -math.inf)
    high = math.nextafter(limits["lt"], -math.inf) if "lt" in limits else limits.get("le", math.inf)
    return Target(setting_at(study, key), factor, low, high, "int_type" in kinds)
