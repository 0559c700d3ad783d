"""From an allocation file and its tables to a model and its batches."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from abm.meanfield.allocation import AllocationModel, Batch, TargetGroup, day_of_infections
from abm.meanfield.allocation.model import check_batches
from networks.ages import AgeBand, parse_band, seam_problem
from runs.base.errors import InputError, suggestion
from runs.base.settings import Changes, load_settings
from runs.base.table_file import TableFile
from runs.commands.model.allocation.settings import AllocationFile, Group, Population
from runs.tables import Column, read_matrix, read_table
from runs.tables.contacts import refuse_transposed
from runs.tables.demography import read_people
from runs.tables.table import some_rows

_AGE = Column("age", "age", aliases=("age_group", "ages", "age_band"))
_PARAMETERS = (
    Column("high_risk_share", minimum=0, maximum=1),
    Column("susceptibility", minimum=0),
    Column("efficacy_infection", minimum=0, maximum=1),
    Column("efficacy_death", minimum=0, maximum=1),
    Column("case_mortality", minimum=0, maximum=1),
    Column("case_hospitalization", aliases=("case_hospitalisation",), minimum=0, maximum=1),
)


@dataclass(frozen=True)
class Problem:
    """A checked allocation file. Its batch days are counted from day `origin` of the model."""

    settings: AllocationFile
    model: AllocationModel
    batches: list[Batch]
    ages: list[AgeBand]
    origin: float
    notes: list[str]


@contextlib.contextmanager
def refusing(place: str, fix: str = "") -> Iterator[None]:
    """Turn the model's objection to a value into a refusal of the input at `place`."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {str(error).rstrip('.')}. {fix}".rstrip()) from None


def load_problem(path: Path, changes: Changes = ()) -> Problem:
    """Read and check an allocation file, and calibrate its model."""
    settings = load_settings(AllocationFile, path, changes)
    notes: list[str] = []
    ages, people = _read_population(settings.population.ages, notes)
    parameters = _read_parameters(settings.population.parameters, ages, notes)
    for label, override in settings.override.items():
        position = _position(label, ages, f"{path}: override")
        for name, value in override.model_dump(exclude_none=True).items():
            parameters[name][position] = value
    contacts = _read_contacts(settings.population, ages, people, notes)
    groups = [
        _target(group, ages, f"{path}: group.{group.name}", notes) for group in settings.group
    ]
    with refusing(str(path), "Correct that in this file or its tables."):
        model = AllocationModel(
            population=people,
            contacts=contacts,
            groups=groups,
            days=settings.days,
            **(settings.disease.model_dump() | parameters),
        )
    with refusing(f"{path}: batches.from_infections", "Lower it, or raise disease.r0 or days."):
        origin = day_of_infections(model, infections=settings.batches.from_infections)
    schedule = zip(settings.batches.days, settings.batches.doses, strict=True)
    batches = [Batch(day=origin + day, doses=doses) for day, doses in schedule]
    with refusing(f"{path}: batches.days", "Raise days, or bring the batch forward."):
        check_batches(model, batches)
    return Problem(settings, model, batches, ages, origin, notes)


def _read_population(source: TableFile, notes: list[str]) -> tuple[list[AgeBand], np.ndarray]:
    table, _ = read_people(source)
    table = some_rows(table, np.argsort([band.low for band in table.frame["age"]], kind="stable"))
    ages, people = list(table.frame["age"]), table.frame["population"].to_numpy(float)
    for row, band in enumerate(ages):
        if row and (problem := seam_problem(ages[row - 1], band)):
            raise table.error(row, "age", problem)
        if not people[row]:
            raise table.error(row, "population", "nobody is this age. Join the band to another.")
    table.report(notes, f"{len(ages)} age bands, adding up to {people.sum():,.10g}")
    return ages, people


def _read_parameters(source: TableFile, ages: list[AgeBand], notes: list[str]) -> dict[str, Any]:
    table = read_table(source, [_AGE, *_PARAMETERS])
    rows = []
    for band in ages:
        holding = [row for row, wider in enumerate(table.frame["age"]) if wider.contains(band)]
        if not holding:
            message = f"no row holds all of ages {band}. Use the population's bands, or wider ones."
            raise table.error(None, "age", message)
        if len(holding) > 1:
            raise table.error(holding[1], "age", f"ages {band} already have a row. Keep one.")
        rows += holding
    notes += table.notes
    return {column.name: table.frame[column.name].to_numpy(float)[rows] for column in _PARAMETERS}


def _read_contacts(
    population: Population, ages: list[AgeBand], people: np.ndarray, notes: list[str]
) -> np.ndarray:
    matrix, place = read_matrix(population.contacts, notes=notes), str(population.contacts.path)
    values = matrix.values
    if len(values) != len(ages):
        raise InputError(
            f"{place}: there are {len(values)} rows for the population's {len(ages)} age bands. "
            "Give one row and one column for each band."
        )
    if matrix.labels:
        positions = [_position(label, ages, place) for label in matrix.labels]
        if len(set(positions)) < len(ages):
            raise InputError(f"{place}: two labels name the same ages. Give each band once.")
        order = np.argsort(positions)
        values = values[np.ix_(order, order)]
    shares = people / people.sum()
    if population.contact_units == "per_person":
        refuse_transposed(population.contacts, values, people)
    contacts = values / shares if population.contact_units == "per_person" else values
    notes.append(
        f"Read {population.contact_units}, the matrix gives the average person "
        f"{shares @ contacts @ shares:.3g} contacts a day."
    )
    return contacts


def _position(label: str, ages: list[AgeBand], place: str) -> int:
    with refusing(place):
        band = parse_band(label)
    if band not in ages:
        raise InputError(
            f"{place}: the population has no age band {label!r}. "
            + suggestion(label, map(str, ages))
        )
    return ages.index(band)


def _target(group: Group, ages: list[AgeBand], place: str, notes: list[str]) -> TargetGroup:
    span = parse_band(group.ages)
    given = {_position(age, ages, f"{place}.shares"): share for age, share in group.shares.items()}
    shares = np.zeros(len(ages))
    for position, band in enumerate(ages):
        years = min(span.high or math.inf, band.high or math.inf) - max(span.low, band.low)
        if position in given:
            if years <= 0:
                raise InputError(f"{place}.shares: {band} lies outside ages {span}. Remove it.")
            shares[position] = given[position]
        elif span.contains(band):
            shares[position] = 1
        elif years > 0:
            if band.high is None:
                raise InputError(
                    f"{place}.ages: {span} cuts the open band {band}. "
                    f'Say how much of it belongs, as in shares = {{ "{band}" = 0.5 }}.'
                )
            shares[position] = years / (band.high - band.low)
            notes.append(
                f"Group {group.name} takes {shares[position]:.0%} of ages {band}, "
                "as if they were evenly spread. Its `shares` can change that."
            )
    return TargetGroup(
        name=group.name,
        low_risk=shares * (group.risk != "high"),
        high_risk=shares * (group.risk != "low"),
    )
