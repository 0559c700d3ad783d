"""What differs only by rounding is equal, so that no sentence or threshold quotes it."""

import numpy as np

from runs.analysis import analyse, decide, findings
from runs.analysis.outcomes import MEASURES
from tests.runs.analysis.made_up import outcomes, valuation

HARMS = [i for i, name in enumerate(MEASURES) if "deaths" in name or "hospital" in name]


def test_a_vaccine_that_does_nothing_has_no_switching_price():
    made = outcomes(scenarios=6, strategies=("none", "full"))
    made.totals[:, 1][..., HARMS] = made.totals[:, 0][..., HARMS]
    found = analyse(made, valuation(delivery_cost=0, dose_price=6.1))
    prices = found.switching_prices.query("price == 'economics.dose_price'")
    assert prices[["strategy", "low", "high"]].to_numpy().tolist() == [["none", 0, np.inf]] * 6
    assert "One price at a time" not in " ".join(findings(found))


def test_strategies_that_buy_the_same_never_change_places_with_its_price():
    made, antigen = outcomes(scenarios=1, strategies=("full", "half")), MEASURES.index("antigen")
    made.totals[:, 0, ..., antigen], made.totals[:, 1, ..., antigen] = 300, 300 * (1 + 1e-15)
    found = analyse(made, valuation())
    prices = found.switching_prices.query("price == 'economics.dose_price'")
    assert prices[["strategy", "low", "high"]].to_numpy().tolist() == [["half", 0, np.inf]]
    assert not found.summary.query("outcome == 'extra_antigen'")["mean"].any()


def test_sums_in_another_order_cost_nothing_more():
    cost, effect = [[[0.3, 0.1 + 0.2]] * 3], [[[0, 0.1]] * 3]
    found = decide(cost=cost, effect=effect, wtp=1, scenarios=["s"], strategies=["a", "b"])
    assert findings(found)[1].endswith("0 currency units more, for an NMB of 0.1 currency units.")


def test_gains_and_losses_that_cancel_over_the_rounds_are_no_gain():
    cost, effect = [[[0, -1]] * 3], [[[0, 0.1], [0, 0.2], [0, -0.3]]]
    found = decide(cost=cost, effect=effect, wtp=1, scenarios=["s"], strategies=["a", "b"])
    assert found.best["effect"].tolist() == [0]
    assert found.frontier["effect"].tolist() == [0, 0]
    assert "it yields 0 " in findings(found)[1]


def test_a_small_saving_on_large_costs_has_no_error_to_quote():
    cost = [[[total + 3360.1, total] for total in (1e7 / 3, 1e8 / 7, 1e9 / 11)]]
    found = decide(cost=cost, effect=[[[0, 0]] * 3], wtp=1, scenarios=["s"], strategies=["a", "b"])
    assert 0 < found.summary.query("outcome == 'nmb'")["mc_error"].max() < 1e-6
    assert findings(found)[1].endswith("for an NMB of 3,360 currency units.")
