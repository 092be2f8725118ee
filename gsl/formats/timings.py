"""Reading a CSV file of timed actions."""

import re
from collections.abc import Iterable
from itertools import chain, islice

from gsl.formats.tables import TITLE_ROWS, Row, cell_flag, cell_number, column_key, is_blank, rejoined, rows
from gsl.running.errors import InputError, at, excerpt, listing, unexpected
from gsl.values.videos import TimedAction

_COLUMNS = {
    "start": r"(start|begin|from|first)(frame)?|frame(start|begin)",
    "end": r"(end|stop|to|last)(frame)?|frame(end|stop)",
    "action": r"(action|label|activity)(name)?",
    "failed": r"failed|refused",
}


def read_timings(pieces: Iterable[str]) -> list[TimedAction]:
    """In order of time. The columns are `start`, `end`, `action` and perhaps `failed`; others are ignored."""
    source = rows(pieces)
    first = list(islice(source, TITLE_ROWS))
    if not first:
        raise InputError("expected the columns start, end and action, found an empty file")
    header = max(first, key=lambda row: sum(bool(places) for places in _places(row).values()))
    with at(f"row {header.number}"):
        columns = _columns(header)
    actions = []
    for number, cells in map(rejoined, chain(first[first.index(header) + 1 :], source)):
        with at(f"row {number}"):
            if any(cells[len(header.cells) :]):
                counts = f"expected {len(header.cells)} cells, found {len(cells)}"
                raise InputError(f"{counts}; put an action with commas in quotes")
            values = {name: "".join(cells[column : column + 1]) for name, column in columns.items()}
            start, end = _frame(values["start"], "start"), _frame(values["end"], "end")
            if end < start:
                raise InputError(f"expected the end at or after the start, found {start} to {end}")
            if not values["action"]:
                raise InputError("expected an action, found an empty cell")
            mark = values.get("failed", "")
            if (failed := mark.lower() == "x" or (not is_blank(mark) and cell_flag(mark))) is None:
                raise unexpected("yes or no for failed", values["failed"])
            actions.append(TimedAction(start, end, values["action"], failed, number))
    if not actions:
        raise InputError("expected at least one action, found only the header")
    return sorted(actions)


def is_timings_header(row: Row) -> bool:
    """`from` and `to` are left out here, since they also name places."""
    places = _places(row._replace(cells=[cell for cell in row.cells if cell.lower() not in ("from", "to")]))
    return bool(places["start"] and places["end"]) and len(row.cells) <= 2 * len(_COLUMNS)


def _places(row: Row) -> dict[str, list[int]]:
    words = [column_key(cell) for cell in row.cells]
    return {
        name: [n for n, word in enumerate(words) if re.fullmatch(form, word)]
        for name, form in _COLUMNS.items()
    }


def _columns(header: Row) -> dict[str, int]:
    """A column with the very name wins over one with a similar name."""
    columns: dict[str, int] = {}
    for name, places in _places(header).items():
        places = [n for n in places if header.cells[n].lower() == name] or places
        if len(places) > 1:
            raise InputError(
                f"expected one column for {name}, found {listing(excerpt(header.cells[n]) for n in places)}"
            )
        if not places and name != "failed":
            raise InputError(f'expected a column "{name}", found {listing(map(excerpt, header.cells))}')
        columns |= {name: places[0]} if places else {}
    return columns


def _frame(text: str, what: str) -> int:
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", text):
        raise InputError(
            f"{excerpt(text)} for {what} could be thousands or a fraction; write the frame in plain digits"
        )
    if (number := cell_number(text)) is None or not number.is_integer() or abs(number) >= 1e15:
        raise unexpected(f"a frame's number for {what}", text)
    return int(number)
