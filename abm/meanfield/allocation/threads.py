"""Keeping scipy's linear algebra on one thread while it works on small matrices."""

import contextlib
import ctypes
from collections.abc import Iterator

from scipy.linalg import cython_blas


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the OpenBLAS that comes with scipy to one thread. Any other BLAS is left alone.

    OpenBLAS shares even the small matrices of SLSQP and LSODA among threads, and on a busy
    machine their waiting for one another takes many times longer than the work itself.
    """
    try:
        blas = ctypes.CDLL(cython_blas.__file__)
        before, set_threads = (
            blas.scipy_openblas_get_num_threads(),
            blas.scipy_openblas_set_num_threads,
        )
    except (OSError, AttributeError):
        before, set_threads = 1, lambda _: None  # type: ignore[assignment]
    set_threads(1)
    try:
        yield
    finally:
        set_threads(before)
