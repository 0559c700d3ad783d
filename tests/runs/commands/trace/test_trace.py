"""The line list of a round, and what is made from it."""

import networkx as nx
import numpy as np
import pytest

from runs import InputError, load_results, load_study, run_study, trace_round, transmission_tree
from tests.runs.harness import SMALL, dosewise, small_study

NONE = {"strategy": [{"name": "none"}]}


@pytest.mark.parametrize("changes", [{}, {"pairing": False, "hospital.beds_per_thousand": 1}])
def test_a_folders_round_is_listed_with_its_totals(changes, tmp_path, capsys):
    study = load_study("india", SMALL | {"transmission.re": [1.3, 2.5]} | changes)
    results = run_study(study, out=tmp_path / "run")
    chosen = ("--round", 2, "--strategy", "quarter", "--scenario", "Re=2.5")
    status, printed, _ = dosewise(
        capsys, "trace", tmp_path / "run", *chosen, "--out", tmp_path / "out"
    )
    row = results.runs.query("scenario == 'Re=2.5' and strategy == 'quarter' and round == 2").iloc[
        0
    ]
    assert status == 0 and f"{row.infections:,} infections and {row.deaths} deaths" in " ".join(
        printed.split()
    )
    stored = load_results(tmp_path / "out")
    cases = stored.line_list
    assert cases["outcome"].isin(["discharged", "died"]).sum() == row.hospitalizations
    assert set(stored.figures) == {*stored.tables, "tree"} - {"line_list"}
    tree = transmission_tree(cases)
    assert nx.is_branching(tree) and len(tree) == row.infections
    assert nx.number_weakly_connected_components(tree) == (cases["layer"] == "initial").sum()
    again = trace_round(study, round=2, strategy="quarter", scenario="Re=2.5")
    assert again.tables["line_list"]["person"].equals(cases["person"])


def test_in_couples_the_summaries_have_their_closed_forms():
    rate = 0.2
    changes = {
        "population.household_sizes": [0, 1], "population.households": 30_000,
        "transmission.community_rate": 0.0, "transmission.household_rate": rate,
        "disease.initial_exposed": 0.1, "disease.symptomatic_share": 0,
        "disease.asymptomatic_infectiousness": 1, "disease.exposed_days": [0, 0, 1],
        "disease.asymptomatic_days": [0, 0, 0, 1], "days": 40,
    }  # fmt: skip
    tables = trace_round(small_study(changes | NONE)).tables
    daily = np.exp(-rate * np.arange(3)) * -np.expm1(-rate)
    homes, lags = tables["household_attack"].iloc[0], tables["generation_intervals"]
    assert homes["households"] == pytest.approx(30_000 * 2 * 0.1 * 0.9, rel=0.03)
    assert (
        homes["by_first_case"] == homes["within_28_days"] == pytest.approx(daily.sum(), abs=0.025)
    )
    assert lags["days"].tolist() == [3, 4, 5]
    np.testing.assert_allclose(lags["share"], daily / daily.sum(), atol=0.035)
    assert tables["rt"]["rt"].tolist() == [pytest.approx(0.9 * daily.sum(), abs=0.025), 0, 0, 0]


def test_cases_that_the_horizon_cuts_short_are_left_out():
    def summaries(days):
        changes = {
            "days": days,
            "population.households": 5000,
            "transmission.community_rate": 0.008,
        }
        return trace_round(small_study(changes | NONE))

    short, whole = summaries(70), summaries(300)
    rt = short.tables["rt"].merge(whole.tables["rt"], on="day")
    kept, cut = rt[rt["complete_x"]], rt.tail(5)
    assert len(kept) > 20 and kept["rt_x"].mean() == pytest.approx(kept["rt_y"].mean(), rel=0.01)
    assert not cut["complete_x"].any() and cut["rt_x"].mean() < 0.5 * cut["rt_y"].mean()
    assert "horizon cuts them short" in short.findings[-1]


def test_first_cases_are_named_and_listed_by_the_users_own_ids(saved):
    people = "id,household,age\nann,1,30\n=bo,2,70\ncy,1,4\ndi,3,50\n"
    changes = {
        "population.people": saved(people, "people.csv").file,
        "population.edges": saved("source,target\nann,=bo\n", "edges.csv").file,
        "disease.initial_cases": "=bo", "transmission.community_rate": 10.0,
        "transmission.household_rate": 10.0,
    }  # fmt: skip
    cases = trace_round(small_study(changes | NONE)).tables["line_list"]
    assert cases[["person", "age", "layer"]].to_numpy().tolist() == [
        ["=bo", "65+", "initial"], ["ann", "18-49", "community"], ["cy", "0-5", "household"],
    ]  # fmt: skip


def test_a_round_with_no_cases_has_an_empty_list():
    output = trace_round(small_study({"disease.initial_exposed": 0.0}))
    assert "0 infections" in output.findings[0] and not output.figures


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"round": 4}, "from 0 to 3"),
        ({"strategy": "quater"}, "quarter"),
        ({"scenario": "2"}, "rate="),
    ],
)
def test_refusals(chosen, message):
    with pytest.raises(InputError, match=message):
        trace_round(small_study(), **chosen)
