"""A change to a setting that is varied takes effect, or the user is told that it cannot."""

import pytest

from dosewise import InputError, load_results, run_sensitivity, run_study
from runs.study.storing import store_study
from tests.runs.commands.sensitivity.cases import PRICE, small
from tests.runs.harness import dosewise, small_study

QUICK = {"rounds": 2, "days": 30, "transmission.community_rate": 0.02}
VARIED = [
    PRICE,
    {"name": "own", "key": "strategy.quarter.relative_price", "low": 1, "high": 2},
    {"name": "old", "key": "economics.hospital_cost.5", "low": 100, "high": 900},
    {"name": "giving", "key": "economics.delivery_cost", "multiply": True, "low": 1, "high": 2},
]
WRITTEN = QUICK | {"economics.hospital_cost": [500] * 5, "economics.delivery_cost": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("varied") / "out"
    run_sensitivity(small(*VARIED, samples=4, changes=WRITTEN), out=path)
    return path


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"economics.dose_price": 20}, "price"),
        ({"strategy.3.relative_price": 3}, "own"),
        ({"economics.hospital_cost": [9] * 5}, "old"),
        ({"economics.hospital_cost.5": 9}, "old"),
    ],
)
def test_analyze_refuses_a_price_that_the_samples_replace(folder, changes, name):
    with pytest.raises(InputError, match=f"the parameter “{name}” replaces this in every sample"):
        load_results(folder, changes)


def test_analyze_takes_a_price_that_is_multiplied_held_or_only_swept(folder):
    held = {f"sensitivity.parameter.1.{end}": 20 for end in ("low", "high")}
    for changes in ({"economics.delivery_cost": 5}, held | {"economics.dose_price": 20}):
        fresh = run_sensitivity(small(*VARIED, samples=4, changes=WRITTEN | changes))
        assert load_results(folder, changes).samples.equals(fresh.samples)
        assert not fresh.samples.equals(load_results(folder).samples)
    swept = load_results(folder, {"economics.dose_price": 20, "sensitivity.methods": "one_way"})
    assert (swept.base_case["cost"] > load_results(folder).base_case["cost"])[1:].all()


@pytest.mark.parametrize(("key", "warned"), [("dose_price", True), ("wtp", False)])
def test_sensitivity_says_when_a_change_reaches_only_the_base_case(key, warned, tmp_path, capsys):
    store_study(small(PRICE, samples=4, changes=QUICK), tmp_path)
    change, out = f"economics.{key}=20", tmp_path / "out"
    status, printed, _ = dosewise(
        capsys, "sensitivity", tmp_path / "study.toml", "--set", change, "--out", out, "--jobs", 1
    )
    assert (status, "Caution (base-case-only)" in printed) == (0, warned)


def test_analyze_refuses_a_price_that_a_grid_replaces(tmp_path):
    grid = {"fraction": 0.5, "vary": {"delivery_cost": [1, 2]}}
    study = small_study(QUICK | {"strategy": [{"name": "none"}], "grid": grid})
    before = run_study(study, out=tmp_path / "out")
    with pytest.raises(InputError, match="the grid varies this"):
        load_results(tmp_path / "out", {"grid.delivery_cost": 9})
    with pytest.raises(InputError, match="the grid's values define its strategies"):
        load_results(tmp_path / "out", {"grid.vary.delivery_cost": [1, 9]})
    with pytest.raises(InputError, match="every strategy that vaccinates has its own"):
        load_results(tmp_path / "out", {"economics.delivery_cost": 9})
    dearer = load_results(tmp_path / "out", {"grid.relative_price": 2})
    assert (dearer.cost > before.cost)[..., 1:].all()
