"""A study at each point of a design, validated and resolved."""

import math
from collections.abc import Callable
from typing import NamedTuple

from economics.checks import Floats
from networks import Network, Threads
from runs.analysis import Valuation
from runs.base.errors import InputError
from runs.commands.shared.studies import Study
from runs.study.parameters import Parameter
from runs.study.plan import Plan, refuse_other_groups, resolve
from runs.study.population import Population
from runs.study.reading import change_study
from runs.study.sources import Memory


class Variant(NamedTuple):
    plan: Plan
    """Variants that differ in valuation alone hold the same object."""
    valuation: Valuation
    values: tuple[float | None, ...]


class Variants:
    """Makes the variants of one study, each once, and reads no table twice."""

    def __init__(self, study: Study, parameters: tuple[Parameter, ...], memory: Memory) -> None:
        # Validating these sections again would be most of the cost of a variant.
        self._study = change_study(study, dict.fromkeys(study.command_sections()))
        self._parameters, self._memory = parameters, memory
        self._simulated = [i for i, each in enumerate(parameters) if each.simulated]
        self._made: dict[tuple[float | None, ...], Variant] = {}
        self._plans: dict[tuple[float | None, ...], Plan] = {}
        self.base = self._at((None,) * len(parameters))

    @property
    def plans(self) -> list[Plan]:
        """The different plans of the variants that have been made so far."""
        return list(self._plans.values())

    def at(self, points: Floats, advance: Callable[[int], None] = lambda _: None) -> list[Variant]:
        found = []
        for row in points.tolist():
            found.append(self._at(tuple(None if math.isnan(value) else value for value in row)))
            advance(1)
        return found

    def study_at(self, values: tuple[float | None, ...]) -> Study:
        """The study with each parameter at its value, or left as written if that is None."""
        changes: dict[str, object] = {}
        for parameter, value in zip(self._parameters, values, strict=True):
            changes |= {} if value is None else parameter.changes(value)
        return change_study(self._study, changes)

    def where(self, values: tuple[float | None, ...]) -> str:
        """A point in words, for a message."""
        pairs = zip(self._parameters, values, strict=True)
        given = [f"{each.name} = {value:.6g}" for each, value in pairs if value is not None]
        return f"with {', '.join(given)}" if given else "in the base case"

    def _at(self, values: tuple[float | None, ...]) -> Variant:
        if values not in self._made:
            try:
                plan, valuation, _ = resolve(self.study_at(values), self._memory)
                if self._made:  # The base case is made first.
                    refuse_other_groups(self.base.plan, plan.population)
            except InputError as error:
                raise InputError(
                    f"{error}\nThis is {self.where(values)}. Check the keys and ranges of "
                    "[[sensitivity.parameter]]: every combination must be a valid study."
                ) from None
            plan = self._plans.setdefault(tuple(values[i] for i in self._simulated), plan)
            self._made[values] = Variant(plan, valuation, values)
        return self._made[values]


def network_of(population: Population, base: Population, threads: Threads) -> Network:
    """Only the base case's network is kept: there may be another for every sample."""
    return population.network(threads) if population is base else population.build(threads)
