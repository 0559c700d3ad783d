"""Who meets whom: demography, households and contacts."""

from networks.exchange import from_networkx, to_networkx
from networks.generate import Demography, generate_network
from networks.network import Network, network_from_edges
from networks.threads import Threads

__all__ = [
    "Demography",
    "Network",
    "Threads",
    "from_networkx",
    "generate_network",
    "network_from_edges",
    "to_networkx",
]
