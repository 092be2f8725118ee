"""The errors that gsl raises on purpose, and helpers that word them."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import UnionType

from gsl.running.plain import plain

COLOUR_CODE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\(B)")  # as terminals read them


class GslError(Exception):
    """Base of every error that gsl raises on purpose. Its text is meant for the user."""


class InputError(GslError):
    """Data, a model or an option is not what it should be."""


class NoSteps(InputError):
    """A log is well formed, and has no action with a scene after it."""


class OutputError(GslError):
    """A result could not be written."""


class LimitError(GslError):
    """The work would pass a stated limit on size or time."""


class CrashError(GslError):
    """gsl itself failed, or a solver, a worker or the planner did. It says nothing about the task."""


def unexpected(expected: str, found: object) -> InputError:
    return InputError(f"expected {expected}, found {excerpt(found)}")


def excerpt(value: object, width: int = 60) -> str:
    """A short, single-line, printable rendering of something that a user supplied."""
    try:
        text = json.dumps(plain(value), ensure_ascii=False)
    except (TypeError, ValueError, RecursionError):
        text = f"a value of type {type(value).__name__}"
    return printable(text if len(text) <= width else text[: width - 3] + "...")


def printable(text: str) -> str:
    """The text with control characters escaped, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1].replace("\x7f", "\\u007f") for c in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A 'did you mean' to append to a message, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {excerpt(by_lower_case[close[0]])}?)" if close else ""


def check_type(name: str, value: object, kind: type | UnionType, expected: str) -> None:
    if not isinstance(value, kind):
        raise unexpected(f"{expected} for {name}", value)


def lookalikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pair the names that differ only in case, spacing, a full stop, unseen characters or encoding."""
    first: dict[str, str] = {}
    for name in names:
        folded = visible(unicodedata.normalize("NFKC", name)).casefold().rstrip(".")
        other = first.setdefault(folded, name)
        if other != name:
            yield other, name


def visible(name: str) -> str:
    """The name without spaces, colour codes, and characters that do not show."""
    return "".join(c for c in COLOUR_CODE.sub("", name) if c.isprintable() and not c.isspace())


def check_keys(found: Iterable[object], known: Iterable[str], required: Iterable[str] = ()) -> None:
    found, known = list(found), list(known)
    for key in found:
        if key not in known:
            hint = suggestion(str(key), known)
            raise InputError(f"unknown key {excerpt(key)}{hint}; expected one of {', '.join(known)}")
    for key in required:
        if key not in found:
            raise InputError(f'expected the key "{key}", found {", ".join(map(excerpt, found)) or "no keys"}')


def located(place: str, error: GslError) -> GslError:
    return type(error)(f"{printable(place)}: {error}")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place in front of any input error raised inside. Nested uses spell a path."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise located(place, error) from None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str], most: int = 8) -> str:
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
