"""An index for the join: which objects the true atoms of a precondition offer for the next parameter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Ints
from gsl.pool.sparse import row_keys


@dataclass(frozen=True, eq=False)
class Links:
    """Distinct pairs of the objects in an atom's known places, and the one in its wanted places."""

    keys: NDArray[Any]  # [pairs], ascending
    offered: Ints  # [pairs], ascending for each key
    objects: int
    widest: int  # the most objects that one key is offered

    @classmethod
    def of(cls, cells: Ints, known: tuple[int, ...], wanted: tuple[int, ...], free: Ints) -> "Links":
        """From the atoms that are ever true, [atoms, arity]. Only `free` objects are offered."""
        objects = 1 + int(max(cells.max(initial=0), free.max(initial=0)))
        is_free = np.zeros(objects, np.bool_)
        is_free[free] = True
        first = cells[:, wanted[0]]
        fits = is_free[first] & (cells[:, wanted] == first[:, None]).all(axis=1)
        pairs = cells[fits][:, (*known, wanted[0])]
        pairs = pairs[np.unique(row_keys(pairs, objects), return_index=True)[1]]
        keys = row_keys(pairs[:, :-1], objects + 1)
        widest = (keys.searchsorted(keys, "right") - keys.searchsorted(keys)).max(initial=0)
        return cls(keys, pairs[:, -1], objects, int(widest))

    def follow(self, known: Ints) -> tuple[Ints, Ints]:
        """For [rows, known places]: each row's number once for each object offered, and those objects."""
        keys = row_keys(np.minimum(known, self.objects), self.objects + 1)
        first = self.keys.searchsorted(keys)
        counts = self.keys.searchsorted(keys, "right") - first
        rows = np.repeat(np.arange(len(known)), counts)
        return rows, self.offered[np.arange(len(rows)) + (first + counts - np.cumsum(counts))[rows]]
