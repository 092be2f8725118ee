"""The log file of experiments, which grows step by step and can be read at any time."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import FileIO
from itertools import count
from pathlib import Path, PurePath

from gsl.formats.json_text import WHOLE_FORMAT
from gsl.formats.output import writing
from gsl.running.errors import NoSteps

NAME = "experiments"
_ARRAYS_FORMAT = 4  # of logs whose scenes hold arrays


class GrowingLog:
    """A new file of JSON Lines in a folder. It holds only whole steps, even after a write has failed."""

    def __init__(self, folder: Path, constants: Sequence[str], whole: bool) -> None:
        header: dict[str, object] = {"format": WHOLE_FORMAT, "whole": True} if whole else {}
        if constants:
            header["constants"] = list(constants)
        self._folder = self._path = folder
        self._header = header
        self._stream: FileIO | None = None
        self._end = 0  # of the lines that are there to stay
        self._result = b""  # the line after those, with the scene that the last step led to

    def add(self, entry: object, result: object, has_arrays: bool = False) -> None:
        """Write a step and the scene after it. The next step of the run takes that scene's line."""
        if self._stream is None:
            self._stream = self._created()
        line, last = (b"" if self._end else self._first_line(has_arrays)) + _line(entry), _line(result)
        with writing(self._path):
            try:
                _write(self._stream, self._end, line + last)
                self._end, self._result = self._end + len(line), last
            except BaseException:  # Ctrl-C too
                with suppress(OSError):
                    _write(self._stream, self._end, self._result)
                    self._stream.truncate()
                raise

    def end_run(self) -> None:
        self._end, self._result = self._end + len(self._result), b""

    def close(self) -> None:
        if self._stream is not None:
            with writing(self._path):
                self._stream.close()
                if not self._end:
                    self._path.unlink()

    def _first_line(self, has_arrays: bool) -> bytes:
        """Return the header, if one is needed. An older reader would take an array's rows for atoms."""
        header = {"format": _ARRAYS_FORMAT, **self._header} if has_arrays else self._header
        return _line(header) if header else b""

    def _created(self) -> FileIO:
        """Take the first free name by creating the file, so that no other run can take it too."""
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            numbers = count(1)
            while True:
                self._path = self._folder / f"{NAME}-{next(numbers)}.jsonl"
                with suppress(FileExistsError):
                    return FileIO(self._path, "x")


def is_growing_log(name: str) -> bool:
    return re.fullmatch(rf"{NAME}-\d+\.jsonl", PurePath(name).name) is not None


def finished_lines(pieces: Iterable[str], notices: list[str]) -> Iterator[str]:
    """Yield the text without a last line that is unfinished, as a run leaves it that was killed."""
    rest, is_empty = "", True
    for piece in pieces:
        lines, newline, rest = (rest + piece).rpartition("\n")
        is_empty = is_empty and '"scene":' not in lines
        yield lines + newline
    if is_empty:
        raise NoSteps("expected a step, found the log of experiments that were stopped before their first")
    try:
        json.loads(rest.strip() or "0")
    except (ValueError, RecursionError):
        notices.append("left out the last line, which was not written to its end")
    else:
        yield rest


def _write(stream: FileIO, position: int, text: bytes) -> None:
    stream.seek(position)
    while text:  # a disk that fills up takes a part first, and fails only then
        text = text[stream.write(text) :]


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"
