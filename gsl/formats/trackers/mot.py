"""Reading a table with a row for each detection, as MOTChallenge, CVAT, boxmot and supervision write it."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice

from gsl.formats.tables import TITLE_ROWS, Row, cell_flag, cell_number, is_blank, rows
from gsl.formats.trackers.class_names import ClassNames
from gsl.formats.trackers.detections import (
    LARGEST_SHARE,
    PICTURE,
    UNTYPED,
    Detections,
    box,
    frame_in,
    number,
    one_of,
    track_id,
    whole,
)
from gsl.formats.trackers.mot_columns import AXES, Columns, by_header, by_order, named_columns
from gsl.running.errors import InputError, LimitError, at, counted, located, unexpected
from gsl.values.videos import Detection, Video

_FEWEST_CELLS = 6
_SPACED_ROW = re.compile(r"^ *+(?:[-+]?\d[\d.,e+-]*+(?<!,) ++){5}[-+]?\d", re.MULTILINE)
_START = 4000


def looks_like_mot(text: str) -> bool:
    with suppress(InputError):
        return any(
            len(named_columns(row)) >= _FEWEST_CELLS
            or all(cell_number(row.cell(column)) is not None for column in range(_FEWEST_CELLS))
            for row in islice(rows([_with_delimiters(text[:_START])]), TITLE_ROWS)
        )
    return False


def read_mot(text: str, names: ClassNames, wanted: str | None, notices: list[str]) -> Video:
    table = list(rows([_with_delimiters(text)]))
    header, body = _header_and_body(table)
    with at(f"row {header.number if header else 1}"):
        columns = header and by_header(_without_empty_classes(header, body), notices)
    columns = columns or by_order(body, names, notices)
    needed = max(columns.get(role, 0) for role in ("frame", *AXES[0], *AXES[1]))
    records: dict[int, dict[str, str]] = {}
    for row in body:
        if len(row.cells) <= needed:
            expected = f"{counted(len(header.cells), 'cell')}, as in the header" if header else None
            error = unexpected(
                expected or "frame, id, left, top, width, height and so on", ",".join(row.cells)
            )
            raise located(f"row {row.number}", error)
        records[row.number] = {role: row.cell(place) for role, place in columns.items()}
    if len(videos := {record.get("video", ""): None for record in records.values()}) > 1:
        video, _ = one_of(videos, wanted, "video")
        records = {number: record for number, record in records.items() if record["video"] == video}
    return _detections(records, columns, names, notices).video([1])


def _with_delimiters(text: str) -> str:
    if not _SPACED_ROW.search(text, 0, _START):
        return text
    return re.sub(r"(?<=\S) +", "\t", text)


def _without_empty_classes(header: Row, body: Sequence[Row]) -> Row:
    """supervision leaves `class_name` empty where it knows only `class_id`."""
    empty = [n for n in named_columns(header).get("class", ()) if not any(row.cell(n) for row in body)]
    return header._replace(cells=["" if n in empty else cell for n, cell in enumerate(header.cells)])


def _is_data(row: Row) -> bool:
    return sum(cell_number(cell) is not None for cell in row.cells) >= _FEWEST_CELLS - 2


def _header_and_body(table: Sequence[Row]) -> tuple[Row | None, Sequence[Row]]:
    """Above the first row of numbers there may be a header, and titles."""
    first = next((n for n, row in enumerate(table[:TITLE_ROWS]) if _is_data(row)), None)
    if first is None:
        if len(table) < 2:
            raise InputError("expected at least one detection, found none")
        raise located(f"row {table[1].number}", unexpected("a row of numbers", ",".join(table[1].cells)))
    counting = [str(n) for n in range(len(table[first].cells))]
    if table[first].cells == ["", *counting[:-1]]:  # pandas' index and header, for a table with no names
        return None, [Row(row.number, row.cells[1:]) for row in table[first + 1 :]]
    if table[first].cells == counting:
        return None, table[first + 1 :]
    wide = [row for row in table[:first] if sum(map(bool, row.cells)) >= 3]
    header = max(reversed(wide), key=lambda row: len(named_columns(row)), default=None)
    if header and len(named_columns(header)) < 3 and sum(map(bool, header.cells)) < _FEWEST_CELLS:
        header = None
    return header, [row for row in table[first:] if not header or row.cells != header.cells]


def _detections(
    records: Mapping[int, Mapping[str, str]], columns: Columns, names: ClassNames, notices: list[str]
) -> Detections:
    found, kept = Detections(notices), list[Detection]()
    # Ground truth marks a box with a confidence of 0. A tracker that has none may write 0 throughout.
    marks = any(cell_number(record.get("confidence", "")) != 0 for record in records.values())
    for row, record in records.items():
        try:
            if _is_ignored(record, marks):
                found.ignored += 1
            elif (track := track_id(record["track id"])) is None:
                found.untracked.append(f"row {row}")
            else:
                (x, width), (y, height) = (_extent(record, axis) for axis in AXES)
                sides, kind = box([x, y, width, height]), record.get("class", "")
                kept.append(Detection(_frame(record["frame"]), track, kind, sides, f"row {row}"))
        except (InputError, LimitError) as error:
            raise located(f"row {row}", error) from None
    in_mot_form = all(axis[0] in columns and axis[3] in columns for axis in AXES)
    in_shares = not in_mot_form and all(side <= LARGEST_SHARE for one in kept for side in one.box)
    if in_shares and kept:
        notices.append(f"read the boxes as shares of an image of {PICTURE:,} by {PICTURE:,}")
        kept = [one._replace(box=box([PICTURE * side for side in one.box])) for one in kept]
    classes = _classes({one.type: one.place for one in reversed(kept)}, names, notices)
    found.kept = [one._replace(type=classes[one.type]) for one in kept]
    return found


def _is_ignored(record: Mapping[str, str], zero_marks: bool) -> bool:
    if cell_flag(record.get("ignored", "")) or cell_flag(record.get("considered", "")) is False:
        return True
    confidence = record.get("confidence", "")
    return zero_marks and not is_blank(confidence) and number(confidence, "the confidence") == 0


def _frame(cell: str) -> int:
    """A number, or the name of an image."""
    frame = frame_in(cell) if cell_number(cell) is None and re.search(r"[_.][\w]", cell) else None
    return whole(cell, "the frame") if frame is None else frame


def _extent(record: Mapping[str, str], axis: Sequence[str]) -> tuple[float, float]:
    """Where the box begins on an axis, and its size, from any two of its ends, its centre and its size."""
    low, centre, high, size = (number(record[r], f"the {r}") if r in record else None for r in axis)
    if low is not None and high is not None:
        return low, high - low
    if size is None:
        assert centre is not None
        size = 2 * (centre - low if low is not None else (high or 0) - centre)
    if low is None:
        low = centre - size / 2 if centre is not None else (high or 0) - size
    return low, size


def _classes(places: Mapping[str, str], names: ClassNames, notices: list[str]) -> dict[str, str]:
    """The name for each cell of the class's column. `places` has the first row of each."""
    classes, numbers = {}, {}
    for cell, place in places.items():
        with at(place):
            if cell_number(cell) is None:
                classes[cell] = cell or UNTYPED
            elif (kind := whole(cell, "the class")) < 0:
                classes[cell] = UNTYPED
            else:
                numbers[cell] = kind
    names = names.numbered_for(set(numbers.values()), notices)
    for cell, kind in numbers.items():
        with at(places[cell]):
            classes[cell] = names.name(kind)
    return classes
