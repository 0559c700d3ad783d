"""Superspreading, ages in calibration, hospital beds and the line list."""

import dataclasses
import heapq
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from abm import (
    Booster,
    ContactMeasure,
    Disease,
    EvolvingDisease,
    Hospital,
    Immunity,
    Stay,
    Transmission,
    Variant,
    calibrate,
    measure_re,
    simulate,
)  # fmt: skip
from networks import Threads, network_from_edges
from tests.abm.builders import EVERYONE, arriving, network_of, policy, steady

NETWORK, RATES = network_of(3000), Transmission(community_rate=0.03)
BEDS = Hospital(beds_per_thousand=1.5, multiplier=((40, 2.0),))
WAVES = {
    "immunity": Immunity(infection=((10, 1.0), (60, 0.2)), full_days=10),
    "variants": (Variant(), arriving(20, 40, 300, escape=0.6, transmissibility=1.4)),
}
BOOSTED = {
    "policy": policy(boosters=(Booster(dose=policy().dose, priority=EVERYONE, after_days=30),)),
    "supply": steady(0.01),
}
VACCINE = {"policy": policy(), "supply": steady(0.01)}


def stars(hubs, leaves):
    """Hubs of one age, each with its own leaves of another."""
    people = np.arange(hubs * (leaves + 1))
    return network_from_edges(
        household=people, age_group=people >= hubs, age_groups=["0-49", "50+"],
        source=people[hubs:] % hubs, target=people[hubs:],
    )  # fmt: skip


def test_secondary_cases_are_negative_binomial_with_the_stated_dispersion():
    hubs, leaves, rate, k = 4000, 300, 0.001, 0.4
    disease = Disease(
        initial_cases=tuple(range(hubs)), dispersion=k, symptomatic_share=0,
        asymptomatic_days=Stay.gamma(10, 0), admission_risk=(0,), death_risk=(0,),
    )  # fmt: skip
    rates = Transmission(community_rate=rate)
    cases = simulate(stars(hubs, leaves), rates, disease=disease, cases=True).cases
    offspring = np.bincount(cases["infector"][hubs:], minlength=hubs)
    mean = leaves * rate * 10 * 0.5
    none = (1 + mean / k) ** -k
    assert abs((offspring == 0).mean() - none) < 4 * np.sqrt(none * (1 - none) / hubs)
    assert offspring.var() == pytest.approx(mean + mean**2 / k, rel=0.2)


@pytest.mark.parametrize("name", ["susceptibility", "infectiousness"])
def test_calibration_sees_a_factor_for_all_ages_as_one_on_the_rates(name):
    usual = measure_re(NETWORK, 0.02, outbreaks=200)
    doubled = Disease(**{name: (2.0,)})
    found = measure_re(NETWORK, 0.01, disease=doubled, household_rate=0.027, outbreaks=200)
    assert found.re == pytest.approx(usual.re, rel=1e-6)


@pytest.mark.parametrize("latent", [3.0, Stay((0.7, 0.3))])
def test_the_calibrated_re_is_that_of_the_first_cases_in_a_line_list(latent):
    disease = Disease(
        susceptibility=(0.3, 0.4, 1, 1, 1.5), infectiousness=(2, 2, 1, 1, 0.5), exposed_days=latent,
        symptomatic_share=(0.2, 0.2, 0.6, 0.8, 0.9), initial_exposed=10 / NETWORK.people,
    )  # fmt: skip
    rates = Transmission(community_rate=calibrate(NETWORK, 1.6, disease=disease).community_rate)
    means, rng = [], np.random.default_rng(0)
    for number in range(150):
        cases = simulate(NETWORK, rates, disease=disease, days=90, round=number, cases=True).cases
        first = np.lexsort((rng.random(len(cases["day"])), cases["day"]))[:100]
        means.append(np.isin(cases["infector"], first).sum() / len(first))
    assert abs(np.mean(means) - 1.6) < 4 * np.hypot(np.std(means) / np.sqrt(150), 0.007 * 1.6)


def test_measures_lower_re_only_if_they_hold_on_day_0():
    def re(**when):
        measures = (ContactMeasure(factor=0.5, **when),)
        return measure_re(NETWORK, 0.02, outbreaks=50, measures=measures).re

    assert re() == pytest.approx(measure_re(NETWORK, 0.01, outbreaks=50).re)
    assert re(first_day=1) == measure_re(NETWORK, 0.02, outbreaks=50).re


def test_beds_turn_away_as_many_as_a_plain_queue_does():
    network, harmless = network_of(40_000), dataclasses.replace(BEDS, death_factor=1)
    cases = simulate(network, RATES, cases=True).cases
    severe = np.isin(cases["outcome"], ["discharged", "died"])
    comes, leaves = cases["hospital_day"][severe], cases["end_day"][severe]
    taken, refused = [], np.zeros(1000)
    for day, until in sorted(zip(comes, leaves, strict=True), key=lambda stay: stay[0]):
        while taken and taken[0] <= day:
            heapq.heappop(taken)
        if len(taken) + 1 <= network.people * (0.0015 if day + 1 < 40 else 0.003):
            heapq.heappush(taken, until)
        else:
            refused[day] += 1
    run = simulate(network, RATES, disease=Disease(hospital=harmless))
    assert 0.2 < refused.sum() / len(comes) < 0.8
    # The two differ by who happens to be turned away, which is about the root of their number.
    assert np.abs(run.turned_away.cumsum() - refused[:150].cumsum()).max() < 4 * len(comes) ** 0.5
    assert run.total("hospitalizations") + run.turned_away.sum() == len(comes)
    assert run.total("expected_hospitalizations") == pytest.approx(
        len(comes) - refused.sum(), rel=0.05
    )


@pytest.mark.parametrize(("beds", "admitted", "factor"), [(0, 0, 3), (1000, 1, 1)])
def test_with_no_beds_or_beds_for_all_the_deaths_are_known(beds, admitted, factor):
    usual = simulate(NETWORK, RATES, **VACCINE)
    disease = Disease(hospital=Hospital(beds_per_thousand=beds, death_factor=3))
    run = simulate(NETWORK, RATES, disease=disease, **VACCINE)
    for name, by in (("expected_hospitalizations", admitted), ("expected_deaths", factor)):
        assert run.total(name) == pytest.approx(by * usual.total(name), rel=1e-5, abs=1e-3)
    assert run.total("infections") == usual.total("infections")
    assert run.series("new_admissions").sum() == admitted * usual.series("new_admissions").sum()


def test_the_deaths_that_are_drawn_match_those_expected_under_full_beds():
    disease = EvolvingDisease(hospital=dataclasses.replace(BEDS, death_factor=5), **WAVES)
    runs = [simulate(NETWORK, RATES, disease=disease, round=n, **VACCINE) for n in range(60)]
    for name in ("deaths", "hospitalizations"):
        gaps = np.array([run.total(name) - run.total(f"expected_{name}") for run in runs])
        assert abs(gaps.mean()) < 4 * gaps.std() / np.sqrt(len(runs))
    assert runs[0].turned_away.sum() > 20


RUNS = {
    "usual": (NETWORK, Disease(), VACCINE),
    "beds and no latent stage": (NETWORK, Disease(hospital=BEDS, exposed_days=Stay((1,))), VACCINE),
    "histories and beds": (NETWORK, EvolvingDisease(hospital=BEDS, **WAVES), BOOSTED),
    "a lift": (network_of(600).with_copies(5), Disease(initial_immune=(0.1,)), VACCINE),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_line_list_is_its_round_exactly_on_any_threads(name):
    network, disease, vaccine = RUNS[name]
    run = simulate(network, RATES, disease=disease, **vaccine)
    with ThreadPoolExecutor(3) as pool:
        threads = Threads(3, pool.map)
        shared = simulate(network, RATES, disease=disease, threads=threads, cases=True, **vaccine)
    traced = simulate(network, RATES, disease=disease, cases=True, **vaccine)
    for other in (shared, traced):
        assert np.array_equal(other.by_age, run.by_age) and np.array_equal(other.daily, run.daily)
    cases = traced.cases
    assert all(np.array_equal(cases[column], shared.cases[column]) for column in cases)

    outcome = cases["outcome"].astype(str)
    died, bed = np.char.startswith(outcome, "died"), np.isin(outcome, ["discharged", "died"])
    for column, which in ((1, slice(None)), (2, bed), (3, died)):
        assert np.array_equal(
            np.bincount(cases["age_group"][which], minlength=5), run.by_age[:, column]
        )
    for series, days in (
        ("new_infections", cases["day"]),
        ("new_symptomatic", cases["symptom_day"][outcome != "asymptomatic"]),
        ("new_admissions", cases["hospital_day"][bed]),
        ("new_deaths", cases["end_day"][died]),
    ):
        assert np.array_equal(np.bincount(days + 1, minlength=151)[1:151], run.series(series))
    later = cases["day"][:, None] > cases["day"][died]
    assert not (later & (cases["person"][:, None] == cases["person"][died])).any()

    assert np.array_equal(cases["layer"] == "initial", cases["day"] == -1)
    for layer in ("household", "community"):
        edges = getattr(network, f"{layer}_edges")()
        own = cases["layer"] == layer
        source = cases["infector"][own]
        pairs = np.sort([cases["person"][own], cases["person"][source]], axis=0)
        assert (
            own.any() and np.isin(pairs[0] << 32 | pairs[1], edges[:, 0] << 32 | edges[:, 1]).all()
        )
        assert (cases["day"][source] < cases["day"][own]).all()
        assert (cases["day"][own] <= cases["hospital_day"][source]).all()
        assert np.array_equal(cases["variant"][source], cases["variant"][own])


def test_the_doses_in_a_line_list_are_those_that_protected():
    perfect = {"efficacy_infection": (0, 1), "days_to_effect": 0}
    vaccine = {"policy": policy(dose=perfect, interval=5), "supply": steady(0.02)}
    for network in (NETWORK, RUNS["a lift"][0]):
        run = simulate(network, RATES, cases=True, **vaccine)
        assert set(run.cases["doses"]) == {0, 1}
        assert not run.cases["doses"][run.cases["age_group"] < 2].any()


def test_rival_infectors_share_the_credit_by_their_hazards():
    trios = 6000
    people = np.arange(3 * trios)
    network = network_from_edges(
        household=people, age_group=people // trios, age_groups=["0", "1", "2+"],
        source=people[: 2 * trios], target=2 * trios + people[: 2 * trios] % trios,
    )  # fmt: skip
    disease = Disease(
        initial_cases=tuple(range(2 * trios)),
        infectiousness=(3, 1, 0),
        symptomatic_share=0,
        exposed_days=Stay((0, 1)),
        asymptomatic_days=Stay((0, 1)),
        admission_risk=(0,),
        death_risk=(0,),
    )
    cases = simulate(network, Transmission(community_rate=4), disease=disease, cases=True).cases
    first = cases["age_group"][cases["infector"][2 * trios :]] == 0
    assert abs(first.mean() - 0.75) < 4 * np.sqrt(0.75 * 0.25 / len(first))
