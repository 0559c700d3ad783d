from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from abm.meanfield.rollout import Epidemic, Supply, Vaccine, schedule_doses, simulate

COVID = Epidemic(
    population=(87, 13), initial={"exposed": (0.0087, 0.0013)}, hospital_capacity=0.108
)
VACCINE = Vaccine(
    susceptibility=(0.423, 0.047),
    infectiousness=(0.57, 0.4),
    symptoms=(0.929, 0.884),
    admission=(0.901, 2.477),
    death=(1.077, 1.799),
)


def run(epidemic, rate=0.3, rollout="hold_back", days=200, vaccine=VACCINE, steps_per_day=10):
    supply = Supply(rate=rate)
    schedule = schedule_doses(supply, rollout=rollout, days=days, steps_per_day=steps_per_day)
    return simulate(epidemic, schedule=schedule, vaccine=vaccine)


def full_equations(time, flat, e, priority, rate):
    """The model with vaccination as a continuous flow, for as long as no pool runs empty."""
    state = flat.reshape(2, 3, 8)
    s, exposed, pre, asym, sym, hospital, _, dead = np.moveaxis(state, 2, 0)
    theta, phi, tau, gamma, rho = (np.array([1, *risks]) for risks in vars(VACCINE).values())
    shedding = sym + e.presymptomatic_infectiousness * pre + e.asymptomatic_infectiousness * asym
    prevalence = shedding @ phi / (e.population - dead.sum(axis=1))
    infected = e.transmission * np.outer(e.contacts @ prevalence, theta) * s
    overload = e.overload_factor if hospital.sum() > e.hospital_capacity else 1
    ill = np.outer(e.symptom_risk, tau)
    admit = np.minimum(1, np.outer(e.admission_risk, gamma))
    die = np.minimum(1, overload * np.outer(e.death_risk, rho))
    change = np.stack(
        [
            -infected,
            infected - exposed / 4.6,
            exposed / 4.6 - pre / 0.5,
            (1 - ill) * pre / 0.5 - asym / 1.93,
            ill * pre / 0.5 - sym / 2.9,
            admit * sym / 2.9 - hospital / 10.4,
            asym / 1.93 + (1 - admit) * sym / 2.9 + (1 - die) * hospital / 10.4,
            die * hospital / 10.4,
        ],
        axis=2,
    )
    for had in (0, 1) if time > 21 else (0,):
        eligible = state[:, had] * [1, 1, 1, 1, 0, 0, 1, 0]
        doses = rate / 2 * np.array([[1 - priority], [priority]])
        moved = doses * eligible / eligible.sum(axis=1, keepdims=True)
        change[:, had] -= moved
        change[:, had + 1] += moved
    return change.ravel()


def test_every_compartment_agrees_with_an_adaptive_solver():
    epidemic = replace(COVID, high_risk_priority=0.2, asymptomatic_infectiousness=0.7).with_r0(2)
    course = run(epidemic, days=150, steps_per_day=200)
    start = np.zeros((2, 3, 8))
    start[:, 0, :2] = [[86.9913, 0.0087], [12.9987, 0.0013]]
    exact = solve_ivp(
        full_equations,
        (0, 150),
        start.ravel(),
        t_eval=range(151),
        args=(epidemic, 0.2, 0.3),
        rtol=1e-8,
        atol=1e-11,
    ).y.T.reshape(151, 2, 3, 8)
    assert course.peak("hospitalized").people > epidemic.hospital_capacity
    np.testing.assert_allclose(course.states, exact, rtol=2e-3, atol=2e-5)
    symptomatic = exact[..., 4].sum(axis=(1, 2))
    assert course.peak("symptomatic").people == approx(symptomatic.max(), rel=2e-3)
    assert course.peak("symptomatic").day == approx(symptomatic.argmax(), abs=0.6)


def test_r0_is_the_threshold_of_growth():
    assert COVID.r0 == approx(1.50067, abs=1e-4)
    tiny = replace(COVID, initial={"exposed": (1e-8, 1e-8)})
    for r0, sign in ((0.99, -1), (1.01, 1)):
        exposed = run(tiny.with_r0(r0), vaccine=None).people("exposed")
        assert np.sign(exposed[200] - exposed[150]) == sign


@given(
    st.floats(0, 8),
    st.floats(0, 30),
    st.floats(0, 1),
    st.floats(0, 0.9),
    st.sampled_from(["hold_back", "release", "single"]),
)
def test_people_are_conserved_and_never_negative(r0, rate, priority, immune, rollout):
    initial = {**COVID.initial, "recovered": (87 * immune, 13 * immune)}
    epidemic = replace(COVID, high_risk_priority=priority, initial=initial).with_r0(r0)
    course = run(epidemic, rate, rollout)
    assert np.abs(course.states.sum(axis=(2, 3)) - (87, 13)).max() < 1e-9
    assert course.states.min() >= -1e-12
    by_doses = course.states[-1].sum(axis=2)
    assert course.doses_given[:, 0] == approx(by_doses[:, 1:].sum(axis=1), abs=1e-9)
    assert course.doses_given[:, 1] == approx(by_doses[:, 2], abs=1e-9)
    assert course.doses_given.sum() <= 200 * rate + 1e-9


@pytest.mark.parametrize(
    ("priority", "days", "expected"),
    [
        (1, 10, (0, 10)),
        (1, 20, (7, 13)),
        (0.5, 20, (10, 10)),
        (0, 90, (87, 3)),
        (0.5, 150, (87, 13)),
    ],
)
def test_doses_that_one_group_cannot_take_pass_to_the_other(priority, days, expected):
    healthy = replace(COVID, initial={}, high_risk_priority=priority)
    assert run(healthy, 1, "single", days).doses_given[:, 0] == approx(expected)


def test_the_unit_of_people_does_not_matter():
    counts = Epidemic(
        population=(870_000, 130_000), initial={"exposed": (87, 13)}, hospital_capacity=1080
    )
    assert run(counts, 3000).deaths() == approx(10_000 * run(COVID, 0.3).deaths(), rel=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(COVID, population=(1, 2, 3)), "population must be 2 numbers"),
        (lambda: replace(COVID, population=(1, 0), initial={}), "above 0"),
        (lambda: replace(COVID, initial={"exposed": (1, 14)}), "more people than"),
        (lambda: replace(COVID, initial={"ill": (1, 1)}), "not 'ill'"),
        (lambda: replace(COVID, death_risk=(0.1, 30)), "death_risk"),
        (lambda: replace(COVID, transmission=0).with_r0(2), "infect nobody"),
        (lambda: Vaccine(susceptibility=(0.5, 0.1), death=(1,)), "as many doses"),
        (lambda: run(COVID, vaccine=Vaccine(susceptibility=(0.5,))), "only one"),
        (lambda: run(COVID, steps_per_day=1), "at least 2 "),
        (lambda: run(COVID).peak("ill"), "not one of"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
