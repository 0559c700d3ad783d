"""People filed in drawers, on pages from one pool that is reused as the days pass.

A day has one drawer for each *block* of people. Handling a large network's cases block by block
keeps their records close together in memory, which makes them far quicker to fetch.

`tails[drawer]` is the place in `pool` for the drawer's next person, or 0 if it is empty. The first
slot of a page holds the tail that came before it. Page 0 is no drawer's: it keeps the accounts.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.kernels.compiled import inlined, kernel

PAGE = 64
BLOCK_BITS = 17
LIFT_BLOCK_BITS = 24
"""A lift's records stay in the cache, so its blocks need only keep the processor's page tables."""
_FREE, _UNTOUCHED, _OVERFLOWED = range(3)
u32 = np.uint32


@inlined
def blocks_of(people: int, bits: int) -> int:
    return ((people - 1) >> bits) + 1


def new_pool(people: int, drawers: int, kind: type = np.uint32) -> NDArray[Any]:
    """A pool that is nearly always large enough. Only the pages in use take up memory."""
    return np.empty(min(2 * people + PAGE * (drawers + 4), 2**32 - PAGE), kind)


def larger(pool: NDArray[Any]) -> NDArray[Any]:
    """The pool to try again with, after `overflowed`."""
    return np.empty(2 * len(pool), pool.dtype)


def overflowed(pool: NDArray[Any]) -> bool:
    """Whether people were lost for want of room, so that the work must be done again."""
    return bool(pool[_OVERFLOWED])


def emptied(pool: NDArray[Any]) -> NDArray[Any]:
    """The pool with no page in use, as `reset` leaves it inside a kernel."""
    pool[[_FREE, _UNTOUCHED, _OVERFLOWED]] = 0, PAGE, 0
    return pool


@inlined
def reset(tails: Any, pool: Any) -> None:
    for drawer in range(len(tails)):
        tails[drawer] = 0
    pool[_FREE], pool[_UNTOUCHED], pool[_OVERFLOWED] = 0, PAGE, 0


@inlined
def file_under(tails: Any, pool: Any, drawer: Any, person: Any) -> None:
    at = tails[np.uint64(drawer)]
    if at % PAGE == 0:
        page = pool[_FREE]
        if page:
            pool[_FREE] = pool[page]
        elif pool[_UNTOUCHED] + PAGE <= len(pool):
            page = pool[_UNTOUCHED]
            pool[_UNTOUCHED] = page + PAGE
        else:
            pool[_OVERFLOWED] = 1
            return
        pool[page] = at
        at = u32(page + 1)
    pool[at] = person
    tails[np.uint64(drawer)] = at + 1


@inlined
def take_page(tails: Any, pool: Any, drawer: Any) -> tuple[Any, Any]:
    """Release a drawer's last page. Its people stay between these places until the next filing."""
    end = tails[np.uint64(drawer)]
    page = u32((end - 1) // PAGE * PAGE)
    tails[np.uint64(drawer)] = pool[page]
    pool[page] = pool[_FREE]
    pool[_FREE] = page
    return np.uint64(page + 1), np.uint64(end)


@kernel(_nrt=False)
def hand_over(tails: Any, pool: Any, to_tails: Any, to_pool: Any, share: float) -> None:
    """Move about this share of each drawer's pages to another thread's queue."""
    owed = 0.0
    for drawer in range(len(tails)):
        tail = tails[drawer]
        while tail:
            owed += share * ((tail - 1) % PAGE)
            tail = pool[(tail - 1) // PAGE * PAGE]
        while owed > 0 and tails[drawer]:
            first, end = take_page(tails, pool, drawer)
            for at in range(first, end):
                file_under(to_tails, to_pool, drawer, pool[at])
            owed -= end - first
