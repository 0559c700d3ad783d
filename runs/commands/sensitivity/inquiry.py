"""A sensitivity study apart from its simulations: its points, and its tables from their counts."""

import dataclasses
import functools
from typing import Any

import numpy as np

from economics.checks import Floats
from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import burden
from runs.base.cautions import Caution
from runs.base.errors import InputError, suggestion
from runs.base.progress import progress
from runs.commands.sensitivity.cautions import about_trials, at_their_ends, idle_parameters
from runs.commands.sensitivity.design import Design, make_designs
from runs.commands.sensitivity.evaluated import Evaluated, Timing, as_outcomes, values_of
from runs.commands.sensitivity.parameters import read_parameters
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.tabulate import analyse_sensitivity
from runs.commands.sensitivity.trials import observed, waits_on
from runs.commands.sensitivity.variants import Variant, Variants
from runs.commands.sensitivity.waiting import (
    open_share,
    programme_costs,
    unspent_share,
    waiting_plans,
)
from runs.commands.shared.cautions import study_cautions
from runs.commands.shared.studies import Study
from runs.compute.pieces import Arrays
from runs.study.parameters import SCENARIO_KEYS
from runs.study.sources import Memory, Sources


class Inquiry:
    """docs/sensitivity.md describes the arrays of the counts."""

    def __init__(self, study: Study, memory: Memory) -> None:
        assert study.sensitivity
        self.study, self.keys, self.memory = study, study.sensitivity, memory
        self.parameters = read_parameters(study)
        self.variants = Variants(study, self.parameters, memory)
        self.base = self.variants.base.plan
        self._comparator = self.variants.base.valuation.comparator
        self._check_strategies()
        self._sources = sources = Sources(study, memory)
        self._trials = (self.keys.trial or ()) if "probabilistic" in self.keys.chosen else ()
        self._waits_on = {t.name: waits_on(sources, t, self._comparator) for t in self._trials}
        self.waiting = waiting_plans(sources, self.base)

    @functools.cached_property
    def designs(self) -> dict[str, Design]:
        designs = make_designs(self.study, self.parameters)
        for trial in self._trials:
            with self._sources.blame(f"sensitivity.trial.{trial.name}"):
                observed(trial, self.parameters, designs["probabilistic"].values)
        return designs

    def points(self, *, show: bool) -> dict[str, list[Variant]]:
        """The study at each point of each design."""
        total = sum(len(design.values) for design in self.designs.values())
        with progress("Checking samples", total, show=show) as advance:
            return {m: self.variants.at(d.values, advance) for m, d in self.designs.items()}

    def needs(self, method: str) -> Floats:
        """All that a method's simulations depend on, by point: its rounds, then some parameters."""
        design, simulated = self.designs[method], [each.simulated for each in self.parameters]
        rounds = [(each.start, each.stop) for each in design.rounds]
        return np.hstack([rounds, design.values[:, simulated]])

    @property
    def scenarios(self) -> tuple[str, ...]:
        varied = {target.key for each in self.parameters if each.varies for target in each.targets}
        names = []
        for number, (name, _, _) in enumerate(self.base.scenarios, 1):
            keys = [k for key in SCENARIO_KEYS for k in (key, f"{key}.{number}")]
            names.append(f"{name} (varied)" if any(key in varied for key in keys) else name)
        return tuple(names)

    def results(self, counts: Arrays, record: dict[str, Any], *, show: bool) -> SensitivityResults:
        """Value what was simulated. `record` goes into the manifest."""
        evaluated = Evaluated(
            study=self.study,
            keys=self.keys,
            parameters=self.parameters,
            scenarios=self.scenarios,
            strategies=tuple(self.base.strategies),
            comparator=self._comparator,
            designs=self.designs,
            values={method: values_of(self._valued(counts, method)) for method in self.designs},
            timings=self._timings(counts),
        )
        results = analyse_sensitivity(evaluated, record, show=show)
        cautions = (*self._cautions(counts, record), *about_trials(evaluated, results.trials))
        return dataclasses.replace(results, cautions=cautions, counts=counts)

    def _timings(self, counts: Arrays) -> dict[str, Timing]:
        if not self._trials:
            return {}
        samples = self._valued(counts, "probabilistic")[: self.keys.samples]
        programme, (plan, valuation, _) = programme_costs(samples), self.variants.base

        def health_lost(name: str) -> Floats:
            outcomes = as_outcomes(plan, counts["totals"][counts[f"tasks_{name}"][0]])
            return burden(outcomes, valuation)[0].sum(axis=(2, 3))

        timings = {}
        for trial in self._trials:
            if trial.open_share is None:
                late, never = (f"waiting_{min(day, plan.days)}" for day in (trial.day, plan.days))
                health = open_share(*map(health_lost, ("base", late, never)))
                spending = unspent_share(self._pilot(counts), trial.day)
            else:
                health = spending = np.full(len(plan.scenarios), trial.open_share)
            timings[trial.name] = Timing(health, spending, programme, self._waits_on[trial.name])
        return timings

    def _valued(self, counts: Arrays, method: str) -> list[tuple[Variant, Floats]]:
        """Each of a method's points, with its totals."""
        points, tasks = self.variants.at(self.designs[method].values), counts[f"tasks_{method}"]
        return [(point, counts["totals"][task]) for point, task in zip(points, tasks, strict=True)]

    def _pilot(self, counts: Arrays) -> Outcomes:
        plan = self.base
        return Outcomes(
            scenarios=tuple(each.name for each in plan.scenarios),
            strategies=tuple(counts["pilot_strategies"].tolist()),
            age_groups=plan.population.age_groups,
            totals=counts["pilot_totals"],
            daily=counts["pilot_daily"],
            series=plan.series,
            later_years=plan.later_years,
        )

    def _cautions(self, counts: Arrays, record: dict[str, Any]) -> tuple[Caution, ...]:
        idle = idle_parameters(self.variants, self.parameters)
        rates, pilot = record["base_rates"], self._pilot(counts)
        ends = at_their_ends(self.parameters)
        return study_cautions(
            self.study, self.memory, rates, outcomes=pilot, idle_too=idle, variants=ends
        )

    def _check_strategies(self) -> None:
        names, focus = list(self.base.strategies), self.keys.strategy
        if len(names) < 2:
            raise InputError(
                f"{self.study.origin}: strategy: one strategy leaves nothing to decide. "
                "Add another."
            )
        del names[self._comparator]
        if focus is not None and focus not in names:
            raise InputError(
                f"{self.study.origin}: sensitivity.strategy: {focus!r} is not one of the "
                f"strategies besides the comparator. {suggestion(focus, names)}"
            )
