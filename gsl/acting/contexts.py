"""The local contexts of a board: what lies around the cells that move, with what is true of no cell.

A rule looks only at a few cells, so a try tells something new only if its action meets a new context.
A cell's kind and a context are hashes of 64 bits, which are quick to compute for many states at once.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Bools, Ints
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.induction.local_rules.vocabulary import Vocabulary
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, fluent_values, holds, matches
from gsl.semantics.states import States
from gsl.values.conditions import Condition
from gsl.values.numbers import Fluent
from gsl.views.coordinates import numbers_of

Hashes = NDArray[np.uint64]

_WAYS = ((-1, 0), (1, 0), (0, -1), (0, 1))
_REACH = 2  # cells from one that moves, within which others are looked at
_MOST_FLAGS = 24
_CELLS_AT_ONCE = 1 << 16
_LARGE = 3  # from which on all values of a number count as one, so that a counter is not new for ever


class Contexts(NamedTuple):
    """The contexts of one state. The narrow ones are few and tell most, so they are tried first."""

    narrow: list[int]  # a flag alone, and a cell that moves with one neighbour, with or without a flag
    wide: list[int]  # a cell that moves, a neighbour, and a neighbour of that

    @property
    def every(self) -> list[int]:
        """Return both kinds."""
        return self.narrow + self.wide


@dataclass(frozen=True, eq=False)
class Boards:
    """Some states as kinds of cell. A margin of `_REACH` cells surrounds each board."""

    kinds: Hashes  # [states, rows, columns]
    rough: Hashes  # likewise, but the values that rules have only as variables are all one kind
    flags: Ints  # [states, flags]: the atoms of no cell, the numbers, and whether each layer has some cell

    @classmethod
    def of(
        cls, states: States, shape: tuple[int, int], vocabulary: Vocabulary, named: Collection[object]
    ) -> "Boards":
        """Lay out states of one shape. The values that are `named` are those that some rule mentions."""
        every, numbers = Bindings.of(np.arange(len(states))), numbers_of(states.objects)
        kinds = np.zeros((2, len(states), *shape), np.uint64)
        flags: list[Ints | Bools] = [holds(states, atom, every) for atom in vocabulary.atoms]
        for fluent in vocabulary.fluents:
            values = np.nan_to_num(fluent_values(states, Fluent(*fluent), every))
            flags.append(np.ceil(values.clip(-1, _LARGE)).astype(np.int64))
        for layer in vocabulary.layers:
            found = matches(states, replace(layer.substituted({ROW: 0, COLUMN: 1}), variables=(0, 1)), every)
            cells = numbers[found.widened(2).objects[:, :2]]
            is_inside = ((cells >= 0) & (cells < shape)).all(axis=1)
            state, (row, column) = found.state[is_inside], cells[is_inside].astype(np.int64).T
            kinds[0, state, row, column] += _hash(layer)
            kinds[1, state, row, column] += _hash(_roughly(layer, vocabulary, named))
            flags.append(np.bincount(state, minlength=len(states)) > 0)
        margins = [(0, 0), (0, 0), (_REACH, _REACH), (_REACH, _REACH)]
        fine, rough = np.pad(kinds, margins, constant_values=_OUTSIDE)
        return cls(fine, rough, np.array(flags, np.int64).reshape(-1, len(states)).T)

    def __getitem__(self, keep: Ints | slice) -> "Boards":
        return Boards(self.kinds[keep], self.rough[keep], self.flags[keep])


@dataclass(frozen=True, eq=False)
class Attention:
    """What is worth looking at, as the logs so far show it."""

    passive: Hashes  # the kinds that never change unless a kind that moves is near. A new kind moves.
    flags: Ints  # those that vary

    @classmethod
    def of(cls, logs: Collection[tuple[Boards, Ints, Ints]]) -> "Attention":
        """Take as few kinds for moving as are near every change. A log has its steps' sources and targets."""
        before = [boards.kinds[source] for boards, source, _ in logs]
        changed = [boards.kinds[source] != boards.kinds[target] for boards, source, target in logs]
        cells = np.concatenate([own.ravel() for own in before])
        kinds, places, counts = np.unique(cells, return_inverse=True, return_counts=True)
        rates = np.bincount(places, np.concatenate([own.ravel() for own in changed])) / counts
        moving = []
        for kind in kinds[np.argsort(-rates, kind="stable")]:
            pairs = list(zip(before, changed, strict=True))
            if any((left & (own == kind)).any() for own, left in pairs):
                moving.append(kind)
                changed = [left & ~_near(own == kind) for own, left in pairs]
        flags = np.concatenate([boards.flags for boards, _, _ in logs])
        varying = np.flatnonzero((flags != flags[:1]).any(axis=0))
        return cls(np.setdiff1d(np.append(kinds, _OUTSIDE), moving), varying[:_MOST_FLAGS])

    def contexts(self, boards: Boards) -> Iterator[Contexts]:
        """Yield the contexts of each state."""
        size = 1 + _CELLS_AT_ONCE // boards.kinds[0].size
        for first in range(0, len(boards.kinds), size):
            checkpoint()
            some = boards[first : first + size]
            state, row, column = np.nonzero(~np.isin(some.kinds, self.passive))
            flags = _mixed(some.flags[:, self.flags].astype(np.uint64), self.flags.astype(np.uint64))
            narrow, wide = _around(some, flags[state], state, row, column)
            ends = np.searchsorted(state, np.arange(len(flags) + 1)).tolist()
            for number, own in enumerate(flags.tolist()):
                cells = slice(ends[number], ends[number + 1])
                yield Contexts([0, *own, *narrow[cells].ravel().tolist()], wide[cells].ravel().tolist())


def _around(boards: Boards, flags: Hashes, state: Ints, row: Ints, column: Ints) -> tuple[Hashes, Hashes]:
    """Return [cells, contexts] of the narrow contexts of some cells, and of the wide ones."""
    centre, narrow, wide = boards.kinds[state, row, column], [], []
    for way in _WAYS:
        down, right = row + way[0], column + way[1]
        side = _mixed(centre, _hash(way))
        rough = _mixed(side, boards.rough[state, down, right])
        narrow += [_mixed(side, boards.kinds[state, down, right]), _mixed(rough[:, None], flags)]
        for turn in _WAYS:
            if turn != (-way[0], -way[1]):
                beyond = boards.rough[state, down + turn[0], right + turn[1]]
                wide.append(_mixed(_mixed(rough, _hash(turn)), beyond))
    return np.column_stack(narrow), np.column_stack(wide)


def _near(cells: Bools) -> Bools:
    """Return the cells within reach of these. The margin keeps a roll from wrapping around."""
    for _ in range(_REACH):
        cells = np.logical_or.reduce([cells, *(np.roll(cells, way, axis=(1, 2)) for way in _WAYS)])
    return cells


def _roughly(layer: Condition, vocabulary: Vocabulary, named: Collection[object]) -> object:
    """Return the layer, or only its predicate if no rule tells its value from others."""
    literal = layer.literals[0]
    is_any_value = literal.predicate in vocabulary.variables and literal.args[-1] not in named
    return literal.predicate if is_any_value else layer


@cache
def _hash(value: object) -> np.uint64:
    """Return a hash that, unlike Python's own, is the same in every run."""
    return np.uint64(int.from_bytes(blake2b(repr(value).encode(), digest_size=8).digest(), "big"))


def _mixed(one: Hashes, other: Hashes | np.uint64) -> Hashes:
    """Return the hash of an ordered pair."""
    product = (one + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed: Hashes = (product ^ (product >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) + other
    return mixed


_OUTSIDE = _hash("outside")
