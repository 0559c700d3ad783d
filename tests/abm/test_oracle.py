"""The engine against the plain day-by-day model."""

import dataclasses

import numpy as np
import pytest

from abm import (
    Disease,
    Dose,
    Group,
    Priority,
    PriorVaccination,
    Transmission,
    simulate,
)
from tests.abm.builders import EVERYONE, network_of, policy, steady
from tests.abm.oracle import simulate_plainly

DAYS, REPLICATES, ROUNDS = 60, 300, 1200
# With about 600 comparisons in a case, one this far out has a chance of 1 in 3,000 if they agree.
LIMIT = 5.0

# Severe enough for admissions and deaths to be compared in a small population.
SEVERE = Disease(admission_risk=(0.1, 0.15, 0.2, 0.3, 0.5), death_risk=(0.2, 0.2, 0.3, 0.4, 0.5))
QUICK = {"days_to_effect": 4}
STRONG = QUICK | {"efficacy_infection": (0.5, 0.8)}


def case(rate, *, disease=SEVERE, transmission=None, **vaccination):
    rates = Transmission(community_rate=rate, **(transmission or {}))
    return rates, disease, vaccination | {"supply": steady(0.03)}


CASES = {
    "low rate": case(0.007),
    "very high rates": case(1.5, transmission={"household_rate": 3.0}),
    "low rate, vaccine": case(0.012, policy=policy(dose=STRONG | {"fraction": 0.5}, interval=10)),
    "very high rates, vaccine": case(
        0.6,
        transmission={"household_rate": 1.0},
        policy=policy(dose={"days_to_effect": 1, "fraction": 0.2}, interval=2),
    ),
    "all or nothing, waning": case(
        0.04,
        policy=policy(
            dose=STRONG | {"action": "all_or_nothing", "waning": ((8, 1.0), (25, 0.2))},
            priority=EVERYONE,
            interval=7,
        ),
    ),
    "severe disease and transmission, own waning": case(
        0.03,
        policy=policy(
            dose=QUICK
            | {
                "fraction": 0.25,
                "efficacy_infection": (0.2, 0.3),
                "efficacy_symptoms": (0.1, 0.4),
                "efficacy_admission": (0.3, 0.7),
                "efficacy_death": (0.8, 0.4),
                "efficacy_transmission": (0.3, 0.6),
                "waning": ((30, 0.3),),
                "severe_waning": ((10, 1.0), (40, 0.7)),
            },
            priority=EVERYONE,
            interval=9,
            no_show=0.3,
        ),
    ),
    "immunity and vaccination beforehand": case(
        0.05,
        disease=dataclasses.replace(SEVERE, initial_immune=(0.1, 0.2, 0.3, 0.1, 0.0)),
        policy=policy(dose=STRONG, rollout="single"),
        prior=PriorVaccination(
            coverage=(0, 0.3, 0.4, 0.5, 0.9),
            dose=Dose(action="all_or_nothing", waning=((20, 1.0), (80, 0.4))),
            days_ago=10,
        ),
    ),
    "multipliers, risk groups and uptake": case(
        0.02,
        disease=dataclasses.replace(
            SEVERE, high_risk_share=(0.3,), high_risk_admission=2.0, high_risk_death=3.0
        ),
        transmission={"multiplier": ((10, 0.3), (25, 2.0)), "community_multiplier": ((35, 0.2),)},
        policy=policy(
            dose=STRONG,
            priority=Priority(
                tiers=((Group((2, 3, 4), "high"),), (Group((1, 2)),)), uptake=(1, 0.5, 0.7, 1, 1)
            ),
        ),
    ),
    "stays of one day": case(
        0.08,
        disease=dataclasses.replace(
            SEVERE, exposed_days=1, presymptomatic_days=1, symptomatic_infectiousness=0
        ),
    ),
}


def gap(ours, theirs):
    """The difference of means, in standard errors. Rare counts get a Poisson floor."""
    variance = ours.var(axis=0) / len(ours) + theirs.var(axis=0) / len(theirs)
    return np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / np.sqrt(variance + 0.02 / len(theirs))


def compare(transmission, disease, vaccination, *, engine_disease=None):
    network = network_of(200).with_high_risk(disease.high_risk_share)
    options = {"days": DAYS, **vaccination}
    rng = np.random.default_rng(1)
    plain = simulate_plainly(
        network, transmission, disease, replicates=REPLICATES, rng=rng, **options
    )
    runs = [
        simulate(network, transmission, disease=engine_disease or disease, round=i, **options)
        for i in range(ROUNDS)
    ]
    daily = np.array([run.daily[:, :10] for run in runs])

    def totals(measure):
        return np.array([run.total(measure) for run in runs])

    def peak_day(days):
        return days[:, :, 4:7].sum(axis=2).argmax(axis=1)

    def squares(values):
        return (values - values.mean()) ** 2

    return {
        "infections": gap(totals("infections"), plain.infections),
        "spread": gap(squares(totals("infections")), squares(plain.infections)),
        "peak": gap(peak_day(daily), peak_day(plain.daily)),
        "admissions": gap(totals("hospitalizations"), plain.admissions),
        "deaths": gap(totals("deaths"), plain.deaths),
        "expected admissions": gap(totals("expected_hospitalizations"), plain.admissions),
        "expected deaths": gap(totals("expected_deaths"), plain.deaths),
        "compartments": gap(daily, plain.daily).max(),
    }


@pytest.mark.parametrize("name", CASES)
def test_the_engine_has_the_law_of_the_daily_formula(name):
    gaps = compare(*CASES[name])
    assert max(gaps.values()) < LIMIT, gaps


def test_the_comparison_notices_a_latent_period_a_tenth_too_long():
    slower = dataclasses.replace(SEVERE, exposed_days=3.3)
    assert compare(*case(0.04), engine_disease=slower)["compartments"] > LIMIT
