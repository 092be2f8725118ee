"""Reading a table with a row for each event."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice

from gsl.formats.event_logs.events import CASE, RESOURCE, EventLog, Link
from gsl.formats.tables import TITLE_ROWS, Row, column_key, is_blank, rows
from gsl.running.errors import InputError, counted, excerpt, listing, located

# These are patterns for a `column_key`, with the likeliest first.
_CASE = ("caseconceptname", r"case(id|key|name|n[or]|number)?", r"(trace|processinstance|episode)(id)?")
_ACTIVITY = ("conceptname|ocelactivity", r"activity(name)?", r"event(name|type)|task(name)?", "event")
_TIME = (
    "timetimestamp|oceltimestamp",
    r"(event|complete|completion|end)?(timestamp|datetime)(utc)?",
    r"(event|complete|completion|end)?time|ts",
    r"start(timestamp|time)",
    r"(event|complete|end|start)?date",
)
_TRANSITION = (r"lifecycle(transition)?",)
_EVENT_ID = re.compile(r"(event|activity|row)?(id|index)|oceleid|(unnamed\d+)?")
_DECLARED = re.compile(r"(?:ocel:type|object):\s*(.+)", re.IGNORECASE)
_IDENTIFIER = re.compile(r"(?:case:)?(.+?)(?:[ _:-](?i:id)|(?<=[a-z])I[dD])")
_NOUN = re.compile(r"object|user|customer|employee|agent|machine|order|item|product|document|patient|vehicle")
_LISTED = re.compile(r"""'([^']*)'|"([^"]*)"|([^,\s][^,]*)""")


def _column(header: Row, patterns: Sequence[str]) -> int | None:
    """Return the place of the column that fits the earliest pattern."""
    keys = list(map(column_key, header.cells))
    return next((n for form in patterns for n, key in enumerate(keys) if re.fullmatch(form, key)), None)


def _object_type(name: str) -> str | None:
    """Return the type of the objects in a column of this name, or None for an attribute."""
    key = column_key(name)
    declared = _DECLARED.fullmatch(name)
    if declared:
        return declared[1]
    if key in ("orgresource", RESOURCE):
        return RESOURCE
    if _EVENT_ID.fullmatch(key):
        return None
    identifier = _IDENTIFIER.fullmatch(name)
    if identifier:
        return identifier[1].lower()
    return key if _NOUN.fullmatch(key) else None


def _header_index(sample: Sequence[Row]) -> int | None:
    """Return the first row that names an activity, and a case or an object."""
    for index, row in enumerate(sample):
        has_objects = _column(row, _CASE) is not None or any(map(_object_type, row.cells))
        if has_objects and _column(row, _ACTIVITY) is not None:
            return index
    return None


def looks_like_events(start: str) -> bool:
    """Say whether a text starts with a table of events."""
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows([start]), TITLE_ROWS))
    return _header_index(sample) is not None


def read_csv_events(pieces: Iterable[str], name: str) -> EventLog:
    """Return the events of a table. A notice names the columns that are not used."""
    source = rows(pieces)
    sample = list(islice(source, TITLE_ROWS))
    first = _header_index(sample) or 0
    header = sample[first]
    width = len(header.cells)
    known = [_column(header, patterns) for patterns in (_CASE, _ACTIVITY, _TIME, _TRANSITION)]
    case, activity, time, transition = known
    date = _date_column(header, time)
    others = {n: cell for n, cell in enumerate(header.cells) if n not in (*known, date)}
    types = {n: kind for n, cell in others.items() for kind in [_object_type(cell)] if kind}
    log = EventLog(name, "row", has_cases=case is not None)
    for row in chain(sample[first + 1 :], source):
        if row.cells == header.cells:
            continue
        if any(row.cells[width:]):
            error = InputError(f"expected {counted(width, 'cell')}, as in the header, found {len(row.cells)}")
            raise located(f"row {row.number}", error)
        links = [Link(kind, own, others[n]) for n, kind in types.items() for own in _names(row.cell(n))]
        if case is not None:
            if not row.cell(case):
                error = InputError(
                    f"expected a case under {excerpt(header.cells[case])}, found an empty cell"
                )
                raise located(f"row {row.number}", error)
            links.insert(0, Link(CASE, row.cell(case)))
        moment = f"{_text(row, date)} {_text(row, time)}"
        log.add(row.number, _text(row, activity), moment, links, _text(row, transition))
    unused = [
        cell for n, cell in others.items() if n not in types and not _EVENT_ID.fullmatch(column_key(cell))
    ]
    if unused:
        names = listing(map(excerpt, unused))
        log.notices.append(f'ignored the columns {names}; name a column of objects "object:TYPE"')
    if time is None:
        log.notices.append('found no column "time", so the rows give the order of the events')
    return log


def _date_column(header: Row, time: int | None) -> int | None:
    """Return the column of dates that goes with a column of times of day."""
    if time is None or column_key(header.cells[time]) != "time":
        return None
    return _column(header, ["date"])


def _text(row: Row, column: int | None) -> str:
    """Return a cell, or nothing if the table lacks the column."""
    return "" if column is None else row.cell(column)


def _names(cell: str) -> list[str]:
    """Return the objects in a cell. Several stand in brackets, as in `['i1', 'i2']`."""
    if cell.startswith("[") and cell.endswith("]"):
        names = ("".join(parts).strip() for parts in _LISTED.findall(cell[1:-1]))
        return [name for name in names if name]
    return [] if is_blank(cell) else [cell]
