"""Labels that do the same on a rotated or reflected board, as `up` and `left` often do.

Their examples are pooled, so that a rare event which one of them met counts for all.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gsl.bits import Bits
from gsl.induction.local_rules.boards import Block, Boards
from gsl.induction.local_rules.examples import CellExamples
from gsl.induction.local_rules.rules import HERE, Offset, Rule, Test, Write
from gsl.values.conditions import Condition

_ALIKE = 0.65  # the share of its tests and writes that a label must have in common with another, once turned


@dataclass(frozen=True)
class Turn:
    """One of the eight symmetries of a square: it may swap the axes, and then reverse each."""

    swaps: bool = False
    rows: int = 1
    columns: int = 1

    def __call__(self, offset: Offset) -> Offset:
        rows, columns = offset[::-1] if self.swaps else offset
        return Offset(self.rows * rows, self.columns * columns)

    @property
    def is_rotation(self) -> bool:
        """Say whether it keeps left and right hands as they are."""
        return self.swaps == (self.rows != self.columns)

    def undone(self, board: Bits) -> Bits:
        """Return [rows, columns, words] as it would be before this turn."""
        board = board[:: self.rows, :: self.columns]
        return board.transpose(1, 0, 2) if self.swaps else board


_TURNS = sorted(
    (Turn(*parts) for parts in product((False, True), (1, -1), (1, -1))), key=lambda t: not t.is_rotation
)


def families(firings: Mapping[str, Mapping[Rule, int]], may_swap: bool) -> Iterator[dict[str, Turn]]:
    """Yield sets of labels, each with the turn that makes the first one's rules much like its own.

    `firings` says how often each rule of each label fires.
    """
    turns = [turn for turn in _TURNS[1:] if may_swap or not turn.swaps]
    waiting = [label for label, own in firings.items() if own]
    while waiting:
        first, family = waiting.pop(0), {}
        for label in waiting:
            likeness = {turn: _likeness(firings[first], firings[label], turn) for turn in turns}
            best = max(likeness, key=likeness.__getitem__)
            if likeness[best] >= _ALIKE:
                family[label] = best
        waiting = [label for label in waiting if label not in family]
        if family:
            yield {first: Turn(), **family}


def _likeness(first: Mapping[Rule, int], other: Mapping[Rule, int], turn: Turn) -> float:
    """Return how much the other label's rules share with the first one's once turned, over all firings."""
    turned = [_parts(rule.turned(turn)) for rule in first]
    shared = 0.0
    for rule, times in other.items():
        parts = _parts(rule)
        shared += times * max(len(parts & own) / len(parts | own) for own in turned)
    return shared / sum(other.values())


def _parts(rule: Rule) -> frozenset[Test | Write]:
    """Return the tests and the writes of a rule, as seen from the first cell that it changes."""
    corner = min((write.offset for write in rule.writes if not write.is_global), default=HERE)
    moved = rule.spelled_out().moved(corner.opposite())
    return frozenset([*moved.tests, *moved.writes])


def pooled(parts: Sequence[tuple[CellExamples, Turn]]) -> CellExamples:
    """Return the examples of several labels as those of one, each with its turn undone."""
    first = parts[0][0]
    blocks = [
        Block(block.columns, block.rows, block.entries) if turn.swaps else block
        for examples, turn in parts
        for block in examples.boards.blocks
    ]

    def joined(condition: Condition, is_after: bool) -> Bits:
        """Return the examples of all the labels that meet a condition."""
        boards = (
            turn.undone(board)
            for examples, turn in parts
            for board in examples.boards.parts((examples.after if is_after else examples.before)[condition])
        )
        return np.concatenate([board.ravel() for board in boards])

    return replace(
        first,
        boards=Boards(blocks, first.boards.wraps),
        before={condition: joined(condition, False) for condition in first.before},
        after={condition: joined(condition, True) for condition in first.after},
        numbers={f: [own for examples, _ in parts for own in examples.numbers[f]] for f in first.numbers},
        is_turned=True,
    )
