import numpy as np
import pytest

from abm.vaccination.vials import Vial, antigen_per_dose


def open_vials(vial, fraction, sessions):
    """The labelled doses opened for each person served, one syringe at a time."""
    opened = served = 0
    for people in np.random.default_rng(1).poisson(vial.attendance, sessions):
        left = 0.0
        for _ in range(people):
            if left < fraction + vial.dead_space - 1e-9:
                opened, left = opened + 1, vial.doses * (1 + vial.overfill)
            left -= fraction + vial.dead_space
        served += people
    return opened * vial.doses / served


@pytest.mark.parametrize("fraction", [1, 0.25, 0.1])
@pytest.mark.parametrize(
    "vial",
    [
        Vial(doses=10, attendance=4),
        Vial(doses=5, dead_space=0.07, attendance=30),
        Vial(doses=20, dead_space=0.14, overfill=0.15, attendance=25),
    ],
)
def test_the_closed_form_is_what_a_clinic_opens(vial, fraction):
    simulated = open_vials(vial, fraction, 10_000)
    assert antigen_per_dose(vial, fraction) == pytest.approx(simulated, rel=0.015)


def test_known_cases():
    assert antigen_per_dose(Vial(doses=10), 0.1) == 0.1
    assert antigen_per_dose(Vial(doses=10), 0.3) == 10 / 33
    assert antigen_per_dose(Vial(doses=10, dead_space=0.1), 1) == 10 / 9
    assert antigen_per_dose(Vial(doses=10, dead_space=0.1, overfill=0.1), 1) == 1
    assert antigen_per_dose(Vial(doses=1, attendance=7), 1) == 1
    one_a_session = antigen_per_dose(Vial(doses=10, attendance=2), 0.01)
    assert one_a_session == pytest.approx(10 * -np.expm1(-2) / 2)
