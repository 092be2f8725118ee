"""Nested lists that were probably meant as an array, and hold something that is no number."""

from collections.abc import Iterator

from gsl.running.errors import excerpt
from gsl.values.arrays import BARE, array_name

_MOST_AXES = 3
_FEWEST_CELLS = 6  # Under a key, fewer may well be the arguments of atoms.


def flaw(scene: object) -> str | None:
    """Say where a scene's nested lists of numbers first hold something else, if they do."""
    tables = scene.items() if type(scene) is dict else [(BARE, scene)]
    for name, table in tables:
        if type(table) is not list or not table or type(table[0]) is not list:
            continue
        cells = list(_cells(table, []))
        numerals = [place for place, value in cells if _is_numeral(value)]
        # The rows of a relation, such as ["a", 1, 2], have a name in the same place throughout.
        columns = {place[-1] for place, _ in cells}
        if columns != {place[-1] for place in numerals} or (name != BARE and len(cells) < _FEWEST_CELLS):
            continue
        for place, value in cells:
            if not isinstance(value, int | float):
                return f"{excerpt(value)} at {place} in {array_name(str(name))}"
    return None


def _cells(value: object, place: list[int]) -> Iterator[tuple[list[int], object]]:
    """Yield each innermost value with its place. An empty row counts as a value."""
    if type(value) is not list or not value or len(place) == _MOST_AXES:
        yield place, value
        return
    for number, item in enumerate(value):
        yield from _cells(item, [*place, number])


def _is_numeral(value: object) -> bool:
    """Say whether a value is a number, in quotes or not."""
    return isinstance(value, int | float) or (type(value) is str and value.removeprefix("-").isdecimal())
