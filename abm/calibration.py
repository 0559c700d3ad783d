"""Finding the community rate that gives a reproduction number.

Re is the mean number of people infected by the first 100 cases of an unvaccinated outbreak that
starts from 10 exposed people, in a population with no immunity and at a multiplier of 1. It is
that of the first variant, with no seasons.

Many outbreaks are followed, and there are two ways to combine them. Du et al. take the mean of each
outbreak's own ratio of offspring to cases. An outbreak that dies out then weighs as much as one
with 100 cases, so that mean is too low where many die out, as they do with superspreading. There,
Re is the ratio of the totals: all offspring over all cases.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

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
_PILOT, _PILOT_OF_TOTALS = 32, 256
"""Outbreaks for a first estimate. Superspreading makes them differ far more, so it needs more."""
_FEWEST, _MOST = 100, 200_000


Estimator = Literal["auto", "ratio_of_totals", "mean_of_ratios"]


def chosen_estimator(estimator: Estimator, disease: Disease, unequal_contacts: bool) -> Estimator:
    """The estimator of Re that "auto" stands for, or else the one that was named."""
    if estimator not in get_args(Estimator):
        raise ValueError(f"estimator must be one of {', '.join(get_args(Estimator))}")
    if estimator != "auto":
        return estimator
    return "ratio_of_totals" if disease.dispersion or unequal_contacts else "mean_of_ratios"


class Offspring(NamedTuple):
    """What some outbreaks say about Re. Both arrays have the outbreaks on their last axis."""

    ratios: NDArray[np.float64]
    """The mean number infected by each outbreak's first cases."""
    weights: NDArray[np.float64]
    """The number of those cases for the ratio of totals, or 1 for the mean of ratios."""

    def mean(self) -> float:
        """The estimate of Re."""
        return float(np.average(self.ratios, weights=self.weights))

    def spread(self, ddof: int = 1) -> float:
        """The standard error of that estimate, times the square root of the number of outbreaks.

        It is the delta method's for a ratio, which allows for chance in the weights too.
        """
        if (self.weights == 1).all():
            return float(self.ratios.std(ddof=ddof))
        misses = (self.ratios - self.mean()) * self.weights / self.weights.mean()
        return float(misses.std(ddof=ddof))


class Calibration(NamedTuple):
    """A community rate, and the Re measured at it."""

    community_rate: float
    re: float
    standard_error: float
    outbreaks: int


class PartlyProtected(NamedTuple):
    """Some people who can still be infected, and their efficacies, each given the step before."""

    shares: NDArray[np.float64]
    """Their share of each age group."""
    infection: float
    symptoms: float = 0.0
    transmission: float = 0.0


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
        estimator: Estimator = "auto",
    ) -> None:
        self.estimator = chosen_estimator(estimator, disease, network.unequal_contacts)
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
        self._kinds, self._factors = np.empty(0, np.uint8), np.ones((1, 3))

    def protect(self, shares: NDArray[np.float64]) -> None:
        """Put about these shares of each age group out of reach, but leave enough to start from."""
        people = np.arange(self._network.people, dtype=np.uint32)
        margin = (
            uniforms(people, key_for(int(self._key), "immune")) - shares[self._network.age_group]
        )
        margin[np.argsort(margin)[-SEEDS:]] = 0
        self._entry[margin < 0] = 0

    def protect_partly(self, groups: tuple[PartlyProtected, ...]) -> None:
        """Draw the people of each group apart. For those in several, the protections multiply."""
        people = np.arange(self._network.people, dtype=np.uint32)
        self._kinds, self._factors = np.zeros(len(people), np.uint8), np.ones((1, 3))
        for number, (shares, *efficacies) in enumerate(groups):
            luck = uniforms(people, key_for(int(self._key), "partly protected", number))
            self._kinds[luck < shares[self._network.age_group]] += len(self._factors)
            self._factors = np.vstack([self._factors, self._factors * np.subtract(1, efficacies)])

    def offspring(self, community_rate: float, count: int, first: int = 0) -> Offspring:
        """Follow `count` outbreaks, which are numbered from `first`."""
        means, cases = np.empty((2, count))
        self._batches["rate"] = np.multiply(
            (self._household_rate, community_rate), self._transmissibility
        )
        while True:
            follow_outbreaks(
                means, cases, first, self._key, self._batches,
                self._network.layout.records, self._network.layout.contacts, self._severity,
                self._entry, self._hits, self._reached, self._watched, self._tails, self._pool,
                self._detail, self._lead, self._kinds, self._factors,
            )  # fmt: skip
            if not queue.overflowed(self._pool):
                by_cases = self.estimator == "ratio_of_totals"
                return Offspring(means, cases if by_cases else np.ones(count))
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
    estimator: Estimator = "auto",
    partly: tuple[PartlyProtected, ...] = (),
) -> Calibration:
    """Re at a given community rate, if these shares of each age group cannot be infected.

    The `measures` that are in force on day 0 hold throughout. `estimator` is as for `calibrate`.
    `partly` lists up to eight groups of people whose protection is not complete.
    """
    if not (0 <= community_rate <= MAX_RATE and 0 <= household_rate <= MAX_RATE and outbreaks > 1):
        raise ValueError(f"rates must lie between 0 and {MAX_RATE:g}, with 2 or more outbreaks")
    everyone = tuple(range(len(network.age_groups)))
    measures = tuple(dataclasses.replace(each, ages=each.ages or everyone) for each in measures)
    trials = Outbreaks(network, disease, household_rate, seed, measures, estimator)
    if any(immune):
        trials.protect(by_age(immune, len(network.age_groups), "immune"))
    if partly:
        trials.protect_partly(partly)
    return _summarise(community_rate, trials.offspring(community_rate, outbreaks))


def calibrate(
    network: Network,
    re: float,
    *,
    disease: Disease = Disease(),  # noqa: B008 (it is frozen)
    household_rate: float = HOUSEHOLD_RATE,
    seed: int = 0,
    estimator: Estimator = "auto",
) -> Calibration:
    """The community rate that gives this Re. If none does, a ValueError gives the range.

    `estimator` says how outbreaks are combined. "ratio_of_totals" is all offspring over all cases,
    and "mean_of_ratios" is the mean of each outbreak's own ratio. "auto" is the first if the
    disease has a `dispersion` or the network was generated with unequal contacts, and otherwise
    the second. Name the first for a network of your own in which contacts are very unequal.
    """
    if not (0 < re < math.inf and 0 <= household_rate <= MAX_RATE):
        raise ValueError(f"re must be positive, and household_rate between 0 and {MAX_RATE:g}")
    trials = Outbreaks(network, disease, household_rate, seed, estimator=estimator)
    offspring = functools.cache(trials.offspring)

    def solve(count: int, guess: float, step: float, tolerance: float) -> float:
        def miss(rate: float) -> float:
            gap = offspring(rate, count).mean() / re - 1
            return 0.0 if abs(gap) < tolerance else gap

        return _root(miss, guess, step)

    # A few outbreaks find the neighbourhood, and show how many the precision needs.
    shed = disease.mean_infectiousness * network.mean_degree
    pilot = _PILOT_OF_TOTALS if trials.estimator == "ratio_of_totals" else _PILOT
    rate = solve(pilot, min(0.6 * re / shed, MAX_RATE) if shed else MAX_RATE, 1.5, 0.03)
    if rate < MAX_RATE or offspring(rate, pilot).mean() > 0.9 * re:
        count = _FEWEST
        while True:
            spread = offspring(rate, count if count > _FEWEST else pilot).spread()
            count = int(np.clip((spread / (PRECISION * re)) ** 2, count, _MOST))
            rate = solve(count, rate, 1.08, PRECISION / 4)
            found = _summarise(rate, offspring(rate, count))
            if found.standard_error < 0.009 * re or count == _MOST:
                break
            count = min(2 * count, _MOST)
        if 0 < rate < MAX_RATE or abs(found.re / re - 1) < PRECISION:
            return found
    lowest, highest = offspring(0.0, 2000).mean(), offspring(MAX_RATE, pilot).mean()
    raise OutOfReach(
        f"Re = {re:g} is out of reach: this population gives from about {lowest:.2f}, "
        f"with households alone, to about {highest:.2f}"
    )


def _summarise(rate: float, offspring: Offspring) -> Calibration:
    count = len(offspring.ratios)
    return Calibration(float(rate), offspring.mean(), offspring.spread() / math.sqrt(count), count)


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
