import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from economics import death_risks, quality_adjusted_years, survivors, years_with_disability


def test_the_90_values_of_briggs(reference_data):
    life, norms, expected = (
        pd.read_csv(reference_data / f"cea/briggs_uk_{name}.csv")
        for name in ("life_table", "norms", "expected")
    )
    utility = norms["utility"].to_numpy()[np.searchsorted(norms["high"], life["age"])]
    found = []
    for row in expected.itertuples():
        men, women = (survivors(life[f"qx_{sex}"], smr=row.smr) for sex in ("male", "female"))
        alive, quality = (men**2 + women**2) / (men + women), utility * row.qcm
        found.append(
            [
                quality_adjusted_years(alive, quality=weight, discount_rate=rate)[row.age]
                for weight, rate in ((1, 0), (quality, 0), (quality, row.discount_rate))
            ]
        )
    assert np.size(found) == 90
    # The file has eight digits.
    assert np.array(found) == pytest.approx(expected[["le", "qale", "dqaly"]].to_numpy(), rel=5e-8)


def test_a_constant_risk_has_a_closed_form():
    alive = survivors(np.full(2000, 0.1), smr=2)
    years = quality_adjusted_years(alive, quality=0.8, discount_rate=0.05)
    assert years[:50] == pytest.approx(0.8 * (1 + 0.81) / 2 / (1 - 0.81 / 1.05))


@given(st.lists(st.floats(0, 0.5), min_size=1, max_size=100))
def test_death_risks_come_back_from_remaining_years(risks):
    years = quality_adjusted_years(survivors([*risks, 1]), discount_rate=0)
    assert death_risks(years) == pytest.approx([*risks, 1], abs=1e-9)


def test_the_three_figures_of_liu():
    states = {"weight": (0.006, 0.051, 0.219), "days": (5, 5, 183), "share": (0.9, 0.1, 0.2)}
    assert years_with_disability(**states) == pytest.approx(0.022104, abs=5e-7)
    assert years_with_disability(weight=0.133, days=9.6) == pytest.approx(0.003498, abs=5e-7)
    # This one alone is per year of 365.25 days.
    intensive = years_with_disability(weight=0.655, days=21.58) * 365 / 365.25
    assert intensive == pytest.approx(0.038699, abs=5e-7)
