"""Walking through JSON one member at a time.

Decoding a large instance at once would hold millions of strings, could not be stopped midway, and would
lose both duplicate keys and line numbers. Values themselves are decoded by the standard library.
"""

import json
import re
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gsl.formats.text import TextWindow
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, excerpt, located, unexpected

FORMAT = 1
NEWEST_FORMAT = 3  # of plans. Each is written in the oldest that can hold it.
NEWEST_MODEL_FORMAT = 4
NUMBERS_FORMAT = 3  # of graphs and logs with numbers. Others are written in the first.
WHOLE_FORMAT = 4  # of logs that say that their actions are whole
ARRAYS_FORMAT = 4  # of logs with arrays
ACTIONS_FORMAT = 4  # of logs of actions alone
HEADER_KEYS = ("format", "whole", "static", "objects", "constants")  # of a log
_TOKEN = re.compile(r"\s*(.?)\s*", re.DOTALL)
_LONGEST_TOKEN = 16  # but for strings


def check_new_key(key: str, earlier: Container[str]) -> None:
    if key in earlier:
        raise InputError(f"expected each key once, found {excerpt(key)} twice")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            check_new_key(key, seen)
            seen.add(key)
    return members


_decode = json.JSONDecoder(object_pairs_hook=_without_duplicates).raw_decode


class JsonCursor(TextWindow):
    def __init__(self, text: str = "", more: Iterable[str] = ()) -> None:
        super().__init__(text, more)
        self.place = ""  # what is being read at `mark`
        self._skip_space()
        self.mark = self.position

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put the line and the place in front of errors raised inside."""
        try:
            yield
        except (InputError, LimitError) as error:
            line = self.line()
            raise located(f"line {line}, {self.place}" if self.place else f"line {line}", error) from None

    def peek(self) -> str:
        return self.text[self.position : self.position + 1]

    def value(self) -> Any:
        self.mark = self.position
        try:
            while True:
                try:
                    value, end = _decode(self.text, self.position)
                    if end + _LONGEST_TOKEN < len(self.text) or not self.extend():
                        self.position = end
                        return value
                except json.JSONDecodeError as error:
                    cut = error.pos + _LONGEST_TOKEN > len(self.text) or error.msg.startswith("Unterminated")
                    if not (cut and self.extend()):
                        raise
        except json.JSONDecodeError as error:
            self.position = error.pos
            raise self._syntax(f"valid JSON ({error.msg.removesuffix(' at').lower()})") from None
        except RecursionError:
            raise InputError(
                "expected a few levels of nesting, found more than any file of gsl has"
            ) from None
        except ValueError:
            raise InputError("expected a number of ordinary length, found thousands of digits") from None

    def members(self, what: str) -> Iterator[str]:
        """The keys of an object. The caller reads each one's value."""
        for _ in self._entries("{", "}", what):
            if self.peek() != '"':
                raise self._syntax("a key in double quotes")
            key = self.value()
            self._take(":")
            yield key

    def items(self, what: str) -> Iterator[Any]:
        return (self.value() for _ in self._entries("[", "]", what))

    def values(self) -> Iterator[Any]:
        """The values up to the end of the text, as in JSON Lines."""
        while self.peek():
            checkpoint()
            yield self.value()
            self._skip_space()

    def finish(self) -> None:
        self._skip_space()
        if self.peek():
            raise self._syntax("the end of the file")

    def _entries(self, opening: str, closing: str, what: str) -> Iterator[None]:
        if self.peek() != opening:
            raise unexpected(what, self.value())
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        while True:
            checkpoint()
            yield
            if self._take(",", closing) == closing:
                return

    def _token(self) -> re.Match[str]:
        while True:
            match = _TOKEN.match(self.text, self.position)
            assert match is not None
            if match.end() < len(self.text) or not self.extend():
                return match

    def _skip_space(self) -> None:
        self.position = self._token().start(1)

    def _take(self, *symbols: str) -> str:
        match = self._token()
        if match[1] not in symbols:
            self.position = match.start(1)
            raise self._syntax(" or ".join(f'"{symbol}"' for symbol in symbols))
        self.position = match.end()
        return match[1]

    def _syntax(self, expected: str) -> InputError:
        self.mark = self.position
        self.place = f"column {self.column()}"
        found = self.text[self.position : self.position + 30].split("\n")[0]
        if self.position >= len(self.text):
            return InputError(f"expected {expected}, found the end of the file")
        error = unexpected(expected, found or "\n")
        if found.startswith("```"):
            return InputError(f"{error}; take away Markdown's fence")
        if found.startswith(("//", "/*", "#")):
            return InputError(f"{error}; JSON has no comments")
        if found.startswith(("]", "}")) and self.text[: self.position].rstrip().endswith(","):
            return InputError(f"{error}; JSON allows no comma after the last item")
        return error


def parse_json(text: str) -> Any:
    cursor = JsonCursor(text)
    with cursor.locating():
        value = cursor.value()
        cursor.finish()
    return value


def parse_own_file(text: str, name: str, newest: int = NEWEST_FORMAT) -> dict[str, Any]:
    """A file that gsl wrote under this name, in a format that this version reads."""
    document = parse_json(text) if text.lstrip().startswith("{") else text
    if not isinstance(document, dict) or "states" in document:
        raise unexpected(f"{name} as gsl writes it, or its folder", document)
    check_format(document.get("format"), newest)
    return document


def check_format(version: object, newest: int = NUMBERS_FORMAT) -> None:
    """Refuse a format that this version does not read."""
    if type(version) is int and version > newest:
        raise InputError(
            f"expected format {newest}, found the newer format {version}; upgrade gsl to read it"
        )
    if type(version) is not int or version < FORMAT:
        raise unexpected(f'"format": {FORMAT}', version)


def dump(value: object, width: int = 110, indent: str = "") -> str:
    """JSON in which whatever fits on a line stays on one."""
    flat = json.dumps(value, ensure_ascii=False)
    if len(indent) + len(flat) <= width or not isinstance(value, dict | list | tuple):
        return flat
    inner = indent + " "
    if isinstance(value, dict):
        lines = [f"{json.dumps(k, ensure_ascii=False)}: {dump(v, width, inner)}" for k, v in value.items()]
    elif any(isinstance(item, dict | list | tuple) for item in value):
        lines = [dump(item, width, inner) for item in value]
    else:
        return flat
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"
