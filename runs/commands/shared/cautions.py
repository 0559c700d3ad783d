"""All the cautions of a study, for any command that simulates it."""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from runs.analysis.cautions import about_outcomes, about_re
from runs.analysis.outcomes import Outcomes
from runs.analysis.price_cautions import about_prices
from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError
from runs.base.paths import varied_settings
from runs.commands.shared.calibrate import with_rates
from runs.commands.shared.folder import cautions_of
from runs.commands.shared.misfit import about_posterior
from runs.commands.shared.pilot import pilot
from runs.study import cautions, idle
from runs.study.dose_cautions import about_doses
from runs.study.drawn import with_strategies
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.plan import resolve
from runs.study.posterior import overlap
from runs.study.prices import prices_of
from runs.study.recipes import Recipe, strategies_from
from runs.study.sources import Memory, Sources

_NOT_FITTED = (
    "The study has [fit] but no posterior, so it runs on its own values, and not on those that "
    "suit its data. Run `dosewise fit`, and then give its folder as --posterior."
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
) -> tuple[Caution, ...]:
    """Those that the study raises, with the community rates of `calibration`.

    Args:
        outcomes: What was simulated. Without them, a few rounds are run to find out.
        arms: By name, the strategies that matter, if they are not the study's own.
        idle_too: The settings that a command varies to no effect.
        variants: Changes that a command also simulates the study with, and that may need a setting
            which the study itself does not.
    """
    plan, valuation, notes = resolve(study, memory)
    varied = [each.path for each in varied_settings(study)]
    unheeded = idle.idle_settings(study, memory, variants)
    keys = [*(path for path in unheeded if not overlap(study, [path], varied)), *idle_too]
    general = [*cautions.about_study(study, plan, memory), *cautions.no_effect(keys)]
    if getattr(study, "fit", None) and not study.posterior:
        general.append(Caution("not-fitted", _NOT_FITTED))
    sources, named = Sources(study, memory), {each.name: each for each in all_strategies(study)}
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
    """Those of a folder. One of format 1 has none, but may rest on rules that were corrected."""
    if manifest["format_version"] == 1:
        with contextlib.suppress(InputError):
            return tuple(cautions.old_rules(Sources(study), resolve(study).plan))
    return cautions_of(manifest)
