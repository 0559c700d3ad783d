"""Networks of copies, whose contacts are computed."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import from_networkx, to_networkx
from networks.lift import MAX_BASE, split
from networks.record import on_arrays
from tests.abm.builders import network_of

BASE = network_of(150)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 40), st.integers(0, 5))
def test_contacts_are_mutual_and_everyone_keeps_their_age_household_and_degree(copies, seed):
    lift = BASE.with_copies(copies, seed=seed)
    whole = lift.spelt_out()
    source, target = np.repeat(np.arange(whole.people), whole.degree), whole.layout.contacts
    ends = set(zip(source.tolist(), target.tolist(), strict=True))
    assert len(ends) == len(source) and ends == {(b, a) for a, b in ends}
    assert np.array_equal(target % BASE.people, np.tile(BASE.layout.contacts, copies))
    for name in ("age_group", "degree", "household", "people_by_age"):
        assert np.array_equal(getattr(whole, name), getattr(lift, name))
    assert np.array_equal(whole.age_group, np.tile(BASE.age_group, copies))
    assert np.array_equal(whole.household_edges(), lift.household_edges())


def test_a_lift_is_as_connected_as_its_base():
    assert nx.is_connected(to_networkx(BASE))
    graph = to_networkx(BASE.with_copies(12))
    assert len(graph) == 12 * BASE.people and nx.is_connected(graph)


def test_ones_own_network_keeps_its_names_in_each_copy():
    graph = nx.Graph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(graph, "0+", "age")
    lift = to_networkx(from_networkx(graph, age_groups=["0+"]).with_copies(3))
    assert sorted(name for name, _ in lift["b", 2]) == ["a", "c"]


@given(st.integers(1, MAX_BASE), st.integers(0, 2**32 - 2), st.integers(-1, 1))
@settings(derandomize=True, deadline=None)
def test_a_person_is_split_exactly_even_at_the_edge_of_a_copy(base, near, step):
    person = max(near // base * base + step, 0)
    assert on_arrays(split, person, base) == divmod(person, base)


def test_too_many_people_are_refused():
    with pytest.raises(ValueError, match="at most 4,294,967,294 people"):
        BASE.with_copies(10**7)
