"""Showing that long work is going on."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

_SECONDS_BETWEEN_LINES = 15


def notice(text: str) -> None:
    """Tell the user something that is not a result."""
    print(text, file=sys.stderr, flush=True)


@functools.cache
def _console() -> Any:
    """One for all bars, so that one can be shown inside another."""
    from rich.console import Console

    return Console(stderr=True)


@contextlib.contextmanager
def progress(
    description: str, total: int, *, show: bool = True, transient: bool = False
) -> Iterator[Callable[[int], None]]:
    """Give a function that counts finished steps: a bar on a terminal, a line at times in a log.

    A `transient` bar is wiped when it ends.
    """
    if not show or not total:
        yield lambda steps: None
    elif sys.stderr.isatty():
        from rich import progress as bars

        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeRemainingColumn(elapsed_when_finished=True),
        )
        how: dict[str, Any] = {"console": _console(), "refresh_per_second": 4}
        with bars.Progress(*columns, transient=transient, **how) as bar:
            task = bar.add_task(description, total=total)
            yield lambda steps: bar.advance(task, steps)
    else:
        done, last = 0, time.monotonic()

        def advance(steps: int) -> None:
            nonlocal done, last
            done += steps
            if done == total or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                notice(f"{description}: {done:,} of {total:,}")

        yield advance
