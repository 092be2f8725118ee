"""Deadlines and cancellation.

Long loops call `checkpoint`. Solvers cannot, so they register an interrupt with `on_stop`. They and the
planner run under `run_stoppable`, which leaves the deadline and Ctrl-C to the calling thread.
"""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, Any, TypeVar

from gsl.running.errors import GslError, unexpected
from gsl.running.plain import plain

T = TypeVar("T")

if TYPE_CHECKING:
    from concurrent.futures import Future

WORKER_NAME = "gsl-worker"
_GRACE_SECONDS = 0.8
_POLL_SECONDS = 0.05


class OutOfTime(GslError):
    def __init__(self) -> None:
        super().__init__("the time limit was reached; raise --time-limit")

    def __reduce__(self) -> tuple[Any, ...]:
        return OutOfTime, ()


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        seconds = plain(seconds)
        if seconds is not None and not (isinstance(seconds, int | float) and seconds >= 0):
            raise unexpected("a time limit of zero seconds or more", seconds)
        self.start = time.monotonic()
        self.end = math.inf if seconds is None else self.start + seconds
        self.outer: Deadline | None = None  # one that ends this one too, if it is stopped
        self.interrupts: list[Callable[[], None]] = []
        self.lock = threading.Lock()

    def remaining(self) -> float:
        own = max(0.0, self.end - time.monotonic())
        return own if self.outer is None else min(own, self.outer.remaining())

    def stop(self) -> None:
        self.end = -math.inf
        with self.lock:
            for interrupt in self.interrupts:
                interrupt()


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


def is_stopped() -> bool:
    """Whether the deadline has passed, or the work was cancelled."""
    deadline = _current.get()
    return deadline is not None and not deadline.remaining()


def checkpoint() -> None:
    """Raise OutOfTime if the work is to stop."""
    if is_stopped():
        raise OutOfTime


def time_left() -> float:
    """Seconds until the deadline, which may be infinite."""
    return (_current.get() or Deadline(None)).remaining()


@contextmanager
def under(deadline: Deadline) -> Iterator[None]:
    token = _current.set(deadline)
    try:
        yield
    finally:
        _current.reset(token)


def unless_late(work: Callable[[], T], share: float) -> T | None:
    """Do work that an answer can go without. Give it up, and return None, once a share of the time is gone.

    Inside other such work, it is all of that which is given up.
    """
    outer = _current.get()
    if outer is None or outer.outer is not None:
        return work()
    early = Deadline(None)
    early.outer, early.end = outer, outer.start + share * (outer.end - outer.start)
    try:
        with under(early):
            checkpoint()
            return work()
    except OutOfTime:
        checkpoint()
        return None


@contextmanager
def on_stop(interrupt: Callable[[], None]) -> Iterator[None]:
    """Have `interrupt` called, from another thread, if the work is stopped while inside."""
    deadline = _current.get() or Deadline(None)
    with deadline.lock:
        deadline.interrupts.append(interrupt)
    try:
        yield
    finally:
        with deadline.lock:
            deadline.interrupts.remove(interrupt)


def run_stoppable(work: Callable[[], T], seconds: float | None) -> T:
    """Run `work` in a thread, and raise OutOfTime or KeyboardInterrupt promptly whatever it is doing.

    Work that is inside a call that cannot be interrupted, such as a user's callback, is left to end at its
    next checkpoint.
    """
    deadline = Deadline(seconds)
    results: list[T] = []
    errors: list[BaseException] = []
    # A bare lock, since Ctrl-C inside an Event's or a Popen's `wait` can leave their own lock held for good.
    running = threading.Lock()
    running.acquire()

    def run() -> None:
        try:
            with under(deadline):
                results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            running.release()

    try:
        threading.Thread(target=copy_context().run, args=[run], name=WORKER_NAME, daemon=True).start()
        while not (results or errors) and deadline.remaining():
            running.acquire(timeout=_POLL_SECONDS)
    finally:
        grace = Deadline(_GRACE_SECONDS)
        while not (results or errors) and grace.remaining():
            deadline.stop()  # again and again: an interrupt between two solver calls may be lost
            running.acquire(timeout=_POLL_SECONDS)
    if results:
        return results[0]
    raise errors.pop() if errors else OutOfTime


@contextmanager
def in_background(work: Callable[[], T]) -> Iterator["Future[T]"]:
    """Do the work in a thread of its own, within the time that is left. It is stopped on leaving."""
    from concurrent.futures import Future  # late, since it takes long to import

    deadline, future = Deadline(time_left()), Future[T]()

    def run() -> None:
        try:
            with under(deadline):
                future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[run], name=WORKER_NAME, daemon=True)
    thread.start()
    try:
        yield future
    finally:
        deadline.stop()
        thread.join(_GRACE_SECONDS)


class Stopwatch:
    """Seconds spent in each named phase."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.phases: dict[str, float] = defaultdict(float)

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            self.phases[name] += time.monotonic() - start
