import dataclasses

import numpy as np
import pytest

from abm import Disease, Transmission, calibrate, measure_re, simulate
from abm.calibration import Outbreaks
from abm.engine import queue
from networks import Demography, generate_network, network_from_edges
from tests.abm.builders import india, network_of
from tests.abm.oracle import adjacency

NETWORK = network_of(10_000)
ESTIMATORS = ("auto", "mean_of_ratios", "ratio_of_totals")


@pytest.mark.parametrize("re", [0.8, 1.1, 1.5, 2.5, 5])
def test_the_rate_gives_the_target_on_fresh_random_numbers(re):
    found = calibrate(NETWORK, re, seed=1)
    assert found.standard_error < 0.01 * re
    fresh = measure_re(NETWORK, found.community_rate, outbreaks=3 * found.outbreaks, seed=2)
    assert fresh.re == pytest.approx(re, rel=0.03)


@pytest.mark.parametrize("re", [0.3, 40])
def test_a_target_out_of_reach_is_refused_with_the_range(re):
    with pytest.raises(ValueError, match=r"out of reach.*from about 0\.6\d.*to about \d+\.\d\d"):
        calibrate(network_of(500), re)


def test_with_no_community_contacts_only_the_households_re_can_be_had():
    people = np.arange(900)
    homes = network_from_edges(
        household=people // 3, age_group=0 * people, age_groups=["0+"], source=[], target=[]
    )
    with pytest.raises(ValueError, match="out of reach"):
        calibrate(homes, 1.5, disease=Disease(admission_risk=(0,), death_risk=(0,)))


def plain_offspring(network, rate, rng):
    """Re by its definition: day by day to the end, with each infection credited by hazard."""
    people = network.people
    weights = 0.054 * adjacency(network.household_edges(), people)
    weights = weights + rate * adjacency(network.community_edges(), people)
    susceptible, e, a, p, y, over = range(6)
    state = np.zeros(people, int)
    cases = list(rng.choice(people, 10, replace=False))
    state[cases] = e
    admitted = rng.random(people) < np.array(Disease().admission_risk)[network.age_group]
    infected = 0.0
    while np.any(state[cases[:100]] != over):
        shed = np.array([0, 0, 0.5, 1.57, 1, 0])[state]
        hazard = weights @ shed
        from_first = weights @ (shed * np.isin(np.arange(people), cases[:100]))
        new = np.flatnonzero((state == susceptible) & (rng.random(people) < 1 - np.exp(-hazard)))
        infected += np.sum(from_first[new] / hazard[new])
        stay = np.where((state == y) & admitted, 5.9, np.array([np.inf, 3, 9, 2, 4, np.inf])[state])
        after = np.array([susceptible, p, over, y, over, over])[state]
        after[(state == e) & (rng.random(people) >= 0.75)] = a
        state = np.where(rng.random(people) < 1 / stay, after, state)
        state[new] = e
        cases += list(rng.permutation(new))
    return infected / min(len(cases), 100)


@pytest.mark.parametrize("rate", [0.01, 0.3])
def test_stopping_early_gives_the_re_of_the_definition(rate):
    network, rng = network_of(250), np.random.default_rng(3)
    plain = np.array([plain_offspring(network, rate, rng) for _ in range(200)])
    ours = measure_re(network, rate, outbreaks=3000)
    error = np.hypot(ours.standard_error, plain.std() / np.sqrt(len(plain)))
    assert ours.re == pytest.approx(plain.mean(), abs=4 * error)


def test_an_outbreak_does_not_depend_on_those_before_it_or_on_the_room_in_the_queue(monkeypatch):
    together = Outbreaks(NETWORK, Disease(), 0.054, 7).offspring(0.03, 12).ratios
    monkeypatch.setattr(queue, "new_pool", lambda people, days: np.empty(4096, np.uint32))
    apart = Outbreaks(NETWORK, Disease(), 0.054, 7)
    assert [apart.offspring(0.03, 1, first=i).mean() for i in range(12)] == together.tolist()


def test_immunity_lowers_re_in_proportion_where_cases_seldom_compete():
    demography = Demography(
        age_groups=("0+",), age_shares=[1], household_sizes=[1], contacts=[[60]]
    )
    network, how = (
        generate_network(demography, people=20_000),
        {"disease": Disease(admission_risk=(0,), death_risk=(0,))},
    )
    whole, half = (measure_re(network, 0.005, immune=(share,), **how).re for share in (0, 0.4))
    assert half / whole == pytest.approx(0.6, abs=0.02)


def listed_re(network, disease, rate, outbreaks):
    """All offspring over all cases among the first 100 of each line list, and its error."""
    disease = dataclasses.replace(disease, initial_exposed=10 / network.people)
    rates, counts = Transmission(community_rate=rate), []
    for number in range(outbreaks):
        cases = simulate(network, rates, disease=disease, days=150, round=number, cases=True).cases
        first = np.argsort(cases["day"], kind="stable")[:100]
        counts.append((np.isin(cases["infector"], first).sum(), len(first)))
    offspring, cases = np.transpose(counts)
    re = offspring.sum() / cases.sum()
    return re, (offspring - re * cases).std() / cases.mean() / np.sqrt(outbreaks)


def test_with_superspreading_a_line_list_has_the_stated_re():
    network, disease = network_of(3000), Disease(dispersion=0.1)
    found = calibrate(network, 0.95, disease=disease)
    re, error = listed_re(network, disease, found.community_rate, 400)
    assert error < 0.025 and re == pytest.approx(0.95, abs=3 * error)
    old = measure_re(network, found.community_rate, disease=disease, estimator="mean_of_ratios")
    assert old.re < 0.8


def test_the_error_of_a_ratio_of_totals_is_its_spread_over_seeds():
    how = {"disease": Disease(dispersion=0.1), "outbreaks": 100}
    found = [measure_re(NETWORK, 0.03, seed=seed, **how) for seed in range(100)]
    stated = np.sqrt(np.mean([each.standard_error**2 for each in found]))
    assert stated == pytest.approx(np.std([each.re for each in found]), rel=0.2)


@pytest.mark.parametrize(("ratio", "meant"), [(1, "mean_of_ratios"), (3, "ratio_of_totals")])
def test_unequal_contacts_choose_the_ratio_of_totals_in_copies_too(ratio, meant):
    demography = dataclasses.replace(india(), degree_variance_ratio=ratio)
    network = generate_network(demography, households=300).with_copies(2).spelt_out()
    found = {name: measure_re(network, 0.004, outbreaks=50, estimator=name) for name in ESTIMATORS}
    assert found["auto"] == found[meant]
    assert found["ratio_of_totals"].re > found["mean_of_ratios"].re + 0.001
