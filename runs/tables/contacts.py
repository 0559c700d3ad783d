"""Contact matrices as they are published, brought to a study's age groups."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from networks.ages import AgeBand, AgeDistribution, bands_from_starts
from networks.contacts import imbalance, make_reciprocal, regroup_contacts
from runs.base.cautions import Caution
from runs.base.errors import InputError
from runs.base.table_file import TableFile, with_options
from runs.base.words import listed
from runs.tables.bands import Cover, cover_all_ages, regrouping
from runs.tables.cells import read_band
from runs.tables.matrix import Matrix, read_matrix
from runs.tables.table import add_note

_MOST_CONTACTS = 100
_MISTRY = {"school": 11.41, "work": 8.07, "community": 2.79}
_AT_HOME = re.compile(r"(?<!non.)(?<!no.)(?<![a-z])(home|household_setting|all_locations)(?![a-z])")
_PUBLISHED = {
    16: ("Prem's bands 0-4, ..., 75+", bands_from_starts(range(0, 80, 5))),
    85: ("Mistry's ages 0, ..., 84+", bands_from_starts(range(85))),
}


def read_contacts(
    settings: Sequence[tuple[TableFile, float]],
    groups: Sequence[AgeBand],
    ages: AgeDistribution,
    *,
    notes: list[str] | None = None,
) -> np.ndarray:
    """The weighted sum of the matrices of some settings, between `groups` and reciprocal.

    In the files and the result, a row holds one person's daily contacts with each group.
    """
    if not settings:
        raise InputError("contacts: no matrix is given. Name at least one file.")
    total = np.zeros((len(groups), len(groups)))
    for source, weight in settings:
        if not (math.isfinite(weight) and weight >= 0):
            raise InputError(f"{source.file}: its weight is {weight}. Give one of 0 or more.")
        matrix = read_matrix(source, notes=notes)
        cover = _bands_of(matrix, source, groups)
        values = matrix.values[np.ix_(cover.order, cover.order)]
        people = ages.totals(cover.bands)
        refuse_transposed(source, values, people)
        contacts = regroup_contacts(values, cover.bands, groups, ages)
        total += weight * contacts
        moved = imbalance(contacts, ages.totals(groups))
        add_note(
            notes,
            source.path.name,
            cover.remark,
            regrouping(cover.bands, groups),
            f"weight {weight:g}" if weight != 1 else "",
            f"{np.average(values.sum(axis=1), weights=people):.3g} contacts a person",
            f"made reciprocal, which moved {moved / 2:.1%} of the contacts",
        )
        if notes is not None:
            doubts = _doubts(source, values, weight, people)
            notes += [Caution(code, f"{source.path.name}: {text}") for code, text in doubts]
    return make_reciprocal(total, ages.totals(groups))


def refuse_transposed(
    source: TableFile, contacts: np.ndarray, people: np.ndarray, whose: str = "the"
) -> None:
    """Refuse contacts (a row for each group of `people`) that balance far better transposed.

    Published matrices that are the right way round, even for another country's people, are out of
    balance by less than twice as much as their transposes.
    """
    as_given, transposed = imbalance(contacts, people), imbalance(contacts.T, people)
    if source.transpose is None and as_given > max(0.1, 2 * transposed):
        raise InputError(
            f"{source.file}: {whose} matrix seems to have its rows and columns the other way "
            f"round: {as_given:.0%} of its contacts are not returned by the other group, but only "
            f"{transposed:.0%} once it is transposed. Transpose it with "
            f"{with_options(source, transpose=True)}, or keep it with transpose = false."
        )


def _doubts(
    source: TableFile, values: np.ndarray, weight: float, people: np.ndarray
) -> Iterator[tuple[str, str]]:
    """The code and text of each caution about a matrix."""
    sums, name = values.sum(axis=1), source.path.name.casefold()
    add_up_to_one = len(sums) > 2 and np.allclose(sums, 1, atol=0.005)
    if weight == 1 and (add_up_to_one or (len(sums) == 85 and sums.max() < 1.005)):
        own = next((w for setting, w in _MISTRY.items() if setting in name), _MISTRY["community"])
        weights = listed(f"{w} for {setting}" for setting, w in _MISTRY.items())
        yield (
            "unweighted-contacts",
            "no row adds up to more than 1 contact a day. Such are Mistry et al.'s F matrices, "
            f"which need their weight: {weights}, as in {with_options(source, weight=own)}.",
        )
    if (mean := weight * np.average(sums, weights=people)) > _MOST_CONTACTS:
        yield (
            "many-contacts",
            f"people have {mean:,.0f} contacts a day. Give the daily contacts of one person, and "
            "not a survey's totals.",
        )
    chosen = {value.casefold() for values in (source.where or {}).values() for value in values}
    if chosen & {"all", "home", "household"} or _AT_HOME.search(name):
        yield (
            "home-contacts",
            "this seems to include contacts at home, which the model's households add again. "
            "Give a list of the other settings: school, work and the rest.",
        )


def _bands_of(matrix: Matrix, source: TableFile, groups: Sequence[AgeBand]) -> Cover:
    if labels := matrix.labels:
        try:
            bands = [read_band(label) for label in labels]
        except ValueError as error:
            raise InputError(f"{source.file}: {error}") from None
        return cover_all_ages(
            bands, lambda i, text: InputError(f"{source.file}: label {i + 1} of the matrix: {text}")
        )
    size = len(matrix.values)
    fits = [("the study's age groups", tuple(groups))] if size == len(groups) else []
    fits += [_PUBLISHED[size]] if size in _PUBLISHED else []
    if len({bands for _, bands in fits}) != 1:
        cause = f"could be {' or '.join(name for name, _ in fits)}" if fits else "are unknown"
        raise InputError(
            f"{source.file}: the ages of this {size} × {size} matrix without labels {cause}. "
            "Add a first row of age bands, such as 0-4, 5-17, 18+."
        )
    return Cover(fits[0][1], np.arange(size), f"taken as {fits[0][0]}")
