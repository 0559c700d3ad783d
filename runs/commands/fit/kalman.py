"""One step of iterated ensemble Kalman smoothing: from runs about a guess to a better guess.

The runs' expected observations are regressed on their points. What the regression leaves over is
the runs' own chance, and the model's curvature across the guess. Both count as error that is shared
between observations, so a step is short while the guess is wide, and chance is not fitted as if it
were signal. The prior and the data are then combined afresh through this linear model, so no error
of an early step stays.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.special import softmax

from economics.checks import Floats
from runs.commands.fit.likelihood import Likelihood
from runs.commands.fit.priors import spread_at, spreads_of

_PATTERNS = 60
"""Of the leftover errors, as many as are kept whole. The rest count as independent."""
_SWEEPS, _DISCARDED, _TRIALS = 50, 10, 200
_GRID = np.linspace(-4, 4, 161)


class Guess(NamedTuple):
    """A normal law of the points, and one of each series' spread, where the prior is standard."""

    mean: Floats
    covariance: Floats
    spread_mean: Floats
    spread_sd: Floats

    @classmethod
    def prior(cls, size: int, series: int) -> "Guess":
        return cls(np.zeros(size), np.eye(size), np.zeros(series), np.ones(series))

    def points(self, numbers: Floats) -> Floats:
        """Those that standard normal numbers stand for."""
        return self.mean + numbers @ np.linalg.cholesky(self.covariance).T

    def towards(self, other: "Guess", share: float) -> "Guess":
        """A part of the way to another, as if that share of its data had been seen."""
        mine, theirs = (
            (1 - share) * np.linalg.inv(self.covariance),
            share * np.linalg.inv(other.covariance),
        )
        covariance = np.linalg.inv(mine + theirs)
        mean = covariance @ (mine @ self.mean + theirs @ other.mean)
        return other._replace(mean=mean, covariance=(covariance + covariance.T) / 2)


class Linear(NamedTuple):
    """The model as some runs make it seem, on the line of each fitted observation."""

    level: Floats
    slopes: Floats
    """By each of a point's acting numbers."""
    target: Floats
    """The observations, without the bias of their errors."""
    variance: Floats
    """Of those errors."""
    gain: Floats
    """How far each acting number moves for a miss of 1 in each observation."""

    def leftover(self, points: Floats, lines: Floats) -> Floats:
        return lines - self.level - points[:, : len(self.slopes)] @ self.slopes

    def informed(self, points: Floats, offsets: Floats) -> Floats:
        """Points of the prior, moved to where the data put them if the model is off by so much."""
        moves = (self.leftover(points, self.target) - offsets) @ self.gain.T
        return points + np.pad(moves, ((0, 0), (0, points.shape[1] - moves.shape[1])))


def improve(
    guess: Guess, points: Floats, means: Floats, data: Likelihood, rng: np.random.Generator
) -> tuple[Guess, Linear]:
    """The posterior, if the model were as linear as these runs make it seem.

    `points` have only their first numbers, which act on the data. The others keep their prior.
    """
    count, acting = points.shape
    lines, centre = data.to_line(means), points.mean(axis=0)
    slopes = np.linalg.lstsq(points - centre, lines - lines.mean(axis=0), rcond=None)[0]
    level = lines.mean(axis=0) - centre @ slopes
    left = (lines - level - points @ slopes) / np.sqrt(count - acting - 1)
    _, sizes, patterns = np.linalg.svd(left, full_matrices=False)
    patterns *= sizes[:, None]
    effects, loose = (
        np.vstack([slopes, patterns[:_PATTERNS]]),
        (patterns[_PATTERNS:] ** 2).sum(axis=0),
    )

    # The size of the errors of observation depends on the spreads and the means, and those on it.
    observed, numbers = data.to_line(data.observed), guess.spread_mean.copy()
    line, sweeps = observed, []
    for _ in range(_SWEEPS):
        bias, variance = _errors_about(line, observed, spreads_of(data.series, numbers), data, rng)
        weighted = effects / (variance + loose)
        factor = cho_factor(np.eye(len(effects)) + weighted @ effects.T, lower=True)
        mean = cho_solve(factor, weighted @ (observed - bias - level))
        noise = solve_triangular(factor[0], rng.standard_normal(len(mean)), lower=True, trans="T")
        line = level + (mean + noise) @ effects
        chances = _chances_of_spreads(line, data)
        numbers = np.array([rng.choice(_GRID, p=each) for each in chances])
        inverse = cho_solve(factor, np.eye(len(mean))[:, :acting])
        sweeps.append(
            (mean[:acting], inverse[:acting], chances, bias, variance, inverse.T @ weighted)
        )

    kept = [np.array(each) for each in zip(*sweeps[_DISCARDED:], strict=True)]
    centre, within, chances, bias, variance, gain = (each.mean(axis=0) for each in kept)
    better = Guess.prior(len(guess.mean), len(numbers))
    better.mean[:acting] = centre
    better.covariance[:acting, :acting] = within + np.cov(kept[0], rowvar=False)
    better.spread_mean[:] = chances @ _GRID
    better.spread_sd[:] = np.sqrt(np.maximum(chances @ _GRID**2 - better.spread_mean**2, 0.01))
    return better, Linear(level, slopes, observed - bias, variance, gain)


def _errors_about(
    line: Floats, observed: Floats, spreads: Floats, data: Likelihood, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mean and variance of each observation's error on the line, by simulating it."""
    bias, variance = np.empty((2, len(line)))
    for i, rows, errors in data.parts:
        # Far from the data, the errors there are what matter.
        near = np.clip(line[rows], observed[rows].min(), observed[rows].max())
        means = np.tile(errors.from_line(near), (_TRIALS, 1))
        gaps = errors.to_line(errors.draw(means, spreads[i], rng)) - near
        bias[rows], variance[rows] = gaps.mean(axis=0), gaps.var(axis=0, ddof=1)
    return bias, np.maximum(variance, 1e-6)


def _chances_of_spreads(line: Floats, data: Likelihood) -> Floats:
    """By series, the posterior of its spread on the grid, if these were the true means."""
    logs = np.tile(-(_GRID**2) / 2, (len(data.series), 1))
    for i, rows, errors in data.parts:
        if data.series[i].spread is None:
            means = errors.from_line(np.clip(line[rows], -30, 30))
            logs[i] += errors.log_chance(means, spread_at(_GRID)[:, None]).sum(axis=1)
    return softmax(logs, axis=1)
