"""The tables behind a study, each read once, with what was understood from them."""

import bisect
import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from economics.checks import Floats
from networks.ages import (
    SINGLE_YEARS,
    AgeBand,
    AgeDistribution,
    bands_from_starts,
    membership,
    parse_band,
    parse_groups,
    regroup_values,
)
from runs import bundled, tables
from runs.base.declarations import Role, names_with
from runs.base.errors import InputError, suggestion
from runs.base.table_file import TableFile
from runs.study.disease_keys import DiseaseKeys
from runs.study.keys import Study, in_india

Value = TypeVar("Value")


def india(name: str) -> TableFile:
    """One of the bundled India tables."""
    return TableFile(file=f"{bundled.PREFIX}india/{name}.csv")


class Memory:
    """What has been read. Variants of a study share one, so that no table is read twice."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.indian: set[str] = set()
        """The keys for which India's tables and head count have stood in."""
        self._values: dict[Any, Any] = {}

    def unheard(self) -> "Memory":
        """A copy whose further notes reach no one."""
        copy = Memory()
        copy._values = dict(self._values)
        return copy

    def recall(self, key: Any, make: Callable[[], Value]) -> Value:
        if key not in self._values:
            self._values[key] = make()
        return self._values[key]


class Sources:
    """A study's age groups and ages, and the reading of anything that is given by age."""

    def __init__(self, study: Study, memory: Memory | None = None) -> None:
        self.study, self.memory = study, memory or Memory()
        keys = study.population
        self._own = Memory()
        self._context: tuple[Any, ...] = (study.country, keys.age_groups, keys.ages)
        with self.blame("population.age_groups"):
            self.groups: tuple[AgeBand, ...] = self.recall("groups", parse_groups, keys.age_groups)
        self.shown = self.groups
        """The study's own. `groups` are simulated, and are finer if its risks are to stay so."""
        file = self.national("ages")
        self.ages: AgeDistribution = (
            self.read(tables.read_ages, file) if file else self.country.ages
        )
        if keys.regrouping == "none":
            self.groups = self._as_fine_as_the_risks()
            self._context += (self.groups,)
        self.labels = tuple(group.label for group in self.groups)

    def _as_fine_as_the_risks(self) -> tuple[AgeBand, ...]:
        starts = {group.low for group in self.shown}
        for name in names_with(DiseaseKeys, Role.RISK):
            steps = np.diff(self.by_year(f"disease.{name}", getattr(self.study.disease, name)))
            starts |= set((1 + np.flatnonzero(np.abs(steps) > 1e-12)).tolist())
        return bands_from_starts(sorted(starts))

    def recall(self, name: str, make: Callable[..., Value], *arguments: Any) -> Value:
        """`make(*arguments)`, worked out once for these ages and arguments."""
        return self.memory.recall((self._context, name, arguments), lambda: make(*arguments))

    def once(self, key: Any, make: Callable[[], Value]) -> Value:
        """`make()`, worked out once for this very study."""
        return self._own.recall(key, make)

    def read(self, reader: Callable[..., Value], *arguments: Any, **options: Any) -> Value:
        """The same for a reader of tables, whose notes are kept."""
        return self.memory.recall(
            (self._context, reader.__name__, arguments, tuple(options.items())),
            lambda: reader(*arguments, **options, notes=self.memory.notes),
        )

    @property
    def shown_in(self) -> tuple[int, ...]:
        """For each of `groups`, the place of the study's own group that it is part of."""
        starts = [group.low for group in self.shown]
        return tuple(bisect.bisect(starts, group.low) - 1 for group in self.groups)

    @property
    def country(self) -> "tables.Country":
        return self.read(tables.load_country, self.study.country, self.groups)

    def national(self, key: str, table: str | None = None) -> Any:
        """A key of [population] or, in India alone, the bundled table that stands in for it."""
        given = getattr(self.study.population, key)
        if given is not None or not in_india(self.study):
            return given
        self.memory.indian.add(f"population.{key}")
        return india(table or key)

    def pick(self, key: str, kind: str, name: str, names: Sequence[str]) -> int:
        """The place of a name that a key refers to."""
        if name not in names:
            hint = suggestion(name, names) if names else f"Add it as a [[{kind}]]."
            raise self.error(key, f"no {kind} is called {name!r}. {hint}")
        return names.index(name)

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self.study.origin}: {key}: {message}")

    @contextlib.contextmanager
    def blame(self, key: str, fix: str = "") -> Iterator[None]:
        """Turn the model's objection to a value into a message about this key."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            raise self.error(key, f"{str(error).rstrip('.')}. {fix}".strip()) from None

    def by_age(
        self, key: str, value: Any, *, maximum: float | None = None, per: Floats | None = None
    ) -> tuple[float, ...]:
        """A setting for each age group, in whichever form it was given.

        It is a mean over people or, given `per` by year of age, over that many events a person.
        """
        if isinstance(value, float):
            return (value,) * len(self.groups)
        if isinstance(value, tuple):
            if len(value) != len(self.shown):
                raise self.error(
                    key,
                    f"there are {len(value)} values for {len(self.shown)} age groups. "
                    f"Give one for each of {', '.join(map(str, self.shown))}, or one number for "
                    "all.",
                )
            return tuple(value[place] for place in self.shown_in)
        values = self._in_groups(key, value, self.groups, maximum)
        if per is not None and ((weights := self.weights(per)) != self.people).any():
            counted = AgeDistribution(SINGLE_YEARS, weights)
            values = regroup_values(self.by_year(key, value), SINGLE_YEARS, self.groups, counted)
        # A weighted mean of shares can pass 1 in the last place.
        return tuple(np.minimum(values, np.inf if maximum is None else maximum).tolist())

    def by_year(self, key: str, value: Any) -> Floats:
        """The same setting at each age from 0 to 100, as finely as it was given."""
        if isinstance(value, float | tuple):
            return np.array(self.by_age(key, value)) @ self._holds
        return self._in_groups(key, value, SINGLE_YEARS, None)

    @property
    def people(self) -> Floats:
        """At each age from 0 to 100."""
        return self.recall("single years", self.ages.single_years)

    def weights(self, per: Floats) -> Floats:
        """Those people, each weighted within their age group by the events of their age."""
        per = np.where(self.people > 0, per, 0)
        most = (self._holds * per).max(axis=1) @ self._holds
        if self.study.population.regrouping == "people":
            return self.people
        return self.people * np.divide(per, most, out=np.ones_like(per), where=most > 0)

    def risk(self, *names: str) -> Floats:
        """The product of these keys of [disease], at each age from 0 to 100.

        The risk of admission is that of any case, if the share with symptoms depends on age.
        """
        if "admission_risk" in names and not isinstance(
            self.study.disease.symptomatic_share, float
        ):
            names = (*names, "symptomatic_share")
        risks = [self.by_year(f"disease.{n}", getattr(self.study.disease, n)) for n in names]
        return np.prod(risks, axis=0)

    @property
    def _holds(self) -> Floats:
        return self.recall("membership", lambda: membership(self.groups))

    def _in_groups(
        self, key: str, value: Any, groups: tuple[AgeBand, ...], maximum: float | None
    ) -> Floats:
        if isinstance(value, TableFile):
            read = functools.partial(tables.read_by_age, value, key.rpartition(".")[2], groups)
            notes = self.memory.notes if groups is self.groups else None
            return self.recall(
                key, lambda *_: read(self.ages, maximum=maximum, notes=notes), value, len(groups)
            )
        with self.blame(key):
            pairs = tuple(value.items())
            return self.recall("bands", lambda *_: self._regroup(pairs, groups), pairs, len(groups))

    def _regroup(self, pairs: tuple[tuple[str, float], ...], groups: tuple[AgeBand, ...]) -> Floats:
        rows = sorted(
            ((parse_band(label), value) for label, value in pairs), key=lambda r: r[0].low
        )
        values, bands = [value for _, value in rows], [band for band, _ in rows]
        return regroup_values(values, bands, groups, self.ages)

    def groups_in(self, key: str, band: AgeBand) -> tuple[int, ...]:
        """The age groups that make up a band, which must not cut through one."""
        inside = tuple(i for i, group in enumerate(self.groups) if band.contains(group))
        if not inside or (self.groups[inside[0]].low, self.groups[inside[-1]].high) != (
            band.low,
            band.high,
        ):
            raise self.error(
                key,
                f"the ages {band.label} cut through the age groups {', '.join(self.labels)}. "
                "Choose ages at their bounds, or change population.age_groups.",
            )
        return inside
