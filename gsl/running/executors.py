"""One executor interface over this process, local processes and a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from gsl.running.errors import GslError, InputError, printable, unexpected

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
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _ignore_interrupts)
        try:
            yield pool
        except BrokenExecutor:
            raise GslError("a worker process was killed, perhaps for memory; try fewer --jobs") from None
        finally:
            pool.shutdown(cancel_futures=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the `cluster` extra: pip install '.[cluster]' in gsl's folder"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(printable(f"expected a Dask scheduler at {address}, found: {error}")) from None
    with client:
        yield client.get_executor(pure=False)
