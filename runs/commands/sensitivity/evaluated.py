"""What every strategy was worth at every point of the designs."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from economics import age_weights, net_monetary_benefit
from economics.checks import Floats
from runs.analysis.cases import Cases
from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import added, averted, burden, weighted_effect
from runs.commands.sensitivity.design import Design
from runs.commands.sensitivity.keys import SensitivityKeys
from runs.commands.sensitivity.variants import Variant
from runs.commands.shared.studies import Study
from runs.study.parameters import Parameter
from runs.study.plan import Plan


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


class Timing(NamedTuple):
    """The part of the decision that is still open when a trial's result comes."""

    health: Floats
    spending: Floats
    """By scenario, the shares of health and care, and of the costs of vaccination."""
    programme: Floats
    """Those costs against the comparator, by scenario, sample and strategy."""
    waits_on: int
    """The strategy that a campaign follows while it waits."""
    health_error: Floats | None = None
    """The standard error of `health`. It is NaN if that share is of the base case alone."""

    def still_open(self, scenario: int, nmb: Floats) -> Floats:
        """That part of a scenario's NMB, by sample and strategy."""
        spent, health = self.programme[scenario], np.clip(self.health[scenario], 0, 1)
        return health * (nmb + spent) - self.spending[scenario] * spent


def as_outcomes(plan: Plan, totals: Floats) -> Outcomes:
    """Mean totals as one round. Costs and effects are linear in them."""
    return Outcomes(
        scenarios=tuple(each.name for each in plan.scenarios),
        strategies=tuple(plan.strategies),
        age_groups=plan.population.age_groups,
        totals=totals[:, :, None, :, : plan.measures],
        daily=np.empty(0),
        later_years=plan.later_years,
    )


def values_of(points: Iterable[tuple[Variant, Floats]]) -> Values:
    """From each point and its mean totals."""
    costs, effects, wtps, weighted = [], [], [], False
    for (plan, valuation, _), totals in points:
        loss, cost = burden(as_outcomes(plan, totals), valuation)
        wtp, effect = weighted_effect(averted(loss, valuation), valuation)
        costs.append(added(cost, valuation)[..., 0])
        effects.append(effect[..., 0])
        wtps.append(wtp)
        weighted = weighted or bool((age_weights(valuation.wtp)[1] != 1).any())
    return Values(np.stack(costs, axis=1), np.stack(effects, axis=1), np.array(wtps), weighted)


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
    timings: dict[str, Timing] = field(default_factory=dict)
    """By trial."""
    cases: Cases | None = None

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.parameters]

    def among(self, names: Sequence[str]) -> "Evaluated":
        """The same for the strategies of one case. Values stay against the study's comparator.

        A strategy that a key names stands for the one that makes its choice in this case.
        """
        if self.cases is None:
            return self
        kept = [self.strategies.index(name) for name in names]
        place = {name: i for each in self.cases.values() for i, name in enumerate(each)}
        explained = self.keys.strategy and names[place[self.keys.strategy]]
        values = {
            method: each._replace(cost=each.cost[..., kept], effect=each.effect[..., kept])
            for method, each in self.values.items()
        }
        timings = {
            trial: each._replace(
                programme=each.programme[..., kept], waits_on=place[self.strategies[each.waits_on]]
            )
            for trial, each in self.timings.items()
        }
        return dataclasses.replace(
            self,
            keys=self.keys.model_copy(update={"strategy": explained}),
            strategies=tuple(names),
            comparator=place[self.strategies[self.comparator]],
            values=values,
            timings=timings,
            cases=None,
        )

    @property
    def expected_nmb(self) -> Floats:
        """By scenario and strategy: the mean over the samples or, without any, the base case's."""
        values = self.values["probabilistic" if "probabilistic" in self.values else "base"]
        return values.nmb[:, : self.keys.samples].mean(axis=1)

    @functools.cached_property
    def focus(self) -> list[int]:
        """By scenario, the strategy to explain: the user's, or else the one that is recommended.

        The comparator gains nothing on itself, so where it is best the runner-up is explained.
        """
        if self.keys.strategy:
            return [self.strategies.index(self.keys.strategy)] * len(self.scenarios)
        nmb = self.expected_nmb
        if not nmb[:, self.comparator].any():  # In a case, it may be another case's strategy.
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
