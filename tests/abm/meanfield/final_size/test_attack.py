import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from abm.meanfield.final_size import (
    attack_rate,
    benefit_threshold,
    biting_matrix,
    group_attack_rates,
    group_benefit_threshold,
    split_doses,
)

ACTIONS = ["leaky", "all_or_nothing"]
SHARE = st.floats(0, 1)


@pytest.mark.parametrize(
    ("r0", "coverage", "expected"),
    [
        (4, 0.1, [0.872555, 0.398406, 0.464056, 0.647482, 0.817723]),
        (8, 0.1, [0.899324, 0.490086, 0.542850, 0.697356, 0.849046]),
        (12, 0.1, [0.899982, 0.498742, 0.549245, 0.699842, 0.849968]),
        (4, 0.3, [0.647482, 0, 0, 0.178854, 0.542592]),
        (8, 0.3, [0.697356, 0, 0, 0.323741, 0.607763]),
        (12, 0.3, [0.699842, 0, 0.008199, 0.344386, 0.612105]),
    ],
)
def test_reference_attack_rates(r0, coverage, expected):
    doses = [split_doses(coverage=coverage, efficacy=e) for e in (1, 0.9, 0.6, 0.3)]
    split = [attack_rate(r0=r0, coverage=d.coverage, efficacy=d.efficacy) for d in doses]
    assert [attack_rate(r0=r0, coverage=coverage), *split] == pytest.approx(expected, abs=1e-5)


@given(st.floats(1.01, 100))
def test_without_vaccine_it_is_the_lambert_solution(r0):
    assert attack_rate(r0=r0) == pytest.approx(1 + lambertw(-r0 * math.exp(-r0)).real / r0)


@pytest.mark.parametrize("action", ACTIONS)
def test_the_outbreak_starts_at_the_herd_threshold(action):
    vaccine = {"coverage": 1, "efficacy": 0.75, "action": action}
    assert attack_rate(r0=4, **vaccine) == 0
    assert 0 < attack_rate(r0=4 + 1e-8, **vaccine) < 1e-8


@pytest.mark.parametrize("action", ACTIONS)
def test_groups_agree_with_an_sir_model(action):
    matrix, shares = np.array([[2.5, 0.2], [1.5, 1.0]]), np.array([0.3, 0.7])
    coverage, efficacy = np.array([0.5, 0.2]), np.array([0.6, 0.9])
    susceptible, seeds = np.array([0.9, 0.8]), np.array([0.01, 0])
    leaky = action == "leaky"

    def change(_, state):
        plain, vaccinated, ill = state.reshape(3, 2)  # As shares of the whole population.
        force = matrix @ ill / shares
        falls = force * plain, force * vaccinated * (1 - efficacy if leaky else 1)
        return np.concatenate([-falls[0], -falls[1], sum(falls) - ill])

    vaccinated = susceptible * coverage * (1 if leaky else 1 - efficacy)
    start = (np.array([susceptible * (1 - coverage), vaccinated, seeds]) * shares).ravel()
    end = solve_ivp(change, (0, 200), start, rtol=1e-9, atol=1e-12).y[:, -1]
    rates = group_attack_rates(
        next_generation=matrix,
        shares=shares,
        coverage=coverage,
        efficacy=efficacy,
        action=action,
        susceptible=susceptible,
        infectious=seeds,
    )
    assert rates == pytest.approx((start - end).reshape(3, 2)[:2].sum(axis=0) / shares, abs=1e-7)


@given(st.floats(0, 40), SHARE, SHARE, st.sampled_from(ACTIONS), st.sampled_from([0, 1e-6, 0.1]))
def test_like_groups_behave_as_one(r0, coverage, efficacy, action, infectious):
    shares = [0.2, 0.3, 0.5]
    both = {"coverage": coverage, "efficacy": efficacy, "action": action}
    both |= {"susceptible": 0.9, "infectious": infectious}
    matrix = biting_matrix(r0=r0, shares=shares, biting=[2, 2, 2])
    rates = group_attack_rates(next_generation=matrix, shares=shares, **both)
    assert rates == pytest.approx([attack_rate(r0=r0, **both)] * 3, abs=1e-9)


def test_separate_groups_below_at_and_above_the_threshold():
    numbers = [0.5, 1, 1.00001, 3]
    rates = group_attack_rates(next_generation=np.diag(numbers), shares=[0.25] * 4)
    assert rates == pytest.approx([attack_rate(r0=r0) for r0 in numbers], abs=1e-10)


@given(st.floats(0, 40), SHARE, SHARE)
def test_a_leaky_vaccine_never_does_better(r0, coverage, efficacy):
    leaky, whole = (
        attack_rate(r0=r0, coverage=coverage, efficacy=efficacy, action=a) for a in ACTIONS
    )
    assert leaky >= whole - 1e-12


@pytest.mark.parametrize(
    ("r0", "expected"),
    [
        (4, [0.869722, 0.394664, 0.567549]),
        (8, [0.899092, 0.488867, 0.773203]),
        (12, [0.899968, 0.498432, 0.848571]),
    ],
)
def test_adults_bitten_more(r0, expected):
    shares = [0.55, 0.45]
    matrix = biting_matrix(r0=r0, shares=shares, biting=[1, 1.22])
    groups = {"next_generation": matrix, "shares": shares}
    ours = [group_attack_rates(coverage=c, **groups) @ shares for c in (0.1, 0.5)]
    ours.append(group_benefit_threshold(coverage=0.1, action="leaky", **groups))
    assert ours == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("coverage", "expected"),
    [
        (0.05, [0.591080, 0.788390, 0.858824]),
        (0.1, [0.571848, 0.776716, 0.850982]),
        (0.2, [0.529007, 0.749150, 0.832367]),
    ],
)
def test_reference_leaky_thresholds(coverage, expected):
    ours = [benefit_threshold(r0=r0, coverage=coverage, action="leaky") for r0 in (4, 8, 12)]
    assert ours == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("full", "expected"), [(1, 0.490791), (0.9, 0.423365)])
def test_threshold_with_earlier_immunity(full, expected):
    both = {"coverage": 0.1, "full_efficacy": full, "action": "leaky"}
    both |= {"susceptible": 0.8, "infectious": 0.001}
    assert benefit_threshold(r0=4, **both) == pytest.approx(expected, abs=1e-5)
    grouped = group_benefit_threshold(next_generation=[[4]], shares=[1], **both)
    assert grouped == pytest.approx(expected, abs=1e-5)


@given(st.floats(2, 200), st.floats(0.01, 0.2), st.floats(1, 5), SHARE, st.sampled_from(ACTIONS))
def test_split_doses_break_even_at_the_threshold(r0, coverage, split, full, action):
    both = {"r0": r0, "action": action}
    threshold = benefit_threshold(coverage=coverage, split=split, full_efficacy=full, **both)
    with_split = attack_rate(coverage=coverage * split, efficacy=threshold, **both)
    assert with_split == pytest.approx(attack_rate(coverage=coverage, efficacy=full, **both))


def test_no_threshold_if_full_doses_prevent_the_outbreak():
    assert math.isnan(benefit_threshold(r0=1.1, coverage=0.2))
    assert math.isnan(group_benefit_threshold(next_generation=[[1.1]], shares=[1], coverage=0.2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: attack_rate(r0=math.nan), "r0"),
        (lambda: attack_rate(r0=2, coverage=50), "coverage"),
        (lambda: attack_rate(r0=2, infectious=0.1), "add up"),
        (lambda: attack_rate(r0=2, action="partial"), "action"),
        (lambda: benefit_threshold(r0=2, coverage=0.3), "nobody else"),
        (lambda: group_attack_rates(next_generation=[[2]], shares=[0.5]), "adds up"),
        (lambda: group_attack_rates(next_generation=[[2]], shares=[0.5, 0.5]), "one row"),
        (lambda: group_attack_rates(next_generation=[[2]], shares=[1], coverage=[0, 1]), "each"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
