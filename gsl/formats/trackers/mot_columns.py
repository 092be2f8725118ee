"""What each column of a table of detections holds: by its header, or else in MOTChallenge's order."""

import re
from collections.abc import Mapping, Sequence

from gsl.formats.tables import Row, cell_number, column_key
from gsl.formats.trackers.class_names import ClassNames
from gsl.formats.trackers.detections import is_steady
from gsl.running.errors import InputError, excerpt, listing

Columns = Mapping[str, int]  # the place of each role that some column has

AXES = (("left", "centre x", "right", "width"), ("top", "centre y", "bottom", "height"))
_MOT_ORDER = ("frame", "track id", "left", "top", "width", "height", "confidence", "class")
_CENTRE = "(c|ctr|mid|cent(er|re|roid))"
# The names of each role. One that stands earlier wins, as `track_id` does beside `id`.
_NAMES = {
    "frame": ("frames?(id|idx|index|number|num|no|nr)?|fn|fid", "(image|img|file)(id|name|path)?"),
    "track id": (
        "track(er|ing|let)?(id|idx|number|no)?|tid",
        "(object|obj|target|instance)id|identity",
        "id",
    ),
    "left": ("left|l|x1|x0|xmin|minx|xtl|tlx|xleft|leftx|topleftx|xtopleft", "x"),
    "top": ("top|y1|y0|ymin|miny|ytl|tly|ytop|topy|toplefty|ytopleft", "y", "t"),
    "right": ("right|x2|xmax|maxx|xbr|brx|xright|rightx|bottomrightx|xbottomright",),
    "bottom": ("bottom|y2|ymax|maxy|ybr|bry|ybottom|bottomy|bottomrighty|ybottomright",),
    "centre x": (f"{_CENTRE}x|x{_CENTRE}",),
    "centre y": (f"{_CENTRE}y|y{_CENTRE}",),
    "width": ("w", "width"),
    "height": ("h", "height"),
    "confidence": ("conf(idence)?(score)?|(det(ection)?)?score",),
    "class": ("(class|cls|category|label)name", "label|name", "(class|cls|category|cat|label|type)(id|idx)?"),
    "considered": ("notignored?|consider(ed)?|active|valid",),
    "ignored": ("ignored?|outside|lost",),
    "video": ("(video|sequence|seq|clip)(id|name)?",),
}
_BOX_PREFIX = re.compile(r"\A(boundingbox|bbox|box|bb)|(px|pixels?|norm(ali[sz]ed)?)\Z")


def named_columns(header: Row) -> dict[str, list[int]]:
    """For each role, the columns with its best name."""
    keys = [{key, _BOX_PREFIX.sub("", key)} for key in map(column_key, header.cells)]
    found = {}
    for role, forms in _NAMES.items():
        for form in forms:
            if places := [n for n, both in enumerate(keys) if any(re.fullmatch(form, key) for key in both)]:
                # `bbox_width` is the box's, where a plain `width` may be the image's.
                found[role] = [n for n in places if len(keys[n]) > 1] or places
                break
    return found


def by_header(header: Row, notices: list[str]) -> Columns | None:
    """None if the header says too little, and nothing against MOTChallenge's order."""
    named = named_columns(header)
    for role, places in named.items():
        if len(places) > 1 and role in (*_MOT_ORDER[:2], *AXES[0], *AXES[1]):
            names = listing(excerpt(header.cells[n]) for n in places)
            raise InputError(f"expected one column for the {role}, found {names}")
    columns = {role: places[0] for role, places in named.items()}
    for low, centre, _, _ in AXES:
        if centre in columns and low in columns and len(column_key(header.cells[columns[low]])) == 1:
            del columns[low]  # a bare `x` says less
    missing = [f"the {role}" for role in _MOT_ORDER[:2] if role not in columns]
    missing += [f"two of {', '.join(axis)}" for axis in AXES if len(columns.keys() & axis) < 2]
    if not missing:
        return columns
    fits = all(_MOT_ORDER[place] == role for role, place in columns.items() if place < len(_MOT_ORDER))
    if fits and header.cells[0] and all(columns.get(role, 0) < 6 for role in _MOT_ORDER[:2]):
        notices.append(f"did not know all the names in row {header.number}, so took {', '.join(_MOT_ORDER)}")
        return None
    found = listing(map(excerpt, header.cells), 16)
    raise InputError(f"expected the header to name {' and '.join(missing)}, found {found}")


def by_order(rows: Sequence[Row], names: ClassNames, notices: list[str]) -> Columns:
    """Tools agree on the first six columns only."""
    columns = {role: place for place, role in enumerate(_MOT_ORDER)}
    widths = {max(n for n, cell in enumerate(row.cells, 1) if cell) for row in rows}
    if widths == {7} and names.names and _holds_classes(rows, 6, names) and _varies(rows, 6):
        notices.append("read the seventh column as the class, since no eighth has one")
        columns["class"] = columns.pop("confidence")
    if widths == {10} and (ends := {cell_number(c) for row in rows for c in row.cells[8:10]}) != {-1}:
        # MOT15 ends with a position in space, and VisDrone with a class and two grades.
        if (names.names or (ends <= {-1, 0, 1, 2} and _varies(rows, 7))) and _holds_classes(rows, 7, names):
            notices.append("read the eighth of ten columns as the class, and not as a position in space")
        else:
            del columns["class"]
    return columns


def _varies(rows: Sequence[Row], column: int) -> bool:
    return len({row.cells[column] for row in rows}) > 1


def _holds_classes(rows: Sequence[Row], column: int, names: ClassNames) -> bool:
    values = {cell_number(cell) for cell in {row.cells[column] for row in rows}}
    used = [int(value) for value in values if value is not None and value.is_integer() and value >= 0]
    if len(used) < len(values) or (names.names and not names.fit(used)):
        return False
    return is_steady((row.cells[1], row.cells[column]) for row in rows)
