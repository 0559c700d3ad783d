"""Pausing the garbage collector."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Figures are many thousands of live objects, which the collector would scan in vain."""
    was_on = gc.isenabled()
    if was_on:  # If another thread has paused it, that thread alone may resume it.
        gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
