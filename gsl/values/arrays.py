"""Arrays of whole numbers, which a scene holds whole until a view turns them into atoms."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gsl.bits import Ints
from gsl.running.errors import InputError
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, as_atom

BARE = ""  # the name of an array that is a whole observation, and so stands under no key

_SHORT_ROW = 4  # numbers, up to which the rows of a table may well be tuples
_DIMMEST_PICTURE = 32  # An array whose values all lie below that holds codes, and not brightness.
_COLOUR_CHANNELS = (1, 3, 4)


@dataclass(frozen=True, slots=True, repr=False)
class Array:
    """An array that cannot change. Two are equal if their values are, whatever types they came in."""

    name: str  # the key of its dictionary, spelled as an atom, or BARE
    shape: tuple[int, ...]
    data: bytes  # one byte for each value if all lie between 0 and 255, and otherwise eight

    @classmethod
    def of(cls, name: str, values: np.ndarray) -> "Array":
        """Copy an array of whole numbers or booleans."""
        fits_bytes = values.dtype in (np.uint8, np.bool_) or (values.min() >= 0 and values.max() <= 255)
        return cls(name, values.shape, values.astype(np.uint8 if fits_bytes else np.int64).tobytes())

    def __repr__(self) -> str:
        return f"<Array: {self.description}>"

    @property
    def values(self) -> Ints:
        """Return the values, which are not copied and cannot be written to."""
        kind: Any = np.uint8 if len(self.data) == np.prod(self.shape) else np.int64
        return np.frombuffer(self.data, kind).reshape(self.shape)

    @property
    def description(self) -> str:
        """Name the array and its shape for a message."""
        return f"{array_name(self.name)} of {shape_text(self.shape)}"

    @property
    def may_be_picture(self) -> bool:
        """Say whether it has the form of a grey or a coloured picture."""
        is_coloured = len(self.shape) == 3 and not {self.shape[0], self.shape[2]}.isdisjoint(_COLOUR_CHANNELS)
        values = self.values
        is_bright = values.dtype == np.uint8 and values.max() >= _DIMMEST_PICTURE
        return bool((len(self.shape) == 2 or is_coloured) and is_bright)

    @property
    def may_be_tuples(self) -> bool:
        """Say whether it is a table in a dictionary, whose rows could be the arguments of atoms."""
        return self.name != BARE and len(self.shape) == 2

    def tuples(self) -> list[Atom]:
        """Read each row of a table as an atom, as `[[1, 2]]` under the key `at` is `at(1,2)`."""
        head = as_atom(self.name)
        return [Atom(head.predicate, (*head.args, *map(str, row))) for row in self.values.tolist()]


def array_name(name: str) -> str:
    """Name an array for a message."""
    return "the array" if name == BARE else f"the array {name}"


def shape_text(shape: tuple[int, ...]) -> str:
    """Spell a shape as in `6 by 7`."""
    return " by ".join(map(str, shape))


def is_table(value: object) -> bool:
    """Say whether a value is an array with several axes, or nested lists that hold numbers alone."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim > 1 and value.size > 0 and value.dtype.kind in "biufc"
    if not isinstance(value, list | tuple | np.ndarray) or isinstance(value, Atom):
        return False
    return len(value) > 0 and all(is_row(row) or is_table(row) for row in value)


def is_row(value: object) -> bool:
    """Say whether a value is a flat list or array of numbers or booleans."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.size > 0 and value.dtype.kind in "biufc"
    if not isinstance(value, list | tuple) or not value:
        return False
    return all(type(item) is int or isinstance(item, Real | np.bool_) for item in value)


def has_short_rows(value: Any) -> bool:
    """Say whether a table is read as tuples at once, and not only if the score prefers that to a grid."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim == 2 and value.shape[1] <= 2 and value.dtype.kind in "iu"
    first = value[0]
    return is_row(first) and len(first) <= _SHORT_ROW and np.asarray(first).dtype.kind in "iu"


def as_array(name: str, value: Any) -> Array:
    """Check a row or a table. Floats are taken if all of them are whole numbers."""
    what = array_name(name)
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.tolist()
    try:
        values = np.asarray(value)
    except ValueError:
        raise InputError(
            f"expected rows of one length in {what}, found a ragged array: {_ragged(value)}"
        ) from None
    if values.ndim > 3:
        raise InputError(
            f"expected rows, columns and perhaps channels in {what}, found {values.ndim} axes "
            f"({shape_text(values.shape)}); give one frame for each scene"
        )
    if values.dtype.kind not in "biu":
        _check_whole(what, values)
    if values.dtype.kind == "u" and values.max() >= 2**63:
        raise InputError(f"expected numbers below 2**63 in {what}, found {values.max()}")
    return Array.of(name, values)


def check_size(array: Array, limits: Limits) -> None:
    """Refuse an array that is too large even if it is a picture, or has its channels in either place."""
    places = int(np.prod(sorted(array.shape)[-2:]))
    if places > limits.max_cells and array.may_be_picture:
        limits.check("max_pixels", places, f"the number of pixels in {array.description}")
    else:
        limits.check("max_cells", places, f"the number of cells in {array.description}")


def _check_whole(what: str, values: np.ndarray) -> None:
    """Refuse floats with a fraction, and whatever else is no whole number of 64 bits."""
    if values.dtype.kind != "f":
        raise InputError(f"expected whole numbers below 2**63, or booleans, in {what}, found {values.dtype}s")
    is_odd = ~np.isfinite(values) | (values != np.round(values)) | (abs(values.astype(float)) > 2**53)
    if is_odd.any():
        place = np.argwhere(is_odd)[0].tolist()
        raise InputError(
            f"expected whole numbers or booleans in {what}, found floats such as {values[tuple(place)]:g} at "
            f"{place}; round them, scale a picture to 0 to 255, or give a function that turns an "
            "observation into a scene"
        )


def _ragged(value: Any) -> str:
    """Say where nested lists first differ in length."""
    for number, row in enumerate(value):
        if not _is_regular(row):
            return f"in row {number}, {_ragged(row)}"
    shapes = [shape_text(np.shape(row)) or "no" for row in value]
    number = next(number for number, shape in enumerate(shapes) if shape != shapes[0])
    return f"row 0 has {shapes[0]} values and row {number} has {shapes[number]}"


def _is_regular(value: Any) -> bool:
    """Say whether nested lists make an array."""
    try:
        np.shape(value)
    except ValueError:
        return False
    return True
