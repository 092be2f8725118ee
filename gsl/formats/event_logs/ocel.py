"""Reading OCEL 2.0 in JSON, and what it shares with OCEL 2.0 in XML."""

from collections.abc import Iterable
from sys import intern
from typing import Any

from gsl.formats.event_logs.events import EventLog, Link
from gsl.formats.json_text import JsonCursor, check_new_key
from gsl.running.errors import InputError, counted, excerpt, located, unexpected
from gsl.values.atoms import as_name


class ObjectCentricLog:
    """Collects objects and events in either order, and joins them at the end."""

    def __init__(self, name: str) -> None:
        self._log = EventLog(name, has_cases=False)
        self._types: dict[str, str] = {}
        self._events: list[tuple[int, str, str, list[tuple[str, str]]]] = []
        self.relationships = 0  # between objects

    def add_object(self, name: object, kind: object) -> None:
        """Declare an object and its type."""
        name, kind = as_name(name, 'an object\'s "id"'), intern(as_name(kind, 'an object\'s "type"'))
        first = self._types.setdefault(name, kind)
        if first != kind:
            raise unexpected(f"the object {excerpt(name)} to keep its type {excerpt(first)}", kind)

    def add_event(self, line: int, activity: object, time: object) -> None:
        """Begin an event."""
        activity = intern(as_name(activity, 'an event\'s "type"'))
        self._events.append((line, activity, "" if time is None else str(time), []))

    def relate(self, name: object, qualifier: object) -> None:
        """Let an object take part in the last event."""
        role = intern(as_name(qualifier, "a qualifier")) if qualifier else ""
        self._events[-1][-1].append((intern(as_name(name, "the id of a related object")), role))

    def finish(self) -> EventLog:
        """Return the events, with the types of their objects."""
        for line, activity, time, related in self._events:
            unknown = next((name for name, _ in related if name not in self._types), None)
            if unknown is not None:
                place = f"line {line}, event {len(self._log.events)}"
                raise located(place, unexpected('an object that is declared under "objects"', unknown))
            self._log.add(
                line, activity, time, [Link(self._types[name], name, role) for name, role in related]
            )
        if self.relationships:
            self._log.notices.append(f"ignored {counted(self.relationships, 'relationship')} between objects")
        return self._log


def read_ocel_json(pieces: Iterable[str], name: str) -> EventLog:
    """Return the events of an OCEL 2.0 document, which is read an item at a time."""
    cursor, log = JsonCursor(more=pieces), ObjectCentricLog(name)
    keys: set[str] = set()
    with cursor.locating():
        for key in cursor.members("an event log"):
            check_new_key(key, keys)
            keys.add(key)
            if key == "objects":
                for item in map(_record, cursor.items("a list of objects")):
                    log.add_object(item.get("id"), item.get("type"))
                    log.relationships += len(_relationships(item))
            elif key == "events":
                _read_events(cursor, log)
            else:
                cursor.value()
        cursor.finish()
    if "events" not in keys:
        raise InputError('expected the key "events" in an event log, found none')
    return log.finish()


def _read_events(cursor: JsonCursor, log: ObjectCentricLog) -> None:
    """Give each item of the list of events to the log."""
    text, mark, line = "", 0, 0
    for item in map(_record, cursor.items("a list of events")):
        # Counting the lines from the start of the window for each event would take quadratic time.
        line = line + text.count("\n", mark, cursor.mark) if cursor.text is text else cursor.line()
        text, mark = cursor.text, cursor.mark
        log.add_event(line, item.get("type"), item.get("time"))
        for related in map(_record, _relationships(item)):
            log.relate(related.get("objectId"), related.get("qualifier"))


def _record(value: object) -> dict[str, Any]:
    """Check that a value is a JSON object."""
    if not isinstance(value, dict):
        raise unexpected("an item of an event log in braces", value)
    return value


def _relationships(item: dict[str, Any]) -> list[Any]:
    """Return the relationships of an object or an event."""
    found = item.get("relationships") or []
    if not isinstance(found, list):
        raise unexpected('a list for "relationships"', found)
    return found
