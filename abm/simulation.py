"""Running the agent model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.disease import Disease
from abm.engine.epidemic import Setting
from abm.engine.memory import Memory
from abm.engine.state import Travel
from abm.engine.stepping import carry_through
from abm.rounds import Round
from abm.run import Run
from abm.transmission import Transmission
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.replay import Replay
from abm.vaccination.schedule import Schedule
from abm.vaccination.supply import Supply
from networks.kernels.luck import key_for
from networks.kernels.threads import ONE_THREAD, Threads
from networks.network import Network

MAX_DAYS = 3650


class Engine:
    """Runs on one network, one after another, in the same memory. One caller at a time."""

    def __init__(
        self, network: Network, disease: Disease, days: int, threads: Threads = ONE_THREAD
    ) -> None:
        if not 1 <= days <= MAX_DAYS:
            raise ValueError(f"days must lie between 1 and {MAX_DAYS}")
        self.network, self.disease, self.days, self.threads = network, disease, days, threads
        self._memory = Memory(network, disease, days, threads.number)

    def setting(self, luck: Round, schedule: Schedule, transmission: Transmission) -> Setting:
        return Setting(self._memory, self.disease, luck, schedule, transmission)

    def run(self, luck: Round, schedule: Schedule, transmission: Transmission, **how: Any) -> Run:
        """One epidemic. `how` takes the keywords of `carry_through`."""
        settings = [self.setting(luck, schedule, transmission)]
        return carry_through(settings, self.days, self.threads, **how)[0]


def run_joined(
    settings: Sequence[Setting],
    share: float,
    destinations: NDArray[np.float64],
    engine: Engine,
    **how: Any,
) -> list[Run]:
    """One epidemic over regions, with the days and threads of any one's `engine`.

    A `share` of each region's community contacts goes to the others, as its row of `destinations`.
    """
    variants, ages = len(settings[0].schedule.levels), len(engine.network.age_groups)
    trips = np.zeros((len(settings), engine.days + 1, variants, ages), np.int64)
    sums = destinations.cumsum(axis=1)
    travel = [
        Travel(share * bool(row[-1]), row / (row[-1] or 1), trips, region)
        for region, row in enumerate(sums)
    ]
    return carry_through(settings, engine.days, engine.threads, travel, **how)


def round_key(seed: int, number: int, *more: int | str) -> np.uint64:
    """The luck of a round. `more` sets it apart, as for a strategy that is not paired."""
    return key_for(seed, "round", number, *more)


def simulate(
    network: Network,
    transmission: Transmission,
    *,
    disease: Disease = Disease(),  # noqa: B008 (it is frozen)
    policy: Policy | Replay | None = None,
    supply: Supply | Sequence[Supply] | None = None,
    prior: PriorVaccination | None = None,
    days: int = 150,
    seed: int = 0,
    round: int = 0,
    threads: Threads = ONE_THREAD,
    protection: bool = False,
    cases: bool = False,
) -> Run:
    """One run. Runs with the same `seed` and `round` share their luck, whatever else differs.

    With several products, `supply` has one for each. `protection` asks for `Run.protection`,
    and `cases` for `Run.cases`.
    """
    engine = Engine(network, disease, days, threads)
    luck = Round(network, disease, prior, round_key(seed, round))
    return engine.run(
        luck, luck.schedule(policy, supply, days), transmission, protection=protection, cases=cases
    )
