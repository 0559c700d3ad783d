"""What could be observed of a run, as expected numbers by day and age group.

Admissions and deaths are too few in a simulated population to be compared with a country's. These
are their means, given who was infected on which day: each case's risks, spread over the days on
which the disease's stays would bring them about.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease
from abm.run import Run
from abm.stays import Stay, longer_than

Floats = NDArray[np.float64]
Stays = tuple[float | Stay, ...]

DAYS_TO_ANTIBODIES = 14
"""From an infection or a dose."""
_RARE = 1e-6


@functools.lru_cache(maxsize=256)
def _passing(stays: Stays) -> Floats:
    """The chances that these stays take 0, 1, 2, ... days together."""
    each = (-np.diff(longer_than(stay), prepend=1, append=0) for stay in stays)
    chances = functools.reduce(np.convolve, each, np.ones(1))
    return chances[: np.searchsorted(chances.cumsum(), 1 - _RARE) + 1]


def spread_over(counts: Floats, chances: Floats) -> Floats:
    """Counts by day and age group, each moved to later days with these chances."""
    chances = chances[: len(counts)] if len(chances) else np.zeros(1)
    return np.column_stack([np.convolve(each, chances)[: len(counts)] for each in counts.T])


def _after(counts: Floats, *stays: float | Stay) -> Floats:
    return spread_over(counts, _passing(stays))


class Expected:
    """Of a run with a diary. Counts are of simulated people, and every table has the run's days."""

    def __init__(self, run: Run, disease: Disease) -> None:
        assert run.diary is not None
        self._diary, self._disease, self.people = run.diary, disease, run.by_age[:, 0]
        self._to_symptoms = (disease.exposed_days, disease.presymptomatic_days)

    def cases(self) -> Floats:
        """People whose symptoms begin."""
        return _after(self._diary["symptomatic"], *self._to_symptoms)[1:]

    def admissions(self) -> Floats:
        return (self._arriving[0] * self._admitted)[1:]

    def deaths(self) -> Floats:
        needing, dying = self._arriving
        if hospital := self._disease.hospital:
            factor = self._diary.get("death_factor", hospital.death_factor)
            unaided = np.minimum(dying * factor, needing)
            dying = self._admitted * dying + (1 - self._admitted) * unaided
        return _after(dying, self._disease.hospital_days_to_death)[1:]

    def in_hospital(self) -> Floats:
        needing, dying = (each * self._admitted for each in self._arriving)
        disease = self._disease
        recovering = spread_over(needing - dying, longer_than(disease.hospital_days_to_recovery))
        return (recovering + spread_over(dying, longer_than(disease.hospital_days_to_death)))[:-1]

    def infectious(self) -> Floats:
        """People in A, P or Y."""
        diary, disease = self._diary, self._disease
        ill, bound = diary["symptomatic"], diary["admissions"]
        stages = (
            (diary["infections"] - ill, self._to_symptoms[:1], disease.asymptomatic_days),
            (ill, self._to_symptoms[:1], disease.presymptomatic_days),
            (ill - bound, self._to_symptoms, disease.symptomatic_days),
            (bound, self._to_symptoms, disease.days_to_admission),
        )
        each = (spread_over(_after(n, *before), longer_than(stay)) for n, before, stay in stages)
        return np.sum(list(each), axis=0)[:-1]

    def unvaccinated(self) -> Floats:
        return (self.people - self._diary["first_doses"].cumsum(axis=0))[:-1]

    def with_antibodies(self, half_life: float | None, *, unvaccinated: bool = False) -> Floats:
        """The share with antibodies from an infection: of everyone, or of those with no dose.

        Doses go to people whether or not they were infected, so they leave that share as it is.
        """
        diary, among = self._diary, np.maximum(self.people, 1)
        first, all_ = diary["first_infections"], diary["infections"]
        if unvaccinated:
            first, all_ = diary["first_unvaccinated"], diary["unvaccinated"]
            left = np.maximum(self.people - diary["first_doses"].cumsum(axis=0), 1)
            among = np.vstack([left[:1], left[:-1]])
        before = diary["immune"][0] / np.maximum(self.people, 1)
        return _antibodies(before, first / among, (all_ - first) / among, half_life)

    def with_any_antibodies(self, half_life: float | None) -> Floats:
        """The share with antibodies from an infection or from a vaccine."""
        people = np.maximum(self.people, 1)
        first, second = (self._diary[name] / people for name in ("first_doses", "second_doses"))
        before = first[0].copy()
        first[0] = second[0] = 0  # Doses from before day 0 bring no antibodies later.
        vaccinated = _antibodies(before, first, second, None)
        from_doses = _antibodies(before, first, second, half_life)
        from_infection = self.with_antibodies(half_life)
        among_the_rest = self.with_antibodies(half_life, unvaccinated=True) * (1 - vaccinated)
        # Those vaccinated whose antibodies from it have faded may still have some from infection.
        both = np.clip(from_infection - among_the_rest, 0, vaccinated)
        faded = 1 - from_doses / np.maximum(vaccinated, _RARE)
        return np.minimum(from_doses + both * faded + among_the_rest, 1)

    @functools.cached_property
    def _arriving(self) -> tuple[Floats, Floats]:
        """Those who need a bed, and those of them who die if they get one, by first day in H."""
        way = (*self._to_symptoms, self._disease.days_to_admission)
        return _after(self._diary["admissions"], *way), _after(self._diary["deaths"], *way)

    @property
    def _admitted(self) -> Floats:
        return 1 - self._diary.get("refused", np.zeros(1))


def _antibodies(before: Floats, first: Floats, again: Floats, half_life: float | None) -> Floats:
    """The share with antibodies, from the shares who had some before day 0, who meet the antigen
    for the first time on each day, and who meet it again, which brings back any that faded."""
    first, again = (
        np.pad(each, ((DAYS_TO_ANTIBODIES - 1, 0), (0, 0)))[: len(each) - 1]
        for each in (first, again)
    )
    ever = np.minimum(before + first.cumsum(axis=0), 1)
    if half_life is None:
        return ever
    renewed = np.minimum(again / np.maximum(ever, _RARE), 0.5)
    # Each day, x becomes x × kept + first + renewed × ever.
    kept = np.cumprod(0.5 ** (1 / half_life) * (1 - renewed), axis=0)
    return np.minimum(kept * (before + ((first + renewed * ever) / kept).cumsum(axis=0)), ever)
