"""All the cautions of a study, for any command that simulates it."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from runs.analysis.cautions import about_outcomes, about_re
from runs.analysis.outcomes import Outcomes
from runs.analysis.price_cautions import about_prices
from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError
from runs.base.words import quoted
from runs.commands.shared.calibrate import with_rates
from runs.commands.shared.folder import FORMAT_VERSION, cautions_of
from runs.commands.shared.misfit import about_posterior
from runs.commands.shared.pilot import pilot
from runs.study import cautions, idle
from runs.study.dose_cautions import about_doses
from runs.study.doses import stated
from runs.study.drawn import with_strategies
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.measure_cautions import about_measure_costs, about_pairing
from runs.study.plan import Plan, resolve
from runs.study.prices import prices_of, weights_matter
from runs.study.recipes import Recipe, strategies_from
from runs.study.sources import Memory, Sources
from runs.study.vaccine_keys import StrategyKeys

_NOT_FITTED = (
    "The study has [fit] but no posterior, so it runs on its own values, and not on those that "
    "suit its data. Run `dosewise fit`, and then give its folder as --posterior."
)
_MISWEIGHTED = (
    "Within an age group, an earlier version averaged a cost or a loss of health over more people "
    "than it applies to. Run the study again."
)


def study_cautions(
    study: Study,
    memory: Memory,
    calibration: list[dict[str, Any]],
    *,
    outcomes: Outcomes | None = None,
    arms: Mapping[str, Recipe] | None = None,
    idle_too: Iterable[str] = (),
    variants: Iterable[Mapping[str, Any]] = (),
    searched: Mapping[str, Recipe] | None = None,
    plans: Iterable[Plan] = (),
) -> tuple[Caution, ...]:
    """Those that the study raises, with the community rates of `calibration`.

    Args:
        outcomes: What was simulated. Without them, a few rounds are run to find out.
        arms: By name, the strategies that matter, if they are not the study's own.
        idle_too: The settings that a command varies to no effect.
        variants: Changes that a command also simulates the study with, and that may need a setting
            which the study itself does not.
        searched: The strategies that a search compares. It pairs them whatever the study says.
        plans: The other plans that a command simulates.
    """
    plan, valuation, notes = resolve(study, memory)
    keys = [*idle.idle_settings(study, memory, variants), *idle_too]
    general = [*cautions.about_study(study, plan, memory), *cautions.no_effect(keys)]
    if getattr(study, "fit", None) and not study.posterior:
        general.append(Caution("not-fitted", _NOT_FITTED))
    sources, named = Sources(study, memory), {each.name: each for each in all_strategies(study)}
    compared, rivals = plan, named
    if searched:
        compared = dataclasses.replace(with_strategies(plan, sources, searched), pairing=True)
        rivals = strategies_from(study, searched)
    general += about_measure_costs(study, compared, list(rivals.values()))
    general += about_pairing([compared, *plans])
    if arms:
        plan, named = with_strategies(plan, sources, arms), strategies_from(study, arms)
    doses = about_doses(study, [(named[name], each) for name, each in plan.strategies.items()])
    outcomes = outcomes or pilot(with_rates(plan, calibration))
    plan = dataclasses.replace(
        plan, strategies={n: plan.strategies[n] for n in outcomes.strategies}
    )
    valuation = valuation.with_prices([prices_of(sources, named[n]) for n in outcomes.strategies])
    found = about_outcomes(plan, outcomes, valuation, valuation.scale * plan.simulated_people)
    prices = about_prices(study.economics, outcomes, valuation)
    drift = about_posterior(plan, outcomes, study.strategy[0].name)
    return cautions_in(
        [*notes, *general, *about_re(plan, calibration), *doses, *drift, *found, *prices]
    )


def stored_cautions(study: Study, manifest: dict[str, Any]) -> tuple[Caution, ...]:
    """Those of a folder. One of an earlier format may also rest on rules that were corrected."""
    found = cautions_of(manifest)
    if manifest["format_version"] < FORMAT_VERSION:
        with contextlib.suppress(InputError):
            old = cautions.old_rules(Sources(study), resolve(study).plan)
            found = (*(each for each in found if each.code != "old-rules"), *old)
            if weights_matter(Sources(study)):
                found = (*found, Caution("old-rules", _MISWEIGHTED))
    return cautions_in([*found, *retired_rules(study, manifest)])


def retired_rules(
    study: Study, manifest: dict[str, Any], only: str | None = None
) -> Iterator[Caution]:
    """That a folder's strategies, or the `only` one, ran by rules which no setting restores.

    Such outcomes may since have been valued again, and stored in today's format with this caution.
    """
    strategies = all_strategies(study)
    sharing = [each.name for each in strategies if isinstance(each.sharing, tuple)]
    rules = {
        "estimated what the regions that come first could use. That was wrong with doses of "
        "several sizes, or a supply that came faster than it could be given": sharing,
        "did not apply switch_day or full_share to the later products of a list, or to those of "
        "product_by_age, which were fractional throughout": [
            each.name for each in strategies if _mixes_sizes_and_products(each)
        ],
        "dropped an efficacy that the strategy states and its product lacks, against a variant "
        "with `products`": [each.name for each in strategies if _lost_to_a_variant(study, each)],
        "counted a further product's dates from its own supply.start, and not from `start`": [
            each.name for each in strategies if each.vaccinates and _has_two_starts(study)
        ],
    }
    for fault, names in rules.items():
        if names and only in (None, *names):
            text = f"In {quoted(names)}, an earlier version {fault}. Run the study again."
            caution = Caution("old-rules", text)
            if manifest["format_version"] <= 2 or caution in cautions_of(manifest):
                yield caution


def _lost_to_a_variant(study: Study, keys: StrategyKeys) -> bool:
    own = {name for each in (keys, *keys.boosters) for name in stated(each)}
    return any(
        (own and 0 in product.efficacy_infection)
        or ("efficacy_transmission" in own and 0 in product.efficacy_transmission)
        for product in study.products
        if any(product.name in variant.products for variant in study.variant or ())
    )


def _has_two_starts(study: Study) -> bool:
    starts = {each.supply.start for each in study.product or ()}
    return bool(study.start and starts - {None, study.start})


def _mixes_sizes_and_products(keys: StrategyKeys) -> bool:
    mixes = (keys.fraction or 1) < 1 and (keys.switch_day or keys.full_share)
    return bool(mixes and (keys.product_by_age or len(keys.product or ()) > 1))
