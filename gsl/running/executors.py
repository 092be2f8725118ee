"""One executor interface over this process, local processes and a Dask cluster."""

import logging
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from gsl.running.errors import CrashError, GslError, InputError, printable, unexpected
from gsl.running.tether import tie_to

_CONNECT_SECONDS = 10


@contextmanager
def open_executor(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """None stands for this process."""
    if jobs < 1:
        raise unexpected("at least one job", jobs)
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        # Ctrl-C reaches the whole process group, but it is for the parent to act on.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _begin_worker, (os.getpid(),))
        try:
            yield pool
        except BrokenExecutor:
            raise CrashError("a worker process was killed, perhaps for memory; try fewer --jobs") from None
        finally:
            pool.shutdown(cancel_futures=True)


def _begin_worker(parent: int) -> None:
    tie_to(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the `cluster` extra: pip install '.[cluster]' in gsl's folder"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks of what it also raises
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(printable(f"expected a Dask scheduler at {address}, found: {error}")) from None
    try:
        with client:
            if not all(client.run(_has_gsl()).values()):
                raise CrashError(
                    printable(f"a worker of the cluster at {address} lacks gsl; install it there")
                )
            yield client.get_executor(pure=False)
    except (GslError, MemoryError):
        raise
    except Exception as error:  # a lost scheduler or worker shows in many ways
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise CrashError(printable(f"the Dask cluster at {address} failed: {cause}")) from error


def _has_gsl() -> Callable[[], bool]:
    """A local function, which is sent whole. One of this module would have to be imported from gsl."""

    def check() -> bool:
        from importlib.util import find_spec

        return find_spec("gsl") is not None

    return check
