from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from economics import efficiency_frontier

NAN = np.nan


@pytest.mark.parametrize(
    ("cost", "effect", "status", "icer"),
    [
        ([5], [1], "f", [NAN]),
        ([9, 1, 5], [1, 3, 2], "dfd", [NAN, NAN, NAN]),
        ([0, 6, 6], [0, 2, 2], "fff", [NAN, 3, 3]),
        ([0, 0, 6], [0, 0, 2], "fff", [NAN, NAN, 3]),
        ([0, 4, 4], [0, 1, 2], "fdf", [NAN, NAN, 2]),
        ([0, 4, 5], [0, 2, 2], "ffd", [NAN, 2, NAN]),
        ([0, 5, 9, 10], [0, 1, 2, 5], "feef", [NAN, NAN, NAN, 2]),
        ([0, 1, 3], [0.1, 0.2, 0.4], "fff", [NAN, 10, 10]),
        ([0, 0.1 + 0.2, 0.3], [0, 1, 1], "fff", [NAN, 0.3, 0.3]),
        ([0, -4, 2], [0, -1, 3], "eff", [NAN, NAN, 1.5]),
    ],
    ids=[
        "alone", "cheapest dominates", "identical", "identical and cheapest", "same cost",
        "same effect", "extended twice", "on one line", "rounding", "saves money",
    ],
)  # fmt: skip
def test_cases_worked_by_hand(cost, effect, status, icer):
    found = efficiency_frontier(cost=cost, effect=effect)
    assert "".join(word[0] for word in found.status) == status
    np.testing.assert_allclose(found.icer, icer)


def by_definition(point, points):
    cost, effect = point
    if any(c <= cost and e >= effect and (c, e) != point for c, e in points):
        return "dominated"
    for (c0, e0), (c1, e1) in permutations(points, 2):
        if e0 < effect < e1 and c0 + Fraction(effect - e0, e1 - e0) * (c1 - c0) < cost:
            return "extended"
    return "frontier"


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(-6, 6), st.integers(-6, 6)), min_size=1, max_size=8))
def test_status_follows_the_definitions_in_any_units(points):
    cost, effect = np.transpose(points)
    found = efficiency_frontier(cost=cost * 1e9 / 7, effect=effect * 0.001 + 0.3)
    assert list(found.status) == [by_definition(point, points) for point in points]


@pytest.mark.parametrize(
    ("cost", "effect"), [([], []), ([1, NAN], [1, 2]), ([1, 2], [1]), ([[1]], [[1]])]
)
def test_bad_arguments(cost, effect):
    with pytest.raises(ValueError, match="cost"):
        efficiency_frontier(cost=cost, effect=effect)
