"""The days between onsets in two people linked by one mosquito."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from abm.meanfield.final_size.checks import check_positive

_CELLS = 2**15
_TAIL = 1e-10  # The chance, at most, that one delay falls beyond the grid.
_WEIBULL_SHAPE = 1.7


@dataclass(frozen=True, eq=False)
class Delay:
    """A delay in days, as the chance of falling in the cell around each of evenly spaced `days`."""

    days: np.ndarray
    chances: np.ndarray

    @property
    def mean(self) -> float:
        """The mean, in days."""
        return float(self.days @ self.chances)

    @property
    def sd(self) -> float:
        """The standard deviation, in days."""
        return math.sqrt((self.days - self.mean) ** 2 @ self.chances)

    def cdf(self, days: ArrayLike) -> np.ndarray:
        """The chance that the delay is at most this many days."""
        at = np.asarray(days, float)
        return np.interp(at, _cell_ends(self.days), np.cumsum(self.chances), left=0)

    def quantile(self, chance: float) -> float:
        """The days within which the delay ends with this chance."""
        if not 0 < chance < 1:
            raise ValueError(f"chance must be between 0 and 1, not {chance}")
        return float(np.interp(chance, np.cumsum(self.chances), _cell_ends(self.days)))

    def daily_weights(self, *, days: int = 300) -> np.ndarray:
        """The chance of each whole lag from 0 to `days`. Lag 0 is counted as lag 1."""
        if days < 1:
            raise ValueError(f"days must be at least 1, not {days}")
        return np.diff(self.cdf(np.arange(1, days + 1) + 0.5), prepend=[0, 0])


@dataclass(frozen=True, eq=False)
class SerialInterval(Delay):
    """The serial interval, with the incubation periods behind it.

    `survivor_incubation` is that of the mosquitoes that live to transmit. It is shorter than
    `mosquito_incubation`, because those with long incubations tend to die first.
    """

    mosquito_incubation: Delay
    survivor_incubation: Delay
    human_incubation: Delay


def mosquito_serial_interval(
    *,
    mosquito_lifespan: float,
    temperature: float = 28.0,
    infectious_period: float = 4.0,
    incubation_log_mean: float = 1.46,
    incubation_log_sd: float = 8.1**-0.5,
) -> SerialInterval:
    """The serial interval of yellow fever, by convolution of its four delays.

    `mosquito_lifespan` and the human `infectious_period` are means of exponentials, in days.
    `temperature` (°C) sets the Weibull incubation in the mosquito. The human incubation, in
    days, is lognormal.
    """
    check_positive(
        mosquito_lifespan=mosquito_lifespan,
        infectious_period=infectious_period,
        incubation_log_sd=incubation_log_sd,
    )
    if not 0 <= temperature <= 50:
        raise ValueError(f"temperature must be from 0 to 50 °C, not {temperature}")
    if not (abs(incubation_log_mean) <= 5 and incubation_log_sd <= 1):
        raise ValueError("incubation_log_mean must be within ±5, and incubation_log_sd at most 1")
    # The published rate multiplies t ** shape: it is not the inverse of the Weibull scale.
    rate = math.exp(-7.6 + 0.11 * temperature)
    reach = -math.log(_TAIL)
    horizon = (
        reach * (infectious_period + mosquito_lifespan)
        + (reach / rate) ** (1 / _WEIBULL_SHAPE)
        + math.exp(incubation_log_mean - special.ndtri(_TAIL) * incubation_log_sd)
    )
    days = np.linspace(0, horizon, _CELLS)
    ends = _cell_ends(days)

    def chances(cdf: np.ndarray) -> np.ndarray:
        return np.diff(cdf, prepend=0)

    def delay(weights: np.ndarray) -> Delay:
        return Delay(days, weights / weights.sum())

    mosquito = delay(chances(-np.expm1(-rate * ends**_WEIBULL_SHAPE)))
    survivor = delay(mosquito.chances * np.exp(-days / mosquito_lifespan))
    human = delay(chances(special.ndtr((np.log(ends) - incubation_log_mean) / incubation_log_sd)))
    waits = [chances(-np.expm1(-ends / mean)) for mean in (infectious_period, mosquito_lifespan)]
    spectra = np.fft.rfft([*waits, survivor.chances, human.chances], 2 * _CELLS)
    total = delay(np.maximum(np.fft.irfft(spectra.prod(axis=0))[:_CELLS], 0))
    return SerialInterval(days, total.chances, mosquito, survivor, human)


def _cell_ends(days: np.ndarray) -> np.ndarray:
    return days + days[1] / 2
