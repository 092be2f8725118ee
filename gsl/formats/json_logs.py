"""Reading our own logs: one JSON document, or JSON Lines."""

from collections.abc import Iterable
from typing import Any

from gsl.evidence.entries import Entries, as_whole
from gsl.evidence.log_builder import LogBuilder
from gsl.formats.frames import Frames
from gsl.formats.json_text import HEADER_KEYS, WHOLE_FORMAT, JsonCursor, check_format, check_new_key
from gsl.running.errors import InputError, LimitError, check_keys
from gsl.values.graphs import Instance


def read_json_log(pieces: Iterable[str], builder: LogBuilder, frames: Frames) -> list[Instance]:
    """`{"log": [entry, ...], ...}`, or the bare list of entries."""
    cursor, entries = JsonCursor(more=pieces), _Entries(builder, frames)
    parts: dict[str, Any] = {}
    with cursor.locating():
        if cursor.peek() == "[":
            entries.read(cursor, cursor.items("a list of entries"))
        else:
            for key in cursor.members('a log: {"log": [...]}'):
                check_keys([key], ("log", *HEADER_KEYS))
                check_new_key(key, parts)
                if key == "log":
                    entries.read(cursor, cursor.items("a list of entries"))
                parts[key] = None if key == "log" else cursor.value()
                if key == "format":
                    check_format(parts[key], WHOLE_FORMAT)
        cursor.finish()
    return entries.build(parts)


def read_json_lines(pieces: Iterable[str], builder: LogBuilder, frames: Frames) -> list[Instance]:
    """An entry on each line. A first line that is no entry may give the keys that stand beside a log."""
    cursor, entries = JsonCursor(more=pieces), _Entries(builder, frames)
    header: dict[str, Any] = {}
    with cursor.locating():
        values = cursor.values()
        if (first := next(values, None)) is None:
            raise InputError("expected an entry on each line, found none")
        is_entry = not isinstance(first, dict) or "scene" in first or "action" in first
        if not is_entry and not first.keys().isdisjoint(HEADER_KEYS):
            header = first
            if "format" in header:
                check_format(header["format"], WHOLE_FORMAT)
            check_keys(header, HEADER_KEYS)
        else:
            entries.read(cursor, [first])
        entries.read(cursor, values)
    return entries.build(header)


class _Entries:
    def __init__(self, builder: LogBuilder, frames: Frames) -> None:
        self._builder = builder
        self._frames = frames
        self._entries = Entries(builder)

    def read(self, cursor: JsonCursor, entries: Iterable[Any]) -> None:
        try:
            for entry in entries:
                if type(entry) is dict and type(entry.get("scene")) in (str, dict):
                    entry["scene"] = self._frames.filled(entry["scene"])
                self._entries.add(entry)
        except (InputError, LimitError):
            cursor.place = ", ".join(filter(None, [cursor.place, f"step {self._entries.step}"]))
            raise

    def build(self, parts: dict[str, Any]) -> list[Instance]:
        self._entries.check()
        self._builder.notices += self._frames.notices()
        self._builder.whole = as_whole(parts.get("whole", False))
        return self._entries.build(**{key: parts[key] for key in HEADER_KEYS[2:] if key in parts})
