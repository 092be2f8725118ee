"""Tables over tuples of objects that store only their nonzero cells, so that arity costs nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Ints

DENSE_ARITY = 2  # the grammar builds nothing wider, so all wider predicates are the scenes' own


def row_keys(rows: Ints, objects: int) -> NDArray[Any]:
    """One value for each row of objects. The values compare as the rows do."""
    width = rows.shape[1]
    if objects**width < 2**63:
        keys: Ints = rows @ objects ** np.arange(width - 1, -1, -1)
        return keys
    return np.ascontiguousarray(rows, ">u4").view(f"S{4 * width}").ravel()


@dataclass(frozen=True, eq=False)
class Sparse:
    """Reads like an array of shape [objects] * arity that is zero outside `cells`."""

    cells: Ints  # [cells, arity], distinct and in ascending order
    values: Ints  # [cells]
    objects: int

    @classmethod
    def of(cls, cells: Ints, values: Ints, objects: int) -> "Sparse":
        """From distinct cells in any order."""
        order = np.argsort(row_keys(cells, objects))
        order = order[values[order] != 0]
        return cls(cells[order], values[order], objects)

    @property
    def ndim(self) -> int:
        """The arity."""
        return int(self.cells.shape[1])

    @cached_property
    def _keys(self) -> NDArray[Any]:
        return row_keys(self.cells, self.objects)

    def __getitem__(self, index: Sequence[Ints | int]) -> Ints:
        columns = np.broadcast_arrays(*index)
        if not len(self.values):
            return np.zeros(columns[0].shape, self.values.dtype)
        keys = row_keys(np.stack(columns, axis=-1).reshape(-1, self.ndim), self.objects)
        places = np.minimum(self._keys.searchsorted(keys), len(self.values) - 1)
        return np.where(self._keys[places] == keys, self.values[places], 0).reshape(columns[0].shape)


Table = Ints | Sparse  # [objects] * arity; sparse above DENSE_ARITY


def stored(table: Table) -> Ints:
    """An array that holds every nonzero value of the table, and perhaps zeros."""
    return table.values if isinstance(table, Sparse) else table


def with_stored(table: Table, values: Ints) -> Table:
    """The table with these in the place of its `stored` values."""
    return Sparse(table.cells, values, table.objects) if isinstance(table, Sparse) else values


def nonzero(table: Table) -> tuple[Ints, Ints]:
    """The cells with a value other than zero, [cells, arity] in ascending order, and those values."""
    if isinstance(table, Sparse):
        return table.cells, table.values
    return np.argwhere(table), table[table != 0]
