import numpy as np
import pytest

from runs.analysis import analyse, decide, findings, overview, value_rounds
from runs.analysis.outcomes import MEASURES, Outcomes
from runs.base.words import money, number, percent
from tests.runs.analysis.made_up import outcomes, valuation


def small_study():
    """One round, two ages. The vaccine averts 1 young and 3 old deaths, or 2 and 0 as drawn."""
    totals = np.zeros((1, 2, 1, 2, len(MEASURES)))
    for name, by_strategy in {
        "people": [[60, 40], [60, 40]],
        "expected_deaths": [[2, 5], [1, 2]],
        "deaths": [[3, 4], [1, 4]],
        "expected_hospitalizations": [[4, 10], [3, 8]],
        "first_doses": [[0, 0], [10, 30]],
        "second_doses": [[0, 0], [0, 20]],
        "antigen": [[0, 0], [2.5, 12.5]],
    }.items():
        totals[0, :, 0, :, MEASURES.index(name)] = by_strategy
    return Outcomes(
        ("s",), ("none", "quarter"), ("young", "old"), totals, np.ones((1, 2, 3, 13, 3))
    )


def small_prices(**changes):
    prices = {"dose_price": 8, "delivery_cost": 1, "hospital_cost": [10, 20], "scale": 10}
    return valuation(**prices | {"wtp": 100, "years_lost": [30, 10]} | changes)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, (600, 1300, 58_700)),
        ({"sampled": True}, (600, 1800, 58_200)),
        ({"sampled": True, "years_lost": [20, 10]}, (400, 1800, 38_200)),
        ({"wtp": [100, 20]}, (600, 1300, 34_700)),
        ({"wtp": 0}, (600, 1300, -1300)),
        ({"price_factor": [1, 2]}, (600, 2500, 57_500)),
    ],
)
def test_a_round_valued_by_hand(changes, expected):
    study, prices = small_study(), small_prices(**changes)
    assert [values[0, 1, 0] for values in value_rounds(study, prices)] == pytest.approx(expected)
    summary = analyse(study, prices).summary.set_index(["strategy", "outcome"])
    rows = summary.loc["quarter"].loc[["yll_averted", "incremental_cost", "nmb"]]
    assert list(rows["mean"]) == pytest.approx(expected)
    assert summary["mc_error"].isna().all()
    assert not summary.loc["none", "mean"].any()


def test_runs_are_absolute_and_unscaled_and_the_rest_is_scaled():
    analysis = analyse(small_study(), small_prices())
    assert analysis.runs[["people", "yll", "cost"]].to_numpy().tolist() == [
        [100, 110, 240],
        [100, 50, 370],
    ]
    assert list(analysis.by_age.query("outcome == 'deaths_averted'")["mean"]) == [0, 0, 10, 30]
    assert set(analysis.daily["H_high"]) == {10}


def test_the_icer_is_where_the_choice_changes_when_wtp_differs_by_age():
    icer = 1300 / (300 + 0.2 * 300)
    grid = [icer * 0.99, icer * 1.01]
    analysis = analyse(small_study(), small_prices(wtp=[100, 20], wtp_grid=grid))
    assert analysis.frontier["icer"][1] == pytest.approx(icer)
    assert list(analysis.acceptability["probability"]) == [1, 0, 0, 1]
    break_even = value_rounds(small_study(), small_prices(wtp=[icer, icer / 5]))
    assert break_even.nmb[0, 1, 0] == pytest.approx(0, abs=1e-9)


def test_tables_keep_the_contract_and_the_order_of_the_study():
    study = outcomes(strategies=("z", "a", "m"), rounds=4)
    tables = analyse(study, valuation()).tables()
    for name, columns in {
        "runs": "scenario strategy round people infections hospitalizations deaths "
        "expected_hospitalizations expected_deaths first_doses second_doses yll cost",
        "summary": "scenario strategy outcome mean median low high mc_error",
        "acceptability": "scenario wtp strategy probability",
        "frontier": "scenario strategy cost effect icer status",
        "evpi": "scenario wtp evpi",
    }.items():
        assert list(tables[name]) == columns.split()
    runs = tables["runs"]
    keys = [(s, k, r) for s in study.scenarios for k in "zam" for r in range(4)]
    assert list(runs.set_index(["scenario", "strategy", "round"]).index) == keys
    assert runs["infections"].dtype == runs["first_doses"].dtype == np.int64
    assert {0, 10_517} <= set(tables["evpi"]["wtp"])


def test_the_other_tables_follow_from_runs():
    prices = valuation(sampled=True)
    analysis = analyse(outcomes(), prices)
    for scenario, runs in analysis.runs.groupby("scenario"):
        wide = runs.pivot(index="round", columns="strategy")
        burden = (10_517 * wide["yll"] + wide["cost"]) * prices.scale
        nmb = burden.rsub(burden["none"], axis=0)
        here = "scenario == @scenario"
        summary = analysis.summary.query(f"{here} and outcome == 'nmb'").set_index("strategy")
        assert dict(summary["mean"]) == pytest.approx(dict(nmb.mean()))
        assert dict(summary["mc_error"]) == pytest.approx(dict(nmb.sem()))
        assert dict(summary["low"]) == pytest.approx(dict(nmb.quantile(0.025)))
        chance = analysis.acceptability.query(f"{here} and wtp == 10517").set_index("strategy")
        wins = nmb.eq(nmb.max(axis=1), axis=0).mean()
        assert dict(chance["probability"]) == pytest.approx(dict(wins))
        best = analysis.best.set_index("scenario").loc[scenario]
        assert best["strategy"] == nmb.mean().idxmax()
        assert best["evpi"] == pytest.approx(nmb.max(axis=1).mean() - nmb.mean().max())


def decision(*effects):
    shape = np.shape(effects)
    return decide(
        cost=np.zeros(shape),
        effect=effects,
        wtp=1,
        scenarios=["low", "high"][: shape[0]],
        strategies=list("abc")[: shape[2]],
    )


@pytest.mark.parametrize(
    ("effects", "phrases", "lead"),
    [
        ([[[0, 5], [0, 6]] * 2], ["“b” has the highest", "NMB of 5.5 ", "more than twice"], "yes"),
        ([[[0, 5], [0, 6]]], ["too small to tell from chance", "too few for a 95%"], "no"),
        ([[[0, -1], [0, -1], [0, 8]]], ["“b” has", "could change", "on average: “a”"], "no"),
        ([[[0, 2, 2], [0, 3, 3]]], ["“b” ties with “c”", "best in 50%"], "tie"),
        ([[[0, -1]]], ["It is the comparator", "With one sample"], "unknown"),
        ([[[1], [2]]], ["only strategy"], ""),
        ([[[0, -1]] * 2, [[0, 1]] * 2], ["“a” in scenario low; “b” in scenario high"], "yes"),
    ],
)
def test_the_answer_in_words(effects, phrases, lead):
    found = decision(*effects)
    text = " ".join(findings(found))
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert overview(found)["Clear lead"][0] == lead


def test_the_lead_is_judged_sample_by_sample():
    best = decision([[0, 100, 101], [0, 900, 901], [0, 500, 501]]).best.iloc[0]
    assert list(best[["strategy", "runner_up", "lead", "lead_mc_error"]]) == ["c", "b", 1, 0]
    assert best["clear_lead"]


@pytest.mark.parametrize(
    "change",
    [{"wtp": [1, 2, 3]}, {"dose_price": np.nan}, {"scale": 0}, {"price_factor": [1, 1, 1]}],
    ids=lambda change: next(iter(change)),
)
def test_bad_prices(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        value_rounds(small_study(), small_prices(**change))


def test_numbers_in_words():
    assert money(-1.234e9, "US$") == "−US$1.23 billion"
    assert money(1_500_000, "INR", exact=True) == "1,500,000 INR"
    assert [number(x) for x in (-0.0, 999.7, 0.012345, np.nan)] == ["0", "1,000", "0.0123", ""]
    assert [percent(x) for x in (0, 0.001, 0.999, 1)] == ["0%", "under 1%", "over 99%", "100%"]


def test_a_lead_that_is_pure_chance_is_seldom_clear_even_from_three_samples():
    effect = np.random.default_rng(0).normal(size=(400, 3, 2))
    names = {"scenarios": [str(i) for i in range(400)], "strategies": ["a", "b"]}
    options = {"cost": 0 * effect, "effect": effect, "wtp": 1, "wtp_grid": [1], **names}
    assert 0.02 < decide(**options).best["clear_lead"].mean() < 0.085
    assert decide(**options, student=False).best["clear_lead"].mean() > 0.12
