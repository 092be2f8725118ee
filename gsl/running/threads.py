"""Keeping numpy's BLAS to one thread while gsl works.

The learner multiplies many small matrices. Threads that wait for each other make that several times slower on
a busy machine, and no faster on an idle one.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock = threading.Lock()
_limit = ExitStack()
_inside = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last of several calls to leave restores it."""
    global _inside
    try:
        with _lock:
            _inside += 1
            if _inside == 1 and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
                from threadpoolctl import threadpool_limits

                _limit.enter_context(threadpool_limits(1, "blas"))
        yield
    finally:
        with _lock:
            _inside -= 1
            if not _inside:
                _limit.close()
