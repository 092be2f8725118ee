"""What the work has to tell while it runs. It says so from anywhere, and whoever started it may listen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Meter = Callable[[str, int, int], None]

_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)
_hearer: ContextVar[Callable[[str], None] | None] = ContextVar("hearer", default=None)


def advance(task: str, done: int, total: int) -> None:
    """Say that `done` of the `total` parts of a task, such as "reading", are done."""
    if (meter := _meter.get()) is not None:
        meter(task, done, total)


def announce(notice: str) -> None:
    """Say something that belongs to no result, such as that a file was set aside."""
    if (hearer := _hearer.get()) is not None:
        hearer(notice)


@contextmanager
def listening(meter: Meter | None = None, hearer: Callable[[str], None] | None = None) -> Iterator[None]:
    """Pass on each `advance` and each `announce` that is made inside."""
    tokens = _meter.set(meter or _meter.get()), _hearer.set(hearer or _hearer.get())
    try:
        yield
    finally:
        _meter.reset(tokens[0])
        _hearer.reset(tokens[1])
