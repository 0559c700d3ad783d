import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from economics import age_weights, discounted_years, total_cost, years_lost_per_death
from runs.bundled import DATA


@given(st.floats(0, 100), st.floats(0, 0.2))
def test_discounted_years_are_the_integral_of_the_discount(years, rate):
    integral, _ = quad(lambda t: (1 + rate) ** -t, 0, years)
    assert discounted_years(years, discount_rate=rate) == pytest.approx(integral)


def test_groups_are_weighted_by_population():
    found = years_lost_per_death(
        remaining_years=[70, 60, 50, 10],
        population=[1, 3, 4, 1],
        lower_bounds=[0, 2],
        discount_rate=0,
    )
    assert found.tolist() == [62.5, 42]


def test_india():
    life = pd.read_csv(DATA / "india/life_table.csv")
    bands = pd.read_csv(DATA / "india/ages.csv")
    widths = np.diff([*bands["age"].str.extract(r"(\d+)")[0].astype(int), 101])
    found = years_lost_per_death(
        remaining_years=np.interp(range(101), life["age"], life["remaining_years"]),
        population=np.repeat(bands["population"] / widths, widths),
        lower_bounds=[0, 6, 18, 50, 65],
        discount_rate=0.03,
    )
    assert found == pytest.approx([29.4, 28.2, 23.7, 15.1, 8.9], rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": [1, 0]}, "nobody"),
        ({"population": [1]}, "same single ages"),
        ({"lower_bounds": [1, 0]}, "rising"),
        ({"lower_bounds": [0, 2]}, "past the last age"),
        ({"discount_rate": -0.1}, "discount_rate"),
    ],
)
def test_bad_arguments(change, message):
    good = {"remaining_years": [9, 8], "population": [1, 1], "lower_bounds": [0, 1]}
    with pytest.raises(ValueError, match=message):
        years_lost_per_death(**good | {"discount_rate": 0} | change)


def test_a_quarter_dose_costs_a_quarter_of_the_vaccine_but_a_whole_delivery():
    cost = total_cost(
        antigen=25,
        injections=100,
        admissions=[1, 2],
        dose_price=6,
        delivery_cost=2,
        hospital_cost=[1000, 10_000],
    )
    assert cost == 150 + 200 + 21_000


@pytest.mark.parametrize(
    ("wtp", "highest", "weights"), [([2, 8], 8, [0.25, 1]), ([0, 0], 0, [1, 1]), (5, 5, 1)]
)
def test_age_weights(wtp, highest, weights):
    found = age_weights(wtp)
    assert (found[0], found[1].tolist()) == (highest, weights)
