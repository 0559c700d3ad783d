"""Networks to and from networkx, for inspection and for one's own graphs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from networks.network import Network, network_from_edges


def to_networkx(network: Network) -> Any:
    """A `networkx.Graph` whose nodes have `household` and `age`, and whose edges have a `layer`.

    The layer is "household" or "community", or "both" for housemates who also meet outside.
    """
    import networkx as nx

    network = network.spelt_out()
    ids = list(range(network.people)) if network.ids is None else network.ids.tolist()
    graph = nx.Graph(age_groups=network.age_groups)
    people = zip(ids, network.household.tolist(), network.age_group.tolist(), strict=True)
    graph.add_nodes_from(
        (name, {"household": home, "age": network.age_groups[age]}) for name, home, age in people
    )
    housemates = network.household_edges().tolist()
    graph.add_edges_from(((ids[a], ids[b]) for a, b in housemates), layer="household")
    for a, b in network.community_edges().tolist():
        both = graph.has_edge(ids[a], ids[b])
        graph.add_edge(ids[a], ids[b], layer="both" if both else "community")
    return graph


def from_networkx(graph: Any, *, age_groups: Sequence[str] | None = None) -> Network:
    """A network from a graph whose nodes have an `age`, which is one of the `age_groups`.

    Nodes that share a `household` are housemates; a node without one lives alone. Every edge is a
    community contact unless its `layer` is "household". `age_groups` defaults to the graph's
    attribute of that name.
    """
    groups = list(age_groups or graph.graph.get("age_groups", ()))
    if not groups:
        raise ValueError("give age_groups: the labels that the nodes' `age` may take, in order")
    position: dict[Any, int] = {}
    homes: list[int] = []
    ages: list[int] = []
    codes: dict[Any, int] = {}
    for node, attributes in graph.nodes(data=True):
        if attributes.get("age") not in groups:
            raise ValueError(f"node {node!r} needs an `age` among {groups}")
        position[node] = len(ages)
        ages.append(groups.index(attributes["age"]))
        home = ("shared", attributes["household"]) if "household" in attributes else ("own", node)
        homes.append(codes.setdefault(home, len(codes)))
    edges = []
    for a, b, layer in graph.edges(data="layer"):
        if layer != "household":
            edges.append((position[a], position[b]))
        elif homes[position[a]] != homes[position[b]]:
            raise ValueError(f"the household edge {a!r}-{b!r} joins different households")
    source, target = np.array(edges, dtype=np.int64).reshape(-1, 2).T
    ids = np.fromiter(position, dtype=object, count=len(position))
    return network_from_edges(
        household=homes, age_group=ages, age_groups=groups, source=source, target=target, ids=ids
    )
