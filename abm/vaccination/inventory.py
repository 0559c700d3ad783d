"""The inventory rules: how a supply of antigen becomes first and second doses.

These rules serve both the agent model, which counts whole people day by day, and the deterministic
rollout model, which moves fractions of a population on a finer grid.

- `hold_back`: a first dose is given only with its second dose set aside.
- `release`: nothing is set aside. Second doses that are due come before first doses, and those that
  cannot be served wait in a backlog. A stretched interval is release with a longer interval.
- `single`: there is no second dose.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from networks.kernels.compiled import inlined, kernel

Rollout = Literal["hold_back", "release", "single"]
ROLLOUTS: tuple[Rollout, ...] = ("hold_back", "release", "single")
_HOLD_BACK, _RELEASE, _SINGLE = range(3)

# A running sum of supplies may fall a few units in the last place short of a whole dose.
ROUNDING = 1e-12


class Queue(NamedTuple):
    """Those who wait for a first dose, in order, as lots of people who are treated alike."""

    people: NDArray[np.float64]
    size: NDArray[np.float64]
    """The size of the lot's doses, in full doses, for a course started before the switch."""
    later_size: NDArray[np.float64]
    """The same for a course started at the switch or after it."""
    returns: NDArray[np.bool_]
    """Whether the lot comes back for its second dose."""


class Sessions(NamedTuple):
    """Doses given, in order. In each session some people of one lot get a dose of one size."""

    step: NDArray[np.int32]
    lot: NDArray[np.int32]
    people: NDArray[np.float64]
    size: NDArray[np.float64]


@inlined
def affordable(antigen: float, each: float, slack: float, whole: bool) -> float:
    return max(np.floor((antigen + slack) / each) if whole else antigen / each, 0.0)


def _sessions(length: int) -> Sessions:
    return Sessions(
        np.empty(length, np.int32), np.empty(length, np.int32), np.empty(length), np.empty(length)
    )


@inlined
def _record(sessions: Sessions, at: int, step: int, lot: int, people: float, size: float) -> None:
    sessions.step[at] = step
    sessions.lot[at] = lot
    sessions.people[at] = people
    sessions.size[at] = size


def _head(sessions: Sessions, length: int) -> Sessions:
    step, lot, people, size = sessions
    return Sessions(step[:length], lot[:length], people[:length], size[:length])


@kernel
def _dispense(
    first: Sessions,
    second: Sessions,
    supply: NDArray[np.float64],
    capacity: NDArray[np.float64],
    queue: Queue,
    rollout: int,
    interval: int,
    switch: int,
    whole: bool,
) -> tuple[int, int]:
    """Fill the sessions of first and of second doses, and return how many there are of each."""
    lots = len(queue.people)
    firsts = seconds = 0
    lot, lot_served = 0, 0.0  # the head of the queue
    due, due_served = 0, 0.0  # the earliest first-dose session that awaits second doses
    delivered = stock = 0.0
    for step in range(len(supply)):
        delivered += supply[step]
        slack = delivered * ROUNDING
        stock += supply[step]
        injections = capacity[step]

        backlog = False
        while rollout != _SINGLE and due < firsts and first.step[due] + interval <= step:
            size, waiting = first.size[due], first.people[due] - due_served
            if queue.returns[first.lot[due]]:
                given = min(waiting, injections)
                if rollout == _RELEASE:
                    given = min(given, affordable(stock, size, slack, whole))
                    stock -= given * size
                if given > 0:
                    _record(second, seconds, step, first.lot[due], given, size)
                    seconds += 1
                    injections -= given
                if given < waiting:
                    due_served += given
                    backlog = True
                    break
            elif rollout == _HOLD_BACK:
                stock += waiting * size  # A dose set aside for a no-show goes back into stock.
            due, due_served = due + 1, 0.0

        while not backlog and lot < lots:
            size = queue.size[lot] if step < switch else queue.later_size[lot]
            each = 2 * size if rollout == _HOLD_BACK else size
            waiting = queue.people[lot] - lot_served
            given = min(waiting, injections, affordable(stock, each, slack, whole))
            if given > 0:
                _record(first, firsts, step, lot, given, size)
                firsts += 1
                stock -= given * each
                injections -= given
            if given < waiting:
                lot_served += given
                break
            lot, lot_served = lot + 1, 0.0
    return firsts, seconds


def dispense(
    supply: NDArray[np.float64],
    queue: Queue,
    *,
    rollout: Rollout,
    interval: int,
    capacity: NDArray[np.float64] | None = None,
    switch: int = 0,
    whole: bool = True,
) -> tuple[Sessions, Sessions]:
    """The sessions of first doses and of second doses.

    `supply` is the antigen that arrives in each step, in full doses; what is not used is kept.
    `capacity` is the most injections in each step. `interval` and `switch` are in steps. With
    `whole`, only whole people are dosed. Second doses go out in the order of the first.
    """
    if rollout not in ROLLOUTS:
        raise ValueError(f"rollout must be one of {', '.join(ROLLOUTS)}, not {rollout!r}")
    if interval < 1:
        raise ValueError(f"the interval must be at least one step, not {interval}")
    if capacity is None:
        capacity = np.full(len(supply), np.inf)
    if len(capacity) != len(supply):
        raise ValueError("capacity and supply must cover the same steps")
    lots, steps, code = len(queue.people), len(supply), ROLLOUTS.index(rollout)
    first, second = _sessions(lots + steps), _sessions(lots + 2 * steps)
    firsts, seconds = _dispense(
        first, second, supply, capacity, queue, code, int(interval), int(switch), whole
    )
    return _head(first, firsts), _head(second, seconds)


def dose_flows(
    supply: ArrayLike, *, rollout: Rollout, interval: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """First and second full doses in each step, for an endless queue and divisible people."""
    arriving = np.array(supply, dtype=np.float64)
    if not np.all(np.isfinite(arriving) & (arriving >= 0)):
        raise ValueError("supply must be finite and not negative")
    queue = Queue(np.array([np.inf]), np.ones(1), np.ones(1), np.ones(1, np.bool_))
    first, second = (
        np.bincount(sessions.step, sessions.people, len(arriving)).astype(np.float64)
        for sessions in dispense(arriving, queue, rollout=rollout, interval=interval, whole=False)
    )
    return first, second
