"""Stays, ages, fine risks, measures, beds and named cases, from a study's keys."""

import numpy as np
import pandas as pd
import pytest

from abm import ContactMeasure, Stay
from runs import InputError, load_results, load_study, optimize_study, run_sensitivity, run_study
from runs.bundled import DATA
from runs.study.plan import resolve
from tests.runs.harness import small_study

ONE = {"transmission.community_rate": 0.03}
SCHOOLS = {"factor": 0.1, "ages": "6-17", "with_ages": "6-17", "first_day": 5}
NONE, FULL = {"name": "none"}, {"name": "full", "fraction": 1}


def plan_of(changes):
    return resolve(small_study(changes)).plan


def codes(changes):
    return {each.code: each.text for each in run_study(small_study(ONE | changes)).cautions}


@pytest.mark.parametrize(
    ("given", "stay"),
    [
        (3, 3.0),
        (0, Stay((1.0,))),
        ([0, 0.25, 0.75], Stay((0, 0.25, 0.75))),
        ({"mean": 4, "sd": 2}, Stay.gamma(4, 2)),
        ({"mean": 4, "sd": 2, "distribution": "lognormal"}, Stay.lognormal(4, 2)),
        ("days,probability\n2,0.75\n1,0.25\n", Stay((0, 0.25, 0.75))),
        ("Day;Cases\n1;10\n2;30\n", Stay((0, 0.25, 0.75))),
    ],
)
def test_every_form_of_a_stay(given, stay, saved):
    given = saved(given).file if isinstance(given, str) else given
    assert plan_of({"disease.exposed_days": given}).disease.exposed_days == stay


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"disease.exposed_days": {"mean": 2.5, "sd": 0.1}}, "exposed_days: whole days .* 0.5 or"),
        ({"disease.exposed_days": {"mean": 2.5}}, "exposed_days.sd: a value is missing"),
        ({"disease.exposed_days": [0.5, 0.2]}, "exposed_days: .* add up to 1"),
        ({"disease.exposed_days": False}, "exposed_days: False is not allowed"),
        ({"disease.initial_cases": [5, 5]}, "listed twice"),
        ({"disease.initial_cases": [10**6]}, "no person 1000000. Give numbers from 0 to 1,4"),
        ({"disease.susceptibility": [1, 2]}, "2 values for 5 age groups"),
        ({"transmission.measures": SCHOOLS | {"ages": "5-12"}}, "measures.1.ages: the ages 5-12"),
        ({"transmission.measures": SCHOOLS | {"last_day": 2}}, "Swap them"),
        ({"hospital": {}}, "beds_per_thousand: a value is missing"),
        ({"strategy.full.sharing": "65+"}, "no regions to share among"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        small_study(changes)


def test_a_cumulative_table_is_not_taken_for_the_chances_of_a_stay(saved):
    with pytest.raises(InputError, match=r"add up to 1\.8"):
        small_study({"disease.exposed_days": saved("days,probability\n1,0.2\n2,0.6\n3,1\n").file})


FINE = {
    "disease.death_risk": {"0-64": 0.05, "65-79": 0.1, "80+": 0.6},
    "disease.symptomatic_share": {"0-69": 0.5, "70+": 0.9},
    "disease.initial_exposed": 1.0,
    "population.households": 20_000,
    "rounds": 1,
    "days": 2,
}


def test_with_everyone_infected_finer_risks_change_no_total_and_no_row():
    both = [
        run_study(small_study(ONE | FINE | {"population.regrouping": how, "strategy": [NONE]}))
        for how in ("risk", "none")
    ]
    for name in ("expected_hospitalizations", "expected_deaths", "yll"):
        assert both[1].runs[name][0] == pytest.approx(both[0].runs[name][0], rel=2e-3)
    coarse, fine = (each.by_age.set_index(["age_group", "outcome"])["mean"] for each in both)
    pd.testing.assert_series_equal(fine, coarse, rtol=5e-3)


def test_finer_risks_let_the_oldest_go_first_and_that_saves_more(tmp_path):
    strategies = [
        NONE,
        FULL | {"priority": ["65+"]},
        {"name": "oldest", "fraction": 1, "priority": ["80+", "65+"]},
    ]
    changes = ONE | {"population.regrouping": "none", "strategy": strategies, "days": 150}
    changes |= {
        "supply": {"batches": [{"day": 0, "courses": 0.006}]},
        "disease.initial_exposed": 0.002,
    }
    changes |= {"vaccine.uptake": [0, 0, 1, 1, 1]}
    results = run_study(small_study(FINE | changes), out=tmp_path / "out")
    averted = results.summary.query("outcome == 'deaths_averted'")["mean"].tolist()
    assert averted[2] > 2 * averted[1] > 0
    pd.testing.assert_frame_equal(load_results(tmp_path / "out").by_age, results.by_age)


def test_a_strategys_measures_come_on_top_of_the_studys_and_pair_with_the_baseline():
    lockdown = {"factor": 0.5, "first_day": 30, "layer": "both"}
    own = {"strategy": [NONE, NONE | {"name": "closed", "measures": SCHOOLS}]}
    results = run_study(small_study(ONE | own | {"transmission.measures": lockdown}))
    everyone = {"strategy": [NONE], "transmission.measures": [lockdown, SCHOOLS]}
    together = run_study(small_study(ONE | everyone))
    closed = results.runs.query("strategy == 'closed'")["infections"]
    assert closed.tolist() == together.runs["infections"].tolist()
    days = results.daily.pivot(index="day", columns="strategy", values="new_infections")
    assert days[:5]["none"].equals(days[:5]["closed"]) and days.sum().diff().iloc[-1] > 0
    assert plan_of(everyone).scenarios[0].transmission.measures[1] == ContactMeasure(
        factor=0.1, first_day=5, ages=(1,), with_ages=(1,)
    )


def test_measures_can_be_searched():
    changes = {"strategy": [NONE, FULL | {"measures": [SCHOOLS]}], "rounds": 8}
    changes["optimize"] = {"objective": "deaths", "vary": {"measures.1.factor": [1, 0.0]}}
    changes["strategy"][1]["measures"] = [SCHOOLS | {"ages": "65+", "with_ages": "0+"}]
    optimum = optimize_study(small_study(ONE | changes))
    assert "factor 0”" in optimum.findings()[0]


def test_settings_with_stays_from_tables_are_calibrated_together():
    parameters = [
        {"key": "disease.symptomatic_days.mean", "low": 3, "high": 6},
        {"key": "disease.dispersion", "low": 2, "high": 8},
    ]
    study = load_study(
        "india",
        {
            "transmission.re": 1.5, "population.households": 1500, "days": 10,
            "strategy": [NONE, FULL],
            "disease.symptomatic_days": {"mean": 4, "sd": 2}, "disease.dispersion": 4,
            "sensitivity": {"methods": ["probabilistic"], "samples": 45, "parameter": parameters},
        },
    )  # fmt: skip
    assert run_sensitivity(study).calibration["pooled"].sum() == 45


def test_cautions_about_beds_and_measures_and_their_silence():
    closed = {"name": "closed", "measures": SCHOOLS}
    raised = codes({"hospital.beds_per_thousand": 0.2, "strategy": [NONE, closed]})
    assert "are turned away" in raised["beds-full"] and "“closed”" in raised["free-measures"]
    quiet = codes(
        {"hospital.beds_per_thousand": 99, "strategy": [NONE, closed | {"fixed_cost": 9}]}
    )
    assert not {"beds-full", "free-measures", "no-effect"} & set(quiet)


def test_measures_and_beds_that_change_nothing_are_questioned():
    late = FULL | {"measures": [SCHOOLS, SCHOOLS | {"first_day": 900}]}
    changes = {"strategy": [NONE, late], "transmission.measures": SCHOOLS | {"factor": 1}}
    changes |= {"hospital": {"beds_per_thousand": 1, "multiplier": [[900, 2]]}}
    text = codes(changes | {"disease.initial_cases": [1], "disease.initial_exposed": 0.1})[
        "no-effect"
    ]
    for key in (
        "full.measures.2",
        "transmission.measures",
        "hospital.multiplier",
        "initial_exposed",
    ):
        assert key in text
    assert "full.measures.1" not in text


def test_the_influenza_study_has_the_allocation_models_inputs():
    def read(name):
        return pd.read_csv(DATA / f"influenza/{name}.csv", index_col=0)

    people, own = read("us_population_2007")["population"], read("allocation_parameters_17")
    expected = read("contact_matrix_17") * (people / people.sum()).to_numpy()
    np.testing.assert_allclose(read("contacts_per_person_17"), expected, atol=6e-6)
    plan = resolve(load_study("influenza")).plan
    deaths = np.multiply(plan.disease.admission_risk, plan.disease.death_risk)
    np.testing.assert_allclose(
        deaths[[0, 1, 6, 9]], own["case_mortality"].iloc[[1, 2, 6, 16]], 1e-4
    )
    doses = plan.supply.usable_doses(people.sum(), plan.days)
    np.testing.assert_allclose(doses[doses > 0], [45e6, *[20e6] * 4], rtol=2e-4)
