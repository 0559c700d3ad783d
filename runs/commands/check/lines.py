"""`dosewise check`: what a study was understood to mean, and what it will take to run."""

import dataclasses
from collections.abc import Iterator

import pandas as pd

from abm.vaccination.replay import Replay
from runs.base.cautions import Caution
from runs.base.words import share_of
from runs.commands.check import histories
from runs.commands.shared.calibrate import CALIBRATION, with_rates
from runs.commands.shared.cautions import study_cautions
from runs.commands.shared.estimate import estimate_of_run, measure_pace
from runs.commands.shared.pilot import pilot
from runs.commands.shared.registry import part
from runs.commands.shared.size import check_memory
from runs.compute.workers import Workers
from runs.study.assumptions import efficacy_table
from runs.study.dosing import BOOSTER, AnyPolicy, uses
from runs.study.drawn import check_draws
from runs.study.keys import Study
from runs.study.plan import Plan, Resolved, resolve
from runs.study.population import mean_supply
from runs.study.sources import Memory
from runs.study.valuation import NAMES


def check_study(study: Study, jobs: int | None) -> Iterator[str | pd.DataFrame]:
    """Lines and tables for the user, as they are found. Bad input raises InputError."""
    memory = Memory()
    resolved = resolve(study, memory)
    plan = resolved.plan
    check_draws(plan, study.rounds)
    yield "Tables:"
    yield from (f"  {note}" for note in resolved.notes if not isinstance(note, Caution))
    yield _population(study, resolved)
    yield _ages(resolved)
    yield _valuation(resolved)
    yield from _supplies(study, plan)
    yield from histories.settings(study)
    yield pd.DataFrame([_strategy(study, name, policy) for name, policy in plan.strategies.items()])
    if plan.supply or plan.prior:
        yield "Efficacy after one dose and after two, each among those who reach its step:"
        yield efficacy_table(study, plan.strategies, plan.prior)
    workers = Workers(jobs)
    for command in filter(lambda name: getattr(study, name), study.command_sections()):
        job = part(command, "job").make_job(study)
        yield job.describe()
        job.check_resources(workers)
    check_memory(plan, local=True)
    rates, pace = measure_pace(plan, workers)
    yield pd.DataFrame(rates).filter(list(CALIBRATION)).rename(columns=CALIBRATION)
    yield estimate_of_run(plan, workers, pace)
    outcomes = pilot(
        dataclasses.replace(with_rates(plan, rates), watch_protection=bool(plan.variants))
    )
    yield from histories.preview(study, outcomes)
    yield from study_cautions(study, memory, rates, outcomes=outcomes)
    yield "The study is valid."


def _population(study: Study, resolved: Resolved) -> str:
    plan = resolved.plan
    people = plan.simulated_people
    if plan.travel:
        kind = f"{len(plan.regions)} regions, joined by {plan.travel.share * 100:g}% of contacts"
    elif plan.regions:
        communities = sum(region.simulated for region in plan.regions)
        kind = f"{communities:,} communities in {len(plan.regions)} regions"
    elif plan.population.own:
        kind = "your own network"
    else:
        kind = f"{study.population.households:,} households"
    if plan.population.copies > 1:
        kind = f"{plan.population.copies:,} joined copies of {kind}"
    return (
        f"Population: {people:,} people in {kind}, with {plan.population.mean_degree:.2f} "
        f"community contacts each, who stand for {people * resolved.valuation.scale:,.0f}."
    )


def _ages(resolved: Resolved) -> pd.DataFrame:
    population, disease = resolved.plan.population, resolved.plan.disease
    valuation = resolved.valuation
    return pd.DataFrame(
        {
            "Ages": population.age_groups,
            "Share": population.age_shares,
            "Admission risk": disease.admission_risk,
            "Death risk": disease.death_risk,
            "Years lost per death": valuation.years_lost,
            f"Hospital cost ({valuation.currency})": valuation.hospital_cost,
            f"Willingness to pay ({valuation.currency})": valuation.wtp,
        }
    )


def _valuation(resolved: Resolved) -> str:
    valuation = resolved.valuation
    health, costs = (f"{100 * rate:g}%" for rate in valuation.discount_rates)
    later = f"Later years are discounted at {health} for health and {costs} for costs."
    if not any(valuation.discount_rates):
        later = "Later years are not discounted."
    whose = {"health_system": "the health system", "society": "society"}[valuation.perspective]
    return (
        f"Valuation: {NAMES[valuation.measure].effect}, and costs to {whose}"
        + f" at {valuation.price_year} prices" * bool(valuation.price_year)
        + f", against “{list(resolved.plan.strategies)[valuation.comparator]}”."
        + f" {later}" * bool(resolved.plan.later_years)
    )


def _supplies(study: Study, plan: Plan) -> Iterator[str]:
    for product, supply in zip(study.products, plan.supplies_of(None), strict=False):
        courses = supply.usable_doses(1, plan.days).sum() / 2 * mean_supply(plan.regions)
        share = f"{courses:.2%}" if courses >= 0.001 else share_of(courses)
        which = f" of {product.name}" * bool(study.product)
        if courses or not plan.variants:
            yield (
                f"Supply{which}: usable full-dose courses for {share} of people in {plan.days} "
                "days."
            )


def _strategy(study: Study, name: str, policy: AnyPolicy | None) -> dict[str, str]:
    doses, steps = [], []
    for dose, numbers in uses(policy):
        product = f" {study.products[dose.product].name}" * bool(study.product)
        drawn = f", which takes {dose.antigen:.3g}" * (dose.antigen != dose.fraction)
        doses.append(f"{dose.fraction:.4g}{product}" + " (booster)" * (numbers == BOOSTER) + drawn)
    if isinstance(policy, Replay):
        steps.append("as in its table")
    elif policy:
        steps += [f"from day {policy.first_day}"] * bool(policy.first_day)
        if any(policy.priority.uptake):
            courses = (dose for dose, numbers in uses(policy) if numbers != BOOSTER)
            intervals = dict.fromkeys(str(dose.interval or policy.interval) for dose in courses)
            interval = " or ".join(intervals) or policy.interval
            steps.append(policy.rollout + f", {interval} days" * (policy.rollout != "single"))
        for each in policy.boosters:
            times = f", {each.times} times" * (each.times > 1)
            steps.append(f"booster from day {each.first_day}, after {each.after_days} days{times}")
    return {"Strategy": name, "Doses": "; ".join(doses) or "none", "Rollout": "; ".join(steps)}
