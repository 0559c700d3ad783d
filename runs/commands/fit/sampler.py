"""The course of a fit: which points to run next, given all that have been run.

With free transmission, it first takes in the data a few knots at a time, so that no guess is ever
far from the epidemic. It then takes steps on all the data until they settle, repeats one point to
measure luck, and makes the draws. Everything follows from the seed and the runs before.
"""

import math
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from economics.checks import Floats
from runs.commands.fit.kalman import Guess, improve
from runs.commands.fit.likelihood import Likelihood
from runs.commands.fit.members import PASSES, Members, Sample
from runs.commands.fit.priors import Priors, spreads_of
from runs.commands.fit.series import Series

SETTLED = 0.25
"""A guess has settled when a step would move it by less than so many of its deviations,
as a root mean square, and change its width by less than `STEADY`."""
STEADY = 0.1

_FIRST_LUCK = 1_000_000_000
"""The runs of a fit take the luck of the rounds from this one on, which no study reaches."""
_KNOTS_AT_A_TIME = 3
_POOLED = 4
_DAMPING = 0.6
_REPEATS = 40


class TooFewValid(Exception):
    """The data lead to values that the study does not allow together."""


class Batch(NamedTuple):
    """Points to run."""

    points: Floats
    first_luck: int
    horizon: int


class Step(NamedTuple):
    """A line of the record of convergence."""

    step: int
    days: int
    runs: int
    move: float
    """How far the runs would move the guess, in its own deviations."""
    narrowing: float
    """By what factor they would narrow it."""


class Sampler:
    """Its pieces are the steps, then the repeats, then the members' passes."""

    _members: Members
    noise: float
    """The deviation of the log likelihood between runs at the best guess."""

    def __init__(
        self,
        priors: Priors,
        series: tuple[Series, ...],
        *,
        days: int,
        steps: int,
        draws: int,
        seed: int,
    ) -> None:
        self.priors, self.series, self._days, self._draws, self._seed = (
            priors,
            series,
            days,
            draws,
            seed,
        )
        ends = np.concatenate([each.rows["last_day"][each.fitted(days)] for each in series]) + 1
        knots = priors.knots[_KNOTS_AT_A_TIME::_KNOTS_AT_A_TIME]
        early = [day for day in knots if ends.min() <= day < ends.max()]
        self._horizons = [*early[:1], *early, *[int(ends.max())] * steps]
        self._steps, self._data = len(self._horizons), Likelihood(series, days)
        self.pieces = self._steps + 1 + PASSES
        self.guess = Guess.prior(priors.size, len(series))
        self.record: list[Step] = []
        self.settled, self.runs = False, 0
        self._seen: list[tuple[Floats, Floats, int]] = []
        self._stride = max(map(self.most_runs, range(self.pieces)))

    def most_runs(self, number: int) -> int:
        if number >= self._steps:
            return _REPEATS if number == self._steps else self._draws
        return 2 * max(50, 2 * self.priors.acting(self._horizons[number]))

    def _rng(self, number: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, number, purpose])

    def batch(self, number: int) -> Batch:
        """A piece's points, once all pieces before it have been taken. A spare step has none."""
        luck = _FIRST_LUCK + number * self._stride
        if number == self._steps:
            return Batch(np.tile(self.guess.mean, (_REPEATS, 1)), luck, self._days)
        with threadpool_limits(1):  # The last bits of a product can depend on the threads.
            if number > self._steps:
                return Batch(self._members.points(), luck, self._days)
            size = (self.most_runs(number) * (not self.settled), self.priors.size)
            points = self.guess.points(self._rng(number, 0).standard_normal(size))
        return Batch(points, luck, self._horizons[number])

    def take(self, number: int, runs: Floats) -> None:
        """Learn from the runs of a piece's points."""
        if not len(runs):
            return
        points, luck, horizon = self.batch(number)
        self.runs += len(runs)
        if np.isfinite(runs[:, -1]).mean() < 0.5:
            raise TooFewValid(
                "most values near the best fit make no valid study. Narrow the priors."
            )
        with threadpool_limits(1):
            if number < self._steps:
                self._step(number, points, runs, horizon)
            elif number > self._steps:
                self._members.take(runs, luck)
            else:
                how = (self._data, runs, self._draws, self._rng(number, 0))
                self._members = Members(self.guess, self._linear, *how)
                spreads = spreads_of(self.series, self.guess.spread_mean)
                self.noise = float(
                    self._data.log_chance(runs[:, self._data.rows], spreads).std(ddof=1)
                )

    def _step(self, number: int, points: Floats, runs: Floats, horizon: int) -> None:
        data, acting, old = (
            Likelihood(self.series, horizon),
            self.priors.acting(horizon),
            self.guess,
        )
        valid = np.isfinite(runs[:, -1])
        # Near the end, the runs of the steps before are about the same guess, and lower the noise.
        near = self.record and self.record[-1].move < 1 and self.record[-1].narrowing < 1.25
        earlier = [each for each in self._seen[1 - _POOLED :] if near and each[2] == horizon]
        self._seen = [*earlier, (points[valid, :acting], runs[valid][:, data.rows], horizon)]
        points, means = (np.vstack(each) for each in list(zip(*self._seen, strict=True))[:2])
        better, self._linear = improve(old, points, means, data, self._rng(number, 1))

        step = (better.mean - old.mean)[:acting]
        before, after = (each.covariance[:acting, :acting] for each in (old, better))
        move = math.sqrt(step @ np.linalg.solve(before, step) / acting)
        narrowing = (np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1]) / (2 * acting)
        self.record.append(Step(number + 1, horizon, len(runs), move, math.exp(narrowing)))
        self.guess = old.towards(better, _DAMPING)
        is_whole = horizon == self._horizons[-1] and len(self._seen) == _POOLED
        self.settled = bool(is_whole and move < SETTLED and abs(narrowing) < STEADY)

    def sample(self) -> Sample:
        """The draws, once every piece has been taken."""
        return self._members.sample()
