"""Taking one run, on one network or on several joined by travel, through its days."""

import functools
from collections.abc import Callable, Sequence

from abm.columns import YEAR
from abm.engine.epidemic import Epidemic, Setting
from abm.engine.state import Travel
from abm.run import Run
from networks.kernels.threads import Threads


def carry_through(
    settings: Sequence[Setting],
    days: int,
    threads: Threads,
    travel: Sequence[Travel | None] = (None,),
    *,
    protection: bool = False,
    cases: bool = False,
    diary: bool = False,
    advance: Callable[[int], None] | None = None,
) -> list[Run]:
    """A run for each setting. With threads or travel, `advance` hears of the days as they pass."""
    while True:
        epidemics = [
            Epidemic(each, days, threads, links, protection=protection, cases=cases, diary=diary)
            for each, links in zip(settings, travel, strict=True)
        ]
        in_step = threads.number > 1 or any(travel) or advance
        # Nothing that happens in so many days can affect another thread or region within them.
        step = min(each.lead for each in epidemics) if in_step else YEAR + 1
        for first, last in _spans(days, step):
            if any(travel) or any(each.history for each in epidemics):
                threads.run(functools.partial(_in_each, epidemics, Epidemic.gather, first, last))
            threads.run(functools.partial(_in_each, epidemics, Epidemic.spread, first, last))
            for each in epidemics:
                if threads.number > 1:
                    each.meet(first, last)
                if 0 < last < days and last % YEAR == 0:
                    each.end_year()
            if advance:
                advance(last - max(first, 1) + 1)
        if not sum(each.overflowed() for each in epidemics):
            return [each.result() for each in epidemics]
        if travel[0]:
            travel[0].trips[:] = 0


@functools.lru_cache(maxsize=16)
def _spans(days: int, step: int) -> list[tuple[int, int]]:
    """The first and last days of exposure of each step. None straddles the end of a year."""
    ends = [*range(YEAR, days, YEAR), days]
    return [
        (first, min(first + step - 1, end))
        for before, end in zip([-1, *ends], ends, strict=False)
        for first in range(before + 1, end + 1, step)
    ]


def _in_each(
    epidemics: list[Epidemic], step: Callable[..., None], first: int, last: int, lane: int
) -> None:
    for each in epidemics:
        step(each, lane, first, last)
