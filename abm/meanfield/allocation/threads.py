"""Keeping scipy's linear algebra on one thread while it works on small matrices."""

import contextlib
import functools
from collections.abc import Iterator

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread.

    OpenBLAS shares even the small matrices of SLSQP and LSODA among threads, and on a busy
    machine their waiting for one another takes many times longer than the work itself.
    """
    with _controller().limit(limits=1, user_api="blas"):
        yield
