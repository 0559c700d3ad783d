"""The antigen that a dose takes from stock, once syringes and opened vials have had their share."""

import functools
import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Vial:
    """A vial, its syringes and its clinic. Amounts are in full doses."""

    doses: int
    """On its label. Supplies and prices count these."""
    dead_space: float = 0.0
    """What stays in the syringe at each injection."""
    overfill: float = 0.0
    """What it holds beyond its label, as a share of that."""
    attendance: float | None = None
    """The mean of the Poisson number who come to a session, after which an open vial is thrown
    away. None is for vials that are always finished."""

    def holds(self, fraction: float) -> int:
        """The whole doses of this size that can be drawn."""
        return math.floor(self.doses * (1 + self.overfill) / (fraction + self.dead_space) + 1e-9)


@functools.lru_cache(maxsize=1024)
def antigen_per_dose(vial: Vial, fraction: float) -> float:
    """The labelled doses in all the vials opened, over the people served, in many sessions."""
    from scipy.special import pdtrc

    each, mean = vial.holds(fraction), vial.attendance
    if not each:
        raise ValueError(f"a dose of {fraction:g} and its dead space are more than the vial holds")
    if mean is None:
        return vial.doses / each
    # A further vial is opened if more people come than those before it could serve.
    served = np.arange(0, mean + 12 * math.sqrt(mean) + 40, each)
    opened = pdtrc(served, mean).sum()
    return float(f"{vial.doses * opened / mean:.12g}")  # Processors differ in the last bits.
