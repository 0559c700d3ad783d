"""From [optimize] to the candidates of a search, each of them validated."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from abm.vaccination.efficacies import EFFICACIES
from abm.vaccination.policy import Policy
from abm.vaccination.protection import Dose
from runs.base.declarations import Role, names_with
from runs.base.errors import InputError, suggestion
from runs.base.settings import as_list
from runs.base.words import listed
from runs.commands.optimize.keys import MAX_CANDIDATES, OptimizeKeys
from runs.study.digest import plainest
from runs.study.doses import response_of, stated
from runs.study.dosing import BOOSTER, AnyPolicy, resolve_policy, uses
from runs.study.grid import all_strategies, setting_label, value_label
from runs.study.prices import comparator_of, prices_of
from runs.study.recipes import Recipe
from runs.study.sources import Sources
from runs.study.terms import Terms, resolve_terms
from runs.study.vaccine_keys import BoosterKeys, PolicyKeys, StrategyKeys
from runs.study.valuation import Prices

UNSET = "none"
"""Among the values to try, this leaves the key out."""

_EVERY_ORDER = "priority.every_order"
_LONGEST_NAME = 100


@dataclass(frozen=True)
class Arm:
    """All that sets a strategy's results apart from another's."""

    policy: AnyPolicy | None
    prices: Prices
    terms: Terms
    recipe: Recipe = field(compare=False)
    """By which each draw of a posterior makes it again."""


class Candidate(NamedTuple):
    keys: StrategyKeys
    arm: Arm
    settings: Mapping[str, Any]
    """The value that it takes of each setting searched."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Space:
    """What a search compares."""

    keys: OptimizeKeys
    vary: dict[str, tuple[Any, ...]]
    candidates: list[Candidate]
    cells: list[int]
    """For each combination of the values, with the last setting changing fastest, its candidate."""
    start: Candidate
    baseline: Candidate
    """The study's comparator."""
    full: Arm
    """The starting strategy with full doses for all, which break-even efficacies refer to."""
    fractional: dict[float, tuple[float, float]]
    """The fractions that get a break-even, each with the efficacy that the study assumes."""
    reference: Recipe
    """That strategy, but for the size of its dose."""
    of_boosters: bool
    """Whether break-evens resize the booster, or else the courses."""
    size: str
    """The dotted key of that dose's fraction."""
    sources: Sources
    notes: list[str]
    """Whatever was decided for the user."""

    @property
    def entrants(self) -> list[Candidate]:
        """The candidates, then the starting strategy and the baseline."""
        return [*self.candidates, self.start, self.baseline]


def resolve_space(sources: Sources) -> Space:
    """Spell out and check a study's search."""
    study, notes = sources.study, []
    keys = dict(study)["optimize"] or OptimizeKeys()
    strategies = all_strategies(study)
    first = _start(sources, strategies, keys.start)
    own = Recipe(first.name)
    start = _candidate(sources, first, own)
    assert start.arm.policy
    booster = "booster.1" if isinstance(first.booster, tuple) and first.booster else "booster"
    searched = set(keys.vary or ())
    of_boosters = not (first.fraction or first.doses) or (
        f"{booster}.fraction" in searched and "fraction" not in searched and len(first.boosters) < 2
    )
    if of_boosters and len(first.boosters) > 1 and (keys.break_even or not keys.vary):
        raise sources.error(
            "optimize.start",
            "this strategy has several boosters. Name what to search, such as booster.1.fraction "
            "in [optimize.vary], and set break_even = [].",
        )
    size = f"{booster}.fraction" if of_boosters else "fraction"
    if keys.vary is None:
        notes.append("The study has no [optimize.vary], so these are the default settings.")
    vary = _spell_out(sources, keys.vary or _default_vary(start.arm.policy, size))
    _refuse_fixed_booster(sources, first, vary)

    # A fractional strategy's own efficacies hold only at its own fraction.
    any_size = Recipe(first.name, tuple(stated(first)) if (first.fraction or 1) < 1 else ())
    if "fraction" in vary:
        _refuse_fixed_efficacy(sources, first, vary)
    taken = {strategy.name for strategy in strategies}
    base = any_size if "fraction" in vary else own
    candidates, cells = _combine(sources, first, base, vary, taken)
    if "fraction" in vary:
        notes.append(_efficacy_note(sources, candidates, any_size))
    fixed = [key for key in stated(first) if key not in vary and key in stated(candidates[0].keys)]
    if "product" in vary and fixed:
        notes.append(
            f"The {', '.join(fixed)} of “{first.name}” holds whichever product is tried. Remove it "
            "there to compare the products on their own efficacies."
        )
    if not study.pairing:
        notes.append("The search pairs its rounds, although the study has pairing = false.")

    as_stated, reference = _of_one_size(first, any_size, booster if of_boosters else None)
    fractional = {}
    fractions = vary.get(size, [sized_dose(start.arm, of_boosters).fraction])
    for fraction in fractions if keys.break_even else ():
        if fraction < 1:
            recipe = (reference if size in vary else as_stated).with_changes({size: fraction})
            fractional[float(fraction)] = efficacy_of(arm_of(sources, first, recipe), of_boosters)
    comparator = strategies[comparator_of(sources, strategies)]
    return Space(
        keys=keys,
        vary=vary,
        candidates=candidates,
        cells=cells,
        start=start,
        baseline=_candidate(sources, comparator, Recipe(comparator.name)),
        full=arm_of(sources, first, reference.with_changes({size: 1.0})),
        fractional=fractional,
        reference=reference,
        of_boosters=of_boosters,
        size=size,
        sources=sources,
        notes=notes,
    )


def _of_one_size(
    start: StrategyKeys, any_size: Recipe, booster: str | None
) -> tuple[Recipe, Recipe]:
    """The strategy that break-evens resize: with the efficacies that it states, and for any size.

    `booster` is the dotted key of the booster that is resized. The courses then stay as they are.
    """
    if booster is None:
        mixing = names_with(StrategyKeys, Role.MIXES_SIZES)
        return Recipe(start.name, mixing), Recipe(start.name, (*any_size.without, *mixing))
    resized, *_ = start.boosters or [BoosterKeys()]
    dropped = stated(resized) if resized.fraction < 1 else ()
    return Recipe(start.name), Recipe(start.name, (), {f"{booster}.{key}": None for key in dropped})


def _start(
    sources: Sources, strategies: tuple[StrategyKeys, ...], name: str | None
) -> StrategyKeys:
    vaccinating = {strategy.name: strategy for strategy in strategies if strategy.vaccinates}
    if not vaccinating:
        raise sources.error(
            "optimize.start",
            "no strategy gives a vaccine. Add one with a `fraction` to start from.",
        )
    if name is not None and name not in vaccinating:
        cause = f"no strategy that gives a vaccine is called {name!r}"
        raise sources.error("optimize.start", f"{cause}. {suggestion(name, vaccinating)}")
    return vaccinating[name or next(iter(vaccinating))]


def _default_vary(start: AnyPolicy, size: str) -> dict[str, tuple[Any, ...]]:
    vary: dict[str, tuple[Any, ...]] = {size: (1, 0.5, 0.25, 0.125)}
    if isinstance(start, Policy) and size == "fraction" and start.rollout != "single":
        interval = start.dose.interval or start.interval  # A further product has its own.
        vary["rollout"] = ("hold_back", "release")
        vary["interval"] = tuple(times * interval for times in (1, 2, 3))
    return vary


def _refuse_fixed_booster(sources: Sources, start: StrategyKeys, vary: Mapping[str, Any]) -> None:
    if any(key.startswith("booster") and key.endswith("fraction") for key in vary):
        for key in (key for booster in start.boosters for key in stated(booster)):
            raise sources.error(
                f"strategy.{start.name}.booster.{key}",
                "this would hold for every fraction searched. Give the full booster's efficacies "
                "to a [[product]], and name that in the booster.",
            )


def arm_of(sources: Sources, start: StrategyKeys, recipe: Recipe) -> Arm:
    """What a recipe makes of the starting strategy."""
    return _candidate(sources, recipe.applied_to(start, sources.study), recipe).arm


def sized_dose(arm: Arm, of_boosters: bool) -> Dose:
    """The dose that a search resizes, a course's or the booster, in the first product given."""
    policy, found = arm.policy, uses(arm.policy)
    doses = [dose for dose, numbers in found if (numbers == BOOSTER) == of_boosters]
    if isinstance(policy, Policy) and doses and not of_boosters:
        # Some ages, or all, may have sizes of their own.
        return next((each for each in doses if each.fraction == policy.dose.fraction), policy.dose)
    return doses[0] if doses else found[0][0]


def efficacy_of(arm: Arm, of_boosters: bool) -> tuple[float, float]:
    """That dose's efficacy against infection with the first variant, after one dose and after two.

    A booster has only the second, so its first is NaN.
    """
    dose = sized_dose(arm, of_boosters)
    first, second = dict(dose.by_variant).get(0, dose).efficacy_infection
    is_booster = of_boosters and (dose, BOOSTER) in uses(arm.policy)
    return math.nan if is_booster else first, second


def _spell_out(sources: Sources, given: dict[str, tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
    """The values of each setting, with every order of the tiers written out."""
    count = 1
    for key, values in given.items():
        place, name = f"optimize.vary.{key}", key.partition(".")[0]
        if name not in PolicyKeys.model_fields:
            hint = suggestion(name, PolicyKeys.model_fields)
            raise sources.error(place, f"only a strategy's settings can be searched. {hint}")
        if key != name and name in given:
            raise sources.error(place, f"all of `{name}` is searched too. Remove one of them.")
        if len(set(map(repr, values))) < len(values):
            raise sources.error(place, "a value is listed twice. Remove one.")
        if key == "fraction" and UNSET in values:
            raise sources.error(place, f"every candidate needs a fraction. Remove {UNSET!r}.")
        count *= math.factorial(len(values)) if key == _EVERY_ORDER else len(values)
        if count > MAX_CANDIDATES:
            raise sources.error(
                "optimize.vary",
                f"this makes more than the {MAX_CANDIDATES:,} combinations that a search may have. "
                "Use fewer values, then search again around the winner.",
            )
    vary = dict(given)
    if tiers := vary.pop(_EVERY_ORDER, None):
        vary["priority"] = tuple(map(list, itertools.permutations(tiers)))
    return vary


def _refuse_fixed_efficacy(sources: Sources, start: StrategyKeys, vary: Mapping[str, Any]) -> None:
    """When `fraction` is searched, efficacy must be free to follow it."""
    vaccine = sources.study.vaccine
    if any(key.startswith("efficacy_infection") for key in vary):
        raise sources.error(
            "optimize.vary",
            "when `fraction` is searched, efficacy_infection follows the dose-response curve. "
            "Remove one of the two, or compare their combinations with [grid].",
        )
    falling = EFFICACIES if vaccine.dose_response_covers == "all" else EFFICACIES[:1]
    fixed = [key for key in falling if key in stated(start)]
    if (start.fraction or 1) == 1 and fixed:
        home = (
            "[vaccine]"
            if as_list(start.product or vaccine.name)[0] == vaccine.name
            else "its [[product]]"
        )
        raise sources.error(
            f"strategy.{start.name}.{fixed[0]}",
            "this would hold for every fraction searched, where the dose-response curve starts "
            f"from {home}. Move it to {home}, or choose another optimize.start.",
        )


def _efficacy_note(sources: Sources, candidates: list[Candidate], any_size: Recipe) -> str:
    """Say where each fraction's efficacy comes from."""
    study, vaccine = sources.study, sources.study.vaccine
    curves = dict.fromkeys(
        response_of(study, study.products[dose.product], each.keys).curve
        for each in candidates
        for dose, _ in uses(each.arm.policy)
    )
    curve = f" ({listed(curves)})"
    note = f"Every efficacy follows the dose-response curve{curve}."
    if vaccine.dose_response_covers == "infection":
        note = (
            f"Efficacy against infection follows the dose-response curve{curve}; the other "
            "efficacies are assumed not to fall with the dose."
        )
    if any_size.without:
        note += (
            f" The {', '.join(any_size.without)} of “{any_size.source}” holds for that strategy "
            "alone, and for no candidate."
        )
    return note


def _combine(
    sources: Sources,
    start: StrategyKeys,
    base: Recipe,
    vary: dict[str, tuple[Any, ...]],
    taken: set[str],
) -> tuple[list[Candidate], list[int]]:
    """A candidate for each different policy, in the fewest keys that give it; and `Space.cells`."""
    found: dict[Arm, Candidate] = {}
    places: dict[Arm, int] = {}
    cells = []
    for number, values in enumerate(itertools.product(*vary.values()), 1):
        settings = dict(zip(vary, values, strict=True))
        changes = {key: value for key, value in settings.items() if value != UNSET or "." in key}
        label = ", ".join(f"{setting_label(key)} {value_label(v)}" for key, v in changes.items())
        name = label if 0 < len(label) <= _LONGEST_NAME and label.isprintable() else ""
        while not name or name in taken:
            name = f"{name} candidate {number}".strip()
        taken.add(name)
        recipe = Recipe(base.source, (*base.without, *settings), {"name": name} | changes)
        place = f"optimize.vary ({label})"
        origin = f"{sources.study.origin}: {place}"
        keys = recipe.applied_to(start, sources.study, origin)
        try:
            candidate = _candidate(sources, keys, recipe)._replace(settings=settings)
        except InputError as error:
            message = str(error).replace(f"strategy.{name}.", f"{place}: ")
            raise InputError(message.replace(f"strategy.{name}", place)) from None
        earlier = found.setdefault(candidate.arm, candidate)
        if values.count(UNSET) > list(earlier.settings.values()).count(UNSET):
            found[candidate.arm] = candidate
        cells.append(places.setdefault(candidate.arm, len(places)))
    return list(found.values()), cells


def _candidate(sources: Sources, keys: StrategyKeys, recipe: Recipe) -> Candidate:
    policy = resolve_policy(sources, keys, recipe.weakening)
    # Settings with nothing to act on are cleared, so that one policy is searched once.
    policy = policy and plainest(policy)
    arm = Arm(policy, prices_of(sources, keys), resolve_terms(sources, keys), recipe)
    return Candidate(keys, arm, {})
