"""The cautions about strategies' measures on contacts: their costs, and their random numbers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from abm.engine.detail import law_of
from abm.engine.tables import rate_table
from abm.transmission import ContactMeasure, Transmission, by_ages, with_measures
from runs.base.cautions import Caution
from runs.base.words import money, quoted
from runs.study.drawn import drawn
from runs.study.keys import Study
from runs.study.plan import Plan
from runs.study.vaccine_keys import StrategyKeys

_MOST_DRAWS = 20
"""Of a posterior, whose draws may each have their highest rate on another day."""


def about_measure_costs(
    study: Study, plan: Plan, strategies: Sequence[StrategyKeys]
) -> Iterator[Caution]:
    """That measures are free, or were priced in a way that takes away the campaign's cost."""
    if free := _free(plan, strategies):
        yield Caution(
            "free-measures",
            f"The measures of {quoted(free)} cost nothing here, or no more than milder ones, so "
            "the stricter they are the better they look. Give each measure what it costs a day, "
            "as its `cost`. To compare strengths, vary whole `measures`, each with its own factor "
            "and cost.",
        )
    campaign, replaced = study.economics.fixed_cost, []
    for each in strategies:
        if campaign and each.vaccinates and each.measures and each.fixed_cost is not None:
            is_priced = all(measure.cost is not None for measure in each.measures)
            if each.fixed_cost < campaign or not is_priced:
                replaced.append(each.name)
    if replaced:
        yield Caution(
            "fixed-cost-replaced",
            f"The fixed_cost of {quoted(replaced)} takes the place of the campaign's "
            f"{money(campaign, study.economics.currency)} (economics.fixed_cost), and is not added "
            "to it. If it is the price of measures on contacts, remove it, and give each measure "
            "what it costs a day, as its `cost`.",
        )


def _free(plan: Plan, strategies: Sequence[StrategyKeys]) -> list[str]:
    """The strategies whose measures differ from another's at no difference in price."""
    priced = {
        each.name: [
            (keys.cost, measure)
            for keys, measure in zip(
                each.measures or (), plan.terms_of(each.name).measures, strict=True
            )
            if measure.first_day < plan.days
        ]
        for each in strategies
    }
    measures = {name: tuple(measure for _, measure in own) for name, own in priced.items()}
    if len(set(measures.values())) < 2:
        return []

    def price(strategy: StrategyKeys) -> tuple[Any, ...]:
        """Strategies for which this is equal pay the same, whatever else their measures do."""
        paid = [(cost, replace(each, factor=1)) for cost, each in priced[strategy.name] if cost]
        return strategy.fixed_cost or 0, *paid

    at_price: dict[tuple[Any, ...], set[tuple[ContactMeasure, ...]]] = defaultdict(set)
    at_daily_cost: dict[tuple[Any, ...], set[ContactMeasure]] = defaultdict(set)
    for each in strategies:
        at_price[price(each)].add(measures[each.name])
        for cost, measure in priced[each.name]:
            at_daily_cost[each.fixed_cost, cost].add(measure)

    def is_free(strategy: StrategyKeys) -> bool:
        costs = [cost for cost, _ in priced[strategy.name]]
        if set(costs) <= {0}:  # It has no measures, or says that they are free.
            return False
        if any(
            cost and _is_stricter(measure, other)
            for cost, measure in priced[strategy.name]
            for other in at_daily_cost[strategy.fixed_cost, cost] - {*measures[strategy.name]}
        ):
            return True
        return len(at_price[price(strategy)]) > 1 or not (strategy.fixed_cost or any(costs))

    return [each.name for each in strategies if is_free(each)]


def _is_stricter(one: ContactMeasure, other: ContactMeasure) -> bool:
    """Whether, on a day when both hold, one cuts all the contacts that the other does, and more."""
    ends = ((one.ages, other.ages), (one.with_ages, other.with_ages))
    covers = one.layer in ("both", other.layer) and all(
        own is None or (theirs is not None and set(theirs) <= set(own)) for own, theirs in ends
    )
    is_alike = replace(one, first_day=other.first_day, last_day=other.last_day) == other
    return covers and one.factor <= other.factor < 1 and not is_alike


def about_pairing(plans: Iterable[Plan]) -> Iterator[Caution]:
    """That strategies draw their contacts at different rates, in any of the plans of a command."""
    apart: dict[str, None] = {}
    needed, paired = 1.0, [each for each in plans if each.pairing]
    for plan in _with_draws(paired):
        # The scenarios differ in their community rate alone, which is 0 before calibration.
        rate = max(each.re or each.transmission.community_rate for each in plan.scenarios)
        usual = replace(plan.scenarios[0].transmission, community_rate=float(rate > 0))
        measures = {name: plan.terms_of(name).measures for name in plan.strategies}
        ceilings = {each: _ceilings(plan, usual, each) for each in set(measures.values())}
        first = ceilings[next(iter(measures.values()))]
        apart |= dict.fromkeys(name for name, each in measures.items() if ceilings[each] != first)
        for each in ceilings:
            _, factors = _ceilings(plan, replace(usual, measure_ceiling=1.0), each)
            needed = max(needed, max(factors, default=0) / (max(plan.disease.susceptibility) or 1))
    if apart:
        refit = (
            " That also changes the random numbers that the posterior's draws were fitted with, so "
            "then run `dosewise fit` again."
        ) * (needed > 1 and any(each.posterior for each in paired))
        yield Caution(
            "unpaired",
            f"Measures give {quoted(apart)} another highest rate of infection than the first "
            "strategy has. Contacts are drawn at that rate, so their random numbers differ from "
            "day 0, even before a measure starts. The means are right, but differences have larger "
            "Monte Carlo errors. To keep the strategies paired, set transmission.measure_ceiling = "
            f"{math.ceil(100 * needed - 1e-8) / 100:g}.{refit}",
        )


def _with_draws(plans: Iterable[Plan]) -> Iterator[Plan]:
    """The plans in which any strategy has measures; for one with a posterior, some of its draws."""
    for plan in plans:
        if any(terms.measures for terms in plan.terms.values()):
            rounds = min(plan.rounds, _MOST_DRAWS) if plan.posterior else 1
            yield from (drawn(plan, number)[0] for number in range(rounds))


def _ceilings(
    plan: Plan, usual: Transmission, measures: tuple[ContactMeasure, ...]
) -> tuple[list[float], list[float]]:
    """The highest daily rate and the highest factor by age, in each layer that has contacts.

    The engine draws contacts at their product, and thins them by day and by age in separate steps.
    So two strategies are paired only if both are equal.
    """
    ages = len(plan.population.age_groups)
    own = with_measures(usual, measures, ages)
    rates = rate_table(own, plan.days)[0]
    law = law_of(plan.disease, ages, by_ages(own.measures), plan.days, own.measure_ceiling)
    return rates, [factor for factor, rate in zip(law.highest, rates, strict=True) if rate]
