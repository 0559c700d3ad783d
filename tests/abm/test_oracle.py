"""The engine against the plain day-by-day model."""

import dataclasses

import numpy as np
import pytest

from abm import (
    Booster,
    ContactMeasure,
    Disease,
    Dose,
    EvolvingDisease,
    Given,
    Group,
    Immunity,
    Policy,
    Priority,
    PriorVaccination,
    Replay,
    Stay,
    Transmission,
    Variant,
    simulate,
)
from tests.abm.builders import EVERYONE, OLD_FIRST, arriving, network_of, policy, steady
from tests.abm.oracle import simulate_plainly

DAYS, REPLICATES, ROUNDS = 60, 300, 1200
# With about 1,000 comparisons in a case, one this far out has a chance of 1 in 2,000 if they agree.
LIMIT = 5.0

# Severe enough for admissions and deaths to be compared in a small population.
SEVERE = Disease(admission_risk=(0.1, 0.15, 0.2, 0.3, 0.5), death_risk=(0.2, 0.2, 0.3, 0.4, 0.5))
QUICK = {"days_to_effect": 4}
STRONG = QUICK | {"efficacy_infection": (0.5, 0.8)}


def case(rate, *, disease=SEVERE, transmission=None, **vaccination):
    rates = Transmission(community_rate=rate, **(transmission or {}))
    return rates, disease, {"supply": steady(0.03)} | vaccination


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


DETAILED = {
    "exposed_days": Stay.gamma(1.5, 1.2),
    "presymptomatic_days": Stay((0.4, 0.1, 0.5)),
    "symptomatic_days": Stay.lognormal(4, 3),
    "days_to_admission": Stay((1,)),
    "hospital_days_to_death": Stay.gamma(6, 2),
    "symptomatic_share": (0.2, 0.3, 0.6, 0.8, 1.0),
    "susceptibility": (0.4, 0.5, 1.0, 1.2, 1.5),
    "infectiousness": (2.0, 0.5, 1.0, 1.0, 0.3),
    "dispersion": 0.3,
}
MEASURES = (
    ContactMeasure(factor=0.1, first_day=5, last_day=25, ages=(1, 2), with_ages=(2,)),
    ContactMeasure(factor=0.3, first_day=12, layer="both", ages=(3, 4)),
    ContactMeasure(factor=2.5, first_day=20, last_day=30, layer="household"),
)
CASES["stays from tables, ages, superspreading and measures"] = case(
    0.06,
    disease=dataclasses.replace(SEVERE, **DETAILED),
    transmission={"measures": MEASURES},
    policy=policy(dose=STRONG | {"efficacy_transmission": (0.3, 0.6)}),
)


def evolving(*variants, immunity=None, **more):
    return EvolvingDisease(**vars(SEVERE) | more, immunity=immunity, variants=variants)


def escaped(dose, variant, **efficacies):
    return dataclasses.replace(
        dose, by_variant=((variant, dataclasses.replace(dose, **efficacies)),)
    )


BRIEF = Immunity(full_days=12, infection=((10, 0.9), (45, 0.3)), severe=((0, 0.95), (60, 0.5)))
FADING = Dose(**STRONG, efficacy_admission=(0.2, 0.6), waning=((5, 1.0), (25, 0.2)))
OTHER = Dose(
    **QUICK,
    product=1,
    fraction=0.5,
    interval=14,
    efficacy_infection=(0.3, 0.6),
    efficacy_symptoms=(0.1, 0.2),
    efficacy_death=(0.4, 0.8),
    efficacy_transmission=(0.2, 0.5),
    waning=((30, 0.3),),
)
SHIELD = dataclasses.replace(FADING, action="all_or_nothing")

CASES["variants that compete, and reinfection straight after recovery"] = case(
    0.1,
    disease=evolving(
        Variant(),
        arriving(3, 50, 300, escape=0.7, severity=1.9),
        immunity=Immunity(infection=((0, 1.0), (30, 0.2)), severe=0.6),
    ),
)
SLOW_CASES = {
    "all the detail, with reinfection and variants": case(
        0.1,
        disease=evolving(Variant(), arriving(3, 50, 900, escape=0.7), immunity=BRIEF, **DETAILED),
        transmission={"measures": MEASURES},
    ),
    "no latent stage": case(0.03, disease=dataclasses.replace(SEVERE, exposed_days=Stay((1,)))),
    "three variants, two products and boosters": case(
        0.04,
        disease=evolving(
            Variant(escape=(0, 0.2, 0.1)),
            arriving(0, 20, 1500, transmissibility=1.3, severity=1.6, escape=0.4),
            arriving(15, 40, 700, transmissibility=1.8, severity=0.5, escape=(0.9, 0.5, 0)),
            immunity=dataclasses.replace(BRIEF, initial_variant=1, initial_days_ago=8),
            initial_immune=(0.2,),
        ),
        policy=Policy(
            dose=escaped(FADING, 2, efficacy_infection=(0.1, 0.4)),
            alternatives=(OTHER,),
            priority=OLD_FIRST,
            rollout="release",
            interval=7,
            boosters=(
                Booster(
                    dose=escaped(OTHER, 1, efficacy_infection=(0, 0.9)),
                    priority=dataclasses.replace(EVERYONE, uptake=(0.8,)),
                    after_days=15,
                    times=2,
                ),
            ),
        ),
        supply=(steady(0.01), steady(0.008)),
        prior=PriorVaccination(coverage=(0.2,), dose=FADING, days_ago=10),
    ),
    "variants without immunity, on the same days": case(
        0.5,
        transmission={"household_rate": 1.0},
        disease=evolving(
            Variant(), arriving(0, 1, 12_000, transmissibility=2.5), initial_immune=(0.1,)
        ),
    ),
    "full protection for less than an illness, and seasons": case(
        0.05,
        transmission={"seasonal_amplitude": 0.9, "seasonal_peak_day": 110},
        disease=evolving(Variant(severity=0.7), immunity=Immunity(full_days=7, infection=0.4)),
    ),
    "imports alone, into people with protection": case(
        0,
        transmission={"household_rate": 0, "multiplier": ((5, 0.1),)},
        disease=evolving(arriving(0, 59, 40_000), arriving(10, 30, 600_000), immunity=BRIEF),
        prior=PriorVaccination(coverage=(0.5,), dose=escaped(Dose(), 1, efficacy_infection=(0, 0))),
    ),
    "all-or-nothing boosters only, under a cap": case(
        0.05,
        disease=evolving(Variant(), immunity=BRIEF),
        policy=Policy.boosters_only(
            Booster(dose=SHIELD, priority=OLD_FIRST, after_days=20, first_day=5, times=3)
        ),
        supply=steady(0.03, injections_per_day=0.04),
        prior=PriorVaccination(coverage=(0.8,), dose=SHIELD, days_ago=18),
    ),
    "a replay": case(
        0.04,
        disease=evolving(Variant(), immunity=BRIEF),
        policy=Replay(
            given=(
                Given(kind="first", dose=FADING, per_person=np.full(20, 0.0213)),
                Given(kind="first", dose=OTHER, per_person=np.full(9, 0.02), age_groups=(1, 4)),
                Given(kind="second", dose=FADING, per_person=np.full(40, 0.01)),
                Given(kind="second", dose=OTHER, per_person=np.full(40, 0.003)),
                Given(kind="booster", dose=OTHER, per_person=np.full(60, 0.007)),
            ),
            priority=EVERYONE,
            booster_after_days=15,
        ),
    ),
}


def gap(ours, theirs):
    """The difference of means, in standard errors. Rare counts get a Poisson floor."""
    variance = ours.var(axis=0) / len(ours) + theirs.var(axis=0) / len(theirs)
    return np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / np.sqrt(variance + 0.02 / len(theirs))


def compare(transmission, disease, vaccination, *, engine_disease=None, copies=1):
    network = network_of(200 // copies).with_high_risk(disease.high_risk_share).with_copies(copies)
    options = {"days": DAYS, **vaccination}
    evolves = isinstance(disease, EvolvingDisease)
    rng = np.random.default_rng(1)
    plain = simulate_plainly(
        network, transmission, disease, replicates=REPLICATES, rng=rng, **options
    )
    options["protection"] = evolves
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
        return (values - values.mean(axis=0)) ** 2

    gaps = {
        "infections": gap(totals("infections"), plain.infections),
        "spread": gap(squares(totals("infections")), squares(plain.infections)),
        "peak": gap(peak_day(daily), peak_day(plain.daily)),
        "admissions": gap(totals("hospitalizations"), plain.admissions),
        "deaths": gap(totals("deaths"), plain.deaths),
        "expected admissions": gap(totals("expected_hospitalizations"), plain.admissions),
        "expected deaths": gap(totals("expected_deaths"), plain.deaths),
        "compartments": gap(daily, plain.daily).max(),
        "expected symptomatic": gap(totals("expected_symptomatic"), plain.symptomatic),
        "reinfections": gap(totals("reinfections"), plain.reinfections),
        "daily events": gap(np.array([run.daily[:, 13:] for run in runs]), plain.events).max(),
    }
    if evolves:
        waves = np.array([run.new_infections_by_variant for run in runs])
        protected = np.array([run.protection[::10] for run in runs]) * network.people
        sizes = waves.sum(axis=1), plain.by_variant.sum(axis=1)
        gaps |= {
            "waves": gap(waves, plain.by_variant).max(),
            "their sizes": gap(*sizes).max(),
            "their spread": gap(*map(squares, sizes)).max(),
            "their peaks": gap(waves.argmax(axis=1), plain.by_variant.argmax(axis=1)).max(),
            "protection": gap(protected, plain.protection * network.people).max(),
        }
    return gaps


@pytest.mark.parametrize(
    "name", [*CASES, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_CASES)]
)
def test_the_engine_has_the_law_of_the_daily_formula(name):
    gaps = compare(*(CASES | SLOW_CASES)[name])
    assert max(gaps.values()) < LIMIT, gaps


@pytest.mark.parametrize(
    "name",
    [
        "multipliers and ages",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("boosters", "beforehand")),
    ],
)
def test_a_lift_has_the_law_of_the_network_that_it_spells_out(name):
    # The doses of a copy are whole people, so these supplies and shares are too.
    supply = {"supply": steady(14 / network_of(100).people)}
    before = PriorVaccination(coverage=(0.25, 0.5, 0, 0, 0.5), dose=FADING, days_ago=10)
    booster = Booster(dose=FADING, priority=EVERYONE, after_days=15)
    transmission, disease, vaccination = {
        "multipliers and ages": CASES["stays from tables, ages, superspreading and measures"],
        "boosters": case(
            0.05,
            disease=evolving(Variant(), arriving(3, 50, 900, escape=0.7), immunity=BRIEF),
            policy=policy(dose=STRONG, interval=7, boosters=(booster,)),
        ),
        "beforehand": case(
            0.05, disease=dataclasses.replace(SEVERE, initial_immune=(0.5, 0.5, 0, 0, 0.25)),
            prior=before,
        ),
    }[name]  # fmt: skip
    gaps = compare(transmission, disease, vaccination | supply, copies=2)
    assert max(gaps.values()) < LIMIT, gaps


def test_the_comparison_notices_a_latent_period_a_tenth_too_long():
    slower = dataclasses.replace(SEVERE, exposed_days=3.3)
    assert compare(*case(0.04), engine_disease=slower)["compartments"] > LIMIT


@pytest.mark.slow
def test_the_comparison_notices_an_escape_a_seventh_too_small():
    transmission, disease, vaccination = CASES[
        "variants that compete, and reinfection straight after recovery"
    ]
    weaker = dataclasses.replace(disease.variants[1], escape=0.6)
    wrong = dataclasses.replace(disease, variants=(Variant(), weaker))
    assert max(compare(transmission, disease, vaccination, engine_disease=wrong).values()) > LIMIT
