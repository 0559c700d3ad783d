"""The caution `no-effect` names the settings that change nothing, and no others."""

import dataclasses
import re

import numpy as np
import pandas as pd

import dosewise
from runs.study.plan import resolve
from tests.laws.clauses.one_answer import label_of
from tests.laws.clauses.posterior import fitted_values
from tests.laws.compare import caution_text, rows, same_table, same_tables
from tests.laws.contents import COMMAND_SECTIONS, as_list, only_for, overlap, settings
from tests.laws.law import NotApplicable, clause, require

_LABELS = ("name", "title", "country", "currency", "price_year", "start", "enabled")
"""They are there to be shown, or to give other settings their meaning."""


def named_in(text):
    """The dotted keys that a caution's text names."""
    return re.findall(r"\b[a-z_]+(?:\.[\w+-]+)+", text)


def called_idle(subject):
    named = named_in(caution_text(subject.result(find_idle=True), "no-effect"))
    return [key for key in named if subject.get(key) is not None]


@clause(each=called_idle, share=0.1)
def what_is_named_changes_nothing(subject, key):
    without = subject.run(subject.edited({key: None}))
    first, second = subject.result().tables(), without.tables()
    what = f"{key} is said to have no effect; with it against without it"
    if (len(key.split(".")) == 2 and key.startswith(("product.", "variant."))) or "booster" in key:
        # Tables have columns and rows for each product, variant and booster, used or not.
        shared = [each for each in first["runs"] if each in second["runs"]]
        same_table(first["runs"][shared], second["runs"][shared], what, rounded=True)
    else:
        same_tables(first, second, what, rounded=True)


def parameters_called_idle(subject):
    if "sensitivity" not in subject.contents or subject.result("sensitivity").one_way is None:
        return []
    text = caution_text(subject.result("sensitivity", find_idle=True), "no-effect")
    labels = map(label_of, subject.get("sensitivity.parameter"))
    return [label for label in labels if f"“{label}”" in text]


@clause(each=parameters_called_idle, share=0.2)
def a_named_parameter_moves_nothing(subject, label):
    sweep = rows(subject.result("sensitivity").one_way, parameter=label)
    spread = sweep.groupby(["scenario", "strategy"])["nmb"].agg(np.ptp).max()
    require(spread == 0, f"{label!r} is said to have no effect, and moves an NMB by {spread}")


def _plain(value, days):
    """A resolved study as nested lists, with supplies and rates spelt out day by day."""
    if isinstance(value, dosewise.Supply):
        value = value.usable_doses(10**6, days).round(6), value.injections_per_day, value.wastage
    elif isinstance(value, dosewise.Transmission):
        rates = dataclasses.replace(value, community_rate=value.community_rate or 1.0)
        value = rates.daily_rates(days), value.measures, value.measure_ceiling
    if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
        return np.asarray(value).tolist()
    if isinstance(value, dict):
        return [(key, _plain(each, days)) for key, each in value.items()]
    if isinstance(value, list | tuple):
        return [_plain(each, days) for each in value]
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, each.name), days) for each in dataclasses.fields(value)]
    return value


def _resolved(study):
    plan, valuation, *_ = resolve(study)
    return _plain((plan, valuation), study.days)


def _is_as_inherited(subject, key, value):
    """A strategy's default is the value that it would take from the rest of the study."""
    name, study = key.rpartition(".")[2], subject.study
    if key == "economics.comparator":
        return value == study.strategy[0].name
    if key == "economics.health.years_per_death":
        needs_a_curve = study.economics.measure == "qaly" or study.economics.health.smr != 1
        return value == ("survival" if needs_a_curve else "expectancy")
    if key == "economics.discount_later_years":
        return value == (study.economics.cost_discount_rate is not None)
    if not key.startswith(("strategy.", "grid.")):
        return False
    owners = (study.vaccine, *(study.product or ()), study.economics)
    usual = [as_list(getattr(each, name)) for each in owners if hasattr(each, name)]
    unwritten = {
        "sharing": "population",
        "product": study.vaccine.name,
        "relative_price": 1,
        "first_day": 0,
    }
    return as_list(value) in [*usual, [unwritten.get(name)]]


def written_settings(subject):
    if fitted_values(subject):
        return []
    return [
        key
        for key, value in settings(only_for("run", subject.contents))
        if not key.startswith("population.contacts.") or key.endswith(".weight")
        if key.rpartition(".")[2] not in _LABELS and not _is_as_inherited(subject, key, value)
    ]


def _require_named(results, key):
    text = caution_text(results, "no-effect", "not-counted")
    if re.search(r"and \d+ more", text):
        raise NotApplicable("the caution's list is cut short")
    named = any(overlap(key, each) for each in named_in(text)) or key.split(".")[-1] in text
    require(named, f"{key} changes nothing that is resolved, and is not named in {text!r}")


@clause(each=written_settings, share=0.25)
def what_changes_nothing_is_named(subject, key):
    bare = dict.fromkeys(COMMAND_SECTIONS)
    without = dosewise.load_study(subject.edited(bare | {key: None}))
    study = dosewise.load_study(subject.edited(bare))
    if without.model_dump() != study.model_dump() and _resolved(without) == _resolved(study):
        _require_named(subject.result(find_idle=True), key)


def idle_additions(subject):
    """Settings that cannot act, because they begin after the horizon or are never reached."""
    late = subject.study.days + 3
    found = {
        "supply.disruptions": [{"first_day": late, "last_day": late + 5}],
        "transmission.multiplier": [[late, 0.5]],
        "transmission.measures": [{"factor": 0.5, "first_day": late}],
        "disease.high_risk_death": 2.0 if not subject.get("disease.high_risk_share") else None,
        "hospital.multiplier": [[late, 2.0]] if subject.get("hospital") else None,
        "supply.stockpile": 10.0,
    }
    fitted = fitted_values(subject)
    return [
        (key, value)
        for key, value in found.items()
        if value and subject.get(key) is None and not any(overlap(key, each) for each in fitted)
    ]


@clause(each=idle_additions, share=0.04)
def an_idle_addition_is_named(subject, choice):
    key, value = choice
    results = subject.run(subject.edited({key: value}), find_idle=True)
    same_table(subject.result().runs, results.runs, f"without and with {key} = {value}")
    _require_named(results, key)
