"""A sensitivity study heeds the keys of [economics] as a plain study does."""

import json

import numpy as np
import pandas as pd
import pytest

from dosewise import load_results, run_sensitivity
from runs.analysis.decision import errors_for_95
from runs.analysis.findings import at_thresholds
from runs.commands.sensitivity.choice import decision_of
from runs.commands.sensitivity.inquiry import Inquiry
from runs.commands.sensitivity.waiting import health_lost
from runs.study.sources import Memory
from tests.runs.commands.sensitivity.cases import PRICE, contents, small

WTP = {"name": "wtp", "key": "economics.wtp", "low": 10, "high": 20_000}
NAMED = {"thresholds": {"low": 30}}


def run(*parameters, economics, method="probabilistic", **section):
    study = contents(*parameters, methods=[method], **section)
    study |= {"transmission": {"community_rate": 0.02}, "economics": economics}
    return run_sensitivity(study, jobs=1)


def test_a_named_threshold_replaces_an_uncertain_willingness_to_pay():
    varied = run(WTP, economics=NAMED).decision.thresholds
    fixed = run(WTP | {"low": 30, "high": 30}, economics=NAMED).decision.thresholds
    pd.testing.assert_frame_equal(varied, fixed)


@pytest.mark.parametrize("parameter", [WTP, PRICE])
def test_older_thresholds_are_questioned_if_willingness_to_pay_was_varied(parameter, tmp_path):
    run(parameter, economics=NAMED).save(tmp_path / "out")
    manifest = tmp_path / "out" / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 2}))
    codes = [each.code for each in load_results(tmp_path / "out").cautions]
    assert ("old-rules" in codes) == (parameter is WTP)


def test_normal_intervals_decide_whether_a_lead_is_clear(monkeypatch):
    monkeypatch.setattr(
        "runs.analysis.decision.errors_for_95", lambda n: errors_for_95(n) if n == np.inf else 1e9
    )
    for intervals, is_clear in (("student", False), ("normal", True)):
        best = run(PRICE, economics={"intervals": intervals}).decision.best
        assert best["clear_lead"].item() == is_clear


@pytest.mark.parametrize("wtp", [5000, {"0-64": 5000, "65+": 500}])
def test_the_base_case_is_told_at_other_thresholds_with_any_weights(wtp):
    results = run(PRICE, economics=NAMED | {"wtp": wtp}, method="one_way")
    (sentence,) = at_thresholds(decision_of(results))
    assert ("differ by age" in sentence) == isinstance(wtp, dict)


def test_the_open_share_leaves_out_health_that_is_given_no_value():
    study = small(PRICE, changes={"economics.wtp": {"0-64": 5000, "65+": 0}})
    base = Inquiry(study, Memory()).variants.base
    totals = np.zeros((1, 3, len(base.plan.population.age_groups), base.plan.measures))
    totals[:, 0, 0] = totals[:, 1, -1] = 1
    young, old, _ = health_lost([(base, totals)])[0, 0]
    assert young > old == 0
