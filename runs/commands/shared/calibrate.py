"""Calibrating the scenarios of a plan."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.calibration import OutOfReach, PartlyProtected, calibrate, measure_re
from abm.disease import Disease, EvolvingDisease, by_age, variants_of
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
    """Re with the immunity, vaccination and multipliers of day 0, if there are any."""
    transmission = dataclasses.replace(plan.scenarios[number].transmission, community_rate=rate)
    at_home, outside = np.minimum(transmission.daily_rates(1)[:, 0], MAX_RATE).tolist()
    measures = tuple(each for each in by_ages(transmission.measures) if each.first_day == 0)
    spared, partly = _protection_on_day_0(plan)
    is_usual = (at_home, outside) == (transmission.household_rate, rate) and not measures
    if is_usual and spared.min() == 1 and not partly:
        return {}
    found = measure_re(
        plan.population.network(), outside, disease=plan.disease, household_rate=at_home,
        seed=plan.seed, immune=tuple(1 - spared), measures=measures, estimator=plan.re_estimator,
        partly=partly,
    )  # fmt: skip
    return {"re_day_0": found.re}


def _protection_on_day_0(plan: Plan) -> tuple[NDArray[np.float64], tuple[PartlyProtected, ...]]:
    """The share of each age group who can be infected, and those of them who are less at risk."""
    ages = len(plan.population.age_groups)
    immune = by_age(plan.disease.initial_immune, ages, "initial_immune")
    groups = [(PartlyProtected(immune, _immunity_on_day_0(plan.disease)), False)]
    if plan.prior:
        covered = by_age(plan.prior.coverage, ages, "coverage")
        vaccinated = PartlyProtected(covered, *_efficacies_on_day_0(plan.prior))
        groups.append((vaccinated, plan.prior.dose.action == "all_or_nothing"))
    spared, partly = np.ones(ages), []
    for group, is_all_or_nothing in groups:
        if is_all_or_nothing or group.infection == 1:
            left = 1 - group.shares * group.infection
            spared *= left
            failed = group.shares * (1 - group.infection) / np.where(left > 0, left, 1)
            partly.append(group._replace(shares=failed, infection=0.0))
        else:
            partly.append(group)
    return spared, tuple(each for each in partly if each.shares.any() and any(each[1:]))


def _immunity_on_day_0(disease: Disease) -> float:
    """What an infection before day 0 is then worth against the first variant."""
    immunity = disease.immunity if isinstance(disease, EvolvingDisease) else None
    if immunity is None or immunity.initial_days_ago < immunity.full_days:
        return 1.0
    kept = cross_protection(variants_of(disease))[0, immunity.initial_variant]
    return float(by_day(immunity.infection, immunity.initial_days_ago + 1)[-1] * kept)


def _efficacies_on_day_0(prior: PriorVaccination) -> tuple[float, float, float]:
    """Those of the doses before day 0 against infection, symptoms and transmission."""
    since = [prior.days_ago + prior.interval, prior.days_ago][-prior.doses :]
    dose = dict(prior.dose.by_variant).get(0, prior.dose)
    taken = [(n, days) for n, days in enumerate(since) if days >= dose.days_to_effect]
    if not taken:
        return 0.0, 0.0, 0.0
    (n, days), knots = taken[-1], dict([(0, 1.0), *dose.waning])
    left = float(np.interp(days, list(knots), list(knots.values())))
    return (
        dose.efficacy_infection[n] * left,
        dose.efficacy_symptoms[n] * left,
        dose.efficacy_transmission[n] * left,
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
