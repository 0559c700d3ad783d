import networkx as nx
import numpy as np
import pytest

from abm import Transmission, simulate
from networks import from_networkx, network_from_edges, to_networkx
from tests.abm.builders import network_of


def test_a_network_survives_networkx():
    network = network_of(150)
    graph = to_networkx(network)
    homes = nx.Graph((a, b) for a, b, layer in graph.edges(data="layer") if layer == "household")
    assert all(nx.density(homes.subgraph(home)) == 1 for home in nx.connected_components(homes))
    back = from_networkx(graph)
    assert np.array_equal(back.household, network.household)
    assert np.array_equal(back.age_group, network.age_group)
    assert set(map(tuple, back.community_edges())) == set(map(tuple, network.community_edges()))


def test_ones_own_graph_keeps_its_names():
    graph = nx.Graph([("ann", "bo"), ("bo", ("x", 1)), ("ann", ("x", 1))])
    nx.set_node_attributes(graph, {"ann": "0-17", "bo": "18+", ("x", 1): "18+"}, "age")
    nx.set_node_attributes(graph, {"ann": 7, ("x", 1): 7}, "household")
    network = from_networkx(graph, age_groups=["0-17", "18+"])
    assert network.ids.tolist() == ["ann", ("x", 1), "bo"]
    layers = {frozenset(edge[:2]): edge[2] for edge in to_networkx(network).edges(data="layer")}
    assert layers[frozenset({"ann", ("x", 1)})] == "both"
    assert layers[frozenset({"ann", "bo"})] == "community"


def test_the_order_direction_and_repetition_of_edges_change_nothing():
    network, rng = network_of(150), np.random.default_rng(0)
    edges = network.community_edges()
    muddled = rng.permuted(rng.permutation(np.vstack([edges, edges[:40]])), axis=1)
    runs = []
    for source, target in (edges.T, muddled.T):
        own = network_from_edges(
            household=network.household,
            age_group=network.age_group,
            age_groups=network.age_groups,
            source=source,
            target=target,
        )
        runs.append(simulate(own, Transmission(community_rate=0.03)).daily)
    assert np.array_equal(*runs)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": [3]}, "not among the people"),
        ({"target": [0]}, "to themselves"),
        ({"age_group": [0, 0, 1]}, "index into age_groups"),
        ({"household": [0] * 1025, "age_group": [0] * 1025}, "1,024 people in one household"),
    ],
)
def test_bad_networks_are_refused(change, message):
    good = {"household": [0, 0, 1], "age_group": [0, 0, 0], "source": [0], "target": [2]}
    with pytest.raises(ValueError, match=message):
        network_from_edges(age_groups=["0+"], **good | change)
