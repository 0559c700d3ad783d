"""Every key is declared, and a path has one form."""

import re

import pytest

from runs import Study, load_study
from runs.base.declarations import Bears, declared_keys
from runs.base.paths import setting_at

KEYS = declared_keys(Study)


def test_every_key_has_a_meaning_and_every_quantity_a_unit():
    assert len(KEYS) > 400
    assert [
        p for p, key in KEYS.items() if not re.fullmatch(r".{9,}\.", key.declared.meaning)
    ] == []
    unitless = {path for path, key in KEYS.items() if key.bounds and not key.declared.unit}
    assert unitless == {"seed", "population.seed", "disease.initial_cases"}


def test_types_say_which_keys_are_by_age_days_or_files():
    risk, day, stay = KEYS["disease.death_risk"], KEYS["grid.switch_day"], KEYS["vaccine.interval"]
    assert (risk.by_age, risk.is_file, risk.is_day, risk.bounds) == (
        True,
        True,
        False,
        (0, 1, False),
    )
    assert (day.by_age, day.is_file, day.is_day, day.bounds) == (
        False,
        False,
        True,
        (0, 3650, True),
    )
    assert not stay.is_day and stay.bounds.low == 1


def test_a_key_bears_on_what_its_section_does_unless_it_says():
    assert KEYS["transmission.measures.factor"].bears_on == Bears.EPIDEMIC
    assert KEYS["strategy.fixed_cost"].is_price and not KEYS["strategy"].is_price
    assert KEYS["economics"].is_price and not KEYS["sensitivity.trial.fixed_cost"].is_price


@pytest.fixture(scope="module")
def study():
    strategies = [
        {"name": "none"},
        {"name": "dose 0.5", "fraction": 0.5, "booster": {"first_day": 9}},
        {"name": "booster", "fraction": 1, "measures": {"name": "shut", "factor": 0.5}},
        {"name": "1"},
    ]
    return load_study({"strategy": strategies, "transmission": {"re": 2}})


@pytest.mark.parametrize(
    ("one", "other", "declared"),
    [
        ("strategy.dose 0.5.waning.1.2", "strategy.2.waning.01.2", "strategy.waning"),
        ("strategy.booster.fraction", "strategy.3.fraction", "strategy.fraction"),
        ("strategy.1.fixed_cost", "strategy.4.fixed_cost", "strategy.fixed_cost"),
        ("strategy.booster.measures.shut.factor", "strategy.3.measures.1.factor", None),
    ],
)
def test_names_and_positions_lead_to_one_setting(study, one, other, declared):
    found = setting_at(study, other)
    assert found == setting_at(study, one)
    assert found.path == one.replace(".1.2", ".01.2")
    assert found.key.path == (declared or "strategy.measures.factor")


def test_settings_meet_only_if_one_holds_the_other(study):
    def meet(one, other):
        return setting_at(study, one).meets([setting_at(study, other)])

    assert meet("strategy.2", "strategy.dose 0.5.booster.first_day")
    assert meet("strategy.2.booster.first_day", "strategy.2.booster")
    assert not meet("strategy.none", "strategy.1")
    assert not meet("vaccine.waning", "vaccine.severe_waning")
