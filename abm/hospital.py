"""Hospital beds, and what becomes of those who find none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abm.transmission import check_steps, steps
from networks.frozen import Frozen


@dataclass(frozen=True, kw_only=True)
class Hospital(Frozen):
    """Beds go to those who come first, and are kept until the stay ends."""

    beds_per_thousand: float
    """Those that this illness may use."""
    multiplier: tuple[tuple[int, float], ...] = ()
    """Pairs of a day and a factor on the beds, which holds until the next such day."""
    death_factor: float = 1.92
    """On the risk of death of someone who is turned away, up to 1 (Mak, Dai and Tang, 2022)."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.beds_per_thousand <= 1000 and 1 <= self.death_factor <= 1000):
            raise ValueError("beds_per_thousand must lie from 0, and death_factor from 1, to 1000")
        check_steps(self.multiplier, "multiplier")

    def beds(self, people: float, days: int) -> NDArray[np.float64]:
        """On each day. They need not be whole, as a network stands for more people than it has."""
        return people * self.beds_per_thousand / 1000 * steps(self.multiplier, days)
