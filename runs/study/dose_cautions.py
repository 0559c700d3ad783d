"""The cautions about the efficacies of fractional doses, and the products of boosters."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from abm.vaccination.efficacies import EFFICACIES, overall_of
from abm.vaccination.lines import offered_ages
from abm.vaccination.policy import Policy
from abm.vaccination.protection import Dose
from runs.base.cautions import Caution
from runs.base.words import listed, quoted, share_of
from runs.study.doses import make_dose, response_of, stated
from runs.study.dosing import BOOSTER, AnyPolicy, uses
from runs.study.keys import Study, india_fraction
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys

SMALLEST_MEASURED = 0.25
"""The smallest fraction in the bundled titres."""


class _Use(NamedTuple):
    keys: StrategyKeys
    dose: Dose
    numbers: slice


def about_doses(
    study: Study, arms: list[tuple[StrategyKeys, AnyPolicy | None]]
) -> Iterator[Caution]:
    """Fractional doses whose efficacies rest on little or make no sense, and unmeant boosters."""
    used = [_Use(keys, *each) for keys, policy in arms for each in uses(policy)]
    curved = [each for each in used if each.dose.fraction < 1 and _on_a_curve(study, each)]
    if small := [each for each in curved if each.dose.fraction < SMALLEST_MEASURED]:
        least = min(small, key=lambda each: each.dose.fraction)
        dose, numbers = least.dose, least.numbers
        gives = listed(f"{each:.0%}" for each in list(dose.efficacy_infection)[numbers])
        yield Caution(
            "extrapolated",
            f"The efficacy of {quoted(each.keys.name for each in small)} is assumed, not measured. "
            "Our titres go down to a quarter dose, and their curve is extended to "
            f"1/{1 / dose.fraction:,.4g}, where it gives {gives} against infection. On that curve "
            "a smaller dose nearly always wins. Give a measured efficacy_infection, or find its "
            "break-even with `dosewise optimize`.",
        )
    evaded = any(each.vaccine_titre < 1 for each in study.variant or ())
    places = ["vaccine", *(f"product.{each.name}" for each in study.product or ())]
    products = [each.dose.product for each in (used if evaded else curved)]
    if total := [
        f"{places[product]}.{key}"
        for key in EFFICACIES
        for product in products
        if 1 in getattr(study.products[product], key)
    ]:
        yield Caution(
            "extrapolated",
            f"No titre gives {total[0]} = 1, so the curve cannot lower it, and even the "
            "lowest titre keeps all of it. Give a value below 1.",
        )
    yield from itertools.islice(_beats_full(study, used), 1)
    if switched := [keys.name for keys, policy in arms if _boosts_with_another(keys, policy)]:
        yield Caution(
            "booster-product",
            f"In {quoted(switched)}, some people are boosted with another product than "
            "product_by_age gives them, because that key is for first courses only. Name the "
            "booster's `product`. For a product by age, list boosters with a `priority` each.",
        )


def _boosts_with_another(keys: StrategyKeys, policy: AnyPolicy | None) -> bool:
    """Whether a booster that names no product goes to ages whose courses have other products."""
    if not (keys.product_by_age and isinstance(policy, Policy)):
        return False
    for own, booster in zip(keys.boosters, policy.boosters, strict=True):
        usual = [dose.product for dose in (booster.dose, *booster.alternatives)]
        for age in () if own.product else offered_ages(policy) & offered_ages(booster):
            if [dose.product for at, dose in policy.dose_by_age if at == age] not in ([], usual):
                return True
    return False


def _on_a_curve(study: Study, use: _Use) -> bool:
    keys, dose, numbers = use
    if response_of(study, study.products[dose.product], keys).curve == "linear":
        return False
    if numbers == BOOSTER:
        return not any(
            each.efficacy_infection for each in keys.boosters if each.fraction == dose.fraction
        )
    return (
        not keys.efficacy_infection or bool(india_fraction(keys)) or dose.fraction != keys.fraction
    )


def _beats_full(study: Study, used: list[_Use]) -> Iterator[Caution]:
    """A course is set beside its product's full courses, and a booster beside its full boosters."""
    full: dict[tuple[int, bool], list[Any]] = {}
    for _, dose, numbers in used:
        if dose.fraction == 1:
            full.setdefault((dose.product, numbers == BOOSTER), []).append(overall_of(dose))
    for keys, dose, numbers in (each for each in used if each.dose.fraction < 1):
        kind = (dose.product, numbers == BOOSTER)
        if kind not in full and numbers != BOOSTER:
            full[kind] = [overall_of(make_dose(Sources(study), dose.product))]
        if kind in full:
            own, rivals = np.array(overall_of(dose))[numbers], np.array(full[kind])[:, numbers]
            nearest = rivals[(own - rivals).max(axis=(1, 2)).argmin()]
            given, step = np.unravel_index((own - nearest).argmax(), own.shape)
            if own[given, step] > nearest[given, step] + 1e-9:
                when = "as a booster" if numbers == BOOSTER else f"after dose {given + 1}"
                yield Caution(
                    "fraction-beats-full",
                    f"The fractional dose of “{keys.name}” protects better than a full one: "
                    f"{share_of(own.item(given, step))} against {share_of(nearest[given, step])}, "
                    f"overall, for {EFFICACIES[step]} {when}. "
                    + _fix_for_beating(study, keys, dose, numbers),
                )


def _fix_for_beating(study: Study, keys: StrategyKeys, dose: Dose, numbers: slice) -> str:
    """The cause may be the fraction's own efficacies, or else those of the full doses."""
    home = f"the product “{study.products[dose.product].name}”" if dose.product else "[vaccine]"
    if any(map(stated, keys.boosters if numbers == BOOSTER else [keys])):
        return (
            f"Remove its own efficacies, so that they follow {home}, or put the full dose's "
            f"efficacy in {home}."
        )
    return (
        f"It follows {home}, and no efficacies that another strategy has for its full doses. Give "
        f"those in {home} instead, or fit them there."
    )
