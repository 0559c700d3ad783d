"""No choice of age groups changes a total."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dosewise import load_study, run_study
from networks.ages import bands_from_starts
from runs.commands.shared.cautions import stored_cautions
from runs.study.plan import resolve

EVERYONE_INFECTED = {
    "rounds": 1,
    "days": 1,
    "disease.initial_exposed": 1.0,
    "transmission.community_rate": 0.0,
    "strategy": [{"name": "none"}],
}
STARTS = st.sets(st.integers(1, 85), max_size=5).map(lambda ages: [0, *sorted(ages)])


def labels(starts):
    return [band.label for band in bands_from_starts(starts)]


def by_bands(largest):
    def values(starts):
        numbers = st.lists(st.floats(0.001, largest), min_size=len(starts), max_size=len(starts))
        return numbers.map(lambda each: dict(zip(labels(starts), each, strict=True)))

    return STARTS.flatmap(values)


def totals_a_person(changes, groups):
    changes = EVERYONE_INFECTED | changes | {"population.age_groups": groups}
    plan, prices, _ = resolve(load_study("india", changes | {"population.adult_age": 0}))
    admissions = plan.population.age_shares * plan.disease.admission_risk
    deaths = admissions * plan.disease.death_risk
    years = deaths * prices.years_lost
    parts = (admissions, deaths, admissions * prices.hospital_cost, years, years * prices.wtp)
    return np.sum(parts, axis=1)


@settings(max_examples=20)
@given(by_bands(1), by_bands(1), by_bands(5000), by_bands(5000), STARTS)
def test_every_total_is_that_of_single_years(admission, death, cost, wtp, starts):
    changes = {"disease.admission_risk": admission, "disease.death_risk": death}
    changes |= {"economics.hospital_cost": cost, "economics.wtp": wtp}
    exact = totals_a_person(changes, labels(range(101)))
    assert totals_a_person(changes, labels(starts)) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("groups", [["0-17", "18+"], ["0-17", "18-59", "60+"], ["0+"]])
def test_with_everyone_infected_a_run_has_the_same_totals_in_any_groups(groups):
    columns = ["expected_hospitalizations", "expected_deaths", "yll", "cost"]
    usual = run_study(load_study("india", EVERYONE_INFECTED)).runs[columns].iloc[0]
    assert usual["expected_deaths"] == pytest.approx(149.6, abs=0.05)
    other = run_study(load_study("india", EVERYONE_INFECTED | {"population.age_groups": groups}))
    # Each group is rounded to whole people.
    assert other.runs[columns].iloc[0].tolist() == pytest.approx(usual.tolist(), rel=2e-4)


def test_a_file_is_regrouped_as_its_bands_are(tmp_path):
    (tmp_path / "risk.csv").write_text("age,death_risk\n0-39,0.01\n40-69,0.1\n70+,0.4\n")
    bands = {"0-39": 0.01, "40-69": 0.1, "70+": 0.4}
    found = [
        totals_a_person({"disease.death_risk": given}, ["0-17", "18+"])
        for given in (tmp_path / "risk.csv", bands)
    ]
    assert found[0] == pytest.approx(found[1])


def test_the_old_rule_can_be_restored_and_says_so():
    old = {"population.age_groups": ["0-17", "18+"], "population.regrouping": "people"}
    results = run_study(load_study("india", EVERYONE_INFECTED | old))
    assert results.runs["expected_deaths"][0] == pytest.approx(85.3, abs=0.05)
    assert [each.code for each in results.cautions if "regrouping" in each.text] == ["old-rules"]


def young_and_old(young, old):
    return {"0-49": young, "50+": old}


CARE = {
    "disease.symptomatic_share": young_and_old(0.3, 0.9),
    "economics.measure": "daly",
    "economics.perspective": "society",
    "economics.intensive_care_share": young_and_old(0.05, 0.6),
    "economics.hospital_cost": young_and_old(100.0, 900.0),
    "economics.home_care_cost": young_and_old(2.0, 30.0),
    "economics.society.cost_per_case": young_and_old(1.0, 8.0),
    "economics.society.daily_earnings": young_and_old(9.0, 2.0),
    "economics.society.days_per_case": 3.0,
    "economics.health.acute_case": young_and_old(0.001, 0.01),
    "economics.health.long_covid_share": young_and_old(0.02, 0.2),
    "economics.health.ward": young_and_old(0.01, 0.03),
    "economics.health.intensive_care": young_and_old(0.04, 0.2),
}


@pytest.mark.parametrize("intensive_care_cost", [None, young_and_old(1000.0, 7000.0)])
def test_what_illness_costs_and_loses_is_the_same_in_any_groups(intensive_care_cost):
    def parts(groups):
        changes = EVERYONE_INFECTED | CARE | {"economics.intensive_care_cost": intensive_care_cost}
        plan, prices, _ = resolve(load_study("india", changes | {"population.age_groups": groups}))
        cases = plan.population.age_shares * plan.disease.symptomatic_share
        admissions = cases * plan.disease.admission_risk
        events = (*prices.other_costs.items(), *prices.other_losses.items())
        found = {
            name: (cases * per.case + admissions * per.admission).sum() for name, per in events
        }
        return found | {
            "ward": admissions * (1 - prices.intensive_care_share) @ prices.hospital_cost
        }

    assert parts(["0+"]) == pytest.approx(parts(["0-5", "6-17", "18-49", "50-64", "65+"]), rel=1e-9)


@pytest.mark.parametrize(
    ("groups", "version", "warned"),
    [(["0+"], 2, 1), (["0+"], 3, 0), (["0-17", "18-49", "50+"], 2, 0)],
)
def test_an_earlier_folder_says_if_it_averaged_over_the_wrong_people(groups, version, warned):
    changes = CARE | {"population.age_groups": groups, "economics.home_care_cost": 1.0}
    manifest = {"format_version": version, "cautions": []}
    found = stored_cautions(load_study("india", EVERYONE_INFECTED | changes), manifest)
    assert sum("averaged a cost" in each.text for each in found) == warned
