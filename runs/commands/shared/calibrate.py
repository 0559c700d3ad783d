"""Calibrating the scenarios of a plan."""

import dataclasses
import functools
from typing import Any

import numpy as np

from abm.calibration import OutOfReach, calibrate, measure_re
from abm.disease import Disease, EvolvingDisease, variants_of
from abm.immunity import by_day, cross_protection
from abm.transmission import MAX_RATE, by_ages
from abm.vaccination.policy import PriorVaccination
from networks import Threads
from runs.base.errors import InputError
from runs.base.progress import progress
from runs.commands.shared.size import runs_at_once
from runs.compute.workers import Workers
from runs.study.plan import Plan

Rates = list[dict[str, Any]]
"""For each scenario, its community rate and how that was found, as manifest.json holds it."""


CALIBRATION = {
    "scenario": "Scenario",
    "community_rate": "Community rate (per contact and day)",
    "re": "Re measured, with no immunity",
    "standard_error": "Its standard error",
    "outbreaks": "Outbreaks followed",
    "re_day_0": "Re on day 0",
}
"""Their entries, with headings for people."""


def calibrate_plan(plan: Plan, workers: Workers, *, show: bool = False) -> Rates:
    """The community rate of each scenario."""
    rates: Rates = [
        {"scenario": scenario.name, "community_rate": scenario.transmission.community_rate}
        for scenario in plan.scenarios
    ]
    # The highest first: they take longest, and are the ones that may be out of reach.
    targets = [i for i, scenario in enumerate(plan.scenarios) if scenario.re]
    targets.sort(key=lambda i: -(plan.scenarios[i].re or 0))
    if targets:
        build_network(plan, workers, show=show)
    work = functools.partial(calibrate_scenario, plan)
    with progress("Calibrating", len(targets), show=show) as advance:
        for number, found in workers.map(work, targets, at_once=runs_at_once(plan)):
            if isinstance(found, str):
                raise InputError(f"{plan.origin}: transmission.re: {found}. Choose a value within.")
            rates[number] |= found
            advance(1)
    return rates


def calibrate_scenario(plan: Plan, number: int, threads: Threads) -> dict[str, Any] | str:
    """One scenario's calibration, or why there is none."""
    scenario = plan.scenarios[number]
    assert scenario.re
    try:
        found = calibrate(
            plan.population.network(threads),
            scenario.re,
            disease=plan.disease,
            household_rate=scenario.transmission.household_rate,
            seed=plan.seed,
            estimator=plan.re_estimator,
        )
    except OutOfReach as error:
        return str(error)
    return {
        "target_re": scenario.re,
        **found._asdict(),
        **on_day_0(plan, number, found.community_rate),
    }


def on_day_0(plan: Plan, number: int, rate: float) -> dict[str, float]:
    """Re with the immunity, vaccination and multipliers of day 0, if there are any.

    Protection that is partial counts as full protection for that share of people.
    """
    transmission = dataclasses.replace(plan.scenarios[number].transmission, community_rate=rate)
    at_home, outside = np.minimum(transmission.daily_rates(1)[:, 0], MAX_RATE).tolist()
    measures = tuple(each for each in by_ages(transmission.measures) if each.first_day == 0)
    spared = 1 - np.array(plan.disease.initial_immune) * _immunity_on_day_0(plan.disease)
    if plan.prior:
        spared = spared * (1 - np.array(plan.prior.coverage) * _efficacy_on_day_0(plan.prior))
    if (
        spared.min() == 1
        and (at_home, outside) == (transmission.household_rate, rate)
        and not measures
    ):
        return {}
    found = measure_re(
        plan.population.network(), outside, disease=plan.disease, household_rate=at_home,
        seed=plan.seed, immune=tuple(1 - spared), measures=measures, estimator=plan.re_estimator,
    )  # fmt: skip
    return {"re_day_0": found.re}


def _immunity_on_day_0(disease: Disease) -> float:
    """What an infection before day 0 is then worth against the first variant."""
    immunity = disease.immunity if isinstance(disease, EvolvingDisease) else None
    if immunity is None or immunity.initial_days_ago < immunity.full_days:
        return 1.0
    kept = cross_protection(variants_of(disease))[0, immunity.initial_variant]
    return float(by_day(immunity.infection, immunity.initial_days_ago + 1)[-1] * kept)


def _efficacy_on_day_0(prior: PriorVaccination) -> float:
    since = [prior.days_ago + prior.interval, prior.days_ago][-prior.doses :]
    dose = dict(prior.dose.by_variant).get(0, prior.dose)
    knots = dict([(0, 1.0), *dose.waning])
    taken = [(n, days) for n, days in enumerate(since) if days >= dose.days_to_effect]
    return next(
        (
            dose.efficacy_infection[n] * float(np.interp(days, list(knots), list(knots.values())))
            for n, days in reversed(taken)
        ),
        0.0,
    )


def build_network(plan: Plan, workers: Workers, *, show: bool = False) -> None:
    """Build the network on all local cores, before the pieces ask for it one at a time."""
    people = plan.population.people // plan.population.copies
    if workers.client is None and not plan.population.is_built:
        with (
            workers.threads(people) as threads,
            progress(f"Networks of {people:,} people", 1, show=show and people > 5e6) as advance,
        ):
            plan.population.network(threads)
            advance(1)


def build_for_rounds(plan: Plan, workers: Workers, *, show: bool = False) -> None:
    """The same, if rounds will run on it. With regions, it serves only calibration."""
    if not plan.regions:
        build_network(plan, workers, show=show)


def with_rates(plan: Plan, rates: Rates) -> Plan:
    """The plan with these community rates."""
    scenarios = tuple(
        scenario._replace(
            transmission=dataclasses.replace(
                scenario.transmission, community_rate=rate["community_rate"]
            )
        )
        for scenario, rate in zip(plan.scenarios, rates, strict=True)
    )
    return dataclasses.replace(plan, scenarios=scenarios)
