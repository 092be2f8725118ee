"""What all commands share: where output goes, and how they end."""

import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from gsl.running.clock import OutOfTime
from gsl.running.errors import CrashError, GslError, LimitError, printable
from gsl.running.progress import listening

if TYPE_CHECKING:
    from gsl.pipeline.results import Progress

_MOST_NOTICES = 8
_BAR = 30


class Exit(IntEnum):
    SUCCESS = 0
    NO = 1
    BAD_INPUT = 2
    LIMIT = 3
    CRASH = 4
    INTERRUPTED = 130


def exit_for(error: GslError | KeyboardInterrupt) -> Exit:
    """The exit code of a command that this error ended."""
    if isinstance(error, KeyboardInterrupt):
        return Exit.INTERRUPTED
    if isinstance(error, CrashError):
        return Exit.CRASH
    return Exit.LIMIT if isinstance(error, LimitError | OutOfTime) else Exit.BAD_INPUT


def guarded(command: Callable[..., Exit]) -> Callable[..., None]:
    """Turn a command's ending into an exit code, and its errors into one message each."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with listening(hearer=note):
                code = command(**arguments)
            sys.stdout.flush()
        except CrashError as error:
            code = _crashed(str(error))
        except GslError as error:
            note(f"error: {error}")
            code = exit_for(error)
        except BrokenPipeError:
            # Quietly, as a reader such as `head` expects. Python would flush again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            code = Exit.BAD_INPUT
        except OSError as error:
            note(f"error: {error}")
            code = Exit.BAD_INPUT
        except MemoryError:
            note("error: out of memory; use less data, or lower --complexity or --max-arity")
            code = Exit.LIMIT
        except KeyboardInterrupt:
            note("interrupted")
            code = Exit.INTERRUPTED
        except Exception as error:
            code = _crashed(printable(f"gsl itself failed: {type(error).__name__}: {error}"))
        sys.exit(int(code))

    return run


def _crashed(message: str) -> Exit:
    if os.environ.get("GSL_TRACEBACK"):
        import traceback

        traceback.print_exc()
    else:
        message += " (set GSL_TRACEBACK=1 for the traceback)"
    note(f"error: {message}")
    return Exit.CRASH


def note(text: str) -> None:
    print(f"gsl: {text}", file=sys.stderr)


def notes(texts: Iterable[str]) -> None:
    texts = list(dict.fromkeys(texts))
    for text in texts[:_MOST_NOTICES]:
        note(text)
    if len(texts) > _MOST_NOTICES:
        note(f"and {len(texts) - _MOST_NOTICES:,} more notices")


def emit_json(value: object) -> None:
    print(json.dumps(value))


def emit(text: str) -> None:
    """Print a result. On a terminal, the lines that head its sections are bold."""
    if not sys.stdout.isatty():
        print(text)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    styled.highlight_regex(r"(?m)^\S[^:\n]*", "bold")
    Console(soft_wrap=True).print(styled)


@contextmanager
def live_progress(quiet: bool) -> Iterator[Callable[["Progress"], None] | None]:
    """A callback that prints notices and, on a terminal, keeps one line of progress up to date."""
    if quiet:
        yield None
    elif not sys.stderr.isatty():
        yield lambda progress: note(progress.notice) if progress.notice else None
    else:
        from rich.console import Console
        from rich.progress import Progress as Display
        from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Display(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as display:
            line = display.add_task("reading the data", total=None)

            def update(progress: "Progress") -> None:
                if progress.notice:
                    note(progress.notice)
                cost = f"cost >= {progress.bound}" + (
                    "" if progress.best is None else f", best {progress.best}"
                )
                parts = f"complexity {progress.complexity} | round {progress.round} | {cost}"
                display.update(line, description=f"{parts} | {progress.constraints:,} constraints |")

            def meter(task: str, done: int, total: int) -> None:
                filled = _BAR * min(done, total) // max(1, total)
                display.update(
                    line, description=f"{task} [{'#' * filled:<{_BAR}}] {done / max(1, total):4.0%}"
                )

            with listening(meter=meter):
                yield update
