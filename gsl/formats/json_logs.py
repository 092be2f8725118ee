"""Reading our own logs: one JSON document, or JSON Lines."""

from collections.abc import Iterable
from typing import Any

from gsl.evidence.log_builder import LogBuilder, add_entry
from gsl.formats.json_text import HEADER_KEYS, JsonCursor, check_format, check_new_key
from gsl.running.errors import InputError, LimitError, check_keys, excerpt, suggestion
from gsl.values.graphs import Instance

_ENTRY_KEYS = ("scene", "action", "failed", "unknown", "episode")
_END_KEYS = ("done", "terminated", "truncated", "terminal")


def read_json_log(pieces: Iterable[str], builder: LogBuilder) -> list[Instance]:
    """`{"log": [entry, ...], ...}`, or the bare list of entries."""
    cursor, entries = JsonCursor(more=pieces), _Entries(builder)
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
                    check_format(parts[key])
        cursor.finish()
    return entries.build(parts)


def read_json_lines(pieces: Iterable[str], builder: LogBuilder) -> list[Instance]:
    """An entry on each line. A first line without a scene may give `static`, `objects` and `constants`."""
    cursor, entries = JsonCursor(more=pieces), _Entries(builder)
    header: dict[str, Any] = {}
    with cursor.locating():
        values = cursor.values()
        if (first := next(values, None)) is None:
            raise InputError("expected an entry on each line, found none")
        if isinstance(first, dict) and "scene" not in first and not first.keys().isdisjoint(HEADER_KEYS):
            check_keys(header := first, HEADER_KEYS)
            if "format" in header:
                check_format(header["format"])
        else:
            entries.read(cursor, [first])
        entries.read(cursor, values)
    return entries.build(header)


class _Entries:
    def __init__(self, builder: LogBuilder) -> None:
        self._builder = builder
        self._episode: object = None
        self._keys: set[str] = set()

    def read(self, cursor: JsonCursor, entries: Iterable[Any]) -> None:
        try:
            for entry in entries:
                if type(entry) is dict:
                    self._keys.update(entry)
                    if entry.get("episode", self._episode) != self._episode:
                        self._episode = entry["episode"]
                        self._builder.end_run()
                add_entry(self._builder, entry)
        except (InputError, LimitError):
            cursor.place = ", ".join(filter(None, [cursor.place, f"step {self._builder.entries}"]))
            raise

    def build(self, parts: dict[str, Any]) -> list[Instance]:
        """Other keys are the user's own, but one that looks like ours may be a slip."""
        absent = [key for key in _ENTRY_KEYS if key not in self._keys]
        for key in sorted(self._keys.difference(_ENTRY_KEYS))[:100]:
            hint = " (it belongs beside the entries)" if key == "static" else suggestion(key, absent)
            if key in _END_KEYS and "episode" in absent:
                hint = ' (only a new value of "episode" begins a new run)'
            if hint and "action" in hint and "action" in absent:
                raise InputError(f'expected the key "action" in some entry, found only {excerpt(key)}')
            if hint:
                self._builder.notices.append(f"ignored the key {excerpt(key)} of the entries{hint}")
        return self._builder.build(**{key: parts[key] for key in HEADER_KEYS[1:] if key in parts})
