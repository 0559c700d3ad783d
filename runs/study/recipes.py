"""Strategies that a command makes from one of the study's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from runs.study.doses import Weakening
from runs.study.grid import all_strategies, vary_strategy
from runs.study.keys import Study
from runs.study.reading import as_contents
from runs.study.vaccine_keys import StrategyKeys


@dataclass(frozen=True)
class Recipe:
    """How to make a strategy. Each draw of a posterior follows it with that draw's own values.

    Attributes:
        source: The name of the study's strategy that it starts from.
        without: The keys of that strategy that it leaves out.
        changes: The values that it then sets, by dotted key.
        weakening: The share of their efficacy that its fractional doses keep, for a break-even.
    """

    source: str
    without: tuple[str, ...] = ()
    changes: Mapping[str, Any] = field(default_factory=dict)
    weakening: Weakening | None = None

    def with_changes(self, changes: Mapping[str, Any]) -> "Recipe":
        """The same recipe, which sets these values too."""
        return replace(self, changes={**self.changes, **changes})

    def applied_to(self, source: StrategyKeys, study: Study, origin: str = "") -> StrategyKeys:
        """The strategy that it makes of `source`. Any error names `origin`, or else the study."""
        if not (self.without or self.changes):
            return source
        kept = {key: value for key, value in as_contents(source).items() if key not in self.without}
        return vary_strategy(study, kept, self.changes, origin=origin or study.origin)


def strategies_from(study: Study, recipes: Mapping[str, Recipe]) -> dict[str, StrategyKeys]:
    """The strategy that each recipe makes in this study."""
    own = {each.name: each for each in all_strategies(study)}
    return {name: each.applied_to(own[each.source], study) for name, each in recipes.items()}
