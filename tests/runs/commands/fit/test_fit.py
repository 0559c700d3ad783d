"""A fit finds the values that made its data, says when it cannot, and feeds the other commands."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import tomli_w

from runs import (
    InputError,
    fit_study,
    load_results,
    load_study,
    optimize_study,
    run_sensitivity,
    run_study,
)
from runs.commands.fit.cautions import about_fit
from runs.commands.fit.job import FitJob
from runs.commands.shared.studies import read_study
from runs.study.posterior import Posterior
from runs.study.sources import Memory
from tests.runs.commands.fit.cases import (
    FACTOR,
    RATE,
    RATE_PRIOR,
    SEVERITY,
    observed,
    study_in,
    weekly,
)
from tests.runs.harness import dosewise, pieces_in

VACCINE = {
    "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
    "supply": {"courses_per_day": 0.004},
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    study = study_in(folder) | VACCINE
    return study, fit_study(study | {"report": {}}, out=folder / "out", jobs=1), folder / "out"


def codes(results):
    return {each.code for each in results.cautions}


def test_it_recovers_the_values_that_made_the_data(fitted):
    _, fit, _ = fitted
    for row, truth in zip(fit.parameters.itertuples(), (RATE, FACTOR), strict=True):
        assert row.low < truth < row.high
        assert row.high - row.low < 0.2 * (row.prior_high - row.prior_low)
    assert fit.record["converged"] and not codes(fit) - {"india-defaults"}
    assert fit.predictions["inside"].mean() > 0.8
    assert list(fit.posterior) == ["rate", "severity", "spread of deaths", "spread of admissions"]
    assert fit.posterior["spread of admissions"].median() == pytest.approx(0.1, abs=0.04)


def test_its_folder_opens_whole_and_has_a_report(fitted):
    _, fit, folder = fitted
    again = load_results(folder)
    assert again.findings() == fit.findings() and again.draws == fit.draws
    pd.testing.assert_frame_equal(again.posterior, fit.posterior)
    assert "Priors against posteriors" in (folder / "report.html").read_text()
    assert again.plot("convergence").axes


def test_run_gives_each_round_the_very_run_of_a_draw(fitted):
    study, fit, folder = fitted
    results = run_study(load_study(study, {"posterior": str(folder), "rounds": 62}))
    runs = results.runs.query("strategy == 'none'")
    first_cases = round(0.02 * runs["people"].iloc[0])
    stored = [each.infections for each in fit.draws.draws]
    shares = ((runs["infections"] - first_cases) / runs["people"]).to_numpy()
    assert shares[:60] == pytest.approx(stored, abs=1e-12)
    assert (shares[60:] != shares[:2]).all(), "later rounds have luck of their own"
    assert results.scenarios == ("fitted",) and not codes(results) & {
        "posterior-misfit",
        "not-fitted",
    }
    assert "not-fitted" in codes(
        run_study(load_study(study, {"transmission.community_rate": 0.01, "rounds": 1}))
    )
    risk = runs["expected_deaths"] / runs["expected_hospitalizations"]
    assert np.corrcoef(risk[:60], fit.posterior["severity"])[0, 1] > 0.95


def test_results_keep_their_posterior(fitted, tmp_path, capsys):
    study, _, folder = fitted
    (tmp_path / "s.toml").write_text(tomli_w.dumps(study | {"rounds": 3, "report": {}}))
    words = "run", tmp_path / "s.toml", "--posterior", folder, "--out", tmp_path / "run"
    assert dosewise(capsys, *words)[0] == 0
    again = run_study(tmp_path / "run" / "study.toml")
    pd.testing.assert_frame_equal(again.runs, load_results(tmp_path / "run").runs)
    page = (tmp_path / "run" / "report.html").read_text()
    assert "what the data left unknown" in page and "scenario for each" not in page


@pytest.mark.parametrize(
    "change", [{"transmission.household_rate": 0.03}, {"disease.symptomatic_share": 0.4}]
)
def test_a_posterior_for_another_study_is_noticed(fitted, change):
    study, _, folder = fitted
    changed = load_study(study, {"posterior": str(folder), "rounds": 20} | change)
    assert "posterior-misfit" in codes(run_study(changed))


def test_the_advice_on_pairing_says_that_it_needs_a_new_fit(fitted):
    study, _, folder = fitted
    opened = {"name": "opened", "measures": {"factor": 1.5, "first_day": 20, "cost": 0}}
    changes = {"posterior": str(folder), "rounds": 1, "strategy": [*study["strategy"], opened]}
    cautions = run_study(load_study(study, changes), jobs=1).cautions
    (advice,) = (each.text for each in cautions if each.code == "unpaired")
    assert "measure_ceiling = 1.5. " in advice and advice.endswith("run `dosewise fit` again.")


@pytest.mark.parametrize(("move", "is_explained"), [(0.06, True), (0.3, False)])
def test_a_fit_whose_last_step_is_small_says_why_it_has_not_converged(fitted, move, is_explained):
    fit = fitted[1]
    steps = fit.convergence.assign(move=move, narrowing=1.02)
    early = dataclasses.replace(fit, record=fit.record | {"converged": False}, convergence=steps)
    assert ("the steps just before" in next(about_fit(early))) == is_explained


def misfit(study, posterior, changes):
    quick = {"posterior": str(posterior), "rounds": 1, "report.enabled": False}
    cautions = run_study(load_study(study, quick | changes), jobs=1).cautions
    return next((each.text for each in cautions if each.code == "posterior-misfit"), None)


def edited(fitted, folder, edit):
    contents = json.loads((fitted[2] / "draws.json").read_text())
    edit(contents)
    (path := folder / "draws.json").write_text(json.dumps(contents))
    return path


@pytest.mark.parametrize("longer", [-60, -1, 30])
def test_a_posterior_knows_its_study_at_any_horizon(fitted, longer):
    study, fit, folder = fitted
    changes = {"days": fit.draws.days + longer, "transmission.household_rate": 0.03}
    assert "differs in transmission.household_rate from" in misfit(study, folder, changes)


def test_changes_that_leave_the_fitted_epidemic_alone_raise_nothing(fitted):
    study, fit, folder = fitted
    days = fit.draws.days
    others = {"strategy.full.fraction": 0.5, "economics.wtp": 7, "strategy.none.name": "as it was"}
    vaccine = {"supply.courses_per_day": 0.001, "vaccine.efficacy_infection": 0.3}
    later = {"days": days + 30, "transmission.multiplier": [[0, 1], [days + 5, 0.5]]}
    smaller = {"days": days - 1, "seed": 5, "population.seed": 5, "population.households": 900}
    for changes in (others | vaccine | later, vaccine | smaller):
        assert misfit(study, folder, changes) is None


def test_a_posterior_of_release_1_1_is_checked_at_a_shorter_horizon(fitted, tmp_path):
    study, fit, _ = fitted
    path, shorter = edited(fitted, tmp_path, lambda c: c.pop("study")), {"days": fit.draws.days - 1}
    assert misfit(study, path, shorter) is None
    other = shorter | {"transmission.household_rate": 0.03}
    assert "times the infections that were fitted" in misfit(study, path, other)


def test_a_key_that_is_newer_than_the_fit_counts_only_if_it_is_changed(fitted, tmp_path):
    key = "disease.high_risk_death"
    path = edited(fitted, tmp_path, lambda contents: contents["study"].pop(key))
    for changes in ({}, {key: 3}):
        study = read_study(fitted[0], {"posterior": path} | changes)
        assert Posterior.of(study, Memory()).changed_keys() == list(changes)


@pytest.mark.parametrize("name", ["england-history", "india-history"])
def test_the_bundled_posteriors_know_their_studies(name):
    assert Posterior.of(read_study(name), Memory()).changed_keys() == []
    changed = read_study(name, {"disease.exposed_days": 9, "days": 400, "economics.wtp": 1})
    assert Posterior.of(changed, Memory()).changed_keys() == ["disease.exposed_days"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            {"transmission.community_rate": -0.01},
            r"draw 3: transmission\.community_rate: -0\.01",
        ),
        ({"transmission.community_rate": "a.csv"}, r"draws\.3\..*only numbers"),
        ({"rounds": 5}, "draw 3: only one of it and the first draw sets rounds"),
    ],
)
def test_a_damaged_draw_is_refused_when_the_study_is_loaded(fitted, tmp_path, change, cause):
    path = edited(fitted, tmp_path, lambda file: file["draws"][2]["settings"].update(change))
    with pytest.raises(InputError, match=rf"draws\.json: {cause}.*Restore the file"):
        load_study(fitted[0], {"posterior": str(path)})


@pytest.mark.parametrize("key", ["transmission.re", "disease.death_risk"])
def test_a_change_that_the_posterior_would_undo_is_refused(fitted, key):
    study, _, folder = fitted
    with pytest.raises(InputError, match="the posterior sets this"):
        load_study(study, {"posterior": str(folder), key: 0.5})


def test_searches_and_sensitivity_take_the_same_draws(fitted):
    study, _, folder = fitted
    study = study | {"posterior": str(folder), "rounds": 4}
    plain = run_study(study).nmb[0, :, 1].mean()
    price = {"key": "economics.dose_price", "low": 3, "high": 9}
    found = run_sensitivity(study | {"sensitivity": {"parameter": [price], "methods": "one_way"}})
    assert found.base_case["nmb"].iloc[1] == pytest.approx(plain)
    search = {"vary": {"fraction": [1, 0.5]}, "break_even": [], "confirm_rounds": 2}
    means = optimize_study(study | {"optimize": search}).search["mean"]
    assert np.isclose(means, plain).sum() == 1
    with pytest.raises(InputError, match="the posterior already varies"):
        run_sensitivity(study | {"sensitivity": {"parameter": [SEVERITY]}})


def test_a_horizon_beyond_free_transmission_is_noticed(request):
    study = request.config.rootpath / "tests/promises/studies/1.1/drawn.toml"
    assert "beyond-the-fit" not in codes(run_study(study))
    assert "beyond-the-fit" in codes(run_study(load_study(study, {"days": 90})))


def test_a_fitted_efficacy_reaches_the_candidates_of_a_search(fitted, tmp_path):
    study, _, _ = fitted
    settings = {"transmission.community_rate": RATE, "vaccine.efficacy_infection": [0.1, 0.2]}
    draw = {"round": 0, "settings": settings, "infections": 0.7, "deaths": 0.002}
    (tmp_path / "draws.json").write_text(json.dumps({"days": 112, "draws": [draw]}))
    study = study | {"rounds": 2, "optimize": {"vary": {"interval": [21, 42]}, "break_even": []}}
    found = optimize_study(load_study(study, {"posterior": str(tmp_path)}))
    stated = optimize_study(load_study(study, settings))
    assert found.search["mean"].to_numpy() == pytest.approx(stated.search["mean"].to_numpy())


@pytest.mark.slow
def test_any_workers_and_a_stop_give_the_same_bytes(fitted, tmp_path, monkeypatch):
    study, _, folder = fitted

    def stop(self, timings):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FitJob, "finish", stop)
        fit_study(study, out=tmp_path, jobs=2)
    pieces = pieces_in(tmp_path)
    pieces[1].write_bytes(b"damaged")
    pieces[-1].unlink()
    fit_study(study, out=tmp_path, jobs=2)
    for name in ("posterior.csv", "predictions.csv", "draws.json"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_a_fit_that_fails_says_so_first_and_tells_its_users(tmp_path):
    wrong = RATE_PRIOR | {"low": 0.04, "high": 0.05}
    idle = {"key": "vaccine.days_to_effect", "low": 7, "high": 21}
    study = study_in(tmp_path, parameter=[wrong, idle], steps=3, draws=40)
    study["fit"]["data"] = [each | {"spread": 0.05} for each in study["fit"]["data"]]
    fit = fit_study(study, out=tmp_path / "out")
    assert codes(fit) >= {"not-converged", "misses-data", "prior-conflict", "no-effect"}
    assert fit.findings()[0].startswith("The fit has not converged")
    assert fit.findings()[1].startswith("The model misses its data")
    used = run_study(study | {"posterior": str(tmp_path / "out"), "rounds": 2})
    assert codes(used) >= {"not-converged", "misses-data"}


@pytest.mark.slow
def test_free_transmission_finds_a_lockdown_and_forecasts_beyond_it(tmp_path):
    truth = {
        "transmission.community_rate": 0.01,
        "transmission.community_trend": [[21, 1], [42, 0.3]],
    }
    study = study_in(tmp_path, transmission={"every": 21, "sd": 0.6}, until=83, parameter=[])
    (cases,) = weekly(truth, "new_symptomatic")
    observed().assign(cases=(cases / 4).round()).to_csv(tmp_path / "cases.csv", index=False)
    study["fit"]["data"] = [{"measure": "cases", "file": str(tmp_path / "cases.csv")}]
    share = {"name": "share", "key": "fit.data.cases.reporting", "low": 0.1, "high": 0.9}
    unseen = {"name": "unseen", "key": "disease.hospital_days_to_recovery", "low": 5, "high": 15}
    study["fit"]["parameter"] = [share, unseen]
    fit = fit_study(study | {"transmission": {"community_rate": 0.01}})
    assert fit.posterior["share"].median() == pytest.approx(0.25, rel=0.1)
    knots = fit.transmission.set_index("day")
    assert knots["low"][21] > 0.7 and 0.2 < knots["median"][63] < 0.42
    assert list(fit.forecast["ahead"]) == [1, 2, 3, 4]
    assert fit.forecast["score"].mean() < fit.forecast["naive_score"].mean() / 2
    (caution,) = (each for each in fit.cautions if each.code == "uninformed")
    assert "“unseen”" in caution.text and "“share”" not in caution.text


@pytest.mark.slow
def test_re_can_be_fitted(tmp_path):
    prior = {"name": "Re", "key": "transmission.re", "low": 1.2, "high": 3}
    fit = fit_study(study_in(tmp_path, parameter=[prior, SEVERITY], draws=20))
    rates = [each.settings["transmission.community_rate"] for each in fit.draws.draws]
    assert np.median(rates) == pytest.approx(RATE, rel=0.08)
    at_median = load_study(study_in(tmp_path), {"transmission.re": fit.posterior["Re"].median()})
    calibrated = run_study(load_study(at_median, {"rounds": 1})).calibration["community_rate"][0]
    assert np.median(rates) == pytest.approx(calibrated, rel=0.03)


def changed(study, **keys):
    return {"fit.data": [study["fit"]["data"][0] | keys]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: {"fit": None}, "nothing to fit"),
        (lambda s: {"fit.parameter": [SEVERITY]}, "several scenarios"),
        (lambda s: {"days": 5}, "its data are for days 0 to 111"),
        (lambda s: {"fit.until": 2}, "no data are left"),
        (lambda s: {"population.represents": 1000}, "among 1,000 people"),
        (lambda s: changed(s, spread=0), "match these figures exactly"),
        (lambda s: changed(s, measure="cases"), "no column 'cases'"),
        (lambda s: changed(s, measure="variant_share"), "no later"),
        (lambda s: changed(s, half_life=100), "for seroprevalence"),
        (lambda s: {"fit.parameter.severity.key": "economics.wtp"}, "no data can tell it"),
        (lambda s: {"fit.parameter.severity.key": "disease.deth_risk"}, "deth_risk"),
        (lambda s: {"fit.parameter.rate.high": 0.002}, "no width"),
        (
            lambda s: {
                "fit.parameter.rate.key": "transmission.comunity_rate",
                "transmission.re": 2,
            },
            "Did you mean",
        ),
        (
            lambda s: {
                "fit.parameter.rate.key": "disease.exposed_days",
                "fit.parameter.rate.low": 2,
                "fit.parameter.rate.high": 4,
                "transmission.re": 2,
            },
            "changes the rate that gives an Re",
        ),
        (lambda s: {"regions.table": "bundled:india/states.csv"}, "one population"),
    ],
)
def test_what_cannot_be_fitted_is_refused_before_any_run(tmp_path, change, message):
    study = study_in(tmp_path)
    with pytest.raises(InputError, match=message):
        FitJob(read_study(study, change(study)))


def test_a_fit_is_no_job_array(capsys):
    status, _, errors = dosewise(capsys, "sbatch", "fit", "india-history")
    assert status == 2 and "one job" in errors
