"""With a posterior, nothing reads what the study wrote for a fitted setting."""

import json
import tomllib

import pytest

from dosewise import InputError, load_study, run_study
from runs.commands.fit.setup import to_fit
from runs.report.study import about_study
from runs.study.draws import Draw, Draws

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
