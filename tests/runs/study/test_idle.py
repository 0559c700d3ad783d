"""The settings that `no-effect` names, and those that it must not."""

import pytest

from dosewise import run_sensitivity, run_study
from runs import load_study
from runs.study.idle import idle_settings
from runs.study.sources import Memory

NONE, FULL = {"name": "none"}, {"name": "full", "fraction": 1}
OTHER = {"name": "B", "efficacy_infection": 0.5, "dose_price": 3, "supply": {"ramp": 1e-5}}
BASE = {"transmission": {"community_rate": 0.01}, "strategy": [NONE, FULL]}


def idle(changes, variants=()):
    return idle_settings(load_study(BASE, changes), Memory(), variants)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"supply.stockpile": 0.5}, "supply.stockpile"),
        ({"economics.society.cost_per_case": 5}, None),
        ({"economics.health.ward": 0.1}, None),
        ({"economics.intensive_care_cost": 900}, None),
        ({"transmission.seasonal": {"amplitude": 0, "peak_day": 9}}, None),
        ({"strategy.full.dose_response": "coudeville"}, None),
        ({"strategy.full.booster": {"first_day": 400}}, None),
        ({"strategy.full.interval": 30, "vaccine.interval": 60}, "vaccine.interval"),
        ({"strategy.full.fixed_cost": 5, "economics.fixed_cost": 9}, "economics.fixed_cost"),
        (
            {"product": [OTHER], "strategy.full.product": "B", "supply.courses_per_day": 0.001},
            "supply.courses_per_day",
        ),
        ({"product": [OTHER | {"interval": 50}]}, "product.B"),
        (
            {"transmission.measures": [{"name": "shut", "factor": 0.5, "last_day": 900}]},
            "transmission.measures.shut.last_day",
        ),
    ],
)
def test_a_setting_whose_removal_changes_nothing_is_named(changes, named):
    assert idle(changes) == [named or next(iter(changes))]


@pytest.mark.parametrize(
    "changes",
    [
        {"supply.stockpile": 0.01},
        {"strategy.full.booster": [{"after_days": 400}, {"after_days": 20}]},
        {"economics.perspective": "society", "economics.society.cost_per_case": 5},
        {"title": "A label", "economics.price_year": 2020, "rounds": 7},
        # Each of these is what would hold anyway, written out.
        {"strategy.full.relative_price": 1, "strategy.full.first_day": 0},
        {"strategy.full.interval": 28, "strategy.full.efficacy_infection": [0.52, 0.91]},
        {"strategy.full.product": "vaccine", "vaccine.uptake": [1, 1, 1, 1, 1]},
        {"population.represents": 1_366_000_000, "population.ages": "bundled:india/ages.csv"},
        # Each of these changes the default of another key.
        {"vaccine.efficacies": "overall"},
        {"supply.batches": [{"day": 200, "courses": 0.1}]},
    ],
)  # fmt: skip
def test_a_setting_that_matters_or_restates_its_default_is_not(changes):
    assert idle(changes) == []


def test_a_setting_that_a_commands_variant_needs_is_not_named():
    late = {"supply.batches": [{"day": 200, "courses": 0.1}], "supply.courses_per_day": 0.001}
    assert idle(late, [{"days": 160}]) == ["supply.batches"]
    assert idle(late, [{"days": 160}, {"days": 260}]) == []


SMALL = {"rounds": 1, "days": 30, "population.households": 200}
RANGES = {
    "disease.high_risk_share": (0, 0.3),
    "disease.high_risk_death": (1, 2),
    "economics.intensive_care_share": (0, 0.3),
    "economics.intensive_care_cost": (700, 9000),
    "economics.health.long_covid_share": (0, 0.5),
    "economics.dose_price": (1, 9),
}


def said(results, code):
    return "".join(each.text for each in results.cautions if each.code == code)


@pytest.mark.parametrize(
    ("varied", "named"),
    [
        ([1, 3, 4, 5], [1, 3, 4]),
        # A relative risk and a cost now act, through the shares that are varied with them.
        ([0, 1, 2, 3], []),
    ],
)
def test_a_parameter_is_named_only_if_no_other_lets_it_act(varied, named):
    keys = list(RANGES)
    parameters = [
        dict(zip(("key", "low", "high"), (keys[i], *RANGES[keys[i]]), strict=True)) for i in varied
    ]
    section = {"methods": ["one_way"], "parameter": parameters}
    results = run_sensitivity(load_study(BASE, SMALL | {"sensitivity": section}), jobs=1)
    text = said(results, "no-effect")
    assert [i for i, key in enumerate(keys) if f"“{key}”" in text] == named


def test_a_fraction_with_no_efficacies_of_its_own_is_not_told_to_remove_them():
    strategies = [FULL | {"efficacy_infection": 0.2}, {"name": "half", "fraction": 0.5}]
    results = run_study(load_study(BASE, SMALL | {"strategy": strategies}), jobs=1)
    assert "Give those in [vaccine] instead" in said(results, "fraction-beats-full")


def test_a_table_by_age_that_is_read_but_counts_for_nothing_is_named(tmp_path):
    (table := tmp_path / "lost.csv").write_text("age,value\n0-49,0.1\n50+,0.2\n")
    changes = {"economics.measure": "daly", "economics.health.intensive_care": str(table)}
    assert idle(changes) == ["economics.health.intensive_care"]
    assert idle(changes | {"economics.intensive_care_share": 0.2}) == []


def test_an_unused_product_is_named_even_if_its_price_is_varied():
    assert idle({"product": [OTHER]}, [{"product.B.dose_price": 4}]) == ["product.B"]
    assert idle({"vaccine.prior_days_ago": 9}, [{"vaccine.prior_days_ago": 19}]) == []
