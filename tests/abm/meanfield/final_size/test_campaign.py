import dataclasses
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.meanfield.final_size import Campaign

TOWN = Campaign(
    population=1000,
    vaccinated=100,
    unvaccinated=[(0, 5, 100), (5, 20, 300), (20, math.inf, 500)],
    minimum_age=1,
)


def test_coverage_worked_by_hand():
    # 80 children aged 1 to 4 take 80 doses; the other 20 doses reach 100 people.
    coverage = TOWN.effective_coverage(stock=100, cutoff=5, efficacy=0.5, full_efficacy=0.9)
    assert coverage == pytest.approx((100 + 72 + 50) / 1000)
    assert TOWN.stock_needed(cutoff=5) == pytest.approx(80 + 800 / 5)
    assert TOWN.eligible(below=10) == pytest.approx(180)


def test_spare_doses_reach_nobody_under_the_minimum_age():
    assert TOWN.effective_coverage(stock=1e6) == pytest.approx(0.98)
    assert TOWN.effective_coverage(stock=1e6, cutoff=0) == pytest.approx(0.98)


@given(st.floats(0, 176), st.floats(0, 20), st.floats(0, 1))
def test_while_doses_are_short_splitting_pays_above_one_fifth(stock, cutoff, efficacy):
    split = TOWN.effective_coverage(stock=stock, cutoff=cutoff, efficacy=efficacy)
    assert (split - TOWN.effective_coverage(stock=stock)) * (efficacy - 0.2) >= -1e-12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"minimum_age": 30}, "open band"),
        ({"population": 900}, "more than the population"),
        ({"unvaccinated": [(0, 5, 1), (6, 9, 1)]}, "starting where"),
        ({"unvaccinated": []}, "at least one"),
    ],
)
def test_bad_populations(change, message):
    with pytest.raises(ValueError, match=message):
        dataclasses.replace(TOWN, **change)
