"""What a study's results rest on: its settings in words, each with its source."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from abm.hospital import Hospital
from abm.vaccination.policy import Policy
from economics.checks import Floats
from runs.analysis.what_if import WhatIf, what_if_of
from runs.base.declarations import Bears, Role, declared_keys, keys_of
from runs.base.paths import setting_at
from runs.base.words import amount, listed, money
from runs.report.phrases import PHRASES, exact_percent
from runs.report.statements import CHANGED, STATEMENTS, Say
from runs.report.strategies import describe, protection
from runs.study.assumptions import default_settings, national_tables, settings_of, shown, source_of
from runs.study.dosing import BOOSTER, AnyPolicy, uses
from runs.study.grid import setting_label
from runs.study.keys import Study
from runs.study.population import mean_supply, represented_people, resolve_population
from runs.study.posterior import changes_doses, overlap
from runs.study.reading import as_contents
from runs.study.sources import Sources
from runs.study.supply_keys import INDIA_SUPPLY, SupplyKeys
from runs.study.vaccine_keys import StrategyKeys

OTHER = "Other settings"

_PLACE = re.compile(r"\{([\w.]+)(?::([\w%$]+))?\}")
_UNITS = {"yll": "year of life", "daly": "year of healthy life (DALY)"}
_UNITS["qaly"] = "year in full health (QALY)"
_WORDED = {"study.supply": "supply.courses_per_day", "study.people": "population.represents"}
"""The facts that put one setting into words, and so vary with it."""
_FOR_ALL_PRODUCTS = {"supply.injections_per_day", "study.regional_supply"}


class Assumption(NamedTuple):
    topic: str
    text: str
    source: str
    first_page: bool = False
    product: int | None = None
    """The product whose supply it is about."""


class Offer(NamedTuple):
    """What the first page says of a strategy that vaccinates, if it is the one to choose."""

    protection: str
    """Its efficacies, as the rest of a sentence. It is empty while they are being fitted."""
    prices: str
    """What its doses cost. It is empty if that is the same for every strategy."""
    supplies: frozenset[int]
    """The products whose supply it draws on."""


@dataclass(frozen=True)
class Basis:
    study: Study
    people: int
    assumptions: list[Assumption]
    strategies: Mapping[str, str]
    """What each is, in a few words."""
    offers: Mapping[str, Offer]
    """By strategy that vaccinates."""
    what_if: WhatIf | None

    @property
    def beds(self) -> Floats | None:
        """On each day, if they are limited."""
        keys = self.study.hospital
        return None if keys is None else Hospital(**dict(keys)).beds(self.people, self.study.days)

    def on(self, *topics: str) -> str:
        """All that it says of these topics. With several products, each supply is named."""
        said = []
        for each in self.assumptions:
            if (each.topic if each.product is None else "Supply") in topics:
                if self.study.product and each.product is not None:
                    said.append(f"“{self.study.products[each.product].name}”:")
                said.append(each.text)
        return " ".join(said)

    def first_page(self, winners: Sequence[str], called: str = "") -> list[str]:
        """The paragraphs on what the choice of these strategies rests on.

        They are about the first that vaccinates, for whose name `called` may stand, and about the
        supplies of them all. If none vaccinates, they are about every supply.
        """
        name = next((each for each in winners if each in self.offers), None)
        offers = [self.offers[each] for each in winners if each in self.offers]
        drawn_on = {p for each in offers or self.offers.values() for p in each.supplies}
        topics: dict[tuple[str, int | None], list[str]] = {}
        if offers and offers[0].protection:
            topics["Efficacy", None] = [f"{called or f'“{name}”'} {offers[0].protection}."]
        for each in self.assumptions:
            if each.first_page and each.product in (None, *drawn_on):
                product = each.product if self.study.product else None
                start = [] if product is None else [f"“{self.study.products[product].name}”:"]
                topics.setdefault((each.topic, product), start).append(each.text)
        if offers and offers[0].prices:
            topics["Costs", None] = [f"With {called.lower() or f'“{name}”'}, {offers[0].prices}."]
        return [" ".join(each) for each in topics.values()]


def basis_of(
    sources: Sources,
    policies: list[tuple[StrategyKeys, AnyPolicy | None]],
    varied: list[str],
    fitted: list[str],
) -> Basis:
    """`varied` has the keys whose values are only a base case, and `fitted` those from data."""
    study = sources.study
    varied = [setting_at(study, key).path for key in varied]
    people, settings = represented_people(sources), settings_of(as_contents(study))
    if study.population.people or study.regions:
        del settings["population.households"]
    if study.disease.initial_cases:
        del settings["disease.initial_exposed"]
    settings = {key: value for key, value in settings.items() if not overlap(study, [key], fitted)}
    settings.pop("posterior", None)
    values = settings | national_tables(study) | _facts(study, people, policies)
    is_shared = study.regions and any(type(each) is Policy for _, each in policies)
    regions = resolve_population(sources)[1] if is_shared else ()
    if any(each.supply != 1 for each in regions):
        values["study.regional_supply"] = f"{mean_supply(regions):.3g}"
    words = _Words(study, values, varied)
    rows: list[Assumption] = []
    for topic, says in STATEMENTS.items():
        rows += (row for each in says for row in words.say(topic, each))
        rows += _other_supplies(study, varied) if topic == "Supply" else ()
    # The efficacies that a fit is yet to find are not those that the study wrote.
    told = bool(study.posterior) or not changes_doses(study, fitted)
    return Basis(
        study=study,
        people=people,
        assumptions=[
            *_fitted(fitted),
            *rows,
            *_entries(study, fitted),
            *words.unsaid(settings),
        ],
        strategies={keys.name: describe(keys, study) for keys, _ in policies},
        offers={keys.name: words.offer(keys, each, told) for keys, each in policies if each},
        what_if=what_if_of(study),
    )


def _fitted(keys: list[str]) -> Iterator[Assumption]:
    if keys:
        words = (
            " ".join(re.findall(r"[^._]*[^\W\d_][^._]*", key.partition(".")[2])) for key in keys
        )
        names = list(dict.fromkeys(re.sub(r" [\d+-]+$", "", each) for each in words))
        text = "These were fitted to data, and differ from draw to draw: {}."
        yield Assumption("Fitted", text.format(listed(names, most=100)), "The fit")
        text = (
            "The epidemic was fitted to data, and the first strategy is what happened. Any fitted "
            "value that is quoted is the median of its draws."
        )
        yield Assumption("Fitted", text, "The fit", first_page=True)


def _facts(
    study: Study, people: int, policies: list[tuple[StrategyKeys, AnyPolicy | None]]
) -> dict[str, Any]:
    doses = [use for _, each in policies if type(each) is Policy for use in uses(each)]
    economics = study.economics
    health_rate, cost_rate = economics.discount_rates
    prices = [name for name, key in keys_of(StrategyKeys).items() if key.is_price]
    priced = any(getattr(keys, name) is not None for keys, _ in policies for name in prices)
    facts = {
        "people": amount(people),
        "unit": _UNITS[economics.measure],
        "counts_illness": economics.measure != "yll",
        "gives_courses": any(numbers != BOOSTER for _, numbers in doses),
        "draws_supply": any(dose.product == 0 for dose, _ in doses),
        "own_prices": ", unless a strategy or product has its own prices"
        * bool(priced or study.product),
        "discounts": bool(health_rate or cost_rate),
        "health_rate": health_rate,
        "cost_rate": cost_rate,
    }
    return {f"study.{name}": value for name, value in facts.items()} | _daily_supply(study.supply)


def _daily_supply(keys: SupplyKeys) -> dict[str, str]:
    daily = as_contents(keys)["courses_per_day"]
    if isinstance(daily, float):
        rate = f"a base rate of {exact_percent(daily)} of people a day"
        return {"study.supply": rate} if daily else {}
    return {} if daily == INDIA_SUPPLY else {"study.supply": f"the table {shown(daily)}"}


def _other_supplies(study: Study, varied: list[str]) -> Iterator[Assumption]:
    """For the first page, the supply of each further product in the words of the first one's."""
    for number, product in enumerate(study.product or (), 1):
        values = settings_of(as_contents(product.supply), "supply.") | _daily_supply(product.supply)
        place = f"product.{product.name}."
        own = [path.removeprefix(place) for path in varied if path.startswith(place)]
        words = _Words(study, values | {"study.draws_supply": True}, own)
        for row in (row for say in STATEMENTS["Supply"] for row in words.say("Supply", say)):
            if row.first_page:
                yield row._replace(topic="", product=number)


def _entries(study: Study, fitted: list[str]) -> Iterator[Assumption]:
    for section in ("variant", "product"):
        for entry in getattr(study, section) or ():
            keys, place = as_contents(entry, exclude_unset=True), f"{section}.{entry.name}"
            usual = {key: field.default for key, field in type(entry).model_fields.items()}
            own = (
                f"{setting_label(key)}: "
                + ("fitted" if overlap(study, [f"{place}.{key}"], fitted) else shown(value))
                for key, value in keys.items()
                if key != "name" and value not in ([], {}, usual.get(key))
            )
            text = "; ".join([f"“{entry.name}”", *own])
            yield Assumption(f"{section.capitalize()}s", f"{text}.", "This study")


class _Words:
    def __init__(self, study: Study, values: dict[str, Any], varied: list[str]) -> None:
        self.study, self.values = study, values
        self.varied = [setting_at(study, key) for key in varied]
        self.said: set[str] = set()
        if "study.supply" in values or study.supply.batches or study.supply.ramp:
            self.said.add("supply.courses_per_day")
        cash = partial(money, currency=study.economics.currency, exact=True)
        self.formats: dict[str, Callable[[float], str]] = {"%": exact_percent, "$": cash}

    def say(self, topic: str, say: Say) -> Iterator[Assumption]:
        keys = [key for key, _ in _PLACE.findall(say.text)]
        holds = (
            self._changed(key) if wanted is CHANGED else self.values.get(key) == wanted
            for key, wanted in say.when.items()
        )
        if all(holds) and all(key in self.values for key in keys):
            self.said |= {*keys, *say.when, *say.covers}
            # A condition is the sentence's subject only if it has no value to give.
            about = [key for key in keys or say.when if not key.startswith("study.")]
            sources = (source_of(self.study, key, self.values[key]) for key in about)
            source = "; ".join(dict.fromkeys(part for each in sources for part in each))
            is_supply = topic == "Supply" and _FOR_ALL_PRODUCTS.isdisjoint(keys)
            text = _PLACE.sub(self._value, say.text)
            yield Assumption(topic, text, source, say.first_page, 0 if is_supply else None)

    def offer(self, keys: StrategyKeys, policy: AnyPolicy, tell_efficacy: bool) -> Offer:
        """What the first page says of a strategy."""
        products = sorted({dose.product for dose, _ in uses(policy)})
        efficacy = protection(policy, self.study) if tell_efficacy else ""
        if efficacy and self._may_vary_protection(keys):
            efficacy += ", in the base case"
        has_own = self.values["study.own_prices"]
        supplies = frozenset(products if type(policy) is Policy else ())
        return Offer(efficacy, self._prices(keys, products) if has_own else "", supplies)

    def _may_vary_protection(self, keys: StrategyKeys) -> bool:
        """Whether a parameter stands for something that this strategy's efficacies come from."""
        is_written = any(each.name == keys.name for each in self.study.strategy)
        own = f"strategy.{keys.name}" if is_written else "grid"
        owners = [setting_at(self.study, path) for path in (own, "vaccine", "product")]
        size = setting_at(self.study, f"{own}.fraction")
        return any(
            each == size or (each.has(Role.GIVEN | Role.DOSE_RESPONSE) and each.meets(owners))
            for each in self.varied
            if not each.is_price
        )

    def _prices(self, keys: StrategyKeys, products: list[int]) -> str:
        study, place = self.study, f"strategy.{keys.name}"

        def cost(value: float, *paths: str) -> str:
            is_varied = any(setting_at(study, path).meets(self.varied) for path in paths)
            return self.formats["$"](value) + " (varied)" * is_varied

        factor, parts = 1.0 if keys.relative_price is None else keys.relative_price, []
        for number in products:
            name = study.products[number].name
            owner = study.product[number - 1] if study.product and number else study.economics
            path = f"product.{name}.dose_price" if number else "economics.dose_price"
            price = cost(factor * owner.dose_price, path, f"{place}.relative_price")
            parts.append(f"a full dose{f' of “{name}”' * bool(study.product)} costs {price}")
        delivery = cost(
            study.economics.delivery_cost, "economics.delivery_cost", f"{place}.delivery_cost"
        )
        if keys.delivery_cost is not None:
            delivery = cost(keys.delivery_cost, f"{place}.delivery_cost")
        return f"{', '.join(parts)}, and giving any dose {delivery}"

    def _changed(self, key: str) -> bool:
        return self.values.get(key, []) not in ([], default_settings().get(key))

    def _value(self, place: re.Match[str]) -> str:
        key, value = place[1], self.values[place[1]]
        phrase = PHRASES.get(place[2])
        text = phrase(value) if phrase else shown(value, self.formats.get(place[2]))
        if "." not in key or key.startswith("study.") or key.endswith(("name", "currency")):
            text = value if isinstance(value, str) else text
        is_varied = setting_at(self.study, _WORDED.get(key, key)).meets(self.varied)
        return text + " (varied)" * is_varied

    def _is_an_assumption(self, path: str) -> bool:
        """Labels are none, and strategies, variants and products have tables of their own."""
        section = keys_of(Study).get(path.partition(".")[0])
        if section is None or section.is_list or section.name == "grid":
            return False
        return setting_at(self.study, path).bears_on != Bears.REPORT

    def unsaid(self, settings: dict[str, Any]) -> Iterator[Assumption]:
        """Whatever differs from the default, and is in no sentence."""
        keys = [
            key
            for key in settings
            if key not in self.said and self._is_an_assumption(key) and self._changed(key)
            # The default study lacks some sections, such as [immunity], whose keys have defaults.
            if key in default_settings() or settings[key] != declared_keys(Study)[key].default
        ]
        for key in keys:
            yield Assumption(OTHER, f"{key} = {shown(settings[key])}", "This study")
        names = [key.rpartition(".")[2].replace("_", " ") for key in keys]
        names += [f"{each}s" for each in ("variant", "product") if getattr(self.study, each)]
        if names:
            text = f"It also has its own {listed(dict.fromkeys(names), most=5)}: see Assumptions."
            yield Assumption("", text, "", first_page=True)
