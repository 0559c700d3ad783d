"""Which estimator of Re a study gets, in every command and in the folders of earlier versions."""

import json
import re

import numpy as np
import pytest

from abm import Transmission, calibrate, measure_re
from runs import load_results, load_study, run_sensitivity, run_study
from runs.study.plan import resolve
from tests.laws.clauses.realised import FIRST_CASES, re_in_line_lists
from tests.runs.harness import SMALL

STUDY = SMALL | {"transmission.re": 1.2, "days": 20, "rounds": 2, "strategy": [{"name": "none"}]}
SPREAD, OLD = {"disease.dispersion": 0.5}, {"transmission.re_estimator": "mean_of_ratios"}


def run(changes, **how):
    return run_study(load_study("india", STUDY | changes), **how)


def said(results, code):
    return " ".join(each.text for each in results.cautions if each.code == code)


@pytest.mark.parametrize(
    ("changes", "estimator"),
    [
        ({}, "mean_of_ratios"),
        (SPREAD, "ratio_of_totals"),
        ({"population.degree_variance_ratio": 3}, "ratio_of_totals"),
        (SPREAD | OLD, "mean_of_ratios"),
    ],
)
def test_a_run_calibrates_and_measures_day_0_with_its_estimator(changes, estimator):
    results = run(changes | {"disease.initial_immune": 0.2})
    plan, found = resolve(results.study).plan, results.calibration.iloc[0]
    network = plan.population.network()
    how = {"disease": plan.disease, "seed": plan.seed, "estimator": estimator}
    rate = calibrate(network, 1.2, **how).community_rate
    assert found["community_rate"] == rate
    assert found["re_day_0"] == measure_re(network, rate, immune=(1 - 0.8,), **how).re
    assert ("re_estimator" in said(results, "old-rules")) == (changes == SPREAD | OLD)
    assert not said(results, "no-effect")


VACCINATED = {"vaccine.prior_coverage": 0.8, "vaccine.efficacy_transmission": 0.6}


@pytest.mark.parametrize(
    "changes",
    [
        VACCINATED | {"vaccine.efficacy_infection": 0.01},
        VACCINATED | {"vaccine.efficacy_infection": 0.4, "vaccine.action": "all_or_nothing"},
        {"disease.initial_immune": 0.9, "immunity": {"infection": 0.5, "full_days": 170}},
    ],
)
def test_re_on_day_0_is_that_of_line_lists_when_protection_is_partial(changes):
    results = run(changes | {"transmission.re": 2.5, "population.households": 400})
    found = results.calibration.iloc[0]
    start = {"disease.initial_exposed": FIRST_CASES / results.runs["people"][0]}
    plan = resolve(load_study(results.study, start)).plan
    rates = Transmission(community_rate=found["community_rate"])
    listed, error = re_in_line_lists(
        results.study, plan.population.network(), rates, disease=plan.disease, prior=plan.prior
    )
    # Re on day 0 has an error of its own, from more outbreaks, and one draw of who is protected.
    assert found["re_day_0"] == pytest.approx(listed, abs=4 * np.sqrt(2) * error)
    assert f"about {found['re_day_0']:.2f}" in said(results, "re-day-0")


def test_a_folder_of_format_2_reruns_to_its_numbers_and_says_that_re_was_wrong(tmp_path):
    made = run(SPREAD | OLD, out=tmp_path / "old")
    study, manifest = tmp_path / "old/study.toml", tmp_path / "old/manifest.json"
    study.write_text(re.sub(r"re_estimator = .*\n", "", study.read_text("utf-8")), "utf-8")
    assert load_study(study).transmission.re_estimator == "auto"
    earlier = json.loads(manifest.read_bytes()) | {"format_version": 2, "cautions": []}
    manifest.write_text(json.dumps(earlier))
    assert run_study(study).runs.equals(made.runs)
    assert "re_estimator" in said(load_results(tmp_path / "old"), "old-rules")


@pytest.mark.parametrize("hubs", [0, 40])
def test_an_own_network_with_unequal_contacts_is_asked_to_choose(hubs, saved):
    rng, people = np.random.default_rng(1), 1200
    rows = "".join(f"{i},{i // 3},{i % 80}\n" for i in range(people))
    ends = rng.integers(people, size=(6000, 2))
    ends[:2000, 0] %= hubs or people
    edges = "".join(f"{a},{b}\n" for a, b in ends if a != b)
    own = {
        "population.people": saved(f"id,household,age\n{rows}", "people.csv").file,
        "population.edges": saved(f"source,target\n{edges}", "edges.csv").file,
    }
    usual = run(own)
    assert bool(said(usual, "unequal-contacts")) == bool(hubs)
    advised = run(own | {"transmission.re_estimator": "ratio_of_totals"})
    assert not said(advised, "unequal-contacts")
    assert advised.calibration["community_rate"][0] < usual.calibration["community_rate"][0]


@pytest.mark.slow
def test_pooled_calibration_over_dispersions_gives_each_its_re():
    parameter = [{"key": "disease.dispersion", "low": 0.1, "high": 1}]
    changes = {
        "population.households": 3000,
        "disease.dispersion": 0.3,
        "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
        "sensitivity": {"methods": ["probabilistic"], "samples": 45, "parameter": parameter},
    }
    found = run_sensitivity(load_study("india", STUDY | changes)).calibration.iloc[-1]
    assert found["pooled"] == 45 and found["largest_miss"] <= 0.025
