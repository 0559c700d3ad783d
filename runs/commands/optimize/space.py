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
from runs.commands.optimize.keys import MAX_CANDIDATES, OptimizeKeys
from runs.study.digest import plainest
from runs.study.doses import stated
from runs.study.dosing import BOOSTER, AnyPolicy, resolve_policy, uses
from runs.study.grid import all_strategies, setting_label, value_label, vary_strategy
from runs.study.prices import comparator_of, prices_of
from runs.study.reading import as_contents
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
    keys: StrategyKeys = field(compare=False)
    """From which a draw of a posterior may make it again."""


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
    start: Candidate
    baseline: Candidate
    """The study's comparator."""
    full: Arm
    """The starting strategy with full doses for all, which break-even efficacies refer to."""
    fractional: dict[float, tuple[float, float]]
    """The fractions that get a break-even, each with the efficacy that the study assumes."""
    reference: dict[str, Any]
    """The keys of that strategy."""
    sized: str
    """What stands before `fraction` in the key that break-evens are for: nothing, or "booster."."""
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
    start = _candidate(sources, _start(sources, strategies, keys.start), {})
    assert start.arm.policy
    courses = start.keys.fraction or start.keys.doses
    sized = (
        "booster."
        if not courses
        or set(keys.vary or ()) & {"fraction", "booster.fraction"} == {"booster.fraction"}
        else ""
    )
    if sized and len(start.keys.boosters) > 1 and (keys.break_even or not keys.vary):
        raise sources.error(
            "optimize.start",
            "this strategy has several boosters. Name what to search, such as booster.1.fraction "
            "in [optimize.vary], and set break_even = [].",
        )
    if keys.vary is None:
        notes.append("The study has no [optimize.vary], so these are the default settings.")
    vary = _spell_out(sources, keys.vary or _default_vary(start.arm.policy, sized))
    _refuse_fixed_booster(sources, start.keys, vary)

    own, any_size = as_contents(start.keys), _for_any_size(start.keys)
    if "fraction" in vary:
        notes.append(_efficacy_note(sources, start.keys, vary))
    if not study.pairing:
        notes.append("The search pairs its rounds, although the study has pairing = false.")
    taken = {strategy.name for strategy in strategies}
    candidates = _combine(sources, any_size if "fraction" in vary else own, vary, taken)

    size, fractional = f"{sized}fraction", {}
    if sized:  # Courses stay as they are, and a booster's own efficacies are those of its size.
        booster, *_ = start.keys.boosters or [BoosterKeys()]
        any_size = own = own | {"booster": as_contents(booster)}
        if booster.fraction < 1:
            any_size = own | {
                "booster": {k: v for k, v in own["booster"].items() if k not in EFFICACIES}
            }
    reference = dict(any_size) if sized else _unmixed(any_size)
    fractions = vary.get(size, [sized_dose(start.arm, sized).fraction])
    for fraction in fractions if keys.break_even else ():
        source = reference if size in vary else own if sized else _unmixed(own)
        if fraction < 1:
            arm = arm_with(sources, source, {size: fraction})
            fractional[float(fraction)] = sized_dose(arm, sized).efficacy_infection
    return Space(
        keys=keys,
        vary=vary,
        candidates=candidates,
        start=start,
        baseline=_candidate(sources, strategies[comparator_of(sources, strategies)], {}),
        full=arm_with(sources, reference, {size: 1.0}),
        fractional=fractional,
        reference=reference,
        sized=sized,
        sources=sources,
        notes=notes,
    )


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


def _default_vary(start: AnyPolicy, sized: str) -> dict[str, tuple[Any, ...]]:
    vary: dict[str, tuple[Any, ...]] = {f"{sized}fraction": (1, 0.5, 0.25, 0.125)}
    if isinstance(start, Policy) and not sized and start.rollout != "single":
        vary["rollout"] = ("hold_back", "release")
        vary["interval"] = tuple(times * start.interval for times in (1, 2, 3))
    return vary


def _refuse_fixed_booster(sources: Sources, start: StrategyKeys, vary: Mapping[str, Any]) -> None:
    if any(key.startswith("booster") and key.endswith("fraction") for key in vary):
        for key in (key for booster in start.boosters for key in stated(booster)):
            raise sources.error(
                f"strategy.{start.name}.booster.{key}",
                "this would hold for every fraction searched. Give the full booster's efficacies "
                "to a [[product]], and name that in the booster.",
            )


def _unmixed(keys: Mapping[str, Any]) -> dict[str, Any]:
    mixing = names_with(StrategyKeys, Role.MIXES_SIZES)
    return {key: value for key, value in keys.items() if key not in mixing}


def arm_with(sources: Sources, keys: Mapping[str, Any], changes: Mapping[str, Any]) -> Arm:
    """A strategy from these keys, with some changed."""
    strategy = vary_strategy(sources.study, keys, changes, origin=sources.study.origin)
    return _candidate(sources, strategy, {}).arm


def sized_dose(arm: Arm, sized: str) -> Dose:
    """The dose that a search resizes: the first of a course, or the booster."""
    found = uses(arm.policy)
    return next(
        (dose for dose, numbers in found if (numbers == BOOSTER) == bool(sized)), found[0][0]
    )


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


def _for_any_size(start: StrategyKeys) -> dict[str, Any]:
    """The starting strategy's keys, without the efficacies that hold only at its own fraction."""
    dropped = EFFICACIES if (start.fraction or 1) != 1 else ()
    return {key: value for key, value in as_contents(start).items() if key not in dropped}


def _efficacy_note(sources: Sources, start: StrategyKeys, vary: Mapping[str, Any]) -> str:
    """Say where each fraction's efficacy comes from, or refuse one that cannot follow the curve."""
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
        raise sources.error(
            f"strategy.{start.name}.{fixed[0]}",
            "this would hold for every fraction searched, where the dose-response curve starts "
            "from [vaccine]. Move it to [vaccine], or choose another optimize.start.",
        )
    curve = "" if "dose_response" in vary else f" ({start.dose_response or vaccine.dose_response})"
    note = f"Every efficacy follows the dose-response curve{curve}."
    if vaccine.dose_response_covers == "infection":
        note = (
            f"Efficacy against infection follows the dose-response curve{curve}; the other "
            "efficacies are assumed not to fall with the dose."
        )
    if dropped := [key for key in as_contents(start) if key not in _for_any_size(start)]:
        note += (
            f" The {', '.join(dropped)} of “{start.name}” holds for that strategy alone, "
            "and for no candidate."
        )
    return note


def _combine(
    sources: Sources, base: dict[str, Any], vary: dict[str, tuple[Any, ...]], taken: set[str]
) -> list[Candidate]:
    """A candidate for each different policy, written in the fewest keys that give it."""
    found: dict[Arm, Candidate] = {}
    for number, values in enumerate(itertools.product(*vary.values()), 1):
        settings = dict(zip(vary, values, strict=True))
        changes = {key: value for key, value in settings.items() if value != UNSET or "." in key}
        label = ", ".join(f"{setting_label(key)} {value_label(v)}" for key, v in changes.items())
        name = label if 0 < len(label) <= _LONGEST_NAME and label.isprintable() else ""
        while not name or name in taken:
            name = f"{name} candidate {number}".strip()
        taken.add(name)
        kept = {key: value for key, value in base.items() if key not in settings}
        place = f"optimize.vary ({label})"
        origin = f"{sources.study.origin}: {place}"
        keys = vary_strategy(sources.study, kept | {"name": name}, changes, origin=origin)
        try:
            candidate = _candidate(sources, keys, settings)
        except InputError as error:
            message = str(error).replace(f"strategy.{name}.", f"{place}: ")
            raise InputError(message.replace(f"strategy.{name}", place)) from None
        earlier = found.setdefault(candidate.arm, candidate)
        if values.count(UNSET) > list(earlier.settings.values()).count(UNSET):
            found[candidate.arm] = candidate
    return list(found.values())


def _candidate(sources: Sources, keys: StrategyKeys, settings: Mapping[str, Any]) -> Candidate:
    policy = resolve_policy(sources, keys)
    # Settings with nothing to act on are cleared, so that one policy is searched once.
    policy = policy and plainest(policy)
    return Candidate(
        keys, Arm(policy, prices_of(sources, keys), resolve_terms(sources, keys), keys), settings
    )
