"""A study as the model's own objects: all that a worker needs, with no file left to read."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from abm.calibration import Estimator, chosen_estimator
from abm.columns import MEASURES, SERIES, YEAR
from abm.disease import Disease, variants_of
from abm.immunity import daily_tries
from abm.simulation import round_key
from abm.transmission import Transmission
from abm.vaccination.lines import doses_of
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.replay import Replay
from abm.vaccination.supply import Supply
from runs.base.errors import InputError
from runs.study.disease import diseases_by_region, resolve_disease
from runs.study.doses import Weakening
from runs.study.dosing import AnyPolicy, SuppliedPolicy, resolve_policy, resolve_prior
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.population import (
    Population,
    Region,
    Travel,
    represented_people,
    resolve_population,
    resolve_travel,
)
from runs.study.posterior import Posterior
from runs.study.prices import resolve_valuation
from runs.study.sources import Memory, Sources
from runs.study.supply import resolve_supply
from runs.study.supply_keys import INDIA_SUPPLY, SupplyKeys
from runs.study.terms import Terms, resolve_measures, resolve_terms
from runs.study.vaccine_keys import StrategyKeys
from runs.study.valuation import Valuation

PROTECTIONS = ("vaccine_protection", "natural_protection")
"""Mean protection against infection, in a run's days as that share of its people."""

FEW = 20
"""With fewer people than this, rounding and chance decide what happens to them."""


class Scenario(NamedTuple):
    name: str
    re: float | None
    """The target of calibration, unless the user has fixed the community rate."""
    transmission: Transmission
    """With a target, the community rate is 0 until calibration fills it in."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What to simulate."""

    origin: str
    seed: int
    rounds: int
    days: int
    pairing: bool
    population: Population
    regions: tuple[Region, ...]
    disease: Disease
    prior: PriorVaccination | None
    supply: Supply | None
    scenarios: tuple[Scenario, ...]
    strategies: dict[str, AnyPolicy | None]
    other_supplies: tuple[Supply, ...] = ()
    """Of the products after the first."""
    variants: tuple[str, ...] = ()
    """Their names. There is at least one if the study has reinfection, variants, further products,
    boosters or a replay; its runs then count more."""
    watch_protection: bool = False
    count_turned_away: bool = False
    """Whether a run's totals end with two more columns, whose sums are `Run.turned_away_in_all`."""
    terms: dict[str, Terms] = field(default_factory=dict)
    """Of the strategies that have any."""
    travel: Travel | None = None
    diseases: tuple[Disease, ...] = ()
    """By region, if their initial cases or imports differ. `disease` has all the imports."""
    posterior: Posterior | None = field(default=None, compare=False)
    """With one, the rest has the medians of its draws, and `drawn` gives the plan of each round."""
    re_estimator: Estimator = "auto"
    """How calibration measures Re. It is left at "auto" only if nothing is calibrated."""

    def key_of(self, number: int, strategy: str, place: tuple[int | str, ...] = ()) -> np.uint64:
        """The key of a strategy's random numbers in a round, in a region's community if given."""
        return round_key(self.seed, number, *place, *(() if self.pairing else (strategy,)))

    def disease_in(self, region: int) -> Disease:
        return self.diseases[region] if self.diseases else self.disease

    def terms_of(self, strategy: str) -> Terms:
        return self.terms.get(strategy, Terms())

    @property
    def later_years(self) -> int:
        """Those that the horizon reaches into, after the first."""
        return (self.days - 1) // YEAR

    @property
    def measures(self) -> int:
        """The number of columns in a run's totals, which are those of `Outcomes.totals`."""
        by_year = len(MEASURES) + len(self.other_supplies)
        return by_year * (1 + self.later_years) + 2 * self.count_turned_away

    @property
    def series(self) -> tuple[str, ...]:
        """The columns of a run's days."""
        kinds = ("new_infections", *PROTECTIONS[: 2 * self.watch_protection])
        by_variant = (f"{kind}:{name}" for kind in kinds for name in self.variants)
        more = ("boosters", *by_variant) if self.variants else ()
        return (*SERIES, *more, *["turned_away"] * bool(self.disease.hospital))

    def supplies_of(self, policy: AnyPolicy | None) -> tuple[Supply, ...]:
        """What a strategy draws on, by product."""
        if isinstance(policy, Replay):
            return policy.supply(self.days)
        if isinstance(policy, SuppliedPolicy):
            return policy.supply
        return (self.supply, *self.other_supplies) if self.supply else ()

    @property
    def simulated_people(self) -> int:
        """In one round of one strategy."""
        if not self.regions:
            return self.population.people
        return sum(region.simulated_people for region in self.regions)

    @property
    def connected_people(self) -> int:
        """Those whom one run holds in memory at once."""
        return self.simulated_people if self.travel else self.population.people

    @property
    def smallest_network(self) -> int:
        """The people in one copy of the network, or in the smallest community of the regions."""
        sizes = (region.base or region.people // region.communities for region in self.regions)
        return min(sizes, default=self.population.people // self.population.copies)

    def seeded(self) -> list[tuple[str, Disease, int]]:
        """Each network that has initial cases of its own: where it is, its disease and people."""
        if not (self.diseases or self.travel):
            return [("", self.disease, self.population.people)]
        return [
            (
                f" in {region.name}",
                disease,
                region.simulated_people if self.travel else region.community_size(0),
            )
            for region, disease in zip(
                self.regions, self.diseases or [self.disease] * len(self.regions), strict=True
            )
        ]

    def size_for(self, share: float) -> str:
        """The advice that makes a share of the people a number that is not left to chance."""
        if self.travel and any(r.simulated_people < 0.99 * r.people for r in self.regions):
            return "Raise regions.preview"
        if self.population.own:
            return f"Use a network of {math.ceil(FEW / share):,} people or more"
        each = self.population.people / self.population.copies / (self.population.households or 1)
        return f"Set population.households to {math.ceil(FEW / share / each):,} or more"


class Resolved(NamedTuple):
    plan: Plan
    valuation: Valuation
    notes: list[str]
    """What was understood from each table."""


def resolve(study: Study, memory: Memory | None = None) -> Resolved:
    """Read a study's tables and check everything that can be checked without simulating."""
    sources = Sources(study, memory)
    plan = _with_posterior(sources) if study.posterior else _resolve_plan(sources)
    scale = represented_people(sources) / plan.simulated_people
    valuation = resolve_valuation(sources, all_strategies(study), scale=scale)
    return Resolved(plan, valuation, sources.memory.notes)


def _with_posterior(sources: Sources) -> Plan:
    study, memory = sources.study, sources.memory
    posterior = Posterior.of(study, memory)
    keys = study.transmission
    if keys.re or len(keys.community_rate or ()) > 1:
        raise sources.error(
            "transmission.re" if keys.re else "transmission.community_rate",
            "a posterior has one scenario, with a stated rate, and these draws do not set that "
            "rate. Give transmission.community_rate the one value that the fit had.",
        )
    plan = _resolve_plan(sources)
    fitted = Scenario("fitted", None, plan.scenarios[0].transmission)
    return dataclasses.replace(plan, scenarios=(fitted,), posterior=posterior)


def resolve_doses(
    sources: Sources,
    keys: Mapping[str, StrategyKeys],
    weakenings: Mapping[str, Weakening | None] | None = None,
) -> dict[str, Any]:
    """The fields of a plan that say who gets which dose, if it simulates these strategies."""
    study, weakenings = sources.study, weakenings or {}
    strategies = {n: resolve_policy(sources, each, weakenings.get(n)) for n, each in keys.items()}
    return {
        "prior": resolve_prior(sources),
        "supply": first_supply(sources, strategies.values()),
        "strategies": strategies,
        "other_supplies": tuple(
            resolve_supply(sources, each.supply, f"product.{each.name}.supply")
            for each in study.product or ()
        ),
        "terms": {n: resolve_terms(sources, s) for n, s in keys.items() if s.measures or s.sharing},
    }


def _resolve_plan(sources: Sources) -> Plan:
    study = sources.study
    population, regions = resolve_population(sources)
    keys = all_strategies(study)
    doses = resolve_doses(sources, {each.name: each for each in keys})
    histories = [study.immunity, study.product, *(each.boosters or each.doses for each in keys)]
    disease = resolve_disease(sources, population)
    plan = Plan(
        origin=study.origin,
        seed=study.seed,
        rounds=study.rounds,
        days=study.days,
        pairing=study.pairing,
        population=population,
        regions=regions,
        disease=disease,
        scenarios=resolve_scenarios(sources),
        variants=study.variant_names or (("all",) if any(histories) else ()),
        travel=resolve_travel(sources, regions),
        diseases=diseases_by_region(sources, disease),
        re_estimator=_re_estimator(study, population, disease),
        **doses,
    )
    _refuse_no_cases(plan)
    return plan


def _re_estimator(study: Study, population: Population, disease: Disease) -> Estimator:
    if not study.transmission.re:
        return "auto"
    unequal = bool(population.demography and population.demography.degree_variance_ratio > 1)
    return chosen_estimator(study.transmission.re_estimator, disease, unequal)


def first_supply(sources: Sources, policies: Collection[AnyPolicy | None]) -> Supply | None:
    """[supply] is India's by default, so it is read only if one of these policies draws on it."""
    doses = [dose for each in policies if type(each) is Policy for dose in doses_of(each)]
    keys = sources.study.supply
    if keys.courses_per_day == INDIA_SUPPLY and all(dose.product for dose in doses):
        keys = SupplyKeys(courses_per_day=0.0)
    return resolve_supply(sources, keys) if any(policies) else None


def refuse_other_groups(plan: Plan, population: Population) -> None:
    """Refuse a draw or a sample whose `population` has other age groups than its base plan."""
    if population.age_groups != plan.population.age_groups:
        raise InputError(
            f"{plan.origin}: population.regrouping: the age groups follow the risks, and varying "
            "a risk changes them. List the finer ages in population.age_groups."
        )


def _refuse_no_cases(plan: Plan) -> None:
    for where, disease, people in plan.seeded():
        share = disease.initial_exposed
        if share and not round(share * people):
            key = "disease" if share == plan.disease.initial_exposed else "regions"
            raise InputError(
                f"{plan.origin}: {key}.initial_exposed: {share:g} of {people:,} simulated people"
                f"{where} rounds to no case, so there would be no epidemic. "
                f"{plan.size_for(share)}, "
                "or raise the share."
            )
        for name, variant in zip(plan.variants, variants_of(disease), strict=False):
            tries = daily_tries(variant, 10**12, plan.days).sum() / 10**12
            if 0 < tries * people < 1:
                raise InputError(
                    f"{plan.origin}: variant.{name}.imports: among {people:,} simulated people"
                    f"{where} these come to no case. {plan.size_for(tries)}, or raise per_million."
                )


def resolve_scenarios(sources: Sources) -> tuple[Scenario, ...]:
    keys = sources.study.transmission
    measures = resolve_measures(sources, keys.measures, "transmission.measures")

    def at(rate: float) -> Transmission:
        return Transmission(
            community_rate=rate,
            household_rate=keys.household_rate,
            multiplier=keys.multiplier,
            community_multiplier=keys.community_multiplier,
            seasonal_amplitude=keys.seasonal.amplitude if keys.seasonal else 0.0,
            seasonal_peak_day=keys.seasonal.peak_day if keys.seasonal else 0.0,
            measures=measures,
            community_trend=keys.community_trend or (),
            measure_ceiling=keys.measure_ceiling,
        )

    def label(value: float) -> str:
        return repr(value).removesuffix(".0")

    if keys.re:
        return tuple(Scenario(f"Re={label(re)}", re, at(0.0)) for re in keys.re)
    return tuple(Scenario(f"rate={label(r)}", None, at(r)) for r in keys.community_rate or ())
