"""The optimal policy against other feasible policies and the paper's propositions."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from abm.meanfield.control import (
    AgeGroups,
    Phase,
    Policy,
    Problem,
    optimize,
    policy_map,
    robustness,
    simulate,
)
from tests.abm.meanfield.control.cases import (
    CONTACTS,
    NIGERIA,
    NIGERIA_SEIRDH,
    US,
    problems,
)


def flat_out(problem, full_shares, ends):
    """A policy that gives any share of full doses in each spell, as fast as the limits allow."""
    phases = []
    for share, until in zip(full_shares, [*ends, np.inf], strict=True):
        use = share + problem.fraction * (1 - share)
        courses = min(problem.administration_rate, problem.supply_rate / use)
        phases.append(Phase(full=courses * share, fractional=courses * (1 - share), until=until))
    return Policy(phases=tuple(phases))


@given(problems(), st.lists(st.floats(0, 1), min_size=4, max_size=4), st.floats(1, 60))
def test_no_other_policy_does_better(problem, full_shares, spell):
    solution = optimize(problem)
    rival = simulate(problem, flat_out(problem, full_shares, spell * np.arange(1, 4)))
    best_rival = min(rival.infections, solution.best_single_dose.infections)
    assert solution.optimal.infections <= best_rival * (1 + 1e-9)


def test_a_search_without_the_theorem_comes_close_but_does_no_better():
    problem = replace(NIGERIA, supply_rate=0.002, stockpile=0.06)
    ends = np.linspace(10, 110, 11)
    found = minimize(
        lambda shares: 1e3 * simulate(problem, flat_out(problem, shares, ends)).infections,
        np.full(12, 0.5),
        bounds=[(0, 1)] * 12,
    )
    assert 0 <= found.fun / 1e3 - optimize(problem).optimal.infections < 2e-5


@given(problems())
def test_the_optimal_policy_keeps_to_the_limits(problem):
    optimal = optimize(problem).optimal
    assert simulate(problem, optimal.policy).infections == optimal.infections
    assert optimal.stock_used <= problem.stockpile * (1 + 1e-12)


@given(problems())
def test_the_limiting_cases(problem):
    def kind(**changes):
        return optimize(replace(problem, **changes)).optimal.policy.kind

    assert kind(efficacy_fractional=problem.fraction * problem.efficacy_full) == "full"
    assert kind(efficacy_fractional=0) == "full"
    assert kind(efficacy_fractional=problem.efficacy_full) == "fractional"
    assert kind(stockpile=1e-7) == "fractional"
    assert kind(administration_rate=1e3) == "fractional"
    ample = problem.susceptible / problem.efficacy_full
    assert kind(stockpile=ample, supply_rate=problem.administration_rate) == "full"


@given(problems())
def test_slow_administration_favours_full_doses(problem):
    solution = optimize(replace(problem, administration_rate=1e-6))
    assert solution.gain == approx(0, abs=1e-4)


@given(problems(), st.floats(0.1, 0.99))
def test_slow_supply_makes_fractional_the_better_single_dose(problem, share):
    limit = problem.administration_rate * problem.efficacy_fractional / problem.efficacy_full
    solution = optimize(replace(problem, supply_rate=share * limit))
    assert solution.best_single_dose is solution.fractional


NARROW_VALLEY = Problem(
    r0=2.794,
    infectious_days=10.8216,
    susceptible=0.8892,
    infectious=0.0002332,
    fraction=0.33946,
    efficacy_full=0.81912,
    efficacy_fractional=0.32716,
    stockpile=1.0,
    administration_rate=0.001,
    supply_rate=0.001,
)


@settings(max_examples=8)
@given(problems(), st.floats(0.1, 0.9))
@example(NARROW_VALLEY, 0.3252)
def test_no_even_grid_of_switch_days_beats_the_two_group_search(problem, share):
    problem = replace(problem, supply_rate=problem.administration_rate)
    groups, rate = AgeGroups(first_share=share, contacts=CONTACTS), problem.administration_rate
    best = optimize(problem, model=groups).optimal.infections
    for days in itertools.combinations_with_replacement(np.linspace(0, 180, 7), 3):
        phases = (
            Phase(full=rate, until=days[0]),
            Phase(full=rate, until=days[1], group=1),
            Phase(fractional=rate, until=days[2]),
            Phase(fractional=rate, group=1),
        )
        rival = simulate(problem, Policy(phases=phases), model=groups)
        assert best <= rival.infections * (1 + 1e-6)


def test_a_map_holds_each_cells_own_solution():
    counted = []
    axes = {"supply_rate": [0.0003, 0.0008, 0.002], "stockpile": [0.06, 0.312]}
    table = policy_map(NIGERIA, axes, on_progress=counted.append)
    kinds = ["fractional", "fractional", "mix and switch", "mix", "switch", "full"]
    assert table["policy"].tolist() == kinds
    cell = table.set_index(["supply_rate", "stockpile"]).loc[0.002, 0.06]
    assert cell["infections"] == approx(0.810167, abs=2e-6)
    assert cell["single_dose_loss"] == approx(0.003937 / 0.095632, abs=1e-4)
    assert sum(counted) == 6


def test_a_kept_policy_falls_short_once_the_fractional_dose_is_poor():
    table = robustness(US, optimize(US).optimal.policy, efficacies=[0, 0.35])
    assert table["shortfall"].tolist() == approx([1, 0])
    assert table["optimal_policy"].tolist() == ["full", "fractional"]


def test_supply_can_be_saved_up():
    burst = Phase(full=0.008, until=20)
    outcome = simulate(US, Policy(phases=(Phase(until=10), burst)))
    assert outcome.stock_used == approx(0.08)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(US, efficacy_full=43.4), "efficacy_full must be"),
        (lambda: replace(US, r0=float("nan")), "r0 must be"),
        (lambda: replace(US, fraction=1), "below 1"),
        (lambda: replace(US, stockpile=65e6), "per head"),
        (lambda: replace(US, infectious=0.1), "more than the whole population"),
        (lambda: replace(NIGERIA_SEIRDH, hospital_days=None), "hospital_days is needed"),
        (lambda: replace(NIGERIA_SEIRDH, death_risk=0.95), "more than 1"),
        (lambda: AgeGroups(first_share=0.5, contacts=[[1, 2, 3], [1, 2, 3]]), "two rows"),
        (lambda: AgeGroups(first_share=0.5, contacts=[[1, -2], [1, 2]]), "row 1, column 2"),
        (lambda: Phase(full=-1), "at least 0"),
        (lambda: simulate(US, Policy(phases=(Phase(fractional=0.009),))), "administration_rate"),
        (lambda: simulate(US, Policy(phases=(Phase(full=0.008),))), "supply_rate"),
        (lambda: simulate(US, Policy(phases=(Phase(full=0.001, group=1),))), "only group 0"),
        (lambda: simulate(US, Policy(phases=(Phase(), Phase(full=0.001)))), "never ends"),
        (lambda: optimize(US, model="seir"), "model must be"),
        (lambda: policy_map(US, {"r0": [2], "beta": [1]}), "axes must name two"),
        (lambda: policy_map(US, {"r0": [2], "fraction": []}), "at least one value"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
