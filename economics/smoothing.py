"""A flexible regression on a few parameters, which shrinks away what the data do not support.

The model is a sum of terms: a slope and a cubic spline for each parameter, and interactions. Each
term has a normal prior whose variance maximises the marginal likelihood (MacKay's updates), as in
a generalised additive model with term selection.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from economics.checks import Floats

_KNOTS = 24
_SPLINE_COLUMNS = 10
_MOST_COLUMNS = 320
_STEPS = 60
_SHRUNK_AWAY = 1e-3
"""A term with fewer effective degrees of freedom than this is dropped."""
_EVIDENCE = 2.0
"""The least log Bayes factor that a curve or an interaction needs."""


@dataclass(frozen=True, eq=False)
class Basis:
    """Centred columns by sample, the term that each belongs to, and their cross products."""

    columns: Floats
    term: NDArray[np.intp]
    gram: Floats
    slopes: int
    """The first terms are the slopes, with one column each."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Fitted values, and the means to pass noise through the same regression."""

    values: Floats
    residuals: Floats
    columns: Floats
    inverse: Floats

    def smooth(self, noise: Floats) -> Floats:
        """How much the fitted values would move with each column of noise."""
        return self.columns @ (self.inverse @ (self.columns.T @ noise)) + noise.mean(axis=0)


def build_basis(parameters: Floats) -> Basis:
    """The terms for parameters by sample and parameter, none of them constant."""
    count = len(parameters)
    slopes = [_scaled(x[:, None]) for x in parameters.T]
    splines = [_spline(x[:, 0]) for x in slopes]
    terms = slopes + [spline for spline in splines if spline.size]
    shapes = [np.hstack([x, spline[:, :2]]) for x, spline in zip(slopes, splines, strict=True)]
    pairs = list(combinations(range(len(slopes)), 2))
    # Richer interactions join only while there are samples enough to tell them apart.
    room = min(_MOST_COLUMNS, count // 3) - sum(term.shape[1] for term in terms)
    if len(pairs) <= room:
        terms += [slopes[i] * slopes[j] for i, j in pairs]
        room -= len(pairs)
    triples = list(combinations(slopes, 3))
    if len(triples) <= room:
        terms += [a * b * c for a, b, c in triples]
        room -= len(triples)
    if 8 * len(pairs) <= room:
        surfaces = (shapes[i][:, :, None] * shapes[j][:, None, :] for i, j in pairs)
        terms += [surface.reshape(count, -1)[:, 1:] for surface in surfaces]
    terms = [_scaled(term) for term in terms if term.size and np.ptp(term, axis=0).max() > 1e-9]
    columns = np.hstack(terms)
    labels = np.repeat(np.arange(len(terms)), [term.shape[1] for term in terms])
    return Basis(columns, labels, columns.T @ columns, len(slopes))


def regress(basis: Basis, response: Floats) -> Fit:
    """The expected response, given the parameters."""
    centre, spread = response.mean(), response.std() or 1.0
    y = (response - centre) / spread
    moments = basis.columns.T @ y
    # A term's penalty is the variance of the noise over that of its prior; infinity drops it.
    penalty = np.ones(basis.term[-1] + 1)
    noise = _tune(basis, y, moments, penalty)
    if _drop_doubtful(basis, moments, penalty, noise):
        _tune(basis, y, moments, penalty)
    if np.isinf(penalty[basis.slopes :]).all() and _is_flat(basis, y):
        penalty[:] = np.inf
    kept, inverse = _posterior(basis, penalty)
    values = centre + spread * basis.columns[:, kept] @ (inverse @ moments[kept])
    # A slope that was shrunk to nothing is still uncertain, so noise passes through all slopes.
    penalty[: basis.slopes] = penalty[: basis.slopes].clip(max=1)
    kept, inverse = _posterior(basis, penalty)
    return Fit(values, response - values, basis.columns[:, kept], inverse)


def _is_flat(basis: Basis, y: Floats) -> bool:
    """Whether the slopes together explain no more than chance would, by an F test at 5%."""
    from scipy.special import fdtri

    slopes = basis.columns[:, : basis.slopes]
    coefficients, _, rank, _ = np.linalg.lstsq(slopes, y)
    explained, left = slopes @ coefficients, len(y) - 1 - rank
    misfit = y - explained
    return bool(explained @ explained / rank <= fdtri(rank, left, 0.95) * (misfit @ misfit) / left)


def _scaled(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    return centred / np.sqrt((centred**2).sum(axis=1).mean())


def _spline(x: Floats) -> Floats:
    """What a cubic spline adds to a line in x: smoothest first, and smaller as they get rougher."""
    t = (x - x.min()) / np.ptp(x)
    knots = np.unique(np.quantile(t, np.linspace(0, 1, _KNOTS), method="nearest"))[1:]

    def covariance(a: Floats) -> Floats:
        low, high = np.minimum.outer(a, knots), np.maximum.outer(a, knots)
        return low**2 * (3 * high - low)

    variances, directions = np.linalg.eigh(covariance(knots))
    sound = variances > 1e-13 * variances[-1]
    curves = covariance(t) @ (directions[:, sound] / np.sqrt(variances[sound]))
    curves -= curves.mean(axis=0) + np.outer(x, x @ curves / len(x))
    shapes, sizes, _ = np.linalg.svd(curves, full_matrices=False)
    columns = (shapes * sizes)[:, sizes > 1e-8][:, :_SPLINE_COLUMNS]
    return _scaled(columns) if columns.size else columns


def _posterior(basis: Basis, penalty: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The columns in use, and their coefficients' covariance in units of the noise."""
    kept = np.flatnonzero(np.isfinite(penalty[basis.term]))
    precision = basis.gram[np.ix_(kept, kept)] + np.diag(penalty[basis.term[kept]])
    return kept, np.asarray(np.linalg.inv(precision), dtype=np.float64)


def _tune(basis: Basis, y: Floats, moments: Floats, penalty: Floats) -> float:
    """Move the penalties, in place, to the highest marginal likelihood. Gives the noise."""
    previous: NDArray = np.zeros_like(penalty)
    for _ in range(_STEPS):
        kept, inverse = _posterior(basis, penalty)
        term, coefficients = basis.term[kept], inverse @ moments[kept]
        freedom = np.bincount(term, 1 - penalty[term] * inverse.diagonal(), len(penalty))
        size = np.bincount(term, coefficients**2, len(penalty))
        misfit = y - basis.columns[:, kept] @ coefficients
        noise = max(float(misfit @ misfit) / max(1, len(y) - 1 - float(freedom.sum())), 1e-10)
        alive = (freedom > _SHRUNK_AWAY) & (size > 0)
        # The floor keeps the system solvable when parameters repeat each other and fit exactly.
        penalty[alive] = np.maximum(noise * freedom[alive] / size[alive], 1e-7)
        penalty[~alive] = np.inf
        if np.abs(freedom - previous).max() < _SHRUNK_AWAY:
            break
        previous = freedom
    return noise


def _drop_doubtful(basis: Basis, moments: Floats, penalty: Floats, noise: float) -> bool:
    """Drop, in place and the weakest first, terms other than slopes that lack the evidence."""
    dropped = False
    # The more terms are tried, the better the luckiest of them fits noise.
    needed = max(_EVIDENCE, 1 + np.log1p(len(penalty) - basis.slopes))
    while True:
        kept, inverse = _posterior(basis, penalty)
        term, coefficients = basis.term[kept], inverse @ moments[kept]
        evidence = {}
        for candidate in np.unique(term[term >= basis.slopes]):
            own = np.flatnonzero(term == candidate)
            block, mean = inverse[np.ix_(own, own)], coefficients[own]
            # Savage and Dickey's ratio: the prior over the posterior density at zero.
            distance = mean @ np.linalg.solve(block, mean) / noise
            evidence[candidate] = (distance + np.linalg.slogdet(penalty[candidate] * block)[1]) / 2
        if not evidence or min(evidence.values()) >= needed:
            return dropped
        penalty[min(evidence, key=evidence.__getitem__)] = np.inf
        dropped = True
