"""Small studies with features switched on together.

Any declared key is written by chance, with a value from values.py. What is written here is only
structure: sizes that keep a study quick, names that refer to each other, tables, and keys that
need or exclude each other.
"""

import datetime
import functools
import math
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import tomli_w

from runs.base.declarations import Role
from tests.laws.contents import as_list
from tests.laws.generator import commands
from tests.laws.generator.features import FEATURES, KEYS, NEEDS, feature_of, may_be_combined
from tests.laws.generator.tables import DATES, PLACE, REGIONS, Tables
from tests.laws.generator.values import BANDS, Values
from tests.laws.subject import STUDY_FILE

AGE_GROUPS = (
    ("0-5", "6-17", "18-49", "50-64", "65+"),
    ("0-17", "18-64", "65+"),
    ("0-17", "18-49", "50-64", "65+"),
)
STRATEGIES = ("first", "second", "third", "fourth")

RANGES = {
    "rounds": (2, 3),
    "*seed": (0, 10**6),
    "population.households": (100, 200),
    "population.copies": (2, 3),
    "population.adult_age": (6, 18),
    "regions.preview": (0.6, 0.9),
    "regions.travel": (0.01, 0.3),
    "disease.initial_exposed": (0.01, 0.05),
    "disease.initial_immune": (0.02, 0.4),
    "disease.admission_risk": (0.02, 0.25),
    "disease.death_risk": (0.05, 0.3),
    "disease.high_risk_share": (0.05, 0.4),
    "disease.high_risk_*": (1.1, 2.5),
    "disease.dispersion": (0.1, 2),
    "disease.*days*.mean": (3, 7),
    "disease.*days*.sd": (1, 3),
    "hospital.beds_per_thousand": (0.2, 3),
    "transmission.re": (1.2, 2.5),
    "transmission.community_rate": (0.008, 0.03),
    "*.per_million": (1000, 5000),
    "*.courses_per_day": (0.002, 0.015),
    "*.ramp": (0.00001, 0.0003),
    "*.batches.courses": (0.01, 0.2),
    "*.stockpile": (0.02, 0.5),
    "*.injections_per_day": (0.003, 0.05),
    "*.wastage": (0.02, 0.4),
    "*.prior_coverage": (0.05, 0.5),
    "*.booster.times": (1, 3),
    "*.vial.doses": (2, 20),
    "*.vial.attendance": (5, 100),
    "*.fixed_cost": (1e4, 1e7),
    "transmission.measure_ceiling": (1, 2),
    "*.measures.cost": (1e3, 1e6),
    "*.dose_price": (1, 30),
    "economics.wtp": (200, 20000),
    "economics.wtp_grid": (100, 30000),
    "economics.intensive_care_cost": (1000, 3000),
    "economics.cost_discount_rate": (0.01, 0.08),
    "economics.price_year": (2019, 2024),
    "economics.health.quality_of_life": (0.6, 0.95),
    **commands.RANGES,
}
"""By the first pattern that a path matches: ranges that keep a study small, and its keys at work.

A key that is not here takes one from its default, unit and bounds.
"""

OFTEN = (
    "vaccine.interval", "vaccine.days_to_effect", "supply.courses_per_day", "*.booster.after_days",
    "*.fraction", "economics.wtp", "economics.delivery_cost", "variant.imports", "*.sharing",
    "regions.initial_exposed", "regions.destinations", "variant.products", "*y.product",
    "grid.product", "*.efficacies", "*.supply_from", "variant.transmissibility",
)  # fmt: skip
"""Keys without which much else would have nothing to act on, or that would otherwise be rare."""


class Generated(NamedTuple):
    contents: dict
    files: dict[str, bytes]

    def write(self, folder: Path) -> None:
        """Make a folder that `dosewise run study.toml` can be run in."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / STUDY_FILE).write_text(tomli_w.dumps(self.contents), encoding="utf-8")
        for name, data in self.files.items():
            (folder / name).write_bytes(data)


def generate(rng, features=()):
    """A study with these features, and others by chance. Most are valid, but not all."""
    chosen = list(features)
    chosen += [
        name
        for name in rng.sample(list(FEATURES), len(FEATURES))
        if rng.random() < FEATURES[name].share
    ]
    kept = []
    for name in chosen:
        if all(may_be_combined(name, other) for other in kept):
            kept += [name, NEEDS.get(name, name)]
    builder = Builder(rng, set(kept))
    return Generated(builder.study(), builder.tables.files)


@functools.cache
def _matching(path, patterns):
    return next((each for each in patterns if fnmatchcase(path, each)), None)


_RULES = {}


def rule(*patterns):
    """Have a method give the values of the keys that match. If it gives None, one is left out."""

    def register(method):
        _RULES.update(dict.fromkeys(patterns, method))
        return method

    return register


class Builder(Values):
    """Draws one study."""

    def __init__(self, rng, features):
        days = rng.randint(366, 400) if "later years" in features else rng.randint(28, 60)
        super().__init__(rng, days, rng.choice(AGE_GROUPS))
        self.features, self.tables = features, Tables(self)
        self.density = self.pick(0.04, 0.08, 0.16)
        """The chance that any one key is written."""
        self.start = self.value(KEYS["start"]) if "dates" in features else None
        self.products = [self.pick("vaccine", "vaccine", "A")]
        self.products += ["B", "C"][: self.pick(1, 1, 2) * ("products" in features)]
        self.variants = ["wild", "Delta", "Omicron"][
            : self.pick(1, 2, 2, 3) * ("variants" in features)
        ]
        self.regions = list(REGIONS[: self.pick(2, 2, 3) * ("regions" in features)])
        counted = {"another country", "own network", "replays", "fit"} & features
        self.people = self.pick(10**5, 10**7) if counted or self.chance(0.3) else None
        if self.regions:  # Every person who is represented is then simulated.
            self.people = self.people and 600 * len(self.regions)
        self.replay, self.is_overall = None, self.chance(0.15)

    def study(self):
        built = ("strategy", "grid", "posterior", *commands.SECTIONS)
        sections = [name for name, key in KEYS.items() if key.parts and key.default is not None]
        contents = self.table(KEYS, need=["rounds", "days", "seed", *sections], without=built)
        contents["strategy"] = self.strategies()
        if "grid" in self.features:
            contents["grid"] = self.grid()
        if self.chance(0.15):
            contents["economics"]["comparator"] = self.pick(*contents["strategy"])["name"]
        self.abroad(contents)
        commands.add_sections(self, contents)
        return {name: value for name, value in contents.items() if value != {}}

    def is_written(self, key):
        if key.field.is_required():
            return True
        if feature := feature_of(key.path):
            alone = FEATURES[feature].keys == key.path
            return feature in self.features and (alone or self.chance(0.5))
        return self.chance(0.6 if _matching(key.path, OFTEN) else self.density)

    def table(self, keys, *, need=(), without=(), only=lambda key: True):
        """Those of the keys that are needed, and others by chance."""
        names = [
            name for name in keys if name not in without and (name in need or only(keys[name]))
        ]
        found = {n: self.of(keys[n]) for n in names if n in need or self.is_written(keys[n])}
        return {name: value for name, value in found.items() if value is not None}

    def of(self, key):
        if pattern := _matching(key.path, tuple(_RULES)):
            return _RULES[pattern](self, key)
        return self.plain(key)

    def plain(self, key):
        usual = RANGES.get(_matching(key.path, tuple(RANGES)))
        if key.by_age and self.chance(0.15):
            usual = usual or self.usual_range(key)
            return self.tables.by_age(
                lambda: self.between(usual[0], min(usual[1], key.bounds.high))
            )
        if key.parts and not key.is_file:
            return (
                [self.section(key) for _ in range(self.pick(1, 2))]
                if key.is_list
                else self.section(key)
            )
        return self.value(key, usual)

    def section(self, key, **how):
        found = self.table(key.parts, **how)
        if found.get("last_day", math.inf) < found.get("first_day", 0):
            found["first_day"], found["last_day"] = found["last_day"], found["first_day"]
        return found

    # Labels, and what the builder has settled in advance.

    @rule("title", "*.currency")
    def label(self, key):
        return self.pick("€", "INR", "=1+1 <b>")

    @rule("days", "start", "country", "vaccine.name", "population.age_groups", "*.represents")
    def settled(self, key):
        known = {"days": self.days, "start": self.start, "country": PLACE, "name": self.products[0]}
        return (known | {"age_groups": list(self.age_groups), "represents": self.people})[key.name]

    @rule("economics.comparator")
    def later(self, key):
        return None

    @rule("economics.thresholds")
    def thresholds(self, key):
        return {name: self.between(100, 30000) for name in self.some(["low", "GDP a head"])}

    @rule("economics")
    def economics(self, key):
        found = self.section(
            key,
            need=["health"] * ("healthy years" in self.features)
            + ["society"] * ("society" in self.features),
        )
        health = found.get("health", {})
        if "years_per_death" in health and ("smr" in health or found.get("measure") == "qaly"):
            health["years_per_death"] = "survival"
        return {name: value for name, value in found.items() if value != {}}

    @rule("economics.health", "economics.society")
    def valuation(self, key):
        return self.section(key, need=self.some(key.parts, 3))

    # People.

    @rule("population")
    def population(self, key):
        need = ["households", "age_groups", "represents"]
        if "another country" in self.features:
            need += ["ages", "contacts", "life_table", "household_sizes"]
        found = self.section(key, need=need, without=["people", "edges"])
        if "own network" in self.features:
            found["people"], found["edges"] = self.tables.network(found.pop("households"))
        return found

    @rule("population.ages", "population.life_table")
    def national_table(self, key):
        return getattr(self.tables, key.name)()

    @rule("population.contacts")
    def contacts(self, key):
        if self.chance(0.5):
            return self.tables.contacts()
        return [self.tables.contacts() | {"weight": self.between(0.3, 0.7)} for _ in "ab"]

    @rule("population.household_sizes")
    def household_sizes(self, key):
        shares = self.rng.sample([0.125, 0.125, 0.25, 0.25, 0.25], 5)
        return shares if self.chance(0.6) else self.tables.household_sizes(shares)

    @rule("regions.table")
    def table_of_regions(self, key):
        return self.tables.regions(self.regions)

    @rule("regions.destinations")
    def destinations(self, key):
        return self.tables.trips(self.regions) if "travel" in self.features else None

    @rule("regions.initial_exposed")
    def seeded_regions(self, key):
        return {
            name: self.pick(0.0, self.between(0.01, 0.05)) for name in self.some(self.regions, 1)
        }

    @rule("*.imports.regions")
    def some_regions(self, key):
        return self.some(self.regions) if self.regions else None

    @rule("*.sharing")
    def sharing(self, key):
        in_order = [self.some(self.regions)] * 3 * (len(self.products) == 1)
        return self.pick("population", "65+", "18+", *in_order)

    # The disease.

    @rule("disease")
    def disease(self, key):
        stays = [name for name, each in key.parts.items() if "mean" in each.parts]
        found = self.section(key, need=self.some(stays, 3) if "stays" in self.features else ())
        if "initial_cases" in found:
            found.pop("initial_exposed", None)
        return found

    @rule("disease.initial_cases")
    def initial_cases(self, key):
        is_one_network = not {"regions", "copies"} & self.features
        return self.rng.sample(range(100), 12) if is_one_network else None

    @rule(
        "disease.*_days",
        "disease.days_to_admission",
        "disease.hospital_days_to_death",
        "disease.hospital_days_to_recovery",
    )
    def stay(self, key):
        if "stays" not in self.features:
            return self.between(1, 10)
        chances = self.rng.sample([0.0, 0.125, 0.125, 0.25, 0.5], 5)
        form = self.pick("law", "law", "law", "list", "file", "skipped")
        if form == "law":
            return self.section(key, need=["distribution"] * self.chance(0.4))
        return self.tables.stay(chances) if form == "file" else chances if form == "list" else 0.0

    @rule("variant")
    def all_variants(self, key):
        first = self.section(key, without=["name", "transmissibility", "escape"])
        found = [
            first,
            *(self.section(key, need=["imports"], without=["name"]) for _ in self.variants[1:]),
        ]
        return [{"name": name} | each for name, each in zip(self.variants, found, strict=True)]

    @rule("variant.imports")
    def imports(self, key):
        first = self.rng.randint(0, self.days // 2)
        return [self.section(key) | {"first_day": first, "last_day": first + self.pick(8, 20)}]

    @rule("variant.escape")
    def escape(self, key):
        return (
            self.between(0.1, 0.9)
            if self.chance(0.6)
            else {self.variants[0]: self.between(0.1, 0.9)}
        )

    @rule("variant.products")
    def against_products(self, key):
        return {
            name: self.section(key, need=self.some(key.parts)) for name in self.some(self.products)
        }

    @rule("immunity.initial_variant")
    def a_variant(self, key):
        return self.pick(*self.variants) if self.variants else None

    @rule("transmission")
    def transmission(self, key):
        if "calibration" in self.features:
            return self.section(key, without=["community_rate"])
        return self.section(key, need=["community_rate"])

    @rule("transmission.re", "transmission.community_rate")
    def scenarios(self, key):
        several = not {"posterior", "fit"} & self.features and self.chance(0.15)
        values = list(dict.fromkeys(self.between(*RANGES[key.path]) for _ in range(1 + several)))
        return values if several else values[0]

    @rule("*.measures")
    def measures(self, key):
        found = [
            self.section(key, need=self.some(key.parts, 3), without=["name"])
            for _ in range(self.pick(1, 1, 2))
        ]
        if self.chance(0.5):
            found[0] = {"name": "closure"} | found[0]
        is_referred_to = {"posterior", *commands.SECTIONS} & self.features
        return found if len(found) > 1 or is_referred_to or self.chance(0.6) else found[0]

    @rule("*.measures.ages", "*.with_ages")
    def some_ages(self, key):
        return self.some(BANDS[0])

    # Vaccines and their supply.

    @rule("vaccine")
    def vaccine(self, key):
        return self.with_its_curve(
            self.section(key, need=["name"] * (self.products[0] != "vaccine"))
        )

    @rule("product")
    def other_products(self, key):
        found = (self.section(key, need=["supply"], without=["name"]) for _ in self.products[1:])
        return [
            {"name": name} | self.with_its_curve(each)
            for name, each in zip(self.products[1:], found, strict=True)
        ]

    def with_its_curve(self, product):
        """A linear response needs points, and has no titres."""
        if product.get("dose_response") == "linear" or "relative_efficacy" in product:
            points = [[0.1, self.between(0.2, 0.5)], [0.5, self.between(0.5, 1)]]
            product |= {"dose_response": "linear", "relative_efficacy": points}
            product.pop("titre_quantile", None)
        return product

    @rule("*.efficacies")
    def overall(self, key):
        return "overall" if self.is_overall else None

    @rule("*.efficacy_*")
    def efficacy(self, key):
        """A booster is one dose. Overall efficacies must rise from step to step."""
        steps = ("infection", "symptoms", "admission", "death")
        step = key.name.removeprefix("efficacy_")
        rising = self.is_overall and step in steps
        ends = (0.5, 0.91, 0.93, 0.96, 0.99)[steps.index(step) :][:2] if rising else None
        pair = self.value(key, ends)
        if step == "infection":  # No titre protects everyone.
            pair = [min(each, 0.99) for each in pair]
        return pair[1] if ".booster." in key.path else pair

    @rule("strategy.dose_response", "grid.dose_response")
    def own_curve(self, key):
        return self.pick("khoury", "coudeville")

    @rule("strategy.action", "grid.action", "product.action", "vaccine.action")
    def action(self, key):
        """Boosters and the doses before them must act alike."""
        alone = key.path == "vaccine.action" and len(self.products) == 1
        return self.plain(key) if alone or not {"boosters", "replays"} & self.features else None

    @rule("supply", "product.supply")
    def supply(self, key):
        is_first = key.path == "supply"
        own = {"later years", "another country"} & self.features or not is_first
        without = ["location", "start", *["injections_per_day"] * (not is_first)]
        found = self.section(key, need=["courses_per_day"] * bool(own), without=without)
        if self.chance(0.15):
            start = self.start or (DATES if self.chance(0.5) and not is_first else None)
            location = PLACE if self.chance(0.5) else None
            found["courses_per_day"] = self.tables.supply(start, location)
            found |= {"start": start} if start and (not self.start or self.chance(0.3)) else {}
            found |= {"location": location} if location else {}
        return found

    @rule("*.courses_per_day")
    def daily_supply(self, key):
        return self.between(*RANGES["*.courses_per_day"])

    @rule("*.batches")
    def batches(self, key):
        batch = self.section(key, need=["day"], without=["date"])
        if self.start and self.chance(0.5):
            batch["date"] = self.start + datetime.timedelta(days=batch.pop("day"))
        return [batch]

    @rule("*.priority")
    def priority(self, key):
        high_risk = [["high risk", "18+"]] * 2 * ("high risk" in self.features)
        return list(
            self.pick(
                ["18+"],
                ["18-64", "65+"],
                ["65+", "18-64", "0-17"],
                [["65+", "0-17"], "18-64"],
                *high_risk,
            )
        )

    # Strategies.

    def strategies(self):
        key = KEYS["strategy"]
        found = [{"name": "none"}] if self.chance(0.85) else []
        for name in STRATEGIES[: self.pick(1, 2, 2) + (not found)]:
            found.append({"name": name} | self.policy(key))
        if "replays" in self.features:
            self.replay = "as it happened"
            found.insert(self.pick(0, 1), {"name": self.replay} | self.replayed(key))
            if self.chance(0.6):
                found[-1] |= self.from_the_replay(found[-1])
        if "measures" in self.features and self.chance(0.3):
            only = self.table(
                key.parts,
                need=["measures"],
                without=["name"],
                only=lambda each: each.has(Role.WITH_MEASURES),
            )
            found.append({"name": "no vaccine"} | only)
        if "boosters" in self.features and self.chance(0.3):
            only = self.table(
                key.parts,
                need=["booster"],
                without=["name", "supply_from"],
                only=lambda each: each.has(Role.ANY_CAMPAIGN),
            )
            found.append({"name": "boosters alone"} | only)
        return found

    def policy(self, key, need=()):
        """The keys of a strategy or a grid that gives courses from the study's supply."""
        found = self.table(
            key.parts, need=["fraction", *need], without=["name", "doses", "supply_from", "vary"]
        )
        if "shares" in found:
            found["priority"] = ["65+", "18-64"]
            found.pop("product_by_age", None)
            found |= {"product": as_list(found["product"])[0]} if "product" in found else {}
        if "full_from_age" in found:
            found.pop("fraction_by_age", None)
        return found

    def from_the_replay(self, strategy):
        if "doses" in strategy:
            return {}
        several = len(self.products) > 1 and "shares" not in strategy
        return {"supply_from": self.replay} | ({"product": self.products} if several else {})

    def replayed(self, key):
        found = self.table(
            key.parts,
            need=["doses"],
            without=["name", "vary"],
            only=lambda each: not each.has(Role.PLANS_DOSES),
        )
        if "booster" in found:
            timed = ("first_day", "before_first_doses")
            found["booster"] = {
                k: v for k, v in as_list(found["booster"])[0].items() if k not in timed
            }
        return found

    def grid(self):
        key = KEYS["grid"]
        if "replays" in self.features and self.chance(0.2):
            return self.replayed(key) | {"vary": {"fraction": [1.0, 0.5]}}
        found = self.policy(
            key, need=self.some([n for n in key.parts if not feature_of(f"grid.{n}")], 3)
        )
        found |= self.from_the_replay(found) if self.replay and self.chance(0.5) else {}
        return found | {"vary": commands.values_to_try(self, found, facts=True)}

    @rule("strategy.doses", "grid.doses")
    def campaign(self, key):
        products = self.some(self.products) if len(self.products) > 1 else []
        return self.tables.campaign(self.people, products)

    @rule("strategy.fraction", "grid.fraction", "*.booster.fraction")
    def fraction(self, key):
        return self.pick(1.0, 1.0, 0.5, 0.25, self.between(0.1, 0.9))

    @rule("*.full_from_age")
    def full_from_age(self, key):
        return self.pick(18, 65)

    @rule("*.fraction_by_age")
    def fraction_by_age(self, key):
        return {band: self.fraction(key) for band in self.some(BANDS[0])}

    @rule("*.shares")
    def shares(self, key):
        first = self.pick(0.25, 0.5, 0.75)
        later = [
            {"day": 0, "tiers": [first, 1 - first]},
            {"day": 1 + self.day(), "tiers": [0.5, 0.5]},
        ]
        return self.pick([first, 1 - first], later)

    @rule("*.product")
    def some_products(self, key):
        names = self.some(self.products)
        return None if len(self.products) == 1 else names if len(names) > 1 else names[0]

    @rule("*.product_by_age")
    def product_by_age(self, key):
        if len(self.products) == 1:
            return None
        return {band: self.some_products(key) for band in self.some(BANDS[0])}

    @rule("*.booster")
    def boosters(self, key):
        found = [self.section(key, need=self.some(key.parts)) for _ in range(self.pick(1, 1, 2))]
        return found if len(found) > 1 else found[0]

    def abroad(self, contents):
        """India's values stand in for no other country's."""
        if "another country" in self.features:
            economics, keys = contents["economics"], KEYS["economics"].parts
            economics |= self.table(
                keys, need=[n for n in keys if keys[n].has(Role.NATIONAL)], only=lambda key: False
            )
            if economics.get("measure") == "qaly":
                economics.setdefault("health", {}).setdefault("quality_of_life", 0.8)
