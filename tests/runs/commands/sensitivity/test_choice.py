"""Every table and sentence is about one choice, and only what can be chosen is ranked."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from dosewise import load_results, run_sensitivity, run_study
from runs.analysis.outcomes import MEASURES
from runs.commands.sensitivity.first_page import _counted
from runs.report import plot_acceptability, plot_plane
from tests.runs.commands.sensitivity.cases import EFFICACY, PRICE, STRATEGIES, small

QUICK = {"transmission.community_rate": [0.02, 0.03], "rounds": 3}
VALUES = (0.0, 0.9)
GRID_SIZES = {"fraction": [0.25, 0.5]}
GRID = {"vary": {"efficacy_infection": list(VALUES), **GRID_SIZES}}
SURVEY = {"name": "t", "design": "normal", "parameters": "price", "sd": 900, "day": 20}
SURVEY |= {"cost_per_participant": 1, "open_share": 0.5, "sizes": [10, 100, 1000]}
METHODS = {"methods": ["one_way", "probabilistic", "morris", "sobol"], "samples": 20}
METHODS |= {"morris_trajectories": 2, "sobol_samples": 4}
RANKED = ("best", "frontier", "acceptability", "evpi", "expected_loss", "thresholds")


def gridded(grid, more=None):
    changes = QUICK | {"strategy": STRATEGIES[:2], "grid": grid, "economics.thresholds": {"a": 90}}
    price = PRICE | {"high": 900}
    return small(price, changes=changes | (more or {}), trial=[SURVEY], **METHODS)


def alone(value):
    """The study in which this efficacy is no assumption of the grid's, but simply holds."""
    return gridded({"efficacy_infection": value, "vary": GRID_SIZES})


def assert_each_case_is_a_study(found, carry_out, names):
    for value in VALUES:
        expected = carry_out(alone(value)).tables()
        for name in names:
            rows = found.tables()[name].query(
                f"assuming == 'efficacy against infection = {value:g}'"
            )
            rows = rows.drop(columns="assuming").replace(f"efficacy {value:g}, ", "", regex=True)
            pd.testing.assert_frame_equal(rows.reset_index(drop=True), expected[name], obj=name)


def test_a_run_ranks_only_the_strategies_that_assume_the_same():
    found = run_study(gridded(GRID))
    assert_each_case_is_a_study(found, run_study, (*RANKED, "switching_prices"))
    assert len(plot_acceptability(found, scenarios=["rate=0.03"]).axes) == 2
    assert plot_plane(found).axes[3].get_title().startswith("rate=0.03, eff")


def test_with_regions_each_case_has_its_own_errors(tmp_path):
    ages = ["0-17", "18-64", "65+"]
    rows = [f"{region},{age},2000" for region in ("North", "South") for age in ages]
    (tmp_path / "regions.csv").write_text("\n".join(["region,age,population", *rows]))
    more = {"regions.table": tmp_path / "regions.csv", "population.age_groups": ages, "rounds": 1}
    found = run_study(gridded(GRID, more))
    for value in VALUES:
        one = run_study(gridded({"efficacy_infection": value, "vary": GRID_SIZES}, more))
        for name in ("best", "thresholds"):
            rows = getattr(found, name)
            errors = rows.loc[rows["assuming"].str.endswith(f"= {value:g}"), "mc_error"]
            assert errors.tolist() == pytest.approx(getattr(one, name)["mc_error"].tolist())
            assert errors.any()


def test_every_method_ranks_like_with_like_and_says_what_the_first_page_says(tmp_path):
    found = run_sensitivity(gridded(GRID), out=tmp_path / "out")
    own = ("base_case", "one_way", "tornado", "evppi", "prcc", "morris", "sobol", "trials")
    assert_each_case_is_a_study(found, run_sensitivity, (*RANKED, *own))
    words, answer = found.findings(), found._page().answer
    assert (
        words[: len(answer)] == answer == load_results(tmp_path / "out").findings()[: len(answer)]
    )
    assert "which no one can choose" in words[0]
    assert not any(cell in " ".join(words) for cell in found.strategies[2:])
    best, shown = found.decision.best, found.overview()
    assert set(shown["Best choice"]) == {name.split(", ")[-1] for name in best["strategy"]}
    assert shown.iloc[:, -1].max() * 1e9 == pytest.approx(best["nmb"].max())


def test_a_sweep_with_no_samples_compares_like_with_like_too():
    more = {"sensitivity.methods": "one_way", "economics.comparator": "efficacy 0, fraction 0.5"}
    found = run_sensitivity(gridded(GRID, more | {"sensitivity.strategy": "full"}))
    assert "which no one can choose" in found.findings()[0]
    assert found.base_case.groupby(["scenario", "assuming"])["best"].sum().tolist() == [1] * 4
    assert set(found.tornado["strategy"]) == {"full"}


@pytest.fixture(scope="module")
def dear():
    """The study writes a price at which quarter doses win, and samples only far higher ones."""
    own = {"name": "its price", "key": "strategy.quarter.relative_price", "low": 50, "high": 90}
    changes = QUICK | {"transmission.community_rate": 0.02, "economics.dose_price": 5}
    return run_sensitivity(small(own, PRICE | {"low": 4, "high": 6}, changes=changes, **METHODS))


def test_the_strategy_that_is_explained_is_the_one_that_is_recommended(dear):
    assert dear.base_case.query("best")["strategy"].tolist() == ["quarter"]
    assert dear.decision.best["strategy"].tolist() == ["full"]
    for table in (dear.tornado, dear.prcc, dear.morris, dear.sobol, dear.variance):
        assert set(table["strategy"]) == {"full"}


def test_a_change_of_choice_is_a_change_from_the_one_that_is_recommended(dear):
    def doubts(results):
        return " ".join(text for part in results._page().front for text in part.text)

    assert not dear.tornado["changes_choice_to"].any()
    assert "No one assumption changes the choice" in doubts(dear)
    assert "would favour “quarter”" in doubts(dear)
    assert "No parameter changes the choice over the samples" in " ".join(dear.findings())
    cheap = dear.one_way.copy()
    cheap.loc[:2, "best"] = [False, False, True]
    words = " ".join(dataclasses.replace(dear, one_way=cheap).findings())
    assert "one at a time, its price at 50 makes “quarter” best." in words
    large = dataclasses.replace(dear, one_way=cheap.assign(value=5000.0))
    assert "its price at 5,000 makes" in " ".join(large.findings())


def test_the_first_page_is_of_the_samples_or_says_that_it_is_not():
    people = {"key": "population.represents", "low": 10**7, "high": 10**7}
    supply = {"key": "supply.courses_per_day", "low": 0.002, "high": 0.004}
    one, other = (
        run_sensitivity(
            small(
                EFFICACY | {"low": 0.8},
                people,
                supply,
                methods="probabilistic",
                samples=4,
                changes={"transmission.community_rate": 0.02, "population.represents": written},
            )
        )._page()
        for written in (10**5, 10**7)
    )
    assert "fewer deaths" in one.answer[1]
    assert one.answer == other.answer
    basis = " ".join(one.front[-1].text)
    assert "83% after two, in the base case." in basis
    assert "0.3% of people a day (varied)" in basis


def test_a_stored_threshold_is_the_studys_own_however_large_the_costs(tmp_path):
    price = {"key": "economics.fixed_cost", "low": 9e14, "high": 1e15}
    study = {
        "rounds": 1,
        "days": 30,
        "population": {"households": 200, "represents": 1000},
        "transmission": {"community_rate": 0.03},
        "supply": {"courses_per_day": 0.02},
        "economics": {"wtp": 6780},
        "report": {"enabled": False},
        "sensitivity": {"methods": "probabilistic", "samples": 4, "parameter": [price]},
    }
    run_sensitivity(study, jobs=1).save(tmp_path / "out")
    assert load_results(tmp_path / "out").decision.wtp == 6780


def test_deaths_that_differ_only_by_rounding_are_none_averted():
    totals = np.ones((1, 1, 2, 1, len(MEASURES)))
    totals[..., 0, MEASURES.index("deaths")] = 0.3, 0.1 + 0.2
    counts = {"tasks_probabilistic": np.array([0]), "totals": totals}
    results = SimpleNamespace(counts=counts, study=SimpleNamespace(outcomes="sampled"))
    decision = SimpleNamespace(nmb=np.zeros((1, 1, 2)), strategies=["a", "b"], comparator="a")
    assert _counted(results, decision, 1)["deaths_averted"].tolist() == [0, 0]
