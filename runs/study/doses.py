"""From a product's keys to a dose of any size, against each variant."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

from abm.vaccination.efficacies import EFFICACIES, overall_of, with_overall
from abm.vaccination.protection import Dose, Efficacy
from abm.vaccination.vials import Vial, antigen_per_dose
from runs.study.keys import Study
from runs.study.response import Response
from runs.study.sources import Sources
from runs.study.vaccine_keys import DoseKeys, EfficacyKeys

_HOW_IT_ACTS = ("action", "days_to_effect", "waning", "severe_waning")


class Weakening(NamedTuple):
    """Fractional doses keep a share of the full dose's efficacy, and follow no dose response."""

    share: float
    efficacies: tuple[str, ...]
    """The keys that the share applies to. The others fall as when a strategy states these."""
    of_boosters: bool
    """Whether it is the boosters that are weakened, or else the courses."""


def product_number(sources: Sources, name: str, key: str) -> int:
    """The place of a product among the study's."""
    return sources.pick(key, "product", name, [each.name for each in sources.study.products])


def stated(keys: EfficacyKeys) -> dict[str, Efficacy]:
    """The efficacies that are given."""
    return {key: value for key in EFFICACIES if (value := getattr(keys, key)) is not None}


def response_of(study: Study, product: DoseKeys, *owners: Any) -> Response:
    """The dose response of a product, unless a strategy has its own."""
    curve, quantile = (_first(key, *owners, product) for key in ("dose_response", "titre_quantile"))
    return Response(product, curve, quantile, study.vaccine.dose_response_covers)


def make_dose(
    sources: Sources,
    number: int = 0,
    fraction: float = 1.0,
    *owners: Any,
    own: Mapping[str, Efficacy] | None = None,
    place: str = "",
) -> Dose:
    """A fraction of a product's dose.

    Args:
        owners: A booster's or strategy's keys, which say how it acts before the product does.
        own: Efficacies that are stated for this very dose, at `place`.
    """
    product, own = sources.study.products[number], own or {}
    home = f"product.{product.name}" if number else "vaccine"
    response = response_of(sources.study, product, *owners)
    given = {key: getattr(product, key) for key in EFFICACIES}
    full = Dose(**given, **{key: _first(key, *owners, product) for key in _HOW_IT_ACTS})
    if product.efficacies == "overall":
        nothing: dict[str, Any] = dict.fromkeys(EFFICACIES, (0.0, 0.0))
        above = {key: value for key, value in given.items() if any(value)}
        full = _with(sources, product, dataclasses.replace(full, **nothing), above, home)
    if number:
        full = dataclasses.replace(
            full, product=number, interval=_first("interval", *owners, product)
        )
    dose = full
    if fraction < 1:
        key, fix = f"{home}.efficacy_infection", f"Or set it in {place}."
        if response.curve == "linear":
            key = f"{home}.relative_efficacy"
            fix = "List them as [fraction, share of the full dose's efficacy]."
        with sources.blame(key, fix):
            dose = response.of(full, fraction, own.get("efficacy_infection"))
    dose = _with(sources, product, dose, own, place)

    against = []
    for index, variant in enumerate(sources.study.variant or ()):
        other = response.at_titres(dose, variant.vaccine_titre)
        if product.name in variant.products:
            usual = response.at_titres(full, variant.vaccine_titre)
            where = f"variant.{variant.name}.products.{product.name}"
            measured = stated(variant.products[product.name])
            other = known = _with(sources, product, usual, measured, where)
            if dose != full:
                other = response.in_step(dose, full, known, measured, variant.vaccine_titre)
        if other != dose:
            against.append((index, other))
    if vial := _first("vial", *owners, product):
        where = home if vial is product.vial else place.removesuffix(".booster")
        with sources.blame(f"{where}.vial", "Raise its doses or overfill, or lower dead_space."):
            dose = dataclasses.replace(dose, drawn=antigen_per_dose(Vial(**dict(vial)), fraction))
    return dataclasses.replace(dose, by_variant=tuple(against)) if against else dose


def weakened_dose(
    weakening: Weakening,
    sources: Sources,
    number: int,
    fraction: float,
    *owners: Any,
    own: Mapping[str, Efficacy] | None,
    place: str,
) -> Dose:
    """As `make_dose`, but with a share of what the full dose of this product has.

    The share is taken of a variant's own efficacies too. Against a variant that has only a
    `vaccine_titre`, the dose falls along the curve, as any other does.
    """
    product = sources.study.products[number]

    def share_of(full: Dose) -> dict[str, Efficacy]:
        pairs: Any = [getattr(full, key) for key in EFFICACIES]
        if product.efficacies == "overall":
            pairs = zip(*overall_of(full), strict=True)
        return {
            key: (weakening.share * first, weakening.share * second)
            for key, (first, second) in zip(EFFICACIES, pairs, strict=True)
            if key in weakening.efficacies
        }

    full = make_dose(sources, number, 1.0, *owners, own=own, place=place)
    kept = {**(own or {}), **share_of(full)}
    dose = make_dose(sources, number, fraction, *owners, own=kept, place=place)
    response, against = response_of(sources.study, product, *owners), dict(dose.by_variant)
    for index, known in full.by_variant:
        if product.name in (sources.study.variant or ())[index].products:
            kept = share_of(known)
            smaller = response.of(known, fraction, kept["efficacy_infection"])
            against[index] = _with(sources, product, smaller, kept, place)
    return dataclasses.replace(dose, by_variant=tuple(sorted(against.items())))


def _first(key: str, *owners: Any) -> Any:
    return next((v for each in owners if (v := getattr(each, key, None)) is not None), None)


def _with(sources: Sources, product: DoseKeys, dose: Dose, given: Any, place: str) -> Dose:
    if product.efficacies == "conditional":
        return dataclasses.replace(dose, **given)
    with sources.blame(place, 'Raise it, or set efficacies = "conditional".'):
        return with_overall(dose, given)
