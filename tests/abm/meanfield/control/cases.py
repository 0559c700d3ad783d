"""The paper's two case studies, and random problems."""

import math

from hypothesis import strategies as st

from abm.meanfield.control import AgeGroups, Problem, Seir

US = Problem(
    r0=1.28,
    infectious_days=5,
    susceptible=0.99993,
    infectious=0.00007,
    fraction=1 / 2,
    efficacy_full=0.434,
    efficacy_fractional=0.35,
    stockpile=0.22,
    administration_rate=0.008,
    supply_rate=0.005,
)
NIGERIA = Problem(
    r0=2.69,
    infectious_days=10,
    susceptible=0.9926,
    infectious=0.00004,
    fraction=1 / 3,
    efficacy_full=0.95,
    efficacy_fractional=0.817,
    stockpile=0.312,
    administration_rate=0.00115,
    supply_rate=0.000434,
)
NIGERIA_SEIRDH = Seir(
    latent_days=5,
    infectious_days=5,
    admission_risk=0.08,
    death_risk=0.002405,
    hospital_death_risk=0.0315,
    hospital_days=17.3,
)
CONTACTS = [[5.18, 2.28], [2.28, 3.02]]
US_GROUPS = AgeGroups(first_share=0.52, contacts=CONTACTS, transmissibility=0.0801)
NIGERIA_GROUPS = AgeGroups(first_share=0.78, contacts=CONTACTS, transmissibility=0.0625)


def magnitudes(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@st.composite
def problems(draw):
    """Problems in which a fractional dose is weaker, but buys more immunity per unit of stock."""
    fraction, efficacy = draw(st.floats(0.1, 0.7)), draw(st.floats(0.3, 1))
    capacity = draw(magnitudes(0.001, 0.03))
    return Problem(
        r0=draw(st.floats(1.3, 5)),
        infectious_days=draw(st.floats(2, 14)),
        susceptible=draw(st.floats(0.85, 0.99)),
        infectious=draw(magnitudes(1e-6, 0.009)),
        fraction=fraction,
        efficacy_full=efficacy,
        efficacy_fractional=efficacy * (fraction + (1 - fraction) * draw(st.floats(0.05, 0.95))),
        stockpile=draw(magnitudes(0.02, 1)),
        administration_rate=capacity,
        supply_rate=capacity * draw(st.floats(0.1, 1.5)),
    )
