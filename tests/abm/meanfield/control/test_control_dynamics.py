"""The integrators against plain solve_ivp, closed forms and conservation laws."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from abm.meanfield.control import AgeGroups, Policy, Seir, optimize, simulate, trajectory
from tests.abm.meanfield.control.cases import NIGERIA, NIGERIA_SEIRDH, US, problems

NO_VACCINE = Policy(phases=())


def plain_infections(problem, phases, shares, transmission):
    """The equations as printed, followed to the end of the epidemic with no final-size formula."""
    n = len(shares)

    def slopes(_, state, group, immunised):
        incidence = state[:n] * (transmission @ state[n:-1])
        change = np.r_[
            -incidence, incidence - state[n:-1] / problem.infectious_days, sum(incidence)
        ]
        change[group] -= immunised
        return change

    def emptied(_, state, group, immunised):
        return state[group] if immunised else 1.0

    emptied.terminal = True
    state = np.r_[problem.susceptible * shares, problem.infectious * shares, 0]
    day, stock = 0, problem.stockpile
    for phase in [*phases, None]:
        if phase:
            use = phase.full + problem.fraction * phase.fractional
            immunised = problem.efficacy_full * phase.full
            immunised += problem.efficacy_fractional * phase.fractional
            days, rates = min(phase.until - day, stock / use), (phase.group, immunised)
        else:
            days, rates, use = 1e6, (0, 0), 0
        if days > 1e-9 and emptied(day, state, *rates) > 1e-12:
            solved = solve_ivp(
                slopes,
                (0, days),
                state,
                "LSODA",
                args=rates,
                events=emptied,
                rtol=1e-11,
                atol=1e-17,
            )
            state, day, stock = solved.y[:, -1], day + solved.t[-1], stock - use * solved.t[-1]
    return state[-1]


@settings(max_examples=15)
@given(problems())
def test_one_group_matches_solve_ivp(problem):
    optimal = optimize(problem).optimal
    transmission = np.array([[problem.r0 / problem.infectious_days]])
    expected = plain_infections(problem, optimal.policy.phases, np.ones(1), transmission)
    assert optimal.infections == approx(expected, rel=1e-7)


@settings(max_examples=10)
@given(problems(), st.floats(0.1, 0.9), st.floats(0, 4))
def test_two_groups_with_lopsided_contacts_match_solve_ivp(problem, share, across):
    contacts = np.array([[6, across], [1, 3]])
    groups = AgeGroups(first_share=share, contacts=contacts, transmissibility=0.1)
    optimal = optimize(problem, model=groups).optimal
    shares = np.array([share, 1 - share])
    expected = plain_infections(problem, optimal.policy.phases, shares, 0.1 * contacts)
    assert optimal.infections == approx(expected, rel=1e-7)


@pytest.mark.parametrize("r0", [0.2, 1, 1.01, 3, 18, 1000])
def test_no_vaccine_gives_the_lambert_final_size(r0):
    s, i = US.susceptible, US.infectious
    expected = s + lambertw(-r0 * s * math.exp(-r0 * (s + i))).real / r0
    assert simulate(replace(US, r0=r0), NO_VACCINE).infections == approx(expected, rel=1e-9)


def test_a_tiny_outbreak_keeps_its_precision():
    problem = replace(US, r0=0.5, susceptible=0.8, infectious=1e-14)
    chain = 0.4 / (1 - 0.4)
    assert simulate(problem, NO_VACCINE).infections / 1e-14 == approx(chain, rel=1e-9)


def test_a_campaign_can_outlast_the_epidemic_by_any_time():
    solution = optimize(replace(NIGERIA, administration_rate=1e-13))
    escaped = NIGERIA.susceptible - solution.no_vaccine.infections
    assert solution.full.end_day == approx(escaped / (0.95 * 1e-13))
    assert math.isnan(solution.gain)


def test_the_seirdh_states_hold_everyone_and_end_at_the_reported_totals():
    policy = optimize(NIGERIA).optimal.policy
    outcome = simulate(NIGERIA, policy, model=NIGERIA_SEIRDH)
    daily = trajectory(NIGERIA, policy, days=2000, model=NIGERIA_SEIRDH)
    people = daily.drop(columns=["day", "group", "infections"]).sum(axis=1)
    assert people.to_numpy() == approx(1, abs=1e-9)
    assert daily["infections"].iloc[-1] == approx(outcome.infections, rel=1e-8)
    assert daily["dead"].iloc[-1] == approx(outcome.deaths, rel=1e-8)
    assert daily["in_hospital"].sum() / 17.3 == approx(outcome.admissions, rel=1e-5)


def test_seir_vaccination_stops_when_everyone_has_had_a_dose():
    problem = replace(US, r0=0.5, infectious=1e-9, stockpile=5, supply_rate=1)
    optimal = optimize(problem, model=Seir(latent_days=2, infectious_days=3)).optimal
    assert optimal.policy.kind == "full"
    assert optimal.end_day == approx(1 / problem.administration_rate)


def test_seir_with_nobody_recovered_and_a_tiny_seed():
    problem = replace(US, susceptible=1 - 1e-14, infectious=1e-14, r0=0.5, stockpile=0.1)
    outcome = optimize(problem, model=Seir(latent_days=2, infectious_days=5)).full
    unchecked_chain = 0.5 / (1 - 0.5)
    assert 0.9 * unchecked_chain < outcome.infections / 1e-14 < unchecked_chain


def test_groups_that_mix_freely_follow_the_one_group_epidemic():
    groups = AgeGroups(first_share=0.3, contacts=[[2, 2], [2, 2]])
    by_group = trajectory(NIGERIA, NO_VACCINE, days=150, model=groups)
    whole = trajectory(NIGERIA, NO_VACCINE, days=150)
    first = by_group[by_group["group"] == 0]
    assert first["infectious"].to_numpy() == approx(0.3 * whole["infectious"].to_numpy())


def test_the_trajectory_follows_the_policy_through_its_switch():
    problem = replace(NIGERIA, supply_rate=0.002, stockpile=0.06)
    optimal = optimize(problem).optimal
    last = trajectory(problem, optimal.policy, days=1000).iloc[-1]
    assert last["day"] == 1000
    assert last["infections"] == approx(optimal.infections, abs=1e-10)
    assert len(trajectory(problem, optimal.policy, days=0)) == 1
