"""The value of a trial: what it would show, what that is worth, and the size that pays best."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite
from economics.information import Estimate, evppi


def evsi(
    *,
    nmb: ArrayLike,
    truth: ArrayLike,
    size: int,
    sd: float | None = None,
    seed: int = 0,
) -> Estimate:
    """The expected value of sample information, in the money of `nmb` (Strong et al., 2015).

    `nmb` is by sample and strategy. `truth` is by sample, or by sample and arm: the mean of what
    is observed in each of an arm's `size` participants. That is normal with this `sd` or, without
    one, an event of that chance. One trial is drawn for each sample, and NMB is regressed on its
    means. A `seed` gives all sizes the same luck, so that their values lie on a smooth curve.
    """
    from scipy import stats

    means = finite("truth", truth)
    if size < 1:
        raise ValueError("size must be at least 1.")
    luck = np.random.default_rng(seed).uniform(1e-12, 1, means.shape)
    if sd is not None:
        seen = means + finite("sd", sd, minimum=0) / np.sqrt(size) * stats.norm.ppf(luck)
    elif means.min() < 0 or means.max() > 1:
        raise ValueError("truth must lie between 0 and 1, unless there is an sd.")
    else:
        seen = stats.binom.ppf(luck, size, means) / size
    known = np.ptp(means, axis=0) == 0  # Such an arm shows nothing but noise.
    return evppi(nmb=nmb, parameters=np.where(known, means, seen), seed=seed)


class TrialCurve(NamedTuple):
    """EVSI by size, as it is for two strategies whose NMB is linear in a normal parameter."""

    spread: float
    """The standard deviation of the difference in NMB that the parameter accounts for."""
    gap: float
    """The mean of that difference, without its sign."""
    prior_size: float
    """The participants that today's knowledge is worth."""

    def __call__(self, size: ArrayLike) -> Floats:
        from scipy.special import ndtr

        sizes = np.asarray(size, dtype=float)
        seen = self.spread * np.sqrt(sizes / (sizes + self.prior_size))
        z = self.gap / np.maximum(seen, 1e-100)
        return seen * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))

    def best_size(self, *, least: int, most: int, cost_each: float) -> int:
        """The whole size in this range at which EVSI is furthest above its cost."""
        sizes = np.arange(least, most + 1)
        return int(sizes[(self(sizes) - cost_each * sizes).argmax()])


def fit_trial_curve(*, sizes: ArrayLike, values: ArrayLike) -> TrialCurve:
    """The curve nearest to estimates of EVSI at three sizes or more.

    A trial often costs less than the error of one estimate, so the best size is read from this.
    """
    from scipy.optimize import least_squares

    counts, found = finite("sizes", sizes, axes=1, minimum=1), finite("values", values, minimum=0)
    if len(set(counts)) < 3 or found.shape != counts.shape:
        raise ValueError("sizes and values must hold the same number, of three sizes or more.")
    if not found.any():
        return TrialCurve(0.0, 0.0, 1.0)

    def scaled(shape: Floats) -> TrialCurve:
        gap, prior_size = float(shape[0]), float(np.exp(shape[1]))
        unit = TrialCurve(1.0, gap, prior_size)(counts)
        spread = float(unit @ found / max(float(unit @ unit), 1e-200))
        return TrialCurve(spread, spread * gap, prior_size)

    def misfit(shape: Floats) -> Floats:
        return (scaled(shape)(counts) - found) / found.max()

    low, high = np.array([0, np.log(counts.min()) - 12]), np.array([4, np.log(counts.max()) + 6])
    gaps, priors = np.linspace(low, high, 22)[1:-1].T
    starts = (np.array([gap, prior]) for gap in gaps for prior in priors)
    start = min(starts, key=lambda shape: np.square(misfit(shape)).sum())
    return scaled(least_squares(misfit, start, bounds=(low, high), xtol=1e-14, gtol=1e-14).x)
