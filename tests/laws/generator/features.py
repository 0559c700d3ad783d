"""The features that the generator switches on together, and the keys that a study has written."""

import functools
import itertools
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

import dosewise
from runs.base.declarations import Key, keys_of
from tests.laws.contents import as_list

KEYS = keys_of(dosewise.Study)


class Feature(NamedTuple):
    share: float
    """Of the generated studies that have it. Costly features are the rarer."""
    keys: str
    """Patterns for the paths of its keys. A study has the feature if it has one of them."""


FEATURES = {
    "products": Feature(0.3, "product"),
    "boosters": Feature(0.3, "*.booster"),
    "replays": Feature(0.2, "strategy.doses grid.doses"),
    "mixed sizes": Feature(0.3, "*.switch_day *.full_share *.full_from_age *.fraction_by_age"),
    "vials": Feature(0.15, "*.vial"),
    "earlier doses": Feature(0.2, "vaccine.prior_coverage"),
    "waning": Feature(0.25, "*waning"),
    "variants": Feature(0.25, "variant"),
    "reinfection": Feature(0.25, "immunity"),
    "regions": Feature(0.08, "regions"),
    "travel": Feature(0.08, "regions.travel"),
    "sharing": Feature(0.08, "*.sharing"),
    "copies": Feature(0.15, "population.copies"),
    "own network": Feature(0.08, "population.people population.edges"),
    "another country": Feature(0.08, "country"),
    "beds": Feature(0.25, "hospital"),
    "measures": Feature(0.3, "*.measures"),
    "changing rates": Feature(0.3, "transmission.*multiplier *.community_trend *.seasonal"),
    "stays": Feature(0.25, "disease.*days*.mean"),
    "superspreading": Feature(0.25, "disease.dispersion population.degree_variance_ratio"),
    "high risk": Feature(0.2, "disease.high_risk_share"),
    "calibration": Feature(0.06, "transmission.re"),
    "dates": Feature(0.3, "start"),
    "later years": Feature(0.05, ""),
    "healthy years": Feature(0.35, "economics.measure"),
    "society": Feature(0.25, "economics.perspective"),
    "no pairing": Feature(0.08, "pairing"),
    "posterior": Feature(0.2, "posterior"),
    "grid": Feature(0.15, "grid"),
    "optimize": Feature(0.15, "optimize"),
    "sensitivity": Feature(0.1, "sensitivity"),
    "trials": Feature(0.025, "sensitivity.trial"),
    "fit": Feature(0.02, "fit"),
}

NEEDS = {"travel": "regions", "sharing": "regions", "trials": "sensitivity"}
"""The first is a part of the second."""
EXCLUDES = (
    ("regions", "copies"),
    ("regions", "own network"),
    ("regions", "fit"),
)
"""The product refuses these together."""


@functools.cache
def may_be_combined(one, other):
    wholes = {NEEDS.get(one, one), NEEDS.get(other, other)}
    return not any(wholes == set(pair) for pair in EXCLUDES)


def pairs_of(features):
    return {pair for pair in itertools.combinations(sorted(features), 2) if may_be_combined(*pair)}


class Written(NamedTuple):
    place: str
    """Its dotted key in this study, with the entries of lists by name or else by position."""
    key: Key
    value: object


def written(contents, keys=KEYS, prefix="") -> Iterator[Written]:
    """Every declared key that the contents set, sections and the keys within them alike."""
    for name, value in contents.items():
        key, place = keys[name], prefix + name
        yield Written(place, key, value)
        if not key.parts or (isinstance(value, dict) and "file" in value and key.is_file):
            continue
        if isinstance(value, dict) and set(value) <= set(key.parts):
            tables = {"": value}
        elif isinstance(value, dict):  # Tables under the names of products.
            tables = {f"{label}.": each for label, each in value.items()}
        else:
            entries = enumerate((each for each in as_list(value) if isinstance(each, dict)), 1)
            tables = {f"{each.get('name', number)}.": each for number, each in entries}
        for label, table in tables.items():
            yield from written(table, key.parts, f"{place}.{label}")


def features_of(contents):
    paths = {each.key.path for each in written(contents)}
    found = set(map(feature_of, paths)) - {None}
    return found | ({"later years"} if contents.get("days", 0) > 365 else set())


@functools.cache
def feature_of(path):
    """The feature that a key switches on, if any."""
    for name, feature in FEATURES.items():
        if any(fnmatchcase(path, pattern) for pattern in feature.keys.split()):
            return name
    return None
