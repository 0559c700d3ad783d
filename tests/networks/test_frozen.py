"""Every public class takes lists, arrays and pandas objects where it declares a sequence."""

import dataclasses
import importlib
import re

import numpy as np
import pandas as pd
import pytest

import abm
from abm.meanfield import allocation, control, final_size, rollout
from abm.vaccination.titres import KHOURY
from tests.abm.builders import OLD_FIRST, arriving, india, network_of, policy, steady
from tests.abm.meanfield.control.cases import US_GROUPS
from tests.promises.surface import NAMES, PACKAGES

CURVE = ((0, 1.0), (40, 0.5))
DOSE = abm.Dose(waning=CURVE, severe_waning=CURVE, by_variant=((1, abm.Dose()),))
FIRSTS = abm.Given(kind="first", dose=DOSE, per_person=np.full(9, 0.01), age_groups=(3, 4))
CLOSURE = abm.ContactMeasure(factor=0.5, first_day=5, ages=(0, 1), with_ages=(1, 2))
BOOSTER = abm.Booster(dose=DOSE, priority=OLD_FIRST, after_days=30, dose_by_age=((4, DOSE),))
PHASES = (control.Phase(until=9.0, full=0.001),)
EXAMPLES = [
    *(BOOSTER, CLOSURE, DOSE, FIRSTS, KHOURY, US_GROUPS, india(), network_of(10)),
    abm.Disease(initial_cases=(3, 5), symptomatic_share=(0.2, 0.4, 0.6, 0.7, 0.8)),
    abm.EvolvingDisease(
        immunity=abm.Immunity(infection=0.8), variants=(abm.Variant(), arriving(1, 5, 9.0))
    ),
    abm.Group((2, 3)),
    abm.Hospital(beds_per_thousand=1, multiplier=CURVE),
    abm.Immunity(infection=CURVE, severe=CURVE),
    abm.PriorVaccination(coverage=(0, 0, 0.1, 0.2, 0.3), dose=DOSE),
    abm.Priority(tiers=OLD_FIRST.tiers, shares=((0, (0.7, 0.3)),), uptake=(0.8,)),
    abm.Replay(given=(FIRSTS,), priority=OLD_FIRST),
    abm.Stay((0.0, 0.25, 0.75)),
    abm.Transmission(community_rate=0.02, multiplier=CURVE, measures=(CLOSURE,)),
    arriving(1, 5, 9.0, escape=(0.5, 0.25)),
    policy(boosters=(BOOSTER,), dose_by_age=((4, DOSE),)),
    allocation.AllocationModel(
        population=1e6 * np.ones(1),
        contacts=np.ones((1, 1)),
        groups=(allocation.TargetGroup(name="all", low_risk=1),),
        r0=2,
        latent_days=2,
        infectious_days=4,
        case_mortality=0.01,
        case_hospitalization=0.02,
        efficacy_infection=0.5,
    ),
    control.Policy(phases=PHASES),
    final_size.Campaign(population=99, vaccinated=9, unvaccinated=((0, 5, 10), (5, 80, 70))),
    rollout.Epidemic(population=(90, 10), initial={"exposed": (1, 0)}, hospital_capacity=1),
    rollout.Supply(daily=(1.0, 2.0), disruptions=(rollout.Disruption(start=1, end=2),)),
    rollout.Vaccine(susceptibility=(0.5, 0.2), death=(0.9, 0.8)),
]


def sequences_of(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [
        each.name for each in fields if re.search(r"\b(tuple|Sequence)\[(?!typing)", str(each.type))
    ]


def public_classes():
    names = {package: importlib.import_module(package).__all__ for package in PACKAGES}
    names |= {module: text.split() for module, text in NAMES.items()}
    for module in (each for each in names if each.startswith(("abm", "networks", "economics"))):
        for name in names[module]:
            value = getattr(importlib.import_module(module), name)
            yield value if isinstance(value, type) else type(value)


def as_lists(value):
    return [as_lists(each) for each in value] if isinstance(value, tuple) else value


def as_array(value):
    try:
        return np.array(value)
    except ValueError:  # Rows of different lengths.
        return np.array(value, dtype=object)


def as_pandas(value):
    array = as_array(value)
    return (pd.Series if array.ndim == 1 else pd.DataFrame)(array, index=range(7, 7 + len(array)))


def test_every_public_class_with_a_sequence_has_an_example():
    wanted = {kind for kind in public_classes() if sequences_of(kind)}
    assert wanted - {control.Outcome} == set(map(type, EXAMPLES))  # An outcome is a result.


@pytest.mark.parametrize("form", [as_lists, as_array, as_pandas])
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: type(example).__name__)
def test_any_form_of_a_sequence_is_stored_as_tuples(example, form):
    def changed(value):
        if isinstance(value, dict):
            return {key: form(each) for key, each in value.items()}
        return form(value) if isinstance(value, tuple) else value

    values = {name: getattr(example, name) for name in sequences_of(example)}
    made = dataclasses.replace(example, **{name: changed(each) for name, each in values.items()})
    assert {name: getattr(made, name) for name in values} == values


def test_lists_arrays_and_numpy_numbers_give_the_same_epidemic():
    def daily(risks, curve, days, groups):
        run = abm.simulate(
            network_of(300),
            abm.Transmission(community_rate=0.02, multiplier=curve),
            disease=abm.Disease(admission_risk=risks, exposed_days=days),
            policy=policy(
                priority=abm.Priority(tiers=[[abm.Group(groups)]]), dose={"waning": curve}
            ),
            supply=steady(0.01),
        )
        return run.daily

    risks = (0, 0, 0.02, 0.09, 0.15)
    expected = daily(risks, CURVE, 4, (3, 4))
    assert np.array_equal(daily(list(risks), as_lists(CURVE), np.int64(4), range(3, 5)), expected)
    assert np.array_equal(daily(*map(np.array, (risks, CURVE, 4.0, (3.0, 4.0)))), expected)
