"""Age bands, populations by age, and moving values from one set of bands to another."""

import html
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

OLDEST = 100
"""The last single year of age. It stands for everyone of that age or more."""

_HIGHEST_LABEL = 150
_LONGEST_LABEL = 200

# A Gompertz law, used only to share an open band among its years.
_DEATH_RATE_AT_65 = 0.02
_DOUBLING_YEARS = 8.0

# Each spelling, and the (low, high) that its numbers stand for.
_SPELLINGS: list[tuple[str, Callable[..., tuple[int, int | None]]]] = [
    (r"(\d+)(?:[.,]0+)?", lambda a: (a, a + 1)),
    (r"(\d+)(?:-+|to|_|through)999", lambda a: (a, None)),
    (r"(\d+)(?:-+|to|_|through)(\d+)", lambda a, b: (a, b + 1)),
    (r"\[(\d+)[,;-](\d+)\]", lambda a, b: (a, b + 1)),
    (r"\[(\d+)[,;-](\d+)[)\[]", lambda a, b: (a, b)),
    (r"(\d+)(?:-|to)(?:<|under)(\d+)", lambda a, b: (a, b)),
    (r"(?:<|lt|under|below|lessthan|youngerthan)(\d+)", lambda a: (0, a)),
    (r"(?:<=|≤)(\d+)", lambda a: (0, a + 1)),
    (r"(\d+)(?:and|or|&)(?:under|below|less|younger)", lambda a: (0, a + 1)),
    (r"(\d+)(?:\+|_?plus|(?:and|or|&)(?:over|above|older|more|up))", lambda a: (a, None)),
    (r"(?:>=|≥|ge)(\d+)", lambda a: (a, None)),
    (r"\[(\d+)[,;]\+?(?:inf|∞)[)\]]", lambda a: (a, None)),
    (r"(?:>|over|above|olderthan)(\d+)", lambda a: (a + 1, None)),
]


@dataclass(frozen=True)
class AgeBand:
    """Ages in whole years from `low` up to but not including `high`, which is None if open."""

    low: int
    high: int | None

    def __post_init__(self) -> None:
        if self.low < 0 or (self.high is not None and self.high <= self.low):
            raise ValueError(f"an age band cannot run from {self.low} to under {self.high}")

    @property
    def label(self) -> str:
        """The band in completed years: "0-5", "65+" or "5"."""
        if self.high is None:
            return f"{self.low}+"
        return str(self.low) if self.high == self.low + 1 else f"{self.low}-{self.high - 1}"

    def __str__(self) -> str:
        return self.label

    def contains(self, other: "AgeBand") -> bool:
        """Whether every age of another band lies in this one."""
        return self.low <= other.low and (other.high or math.inf) <= (self.high or math.inf)


def parse_band(text: str) -> AgeBand:
    """The band that a label names. "5-9" includes age 9, "[5,9)" does not, and ">64" is 65+."""
    if len(text) > _LONGEST_LABEL:
        raise ValueError(
            f"{text[:20]!r}... is far too long for an age band. Write one such as 0-4."
        )
    bare = re.sub("[‐‑‒–—―−]", "-", html.unescape(text).casefold())
    bare = re.sub(r"^(?:\s*(?:age[ _]?group|age[ds]?|years|y(?![a-z])|from)[_:]?)+", "", bare)
    bare = re.sub(r"(?<![a-z])(?:years?|yrs?|y)\b\.?(?:\s+old|\s+of\s+age)?", "", bare)
    bare = re.sub(r"(?<!\d)\s+|\s+(?![\s\d])", "", bare)
    for pattern, bounds in _SPELLINGS:
        if match := re.fullmatch(pattern, bare):
            numbers = [int(number) for number in match.groups()]
            low, high = bounds(*numbers)
            if max(numbers) <= _HIGHEST_LABEL and (high is None or low < high):
                return AgeBand(low, high)
    raise ValueError(f"{text!r} is not an age band. Write whole years, such as 0-4, 5 or 65+.")


def seam_problem(before: AgeBand | None, band: AgeBand) -> str | None:
    """Why a band cannot follow another (or come first, if `before` is None); None if it can."""
    if before is None:
        return None if band.low == 0 else f"the ages start at {band.low}. Start them at 0."
    if before.high is None or band.low < before.high:
        return (
            f"{before} and {band} overlap. "
            "A band includes both of its ends: write 0-4, 5-9 or else [0,5), [5,10)."
        )
    if band.low > before.high:
        return f"no band covers age {AgeBand(before.high, band.low)}. Add one, or widen another."
    return None


def _check_cover(bands: Sequence[AgeBand]) -> None:
    if not bands:
        raise ValueError("there are no age bands. Give at least one, such as 0+.")
    for before, band in [(None, bands[0]), *pairwise(bands)]:
        if problem := seam_problem(before, band):
            raise ValueError(problem)
    if bands[-1].high is not None:
        raise ValueError(f"the last band, {bands[-1]}, must be open. Write {bands[-1].low}+.")


def parse_groups(labels: Iterable[str]) -> tuple[AgeBand, ...]:
    """A study's age groups: from 0, in order, with no gap or overlap, and the last one open."""
    groups = tuple(parse_band(label) for label in labels)
    _check_cover(groups)
    if groups[-1].low > OLDEST:
        raise ValueError(f"the last age group must start at {OLDEST} or before.")
    return groups


def membership(bands: Sequence[AgeBand]) -> np.ndarray:
    """A (bands, 101) array that is 1 where a band holds a single year of age, and else 0."""
    _check_cover(bands)
    holds = np.zeros((len(bands), OLDEST + 1))
    for row, band in zip(holds, bands, strict=True):
        row[band.low : band.high] = 1
    return holds


def _survivors(years: np.ndarray) -> np.ndarray:
    growth = math.log(2) / _DOUBLING_YEARS
    return np.exp(-_DEATH_RATE_AT_65 / growth * np.exp(growth * (years + 0.5 - 65)))


class AgeDistribution:
    """People (or shares of them) in age bands that run from 0 to an open last band."""

    def __init__(self, bands: Sequence[AgeBand], counts: ArrayLike) -> None:
        self.bands = tuple(bands)
        self.counts = np.array(counts, dtype=float)
        self.counts.flags.writeable = False
        _check_cover(self.bands)
        if self.counts.shape != (len(self.bands),):
            raise ValueError(f"{len(self.bands)} age bands need as many counts")
        if not (np.isfinite(self.counts).all() and self.counts.min() >= 0 and self.counts.any()):
            raise ValueError("counts by age must be finite, not negative, and not all zero")

    def __repr__(self) -> str:
        return f"AgeDistribution({self.bands!r}, {self.counts.tolist()!r})"

    def single_years(self) -> np.ndarray:
        """The people of each age from 0 to 100, where 100 includes all who are older.

        A closed band is shared evenly among its years. The open band thins out as a cohort does
        whose death rate is 2% a year at 65 and doubles every 8 years.
        """
        people = np.zeros(OLDEST + 1)
        for band, count in zip(self.bands, self.counts, strict=True):
            years = np.arange(band.low, band.high or max(band.low, OLDEST) + 1)
            weights = np.ones(len(years)) if band.high else _survivors(np.minimum(years, OLDEST))
            np.add.at(people, np.minimum(years, OLDEST), count * (weights / weights.sum()))
        return people

    def totals(self, groups: Sequence[AgeBand]) -> np.ndarray:
        """The people in each group."""
        return membership(groups) @ self.single_years()

    def composition(self, groups: Sequence[AgeBand], bands: Sequence[AgeBand]) -> np.ndarray:
        """A (groups, bands) array: the share of each group's people who are in each band.

        A group with nobody in it counts each of its years alike.
        """
        holds = membership(groups)
        people = holds * self.single_years()
        empty = ~people.any(axis=1)
        people[empty] = holds[empty]
        shared = people @ membership(bands).T
        totals = shared.sum(axis=1, keepdims=True)
        return shared / np.where(totals > 0, totals, 1)


def regroup_values(
    values: ArrayLike, bands: Sequence[AgeBand], groups: Sequence[AgeBand], ages: AgeDistribution
) -> np.ndarray:
    """Values per person in `bands`, as means over the people of each of `groups`."""
    given = np.asarray(values, dtype=float)
    if given.shape != (len(bands),):
        raise ValueError(f"{len(bands)} age bands need as many values")
    # Rounding must not lift a mean of probabilities above 1.
    return np.clip(ages.composition(groups, bands) @ given, given.min(), given.max())


SINGLE_YEARS = (*(AgeBand(age, age + 1) for age in range(OLDEST)), AgeBand(OLDEST, None))
"""The bands 0, 1, ..., 99, 100+."""


def bands_from_starts(starts: Sequence[int]) -> tuple[AgeBand, ...]:
    """The bands that begin at these rising ages. The last is open."""
    return (*(AgeBand(low, high) for low, high in pairwise(starts)), AgeBand(starts[-1], None))
