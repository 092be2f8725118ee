"""Reading XES, and OCEL 2.0 in XML, an element at a time."""

from collections.abc import Iterable
from typing import Protocol
from xml.parsers import expat

from gsl.formats.event_logs.events import CASE, RESOURCE, EventLog, Link
from gsl.formats.event_logs.ocel import ObjectCentricLog
from gsl.formats.tables import is_blank
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, listing, located

_NAME, _TIME, _TRANSITION, _RESOURCE = (
    "concept:name",
    "time:timestamp",
    "lifecycle:transition",
    "org:resource",
)
_DEEPEST = 5  # No element below this depth is read.


class _Handler(Protocol):
    """Each `path` has the names of the open elements below the root, without namespaces."""

    def start(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        """Take note of an element that begins."""

    def end(self, path: list[str]) -> None:
        """Take note of an element that ends."""


def _parse(pieces: Iterable[str], handler: _Handler) -> None:
    """Give the elements to the handler. A DTD is refused before any entity is declared or expanded."""
    parser = expat.ParserCreate()
    path: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        if len(path) <= _DEEPEST:
            handler.start(path[1:], attributes, parser.CurrentLineNumber)

    def end(_: str) -> None:
        if len(path) <= _DEEPEST:
            handler.end(path[1:])
        path.pop()

    def refuse(*_: object) -> None:
        error = InputError("expected XML without a DTD or entities, found <!DOCTYPE>; take it out")
        raise located(f"line {parser.CurrentLineNumber}", error)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        for piece in pieces:
            checkpoint()
            parser.Parse(piece, False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        problem = InputError(f"expected whole and valid XML, found: {expat.ErrorString(error.code)}")
        raise located(f"line {error.lineno}, column {error.offset + 1}", problem) from None


class _Xes:
    """Collects the events of a trace until it ends, since its name may follow them."""

    def __init__(self, name: str) -> None:
        self.log = EventLog(name)
        self.ignored: set[str] = set()  # keys of the events' attributes
        self._cases: set[str] = set()
        self._case = ""
        self._line = 0
        self._events: list[tuple[int, dict[str, str]]] = []

    def start(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        """Take note of a trace, an event, or an attribute of either."""
        match path:
            case ["trace", "event", _]:
                self._events[-1][1][attributes.get("key", "")] = attributes.get("value", "")
            case ["trace", "event"]:
                self._events.append((line, {}))
            case ["trace", _] if attributes.get("key") == _NAME:
                self._case = attributes.get("value", "").strip()
            case ["trace"]:
                self._case, self._line, self._events = "", line, []
            case ["event"]:
                raise located(f"line {line}", InputError("expected each event inside a trace, found none"))

    def end(self, path: list[str]) -> None:
        """Add the events of a trace that ends. One with no name is named by its number."""
        if path != ["trace"]:
            return
        case = self._case or f"trace-{len(self._cases) + 1}"
        if case in self._cases:
            error = InputError(f"expected a name of its own for each trace, found {excerpt(case)} twice")
            raise located(f"line {self._line}", error)
        self._cases.add(case)
        for line, values in self._events:
            resource = values.pop(_RESOURCE, "").strip()
            links = [Link(CASE, case)]
            if not is_blank(resource):
                links.append(Link(RESOURCE, resource))
            self.log.add(
                line, values.pop(_NAME, ""), values.pop(_TIME, ""), links, values.pop(_TRANSITION, "")
            )
            self.ignored.update(values)


class _Ocel:
    """Passes the objects and events of OCEL 2.0 on."""

    def __init__(self, name: str) -> None:
        self.log = ObjectCentricLog(name)

    def start(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        """Take note of an object, an event, or a relationship of either."""
        try:
            match path:
                case ["events", "event", "objects", _]:
                    self.log.relate(attributes.get("object-id"), attributes.get("qualifier"))
                case ["events", "event"]:
                    self.log.add_event(line, attributes.get("type"), attributes.get("time"))
                case ["objects", "object"]:
                    self.log.add_object(attributes.get("id"), attributes.get("type"))
                case ["objects", "object", "objects", _]:
                    self.log.relationships += 1
        except InputError as error:
            raise located(f"line {line}", error) from None

    def end(self, path: list[str]) -> None:
        """Do nothing, since the start of an element says all."""


def read_xes(pieces: Iterable[str], name: str) -> EventLog:
    """Return the events of an XES document."""
    handler = _Xes(name)
    _parse(pieces, handler)
    if handler.ignored:
        handler.log.notices.append(f"ignored the attributes {listing(map(excerpt, sorted(handler.ignored)))}")
    return handler.log


def read_ocel_xml(pieces: Iterable[str], name: str) -> EventLog:
    """Return the events of an OCEL 2.0 document."""
    handler = _Ocel(name)
    _parse(pieces, handler)
    return handler.log.finish()
