"""Finding the community rate that gives a reproduction number.

Re is the mean number of people infected by the first 100 cases of an unvaccinated outbreak that
starts from 10 exposed people, in a population with no immunity and at a multiplier of 1. It is
that of the first variant, with no seasons.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease, by_age, variants_of
from abm.engine import queue
from abm.engine.batch import new_batch
from abm.engine.detail import law_of
from abm.engine.outbreaks import HORIZON, NOT_REACHED, SEEDS, follow_outbreaks
from abm.engine.tables import severity_table
from abm.transmission import HOUSEHOLD_RATE, MAX_RATE, ContactMeasure
from networks.kernels.luck import key_for, uniforms
from networks.network import Network, base_of

PRECISION = 0.007
"""The standard error of Re that calibration aims at, as a share of the target."""

_ROOM = 200_000
"""People among whom an outbreak's first cases hardly meet each other."""
_PILOT = 32
_FEWEST, _MOST = 100, 200_000


class Calibration(NamedTuple):
    """A community rate, and the Re measured at it."""

    community_rate: float
    re: float
    standard_error: float
    outbreaks: int


class OutOfReach(ValueError):
    """No community rate gives this Re."""


@functools.lru_cache(maxsize=1)
def _copies_spelt_out(network: Network) -> Network:
    copies = min(network.copies, -(-_ROOM // base_of(network).people))
    return dataclasses.replace(network, copies=copies).spelt_out()


def _stored(network: Network) -> Network:
    """A lift is calibrated on as many of its copies as an outbreak needs."""
    return network if network.copies == 1 else _copies_spelt_out(network)


class Outbreaks:
    """Outbreaks on one network. Outbreak k has the same luck at every rate."""

    def __init__(
        self,
        network: Network,
        disease: Disease,
        household_rate: float,
        seed: int,
        measures: tuple[ContactMeasure, ...] = (),
    ) -> None:
        network = _stored(network)
        people, law = network.people, law_of(disease, len(network.age_groups), measures, 1)
        self._detail, self._lead = None if law.is_usual else law.detail, law.lead
        self._network, self._key = network, key_for(seed, "calibration")
        self._household_rate = household_rate
        self._batches = new_batch(disease)
        self._severity = severity_table(disease, len(network.age_groups))[0]
        self._transmissibility = np.multiply(law.highest, variants_of(disease)[0].transmissibility)
        self._entry = np.full(people, NOT_REACHED, np.uint16)
        self._hits = np.empty((people, 3), np.uint16)
        self._reached, self._watched = np.empty(people, np.uint32), np.empty(people, np.uint32)
        self._tails = np.empty(HORIZON + 1, np.uint32)
        self._pool = queue.new_pool(people, 1000)

    def protect(self, shares: NDArray[np.float64]) -> None:
        """Put about these shares of each age group out of reach, but leave enough to start from."""
        people = np.arange(self._network.people, dtype=np.uint32)
        margin = (
            uniforms(people, key_for(int(self._key), "immune")) - shares[self._network.age_group]
        )
        margin[np.argsort(margin)[-SEEDS:]] = 0
        self._entry[margin < 0] = 0

    def offspring(self, community_rate: float, count: int, first: int = 0) -> NDArray[np.float64]:
        """The mean number infected by the first cases, in each of `count` outbreaks."""
        means = np.empty(count)
        self._batches["rate"] = np.multiply(
            (self._household_rate, community_rate), self._transmissibility
        )
        while True:
            follow_outbreaks(
                means, first, self._key, self._batches,
                self._network.layout.records, self._network.layout.contacts, self._severity,
                self._entry, self._hits, self._reached, self._watched, self._tails, self._pool,
                self._detail, self._lead,
            )  # fmt: skip
            if not queue.overflowed(self._pool):
                return means
            self._pool = queue.larger(self._pool)


def measure_re(
    network: Network,
    community_rate: float,
    *,
    disease: Disease = Disease(),  # noqa: B008 (it is frozen)
    household_rate: float = HOUSEHOLD_RATE,
    outbreaks: int = 1000,
    seed: int = 0,
    immune: tuple[float, ...] = (0.0,),
    measures: tuple[ContactMeasure, ...] = (),
) -> Calibration:
    """Re at a given community rate, if these shares of each age group cannot be infected.

    The `measures` that are in force on day 0 hold throughout.
    """
    if not (0 <= community_rate <= MAX_RATE and 0 <= household_rate <= MAX_RATE and outbreaks > 1):
        raise ValueError(f"rates must lie between 0 and {MAX_RATE:g}, with 2 or more outbreaks")
    everyone = tuple(range(len(network.age_groups)))
    measures = tuple(dataclasses.replace(each, ages=each.ages or everyone) for each in measures)
    trials = Outbreaks(network, disease, household_rate, seed, measures)
    if any(immune):
        trials.protect(by_age(immune, len(network.age_groups), "immune"))
    return _summarise(community_rate, trials.offspring(community_rate, outbreaks))


def calibrate(
    network: Network,
    re: float,
    *,
    disease: Disease = Disease(),  # noqa: B008 (it is frozen)
    household_rate: float = HOUSEHOLD_RATE,
    seed: int = 0,
) -> Calibration:
    """The community rate that gives this Re. If none does, a ValueError gives the range."""
    if not (0 < re < math.inf and 0 <= household_rate <= MAX_RATE):
        raise ValueError(f"re must be positive, and household_rate between 0 and {MAX_RATE:g}")
    trials = Outbreaks(network, disease, household_rate, seed)
    offspring = functools.cache(trials.offspring)

    def solve(count: int, guess: float, step: float, tolerance: float) -> float:
        def miss(rate: float) -> float:
            gap = float(offspring(rate, count).mean()) / re - 1
            return 0.0 if abs(gap) < tolerance else gap

        return _root(miss, guess, step)

    # A few outbreaks find the neighbourhood, and show how many the precision needs.
    shed = disease.mean_infectiousness * network.mean_degree
    rate = solve(_PILOT, min(0.6 * re / shed, MAX_RATE) if shed else MAX_RATE, 1.5, 0.03)
    if rate < MAX_RATE or offspring(rate, _PILOT).mean() > 0.9 * re:
        count = _FEWEST
        while True:
            spread = offspring(rate, count if count > _FEWEST else _PILOT).std(ddof=1)
            count = int(np.clip((spread / (PRECISION * re)) ** 2, count, _MOST))
            rate = solve(count, rate, 1.08, PRECISION / 4)
            found = _summarise(rate, offspring(rate, count))
            if found.standard_error < 0.009 * re or count == _MOST:
                break
            count = min(2 * count, _MOST)
        if 0 < rate < MAX_RATE or abs(found.re / re - 1) < PRECISION:
            return found
    lowest, highest = offspring(0.0, 2000).mean(), offspring(MAX_RATE, _PILOT).mean()
    raise OutOfReach(
        f"Re = {re:g} is out of reach: this population gives from about {lowest:.2f}, "
        f"with households alone, to about {highest:.2f}"
    )


def _summarise(rate: float, offspring: NDArray[np.float64]) -> Calibration:
    error = offspring.std(ddof=1) / math.sqrt(len(offspring))
    return Calibration(float(rate), float(offspring.mean()), float(error), len(offspring))


def _root(miss: Callable[[float], float], rate: float, step: float) -> float:
    """The rate at which `miss` is zero, or the end of the range if it never gets there."""
    from scipy.optimize import brentq

    gap = miss(rate)
    while gap and rate != (0 if gap > 0 else MAX_RATE):
        other = min(max(rate * step, 1e-6), MAX_RATE) if gap < 0 else rate / step
        other = 0.0 if other < 1e-6 else other
        if miss(other) * gap < 0:
            return float(brentq(miss, min(rate, other), max(rate, other), rtol=1e-4, xtol=1e-9))
        rate, gap, step = other, miss(other), step**1.5
    return rate
