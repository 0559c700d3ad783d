"""Exact properties of a run, among them faults that other simulators have shipped."""

import dataclasses
import mmap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import (
    COMPARTMENTS,
    MEASURES,
    Disease,
    Dose,
    EvolvingDisease,
    Group,
    Immunity,
    Priority,
    PriorVaccination,
    Transmission,
    simulate,
)
from abm.engine import queue
from abm.meanfield.final_size import attack_rate
from abm.rounds import Round
from networks import Demography, Threads, generate_network, network_from_edges
from tests.abm.builders import EVERYONE, NO_EFFECT, india_supply, network_of, policy, steady

NETWORK = network_of(400)
RATES = Transmission(community_rate=0.02)


def same(one, other):
    return np.array_equal(one.by_age, other.by_age) and np.array_equal(one.daily, other.daily)


def compartments(run):
    return run.daily[:, : len(COMPARTMENTS)]


@given(
    rate=st.sampled_from([0, 0.005, 0.03, 0.4, 10]),
    days=st.integers(1, 120),
    exposed=st.sampled_from([0, 0.001, 0.02, 0.6]),
    immune=st.sampled_from([0, 0.3]),
    coverage=st.sampled_from([0, 0.5]),
    courses=st.sampled_from([0, 0.004, 0.5]),
    rollout=st.sampled_from(["hold_back", "release", "single"]),
    seed=st.integers(0, 99),
)
def test_the_daily_table_and_the_totals_tell_one_story(
    rate, days, exposed, immune, coverage, courses, rollout, seed
):
    run = simulate(
        NETWORK,
        Transmission(community_rate=rate),
        disease=Disease(initial_exposed=exposed, initial_immune=(immune,)),
        policy=policy(rollout=rollout, interval=9),
        supply=steady(courses),
        prior=PriorVaccination(coverage=(coverage,), dose=Dose()),
        days=days,
        seed=seed,
    )
    assert (compartments(run) >= 0).all()
    assert (compartments(run).sum(axis=1) == NETWORK.people).all()
    initial = round(exposed * NETWORK.people)
    assert run.series("E")[0] == initial
    assert run.total("infections") == initial + run.series("new_infections").sum()
    # A day's new infections are exactly what the never infected lose by the next morning.
    never_infected = compartments(run)[:, :3].sum(axis=1)
    assert np.array_equal(-np.diff(never_infected), run.series("new_infections")[:-1])
    for name in ("first_doses", "second_doses"):
        assert run.total(name) == run.series(name).sum()
    assert run.series("D")[-1] <= run.total("deaths") <= run.total("hospitalizations")


def test_exposed_people_do_not_transmit():
    run = simulate(NETWORK, Transmission(community_rate=10, household_rate=10), days=5)
    assert run.series("E")[0] > 0
    assert run.series("new_infections")[0] == 0 < run.series("new_infections")[1]


def test_no_one_is_infected_on_a_day_with_no_one_infectious():
    disease = Disease(initial_exposed=0.002, exposed_days=30, asymptomatic_days=1)
    quiet_days = 0
    for number in range(30):
        run = simulate(NETWORK, Transmission(community_rate=0.05), disease=disease, round=number)
        quiet = (run.series("A") + run.series("P") + run.series("Y") == 0) & (run.series("E") > 0)
        assert not run.series("new_infections")[quiet].any()
        quiet_days += quiet.sum()
    assert quiet_days > 300


def test_people_in_hospital_do_not_transmit():
    disease = Disease(
        symptomatic_share=1,
        admission_risk=(1,),
        presymptomatic_infectiousness=0,
        symptomatic_infectiousness=0,
    )
    run = simulate(NETWORK, Transmission(community_rate=10), disease=disease)
    assert run.series("H").max() > 0
    assert not run.series("new_infections").any()


def test_illness_is_followed_past_the_horizon():
    disease = Disease(symptomatic_share=1, admission_risk=(1,), death_risk=(1,))
    run = simulate(NETWORK, RATES, disease=disease, days=3)
    assert run.series("D")[-1] == 0
    assert run.total("deaths") == run.total("expected_deaths") == run.total("infections") > 0


def test_no_more_are_vaccinated_or_paid_for_than_are_eligible():
    run = simulate(NETWORK, RATES, policy=policy(dose={"fraction": 0.125}), supply=steady(0.5))
    adults = NETWORK.people_by_age[2:].sum()
    assert run.total("first_doses") == run.total("second_doses") == adults
    assert run.total("antigen") == 2 * adults * 0.125


@pytest.mark.parametrize("fraction", [1, 0.5, 1 / 3])
def test_no_dose_is_lost_to_daily_rounding(fraction):
    share = 0.4 / NETWORK.people  # less than one person a day
    run = simulate(NETWORK, RATES, policy=policy(dose={"fraction": fraction}), supply=steady(share))
    exact = np.arange(1, 151) * 2 * round(1 / fraction) // 5
    assert np.array_equal(np.cumsum(run.series("first_doses")), exact)


@pytest.mark.parametrize("action", ["leaky", "all_or_nothing"])
def test_a_vaccine_without_efficacy_gives_exactly_the_baseline(action):
    useless = policy(dose=NO_EFFECT | {"action": action, "fraction": 0.25})
    for number in range(5):
        without = simulate(NETWORK, RATES, round=number)
        run = simulate(NETWORK, RATES, policy=useless, supply=india_supply(), round=number)
        assert run.total("second_doses") > 0
        assert np.array_equal(run.daily[:, 3:11], without.daily[:, 3:11])
        assert np.array_equal(run.by_age[:, :6], without.by_age[:, :6])


def test_neighbouring_seeds_share_no_rounds():
    runs = [simulate(NETWORK, RATES, seed=s, round=r) for s in range(4) for r in range(10)]
    assert len({run.daily.tobytes() for run in runs}) == len(runs)


def test_a_longer_horizon_only_adds_days():
    options = {"policy": policy(), "supply": india_supply()}
    short, long = (simulate(NETWORK, RATES, days=days, **options) for days in (40, 90))
    assert np.array_equal(short.daily, long.daily[:40])


def test_the_immune_and_the_vaccinated_are_never_initial_cases():
    disease = Disease(initial_exposed=0.3, initial_immune=(0.5,))
    luck = Round(NETWORK, disease, PriorVaccination(coverage=(1,), dose=Dose()), np.uint64(5))
    assert not set(luck.cases) & (set(luck.immune) | set(luck.vaccinated))
    assert len(luck.cases) + len(luck.vaccinated) == NETWORK.people
    assert abs(len(luck.immune) - NETWORK.people / 2) <= 2.5


@pytest.mark.parametrize("count", [2, 3])
def test_threads_inside_a_run_change_nothing(count):
    network = network_of(5000)
    options = {"policy": policy(dose={"fraction": 0.25}), "supply": india_supply(), "days": 61}
    with ThreadPoolExecutor(count) as pool:
        for rates in (RATES, Transmission(community_rate=0.3)):
            shared = simulate(network, rates, threads=Threads(count, pool.map), **options)
            assert same(shared, simulate(network, rates, **options))


def test_a_network_of_several_blocks_has_the_epidemic_of_a_small_one():
    large, small = network_of(60_000), network_of(10_000)
    assert (large.people >> queue.BLOCK_BITS, small.people >> queue.BLOCK_BITS) == (2, 0)
    shares = [
        np.mean([compartments(simulate(each, RATES, round=i)) for i in range(rounds)], axis=0)
        / each.people
        for each, rounds in ((large, 5), (small, 30))
    ]
    # On the steepest days, a shift by one day would move 0.025 of the people.
    assert np.abs(shares[0] - shares[1]).max() < 0.01


def test_a_queue_that_runs_out_of_room_is_made_larger(monkeypatch):
    usual = simulate(NETWORK, RATES)
    monkeypatch.setattr(queue, "new_pool", lambda people, days: np.empty(128, np.uint32))
    assert same(simulate(NETWORK, RATES), usual)


def test_contact_offsets_beyond_32_bits(tmp_path):
    shift, contacts = 2**32 + 5, NETWORK.layout.contacts
    try:
        with (tmp_path / "sparse").open("w+b") as file:
            file.truncate(4 * (shift + len(contacts)))
            far = np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint32)
    except OSError:
        pytest.skip("this file system has no sparse files")
    far[shift:] = contacts
    records = NETWORK.layout.records + np.uint64(shift << 28)
    moved = dataclasses.replace(NETWORK, _records=records, _contacts=far)
    assert same(simulate(moved, RATES), simulate(NETWORK, RATES))
    (tmp_path / "sparse").unlink()


def test_one_contact_has_the_analytic_chance_of_infection():
    pairs, rate = 40_000, 0.1
    people = np.arange(2 * pairs)
    network = network_from_edges(
        household=people, age_group=0 * people, age_groups=["0+"], source=people[::2],
        target=people[1::2],
    )  # fmt: skip
    disease = Disease(initial_exposed=0.5, admission_risk=(0,), death_risk=(0,))

    def escape(mean_days, infectiousness):
        daily, leave = np.exp(-rate * infectiousness), 1 / mean_days
        return leave * daily / (1 - (1 - leave) * daily)

    chance = 1 - 0.25 * escape(9, 0.5) - 0.75 * escape(2, 1.57) * escape(4, 1)
    rates = Transmission(community_rate=rate)
    runs = [simulate(network, rates, disease=disease, days=300, round=i) for i in range(20)]
    infected = np.mean([run.total("infections") - pairs for run in runs])
    assert infected == pytest.approx(chance * pairs / 2, rel=0.006)


def vaccinated_first(action, efficacy):
    dose = Dose(efficacy_infection=(efficacy, efficacy), efficacy_symptoms=(0, 0), action=action)
    return PriorVaccination(coverage=(0.5,), dose=dose)


def test_at_a_high_re_all_or_nothing_averts_more_than_leaky():
    rates = Transmission(community_rate=0.1)
    leaky, absolute = (
        simulate(NETWORK, rates, prior=vaccinated_first(action, 0.7)).total("infections")
        for action in ("leaky", "all_or_nothing")
    )
    assert absolute < 0.85 * leaky


@pytest.mark.parametrize("action", ["leaky", "all_or_nothing"])
def test_a_dense_network_approaches_the_final_size_model(action):
    r0, seeds = 2.5, 0.01
    disease = Disease(initial_exposed=seeds, admission_risk=(0,), death_risk=(0,))
    limit = attack_rate(
        r0=r0, coverage=0.5 / (1 - seeds), efficacy=0.6, action=action, susceptible=1 - seeds,
        infectious=seeds,
    )  # fmt: skip
    misses = []
    for degree in (6, 40, 400):
        alone = Demography(
            age_groups=("0+",), age_shares=[1], household_sizes=[1], contacts=[[degree]]
        )
        network = generate_network(alone, people=20_000)
        rates = Transmission(community_rate=r0 / (network.mean_degree * 6.48))
        options = {"disease": disease, "prior": vaccinated_first(action, 0.6), "days": 500}
        totals = [
            simulate(network, rates, round=i, **options).total("infections") for i in range(20)
        ]
        misses.append(abs(np.mean(totals) / network.people - seeds - limit))
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < 0.01


@pytest.mark.parametrize(
    "make",
    [
        lambda: Dose(efficacy_infection=(0.5, 1.3)),
        lambda: Dose(efficacy_death=(float("nan"), 0)),
        lambda: Dose(fraction=0),
        lambda: Disease(exposed_days=0.5),
        lambda: Transmission(community_rate=float("nan")),
        lambda: simulate(NETWORK, RATES, days=0),
        lambda: simulate(NETWORK, RATES, policy=policy()),
        lambda: simulate(NETWORK, RATES, policy=policy(), supply=steady(0.01), days=401),
        lambda: simulate(NETWORK, RATES, disease=Disease(death_risk=(0.1, 0.2))),
        lambda: Priority(tiers=EVERYONE.tiers, shares=((0, (0.5,)),)),
        lambda: simulate(
            NETWORK,
            RATES,
            policy=policy(priority=Priority(tiers=((Group((7,)),),))),
            supply=steady(0),
        ),
    ],
)
def test_bad_arguments_are_refused(make):
    with pytest.raises(ValueError):
        make()


@pytest.mark.parametrize("immunity", [None, Immunity(infection=((30, 1.0), (200, 0.2)))])
def test_a_year_has_the_cases_that_a_run_of_that_length_would_add(immunity):
    disease = (
        EvolvingDisease(immunity=immunity, exposed_days=60)
        if immunity
        else Disease(exposed_days=60)
    )
    network, rates = network_of(300), Transmission(community_rate=0.02)
    runs = [simulate(network, rates, disease=disease, days=days) for days in (365, 730, 800)]
    health = [i for i, name in enumerate(MEASURES) if name != "people"]
    so_far = runs[2].by_year.cumsum(axis=0)
    assert runs[0].by_year is None and runs[2].by_year[2].sum() > 0
    for run, expected in zip(runs, so_far, strict=True):
        np.testing.assert_allclose(run.by_age[:, health], expected[:, health], atol=1e-9)
