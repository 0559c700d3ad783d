"""Expected numbers by day, against the same events as they were drawn."""

import dataclasses

import numpy as np
import pytest

import abm
from abm.expected import DAYS_TO_ANTIBODIES, Expected
from abm.rounds import Round
from abm.simulation import Engine, round_key
from runs.commands.shared.studies import read_study
from runs.study.plan import resolve

DAYS = 140
SEVERE = {"symptomatic_share": 0.9, "admission_risk": (0.9,), "death_risk": (0.7,)}
AGAIN = abm.EvolvingDisease(
    **SEVERE, immunity=abm.Immunity(infection=0.5, severe=0.8, full_days=20)
)


@pytest.fixture(scope="module")
def plan():
    return resolve(read_study("india", {"supply.courses_per_day": 0.005})).plan


def run_of(plan, disease, **how):
    network = plan.population.network()
    luck = Round(network, disease, None, round_key(1, 0))
    schedule = luck.schedule(plan.strategies["full"], plan.supply, DAYS)
    transmission = abm.Transmission(community_rate=0.012)
    return Engine(network, disease, DAYS).run(luck, schedule, transmission, **how)


@pytest.mark.parametrize(
    "disease",
    [
        abm.Disease(**SEVERE),
        AGAIN,
        pytest.param(
            abm.Disease(
                **SEVERE,
                exposed_days=abm.Stay.gamma(5, 2),
                hospital=abm.Hospital(beds_per_thousand=40),
            ),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["plain", "reinfection", "beds"],
)
def test_they_are_the_means_of_what_is_drawn(plan, disease):
    run = run_of(plan, disease, diary=True)
    expected = Expected(run, disease)
    assert not disease.hospital or run.turned_away.sum() > 1000
    pairs = {
        "cases": run.series("new_symptomatic"),
        "admissions": run.series("new_admissions"),
        "deaths": run.series("new_deaths"),
        "infectious": sum(map(run.series, "APY")),
    } | ({} if disease.hospital else {"in_hospital": run.series("H")})
    for name, drawn in pairs.items():
        means, days = getattr(expected, name)().sum(axis=1), np.arange(DAYS)
        assert means.sum() == pytest.approx(drawn.sum(), rel=0.05), name
        centres = [each @ days / each.sum() for each in (means, drawn)]
        # Three errors of the mean day of as many independent events, which is under a day.
        count = run.total("deaths" if name == "deaths" else "hospitalizations")
        error = 3 * np.sqrt(np.average((days - centres[1]) ** 2, weights=drawn) / count)
        assert abs(centres[0] - centres[1]) < error < 1, name


def test_a_diary_changes_nothing_and_adds_up_to_the_totals(plan):
    disease = abm.Disease(**SEVERE)
    run, plain = run_of(plan, disease, diary=True), run_of(plan, disease)
    np.testing.assert_array_equal(run.daily, plain.daily)
    for name, total in (("admissions", "expected_hospitalizations"), ("deaths", "expected_deaths")):
        assert run.diary[name].sum() == pytest.approx(plain.total(total), rel=1e-5)


def test_antibodies_follow_the_compartments(plan):
    run = run_of(plan, AGAIN, diary=True)
    expected, people = Expected(run, AGAIN), run.total("people")
    day = 60
    never, untouched = (
        sum(run.series(each)[day] for each in ("S", "V1", "V2")),
        run.series("S")[day],
    )

    def share(by_age):
        return by_age[day - 1 + DAYS_TO_ANTIBODIES] @ expected.people / people

    assert share(expected.with_antibodies(None)) == pytest.approx(1 - never / people)
    assert share(expected.with_any_antibodies(None)) == pytest.approx(
        1 - untouched / people, abs=0.005
    )
    assert share(expected.with_antibodies(50)) < share(expected.with_any_antibodies(50))


def test_antibodies_fade_by_their_half_life(plan):
    disease = dataclasses.replace(AGAIN, initial_exposed=0, initial_immune=(0.4,))
    shares = Expected(run_of(plan, disease, diary=True), disease).with_antibodies(30)
    assert shares[[29, 59]] == pytest.approx(np.tile([[0.2], [0.1]], 5), abs=1e-3)


def test_a_trend_changes_by_a_steady_ratio():
    trend = abm.Transmission(community_rate=0.01, community_trend=((2, 1.0), (4, 4.0)))
    at_home, outside = trend.daily_rates(6)
    assert outside == pytest.approx([0.01, 0.01, 0.01, 0.02, 0.04, 0.04]) and np.ptp(at_home) == 0


def test_no_one_who_is_turned_away_dies_more_than_once(plan):
    """Half of people have a risk of 0.1 and half of 0.5, so three times those is 0.3 and 1."""
    disease = abm.Disease(
        admission_risk=(0.2,),
        death_risk=(0.3,),
        high_risk_share=(0.5,),
        high_risk_death=5,
        hospital=abm.Hospital(beds_per_thousand=0, death_factor=3),
    )
    network = plan.population.network().with_high_risk((0.5,) * 5, seed=1)
    luck = Round(network, disease, None, round_key(1, 0))
    run = Engine(network, disease, 300).run(
        luck, luck.schedule(None, None, 300), abm.Transmission(community_rate=0.02), diary=True
    )
    deaths = Expected(run, disease).deaths().sum()
    assert deaths == pytest.approx(run.total("expected_deaths"), rel=0.01)
    assert deaths / run.diary["admissions"].sum() == pytest.approx(0.65, abs=0.02)


def test_antibodies_from_an_earlier_course_fade_by_their_half_life(plan):
    disease, network = abm.Disease(initial_exposed=0), plan.population.network()
    prior = abm.PriorVaccination(coverage=(0.4,), dose=plan.strategies["full"].dose)
    luck = Round(network, disease, prior, round_key(1, 0))
    run = Engine(network, disease, 60).run(
        luck, luck.schedule(None, None, 60), abm.Transmission(community_rate=0), diary=True
    )
    assert run.diary["second_doses"][0].all()
    shares = Expected(run, disease).with_any_antibodies(30)
    assert shares[[29, 59]] == pytest.approx(np.tile([[0.2], [0.1]], 5), abs=1e-3)
