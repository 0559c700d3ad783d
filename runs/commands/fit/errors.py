"""How observations scatter about what the model expects.

A *spread* is the relative error that is left however large the count or the survey: about the
standard deviation of the logarithm of a count, or of the logit of a share. Arrays of means end in
an axis of observations, and spreads are broadcast against them.
"""

from typing import Any, Protocol

import numpy as np
from scipy.special import betaln, expit, gammaln, logit

from economics.checks import Floats

_BACKGROUND = 0.005
"""Values below this share of a series' mean are too small for a simulated population to resolve."""
_LEAST_SPREAD = 1e-3
_WIDTH_OF_95 = 3.919928


class Errors(Protocol):
    observed: Floats

    def to_line(self, values: Any) -> Floats:
        """The scale on which the errors are nearest to normal, and the model to linear."""

    def from_line(self, places: Any) -> Floats: ...

    def log_chance(self, means: Any, spread: Any) -> Floats:
        """Of each observation."""

    def draw(self, means: Any, spread: Any, rng: np.random.Generator) -> Floats:
        """What might be observed."""


class Counts:
    """Negative binomial. A mean near the background is less sure, so any count is possible."""

    def __init__(self, observed: Floats, usual: float) -> None:
        self.observed, self._background = observed, max(_BACKGROUND * usual, 0.01)
        self._least = max(self._background, 0.5)

    def to_line(self, values: Any) -> Floats:
        return np.log(np.hypot(values, self._least))

    def from_line(self, places: Any) -> Floats:
        return np.sqrt(np.maximum(np.exp(2 * places) - self._least**2, 0))

    def _law(self, means: Any, spread: Any) -> tuple[Floats, Floats]:
        means = np.hypot(means, self._background)
        return means, 1 / (np.maximum(spread, _LEAST_SPREAD) ** 2 + (self._background / means) ** 2)

    def log_chance(self, means: Any, spread: Any) -> Floats:
        (means, size), counts = self._law(means, spread), self.observed
        ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
        return ways - size * np.log1p(means / size) - counts * np.log1p(size / means)

    def draw(self, means: Any, spread: Any, rng: np.random.Generator) -> Floats:
        means, size = self._law(means, spread)
        return rng.poisson(rng.gamma(size, means / size)).astype(np.float64)


class Shares:
    """Normal on the logit where an interval is given, or nothing; otherwise beta-binomial."""

    def __init__(
        self, observed: Floats, usual: float, n: Floats, low: Floats, high: Floats
    ) -> None:
        self.observed, self._counted = observed, ~np.isnan(n) & np.isnan(low)
        self._n = np.where(self._counted, np.nan_to_num(n).round(), 1).astype(np.int64)
        self._background = max(_BACKGROUND * min(usual, 1 - usual), 1e-6)
        self._least = np.maximum(self._background, self._counted * 0.5 / (self._n + 1))
        # An interval that reaches 0 or 1 is judged by its other side.
        centre = self.to_line(observed)
        sides = [np.where((end > 0) & (end < 1), self.to_line(end), np.nan) for end in (low, high)]
        width = np.select(
            [np.isnan(sides[0]), np.isnan(sides[1])],
            [2 * (sides[1] - centre), 2 * (centre - sides[0])],
            sides[1] - sides[0],
        )
        self._error = np.nan_to_num(width) / _WIDTH_OF_95

    def to_line(self, values: Any) -> Floats:
        return logit(np.clip(values, self._least, 1 - self._least))

    def from_line(self, places: Any) -> Floats:
        return expit(places)

    def _law(self, means: Any, spread: Any) -> tuple[Floats, Floats, Floats, Floats]:
        """The centre and deviation of the normal law, and the two shapes of the beta."""
        means = np.clip(means, self._background, 1 - self._background)
        spread = np.maximum(spread, _LEAST_SPREAD)
        shapes = 1 / (spread**2 * (1 - means)), 1 / (spread**2 * means)
        return logit(means), np.hypot(self._error, spread), *shapes

    def log_chance(self, means: Any, spread: Any) -> Floats:
        centre, sd, a, b = self._law(means, spread)
        n, positive = self._n, self.observed * self._n
        ways = -np.log(n + 1) - betaln(positive + 1, n - positive + 1)
        counted = ways + betaln(positive + a, n - positive + b) - betaln(a, b)
        gap = (self.to_line(self.observed) - centre) / sd
        return np.where(self._counted, counted, -(gap**2) / 2 - np.log(sd * np.sqrt(2 * np.pi)))

    def draw(self, means: Any, spread: Any, rng: np.random.Generator) -> Floats:
        centre, sd, a, b = self._law(means, spread)
        counted = rng.binomial(self._n, rng.beta(a, b)) / self._n
        return np.where(self._counted, counted, expit(rng.normal(centre, sd)))
