"""With a posterior, nothing reads what the study wrote for a fitted setting."""

import datetime
import json
import tomllib

import pytest

from dosewise import InputError, load_study, run_sensitivity, run_study
from runs.commands.fit.setup import to_fit
from runs.commands.run.job import make_job
from runs.report.study import about_study
from runs.study.draws import Draw, Draws
from runs.study.posterior import epidemic_settings

BEDS, RATE = "hospital.beds_per_thousand", "transmission.community_rate"
NEW = {"name": "new", "imports": [{"first_day": 0, "last_day": 9, "per_million": 5000}]}
STUDY = {
    "rounds": 3,
    "days": 40,
    "population": {"households": 300, "represents": 5_000_000},
    "hospital": {"beds_per_thousand": 5},
    "variant": [{"name": "old"}, NEW],
    "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
    "report": {"enabled": False},
}


@pytest.fixture
def fitted(tmp_path):
    values = [(0.9, 0.03, 1.1), (0.2, 0.01, 1.3), (0.7, 0.02, 1.2)]
    keys = (BEDS, RATE, "variant.new.transmissibility")
    draws = [
        {"round": i, "settings": dict(zip(keys, each, strict=True)), "infections": 0, "deaths": 0}
        for i, each in enumerate(values)
    ]
    (tmp_path / "draws.json").write_text(json.dumps({"days": 40, "draws": draws}))
    return STUDY | {"posterior": str(tmp_path / "draws.json")}


def test_the_report_has_the_median_beds_and_rate(fitted):
    results = run_study(fitted, jobs=1)
    assert results.calibration["community_rate"].tolist() == [0.02]
    assert about_study(results.study).basis.beds[0] == pytest.approx(0.7 * 5000)


def test_the_median_of_an_even_number_of_draws_keeps_days_whole():
    draws = [
        Draw(round=0, settings={RATE: rate, "trend": [[day, rate]]}, infections=0, deaths=0)
        for day, rate in ((3, 0.25), (4, 0.75))
    ]
    assert Draws(days=9, draws=draws).medians() == {RATE: 0.5, "trend": [[3, 0.5]]}


def test_the_study_is_stored_and_fitted_again_as_it_was_written(fitted, tmp_path):
    run_study(fitted, jobs=1).save(tmp_path / "out")
    stored = tomllib.loads((tmp_path / "out" / "study.toml").read_text())
    assert stored["hospital"]["beds_per_thousand"] == 5
    prior = {"key": RATE, "low": 0.01, "high": 0.03}
    fit = {"data": [{"measure": "deaths", "file": "unread.csv"}], "parameter": [prior]}
    study = load_study(fitted, {"fit": fit, "rounds": 2})
    assert study.hospital.beds_per_thousand == 0.7
    assert to_fit(study).hospital.beds_per_thousand == 5


@pytest.mark.parametrize("entry", ["new", "2", "02"])
def test_a_change_to_a_fitted_setting_is_refused_by_name_or_position(fitted, entry):
    with pytest.raises(InputError, match="the posterior sets this"):
        load_study(fitted, {f"variant.{entry}.transmissibility": 4})
    assert load_study(fitted, {f"variant.{entry}.severity": 2}).variant[1].severity == 2


STATED = STUDY | {"transmission": {"community_rate": 0.02}, "disease": {"initial_exposed": 0.02}}


def with_draws(study, folder, settings, /, **more):
    """The study with a posterior, from each fitted key's value in each draw."""
    draws = [
        {"round": i, "settings": dict(zip(settings, each, strict=True))}
        | {"infections": 0, "deaths": 0}
        for i, each in enumerate(zip(*settings.values(), strict=True))
    ]
    (folder / "draws.json").write_text(json.dumps({"days": 40, "draws": draws} | more))
    return study | {"posterior": str(folder / "draws.json")}


def said(study, code):
    return "".join(each.text for each in run_study(study, jobs=1).cautions if each.code == code)


def test_each_round_is_the_study_with_its_own_draw_written_in(tmp_path):
    settings = {RATE: [0.01, 0.03], "vaccine.uptake": [0.02, 0.9], "supply.scale": [9.0, 3.0]}
    settings |= {"disease.high_risk_share": [0.1, 0.4], "variant.new.vaccine_titre": [0.2, 0.6]}
    drawn = run_study(with_draws(STATED, tmp_path, settings), jobs=1).runs
    for number in range(2):
        written = load_study(STATED, {key: values[number] for key, values in settings.items()})
        one, other = (
            runs[runs["round"] == number].drop(columns="scenario")
            for runs in (drawn, run_study(written, jobs=1).runs)
        )
        assert one.equals(other)


@pytest.mark.parametrize("scenarios", [{"re": 1.5}, {"community_rate": [0.01, 0.02]}])
def test_draws_without_a_rate_need_the_study_to_state_one(tmp_path, scenarios):
    study = with_draws(STATED, tmp_path, {BEDS: [1, 2]})
    assert load_study(study).transmission.community_rate == (0.02,)
    with pytest.raises(InputError, match="a posterior has one scenario, with a stated rate"):
        load_study(study | {"transmission": scenarios})


FINE_RISKS = {
    "population": {"households": 300, "regrouping": "none", "household_sizes": [0.3, 0.3, 0.4]},
    "disease": {"initial_exposed": 0.02, "death_risk": {"0-79": 0.2, "80+": 0.2}},
}


@pytest.mark.parametrize(
    ("key", "values", "cause"),
    [
        ("population.household_sizes.1", [0.3, 0.3, 0.9], "how many people the households hold"),
        ("disease.death_risk.80+", [0.2, 0.2, 0.6], "the age groups follow the risks"),
        ("supply.ramp", [0.0, 0.0, -0.01], "supply falls below zero"),
    ],
)
def test_a_draw_that_makes_no_plan_is_refused_before_any_run(tmp_path, key, values, cause):
    study = load_study(with_draws(STATED | FINE_RISKS, tmp_path, {key: values}))
    with pytest.raises(InputError, match=f"draw 3: .*{cause}"):
        make_job(study)


def test_a_sample_that_changes_the_age_groups_is_refused():
    risk = {"key": "disease.death_risk.80+", "low": 0.1, "high": 0.6}
    with pytest.raises(InputError, match="the age groups follow the risks"):
        run_sensitivity(STATED | FINE_RISKS | {"sensitivity": {"parameter": [risk]}}, jobs=1)


def test_the_default_strategies_follow_a_fitted_vaccine_when_stored_too(tmp_path):
    unwritten = {key: value for key, value in STATED.items() if key != "strategy"}
    study = with_draws(unwritten, tmp_path, {"vaccine.efficacy_infection.2": [0.6, 0.7]})
    first = run_study(study, jobs=1, out=tmp_path / "out")
    assert run_study(tmp_path / "out" / "study.toml", jobs=1).runs.equals(first.runs)


def test_other_dates_head_counts_or_first_cases_than_the_fits_are_noticed(tmp_path):
    study = STATED | {"start": datetime.date(2021, 1, 16)}
    then = epidemic_settings(load_study(study))
    study = with_draws(study, tmp_path, {RATE: [0.02]}, study=then)
    (tmp_path / "regions.csv").write_text("region,age,population\nA,0+,3000\nB,0+,2000\n")
    regions = {"table": str(tmp_path / "regions.csv"), "travel": 0.01, "preview": 0.001}
    seeded = {"regions": regions | {"initial_exposed": {"A": 0.05}}}
    cases = {
        "Day 0 is 2021-02-01, and was 2021-01-16": {"start": datetime.date(2021, 2, 1)},
        "8,000,000 people, and the fit for 5,000,000": {"population.represents": 8_000_000},
        "spread its first cases evenly": seeded,
    }
    unchanged = said(study, "posterior-misfit")
    for words, changes in cases.items():
        assert words in said(load_study(study, changes), "posterior-misfit")
        assert words not in unchanged


def test_draws_that_would_be_valued_differently_raise_a_caution(tmp_path):
    closure = {"name": "closure", "factor": 0.5, "last_day": 9, "cost": 1000}
    study = STATED | {"transmission": {"measures": [closure]}}
    study |= {"disease": FINE_RISKS["disease"]}
    steady = {RATE: [0.01, 0.03], "transmission.measures.closure.factor": [0.2, 0.6]}
    assert not said(with_draws(study, tmp_path, steady), "valued-at-medians")
    more = {"transmission.measures.closure.last_day": [9, 19], "disease.death_risk.80+": [0.1, 0.9]}
    text = said(with_draws(study, tmp_path, steady | more), "valued-at-medians")
    assert "the years that a death loses" in text and "the cost of measures (by up to 50%)" in text


def test_the_intervals_of_regions_are_said_to_hold_the_draws(tmp_path):
    (tmp_path / "regions.csv").write_text("region,age,population\nA,0+,3000\nB,0+,2000\n")
    changes = {"regions.table": str(tmp_path / "regions.csv"), "regions.preview": 1e-6}
    study = with_draws(STATED, tmp_path, {RATE: [0.02, 0.03]})
    page = run_study(load_study(study, changes | {"rounds": 2}), jobs=1)._page()
    (section,) = (each for each in page.sections if each.title == "Outcomes by region")
    assert "by chance and by their draw of the fit" in section.figures[0].caption
