"""From a disease and its rates to the tables that the kernel reads."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease, EvolvingDisease, by_age, variants_of
from abm.engine.state import FOREVER, WHOLE
from abm.immunity import Immunity, by_day, cross_protection, daily_tries
from abm.transmission import Transmission
from networks.kernels.compiled import inlined

_FOR_LIFE = Immunity(infection=1.0, full_days=FOREVER, initial_days_ago=1)


@functools.lru_cache(maxsize=64)
def severity_table(disease: Disease, age_groups: int) -> NDArray[np.float64]:
    """By variant, the chances of symptoms, then of admission, then of death, by stratum."""
    admission, death = disease.severity(age_groups)
    symptoms = np.repeat(by_age(disease.symptomatic_share, age_groups, "symptomatic_share"), 2)
    return np.array([[symptoms, admission * each.severity, death] for each in variants_of(disease)])


@functools.lru_cache(maxsize=256)
def rate_table(
    transmission: Transmission, days: int
) -> tuple[list[float], NDArray[np.float64], bool]:
    """Each layer's highest rate, its daily rates over that, and whether those ever fall below 1."""
    rates = transmission.daily_rates(days)
    highest = rates.max(axis=1, keepdims=True)
    pace = np.divide(rates, highest, out=np.ones_like(rates), where=highest > 0)
    return highest.ravel().tolist(), pace, bool(pace.min() < 1)


class VariantTables(NamedTuple):
    """The parts of a `History` and a `Ledger` that are the same in every run."""

    immunity: Immunity
    transmissibility: NDArray[np.float64]
    natural: NDArray[np.uint32]
    milder: NDArray[np.float64]
    imports: NDArray[np.int64]


@inlined
def mark(natural: Any, variant: int, day: int) -> int:
    """The number for an infection whose first day in E is this one.

    A row of `natural` has a block for the never infected, and then one for each variant, by days
    since the infection. So the mark plus a later day of exposure is a place in that row.
    """
    return (variant + 1) * (natural.shape[1] // (len(natural) + 1)) - day


@functools.lru_cache(maxsize=16)
def variant_tables(disease: Disease, people: int, days: int) -> VariantTables:
    own = disease.immunity if isinstance(disease, EvolvingDisease) else None
    immunity, variants = own or _FOR_LIFE, variants_of(disease)
    longest = days + immunity.initial_days_ago + 1
    natural = cross_protection(variants)[:, :, None] * by_day(immunity.infection, longest)
    natural[:, :, : immunity.full_days] = 1
    left, severe_left = 1 - natural, 1 - by_day(immunity.severe, longest)
    milder = np.divide(severe_left, left, out=np.ones_like(left), where=severe_left < left)

    def in_rows(blocks: NDArray[np.float64], never_infected: float) -> NDArray[np.float64]:
        rows = blocks.reshape(len(variants), -1)
        return np.pad(rows, ((0, 0), (longest, 0)), constant_values=never_infected)

    return VariantTables(
        immunity,
        np.array([each.transmissibility for each in variants], np.float64),
        np.rint(in_rows(natural, 0) * WHOLE).astype(np.uint32),
        in_rows(milder, 1),
        np.column_stack([daily_tries(each, people, days) for each in variants]),
    )
