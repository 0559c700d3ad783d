"""From [[fit.data]] to series that the model's runs can be held against."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from economics.checks import Floats
from networks.ages import AgeBand, membership
from runs.commands.fit.errors import Counts, Errors, Shares
from runs.commands.fit.keys import DataKeys
from runs.study.population import represented_people
from runs.study.sources import Sources
from runs.tables.observed import read_counts, read_surveys, read_variant_shares

FITTED, HELD_BACK, LEFT_OUT = "fitted", "held back", "left out"
FLOWS = ("deaths", "cases", "admissions")
COUNTS = (*FLOWS, "in_hospital")

_RESOLVED = 0.02
"""A variant's share says nothing that a simulated population can resolve this near 0 or 1."""


@dataclass(frozen=True, eq=False)
class Series:
    """A data set, or one variant's part of it."""

    name: str
    keys: DataKeys
    rows: pd.DataFrame
    """The columns of `tables.observed`, and each row's `use`."""
    ages: Floats
    """By row, the share of each age group that it covers."""
    variant: int = 0

    @property
    def is_count(self) -> bool:
        return self.keys.measure in COUNTS

    @property
    def spread(self) -> float | None:
        """None if it is fitted."""
        if self.keys.spread is None:
            return 0.0 if self.rows["low"].notna().all() else None
        return None if self.keys.spread == "fitted" else self.keys.spread

    def errors(self, which: Any = slice(None)) -> Errors:
        """Of some of its rows."""
        rows, fitted = self.rows[which], self.rows["value"][self.rows["use"] == FITTED]
        usual = float(fitted.mean() if len(fitted) else self.rows["value"].mean())
        values, *more = (rows[name].to_numpy(float) for name in ("value", "n", "low", "high"))
        return Counts(values, usual) if self.is_count else Shares(values, usual, *more)

    def fitted(self, horizon: int) -> NDArray[np.bool_]:
        """The rows that are fitted, and that end within so many days."""
        return ((self.rows["use"] == FITTED) & (self.rows["last_day"] < horizon)).to_numpy()


def read_all_series(sources: Sources) -> tuple[Series, ...]:
    """Read and check a study's data. What cannot be used is refused."""
    found = tuple(each for keys in dict(sources.study)["fit"].data for each in _read(sources, keys))
    if not any(each.fitted(sources.study.days).any() for each in found):
        raise sources.error("fit", "no data are left to fit. Check `until` and `leave_out`.")
    return found


def _read(sources: Sources, keys: DataKeys) -> Iterator[Series]:
    study, place = sources.study, f"fit.data.{keys.label}"
    start, names = study.start or study.supply.start, study.variant_names
    if keys.measure == "variant_share":
        if len(names) < 2:
            raise sources.error(place, "the study has no later [[variant]]. Add them, by name.")
        shares = sources.read(read_variant_shares, keys.file, names, start=start)
        found = [_variant(sources, keys, name, shares) for name in shares]
        if not any(found):
            cause = f"none in its days is between {_RESOLVED:.0%} and {1 - _RESOLVED:.0%}"
            raise sources.error(place, f"{cause}. Check `start`, `days` and the file.")
        yield from filter(None, found)
        return
    if keys.measure in COUNTS:
        rows = sources.read(read_counts, keys.file, keys.measure, start=start)
    else:
        rows = sources.read(read_surveys, keys.file, start=start)
    series = _series(sources, keys, keys.label, rows)
    if series is None:
        days = f"days {rows['first_day'].min():,} to {rows['last_day'].max():,}"
        cause = f"its data are for {days}, and the study has days 0 to {study.days - 1:,}"
        raise sources.error(place, f"{cause}. Check `start` and `days`.")
    _check(sources, series, place)
    yield series


def _variant(
    sources: Sources, keys: DataKeys, name: str, shares: dict[str, pd.DataFrame]
) -> Series | None:
    """Its share is used until a later variant appears, which then tells the same story."""
    names, rows = sources.study.variant_names, shares[name]
    rows = rows[rows["value"].between(_RESOLVED, 1 - _RESOLVED)]
    for later in (shares[each] for each in names[names.index(name) + 1 :] if each in shares):
        rows = rows[~(rows["first_day"] >= later["first_day"][later["value"] >= _RESOLVED].min())]
    label = name if keys.label == keys.measure else f"{keys.label}: {name}"
    series = _series(sources, keys, label, rows, names.index(name))
    if series and not (sources.study.variant or ())[series.variant].imports:
        cause = "it is in the data, and never arrives in the study"
        raise sources.error(f"variant.{name}", f"{cause}. Give it `imports`.")
    return series


def _series(
    sources: Sources, keys: DataKeys, name: str, rows: pd.DataFrame, variant: int = 0
) -> Series | None:
    study, place = sources.study, f"fit.data.{keys.label}"
    inside = (rows["first_day"] >= 0) & (rows["last_day"] < study.days)
    if not inside.any():
        return None
    if not inside.all():
        sources.memory.notes.append(
            f"{name}: {(~inside).sum():,} rows lie outside the study's days"
        )
    rows = rows[inside].reset_index(drop=True).assign(use=FITTED)
    if (until := dict(study)["fit"].until) is not None:
        rows.loc[rows["last_day"] > until, "use"] = HELD_BACK
    for day in keys.leave_out or ():
        holds = (rows["first_day"] <= day) & (day <= rows["last_day"])
        if not holds.any() and day < study.days and not variant:
            cause = f"no row holds day {day}"
            raise sources.error(
                f"{place}.leave_out", f"{cause}. Name a day in each row to leave out."
            )
        rows.loc[holds, "use"] = LEFT_OUT
    covered = {band: _covered(sources, keys, band) for band in set(rows["age"])}
    return Series(name, keys, rows, np.array([covered[band] for band in rows["age"]]), variant)


def _covered(sources: Sources, keys: DataKeys, band: AgeBand | None) -> Floats:
    """Risks differ too much within a group for a count to be cut by its people, as a share is."""
    groups = np.arange(len(sources.groups))
    if band is None:
        return np.ones(len(groups))
    if keys.measure in COUNTS:
        return np.isin(groups, sources.groups_in(f"fit.data.{keys.label}", band)).astype(float)
    people = membership(sources.groups) * (sources.people + 1e-9)
    return people[:, min(band.low, people.shape[1] - 1) : band.high].sum(axis=1) / people.sum(
        axis=1
    )


def _check(sources: Sources, series: Series, place: str) -> None:
    keys, rows, study = series.keys, series.rows, sources.study
    people, most = represented_people(sources), rows["value"].max()
    total = rows["value"].sum() if keys.measure == "deaths" else most
    if series.is_count and total > people:
        cause = f"it has {total:,.0f} {keys.measure} among {people:,} people"
        raise sources.error(place, f"{cause}. Set population.represents to those it covers.")
    if series.is_count and not most:
        raise sources.error(place, "every count is 0. Choose another column, place or time.")
    if series.spread == 0 and (series.is_count or (rows["n"].isna() & rows["low"].isna()).any()):
        cause = (
            "with none, the model would have to match these figures exactly, and none is so good"
        )
        raise sources.error(f"{place}.spread", f"{cause}. Leave it out, so that it is fitted.")
    vaccinates = study.strategy[0].vaccinates or study.vaccine.prior_coverage != 0
    if keys.measure == "seroprevalence" and vaccinates and not keys.antibodies:
        raise sources.error(
            place,
            'say what the test detects: antibodies = "infection", or "any" if a vaccine makes it '
            "positive too.",
        )
    if keys.measure == "prevalence" and rows["unvaccinated"].any():
        raise sources.error(place, "prevalence is of everyone. Keep the rows whose group is all.")
