"""The results of a search, as plain data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from runs.base.cautions import Caution
from runs.base.declarations import Role
from runs.base.paths import setting_in
from runs.commands.shared.studies import Study
from runs.study.grid import value_label
from runs.study.vaccine_keys import StrategyKeys


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SearchData:
    study: Study
    winners: pd.DataFrame
    confirmation: pd.DataFrame
    search: pd.DataFrame
    candidates: pd.DataFrame
    break_even: pd.DataFrame
    calibration: pd.DataFrame
    cautions: tuple[Caution, ...] = ()
    blocks: str
    """The winners as [[strategy]] blocks."""
    record: dict[str, Any]
    """The entries of the manifest: among them `objective`, `start` and `searched`."""


def settings_tried(optimum: SearchData) -> pd.DataFrame:
    """By candidate, the label of its value of each setting searched."""
    return optimum.candidates.set_index("strategy").iloc[:, :-2].map(value_label)


def assumptions_searched(study: Study) -> list[str]:
    """The settings searched that no one can choose: prices, and facts about vaccine or people.

    Among whole tables, such as boosters, those count that are all that sets two of them apart.
    """
    keys, found = dict(study)["optimize"], []
    for key, values in ((keys and keys.vary) or {}).items():
        within: list[str] = []
        choices = [_choice(key, value, within) for value in values]
        if _is_given(key):
            found.append(key)
        elif within and any(each in choices[:i] for i, each in enumerate(choices)):
            found += dict.fromkeys(within)
    return found


def _is_given(path: str) -> bool:
    return setting_in(StrategyKeys, {}, path).has(Role.GIVEN)


def _choice(path: str, value: Any, left_out: list[str]) -> Any:
    """A value without the parts that no one can choose, whose paths are added to `left_out`."""
    if isinstance(value, list | tuple):
        return [_choice(path, each, left_out) for each in value]
    if not isinstance(value, dict):
        return value
    parts = {f"{path}.{name}": each for name, each in value.items()}
    left_out += filter(_is_given, parts)
    return {key: _choice(key, each, left_out) for key, each in parts.items() if not _is_given(key)}
