"""Assumptions as sentences, and their sources."""

import pytest

from dosewise import load_study
from runs.base.declarations import keys_of
from runs.commands.check.lines import _strategy, check_study
from runs.report.basis import OTHER
from runs.report.study import about_study
from runs.study.disease_keys import DiseaseKeys
from tests.runs.study.histories import cases

SCHOOLS = {"factor": 0.2, "ages": "6-17", "with_ages": "6-17", "first_day": 10, "last_day": 70}
OWN = "This study"


def assumptions(changes=(), study="india"):
    return about_study(load_study(study, changes)).basis.assumptions


@pytest.mark.parametrize(
    ("key", "value", "words", "source"),
    [
        ("disease.exposed_days", 3.0, "takes 3 days on average.", "Du et al.'s companion model"),
        ("disease.exposed_days", {"mean": 3, "sd": 1.5}, "a standard deviation of 1.5", OWN),
        ("disease.symptomatic_days", [0, 0.25, 0.75], "1 day (25%) or 2 days (75%)", OWN),
        ("disease.presymptomatic_days", 0, "infectious for no time", OWN),
        ("disease.susceptibility", {"0-17": 0.5, "18+": 1}, "is 0.5 at 0-17, 1 at 18+", OWN),
        ("disease.infectiousness", {"0-17": 2, "18+": 1}, "by age is 2 at 0-17", OWN),
        ("disease.dispersion", 0.4, "(k) of 0.4", OWN),
        ("hospital.beds_per_thousand", 0.228, "0.228 hospital beds", "The R package daedalus"),
        ("hospital.beds_per_thousand", 1, "1.92 times the risk of death", "Mak et al. 2022"),
        ("transmission.measures", SCHOOLS, "20% of usual from day 10 to day 70", OWN),
        ("transmission.multiplier", [[20, 0.5]], "by 0.5 from day 20", OWN),
        ("population.copies", 3, "joins 3 copies", OWN),
        ("population.degree_variance_ratio", 2.5, "2.5 times their mean", OWN),
        ("vaccine.vial", {"doses": 10}, "A vial holds 10 full doses", f"{OWN}; Assumed"),
        ("vaccine.efficacy_death", [0.3, 0.6], "30% after one dose and 60% after two", OWN),
        ("supply.batches", [{"day": 5, "courses": 0.1}], "10% on day 5", OWN),
        ("supply.disruptions", [{"first_day": 3, "last_day": 9}], "0% from day 3 to day 9", OWN),
        ("economics.wtp", 10_517, "valued at US$10,517", "Du et al. 2022"),
        ("economics.wtp", 500, "valued at US$500", OWN),
    ],
)
def test_a_setting_becomes_a_sentence_with_its_source(key, value, words, source):
    said = assumptions({key: value})
    assert [each.source for each in said if words in each.text] == [source]
    assert OTHER not in {each.topic for each in said}


@pytest.mark.parametrize(
    "study", ["india-hta", "india-boosters", "india-connected", "india-national", "influenza"]
)
def test_a_bundled_study_is_all_in_words(study):
    said = assumptions(study=study)
    assert [each.text for each in said if each.topic == OTHER or "{" in each.text] == []


def test_what_is_switched_off_goes_unsaid():
    text = " ".join(each.text for each in assumptions())
    assert not any(word in text for word in ("usceptib", "beds", "copies", "Against death", "vial"))


def test_a_setting_without_a_sentence_is_still_listed():
    said = assumptions({"economics.intervals": "normal"})
    assert [each.text for each in said if each.topic == OTHER] == ["economics.intervals = normal"]


def test_the_companion_model_is_credited_only_with_what_it_has():
    keys = keys_of(DiseaseKeys)
    assert keys["symptomatic_days"].declared.source == ("Du et al.'s companion model",)
    names = ("susceptibility", "infectiousness", "dispersion", "initial_immune", "high_risk_share")
    assert {keys[name].declared.source for name in names} == {("Assumed",)}


def test_the_regions_own_supply_counts_in_check_and_on_the_first_page(tmp_path):
    table = tmp_path / "regions.csv"
    table.write_text("region,age,population,supply\nA,0+,3000,0.5\nB,0+,1000,0.1\n")
    keys = {
        "rounds": 1,
        "days": 50,
        "population": {"households": 200},
        "regions": {"table": str(table)},
        "transmission": {"community_rate": 0.02},
        "supply": {"courses_per_day": 0.006},
        "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
    }
    study = load_study(keys)
    assert "the total by 0.4." in " ".join(about_study(study).basis.first_page(["full"]))
    lines = " ".join(map(str, check_study(study, 1)))
    assert "courses for 12.00% of people" in lines
    # At 0.4 of the supply, 0.48% of people are injected a day at most. All of it would give 1.2%.
    assert "(injections)" not in lines and "(doses-unused)" not in lines


def test_a_default_of_an_optional_section_is_not_called_the_studys_own():
    def others(changes):
        said = about_study(cases.study(changes, **cases.WAVES)).basis.assumptions
        return [each.text for each in said if each.topic == OTHER]

    assert others({}) == []
    assert others({"immunity.initial_days_ago": 90}) == ["immunity.initial_days_ago = 90"]


def test_each_products_supply_and_interval_are_told():
    mixed = {"product": [cases.OTHER], "strategy": [cases.X | {"product_by_age": {"65+": "B"}}]}
    study = cases.study(**mixed)
    assert about_study(study).basis.on("Supply") == (
        "“vaccine”: Full courses arrive by a base rate of 0.3% of people a day. "
        "“B”: Full courses arrive by a base rate of 0.1% of people a day."
    )
    policy = cases.plan_of(**mixed).strategies["x"]
    assert _strategy(study, "x", policy)["Rollout"] == "hold_back, 28 or 50 days"
