"""Random campaigns with two products, boosters and replays."""

import numpy as np
from hypothesis import strategies as st

from abm import Booster, Dose, Given, Group, Policy, Priority, PriorVaccination, Replay, Supply
from tests.abm.builders import EVERYONE, OLD_FIRST

DAYS = 60
AT_RISK = ((Group((2, 3, 4), "high"),), (Group((1, 2)),))

priors = st.none() | st.builds(
    PriorVaccination,
    coverage=st.just((0.3,)),
    dose=st.just(Dose(efficacy_infection=(0.2, 0.3))),
    doses=st.integers(1, 2),
    days_ago=st.integers(1, 30),
)


def doses(product):
    return st.builds(
        Dose,
        product=st.just(product),
        fraction=st.sampled_from([1, 0.5, 1 / 3]),
        drawn=st.sampled_from([None, None, 0.75, 1.25]),
        interval=st.none() | st.integers(1, 20),
        days_to_effect=st.just(3),
        waning=st.sampled_from([(), ((20, 0.2),)]),
    )


def priorities(chance):
    uptake = (0.7,) if chance else (1, 0, 1, 1, 1)
    return st.sampled_from([OLD_FIRST, EVERYONE, Priority(tiers=AT_RISK, uptake=uptake)])


@st.composite
def amounts(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    return rng.choice([0, 0.001, 0.007, 0.03], DAYS) * draw(st.sampled_from([1, 0.2, 3]))


@st.composite
def supplies(draw):
    cap = draw(st.sampled_from([None, 0.02, 0.06]))
    wastage = draw(st.sampled_from([0, 0.15]))
    return (
        Supply(courses=draw(amounts()), injections_per_day=cap),
        Supply(courses=draw(amounts()), wastage=wastage),
    )


@st.composite
def who_gets_which(draw):
    product = draw(st.integers(0, 1))
    one, other = draw(doses(product)), draw(doses(1 - product))
    by_age = [(), ((4, other),), ((2, other), (2, draw(doses(product))), (3, one))]
    return {
        "dose": one,
        "alternatives": draw(st.sampled_from([(), (other,)])),
        "dose_by_age": draw(st.sampled_from(by_age)),
    }


@st.composite
def boosters(draw, chance):
    return Booster(
        **draw(who_gets_which()),
        priority=draw(priorities(chance)),
        after_days=draw(st.integers(1, 25)),
        first_day=draw(st.sampled_from([0, 20])),
        times=draw(st.integers(1, 2)),
        before_first_doses=draw(st.booleans()),
    )


@st.composite
def policies(draw, chance=True):
    """Without `chance`, the order of the queue is the only luck."""
    return Policy(
        **draw(who_gets_which()),
        priority=draw(priorities(chance)),
        rollout=draw(st.sampled_from(["hold_back", "release", "single"])),
        interval=draw(st.integers(1, 25)),
        no_show=draw(st.sampled_from([0, 0.3] if chance else [0, 0, 1])),
        first_day=draw(st.sampled_from([0, 0, 15])),
        boosters=tuple(draw(st.lists(boosters(chance), max_size=2))),
    )


@st.composite
def replays(draw):
    ages = st.sampled_from([None, (4,), (1, 2)])
    products = draw(doses(0)), draw(doses(1))
    given = (
        Given(kind=kind, dose=dose, per_person=draw(amounts()), age_groups=draw(ages))
        for kind in ("first", "second", "booster")[: draw(st.sampled_from([3, 3, 2]))]
        for dose in products
    )
    return Replay(
        given=tuple(given),
        priority=draw(priorities(False)),
        interval=draw(st.integers(1, 20)),
        booster_priority=draw(st.none() | priorities(False)),
        booster_after_days=draw(st.integers(1, 20)),
        booster_times=draw(st.integers(1, 3)),
    )
