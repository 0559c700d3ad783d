"""Reference values on the network of Du et al., from a separate day-by-day implementation."""

import numpy as np
import pandas as pd
import pytest

from abm import Transmission, measure_re, simulate
from networks import network_from_edges
from tests.abm.builders import GROUPS, india_supply, policy

POLICIES = {
    "none": None,
    "full": policy(),
    "quarter": policy(dose={"fraction": 0.25, "efficacy_infection": (0.36, 0.83)}),
}
DOSES = {"none": (0, 0), "full": (7_016, 4_885), "quarter": (28_065, 19_540)}


@pytest.fixture(scope="module")
def network(reference_data):
    people = pd.read_csv(reference_data / "du-network/people.csv.gz")
    edges = pd.read_csv(reference_data / "du-network/edges.csv.gz")
    return network_from_edges(
        household=people["household"],
        age_group=people["age"].map(GROUPS.index),
        age_groups=GROUPS,
        source=edges["source"],
        target=edges["target"],
    )


@pytest.mark.parametrize(
    ("rate", "strategy", "expected", "tolerance"),
    [
        (0.007, "none", (19_122, 433.0, 61.4), 0.012),
        (0.007, "full", (18_675, 404.6, 54.3), 0.012),
        (0.007, "quarter", (17_722, 364.5, 47.0), 0.012),
        (0.02, "none", (39_594, 912.0, 129.8), 0.004),
        (0.02, "full", (39_521, 901.8, 127.0), 0.004),
        (0.02, "quarter", (39_368, 875.9, 119.8), 0.004),
        (0.035, "none", (43_573, 1013.3, 145.2), 0.004),
        (0.035, "full", (43_541, 1008.2, 143.8), 0.004),
        (0.035, "quarter", (43_496, 995.4, 140.1), 0.004),
    ],
)
def test_means_of_200_rounds(network, rate, strategy, expected, tolerance):
    options = {"policy": POLICIES[strategy], "supply": india_supply()}
    runs = [
        simulate(network, Transmission(community_rate=rate), round=i, **options) for i in range(200)
    ]
    names = ("infections", "expected_hospitalizations", "expected_deaths")
    means = [np.mean([run.total(name) for run in runs]) for name in names]
    assert means == pytest.approx(expected, rel=tolerance)
    doses = {(run.total("first_doses"), run.total("second_doses")) for run in runs}
    assert doses == {DOSES[strategy]}


@pytest.mark.parametrize(("rate", "re"), [(0, 0.68), (0.007, 1.18), (0.02, 2.06), (0.035, 2.91)])
def test_reproduction_numbers(network, rate, re):
    assert measure_re(network, rate, outbreaks=400).re == pytest.approx(re, abs=0.08)
