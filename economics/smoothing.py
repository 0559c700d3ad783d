"""A flexible regression on a few parameters, which shrinks away what the data do not support.

The model is a sum of terms: a slope and a cubic spline for each parameter, and interactions. Each
term has a normal prior whose variance maximises the marginal likelihood (MacKay's updates), as in
a generalised additive model. Curves and interactions join one at a time, while the evidence for
them is strong, which also keeps the matrices small.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from economics.checks import Floats

_KNOTS = 24
_SPLINE_COLUMNS = 10
_MOST_FOR_PRODUCTS = 25
_MOST_FOR_SURFACES = 5
"""Larger groups go without: they would have more such terms than samples can tell apart."""
_STEPS = 60
_SHRUNK_AWAY = 1e-3
"""A term with fewer effective degrees of freedom than this is dropped."""
_EVIDENCE = 2.0
"""The least log Bayes factor that a curve or an interaction needs."""


@dataclass(frozen=True)
class Term:
    """The parameters of a term. An intricate one may join only if one of them already matters.

    In a Sobol design, some intricate function of a few parameters often mimics another parameter.
    """

    parameters: set[int]
    intricate: bool = False


@dataclass(frozen=True, eq=False)
class Basis:
    """Centred columns by sample, the term that each belongs to, and their cross products."""

    columns: Floats
    term: NDArray[np.intp]
    terms: list[Term]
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
    count, size = parameters.shape
    slopes = [_scaled(x[:, None]) for x in parameters.T]
    splines = [_spline(x[:, 0]) for x in slopes]
    shapes = [np.hstack([x, spline[:, :2]]) for x, spline in zip(slopes, splines, strict=True)]
    terms = [(Term({i}), x) for each in (slopes, splines) for i, x in enumerate(each)]
    if size <= _MOST_FOR_PRODUCTS:
        terms += [(Term({i, j}), slopes[i] * slopes[j]) for i, j in combinations(range(size), 2)]
    if size <= _MOST_FOR_SURFACES:
        for i, j in combinations(range(size), 2):
            surface = (shapes[i][:, :, None] * shapes[j][:, None, :]).reshape(count, -1)
            terms.append((Term({i, j}, intricate=True), surface[:, 1:]))
        for i, j, k in combinations(range(size), 3):
            terms.append((Term({i, j, k}, intricate=True), slopes[i] * slopes[j] * slopes[k]))
    terms = [(term, x) for term, x in terms if x.size and np.ptp(x, axis=0).max() > 1e-9]
    columns = np.hstack([_scaled(x) for _, x in terms])
    labels = np.repeat(np.arange(len(terms)), [x.shape[1] for _, x in terms])
    return Basis(columns, labels, [term for term, _ in terms], columns.T @ columns, size)


def regress(basis: Basis, response: Floats) -> Fit:
    """The expected response, given the parameters."""
    centre, spread = response.mean(), response.std() or 1.0
    y = (response - centre) / spread
    moments = basis.columns.T @ y
    # A term's penalty is the variance of the noise over that of its prior; infinity drops it.
    penalty = np.full(basis.term[-1] + 1, np.inf)
    candidates = set(range(basis.slopes, len(penalty)))
    # The more terms are tried, the better the luckiest of them fits noise.
    needed = max(_EVIDENCE, 1 + np.log1p(len(candidates)))
    while True:
        penalty[: basis.slopes] = 1
        noise = _tune(basis, y, moments, penalty)
        ready = candidates & _eligible(basis, penalty)
        evidence, term, start = _best_addition(basis, moments, penalty, noise, ready)
        if evidence < needed:
            break
        candidates.remove(term)
        penalty[term] = start
    if np.isinf(penalty[basis.slopes :]).all() and _is_flat(basis, y, moments):
        penalty[:] = np.inf
    kept, inverse = _posterior(basis, penalty)
    values = centre + spread * basis.columns[:, kept] @ (inverse @ moments[kept])
    # A slope that was shrunk to nothing is still uncertain, so noise passes through all slopes.
    penalty[: basis.slopes] = penalty[: basis.slopes].clip(max=1)
    kept, inverse = _posterior(basis, penalty)
    return Fit(values, response - values, basis.columns[:, kept], inverse)


def _eligible(basis: Basis, penalty: Floats) -> set[int]:
    # A penalty of a tenth of the sample size is a slope about three standard errors from zero.
    strong = np.flatnonzero(penalty < len(basis.columns) / 10)
    matter = {i for term in strong for i in basis.terms[term].parameters}
    return {i for i, t in enumerate(basis.terms) if not t.intricate or t.parameters & matter}


def _is_flat(basis: Basis, y: Floats, moments: Floats) -> bool:
    """Whether the slopes together explain no more than chance would, by an F test at 5%."""
    from scipy.special import fdtri

    slopes = np.s_[: basis.slopes]
    coefficients, _, rank, _ = np.linalg.lstsq(basis.gram[slopes, slopes], moments[slopes], 1e-10)
    explained, left = coefficients @ moments[slopes], len(y) - 1 - rank
    return bool(explained / rank <= fdtri(rank, left, 0.95) * (y @ y - explained) / left)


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
    sizes, directions = np.linalg.eigh(curves.T @ curves)
    columns = curves @ directions[:, sizes > 1e-13][:, ::-1][:, :_SPLINE_COLUMNS]
    return _scaled(columns) if columns.size else columns


def _posterior(basis: Basis, penalty: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The columns in use, and their coefficients' covariance in units of the noise."""
    kept = np.flatnonzero(np.isfinite(penalty[basis.term]))
    precision = basis.gram[np.ix_(kept, kept)] + np.diag(penalty[basis.term[kept]])
    return kept, np.asarray(np.linalg.inv(precision), dtype=np.float64)


def _tune(basis: Basis, y: Floats, moments: Floats, penalty: Floats) -> float:
    """Move the penalties, in place, to the highest marginal likelihood. Gives the noise."""
    previous: NDArray = np.zeros_like(penalty)
    total = y @ y
    for _ in range(_STEPS):
        kept, inverse = _posterior(basis, penalty)
        term, coefficients = basis.term[kept], inverse @ moments[kept]
        freedom = np.bincount(term, 1 - penalty[term] * inverse.diagonal(), len(penalty))
        size = np.bincount(term, coefficients**2, len(penalty))
        misfit = total - coefficients @ moments[kept] - penalty[term] @ coefficients**2
        noise = max(float(misfit) / max(1, len(y) - 1 - float(freedom.sum())), 1e-10)
        alive = (freedom > _SHRUNK_AWAY) & (size > 0)
        # The floor keeps the system solvable when parameters repeat each other and fit exactly.
        penalty[alive] = np.maximum(noise * freedom[alive] / size[alive], 1e-7)
        penalty[~alive] = np.inf
        if np.abs(freedom - previous).max() < _SHRUNK_AWAY:
            break
        previous = freedom
    return noise


def _best_addition(
    basis: Basis, moments: Floats, penalty: Floats, noise: float, candidates: set[int]
) -> tuple[float, int, float]:
    """Of the terms not in use, the highest log Bayes factor, its term, and the penalty for it."""
    kept, inverse = _posterior(basis, penalty)
    trials = len(basis.columns) * np.logspace(-9, 2, 34)
    best = (-np.inf, -1, np.inf)
    for term in candidates:
        own = np.flatnonzero(basis.term == term)
        overlap = basis.gram[np.ix_(own, kept)]
        explained = overlap @ inverse
        sizes, directions = np.linalg.eigh(basis.gram[np.ix_(own, own)] - explained @ overlap.T)
        sizes = sizes.clip(min=0)[:, None]
        signal = ((moments[own] - explained @ moments[kept]) @ directions)[:, None] ** 2 / noise
        evidence = (signal / (sizes + trials) - np.log1p(sizes / trials)).sum(axis=0) / 2
        best = max(best, (evidence.max(), term, trials[evidence.argmax()]))
    return best
