"""The community rate of every variant: fixed by the user, calibrated exactly, or pooled."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.calibration import OutOfReach, calibrate
from abm.disease import variants_of
from networks import Threads
from runs.base.errors import InputError
from runs.base.progress import notice, progress
from runs.commands.sensitivity.pooling import TRANSMITTING, Bench, Pool, Setting
from runs.commands.sensitivity.variants import Variant, Variants, network_of
from runs.commands.shared.size import runs_at_once
from runs.compute.workers import Workers
from runs.study.plan import Plan
from runs.study.population import Population

MOST_EXACT = 40
"""Pooling costs about as much as calibrating half this many settings one by one."""


class Need(NamedTuple):
    """A rate that is wanted, and the first variant that wants it."""

    population: Population
    setting: Setting
    variant: Variant


class Calibrator:
    """Each method and scenario is calibrated apart, so none changes the results of another."""

    def __init__(self, variants: Variants, workers: Workers, *, exact: bool, show: bool) -> None:
        self._variants, self._workers, self._exact, self._show = variants, workers, exact, show
        self._base = variants.base.plan
        self._at_once = runs_at_once(self._base)
        self._known: dict[Any, float] = {}

    def calibrate(self, method: str, points: Sequence[Variant], scenario: int) -> dict[str, Any]:
        """The rates of the `distinct_needs`, and how they were found, in the types of JSON."""
        needs, _ = distinct_needs(points, scenario)
        rates: dict[int, float] = {}
        misses: list[float] = []
        refused = False
        for members in _pooled_groups(method, needs, exact=self._exact):
            group = [needs[i] for i in members]
            pool = Pool([need.setting for need in group])
            where = (group[0].population, self._base.population, self._base.seed)
            with progress(f"Calibrating {len(group):,} settings", 1, show=self._show) as advance:
                (central,) = self._one_by_one([group[pool.centre]], show=False)
                found = pool.solve(Bench(*where, self._workers, self._at_once), central)
                advance(1)
            if found and found.is_close:
                rates |= dict(zip(members, found.rates, strict=True))
                misses += found.misses
            else:
                refused = True
                if self._show:
                    notice("Pooled calibration missed Re, so each setting is calibrated alone.")
        pooled = len(rates)
        rest = [i for i in range(len(needs)) if i not in rates]
        exact = self._one_by_one([needs[i] for i in rest], show=self._show and len(rest) > 1)
        rates |= dict(zip(rest, exact, strict=True))
        return {
            "settings": len(needs),
            "pooled": pooled,
            "fell_back": refused,
            "checked": len(misses),
            "largest_miss": max(map(abs, misses), default=None),
            "rms_miss": round(float(np.sqrt(np.mean(np.square(misses)))), 5) if misses else None,
            "rates": [rates[i] for i in range(len(needs))],
        }

    def _one_by_one(self, needs: list[Need], *, show: bool) -> list[float]:
        keys = [_identity(need.population, need.setting) for need in needs]
        new = [i for i, key in enumerate(keys) if key not in self._known]
        wanted = {i: (needs[i].population, needs[i].setting) for i in new}
        work = functools.partial(_calibrate, self._base, wanted)
        with progress("Calibrating", len(new), show=show) as advance:
            for i, found in self._workers.map(work, new, at_once=self._at_once):
                if isinstance(found, str):
                    raise InputError(
                        f"{self._base.origin}: transmission.re: {found}, "
                        f"{self._variants.where(needs[i].variant.values)}. Narrow the ranges."
                    )
                self._known[keys[i]] = found
                advance(1)
        return [self._known[key] for key in keys]


def distinct_needs(points: Sequence[Variant], scenario: int) -> tuple[list[Need], list[int]]:
    """The different calibrations that these points need, and which is each point's."""
    needs: list[Need] = []
    numbers: dict[Any, int] = {}
    places = []
    for point in points:
        _, re, transmission = point.plan.scenarios[scenario]
        assert re
        setting = Setting(
            re, transmission.household_rate, point.plan.disease, point.plan.re_estimator
        )
        places.append(numbers.setdefault(_identity(point.plan.population, setting), len(needs)))
        if places[-1] == len(needs):
            needs.append(Need(point.plan.population, setting, point))
    return needs, places


def calibration_effort(
    method: str, points: Sequence[Variant], scenario: int, *, exact: bool
) -> float:
    """The work of `Calibrator.calibrate`, counted in exact calibrations."""
    needs, _ = distinct_needs(points, scenario)
    groups = _pooled_groups(method, needs, exact=exact)
    return len(needs) - sum(len(members) - MOST_EXACT / 2 for members in groups)


def _identity(population: Population, setting: Setting) -> tuple[Any, ...]:
    disease = (getattr(setting.disease, name) for name in TRANSMITTING)
    return (
        population,
        variants_of(setting.disease)[0].severity,
        setting.re,
        setting.household_rate,
        setting.estimator,
        *disease,
    )


def _pooled_groups(method: str, needs: list[Need], *, exact: bool) -> list[list[int]]:
    # A one-way value then gives just what `dosewise run` gives with that value set.
    if exact or method == "one_way":
        return []
    alike: dict[tuple[Population, str], list[int]] = {}
    for i, need in enumerate(needs):
        alike.setdefault((need.population, need.setting.estimator), []).append(i)
    return [members for members in alike.values() if len(members) > MOST_EXACT]


def _calibrate(
    base: Plan, wanted: dict[int, tuple[Population, Setting]], number: int, threads: Threads
) -> float | str:
    population, (re, household_rate, disease, estimator) = wanted[number]
    network = network_of(population, base.population, threads)
    try:
        found = calibrate(
            network,
            re,
            disease=disease,
            household_rate=household_rate,
            seed=base.seed,
            estimator=estimator,
        )
    except OutOfReach as error:
        return str(error)
    return found.community_rate
