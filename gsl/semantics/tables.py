"""Sets of tuples of small numbers, with look-ups by all of their places or by some."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Ints

_DENSE_CELLS = 1 << 21  # up to which an array over all keys is quicker than a binary search

Column = Ints | int  # columns broadcast against each other


def spans(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For ranges that start at `first`: which range each member is from, and the member."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


def numbered(rows: Ints) -> tuple[Ints, Ints]:
    """Of a matrix of numbers from -1 on: the first row of each distinct kind, and each row's kind."""
    if not len(rows):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    sizes = (rows.max(axis=0) + 2).tolist()
    keys = _keys([column + 1 for column in rows.T], sizes) if sizes else np.zeros(len(rows), np.int64)
    order = keys.argsort(kind="stable")  # as `np.unique` would, at a fraction of its cost on short arrays
    ordered, is_new, kind = keys[order], np.ones(len(rows), np.bool_), np.empty(len(rows), np.int64)
    is_new[1:] = ordered[1:] != ordered[:-1]
    kind[order] = is_new.cumsum() - 1
    return order[is_new], kind


def _keys(columns: Sequence[Column], sizes: Sequence[int]) -> NDArray[Any]:
    if math.prod(sizes) >= 1 << 62:
        table = np.stack(np.broadcast_arrays(*columns), axis=-1).astype(">u4", order="C")
        return table.view(f"S{4 * len(sizes)}")[..., 0]
    keys = np.asarray(columns[0], np.int64)
    for column, size in zip(columns[1:], sizes[1:], strict=True):
        keys = keys * size + column
    return keys


class Index:
    """The rows of a matrix, found by their values. A value may be -1, which no row has."""

    def __init__(self, rows: Ints, sizes: Sequence[int]) -> None:
        """The values in each column are less than its size."""
        self._sizes = [size + 1 for size in sizes]
        # A key with -1 equals that of a row with `size` in this column, or is negative if it is the first.
        keys = _keys(list(rows.T), self._sizes)
        self.order = np.argsort(keys, kind="stable")
        self._keys = keys[self.order]
        self._cells = math.prod(self._sizes)
        self._is_dense = self._cells <= min(_DENSE_CELLS, 4096 + 512 * len(rows))

    @cached_property
    def fan_out(self) -> float:
        """The mean number of rows with one key."""
        return len(self._keys) / (1 + int(np.count_nonzero(self._keys[1:] != self._keys[:-1])))

    @cached_property
    def _rows(self) -> Ints:
        rows = np.full(self._cells, -1, np.int32)
        rows[self._keys] = self.order
        return rows

    @cached_property
    def _starts(self) -> Ints:
        starts = np.zeros(self._cells + 1, np.int32)
        np.cumsum(np.bincount(self._keys, minlength=self._cells), out=starts[1:])
        return starts

    def find(self, columns: Sequence[Column]) -> Ints:
        """A row with these values, or -1."""
        keys = _keys(columns, self._sizes)
        if self._is_dense:
            found: Ints = self._rows[keys]
            return found
        if not len(self._keys):
            return np.full(keys.shape, -1)
        places = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[places] == keys, self.order[places], -1)

    def ranges(self, columns: Sequence[Column]) -> tuple[Ints, Ints]:
        """Where in `order` the rows with these values start, and how many they are."""
        keys = _keys(columns, self._sizes)
        if self._is_dense:
            keys = keys % self._cells
            first = self._starts[keys].astype(np.int64)
            return first, self._starts[keys + 1] - first
        first = self._keys.searchsorted(keys)
        return first, self._keys.searchsorted(keys, "right") - first
