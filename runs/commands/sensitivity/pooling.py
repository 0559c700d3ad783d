"""Calibrating many similar settings together, for a few outbreaks each.

Re is close to a weighted sum of the chances of infecting a housemate and a community contact, which
have closed forms. That gives each setting a first rate. Outbreaks on the real engine show how far
those rates miss; the misses are regressed on the settings, and the rates corrected. The outcome is
then measured on fresh outbreaks, at the most extreme settings and at some ordinary ones.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.calibration import Estimator, Offspring, Outbreaks
from abm.disease import Disease
from abm.stays import Stay
from abm.transmission import MAX_RATE
from economics.checks import Floats
from networks import Threads
from runs.base.declarations import Bears, keys_of
from runs.commands.sensitivity.variants import network_of
from runs.compute.workers import Workers
from runs.study.disease_keys import DiseaseKeys
from runs.study.population import Population

TOLERANCE = 0.025
"""The largest relative miss of Re that a check may find. With its own error, that is about 3%."""

TRANSMITTING = tuple(
    name
    for name, key in keys_of(DiseaseKeys).items()
    if key.bears_on & (Bears.RE | Bears.RE_SLIGHTLY)
)
"""The fields of a disease that a community rate depends on."""

_ROUGH, _FINE = 1500, (8000, 32_000)
"""Outbreaks in each early pass, and in the last: a second last one follows a failed check."""
_MOST_ROUGH_PASSES, _NEAR = 5, 0.02
_SETTINGS = 500
"""That share the outbreaks of a pass. One may be chosen more than once."""
_CHECK_ERROR = 0.005
_TASKS = 12
_LOWEST_RATE = 1e-7
_FIRST_FRESH = 10**6
"""Exact calibration stays below this number, so outbreaks from here on have fresh luck."""


class Setting(NamedTuple):
    """All that a community rate depends on, beside the network and the seed."""

    re: float
    household_rate: float
    disease: Disease
    estimator: Estimator


class Pooled(NamedTuple):
    rates: list[float]
    misses: list[float]
    """Measured Re over its target, less 1, at the settings that were checked."""

    @property
    def is_close(self) -> bool:
        return max(map(abs, self.misses)) <= TOLERANCE


class Bench:
    """Follows outbreaks on the workers, each with luck that no earlier one had."""

    def __init__(
        self, population: Population, base: Population, seed: int, workers: Workers, at_once: int
    ) -> None:
        self._where, self._workers, self._at_once = (population, base, seed), workers, at_once
        self._next = _FIRST_FRESH

    def measure(self, settings: Sequence[Setting], rates: Floats, each: int) -> Offspring:
        """Offspring over the target Re, by setting and outbreak."""
        firsts = range(self._next, self._next + each * len(settings), each)
        self._next = firsts.stop
        trials = list(zip(settings, rates.tolist(), firsts, strict=True))
        work = functools.partial(_follow, *self._where, trials, each)
        found = np.empty((len(trials), 2, each))
        tasks = range(min(_TASKS, len(trials)))
        for task, rows in self._workers.map(work, tasks, at_once=self._at_once):
            found[task::_TASKS] = rows
        return Offspring(found[:, 0].copy(), found[:, 1].copy())


def _follow(
    population: Population,
    base: Population,
    seed: int,
    trials: list[tuple[Setting, float, int]],
    each: int,
    task: int,
    threads: Threads,
) -> Floats:
    """The two arrays of an `Offspring` for each of a task's trials, as shares of the target Re."""
    network, rows = network_of(population, base, threads), []
    for setting, rate, first in trials[task::_TASKS]:
        outbreaks = Outbreaks(
            network, setting.disease, setting.household_rate, seed, estimator=setting.estimator
        )
        ratios, weights = outbreaks.offspring(rate, each, first)
        rows.append((ratios / setting.re, weights))
    return np.array(rows)


def _misses(found: Offspring) -> Floats:
    """Each setting's measured Re over its target, less 1."""
    return np.average(found.ratios, axis=1, weights=found.weights) - 1


def _in_brief(value: Any) -> tuple[float, float]:
    """A setting of the disease as one number, and for a stay from a table its spread too."""
    if isinstance(value, Stay):
        return value.mean, value.sd
    return 0.0 if value is None else float(np.mean(value)), 0.0


class Pool:
    """The settings that are calibrated together."""

    def __init__(self, settings: Sequence[Setting]) -> None:
        self._settings = settings
        self._re = np.array([setting.re for setting in settings])
        self._disease = {}
        for name in TRANSMITTING:
            values = [_in_brief(getattr(setting.disease, name)) for setting in settings]
            self._disease[name], self._disease[f"spread of {name}"] = np.transpose(values)
        self._at_home = self._chance(np.array([setting.household_rate for setting in settings]))
        self._basis = self._regressors()
        self._leverage = (self._basis**2).sum(axis=1)
        self.centre = int(self._leverage.argmin())
        """The most ordinary setting, which must be calibrated exactly to start from."""

    def solve(self, bench: Bench, central_rate: float) -> Pooled | None:
        """Every setting's rate, unless one is at the end of what rates can do."""
        centre, re = self.centre, self._re
        alone = bench.measure([self._settings[centre]], np.zeros(1), _ROUGH).mean() * re[centre]
        if central_rate <= 0 or alone >= re[centre]:
            return None
        by_households = alone * self._at_home / (self._at_home[centre] or 1)
        weight = (re[centre] - alone) / self._chance(np.full(len(re), central_rate))[centre]
        # Choosing settings in proportion to their leverage makes the fit as good at the extremes.
        steps = (np.arange(_SETTINGS) + 0.5) / _SETTINGS * self._leverage.sum()
        some = np.searchsorted(self._leverage.cumsum(), steps)
        aim = re.copy()

        def rates() -> Floats:
            return self._rates((aim - by_households) / weight)

        def correct(outbreaks: int) -> tuple[float, float]:
            """Move the aims. Gives the typical correction, and the spread between outbreaks."""
            found = self._measure(bench, some, rates(), outbreaks // _SETTINGS)
            # A ratio of totals over a few outbreaks is too low, as one outbreak's is. Weighting
            # each setting by its cases makes the fit a ratio of the totals over all settings.
            root = np.sqrt(found.weights.mean(axis=1))
            fit = np.linalg.lstsq(self._basis[some] * root[:, None], _misses(found) * root)[0]
            miss = np.clip(self._basis @ fit, -0.5, 1)
            aim[:] /= 1 + miss
            return float(np.sqrt((miss**2).mean())), found.spread(ddof=0)

        for _ in range(_MOST_ROUGH_PASSES):
            if correct(_ROUGH)[0] < _NEAR:
                break
        for outbreaks in _FINE:
            _, spread = correct(outbreaks)
            pooled = self._check(bench, rates(), spread)
            if pooled is None or pooled.is_close:
                break
        return pooled

    def _check(self, bench: Bench, rates: Floats, spread: float) -> Pooled | None:
        if rates.min() < 2 * _LOWEST_RATE or rates.max() > MAX_RATE / 2:
            return None
        ends = [end for each in (rates, self._re) for end in (each.argmin(), each.argmax())]
        ordinary = np.linspace(0, len(rates) - 1, 4).astype(int)
        checked = np.unique([*np.argsort(-self._leverage)[:5], *ends, *ordinary])
        each = int(np.clip((spread / _CHECK_ERROR) ** 2, 100, 10_000))
        misses = _misses(self._measure(bench, checked, rates, each))
        return Pooled(rates.tolist(), misses.round(5).tolist())

    def _measure(
        self, bench: Bench, which: NDArray[np.intp], rates: Floats, each: int
    ) -> Offspring:
        return bench.measure([self._settings[i] for i in which], rates[which], each)

    def _chance(self, rate: Floats) -> Floats:
        """That a case infects one given contact. Admission is rare, and left to the regression."""

        def escape(stage: str) -> Floats:
            days = self._disease[f"{stage}_days"]
            daily = np.exp(-rate * self._disease[f"{stage}_infectiousness"])
            return daily / (days - (days - 1) * daily)

        share = self._disease["symptomatic_share"]
        symptomatic = escape("presymptomatic") * escape("symptomatic")
        return 1 - share * symptomatic - (1 - share) * escape("asymptomatic")

    def _rates(self, chance: Floats) -> Floats:
        low, high = np.full(len(chance), _LOWEST_RATE), np.full(len(chance), MAX_RATE)
        for _ in range(40):
            middle = np.sqrt(low * high)
            below = self._chance(middle) < chance
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        # Shards on different machines must agree on the rates, whatever their last bits.
        return np.array([float(f"{rate:.5g}") for rate in high])

    def _regressors(self) -> Floats:
        """Orthonormal columns: a curved surface in Re and the household chance, else slopes."""

        def centred(values: Floats) -> Floats:
            return (values - values.mean()) / values.std() if np.ptp(values) > 1e-12 else 0 * values

        re, home = centred(np.log(self._re)), centred(self._at_home)
        columns = [np.ones(len(re)), re, re**2, re**3, home, home**2, re * home]
        columns += map(centred, self._disease.values())
        if self._settings[0].estimator == "ratio_of_totals" and self._disease["dispersion"].all():
            # The chances leave dispersion out, and its effect grows steeply as k falls.
            k = centred(np.log(self._disease["dispersion"]))
            columns += [k, k**2, k**3, k * re, k**2 * re, k * re**2]
        basis, sizes, _ = np.linalg.svd(np.array(columns).T, full_matrices=False)
        return basis[:, sizes > 1e-6 * sizes[0]]
