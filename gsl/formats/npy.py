"""Reading numpy's `.npy` format. Sizes are checked before anything is allocated, and nothing is unpickled."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt
from gsl.running.limits import MEGABYTE, Limits
from gsl.values.arrays import shape_text

MARK = b"\x93NUMPY"

_LONGEST_HEADER = 10_000  # bytes, as in numpy's own reader
_MOST_CHANNELS = 4  # of a picture
_MOST_AXES = 3  # of one observation


@dataclass(frozen=True)
class StoredArray:
    """An array whose header has been read. Its values are still in the stream, and can be read once."""

    stream: io.BufferedIOBase
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_by_column: bool  # whether the first axis varies fastest, as in Fortran
    limits: Limits

    @classmethod
    def opened(cls, stream: io.BufferedIOBase, limits: Limits) -> "StoredArray":
        """Read the header, and refuse all but numbers, booleans and text."""
        shape, is_by_column, dtype = _header(stream)
        if dtype.hasobject:
            raise InputError(
                "expected numbers or text, found Python objects, which gsl never unpickles; numpy stores "
                "dictionaries and ragged arrays so. Save arrays of one shape, and a dictionary's as "
                '"observations/key"'
            )
        if dtype.kind not in "biufUS":
            raise InputError(f"expected numbers, booleans or text, found the type {excerpt(str(dtype))}")
        if min(shape, default=1) <= 0 or not dtype.itemsize:
            raise InputError(f"expected some values, found an array of {shape_text(shape)} with none")
        return cls(stream, shape, dtype, is_by_column, limits)

    @property
    def size(self) -> int:
        """Return the bytes that the header promises."""
        return math.prod(self.shape) * self.dtype.itemsize

    def whole(self) -> np.ndarray:
        """Read all values."""
        return self._read(self.shape)

    def rows(self) -> Iterator[np.ndarray]:
        """Yield what lies along the first axis, with one such part in memory if the order allows that."""
        if self.is_by_column:
            yield from map(np.asarray, self.whole())
            return
        for _ in range(self.shape[0]):
            checkpoint()
            yield self._read(self.shape[1:])

    def _read(self, shape: tuple[int, ...]) -> np.ndarray:
        """Read the next values, which make an array of this shape."""
        size = math.prod(shape) * self.dtype.itemsize
        self.limits.check("max_file_mb", size, f"the size in bytes of {shape_text(shape)} values", MEGABYTE)
        data = self.stream.read(size)
        if len(data) < size:
            raise cut_off(self)
        if self.dtype.kind == "U" and np.frombuffer(data, f"{self.dtype.byteorder}u4").max() > 0x10FFFF:
            raise InputError("expected text, found bytes that are no characters")
        return np.frombuffer(data, self.dtype).reshape(shape, order="F" if self.is_by_column else "C")


def cut_off(array: StoredArray) -> InputError:
    """Word the error for a file that holds less than its header says."""
    return InputError(f"expected {shape_text(array.shape)} values, found fewer: the file is cut off")


def check_shape(shape: tuple[int, ...], limits: Limits) -> None:
    """Refuse the shape of one observation if it is too large, whatever its values turn out to be."""
    if len(shape) > _MOST_AXES:
        raise InputError(
            f"expected rows, columns and perhaps channels, found {len(shape)} axes ({shape_text(shape)}); "
            "give one frame for each scene"
        )
    places = math.prod(sorted(shape)[-2:])
    may_be_picture = len(shape) == 2 or (len(shape) == 3 and min(shape[0], shape[2]) <= _MOST_CHANNELS)
    if may_be_picture and places > limits.max_cells:
        limits.check("max_pixels", places, f"the number of pixels in {shape_text(shape)}")
    else:
        limits.check("max_cells", places, f"the number of cells in {shape_text(shape)}")


def read_array(stream: io.BufferedIOBase, limits: Limits) -> np.ndarray:
    """Read a file that holds the numbers of one observation."""
    array = StoredArray.opened(stream, limits)
    if array.dtype.kind in "US":
        raise InputError("expected an array of numbers or booleans, found one of text")
    check_shape(array.shape, limits)
    return array.whole()


def _header(stream: io.BufferedIOBase) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether the values come by column, and their type."""
    start = stream.read(len(MARK) + 2)
    if not start.startswith(MARK):
        raise InputError(
            f"expected an array as numpy saves it, found {'other bytes' if start else 'nothing'}"
        )
    is_first_version = start[len(MARK) :].startswith(b"\x01")
    length = stream.read(2 if is_first_version else 4)
    text = stream.read(min(int.from_bytes(length, "little"), _LONGEST_HEADER))
    parse = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    try:
        return parse(io.BytesIO(length + text))
    except Exception:  # The header is Python's syntax, whose parser fails in many ways.
        raise InputError("expected an array's shape and type, found a damaged or cut-off header") from None
