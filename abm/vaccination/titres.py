"""Vaccine efficacy from antibody titres, through a logistic protection curve.

The method is that of de Véricourt, Gallien and Ghosh (2026), appendix C.1.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.frozen import Frozen

_INTERVAL_IN_SDS = 3.92  # The width of a normal 95% interval.
_BLOCK = 4096  # Groups integrated at a time, so that memory does not grow with the draws.


@dataclass(frozen=True, kw_only=True)
class ProtectionCurve(Frozen):
    """The chance of protection at log titre x: 1 / (1 + exp(-slope * (x - midpoint))).

    Logarithms are to `base`, and the intervals are 95% intervals. `spread` is the between-person
    standard deviation of log titres to assume where none was measured. With `lognormal_slope`,
    the slope's uncertainty is normal on the log scale.
    """

    midpoint: float
    midpoint_interval: tuple[float, float]
    slope: float
    slope_interval: tuple[float, float]
    base: float
    spread: float
    lognormal_slope: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = self.midpoint_interval
        if not -math.inf < low <= self.midpoint <= high < math.inf:
            raise ValueError("midpoint must lie within a finite midpoint_interval")
        low, high = self.slope_interval
        if not 0 < low <= self.slope <= high < math.inf:
            raise ValueError("slope must lie within a positive, finite slope_interval")
        if not (1 < self.base < math.inf and 0 <= self.spread < math.inf):
            raise ValueError("base must be above 1, and spread at least 0")

    def log(self, titre: float) -> float:
        """A titre on this curve's logarithmic scale."""
        if not 0 < titre < math.inf:
            raise ValueError(f"a titre must be positive, not {titre}")
        return math.log(titre, self.base)

    def protection(self, log_titre: ArrayLike) -> np.ndarray:
        """The chance that an exposed person with this log titre is protected."""
        return 1 - _unprotected(self.slope * (np.asarray(log_titre, float) - self.midpoint))

    def risk(self, mean: float, sd: float) -> float:
        """The share of a group left unprotected, if its log titres are normal."""
        return float(_risk(mean, sd, self.midpoint, self.slope)[0])

    def draw(self, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Independent draws of the midpoint and the slope. Slopes of 0 or less are drawn again."""
        midpoint = rng.normal(self.midpoint, _sd_of(*self.midpoint_interval), draws)
        if self.lognormal_slope:
            sd = _sd_of(*np.log(self.slope_interval))
            return midpoint, rng.lognormal(math.log(self.slope), sd, draws)
        slope = np.zeros(draws)
        while (rejected := slope <= 0).any():
            slope[rejected] = rng.normal(self.slope, _sd_of(*self.slope_interval), rejected.sum())
        return midpoint, slope


KHOURY = ProtectionCurve(
    midpoint=math.log10(0.202),
    midpoint_interval=(math.log10(0.144), math.log10(0.284)),
    slope=3.0,
    slope_interval=(2.2, 4.2),
    base=10.0,
    spread=0.44,
    lognormal_slope=True,
)
"""Symptomatic COVID-19 (Khoury et al., 2021), for neutralising titres as multiples of the
convalescent geometric mean. It was fitted to efficacy against placebo, so it needs no control."""

COUDEVILLE = ProtectionCurve(
    midpoint=2.844,
    midpoint_interval=(2.25, 3.36),
    slope=1.299,
    slope_interval=(1.0, 1.69),
    base=math.e,
    spread=1.0,
)
"""Influenza (Coudeville et al., 2010), for haemagglutination-inhibition titres. The spread of 1
is an assumption, not theirs. Adults have earlier immunity: give their titres as the control."""


@dataclass(frozen=True, kw_only=True)
class TitrePrior:
    """A normal-inverse-χ² prior on log titres. The weights count as that many participants."""

    mean: float
    mean_weight: float
    sd: float
    sd_weight: float

    def __post_init__(self) -> None:
        positive = (self.mean_weight, self.sd, self.sd_weight)
        if not (math.isfinite(self.mean) and all(0 < value < math.inf for value in positive)):
            raise ValueError("a prior needs a finite mean, and a positive sd and weights")


@dataclass(frozen=True, kw_only=True)
class TitreGroup:
    """A trial arm: the mean and sample standard deviation of its log titres, in the curve's base.

    Without a `prior`, the non-informative one is used.
    """

    mean: float
    sd: float
    participants: int
    prior: TitrePrior | None = None

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 <= self.sd < math.inf):
            raise ValueError("log titres need a finite mean and an sd of at least 0")
        if not self.participants >= 2:
            raise ValueError(f"participants must be at least 2, not {self.participants}")

    @classmethod
    def from_gmt(
        cls,
        gmt: float,
        *,
        interval: tuple[float, float],
        participants: int,
        curve: ProtectionCurve,
        prior: TitrePrior | None = None,
    ) -> "TitreGroup":
        """The arm that reported this geometric mean titre and 95% interval."""
        low, high = interval
        if not low <= gmt <= high:
            raise ValueError(f"the GMT {gmt:g} is outside its interval, {low:g} to {high:g}")
        sd = math.sqrt(max(participants, 0)) * _sd_of(curve.log(low), curve.log(high))
        return cls(mean=curve.log(gmt), sd=sd, participants=participants, prior=prior)

    def draw(self, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Posterior draws of the arm's true mean and standard deviation."""
        mean, mean_weight, sd, sd_weight = self._posterior()
        sds = sd * np.sqrt(sd_weight / rng.chisquare(sd_weight, draws))
        return rng.normal(mean, sds / math.sqrt(mean_weight)), sds

    def _posterior(self) -> tuple[float, float, float, float]:
        n, prior = self.participants, self.prior
        if prior is None:
            return self.mean, n, self.sd, n - 1
        mean_weight, sd_weight = prior.mean_weight + n, prior.sd_weight + n
        squares = (
            prior.sd_weight * prior.sd**2
            + (n - 1) * self.sd**2
            + prior.mean_weight * n * (self.mean - prior.mean) ** 2 / mean_weight
        )
        mean = (prior.mean_weight * prior.mean + n * self.mean) / mean_weight
        return mean, mean_weight, math.sqrt(squares / sd_weight), sd_weight


class Estimate(NamedTuple):
    """A mean, and the 2.5% and 97.5% quantiles."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: np.ndarray) -> "Estimate":
        """The summary of Monte Carlo draws."""
        if not len(draws):
            raise ValueError("there are no draws to summarise")
        low, high = np.quantile(draws, [0.025, 0.975])
        return cls(float(np.mean(draws)), float(low), float(high))


def point_efficacy(
    group: TitreGroup, *, curve: ProtectionCurve, control: TitreGroup | None = None
) -> float:
    """The efficacy at the reported titres and the curve's central parameters; priors play no part.

    Without a control group, unvaccinated people have no protection.
    """
    baseline = 1.0 if control is None else curve.risk(control.mean, control.sd)
    return 1 - curve.risk(group.mean, group.sd) / baseline


def efficacy_draws(
    groups: Sequence[TitreGroup],
    *,
    curve: ProtectionCurve,
    control: TitreGroup | None = None,
    draws: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Untruncated draws of each group's efficacy, of shape (groups, draws).

    Within a draw all groups share one curve and one control, so their efficacies are correlated.
    """
    if draws < 1:
        raise ValueError(f"draws must be at least 1, not {draws}")
    parameters = curve.draw(draws, rng)
    baseline = 1.0 if control is None else _risk(*control.draw(draws, rng), *parameters)
    return np.array([1 - _risk(*g.draw(draws, rng), *parameters) / baseline for g in groups])


def truncated(fractional: np.ndarray, *, full: ArrayLike) -> np.ndarray:
    """The draws in which a fractional dose does not beat the full one (a number, or its draws)."""
    return fractional[fractional <= np.asarray(full)]


def efficacy_ratio(fractional: np.ndarray, *, full: np.ndarray) -> Estimate:
    """Fractional over full efficacy, in the paired draws where the full dose works and is no worse.

    Its quantiles times the mean full efficacy bound the fractional efficacy, without the
    uncertainty that the two share.
    """
    works = full > 0
    return Estimate.of(truncated(fractional[works] / full[works], full=1.0))


def _sd_of(low: float, high: float) -> float:
    return (high - low) / _INTERVAL_IN_SDS


def _unprotected(logit: np.ndarray) -> np.ndarray:
    # The limit keeps exp finite and a control group's risk, a divisor, above zero.
    return 1 / (1 + np.exp(np.minimum(logit, 300.0)))


@functools.cache
def _normal_quadrature() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    return nodes, weights / weights.sum()


def _risk(mean: ArrayLike, sd: ArrayLike, midpoint: ArrayLike, slope: ArrayLike) -> np.ndarray:
    nodes, weights = _normal_quadrature()
    centre = np.atleast_1d(np.multiply(slope, np.subtract(mean, midpoint)))[:, None]
    scale = np.atleast_1d(np.multiply(slope, sd))[:, None]
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(centre), _BLOCK)]
    return np.concatenate(
        [(_unprotected(centre[b] + scale[b] * nodes) * weights).sum(axis=1) for b in blocks]
    )
