"""Layers, which decode one value into several facts, as Sokoban's seven into wall, target, crate and player.

A layer is a least set of values whose number of cells no step changes. These are the place invariants of a
Petri net that has a place for each value and a transition for each step.
"""

from collections.abc import Iterator

import numpy as np

from gsl.bits import Floats, Ints

_MOST_FREE = 16  # values whose membership is tried both ways, since that doubles the work with each
_TOLERANCE = 1e-6


def layerings(before: Ints, after: Ints, count: int) -> Iterator[list[frozenset[int]]]:
    """Yield sets of layers that tell all `count` values apart. The arguments are [steps, cells] of values.

    A step that changes one cell alone, as an opening door does, merges layers that every move keeps apart.
    So the first set goes by the other steps, and the second by all. In the last, each value
    is a layer of its own. In all of them, the commonest value that changes is the ground, which has no layer.
    """
    step, cell = np.nonzero(before != after)
    if not len(step):
        return
    gains = np.zeros((len(before), count), np.int64)
    np.add.at(gains, (step, after[step, cell]), 1)
    np.add.at(gains, (step, before[step, cell]), -1)
    is_move = np.bincount(step, minlength=len(before)) > 1
    changing = np.union1d(before[step, cell], after[step, cell])
    ground = int(changing[np.bincount(before.ravel(), minlength=count)[changing].argmax()])
    found = []
    for invariants in (
        *(_invariants(np.unique(some, axis=0), ground) for some in (gains[is_move], gains)),
        [],
    ):
        layers = _separating(invariants, count, ground)
        if layers not in found:
            found.append(layers)
            yield layers


def _invariants(gains: Ints, ground: int) -> list[frozenset[int]]:
    """Return the least sets of values without the `ground`, in which each step gains as many as it loses."""
    involved = [value for value in np.flatnonzero(gains.any(axis=0)).tolist() if value != ground]
    reduced, pivots = _row_echelon(gains[:, involved].astype(float))
    free = [column for column in range(len(involved)) if column not in pivots]
    if len(free) > _MOST_FREE:
        return []
    choices = np.arange(1, 1 << len(free))[:, None] >> np.arange(len(free)) & 1
    members = np.zeros((len(choices), len(involved)))
    members[:, free] = choices
    members[:, pivots] = -choices @ reduced[:, free].T
    is_set = (np.minimum(abs(members), abs(members - 1)) < _TOLERANCE).all(axis=1)
    sets = (frozenset(np.array(involved)[row > 0.5].tolist()) for row in members[is_set])
    least: list[frozenset[int]] = []
    for values in sorted(sets, key=lambda values: (len(values), sorted(values))):
        if not any(other <= values for other in least):
            least.append(values)
    return least


def _row_echelon(matrix: Floats) -> tuple[Floats, list[int]]:
    """Return the rows of the reduced row echelon form that are not zero, and the column of each pivot."""
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        row = len(pivots)
        if row == len(matrix) or abs(matrix[row:, column]).max() < _TOLERANCE:
            continue
        largest = row + int(abs(matrix[row:, column]).argmax())
        matrix[[row, largest]] = matrix[[largest, row]]
        pivot = matrix[row] / matrix[row, column]
        matrix -= np.outer(matrix[:, column], pivot)
        matrix[row] = pivot
        pivots.append(column)
    return matrix[: len(pivots)], pivots


def _separating(invariants: list[frozenset[int]], count: int, ground: int) -> list[frozenset[int]]:
    """Keep the invariants that tell more values apart, and add single values until all are told apart."""

    def classes(layers: list[frozenset[int]]) -> int:
        """Count the values that the layers tell apart."""
        return len({tuple(value in layer for layer in layers) for value in range(count)})

    layers: list[frozenset[int]] = []
    for layer in [*invariants, *(frozenset([value]) for value in range(count) if value != ground)]:
        if classes([*layers, layer]) > classes(layers):
            layers.append(layer)
    return sorted(layers, key=sorted)
