"""From [grid] to a strategy for each combination of values."""

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.base.settings import apply_changes, as_list, validate
from runs.study.keys import Study
from runs.study.reading import as_contents
from runs.study.vaccine_keys import StrategyKeys, VaccineKeys
from runs.study.values import MAX_STRATEGIES, VariedFile


def setting_label(key: str) -> str:
    """Such as "efficacy against infection, dose 2" for `efficacy_infection.2`."""
    if key.startswith("booster."):
        return f"booster {setting_label(key.removeprefix('booster.'))}"
    name, _, part = key.partition(".")
    words = name.replace("efficacy_", "efficacy against ").replace("_", " ")
    return f"{words}, {'dose ' * name.startswith('efficacy')}{part}" if part else words


def value_label(value: Any) -> str:
    """A setting's value in a few characters."""
    if isinstance(value, list | tuple):
        in_turn = any(isinstance(each, str) for each in value)
        return (" > " if in_turn else "/").join(map(value_label, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def vary_strategy(
    study: Study, keys: Mapping[str, Any], changes: Mapping[str, Any], *, origin: str
) -> StrategyKeys:
    """A strategy from these keys with some changed. A part of a list starts from its product."""
    start = dict(keys)
    first = as_list(changes.get("product", start.get("product")))[:1]
    product = next((each for each in study.products if each.name in first), study.vaccine)
    for name in {key.partition(".")[0] for key in changes if "." in key}:
        if name not in start and name in VaccineKeys.model_fields:
            owner = product if name in type(product).model_fields else study.vaccine
            start[name] = as_contents(owner).get(name, {})
    paths = {k: v.file for k, v in changes.items() if k.endswith(".file") and type(v) is VariedFile}
    try:
        changed = apply_changes(start, {**changes, **paths})
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return validate(StrategyKeys, changed, origin=origin, folder=Path())


def grid_cells(study: Study) -> dict[str, tuple[int, ...]]:
    """The name of each of the grid's strategies, and its place along each varied setting."""
    if study.grid is None:
        return {}
    vary = study.grid.vary
    count = math.prod(map(len, vary.values()))
    if count + len(study.strategy) > MAX_STRATEGIES:
        raise InputError(
            f"{study.origin}: grid.vary: this makes {count:,} strategies, and a study may have "
            f"{MAX_STRATEGIES:,}. Use fewer values."
        )
    efficacies = [key for key in vary if key.startswith("efficacy")]
    words = ["efficacy" if [key] == efficacies else setting_label(key) for key in vary]
    cells: dict[str, tuple[int, ...]] = {}
    for places in itertools.product(*(range(len(values)) for values in vary.values())):
        parts = zip(words, vary.values(), places, strict=True)
        name = ", ".join(f"{word} {value_label(values[i])}" for word, values, i in parts)
        if name in cells or any(name == strategy.name for strategy in study.strategy):
            raise InputError(
                f"{study.origin}: grid.vary: two strategies would be called {name!r}. "
                "Remove the repeated value."
            )
        cells[name] = places
    return cells


def all_strategies(study: Study) -> tuple[StrategyKeys, ...]:
    """The strategies that are written out, then those of the grid."""
    if study.grid is None:
        return study.strategy
    fixed, vary = as_contents(study.grid), study.grid.vary
    del fixed["vary"]
    made = []
    for name, places in grid_cells(study).items():
        changes = {key: values[i] for (key, values), i in zip(vary.items(), places, strict=True)}
        origin = f"{study.origin}: grid"
        made.append(vary_strategy(study, fixed | {"name": name}, changes, origin=origin))
    return (*study.strategy, *made)
