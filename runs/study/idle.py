"""Finding the settings that change nothing, by resolving the study without each."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.disease import EvolvingDisease
from abm.immunity import cross_protection, daily_tries
from abm.transmission import ContactMeasure
from abm.vaccination.policy import Policy
from abm.vaccination.protection import Dose
from abm.vaccination.replay import Replay
from runs.base.errors import InputError
from runs.compute.fingerprint import fingerprint
from runs.study.disease_keys import HospitalKeys
from runs.study.dosing import AnyPolicy, SuppliedPolicy, resolve_policy, uses
from runs.study.grid import grid_cells, vary_strategy
from runs.study.history_keys import ImmunityKeys, VariantKeys
from runs.study.keys import Study
from runs.study.plan import Plan, resolve
from runs.study.posterior import fitted_keys, overlap
from runs.study.reading import as_contents, change_study, default_contents
from runs.study.sources import Memory, Sources
from runs.study.terms import BY_POPULATION, Terms, resolve_terms
from runs.study.vaccine_keys import STRATEGY_PRICES, ProductKeys

SECTIONS = (
    "population",
    "disease",
    "hospital",
    "transmission",
    "supply",
    "vaccine",
    "product",
    "immunity",
    "variant",
    "strategy",
)
_GENERATED = (
    "households",
    "household_sizes",
    "contacts",
    "adult_age",
    "seed",
    "degree_variance_ratio",
)
_LISTS = (
    "batches",
    "disruptions",
    "multiplier",
    "community_multiplier",
    "community_trend",
    "priority",
    "shares",
    "imports",
    "measures",
)
"""Each entry of these is tried by itself."""
_SPELLED_MANY_WAYS = (
    "re",
    "community_rate",
    "admission_risk",
    "death_risk",
    "symptomatic_share",
    "beds_per_thousand",
    "priority",
    "uptake",
    "name",
    "efficacies",
    "dose_price",
)
_MOST_ENTRIES = 20
_MOST_STRATEGIES = 50


def plainest(policy: AnyPolicy) -> AnyPolicy:
    """The same policy without the settings that have nothing to act on."""
    if not isinstance(policy, Policy):
        if any(each.kind == "booster" for each in policy.given):
            return policy
        return Replay(given=policy.given, priority=policy.priority, interval=policy.interval)
    if len(policy.doses) == 1:
        policy = dataclasses.replace(
            policy, dose_by_age=(), early_dose=None, early_share=1.0, switch_day=None
        )
    if policy.rollout == "single":
        policy = dataclasses.replace(policy, interval=Policy.interval, no_show=Policy.no_show)
    return policy


def what_happens(plan: Plan) -> str:
    """A digest that is equal for two plans if they simulate the same."""
    ages, population = len(plan.population.age_groups), plan.population
    replayed = [isinstance(p, Replay | SuppliedPolicy) for p in plan.strategies.values() if p]
    supply = None if replayed and all(replayed) else plan.supply
    disease = {k: v for k, v in vars(plan.disease).items() if not k.startswith("high_risk")}
    exists = np.ravel([(share < 1, share > 0) for share in plan.disease.high_risk_share])
    hospital = plan.disease.hospital
    disease["hospital"] = hospital and (hospital.beds(1, plan.days + 1), hospital.death_factor)
    people = [each.demography for each in plan.regions or (population,)]
    if isinstance(plan.disease, EvolvingDisease):
        immunity, variants = plan.disease.immunity, plan.disease.variants
        if immunity and not any(plan.disease.initial_immune):
            immunity = dataclasses.replace(immunity, initial_variant=0, initial_days_ago=1)
        tries = [daily_tries(each, 10**9, plan.days) for each in variants]
        factors = [(each.transmissibility, each.severity) for each in variants]
        disease |= {
            "immunity": immunity,
            "variants": (tries, factors, immunity and cross_protection(variants)),
        }
    parts = (
        [_numbers(*vars(each).values()) if each else None for each in people],
        (population.people, population.seed if population.demography or exists[1::2].any() else 0),
        (disease, _numbers(exists, *(each[exists] for each in plan.disease.severity(ages)))),
        plan.disease.high_risk_share,
        [
            (
                each.re,
                _measures(each.transmission.measures, plan),
                _numbers(
                    each.transmission.daily_rates(plan.days)[0],
                    _community(each.transmission, plan.days),
                ),
            )
            for each in plan.scenarios
        ],
        supply and _numbers(*vars(supply).values()),
        plan.prior and dataclasses.replace(plan.prior, dose=_dose(plan.prior.dose)),
        [_strategy(each, plan.terms_of(name), plan) for name, each in plan.strategies.items()],
        [each.initial_exposed for each in plan.diseases],
        (plan.days, plan.seed, plan.other_supplies),
    )
    return fingerprint(parts)


def _numbers(*values: Any) -> list[Any]:
    return [np.asarray(each).tolist() for each in values]


def _community(transmission: Any, days: int) -> Any:
    rate = transmission.community_rate or 1.0  # Before calibration it is 0.
    return dataclasses.replace(transmission, community_rate=rate).daily_rates(days)[1]


def _dose(dose: Dose) -> Dose:
    severe = any(dose.efficacy_admission + dose.efficacy_death)
    return dose if severe else dataclasses.replace(dose, severe_waning=None)


def _measures(measures: tuple[ContactMeasure, ...], plan: Plan) -> list[Any]:
    acting = [each for each in measures if each.factor != 1 and each.first_day < plan.days]
    return [(each.factors(plan.days), each.ages, each.with_ages) for each in acting]


def _strategy(policy: AnyPolicy | None, terms: Terms, plan: Plan) -> tuple[str, str]:
    measures = _measures(terms.measures, plan)
    return _policy(policy, plan), fingerprint((measures, terms[1:]))


def _policy(given: AnyPolicy | None, plan: Plan) -> str:
    policy = given and plainest(given)
    if not isinstance(policy, Policy):
        return fingerprint(policy)
    ages, ago = len(plan.population.age_groups), plan.prior.days_ago if plan.prior else 0
    priority, tiers = policy.priority, policy.priority.tier_by_stratum(ages)
    order = np.where(tiers < len(priority.tiers), np.unique(tiers, return_inverse=True)[1], -1)
    parts = vars(policy) | {
        "dose": None,
        "early_dose": policy.early_dose and _dose(policy.early_dose),
        "dose_by_age": [(age, _dose(dose)) for age, dose in policy.dose_by_age],
        "boosters": [
            b for b in policy.boosters if max(b.first_day, b.after_days - ago) < plan.days
        ],
        "doses": [_dose(dose) for dose in policy.doses],
        "priority": (
            order.tolist(),
            priority.uptake,
            [s for s in priority.shares if s[0] < plan.days],
        ),
    }
    return fingerprint(sorted(parts.items()))


def idle_settings(
    study: Study, plan: Plan, memory: Memory, sections: tuple[str, ...] = SECTIONS
) -> list[str]:
    """The dotted keys, in these sections, without which the study would simulate the same."""
    memory, usual, found = memory.unheard(), what_happens(plan), []
    bare = change_study(study, dict.fromkeys(study.command_sections()))
    contents = as_contents(bare)
    for key, change in _removals(contents, sections, plan):
        try:
            if what_happens(resolve(change_study(bare, change), memory).plan) == usual:
                found.append(key)
        except InputError:
            continue  # The study needs it.
    if "strategy" in sections:
        found += [*_idle_in_strategies(Sources(bare, memory), plan), *_idle_in_grid(study, plan)]
        used = {dose.product for policy in plan.strategies.values() for dose, _ in uses(policy)}
        found += [f"product.{p.name}" for i, p in enumerate(study.products) if i and i not in used]
    # Only the first variant is there on day 0. Another may still be what the immune once had.
    earlier = study.immunity and study.immunity.initial_variant
    found += [
        f"variant.{v.name}"
        for v in (study.variant or ())[1:]
        if not v.imports and v.name != earlier
    ]
    fitted = fitted_keys(study, memory)  # The study only says where these settings are.
    found = [key for key in found if not overlap(study, [key], fitted)]
    return [key for key in found if not any(key.startswith(f"{other}.") for other in found)]


def _without_entries(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if key.rpartition(".")[2] in _LISTS and len(value) <= _MOST_ENTRIES:
        nothing: Any = None if key.endswith("measures") else []
        for i in range(len(value)):
            yield f"{key}.{i + 1}", value[:i] + value[i + 1 :] or nothing


def _removals(
    contents: dict[str, Any], sections: tuple[str, ...], plan: Plan
) -> Iterator[tuple[str, dict[str, Any]]]:
    usual = default_contents() | {
        "hospital": as_contents(HospitalKeys(beds_per_thousand=0.0)),
        "immunity": as_contents(ImmunityKeys(infection=0.0)) | {"infection": None},
        "variant": as_contents(VariantKeys(name="any")),
        "product": as_contents(ProductKeys(name="any", efficacy_infection=(0, 0), dose_price=0)),
    }
    tables = []
    for name in (each for each in sections if each != "strategy"):
        given = contents.get(name, {})
        if isinstance(given, list):
            tables += [(name, f"{name}.{each['name']}", each) for each in given]
        else:
            tables.append((name, name, given))
    for section, place, table in tables:
        for name, value in table.items():
            key, default = f"{place}.{name}", usual[section].get(name)
            generated = name in _GENERATED and (
                plan.population.own or (plan.regions and name == "contacts")
            )
            zeros = isinstance(value, list | dict) and default == 0 and name != "escape"
            if value == default or zeros or (section == "population" and not generated):
                continue
            if name not in _SPELLED_MANY_WAYS or (name, type(value)) == ("uptake", float):
                yield key, {key: default}
            yield from ((part, {key: rest}) for part, rest in _without_entries(key, value))


def _idle_in_strategies(sources: Sources, plan: Plan) -> Iterator[str]:
    inherited = as_contents(sources.study.vaccine) | {"sharing": BY_POPULATION}
    for strategy in sources.study.strategy[:_MOST_STRATEGIES]:
        keys, own = as_contents(strategy), strategy.name
        usual = _strategy(plan.strategies[own], plan.terms_of(own), plan)
        for name, value in keys.items():
            if name in ("name", "fraction", *STRATEGY_PRICES) or value == inherited.get(name):
                continue
            whole = (
                [] if name in _SPELLED_MANY_WAYS or name.startswith("efficacy") else [(name, None)]
            )
            for part, rest in [*whole, *_without_entries(name, value)]:
                try:
                    other = vary_strategy(sources.study, keys, {name: rest}, origin="")
                    terms = resolve_terms(sources, other)
                    if _strategy(resolve_policy(sources, other), terms, plan) == usual:
                        yield f"strategy.{strategy.name}.{part}"
                except InputError:
                    continue


def _idle_in_grid(study: Study, plan: Plan) -> Iterator[str]:
    cells = {
        place: _strategy(plan.strategies[name], plan.terms_of(name), plan)
        for name, place in grid_cells(study).items()
    }
    for axis, (key, values) in enumerate(study.grid.vary.items() if study.grid else ()):
        same = (cells[(*p[:axis], 0, *p[axis + 1 :])] == policy for p, policy in cells.items())
        if len(values) > 1 and key not in STRATEGY_PRICES and all(same):
            yield f"grid.vary.{key}"
