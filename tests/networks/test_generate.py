import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks import Demography, Threads, generate_network
from tests.abm.builders import india, network_of

INDIA = india()
NETWORK = network_of(10_000)


def contacts_by_group(network):
    """Each person's contacts in each age group."""
    counts = np.zeros((network.people, len(network.age_groups)))
    for one, other in (network.community_edges().T, network.community_edges().T[::-1]):
        np.add.at(counts, (one, network.age_group[other]), 1)
    return counts


def test_household_sizes_and_ages_match_their_shares():
    sizes = np.bincount(NETWORK.household)
    assert np.bincount(sizes)[1:] / 10_000 == pytest.approx(INDIA.household_sizes, abs=1e-4)
    assert (sizes.mean(), sizes.std()) == pytest.approx((4.76, 1.74), abs=0.005)
    shares = INDIA.age_shares / INDIA.age_shares.sum()
    assert np.bincount(NETWORK.age_group) == pytest.approx(shares * NETWORK.people, abs=1)


def test_every_household_has_an_adult_and_the_others_are_at_random():
    assert np.bincount(NETWORK.household, NETWORK.age_group >= 2).min() >= 1
    size = np.bincount(NETWORK.household)[NETWORK.household]
    others = np.diff(NETWORK.household, prepend=-1) == 0
    children = [np.mean(NETWORK.age_group[others & (size == n)] < 2) for n in (3, 5, 7)]
    assert np.ptp(children) < 0.03


def test_contacts_are_poisson_with_the_means_of_the_matrix():
    counts = contacts_by_group(NETWORK)
    for group, people in enumerate(NETWORK.people_by_age):
        own, wanted = counts[NETWORK.age_group == group], INDIA.contacts[group]
        assert (np.abs(own.mean(axis=0) - wanted) < 4 * np.sqrt(2 * wanted / people)).all()
        assert own.var(axis=0) / own.mean(axis=0) == pytest.approx(1, abs=0.12)
    assert NETWORK.mean_degree == pytest.approx(8.96, abs=0.06)


def test_a_one_sided_matrix_is_made_reciprocal():
    lopsided = Demography(
        age_groups=("a", "b"), age_shares=[3, 1], household_sizes=[1], contacts=[[0, 2], [0, 0]]
    )
    network = generate_network(lopsided, people=40_000)
    degrees = [network.degree[network.age_group == group].mean() for group in (0, 1)]
    assert degrees == pytest.approx([1, 3], rel=0.02)


@given(
    people=st.integers(1, 400),
    contacts=st.sampled_from([0, 0.5, 1, 12]),
    seed=st.integers(0, 1000),
    threads=st.integers(2, 5),
)
def test_any_network_is_simple_and_the_same_on_any_threads(people, contacts, seed, threads):
    demography = dataclasses.replace(INDIA, contacts=INDIA.contacts * contacts)
    network = generate_network(demography, people=people, seed=seed)
    assert network.people == people
    ends = list(zip(np.repeat(range(people), network.degree), network.layout.contacts, strict=True))
    assert len(set(ends)) == len(ends)
    assert set(ends) == {(b, a) for a, b in ends}
    household = network.household
    assert all(household[a] != household[b] for a, b in ends)
    with ThreadPoolExecutor(threads) as pool:
        shared = generate_network(
            demography, people=people, seed=seed, threads=Threads(threads, pool.map)
        )
    assert np.array_equal(shared.layout.records, network.layout.records)
    assert np.array_equal(shared.layout.contacts, network.layout.contacts)


def test_the_seed_alone_decides_the_network():
    first, again, other = (network_of(100, seed).community_edges() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:50], other[:50])


def test_high_risk_follows_its_shares_and_changes_nothing_else():
    shares = [0, 0.1, 0.2, 0.5, 1]
    marked = NETWORK.with_high_risk(shares)
    found = np.bincount(marked.age_group, marked.high_risk) / marked.people_by_age
    assert found == pytest.approx(shares, abs=0.025)
    assert np.array_equal(marked.age_group, NETWORK.age_group)
    assert not NETWORK.high_risk.any()


def test_too_few_adults_and_too_many_people_are_refused():
    young = dataclasses.replace(INDIA, age_shares=np.array([50, 45, 3, 1, 1]))
    with pytest.raises(ValueError, match="needs an adult"):
        generate_network(young, households=100)
    with pytest.raises(ValueError, match="at most 4,294,967,294 people"):
        generate_network(INDIA, households=10**9)


@pytest.mark.parametrize("ratio", [1.0, 2.5, 12.0])
def test_degrees_have_the_variance_that_was_asked_for_in_every_age_group(ratio):
    demography = dataclasses.replace(india(), degree_variance_ratio=ratio)
    network, usual = generate_network(demography, households=60_000), network_of(60_000)
    for age in range(5):
        degree = network.degree[network.age_group == age]
        assert degree.mean() == pytest.approx(usual.degree[usual.age_group == age].mean(), rel=1e-3)
        assert degree.var() / degree.mean() == pytest.approx(ratio, rel=0.05)
    adults, size = network.age_group == 2, np.bincount(network.household)[network.household]
    assert abs(np.corrcoef(network.degree[adults], size[adults])[0, 1]) < 0.012
