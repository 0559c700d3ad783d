"""The order in which people are offered a first dose."""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from abm.disease import by_age
from networks.frozen import Frozen
from networks.kernels.compiled import kernel
from networks.kernels.luck import draw, unit
from networks.network import Network
from networks.record import stratum_of

MAX_TIERS = 254
_BLOCK = 1024


@dataclass(frozen=True)
class Group(Frozen):
    """People of some age groups (by index), of either risk or of one."""

    age_groups: tuple[int, ...]
    risk: Literal["any", "low", "high"] = "any"


@dataclass(frozen=True, kw_only=True)
class Priority(Frozen):
    """Tiers, served one after another unless they share the supply. Within a tier, at random."""

    tiers: tuple[tuple[Group, ...], ...]
    """A person belongs to the first tier with a group that fits. Others are not vaccinated."""
    shares: tuple[tuple[int, tuple[float, ...]], ...] = ()
    """Pairs of a day and each tier's share of the antigen for first doses from that day on.

    What a tier cannot use goes to the others, and last to those with no share, in their order.
    """
    uptake: tuple[float, ...] = (1.0,)
    """The share of each age group that accepts, or one share for all."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= len(self.tiers) <= MAX_TIERS:
            raise ValueError(f"there must be from 1 to {MAX_TIERS} tiers")
        if not all(0 <= share <= 1 for share in self.uptake):
            raise ValueError("uptake must lie between 0 and 1")
        days = [day for day, _ in self.shares]
        if days != sorted(set(days)) or min(days, default=0) < 0:
            raise ValueError("the days of shares must rise, from 0 or later")
        for _, shares in self.shares:
            if len(shares) != len(self.tiers):
                raise ValueError(f"shares needs one number for each of the {len(self.tiers)} tiers")
            if min(shares) < 0 or not abs(sum(shares) - 1) < 1e-6:
                raise ValueError(f"shares must add up to 1, not {sum(shares):g}")

    def tier_by_stratum(self, age_groups: int) -> NDArray[np.uint8]:
        """Each stratum's tier; one past the last for those who are left out."""
        tiers = np.full((age_groups, 2), len(self.tiers), np.uint8)
        for number, tier in reversed(list(enumerate(self.tiers))):
            for group in tier:
                if not all(0 <= age < age_groups for age in group.age_groups):
                    raise ValueError(f"a tier names an age group beyond the {age_groups} there are")
                risks = {"any": slice(None), "low": 0, "high": 1}[group.risk]
                tiers[list(group.age_groups), risks] = number  # type: ignore[index]
        return tiers.ravel()


def line_up(
    network: Network,
    priority: Priority,
    shuffled: NDArray[np.uint32],
    excused: NDArray[np.uint32],
    key: np.uint64,
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """The people who want a dose, tier by tier, and where each tier starts and the last one ends.

    Within a tier people keep their order in `shuffled`, so that policies with different tiers still
    share their luck. The `excused` are left out.
    """
    tiers = len(priority.tiers)
    # Made here because numpy, unlike numba, asks for the huge pages that large networks need.
    tier, order = np.empty(network.people, np.uint8), np.empty(network.people, np.uint32)
    _fill_tiers(
        tier, network.layout.records, *_by_stratum(priority, len(network.age_groups)), tiers, key
    )
    tier[excused] = tiers
    starts = np.empty(tiers + 2, np.int64)
    _sort_by_tier(order, starts, shuffled, tier, tiers)
    return order[: starts[tiers]], starts[: tiers + 1]


@functools.lru_cache(maxsize=64)
def _by_stratum(priority: Priority, groups: int) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    uptake = np.repeat(by_age(priority.uptake, groups, "uptake"), 2)
    return priority.tier_by_stratum(groups), uptake


@kernel
def _fill_tiers(
    tier: NDArray[np.uint8],
    records: NDArray[np.uint64],
    tier_by_stratum: NDArray[np.uint8],
    uptake: NDArray[np.float64],
    nobody: int,
    key: np.uint64,
) -> None:
    for person in range(len(tier)):
        tier[person] = tier_by_stratum[stratum_of(records[person])]
    refusals = False
    for share in uptake:
        refusals |= share < 1
    if refusals:
        for person in range(len(tier)):
            if unit(draw(key, person)) >= uptake[stratum_of(records[person])]:
                tier[person] = nobody


@kernel
def _sort_by_tier(
    order: NDArray[np.uint32],
    starts: NDArray[np.int64],
    shuffled: NDArray[np.uint32],
    tier: NDArray[np.uint8],
    tiers: int,
) -> None:
    """Fill `order` with the people tier by tier, and `starts` with where each tier begins."""
    cursors = np.empty(tiers + 1, np.uint64)
    starts[0] = 0
    for number in range(tiers + 1):
        members = 0
        for person in range(len(tier)):
            members += tier[person] == np.uint8(number)
        cursors[number], starts[number + 1] = starts[number], starts[number] + members
    # Fetched a block at a time, apart from the cursors, so that the fetches overlap.
    fetched = np.empty(_BLOCK, np.uint8)
    for start in range(0, len(shuffled), _BLOCK):
        block = shuffled[start : start + _BLOCK]
        for i in range(len(block)):
            fetched[i] = tier[block[i]]
        for i in range(len(block)):
            at = cursors[fetched[i]]
            order[at] = block[i]
            # Those in no tier overwrite each other, so that their memory is never touched.
            cursors[fetched[i]] = at + np.uint64(fetched[i] < tiers)


def interleave(
    tier: NDArray[np.int64], antigen: NDArray[np.float64], shares: tuple[float, ...]
) -> NDArray[np.intp]:
    """The order of waiting people in which each tier gets its share of the antigen as it goes."""
    turn = np.full(len(tier), np.inf)
    for number, share in enumerate(shares):
        if share > 0:
            needs = antigen[tier == number]
            turn[tier == number] = (np.cumsum(needs) - needs / 2) / share
    return np.lexsort((tier, turn))
