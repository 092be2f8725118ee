"""The layout of examples as bits, so that a test of all examples is a few operations on words.

A set of examples is [..., words]. For each block of boards, it has a word for every cell and 64 entries.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bits, Ints, full, members, words
from gsl.induction.local_rules.rules import HERE, Offset
from gsl.values.views import Wraps


@dataclass(frozen=True)
class Block:
    """So many entries whose boards have one shape."""

    rows: int
    columns: int
    entries: int

    @property
    def shape(self) -> tuple[int, int, int]:
        """Return the shape of its words."""
        return self.rows, self.columns, words(self.entries)


def count(bits: Bits) -> int:
    """Count the examples in a set."""
    return int(np.bitwise_count(bits).sum(dtype=np.int64))


def drawn(bits: Bits, most: int) -> Ints:
    """Return the numbers of the examples in a set, or of `most` of them. The same set gives the same."""
    rng, filled = np.random.default_rng(0), np.flatnonzero(bits)
    if len(filled) > most:
        filled = rng.choice(filled, most, replace=False)
    which, bit = members(bits[filled, None])
    found = 64 * filled[which] + bit
    return found if len(found) <= most else rng.choice(found, most, replace=False)


class Boards:
    """Moves sets of examples across the boards. A set of entries is [..., entry words]."""

    def __init__(self, blocks: Sequence[Block], wraps: Wraps) -> None:
        self.blocks, self.wraps = tuple(blocks), wraps
        self._ends = np.cumsum([0, *(np.prod(block.shape) for block in blocks)]).tolist()
        self._neighbours: dict[Offset, Ints] = {}
        self.entries = sum(block.entries for block in blocks)
        self.every = self.joined([full(block.entries) for block in blocks])
        firsts = np.cumsum([0, *(words(block.entries) for block in blocks)]).tolist()
        # [words]: the word of a set of entries to which each belongs.
        self.entry_word: Ints = np.concatenate(
            [
                np.broadcast_to(first + np.arange(b.shape[2]), b.shape).ravel()
                for first, b in zip(firsts, blocks, strict=False)
            ]
        )

    def joined(self, parts: Sequence[Bits]) -> Bits:
        """Make one set from [rows, columns, words] of each block. An axis of length 1 stands for all."""
        pairs = zip(parts, self.blocks, strict=True)
        return np.concatenate([np.broadcast_to(part, block.shape).ravel() for part, block in pairs])

    def parts(self, bits: Bits) -> Iterator[Bits]:
        """Yield [..., rows, columns, words] of each block."""
        for block, first, stop in zip(self.blocks, self._ends, self._ends[1:], strict=False):
            yield bits[..., first:stop].reshape(*bits.shape[:-1], *block.shape)

    @cached_property
    def corner(self) -> Bits:
        """Return the first cell of each board, which stands for its entry."""
        return self.line(0, 0) & self.line(1, 0)

    def line(self, axis: int, number: int) -> Bits:
        """Return the examples in one row, or in one column. The last has the number -1."""
        found = np.zeros_like(self.every)
        for part, block in zip(self.parts(found), self.blocks, strict=True):
            if number < block.shape[axis]:
                np.moveaxis(part, axis, 0)[number] = full(block.entries)
        return found

    def neighbours(self, offset: Offset) -> Ints:
        """Return [words], the word of the cell at the offset, or -1 if that is off the board."""
        if offset not in self._neighbours:
            found = []
            for block, first in zip(self.blocks, self._ends, strict=False):
                rows, columns = np.arange(block.rows) + offset.rows, np.arange(block.columns) + offset.columns
                cells = (rows % block.rows)[:, None] * block.columns + columns % block.columns
                word = first + cells[..., None] * block.shape[2] + np.arange(block.shape[2])
                if "rows" not in self.wraps:
                    word[(rows < 0) | (rows >= block.rows)] = -1
                if "columns" not in self.wraps:
                    word[:, (columns < 0) | (columns >= block.columns)] = -1
                found.append(word.ravel())
            self._neighbours[offset] = np.concatenate(found)
        return self._neighbours[offset]

    def at(self, bits: Bits, offset: Offset) -> Bits:
        """Return the examples whose cell at the offset is in the set."""
        if offset == HERE:
            return bits
        neighbours = self.neighbours(offset)
        found: Bits = bits[..., neighbours] * (neighbours >= 0)
        return found

    def anywhere(self, bits: Bits) -> Bits:
        """Return the entries that have a cell in the set."""
        return np.concatenate([np.bitwise_or.reduce(part, axis=(-3, -2)) for part in self.parts(bits)], -1)

    def everywhere(self, entries: Bits) -> Bits:
        """Return all the examples of some entries."""
        return entries[..., self.entry_word]

    def in_line(self, bits: Bits, direction: Offset) -> Bits:
        """Return the examples that have a cell of the set in their row, or in their column."""
        return self.joined([np.bitwise_or.reduce(p, direction.axis, keepdims=True) for p in self.parts(bits)])

    def in_sight(self, bits: Bits, clear: Bits, direction: Offset) -> Bits:
        """Return the examples from which the direction leads over `clear` cells to one in the set."""
        found = np.zeros_like(bits)
        axis, way = direction.axis, sum(direction)
        for parts in zip(self.parts(found), self.parts(bits), self.parts(clear), strict=True):
            sees, holds, is_clear = (np.moveaxis(part, axis, 0)[::-way] for part in parts)
            for place in range(1, len(sees)):
                sees[place] = holds[place - 1] | is_clear[place - 1] & sees[place - 1]
        return found

    def is_single(self, bits: Bits) -> bool:
        """Say whether no entry has two cells in the set."""
        return count(bits) == count(self.anywhere(bits))
