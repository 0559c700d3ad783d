"""Telling whether two plans would simulate the same, without running either.

Every field of a plan counts as it stands, so a new one cannot be overlooked. The functions here
only leave out what they know to have no effect, such as a batch that comes after the horizon.
"""

import dataclasses
from typing import Any

import numpy as np

from abm.disease import Disease, EvolvingDisease
from abm.immunity import cross_protection, daily_tries
from abm.transmission import ContactMeasure
from abm.vaccination.lines import doses_of, offered_ages
from abm.vaccination.policy import Booster, Policy
from abm.vaccination.protection import Dose
from abm.vaccination.replay import Replay
from runs.compute.fingerprint import fingerprint
from runs.study.dosing import AnyPolicy
from runs.study.plan import Plan, Scenario
from runs.study.population import Population


def plan_digest(plan: Plan) -> str:
    """A digest that is equal for two plans of one process only if they simulate the same."""
    parts = _fields(plan)
    # These are labels, or are counted below with the strategies that use them.
    for name in ("origin", "variants", "posterior", "supply", "other_supplies", "terms", "disease"):
        del parts[name]
    parts |= {
        "population": _population(plan.population),
        "diseases": [_disease(each, plan) for each in plan.diseases or (plan.disease,)],
        "scenarios": [_scenario(each, plan) for each in plan.scenarios],
        "prior": plan.prior and dataclasses.replace(plan.prior, dose=_dose(plan.prior.dose)),
        "strategies": [strategy_digest(plan, name) for name in plan.strategies],
    }
    return fingerprint(parts)


def strategy_digest(plan: Plan, name: str) -> str:
    """The same for one strategy of a plan, with the supply that it draws on."""
    terms, policy = plan.terms_of(name), plan.strategies[name]
    terms = terms._replace(measures=_measures(terms.measures, plan))
    if not isinstance(policy, Policy):
        return fingerprint((terms, policy and plainest(policy)))
    policy = plainest(_as_offered(policy))
    assert isinstance(policy, Policy)
    drawn_on = {dose.product for dose in doses_of(policy)}
    supplies = [
        (each.usable_doses(1, plan.days), each.injections_per_day, each.wastage)
        for product, each in enumerate(plan.supplies_of(policy))
        if product in drawn_on
    ]
    return fingerprint((terms, _policy(policy, plan), supplies))


def plainest(policy: AnyPolicy) -> AnyPolicy:
    """The same policy without the settings that have nothing to act on."""
    if not isinstance(policy, Policy):
        if any(each.kind == "booster" for each in policy.given):
            return policy
        return Replay(given=policy.given, priority=policy.priority, interval=policy.interval)
    if len(policy.doses) == 1:
        unmixed: dict[str, Any] = {"early_dose": None, "early_share": 1.0, "switch_day": None}
        policy = dataclasses.replace(policy, dose_by_age=(), early_by_age=(), **unmixed)
    if policy.rollout == "single":
        policy = dataclasses.replace(policy, interval=Policy.interval, no_show=Policy.no_show)
    return policy


def _as_offered(policy: Policy) -> Policy:
    """The same policy without the doses of first courses that it offers to no one."""
    if not (ages := offered_ages(policy)):
        return policy
    own, early = (
        tuple((age, dose) for age, dose in each if age in ages)
        for each in (policy.dose_by_age, policy.early_by_age)
    )
    policy = dataclasses.replace(policy, dose_by_age=own, early_by_age=early)
    if ages - {age for age, _ in own}:
        return policy
    # Every age has its own dose, so any can stand for the usual one.
    usual = own[0][1]
    early_dose = policy.early_dose and usual
    return dataclasses.replace(policy, dose=usual, early_dose=early_dose, alternatives=())


def _fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields by name, without what it has cached."""
    return {each.name: getattr(record, each.name) for each in dataclasses.fields(record)}


def _population(people: Population) -> dict[str, Any]:
    is_drawn = people.demography or any(people.high_risk_share) or people.copies > 1
    # A user's network is read once and may be huge, so its identity stands for its contents.
    return _fields(people) | {
        "_built": None,
        "own": id(people.own),
        "seed": is_drawn and people.seed,
    }


def _disease(disease: Disease, plan: Plan) -> dict[str, Any]:
    # The relative risks of those at high risk count through the risks of the strata that exist.
    exists = np.ravel([(share < 1, share > 0) for share in disease.high_risk_share])
    risks = [each[exists] for each in disease.severity(len(plan.population.age_groups))]
    parts = _fields(disease) | {"high_risk_admission": risks, "high_risk_death": None}
    if hospital := disease.hospital:
        parts["hospital"] = (hospital.beds(1, plan.days + 1), hospital.death_factor)
    if isinstance(disease, EvolvingDisease):
        immunity, variants = disease.immunity, disease.variants
        if immunity and not any(disease.initial_immune):
            immunity = dataclasses.replace(immunity, initial_variant=0, initial_days_ago=1)
        described = [
            _fields(each) | {"imports": daily_tries(each, 10**9, plan.days), "escape": None}
            for each in variants
        ]
        parts["immunity"] = immunity
        parts["variants"] = (described, immunity and cross_protection(variants))
    return parts


def _scenario(scenario: Scenario, plan: Plan) -> tuple[Any, ...]:
    transmission = scenario.transmission
    calibrated = scenario.re and (scenario.re, transmission.household_rate)
    if scenario.re:  # The community rate is 0 until it is calibrated.
        transmission = dataclasses.replace(transmission, community_rate=1.0)
    ceiling = transmission.measure_ceiling
    if ceiling == 1 and not any(each.measures for each in plan.terms.values()):
        ceiling = None
    rates = transmission.daily_rates(plan.days)
    return calibrated, rates, _measures(transmission.measures, plan), ceiling


def _measures(measures: tuple[ContactMeasure, ...], plan: Plan) -> Any:
    acting = [each for each in measures if each.factor != 1 and each.first_day < plan.days]
    return [(each.factors(plan.days), each.ages, each.with_ages) for each in acting]


def _dose(dose: Dose) -> Dose:
    against_variants = [each for _, each in dose.by_variant]
    if any(
        any(each.efficacy_admission + each.efficacy_death) for each in (dose, *against_variants)
    ):
        return dose
    return dataclasses.replace(dose, severe_waning=None)


def _policy(policy: Any, plan: Plan) -> dict[str, Any]:
    priority = policy.priority
    tiers = priority.tier_by_stratum(len(plan.population.age_groups))
    # A tier that holds no one does not move the others.
    order = np.where(tiers < len(priority.tiers), np.unique(tiers, return_inverse=True)[1], -1)
    shares = [(day, each) for day, each in priority.shares if day < plan.days]
    # Boosters are had in turn, so one that never opens still holds up those after it.
    opening = [number for number, each in enumerate(policy.boosters, 1) if _opens(each, plan)]
    return _fields(policy) | {
        "dose": _dose(policy.dose),
        "early_dose": policy.early_dose and _dose(policy.early_dose),
        "dose_by_age": [(age, _dose(dose)) for age, dose in policy.dose_by_age],
        "early_by_age": [(age, _dose(dose)) for age, dose in policy.early_by_age],
        "boosters": policy.boosters[: max(opening, default=0)],
        "priority": (order, priority.uptake, shares),
        "supply": None,
    }


def _opens(booster: Booster, plan: Plan) -> bool:
    """Whether anyone can be due for a booster within the horizon."""
    days_ago = plan.prior.days_ago if plan.prior else 0
    return max(booster.first_day, booster.after_days - days_ago) < plan.days
