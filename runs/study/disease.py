"""From [disease], [hospital], [immunity] and [[variant]] to the model's disease."""

import dataclasses
from typing import Any

from abm.disease import STAYS, Disease, EvolvingDisease
from abm.hospital import Hospital
from abm.immunity import Immunity, Imports, Variant
from abm.stays import Stay
from runs import tables
from runs.base.declarations import keys_of
from runs.base.table_file import TableFile
from runs.study.disease_keys import DiseaseKeys, StayKeys
from runs.study.doses import product_number
from runs.study.history_keys import VariantKeys
from runs.study.population import Population, region_names
from runs.study.sources import Sources


def resolve_disease(sources: Sources, population: Population) -> Disease:
    study, keys = sources.study, sources.study.disease
    values: dict[str, Any] = dict(keys) | {name: _stay(sources, name) for name in STAYS}
    for name, key in keys_of(DiseaseKeys).items():
        if key.by_age and key.bounds:
            # A risk is a mean over those who run it, and any other value a mean over people.
            per = sources.risk(key.declared.among) if key.declared.among else None
            values[name] = sources.by_age(
                f"disease.{name}", values[name], maximum=key.bounds.high, per=per
            )
    if isinstance(keys.symptomatic_share, float):
        values["symptomatic_share"] = keys.symptomatic_share
    values["hospital"] = study.hospital and Hospital(**dict(study.hospital))
    values["initial_cases"] = _initial_cases(sources, population)
    if values["initial_cases"]:
        values["initial_exposed"] = len(values["initial_cases"]) / population.people
    with sources.blame("disease", "Lower it."):
        disease = Disease(**values)
        disease.severity(len(sources.groups))
    if not (study.immunity or study.variant):
        return disease
    variants = tuple(_variant(sources, each) for each in study.variant or ()) or (Variant(),)
    evolving = EvolvingDisease(**values, immunity=_immunity(sources), variants=variants)
    worst = max(study.variant or (), key=lambda each: each.severity, default=None)
    with sources.blame(f"variant.{worst and worst.name}.severity", "Lower it."):
        evolving.severity(len(sources.groups))
    return evolving


def diseases_by_region(sources: Sources, disease: Disease) -> tuple[Disease, ...]:
    """The disease with each region's own initial cases and imports, if any region has them."""
    study = sources.study
    seeded = study.regions.initial_exposed if study.regions else None
    wanted = {"regions.initial_exposed": list(seeded or ())} | {
        f"variant.{variant.name}.imports.{number}.regions": list(each.regions or ())
        for variant in study.variant or ()
        for number, each in enumerate(variant.imports, 1)
    }
    if not any(wanted.values()):
        return ()
    if not study.regions:
        key = next(key for key, names in wanted.items() if names)
        raise sources.error(key, "the study has no regions. Add [regions], or remove this.")
    names = region_names(sources)
    for key, listed in wanted.items():
        for name in listed:
            sources.pick(key, "region", name, names)

    def of_region(name: str) -> Disease:
        own: dict[str, Any] = {"initial_exposed": (seeded or {}).get(name, disease.initial_exposed)}
        if study.variant:
            own["variants"] = tuple(_variant(sources, each, name) for each in study.variant)
        with sources.blame(f"regions.initial_exposed.{name}", "Lower it."):
            return dataclasses.replace(disease, **own)

    return tuple(map(of_region, names))


def _stay(sources: Sources, name: str) -> float | Stay:
    given = getattr(sources.study.disease, name)
    if isinstance(given, TableFile):
        given = sources.read(tables.read_stays, given)
    with sources.blame(f"disease.{name}", "Change it."):
        if isinstance(given, StayKeys):
            return getattr(Stay, given.distribution)(given.mean, given.sd)
        return Stay(given) if isinstance(given, tuple) else given or Stay((1.0,))


def _initial_cases(sources: Sources, population: Population) -> tuple[int, ...]:
    """People by their id in the user's network, or else by their number in a line list."""
    study, key = sources.study, "disease.initial_cases"
    named = study.disease.initial_cases
    if not named:
        return ()
    if study.regions:
        raise sources.error(key, "regions have no named people. Use regions.initial_exposed.")
    if population.copies > 1 and study.disease.initial_immune != 0:
        raise sources.error(
            key, "with copies, they might be among the immune. Use initial_exposed."
        )
    ids = None if population.own is None else population.own.ids
    known = {} if ids is None else {str(each): i for i, each in enumerate(ids.tolist())}
    found = []
    for name in named:
        if ids is not None and str(name) not in known:
            raise sources.error(key, f"there is no person {name} in population.people. Use an id.")
        if ids is None and not (isinstance(name, int) and 0 <= name < population.people):
            numbers = f"from 0 to {population.people - 1:,}"
            raise sources.error(key, f"there is no person {name}. Give numbers {numbers}.")
        found.append(name if ids is None else known[str(name)])
    if len(set(found)) < len(found):
        raise sources.error(key, "someone is listed twice. Keep one.")
    return tuple(found)


def _immunity(sources: Sources) -> Immunity | None:
    keys, names = sources.study.immunity, sources.study.variant_names
    if keys is None:
        return None
    name = keys.initial_variant
    had = sources.pick("immunity.initial_variant", "variant", name, names) if name else 0
    return Immunity(**dict(keys) | {"initial_variant": had})


def _variant(sources: Sources, keys: VariantKeys, region: str | None = None) -> Variant:
    place, names, escape = f"variant.{keys.name}", sources.study.variant_names, keys.escape
    if keys.name == names[0] and keys.transmissibility != 1:
        raise sources.error(
            f"{place}.transmissibility",
            "the first variant is that of [transmission], which the others are relative to. "
            "Remove this, and set transmission.re.",
        )
    for product in keys.products:
        product_number(sources, product, f"{place}.products")
    if isinstance(escape, dict):
        others = [name for name in names if name != keys.name]
        for name in escape:
            sources.pick(f"{place}.escape", "other variant", name, others)
        escape = tuple(escape.get(name, 0.0) for name in names)
    return Variant(
        transmissibility=keys.transmissibility,
        severity=keys.severity,
        escape=escape,
        imports=tuple(
            Imports(**each.model_dump(exclude={"regions"}))
            for each in keys.imports
            if region is None or region in (each.regions or (region,))
        ),
    )
