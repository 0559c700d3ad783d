"""From the settled guess to draws that follow the model itself, curvature and all.

Each *member* is a draw of the prior with its own draw of the errors of observation. The linear
model puts it where those data would. Its own runs then show how far the real model is off there,
and it moves to make up for that. In the end one of its later runs is kept, with a chance in
proportion to its exact likelihood, so that a draw comes with luck that suits the data.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from economics.checks import Floats
from runs.commands.fit.kalman import Guess, Linear
from runs.commands.fit.likelihood import Likelihood
from runs.commands.fit.priors import spreads_of

_RATES = (0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.2)
"""The weight of each of a member's runs in what it knows of the model, which also averages luck."""
PASSES = len(_RATES) + 1
_FIRST_KEPT = 2
_LUCK_LEFT = 0.2
"""About this share of the variance of one run's luck stays in such an average."""


class Sample(NamedTuple):
    """The draws, each with its run."""

    points: Floats
    spreads: Floats
    luck: NDArray[np.int64]
    runs: Floats
    log_likelihood: Floats


class Members:
    def __init__(
        self,
        guess: Guess,
        linear: Linear,
        data: Likelihood,
        repeats: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        """`repeats` are runs at one point. The epidemic that was observed had such luck too."""
        self._linear, self._data, self._rng = linear, data, rng
        self._priors = rng.standard_normal((count, len(guess.mean)))
        numbers = rng.normal(guess.spread_mean, guess.spread_sd, (count, len(guess.spread_sd)))
        self._spreads = spreads_of(data.series, numbers)
        lines = data.to_line(repeats[:, data.rows])
        luck = (lines - lines.mean(axis=0)) * np.sqrt((1 - _LUCK_LEFT) / (len(lines) - 1))
        self._errors = rng.standard_normal((count, len(luck))) @ luck
        self._errors += rng.standard_normal(self._errors.shape) * np.sqrt(linear.variance)
        self._leftover = np.zeros_like(self._errors)
        self._passes: list[tuple[Floats, Floats, NDArray[np.int64]]] = []

    def points(self) -> Floats:
        return self._linear.informed(self._priors, self._errors + self._leftover)

    def take(self, runs: Floats, first_luck: int) -> None:
        """Learn from a run at each member's point."""
        points, done = self.points(), len(self._passes)
        self._passes.append((points, runs, first_luck + np.arange(len(runs))))
        if done < len(_RATES):
            found = self._linear.leftover(points, self._data.to_line(runs[:, self._data.rows]))
            self._leftover += _RATES[done] * np.nan_to_num(found - self._leftover)

    def sample(self) -> Sample:
        """A run of each member that has made a valid study."""
        points, runs, luck = map(np.array, zip(*self._passes[_FIRST_KEPT:], strict=True))
        valid = np.isfinite(runs[..., -1])
        means = np.nan_to_num(runs[..., self._data.rows])
        logs = np.where(valid, self._data.log_chance(means, self._spreads), -np.inf)
        members = np.flatnonzero(valid.any(axis=0))
        chosen = (logs + self._rng.gumbel(size=logs.shape)).argmax(axis=0)[members], members
        return Sample(
            points[chosen], self._spreads[members], luck[chosen], runs[chosen], logs[chosen]
        )
