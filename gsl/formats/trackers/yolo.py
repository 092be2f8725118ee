"""Reading Ultralytics' text files, one for each frame.

A row has a class, then a box (centre and size), a box and key points, or a polygon, all in shares of the
image. A confidence, a track id, or both come last.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.formats.tables import cell_number
from gsl.formats.trackers.class_names import ClassNames
from gsl.formats.trackers.detections import LARGEST_SHARE, PICTURE, Detections, box, frame_in, number, whole
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, located, printable, unexpected
from gsl.values.videos import Detection, Video

_BOX, _CORNERS = 4, 8  # how many values each takes
_ROWS_TO_JUDGE = 200


@dataclass(frozen=True)
class _Row:
    place: str
    frame: int
    kind: int
    values: list[float]  # all but the class

    @property
    def ends_whole(self) -> bool:
        return self.values[-1].is_integer()


def looks_like_yolo(text: str) -> bool:
    _, cells = next(_lines(text[:1000]), (0, []))
    values = [cell_number(cell) for cell in cells[:5]]
    shares = [value for value in values[1:] if value is not None and abs(value) <= LARGEST_SHARE]
    if len(shares) < _BOX or values[0] is None or not values[0].is_integer():
        return False
    # A table of boxes in shares has a track id in that place.
    return not (shares[0].is_integer() and re.search("[,;]", text[:1000]))


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line, but for blank ones and a title or a header."""
    has_begun = False
    for place, line in enumerate(text.split("\n"), 1):
        cells = [cell.rstrip(",") for cell in re.findall(r"[^\s;,][^\s;]*", line)]
        cells = cells[0].split(",") if len(cells) == 1 else cells
        has_begun = has_begun or sum(cell_number(cell) is not None for cell in cells) >= _BOX - 1
        if cells and has_begun:
            yield place, cells


def read_yolo(texts: Mapping[str, str], names: ClassNames, notices: list[str]) -> Video:
    frames = _frames(texts)
    rows = [row for frame, name in frames.items() for row in _rows(name, frame, texts[name])]
    found = Detections(notices)
    longest = max((len(row.values) for row in rows), default=0)
    if longest <= _BOX + 2:
        boxes = _plain_boxes(rows, longest)
    elif _have_key_points(rows, longest):
        notices.append("read the rows as boxes with key points, and left out the key points")
        boxes = [row.values[:_BOX] if len(row.values) == longest else None for row in rows]
    else:
        notices.append("read the rows as polygons, and took the box around each")
        boxes = _around_polygons(rows)
    for row, sides in zip(rows, boxes, strict=True):
        if sides is None or not row.ends_whole or row.values[-1] < 0:
            found.untracked.append(row.place)
            continue
        with at(row.place):
            x, y, width, height = (PICTURE * side for side in box(sides))
            corner_first = x - width / 2, y - height / 2, width, height
            track = str(int(row.values[-1]))
            found.kept.append(Detection(row.frame, track, names.name(row.kind), corner_first, row.place))
    return found.video([*frames, min([1, *frames])])


def _frames(texts: Mapping[str, str]) -> dict[int, str]:
    frames: dict[int, str] = {}
    for name in texts:
        with at(name):
            if (frame := frame_in(name)) is None:
                raise InputError("expected the frame's number in the file's name, found none")
            if frames.setdefault(frame, name) != name:
                raise InputError(f"expected one file for frame {frame}, found {printable(frames[frame])} too")
    return frames


def _rows(name: str, frame: int, text: str) -> list[_Row]:
    checkpoint()
    rows = []
    for line_number, cells in _lines(text):
        with at(place := f"{name}: row {line_number}"):
            if len(cells) <= _BOX:
                raise unexpected("class, centre, width, height and a track id", " ".join(cells))
            values = [number(cell, "a coordinate or a track id") for cell in cells[1:]]
            rows.append(_Row(place, frame, whole(cells[0], "the class"), values))
    if text.strip() and not rows:
        raise located(name, unexpected("class, centre, width, height and a track id", text.strip()))
    return rows


def _plain_boxes(rows: list[_Row], longest: int) -> list[list[float] | None]:
    """The box of each row that is long enough to have an id. Puts the id last, if the confidence was."""
    full = [row for row in rows if len(row.values) == longest > _BOX]
    if longest == _BOX + 2:
        if all(r.values[-2].is_integer() and 0 <= r.values[-1] <= 1 for r in full) and any(
            row.values[-2] > 1 for row in full
        ):
            rows[:] = [replace(r, values=[*r.values[:_BOX], *r.values[_BOX:][::-1]]) for r in rows]
    elif ids := [row for row in full if row.ends_whole]:
        if any(row.values[-1] > 1 for row in ids):
            for row in (row for row in full if not row.ends_whole):
                raise InputError(
                    f"{printable(row.place)}: the sixth column has both track ids and confidences; "
                    "save both, or only ids"
                )
        elif len(ids) < len(full):  # confidences, some of which were rounded to 1
            return [None] * len(rows)
        elif len({(row.frame, row.values[-1]) for row in ids}) < len(ids):
            raise InputError(
                f"{printable(ids[0].place)}: the sixth column could be a confidence or a track id; save both"
            )
    return [row.values[:_BOX] if len(row.values) == longest > _BOX else None for row in rows]


def _have_key_points(rows: Sequence[_Row], longest: int) -> bool:
    """Whether all rows have as many points, which lie in the box and spread over it."""
    if any(len(row.values) < longest - 1 for row in rows):
        return False
    table = np.array([row.values for row in rows if len(row.values) == longest][:_ROWS_TO_JUDGE])
    centre, size = table[:, None, :2], table[:, None, 2:_BOX]
    for end, step in ((longest - extra, step) for extra in (1, 2) for step in (3, 2)):
        if (end - _BOX) % step == 0 and end != _CORNERS:
            points = table[:, _BOX:end].reshape(len(table), -1, step)[:, :, :2]
            points = np.where(points.any(axis=2, keepdims=True), points, centre)  # 0 0 is an unseen one
            inside = (abs(points - centre) <= 0.6 * size).all(axis=2).mean()
            spread = (np.ptp(points, axis=1, keepdims=True) >= 0.4 * size).any(axis=2).mean()
            if inside >= 0.9 and spread >= 0.9:
                return True
    return False


def _around_polygons(rows: Sequence[_Row]) -> list[list[float] | None]:
    """Points come in pairs, so the length of a row with an id shows whether a confidence stands before it."""
    with_id = [row for row in rows if row.ends_whole and row.values[-1] > 1]
    if not with_id and 2 * sum(row.ends_whole for row in rows) > len(rows):
        with_id = [row for row in rows if row.ends_whole]
    if not with_id:
        return [None] * len(rows)
    extra, boxes = 2 - len(with_id[0].values) % 2, list[list[float] | None]()
    for row in rows:
        if len(row.values) % 2 != extra % 2 or len(row.values) == _BOX:
            boxes.append(None)
        elif len(row.values) == _BOX + extra:  # a box among the polygons
            boxes.append(row.values[:_BOX])
        else:
            points = np.reshape(row.values[:-extra], (-1, 2))
            low, high = points.min(axis=0), points.max(axis=0)
            boxes.append([*((low + high) / 2).tolist(), *(high - low).tolist()])
    return boxes
