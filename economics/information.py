"""The value of learning some parameters before choosing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite
from economics.smoothing import build_basis, regress

_REPLICATES = 200
_CELLS_AT_ONCE = 2_000_000
SAMPLES_PER_PARAMETER = 20


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    standard_error: float


def evppi(*, nmb: ArrayLike, parameters: ArrayLike, seed: int = 0) -> Estimate:
    """The expected value of partial perfect information, in the money of `nmb`.

    `nmb` is by sample and strategy. `parameters` is by sample for one parameter, or by sample and
    parameter for a group that is learnt together. Each strategy's NMB is regressed on them, and the
    fitted values stand for the mean NMB once they are known (the method of Strong, Oakley and
    Brennan). `seed` affects only the standard error, which is a bootstrap's.

    For groups, prefer random or Latin hypercube samples: in a Sobol design the product of two
    parameters can correlate with a third, which makes a group without effect seem worth learning.
    """
    benefit, inputs = finite("nmb", nmb, axes=2), finite("parameters", parameters)
    if inputs.ndim not in (1, 2) or len(inputs) != len(benefit):
        raise ValueError(f"parameters must have one row for each of the {len(benefit)} samples.")
    inputs = inputs.reshape(len(benefit), -1)
    inputs = inputs[:, np.ptp(inputs, axis=0) > 0]
    if len(benefit) < (needed := SAMPLES_PER_PARAMETER * inputs.shape[1]):
        raise ValueError(f"EVPPI for this many parameters needs at least {needed} samples.")
    # Differences from today's choice are free of all that the strategies have in common.
    gains = benefit - benefit[:, [benefit.mean(axis=0).argmax()]]
    if not inputs.size or not (gains > 0).any():
        return Estimate(0.0, 0.0)
    basis = build_basis(inputs)
    fits = [regress(basis, gain) for gain in gains.T]

    rng = np.random.default_rng(seed)
    batch = min(_REPLICATES, max(1, _CELLS_AT_ONCE // benefit.size))
    replicates = []
    for _ in range(-(-_REPLICATES // batch)):
        # One sign for all the strategies of a sample keeps their residuals' sizes and correlation.
        signs = rng.choice([-1.0, 1.0], size=(len(benefit), batch))
        redrawn = [fit.values[:, None] + fit.smooth(signs * fit.residuals[:, None]) for fit in fits]
        picks = rng.integers(len(benefit), size=(1, *signs.shape))
        replicates.append(_value(np.take_along_axis(np.array(redrawn), picks, axis=1)))
    value = _value(np.array([fit.values for fit in fits]))
    return Estimate(float(value), float(np.concatenate(replicates).std(ddof=1)))


def _value(expected: Floats) -> Floats:
    """The gain from choosing sample by sample (axis 1) among strategies (axis 0)."""
    return (expected.max(axis=0) - expected).mean(axis=1).min(axis=0)
