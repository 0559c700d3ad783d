"""Trials in a sensitivity study, and valuing such a study again."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm.simulation import Engine
from dosewise import InputError, load_results, load_study, run_sensitivity, run_study
from runs.commands.sensitivity.cautions import about_trials
from runs.commands.sensitivity.design import make_designs
from runs.commands.sensitivity.evaluated import Evaluated, Timing, Values
from runs.commands.sensitivity.findings import trial_advice
from runs.commands.sensitivity.job import SensitivityJob
from runs.commands.sensitivity.parameters import read_parameters
from runs.commands.sensitivity.probabilistic import make_decision
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.trial_report import trial_sections
from runs.commands.sensitivity.trials import observed, trial_tables
from runs.commands.sensitivity.waiting import open_share
from tests.economics.test_trials import exact
from tests.runs.commands.sensitivity.cases import EFFICACY, PRICE, STRATEGIES, contents, small
from tests.runs.harness import SMALL, dosewise, flags

MEAN = {
    "name": "mean",
    "key": "economics.wtp",
    "distribution": "normal",
    "mean": 50_500,
    "sd": 2000,
}
SURVEY = {"name": "t", "design": "normal", "parameters": "mean", "sd": 10_000, "day": 20}
SURVEY |= {"sizes": [10, 100, 1000], "fixed_cost": 100_000, "cost_per_participant": 2000}
TRIAL = {"name": "1", "design": "binomial", "parameters": "efficacy", "attack_rate": 0.1}
TRIAL |= {"day": 20, "cost_per_participant": 10, "sizes": [100, 1000, 10_000]}
EXPONENT = {"name": "exponent", "key": "vaccine.titre_exponent", "low": 0, "high": 1}
TITRES = {"name": "t", "design": "titres", "parameters": "exponent", "fraction": 0.1, "day": 9}
TITRES |= {"cost_per_participant": 1}
STORED = Path(__file__).parents[3] / "promises/folders"


def appraised(health=0.5, spending=0.5, spent=0, error=0.0, **keys):
    """A new strategy gains 500 ± 2,000 for each of 20,000 people, after spending this much."""
    study = small(MEAN, samples=1500, methods="probabilistic", trial=[SURVEY | keys])
    parameters = read_parameters(study)
    designs = make_designs(study, parameters)
    effect = (20_000 * (designs["probabilistic"].values - 50_000) * [0, 1])[None]
    programme = np.broadcast_to([0, spent], (1, 1500, 2))
    run = Evaluated(
        study=study,
        keys=study.sensitivity,
        parameters=parameters,
        scenarios=("only",),
        strategies=("old", "new"),
        designs=designs,
        values={"probabilistic": Values(0 * effect, effect, np.ones(effect.shape[1]), False)},
        timings={
            "t": Timing(np.array([health]), np.array([spending]), programme, 0, np.array([error]))
        },
    )
    tables = trial_tables(run, make_decision(run), show=False)
    base = pd.DataFrame({"scenario": ["only"]})
    results = SensitivityResults(study=study, parameters=base, base_case=base, record={}, **tables)
    codes = [each.code for each in about_trials(run, results.trials)]
    return results, results.trials.iloc[0], " ".join(trial_advice(results)), codes


def test_a_trial_informs_the_part_that_is_still_open():
    results, trial, words, codes = appraised()
    curve = results.evsi
    assert (abs(curve["evsi"] - 20_000 * exact(curve["size"])) < 2 * curve["standard_error"]).all()
    assert trial["size"] == pytest.approx(201, rel=0.1)
    assert abs(trial["enbs"] - 4_785_461) < 2 * trial["open_error"]
    assert trial["loss_from_waiting"] == pytest.approx(500 * 10_000, rel=0.01)
    assert trial["enbs"] - trial["enbs_waiting"] == pytest.approx(trial["loss_from_waiting"])
    assert (trial["advice"], codes) == ("alongside", [])
    assert "Do not wait for it: staying on “old” until day 20, in place of “new”" in words


def test_waiting_pays_if_a_start_is_hard_to_undo():
    _, trial, words, _ = appraised(0.9, 0.9, reversal_cost=10**9)
    assert (trial["advice"], trial["enbs"]) == ("wait", -trial["cost"])
    assert "Wait for it, on “old” until day 20" in words


def test_spending_and_health_are_open_by_their_own_shares():
    _, trial, words, _ = appraised(0.5, 0.1, spent=20_000_000)
    assert trial["loss_from_waiting"] == pytest.approx(0.5 * 30e6 - 0.9 * 20e6, rel=0.01)
    assert trial["enbs_waiting"] == trial["enbs"]
    assert "that loses nothing" in words


def test_a_campaign_that_should_stop_anyway_needs_no_trial():
    _, trial, words, _ = appraised(0.1, 0.9, spent=50_000_000)
    assert trial[["advice", "start_with", "continue_with"]].tolist() == ["no trial", "new", "old"]
    assert "From day 20, “old” is expected to beat “new”" in words


def test_a_dear_trial_a_narrow_range_and_a_share_that_is_none():
    _, trial, words, codes = appraised(fixed_cost=10**8, sizes=[5, 10, 20])
    assert (trial["advice"], codes) == ("no trial", [])
    assert "not worth its cost" in words
    assert appraised(1.3, sizes=[5, 10, 20])[3] == ["open-share", "trial-size"]


def test_what_each_design_observes():
    study = small(EFFICACY, EXPONENT, trial=[TRIAL, TITRES])
    parameters, values = read_parameters(study), np.array([[0.8, 0.5]])
    cases, titres = (observed(each, parameters, values) for each in study.sensitivity.trial)
    assert (cases.truth.item(), cases.sd) == (pytest.approx(0.02), None)
    assert (titres.truth.item(), titres.sd) == pytest.approx((-0.5, 0.44 * 2**0.5))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("trials") / "out"
    run_sensitivity(small(EFFICACY, PRICE, trial=[TRIAL]), out=path)
    return path


def test_the_open_share_is_that_of_strategies_that_switch(folder):
    at_once = [
        STRATEGIES[2] | {"name": str(e), "efficacy_infection": e} for e in (0.15, 0.45, 0.75)
    ]
    late = [each | {"name": f"late {each['name']}", "switch_day": 20} for each in at_once]
    changes = {"strategy": [*STRATEGIES[:2], *at_once, *late], "rounds": 40}
    run = run_study(small(PRICE, changes=changes))
    whole, part = (run.effect[0, :, 2:] - run.effect[0, :, [1]].T).mean(axis=0).reshape(2, -1)
    results = load_results(folder)
    (trial,) = results.trials.itertuples()
    assert trial.open_share == pytest.approx(whole @ part / (whole @ whole), abs=0.05)
    started = run.daily.query("strategy in ('full', '0.45')").groupby("day")["first_doses"].sum()
    assert trial.unspent_share == pytest.approx(started[20:].sum() / started.sum())
    assert (trial.trial, trial.waits_on) == ("1", "full")
    two = dataclasses.replace(results, trials=pd.concat([results.trials] * 3))
    (section,) = trial_sections(two)
    assert len(section.figures[0].figure.axes) == 3


def test_the_advice_does_not_depend_on_what_was_written_for_a_sampled_setting():
    supply = {"name": "supply", "key": "supply.courses_per_day", "low": 0.002, "high": 0.02}
    size = {"name": "size", "key": "strategy.quarter.fraction", "low": 0.2, "high": 0.3}
    fixed = {"transmission.community_rate": 0.02, "days": 50}
    written = {"strategy.quarter.efficacy_infection": 0.2, "strategy.quarter.fraction": 1}
    one, other = (
        run_sensitivity(
            small(
                EFFICACY,
                supply,
                size,
                methods="probabilistic",
                samples=20,
                trial=[TRIAL],
                changes=fixed | changes,
            )
        )
        for changes in ({}, written | {"supply.courses_per_day": 0.05})
    )
    assert 0 < one.trials["open_share"][0] < 1
    assert one.trials.equals(other.trials)
    assert one.evsi.equals(other.evsi)


def test_chance_does_not_flatten_the_open_share():
    rng = np.random.default_rng(1)
    change = rng.normal(size=(1, 1, 4000, 2))
    whole, part = (share * change + rng.normal(size=(1, 2, 4000, 2)) for share in (1, 0.3))
    share, error = open_share(whole, part)
    assert abs(share - 0.3) < 3 * error < 0.04  # A plain slope would be 0.15.
    assert [each.item() for each in open_share(0 * whole, 0 * part)] == [0, np.inf]


def test_a_share_that_is_little_more_than_a_guess_draws_a_caution():
    assert appraised(error=0.05)[3] == []
    assert appraised(error=0.3)[3] == ["open-share"]


def test_a_trial_that_version_1_1_stored_is_valued_again():
    stored = STORED / "format-2-trial"
    before, again = load_results(stored), load_results(stored, {"report.enabled": False})
    pd.testing.assert_frame_equal(again.trials, before.trials, check_dtype=False)
    assert "from the base case alone" in " ".join(again.cautions)


@pytest.mark.slow
def test_a_trial_near_break_even_is_worth_what_switching_strategies_show():
    """Strategies that switch on day 60, at efficacies of 0.05 to 0.45, give a share of 0.25."""
    trial = TRIAL | {"day": 60, "attack_rate": 0.05, "cost_per_participant": 2600}
    study = contents(EFFICACY | {"high": 0.5}, samples=100, methods="probabilistic", trial=[trial])
    del study["days"], study["supply"]
    changes = {"population.households": 3000, "transmission.community_rate": 0.009}
    changes |= {"economics.delivery_cost": 1.66, "strategy.quarter.efficacy_infection": 0.2}
    found = run_sensitivity(load_study(study, changes))
    (trial,) = found.trials.itertuples()
    assert (trial.advice, trial.open_share) == ("alongside", pytest.approx(0.25, abs=0.03))
    assert abs(trial.enbs - 1.3e9) < 2 * trial.open_error
    assert "open-share" not in [each.code for each in found.cautions]


def test_analyze_gives_what_a_new_study_would_with_no_simulation(folder, monkeypatch, capsys):
    changes = {"economics.measure": "qaly", "economics.comparator": "full", "economics.wtp": 900}
    changes |= {"economics.delivery_cost": 1, "sensitivity.parameter.price.high": 20}
    changes |= {"sensitivity.trial.1.attack_rate": 0.3, "economics.thresholds": {"1": 50}}
    fresh = run_sensitivity(small(EFFICACY, PRICE, trial=[TRIAL], changes=changes))
    monkeypatch.delattr(Engine, "run")
    again = load_results(folder, changes)
    assert list(again.tables()) == list(fresh.tables())
    for name, table in fresh.tables().items():
        pd.testing.assert_frame_equal(again.tables()[name], table)
    assert (again.cautions, again.findings()) == (fresh.cautions, fresh.findings())
    assert dosewise(capsys, "analyze", folder, "--set", "economics.comparator=full")[0] == 0
    assert load_results(folder / "analysis-1").decision.comparator == "full"
    assert load_results(folder / "analysis-1", changes).findings() == fresh.findings()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"days": 50}, "changing days needs new simulations"),
        ({"sensitivity.parameter.efficacy.high": 0.8}, "other points than were simulated"),
        ({"sensitivity.parameter.efficacy.key": "vaccine.no_show"}, "other settings"),
        ({"sensitivity.methods": "morris"}, "morris would need other points"),
        ({"sensitivity.trial.1.day": 30}, "until day 30 was not simulated"),
    ],
)
def test_analyze_refuses_what_was_not_simulated(folder, changes, words):
    with pytest.raises(InputError, match=words):
        load_results(folder, changes)


@pytest.mark.parametrize("name", ["format-1-sensitivity", "format-2-sensitivity"])
def test_an_older_folder_says_that_it_has_no_counts(name):
    with pytest.raises(InputError, match="stored without their counts"):
        load_results(STORED / name, {"economics.wtp": 5})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": "eficacy"}, "no parameter. Did you mean"),
        ({"parameters": "price"}, "trial.1: a binomial design measures chances"),
        ({"attack_rate": None}, "an efficacy needs the attack_rate"),
        ({"design": "normal"}, "has no attack_rate"),
        ({"design": "normal", "attack_rate": None}, "needs its sd"),
        ({"design": "titres", "attack_rate": None, "fraction": 0.5}, "vaccine.titre_exponent"),
        ({"sizes": [1, 2, 2]}, "listed twice"),
        ({"waits_on": "ful"}, "waits_on: no strategy is called 'ful'"),
    ],
)
def test_a_bad_trial_is_refused_before_any_work(keys, words):
    with pytest.raises(InputError, match=words):
        SensitivityJob(small(EFFICACY, PRICE, trial=[TRIAL | keys]))


def test_without_small_doses_the_open_share_must_be_given():
    trial, changes = TRIAL | {"parameters": "exponent"}, {"strategy": STRATEGIES[:2]}
    with pytest.raises(InputError, match="Give it as open_share"):
        SensitivityJob(small(EXPONENT, trial=[trial], changes=changes))
    given = run_sensitivity(small(EXPONENT, trial=[trial | {"open_share": 0.4}], changes=changes))
    assert given.trials[["open_share", "unspent_share"]].to_numpy().tolist() == [[0.4, 0.4]]


def test_check_says_how_the_bundled_assessment_is_valued(capsys):
    changes = SMALL | {"transmission.community_rate": 0.02, "sensitivity.samples": 20}
    changes |= {"strategy.half.first_day": 9, "sensitivity.methods": "probabilistic"}
    status, printed, _ = dosewise(capsys, "check", "india-hta", *flags(changes))
    words = " ".join(printed.split())
    assert status == 0
    assert "DALYs averted, and costs to the health system at 2021 prices, against “full”." in words
    assert "0.404" in words
    assert "from day 9" in words
