"""A sensitivity study apart from its simulations: its points, and its tables from their counts."""

import dataclasses
import functools
from typing import Any

import numpy as np

from economics.checks import Floats
from runs.analysis.outcomes import Outcomes
from runs.analysis.what_if import cases_of
from runs.base.cautions import Caution
from runs.base.errors import InputError, suggestion
from runs.base.progress import progress
from runs.commands.sensitivity.cautions import about_trials, idle_in
from runs.commands.sensitivity.design import Design, make_designs
from runs.commands.sensitivity.evaluated import Evaluated, Timing, values_of
from runs.commands.sensitivity.parameters import read_parameters
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.tabulate import analyse_sensitivity
from runs.commands.sensitivity.trials import observed, waits_on
from runs.commands.sensitivity.variants import Variant, Variants
from runs.commands.sensitivity.waiting import (
    NEVER,
    can_wait,
    days_waited,
    health_lost,
    open_share,
    programme_costs,
    started_from,
    switching_plans,
)
from runs.commands.shared.cautions import study_cautions
from runs.commands.shared.studies import Study
from runs.compute.pieces import Arrays
from runs.study.grid import all_strategies
from runs.study.idle import at_their_ends
from runs.study.parameters import SCENARIO_KEYS
from runs.study.plan import Plan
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
        self._sources = Sources(study, memory)
        self._trials = (self.keys.trial or ()) if "probabilistic" in self.keys.chosen else ()
        for trial in self._trials:
            waits_on(self._sources, trial, self._comparator)  # This refuses an unknown name.

    @functools.cached_property
    def designs(self) -> dict[str, Design]:
        designs = make_designs(self.study, self.parameters)
        for trial in self._trials:
            with self._sources.blame(f"sensitivity.trial.{trial.name}"):
                observed(trial, self.parameters, designs["probabilistic"].values)
        return designs

    @functools.cached_property
    def switching(self) -> dict[str, dict[int, Plan]]:
        """The plans that give full doses until a trial's day, by that day and by sample.

        The samples are those that are run twice: first their own places in the probabilistic
        design, and then those of their repeats.
        """
        if not (days := days_waited(self.keys)):
            return {}
        if not any(map(can_wait, all_strategies(self._sample(0).study))):
            raise self._sources.error(
                f"sensitivity.trial.{next(t.name for t in self._trials if t.open_share is None)}",
                "no strategy gives one fractional course throughout, so the part of the decision "
                "that is still open on its `day` cannot be simulated. Give it as open_share, from "
                "0 to 1.",
            )
        made: dict[Plan, dict[str, Plan]] = {}
        found: dict[str, dict[int, Plan]] = {}
        for place in self._run_twice():
            plan = self.variants.at(self.designs["probabilistic"].values[[place]])[0].plan
            if plan not in made:
                made[plan] = switching_plans(self._sample(place), plan, days)
            for day, each in made[plan].items():
                found.setdefault(day, {})[place] = each
        return found

    def _run_twice(self) -> list[int]:
        repeats = range(self.keys.samples, len(self.designs["probabilistic"].values))
        return [*range(len(repeats)), *repeats]

    def _sample(self, place: int) -> Sources:
        values = tuple(self.designs["probabilistic"].values[place].tolist())
        return Sources(self.variants.study_at(values), self.memory.unheard())

    def has_shares(self, counts: Arrays, day: int) -> bool:
        """Whether the counts tell how much of the decision is open on this day."""
        names = (f"tasks_switch_{day}", f"tasks_waiting_{min(day, self.base.days)}")
        return any(name in counts for name in names)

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
            cases=cases_of(self.study),
        )
        results = analyse_sensitivity(evaluated, record, show=show)
        cautions = (*self._cautions(counts, record), *about_trials(evaluated, results.trials))
        if "probabilistic" in self.designs:
            samples = self.variants.at(self.designs["probabilistic"].values[: self.keys.samples])
            people = [plan.simulated_people * valuation.scale for plan, valuation, _ in samples]
            counts = {**counts, "represented": np.array(people)}
        return dataclasses.replace(results, cautions=cautions, counts=counts)

    def _timings(self, counts: Arrays) -> dict[str, Timing]:
        if not self._trials:
            return {}
        samples = self._valued(counts, "probabilistic")
        programme, timings = programme_costs(samples[: self.keys.samples]), {}
        for trial in self._trials:
            error = None
            if trial.open_share is not None:
                health = spending = np.full(len(self.base.scenarios), trial.open_share)
            elif f"tasks_switch_{trial.day}" in counts:
                health, error, spending = self._shares(counts, samples, trial.day)
            else:
                health, error, spending = self._shares_in_the_base_case(counts, trial.day)
            meanwhile = waits_on(self._sample(0), trial, self._comparator)
            timings[trial.name] = Timing(health, spending, programme, meanwhile, error)
        return timings

    def _shares(
        self, counts: Arrays, samples: list[tuple[Variant, Floats]], day: int
    ) -> tuple[Floats, Floats, Floats]:
        """By scenario: the open share of health, its standard error, and the unspent share."""
        places, tasks = self._run_twice(), counts["tasks_probabilistic"]
        points = [samples[place][0] for place in places]
        at_once, late, never = (
            health_lost(zip(points, counts["totals"][each], strict=True))
            for each in (tasks[places], *(counts[f"tasks_switch_{d}"] for d in (day, NEVER)))
        )
        # Samples that differ only in prices share their runs, which must each count once.
        different = np.unique(tasks[places[: len(places) // 2]], return_index=True)[1]
        whole, part = (
            (each - never).reshape(len(each), 2, -1, each.shape[-1])[:, :, different]
            for each in (at_once, late)
        )
        later, ever = (counts[f"started_{d}"][tasks].sum(axis=0) for d in (day, 0))
        return *open_share(whole, part), later / np.maximum(ever, 1e-9)

    def _shares_in_the_base_case(self, counts: Arrays, day: int) -> tuple[Floats, Floats, Floats]:
        """The same from a folder of version 1.1, which simulated the switch nowhere else."""
        names = ("base", f"waiting_{min(day, self.base.days)}", f"waiting_{self.base.days}")
        at_once, late, never = (
            health_lost([(self.variants.base, counts["totals"][counts[f"tasks_{name}"][0]])])
            for name in names
        )
        share, _ = open_share((at_once - never)[:, None], (late - never)[:, None])
        later, ever = started_from(self.base, counts["pilot_daily"][..., 0], (day, 0)).T
        return share, share * np.nan, later / np.maximum(ever, 1e-9)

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
        idle = idle_in(self.study, self.memory, self.parameters)
        rates, pilot = record["base_rates"], self._pilot(counts)
        ends = at_their_ends(self.parameters)
        return study_cautions(
            self.study,
            self.memory,
            rates,
            outcomes=pilot,
            idle_too=idle,
            variants=ends,
            plans=self.variants.plans,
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
