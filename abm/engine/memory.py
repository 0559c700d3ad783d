"""The memory that runs on one network use, one after another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease
from abm.engine import queue
from abm.engine.batch import new_batch
from abm.engine.state import NOTES_FULL, Notes
from networks.network import Network


class Memory:
    """A day of exposure for each person, and each thread's batch and queues."""

    def __init__(self, network: Network, disease: Disease, days: int, threads: int) -> None:
        people = network.people
        self.block_bits = queue.BLOCK_BITS if network.copies == 1 else queue.LIFT_BLOCK_BITS
        self.drawers = (days + 1) * (((people - 1) >> self.block_bits) + 1)
        self.entry = np.empty(people, np.uint16)
        self.batches = [new_batch(disease) for _ in range(threads)]
        # A lift may be so large that the system would refuse even to promise more.
        self._waiting = people if network.copies == 1 else people // min(2 * threads, 8)
        self.pools = [queue.new_pool(self._waiting, self.drawers) for _ in self.batches]
        self._pending: list[NDArray[Any]] = []
        self.notes = people // 16 + 1024
        """The room for cases in each thread's notes."""

    def pending(self) -> list[NDArray[np.int64]]:
        """The pools of contacts that wait, for a run with a history."""
        self._pending = self._pending or [
            queue.new_pool(self._waiting, self.drawers, np.int64) for _ in self.batches
        ]
        return self._pending

    def grew(self, waited: bool, notes: list[Notes]) -> bool:
        """Make larger whatever a run has overflowed. If anything was, it must be made again."""
        if any(map(queue.overflowed, self.pools)):
            self.pools = [queue.larger(pool) for pool in self.pools]
        elif waited and any(map(queue.overflowed, self._pending)):
            self._pending = [queue.larger(pool) for pool in self._pending]
        elif any(each.accounts[NOTES_FULL] for each in notes):
            self.notes *= 4
        else:
            return False
        return True
