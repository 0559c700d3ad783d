"""Whether a study with a posterior still has the epidemic that was fitted."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from economics.checks import Floats
from networks.kernels.threads import ONE_THREAD
from runs.analysis.outcomes import Outcomes
from runs.base.cautions import Caution
from runs.base.errors import InputError
from runs.base.words import listed
from runs.commands.shared.sites import each_run, joined_sites
from runs.study.drawn import check_draws
from runs.study.plan import Plan, resolve
from runs.study.population import represented_people
from runs.study.posterior import Posterior, Variation
from runs.study.prices import resolve_valuation
from runs.study.reading import change_study

_NOTABLE = 0.05
_ERRORS = 4
_COUNTS = ("infections", "deaths")
_DRAWS_TO_MATCH, _DRAWS_TO_COMPARE = 3, 20

_FIX = (
    "Undo the change, put the strategy that stands for what happened first, or run `dosewise fit` "
    "again."
)


def about_posterior(plan: Plan, outcomes: Outcomes, fitted: str) -> Iterator[Caution]:
    """A posterior's cautions. `fitted` names the strategy that stands for what happened."""
    if (posterior := plan.posterior) is None:
        return
    check_draws(plan, _DRAWS_TO_MATCH)  # Stored results may rest on draws that are now refused.
    for code, text in posterior.fitted.cautions.items():
        yield Caution(code, f"This rests on a fit that raised a caution. {text}")
    days = posterior.fitted.days
    if plan.days > days and plan.scenarios[0].transmission.community_trend:
        yield Caution(
            "beyond-the-fit",
            f"The fit ended on day {days:,}, and transmission stays as it was then for the "
            f"{plan.days - days:,} days after. To include what may change, fit with these `days`.",
        )
    if cause := (
        _other_frame(posterior)
        or _other_settings(posterior, fitted)
        or _other_counts(plan, outcomes, fitted)
    ):
        yield Caution("posterior-misfit", f"{cause} {_FIX}")
    if unsteady := _unsteady_values(posterior):
        yield Caution(
            "valued-at-medians",
            f"Every round is valued with the medians of the fitted settings, but the draws differ "
            f"in {listed(unsteady)}. Means may be off, and intervals leave this out. To see what "
            "it changes, run the study with a low and a high draw written in.",
        )


def _unsteady_values(posterior: Posterior) -> list[str]:
    """In words, the parts of the valuation that differ notably among the first few draws."""
    valuations = []
    for draw in posterior.fitted.draws[:_DRAWS_TO_COMPARE]:
        sources = posterior.variation.sources({**draw.settings, "economics.comparator": None})
        valuations.append(resolve_valuation(sources, sources.study.strategy[:1], scale=1.0))
    parts = {
        "the years that a death loses": [each.years_lost for each in valuations],
        "the cost of an admission": [each.hospital_cost for each in valuations],
        "the cost of measures": [np.sum(each.measure_costs) for each in valuations],
    }
    found = []
    for name, values in parts.items():
        spread = np.max(np.ptp(values, axis=0) / np.maximum(np.max(values, axis=0), 1e-300))
        if spread > _NOTABLE:
            found.append(f"{name} (by up to {spread:.0%})")
    return found


def _other_frame(posterior: Posterior) -> str | None:
    """What no run of the fit's own network can show: other dates, head counts or first cases."""
    if (then := posterior.fitted.study) is None:
        return None
    study = posterior.variation.study
    was, start = then.get("start") or then.get("supply.start"), study.start or study.supply.start
    if was and start and was != str(start):
        return f"Day 0 is {start}, and was {was} in the fit, so the fitted epidemic has moved."
    if study.regions and study.regions.initial_exposed:
        return "The fit spread its first cases evenly, and regions.initial_exposed does not."
    as_fitted = {"regions": None, "population.represents": then.get("population.represents")}
    try:
        before, now = (represented_people(posterior.variation.sources(c)) for c in (as_fitted, {}))
    except InputError:
        return None
    if abs(now - before) > _NOTABLE * before:
        return (
            f"This study stands for {now:,} people, and the fit for {before:,}, so its totals are "
            "not those of the data."
        )
    return None


def _other_settings(posterior: Posterior, fitted: str) -> str | None:
    """Which settings differ from the fit's, unless they leave its runs just as they were.

    Many do: a vaccine that the first strategy does not give, or a lockdown after the last day that
    was fitted. So a few draws are run again, with the fit's own horizon, size and seeds.
    """
    if not (keys := posterior.changed_keys()):
        return None
    cause = f"This study differs in {listed(keys, most=5)} from the one that was fitted"
    try:
        now = _run_again(posterior, posterior.sizes_and_seeds(), _DRAWS_TO_MATCH)
    except InputError:
        return f"{cause}."
    then = _stored(posterior)[: len(now)]
    if np.allclose(now, then, rtol=1e-9, atol=0):
        return None
    infections, deaths = (now.sum(axis=0) + 1e-12) / (then.sum(axis=0) + 1e-12)
    return (
        f"{cause}. In the first {len(now)} draws, “{fitted}” now has {infections:,.3f} times the "
        f"infections and {deaths:,.3f} times the deaths."
    )


def _other_counts(plan: Plan, outcomes: Outcomes, fitted: str) -> str | None:
    """How the epidemic differs from the fit's beyond chance, whatever the reason."""
    posterior = plan.posterior
    assert posterior
    days, rounds = posterior.fitted.days, outcomes.totals.shape[2]
    people = outcomes.measure("people")[0, 0, 0].sum()
    if fitted in outcomes.strategies and plan.days >= days:
        place = outcomes.strategies.index(fitted)
        means = [outcomes.mean(f"new_{name}")[0, place, :days].sum() for name in _COUNTS]
    elif posterior.fitted.study is None:
        # All that it knows of its study is the counts on its last day, which these runs lack.
        try:
            again = _run_again(posterior, {"days": days}, _DRAWS_TO_COMPARE)
        except InputError:
            return None
        people = plan.population.people
        means, rounds = list(again.mean(axis=0) * people), len(again)
    else:
        return None
    for name, now, stored in zip(_COUNTS, means, _stored(posterior).T * people, strict=True):
        then = np.resize(stored, rounds).mean()
        error = np.sqrt((2 * stored.var() + then) / rounds)
        if abs(now - then) > max(_NOTABLE * then, _ERRORS * error):
            return (
                f"“{fitted}” has {now / max(then, 1e-9):.2f} times the {name} that were fitted, so "
                "this is not the study that the posterior was made for."
            )
    return None


def _stored(posterior: Posterior) -> Floats:
    """The fit's infections and deaths per person, with a row for each draw."""
    return np.array([[each.infections, each.deaths] for each in posterior.fitted.draws])


def _run_again(posterior: Posterior, changes: Mapping[str, Any], draws: int) -> Floats:
    """The same from this study's first strategy, with some changes, for the first few draws."""
    memory = posterior.variation.memory.unheard()
    study = change_study(posterior.variation.study, {**changes, "regions": None})
    plan = resolve(change_study(study, posterior.draw(0)[0]), memory).plan
    first = study.strategy[0].name
    plan = dataclasses.replace(
        plan,
        scenarios=plan.scenarios[:1],
        strategies={first: plan.strategies[first]},
        posterior=Posterior(posterior.fitted, Variation(study, memory)),
    )
    sites, counts = joined_sites(plan, ONE_THREAD), []
    for number in range(min(draws, len(posterior.fitted.draws))):
        ((_, _, (run,), _),) = each_run(plan, sites, number)
        counts.append([run.series(f"new_{name}").sum() for name in _COUNTS])
    return np.divide(counts, plan.population.people)
