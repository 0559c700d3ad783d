"""What every strategy was worth at every point of the designs."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from economics import net_monetary_benefit
from economics.checks import Floats
from runs.commands.sensitivity.design import Design
from runs.commands.sensitivity.keys import SensitivityKeys
from runs.commands.sensitivity.parameters import Parameter
from runs.commands.shared.studies import Study


class Values(NamedTuple):
    """Costs and effects against the comparator, by scenario, point and strategy."""

    cost: Floats
    effect: Floats
    wtp: Floats
    """By point."""
    weighted: bool
    """Whether effects have different weights by age."""

    @property
    def nmb(self) -> Floats:
        return net_monetary_benefit(cost=self.cost, effect=self.effect, wtp=self.wtp[:, None])


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluated:
    study: Study
    keys: SensitivityKeys
    parameters: tuple[Parameter, ...]
    scenarios: tuple[str, ...]
    strategies: tuple[str, ...]
    comparator: int = 0
    designs: dict[str, Design]
    values: dict[str, Values]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.parameters]

    @functools.cached_property
    def focus(self) -> list[int]:
        """By scenario, the strategy to explain: the user's, or the base case's best challenger."""
        if self.keys.strategy:
            return [self.strategies.index(self.keys.strategy)] * len(self.scenarios)
        nmb = self.values["base"].nmb[:, 0].copy()
        nmb[:, self.comparator] = -np.inf
        return nmb.argmax(axis=1).tolist()

    def outcomes(self, method: str) -> Iterator[tuple[dict[str, str], Floats]]:
        """By point, that strategy's NMB and its lead over the best other, each with its labels."""
        for name, focus, nmb in zip(
            self.scenarios, self.focus, self.values[method].nmb, strict=True
        ):
            labels = {"scenario": name, "strategy": self.strategies[focus]}
            yield labels | {"outcome": "nmb"}, nmb[:, focus]
            yield labels | {"outcome": "lead"}, lead(nmb, focus)


def lead(nmb: Floats, strategy: int) -> Floats:
    """How far a strategy is ahead of the best of the others, which lie on the last axis."""
    return nmb[..., strategy] - np.delete(nmb, strategy, axis=-1).max(axis=-1)
