"""What a strategy is, in a few words."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from abm.vaccination.protection import Dose
from runs.base.declarations import keys_of
from runs.base.settings import as_list
from runs.base.words import listed, percent
from runs.study.assumptions import shown
from runs.study.dosing import BOOSTER, AnyPolicy, uses
from runs.study.grid import setting_label, value_label
from runs.study.keys import Study
from runs.study.reading import as_contents
from runs.study.terms import BY_POPULATION
from runs.study.vaccine_keys import EfficacyKeys, StrategyKeys

_MOST_DOSES = 4
_ROLLOUTS = {
    "hold_back": "second doses held back",
    "release": "no doses held back",
    "single": "one dose each",
}


def sharing_words(sharing: str | Sequence[str] | None) -> str:
    """Where a strategy's doses go, among regions."""
    if sharing in (None, BY_POPULATION):
        return "to regions by population"
    if isinstance(sharing, str):
        return f"to regions by their people aged {sharing}"
    return f"first to {listed(sharing or (), most=3)}"


_PHRASES: dict[str, Callable[[Any], str]] = {
    "rollout": _ROLLOUTS.__getitem__,
    "interval": "{} days apart".format,
    "priority": lambda tiers: "for " + " then ".join(map(value_label, as_list(tiers))),
    "shares": lambda steps: "supply split " + " then ".join(value_label(s["tiers"]) for s in steps),
    "full_share": lambda share: f"full for {percent(share)}",
    "switch_day": "from day {}".format,
    "full_from_age": "full from age {}".format,
    "fraction_by_age": lambda sizes: shown(sizes, size),
    "first_day": "starting on day {}".format,
    "product": lambda names: "of " + " or ".join(f"“{name}”" for name in as_list(names)),
    "sharing": sharing_words,
    "measures": lambda _: "with measures on contacts",
    "vial": lambda vial: f"in vials of {vial['doses']}",
    "product_by_age": lambda _: "products by age",
    "supply_from": "with the supply of “{}”".format,
}
"""A key that is missing here is named as it stands."""


def describe(keys: StrategyKeys, study: Study) -> str:
    """Such as "1/4 doses, full from age 65". Efficacies have a table of their own."""
    parts, rest = [], as_contents(keys)
    del rest["name"]
    if rest.pop("doses", None):
        parts.append("a recorded campaign")
    if fraction := rest.pop("fraction", None):
        parts.append(f"{size(fraction)} doses")
    rest.pop("booster", None)
    for booster in keys.boosters:
        order = f" {_PHRASES['priority'](booster.priority)}" if booster.priority else ""
        parts.append(f"{size(booster.fraction)} boosters{order}")
    parts = parts or ["no more vaccine" if study.vaccine.prior_coverage else "no vaccine"]
    for key, value in rest.items():
        has_a_table = key in keys_of(EfficacyKeys) or keys_of(StrategyKeys)[key].is_price
        if not has_a_table and value not in ([], {}):
            parts.append(_PHRASES[key](value) if key in _PHRASES else _as_it_stands(key, value))
    return ", ".join(parts)


def _as_it_stands(key: str, value: Any) -> str:
    label, text = setting_label(key), shown(value)
    return f"{label} {text}" if len(text) <= 20 else f"own {label}"


def size(fraction: float) -> str:
    """Such as "full", "1/4" or "0.35"."""
    simple = Fraction(fraction).limit_denominator(100)
    if simple.numerator == 1 and abs(simple - fraction) < 1e-9:
        return "full" if simple == 1 else str(simple)
    return f"{fraction:.3g}"


def protection(policy: AnyPolicy, study: Study) -> str:
    """What each of its doses does against infection, to follow its name."""
    doses: list[tuple[Dose, slice]] = []
    for each in uses(policy):
        doses += [each] * (each not in doses)
    cuts = []
    for dose, numbers in doses:
        against_first = dict(dose.by_variant).get(0, dose)
        shares = [percent(each) for each in np.array(against_first.efficacy_infection)[numbers]]
        steps = ["a booster"] if numbers == BOOSTER else ["one dose", "two"]
        text = listed(f"{share} after {step}" for share, step in zip(shares, steps, strict=False))
        if len(doses) > 1 or study.product:
            product = f" of “{study.products[dose.product].name}”" * bool(study.product)
            text += f" ({size(dose.fraction)} doses{product})"
        cuts.append(f"by {text}")
    text = "; ".join(cuts[:_MOST_DOSES])
    if any(dose.waning for dose, _ in doses):
        text += ", before waning"
    if any(dose.by_variant for dose, _ in doses):
        text += f". That is against “{study.variant_names[0]}”, and Assumptions has the rest"
    elif len(cuts) > _MOST_DOSES:
        text += ". Assumptions has its other doses"
    return f"is taken to cut infection {text}"
