"""A fit of an earlier version says when it expected too much of its data."""

import pytest

from dosewise import load_study
from runs.commands.fit.results import _corrected

DEATHS = {"measure": "deaths"}
SURVEY = {"measure": "seroprevalence", "antibodies": "any"}
BEDS, PRIOR = {"hospital.beds_per_thousand": 1}, {"vaccine.prior_coverage": 0.4}


@pytest.mark.parametrize(
    ("changes", "data", "faults"),
    [
        (BEDS | {"hospital.death_factor": 4}, DEATHS, 1),
        (BEDS, DEATHS, 0),
        (PRIOR, SURVEY | {"half_life": 90}, 1),
        (PRIOR, SURVEY, 0),
    ],
)
def test_only_an_affected_fit_is_questioned(tmp_path, changes, data, faults):
    (tmp_path / "data.csv").write_text("day,value\n1,0.1\n")
    fit = {
        "data": [data | {"file": str(tmp_path / "data.csv")}],
        "parameter": [{"key": "transmission.community_rate", "low": 0.01, "high": 0.02}],
    }
    study = load_study("india", changes | {"fit": fit})
    assert len(list(_corrected(study, {"format_version": 2}))) == faults
    assert not list(_corrected(study, {"format_version": 3}))
