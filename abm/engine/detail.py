"""Setting up a run's `Detail` and `Notes`, and reading the hospital's part of them afterwards."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES
from abm.disease import STAYS, Disease, by_age
from abm.engine.state import CASE, CONTACT, WHOLE, Detail, Notes
from abm.stays import Stay, longer_than
from abm.transmission import ContactMeasure
from networks.unequal import slice_means


class Law(NamedTuple):
    """A `Detail`, and what follows from it."""

    detail: Detail
    is_usual: bool
    """Whether a run can do without it."""
    highest: tuple[float, float]
    """The factor on each layer's rate that `mixing` is relative to."""
    lead: int
    """The fewest days from a case's first day in E to that of a case which it causes."""


def _rows(curves: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    """Curves of any lengths, each of which then stays at 0."""
    width = max(map(len, curves)) + 1
    return np.array([np.pad(each, (0, width - len(each))) for each in curves])


@functools.lru_cache(maxsize=64)
def law_of(
    disease: Disease,
    ages: int,
    measures: tuple[ContactMeasure, ...],
    days: int,
    ceiling: float | None = None,
) -> Law:
    """`measures` are those that cover some ages only, and `ceiling` is a `measure_ceiling`."""
    stays = [getattr(disease, name) for name in STAYS]
    tabled = np.array([isinstance(each, Stay) for each in stays])
    curves = [longer_than(each) if isinstance(each, Stay) else np.zeros(0) for each in stays]
    longer = _rows(curves).astype(np.float32)
    tops = np.minimum(np.arange(1, 258) / 256, 1)
    mixing, phases = _mixing(by_age(disease.susceptibility, ages, "susceptibility"), measures, days)
    highest = mixing.max(axis=(0, 2, 3), keepdims=True)
    if ceiling:
        # A product of factors may pass the ceiling that was meant for it in its last bit.
        least = ceiling * max(disease.susceptibility)
        highest = np.where(highest > least * (1 + 1e-9), highest, least)
    mixing = np.divide(mixing, highest, out=np.ones_like(mixing), where=highest > 0)
    contagion = np.repeat(by_age(disease.infectiousness, ages, "infectiousness"), 2)
    spreaders = slice_means(disease.dispersion) if disease.dispersion else np.ones(1)
    detail = Detail(
        tabled=tabled,
        longer=longer,
        shortest=(longer[:, None, :] >= tops[:, None]).sum(axis=2).astype(np.uint16),
        contagion=contagion.astype(np.float32),
        spreaders=spreaders.astype(np.float32),
        mixing=mixing.astype(np.float32),
        phases=phases[: days * bool(mixing.min() < 1)],
    )
    unusual = (tabled.any(), len(detail.phases), disease.dispersion, disease.hospital)
    lead = 1 if tabled[0] and longer[0, 0] < 1 else 2
    household, community = highest.ravel().tolist()
    return Law(
        detail, bool((contagion == 1).all()) and not any(unusual), (household, community), lead
    )


def _mixing(
    susceptibility: NDArray[np.float64], measures: tuple[ContactMeasure, ...], days: int
) -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """Factors by phase, layer and the ages of case and target, and each day's phase."""
    ages = len(susceptibility)
    factors = np.array([np.ones((2, days)), *(each.factors(days) for each in measures)])
    kinds, phases = np.unique(factors, axis=2, return_inverse=True)
    mixing = np.tile(susceptibility, (kinds.shape[2], 2, ages, 1))
    for measure, factor in zip(measures, kinds[1:], strict=True):
        mixing *= np.where(measure.covers(ages), factor.T[:, :, None, None], 1)
    return mixing, phases.ravel().astype(np.uint16)


@functools.lru_cache(maxsize=64)
def _staying(disease: Disease) -> NDArray[np.float64]:
    stays = (disease.hospital_days_to_recovery, disease.hospital_days_to_death)
    return _rows([longer_than(each) for each in stays])


def new_notes(
    disease: Disease, people: int, strata: int, days: int, threads: int, room: int, tracing: bool
) -> list[Notes]:
    """Each thread's, with `room` for that many cases. Only what is used takes up memory."""
    hospital = disease.hospital
    shared: dict[str, Any] = {
        "beds": hospital.beds(people, days + 1) if hospital else np.zeros(0),
        "death_factor": float(hospital.death_factor) if hospital else 1.0,
        "staying": _staying(disease),
        "demand": np.zeros((threads, (days + 2) * bool(hospital), strata, 3), np.int64),
        "occupied": np.zeros(days + 1),
        "refused": np.zeros(days + 2),
    }
    return [
        Notes(
            **shared,
            thread=thread,
            tracing=tracing,
            cases=np.empty(room, CASE),
            contacts=np.empty(4 * room * tracing, CONTACT),
            accounts=np.zeros(4, np.int64),
            arriving=np.zeros(days + 2, np.uint32),
            turned_away=np.zeros(days + 2, np.int64),
        )
        for thread in range(threads)
    ]


def expected_refusals(notes: Notes) -> NDArray[np.float64]:
    """By age group: those expected to get no bed, their usual deaths, and their further deaths."""
    refused = (notes.demand.sum(axis=0) * notes.refused[:, None, None]).sum(axis=0) / WHOLE
    return refused[::2] + refused[1::2]


def death_factors(notes: Notes) -> NDArray[np.float64]:
    """By first day in H and age group: deaths without a bed, over deaths with one.

    It is below the hospital's `death_factor` where that would take some people's risk above 1.
    """
    demand = notes.demand.sum(axis=0)[:-1]
    _, usual, more = np.moveaxis(demand[:, ::2] + demand[:, 1::2], 2, 0)
    stated = np.full(usual.shape, notes.death_factor)
    return np.divide(usual + more, usual, out=stated, where=usual > 0)


def turn_away(by_age: NDArray[np.float64], notes: Notes) -> None:
    """Take those who got no bed out of the expected admissions, and add their further deaths."""
    if len(notes.beds):
        refused = expected_refusals(notes)
        admissions = by_age[:, MEASURES.index("expected_hospitalizations")]
        admissions[:] = np.maximum(admissions - refused[:, 0], 0)
        by_age[:, MEASURES.index("expected_deaths")] += refused[:, 2]
