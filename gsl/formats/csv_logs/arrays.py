"""Cells that hold arrays, as Python, numpy and torch print them."""

import re
from dataclasses import replace

from gsl.formats.csv_logs.columns import Column
from gsl.formats.tables import cell_flag, cell_number, is_blank

_WRAPPER = re.compile(r"(?:array|tensor|np\.\w+)\((.*?)(?:, *(?:dtype|device)=.*)?\)|np\.(True|False)_", re.S)
_VECTOR = re.compile(r"\[([^()\[\]]*)\]|\(([^()\[\]]*,[^()\[\]]*)\)")


def unwrapped(column: Column) -> Column:
    """Take off what surrounds the values, as in `tensor([1, 2])`, and the brackets around lone ones."""
    plain = [_without_wrapper(cell) for cell in column.cells]
    vectors = _vectors(plain)
    if vectors and all(len(vector) <= 1 for vector in vectors):
        plain = ["".join(vector) for vector in vectors]
    return column if plain == list(column.cells) else replace(column, cells=plain)


def spread(column: Column) -> list[Column]:
    """Make a column of each place, if the cells are vectors of floats or of truth values.

    Whole numbers stay together, since they are the arguments of one atom.
    """
    vectors = _vectors(list(column.cells))
    if (
        not vectors
        or "(" in column.name
        or all(map(_is_whole, (item for vector in vectors for item in vector)))
    ):
        return [column]
    return [
        replace(column, name=f"{column.name}({place})", cells=[v[place] if v else "" for v in vectors])
        for place in range(max(map(len, vectors)))
    ]


def named_vectors(actions: Column) -> Column:
    """Name actions that are vectors of whole numbers as `gsl.record` does: `[0 1]` is `0-1`."""
    vectors = _vectors(list(actions.cells))
    if not vectors or any(map(_is_fraction, (item for vector in vectors for item in vector))):
        return actions
    names = ["-".join(str(int(cell_number(x) or bool(cell_flag(x)))) for x in vector) for vector in vectors]
    return replace(actions, cells=names)


def has_fractions(column: Column) -> bool:
    """Say whether the cells are numbers or vectors of them, and not all are whole."""
    if column.has_numbers:
        return any(map(_is_fraction, column.cells))
    return any(_is_fraction(item) for vector in _vectors(list(column.cells)) for item in vector)


def _without_wrapper(cell: str) -> str:
    match = _WRAPPER.fullmatch(cell)
    if match is None:
        return cell
    inner = match[1] or match[2] or ""
    return inner if _is_value(inner) or _items(inner) else cell


def _vectors(cells: list[str]) -> list[list[str]]:
    """Return each cell's items, if all but the blank cells are vectors of one length. Else return nothing."""
    vectors = []
    for cell in cells:
        items = _items(cell)
        if not items and not is_blank(cell):
            return []
        vectors.append(items)
    return vectors if len({len(items) for items in vectors if items}) == 1 else []


def _items(cell: str) -> list[str]:
    match = _VECTOR.fullmatch(cell)
    items = re.findall(r"[^\s,;]+", match[1] or match[2] or "") if match else []
    return items if all(map(_is_value, items)) else []


def _is_value(text: str) -> bool:
    return cell_number(text) is not None or text.lower() in ("true", "false")


def _is_whole(text: str) -> bool:
    return text.lstrip("+-").isdigit()


def _is_fraction(text: str) -> bool:
    return bool((cell_number(text) or 0) % 1)
