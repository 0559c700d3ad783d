"""A plan with other settings: those of a draw of its posterior, or of a point that a fit tries."""

import dataclasses
import itertools
from collections.abc import Mapping
from typing import Any

from runs.study.disease import diseases_by_region, resolve_disease
from runs.study.plan import Plan, refuse_other_groups, resolve_doses, resolve_scenarios
from runs.study.population import resolve_population
from runs.study.posterior import Variation, changes_doses
from runs.study.recipes import Recipe, strategies_from
from runs.study.sources import Sources

_STRATEGIES_TO_CHECK = 8
"""Resolving all of a large grid for every draw would take a good part of the time of its runs."""


def check_draws(plan: Plan, rounds: int | None = None) -> None:
    """Refuse now, and not when its round comes, a draw that makes no valid plan.

    `rounds` says how many of the draws will be used, if not all.
    """
    if plan.posterior:
        some = dict(itertools.islice(plan.strategies.items(), _STRATEGIES_TO_CHECK))
        few = dataclasses.replace(plan, strategies=some)
        for number in range(len(plan.posterior.fitted.draws))[:rounds]:
            drawn(few, number)


def drawn(plan: Plan, number: int) -> tuple[Plan, int]:
    """The plan of a round, and the number of the round whose luck it takes."""
    if plan.posterior is None:
        return plan, number
    settings, luck = plan.posterior.draw(number)
    with plan.posterior.blame(number):
        return with_settings(plan, plan.posterior.variation, settings), luck


def with_settings(plan: Plan, variation: Variation, settings: Mapping[str, Any]) -> Plan:
    """A plan of one scenario with other settings. It keeps its days and choice of strategies."""
    sources = variation.sources(settings)
    population, regions = resolve_population(sources)
    refuse_other_groups(plan, population)
    if population.people != plan.population.people:
        raise sources.error(
            "population",
            "a fitted setting changes how many people the households hold, so results could not "
            "be scaled. State household_sizes in the study, and do not fit it.",
        )
    disease = resolve_disease(sources, population)
    plan = dataclasses.replace(
        plan,
        population=population,
        regions=regions,
        disease=disease,
        diseases=diseases_by_region(sources, disease),
        scenarios=(resolve_scenarios(sources)[0]._replace(name=plan.scenarios[0].name),),
        posterior=None,
    )
    if not changes_doses(variation.study, settings):
        return plan
    recipes = {name: variation.others.get(name, Recipe(name)) for name in plan.strategies}
    return with_strategies(plan, sources, recipes)


def with_strategies(plan: Plan, sources: Sources, recipes: Mapping[str, Recipe]) -> Plan:
    """A plan with other strategies, and the supplies and terms that go with them."""
    weakenings = {name: each.weakening for name, each in recipes.items()}
    keys = strategies_from(sources.study, recipes)
    doses = resolve_doses(sources, keys, weakenings)
    if not plan.variants and any(each.boosters or each.doses for each in keys.values()):
        doses["variants"] = ("all",)  # Only then are boosters counted by day.
    posterior = plan.posterior and plan.posterior.with_others(recipes)
    return dataclasses.replace(plan, posterior=posterior, **doses)
