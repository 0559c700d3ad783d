import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from abm.meanfield.allocation import (
    AllocationModel,
    Batch,
    TargetGroup,
    day_of_infections,
    optimize,
    simulate,
)
from abm.meanfield.allocation.campaign import Campaign
from abm.meanfield.allocation.model import OUTCOMES, initial_state
from abm.meanfield.allocation.simulation import advance

TOWN = AllocationModel(
    population=[30_000, 70_000],
    contacts=[[40, 6], [11, 12]],
    groups=[
        TargetGroup(name="young", low_risk=[0.8, 0]),
        TargetGroup(name="old", low_risk=[0.2, 1]),
        TargetGroup(name="frail", high_risk=1),
    ],
    r0=1.8,
    latent_days=2,
    infectious_days=5,
    susceptibility=[1, 0.7],
    high_risk_share=[0.1, 0.3],
    high_risk_mortality=4,
    high_risk_hospitalization=2,
    case_mortality=[0.01, 0.1],
    case_hospitalization=[0.05, 0.2],
    efficacy_infection=[0.8, 0.5],
    efficacy_death=[0.7, 0.4],
    days=500,
)
BATCHES = [Batch(day=50, doses=15_000), Batch(day=60.5, doses=20_000)]


def town(**changes):
    return dataclasses.replace(TOWN, **changes)


def uniform(**changes):
    values = {
        "population": [1e7],
        "contacts": [[10]],
        "groups": [TargetGroup(name="all", low_risk=1)],
        "r0": 2,
        "latent_days": 2,
        "infectious_days": 5,
        "case_mortality": 0,
        "case_hospitalization": 0.1,
        "efficacy_infection": 0.6,
    }
    return AllocationModel(**values | changes)


def campaign(model, objective):
    state = advance(model, initial_state(model), [0, BATCHES[0].day])[-1]
    return Campaign(model, BATCHES, objective, state)


@settings(max_examples=10)
@given(r0=st.floats(2, 15), covered=st.floats(0.01, 0.5))
def test_one_group_obeys_the_final_size_equation_of_a_leaky_vaccine(r0, covered):
    def excess(z):
        return 1 - (1 - covered) * np.exp(-r0 * z) - covered * np.exp(-0.4 * r0 * z) - z

    epidemic = simulate(uniform(r0=r0), batches=[Batch(day=0, doses=covered * 1e7)])
    assert epidemic.infections / 1e7 == pytest.approx(brentq(excess, 0.01, 1), rel=1e-5)
    assert epidemic.admissions == pytest.approx(0.1 * epidemic.infections)


def test_r0_is_the_epidemic_threshold_with_unequal_contacts_and_high_mortality():
    for r0 in (0.995, 1.005):
        model = town(r0=r0, population=[3e9, 7e9])
        infected = simulate(model).by_day["infected"]
        assert (infected[400] > infected[300]) == (r0 > 1)


def test_the_rows_of_the_contact_matrix_are_the_people_exposed():
    by_age = simulate(town(contacts=[[40, 6], [0, 0]])).by_age.groupby("age")["infections"].sum()
    assert by_age[0] > 10_000
    assert by_age[1] == pytest.approx(2)


def test_case_mortality_is_the_mean_over_the_risk_groups():
    cases = simulate(TOWN).by_age
    totals = cases.groupby("age")[["infections", "deaths"]].sum()
    assert list(totals["deaths"] / totals["infections"]) == pytest.approx([0.01, 0.1], rel=1e-3)
    low, high = (cases["deaths"] / cases["infections"])[:2]
    assert high / low == pytest.approx(4)


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999), objective=st.sampled_from(OUTCOMES), days=st.sampled_from([70, 900])
)
def test_gradients_match_finite_differences(seed, objective, days):
    search = campaign(town(days=days), objective)
    coverage = np.random.default_rng(seed).uniform(0, 1, 6)

    def values(x):
        return np.append(search.doses(x), search.outcome(x))

    slopes = [(values(coverage + h) - values(coverage - h)) / 2e-4 for h in 1e-4 * np.eye(6)]
    np.testing.assert_allclose(search.gradients(coverage), np.transpose(slopes), 1e-5, 1e-2)


@pytest.mark.parametrize("changes", [{}, {"latent_days": 0.2}, {"r0": 15, "infectious_days": 30}])
def test_fixed_steps_agree_with_the_accurate_run(changes):
    model, coverage = town(**changes), np.array([[0.1, 0.05, 0.2], [0.3, 0.1, 0.0]])
    search, accurate = (
        campaign(model, "deaths"),
        simulate(model, batches=BATCHES, coverage=coverage),
    )
    assert search.outcome(coverage.ravel()) == pytest.approx(accurate.deaths, rel=1e-4)
    assert search.doses(coverage.ravel()) == pytest.approx(accurate.doses.sum(axis=1), rel=1e-3)


@pytest.mark.parametrize("objective", OUTCOMES)
def test_no_allocation_on_a_grid_beats_the_optimum(objective):
    best = optimize(TOWN, batches=BATCHES, objective=objective)
    assert np.all(best.doses.sum(axis=1) <= np.array([15_000, 20_000]) + 1e-6)
    search = campaign(TOWN, objective)
    grid = map(np.array, itertools.product([0, 0.25, 0.65, 1], repeat=6))
    lowest = min(search.outcome(x) for x in grid if np.all(search.doses(x) <= search.supply))
    assert getattr(best, objective) <= lowest


def test_a_batch_larger_than_its_groups_leaves_doses_over_and_others_unvaccinated():
    model = town(groups=[TargetGroup(name="frail", high_risk=1)])
    best = optimize(model, batches=[Batch(day=0, doses=1e6)])
    assert best.doses.sum() == pytest.approx(3_000 + 21_000 - 2)


def test_an_objective_that_is_always_zero_gives_pro_rata():
    best = optimize(uniform(), batches=BATCHES)
    assert best.deaths == 0
    assert best.doses.ravel() == pytest.approx([15_000, 20_000])


def test_the_daily_table_has_each_day_once_and_meets_the_calendar():
    by_day = simulate(TOWN, batches=BATCHES).by_day
    assert list(by_day["day"]) == list(range(501))
    assert day_of_infections(TOWN, infections=by_day["infections"][40]) == pytest.approx(40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: town(r0=float("nan")), "r0 must be above 0"),
        (lambda: town(contacts=[[1]]), "a row and a column"),
        (lambda: town(contacts=np.zeros((2, 2))), "no chain"),
        (lambda: town(efficacy_death=[0.5] * 3), "one for each of 2"),
        (lambda: town(efficacy_infection=75), "from 0 to 1"),
        (lambda: town(case_mortality=0.6), "below 1"),
        (lambda: town(high_risk_share=0), "'frail' holds nobody"),
        (lambda: town(groups=[*TOWN.groups, TargetGroup(name="x", high_risk=1)]), "overlap"),
        (lambda: Batch(day=1, doses=0), "doses"),
        (lambda: simulate(TOWN, batches=BATCHES[::-1]), "later day"),
        (lambda: simulate(town(days=55), batches=BATCHES), "last batch"),
        (lambda: simulate(TOWN, batches=BATCHES, coverage=[1, 1]), "shape"),
        (lambda: optimize(TOWN, batches=BATCHES, objective="cost"), "objective"),
        (lambda: optimize(town(days=1e7), batches=BATCHES), "time steps"),
        (lambda: day_of_infections(TOWN, infections=1e6), "never reaches"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
