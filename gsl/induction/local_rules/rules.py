"""Local rules: wherever some tests hold around a cell, some writes change the cells around it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from gsl.values.conditions import ALWAYS, Condition
from gsl.values.numbers import Update

# The variables for a cell in the conditions of features, and for a thing that has coordinates of its own.
# An action's arguments are the variables from 0 on.
ROW, COLUMN, OWNER = -1, -2, -3


class Offset(NamedTuple):
    """From one cell to another."""

    rows: int = 0
    columns: int = 0

    def plus(self, other: "Offset") -> "Offset":
        """Return the offset of both moves together."""
        return Offset(self.rows + other.rows, self.columns + other.columns)

    def opposite(self) -> "Offset":
        """Return the offset that leads back."""
        return Offset(-self.rows, -self.columns)

    @property
    def axis(self) -> int:
        """Return 0 for a direction that leads from row to row, and 1 for one that leads along a row."""
        return int(self.rows == 0)

    @property
    def distance(self) -> int:
        """Return the number of steps between neighbours that it takes."""
        return abs(self.rows) + abs(self.columns)


HERE = Offset()
DIRECTIONS = (Offset(-1, 0), Offset(1, 0), Offset(0, -1), Offset(0, 1))
_SQUARE = [Offset(rows, columns) for rows in range(-2, 3) for columns in range(-2, 3)]
_STRAIGHT = [Offset(3 * rows, 3 * columns) for rows, columns in DIRECTIONS]
NEIGHBOURHOOD = tuple(sorted([*_SQUARE, *_STRAIGHT], key=lambda offset: offset.distance))
AROUND = tuple(offset for offset in NEIGHBOURHOOD if max(map(abs, offset)) <= 1)

Turn = Callable[[Offset], Offset]  # a rotation or a reflection


class Kind(Enum):
    """How a feature comes from its condition."""

    CELL = auto()  # The cell meets it.
    EDGE = auto()  # The cell has no neighbour in the direction.
    FIRED = auto()  # The tests of an earlier rule hold at the cell.
    PLACE = auto()  # It names the cell's row or column.
    LINE = auto()  # Some cell of the row, or of the column, meets it.
    RAY = auto()  # Going in the direction over cells that meet `other`, one comes to a cell that meets it.
    SOMEWHERE = auto()  # Some cell of the board meets it.
    BESIDE = auto()  # The cell in the direction from the one that meets `other` does.
    STATE = auto()  # It is about no cell.


GLOBAL = (Kind.SOMEWHERE, Kind.BESIDE, Kind.STATE)  # these are the same for all cells of a board


@dataclass(frozen=True)
class Feature:
    """Something that is true or false of each example."""

    kind: Kind
    condition: Condition = ALWAYS
    direction: Offset = HERE
    other: Condition = ALWAYS
    tests: tuple["Test", ...] = ()  # of the rule that fired

    def turned(self, turn: Turn) -> "Feature":
        """Return the feature on a rotated or reflected board."""
        direction = turn(self.direction)
        if self.kind is Kind.LINE:  # it runs both ways
            direction = Offset(abs(direction.rows), abs(direction.columns))
        return replace(self, direction=direction, tests=tuple(test.turned(turn) for test in self.tests))


@dataclass(frozen=True)
class Test:
    """That the cell at an offset is on the board, and has or lacks a feature."""

    feature: Feature
    offset: Offset = HERE
    positive: bool = True

    def moved(self, offset: Offset) -> "Test":
        """Return the test as seen from the cell that has this one's cell at the offset."""
        return self if self.feature.kind in GLOBAL else replace(self, offset=self.offset.plus(offset))

    def turned(self, turn: Turn) -> "Test":
        """Return the test on a rotated or reflected board."""
        return Test(self.feature.turned(turn), turn(self.offset), self.positive)

    def spelled_out(self) -> Iterator["Test"]:
        """Yield the test itself or, if it says that a rule fired, the tests of that rule."""
        if self.feature.kind is not Kind.FIRED:
            yield self
        for inherited in self.feature.tests:
            yield from inherited.moved(self.offset).spelled_out()


class Change(Enum):
    """What a write does."""

    ADD = auto()  # It makes the literals of its condition true.
    DELETE = auto()
    ASSIGN = auto()  # The last argument of its literal replaces the cell's value.
    COPY = auto()  # The value of the cell at `source` from the written one does.
    UPDATE = auto()  # It changes a number.


@dataclass(frozen=True)
class Write:
    """A change to the cell at an offset, or to an atom or a number that is about no cell."""

    change: Change
    condition: Condition = ALWAYS
    source: Offset = HERE
    update: Update | None = None
    offset: Offset = HERE

    @property
    def is_global(self) -> bool:
        """Say whether it is about no cell."""
        return self.condition.free.isdisjoint((ROW, COLUMN))

    def moved(self, offset: Offset) -> "Write":
        """Return the write as seen from the cell that has this one's cell at the offset."""
        return self if self.is_global else replace(self, offset=self.offset.plus(offset))

    def turned(self, turn: Turn) -> "Write":
        """Return the write on a rotated or reflected board."""
        return replace(self, source=turn(self.source), offset=turn(self.offset))


@dataclass(frozen=True)
class Rule:
    """It fires at every cell where its tests hold, or once if nothing in it is about a cell."""

    tests: tuple[Test, ...]
    writes: tuple[Write, ...]

    @property
    def is_global(self) -> bool:
        """Say whether nothing in it depends on the cell."""
        return all(t.feature.kind in GLOBAL for t in self.tests) and all(w.is_global for w in self.writes)

    def moved(self, offset: Offset) -> "Rule":
        """Return the rule as seen from the cell that has this one's cell at the offset."""
        return Rule(tuple(t.moved(offset) for t in self.tests), tuple(w.moved(offset) for w in self.writes))

    def turned(self, turn: Turn) -> "Rule":
        """Return the rule on a rotated or reflected board."""
        return Rule(tuple(t.turned(turn) for t in self.tests), tuple(w.turned(turn) for w in self.writes))

    def spelled_out(self) -> "Rule":
        """Return the rule with the tests of other rules in place of its references to them."""
        return replace(self, tests=tuple(dict.fromkeys(own for t in self.tests for own in t.spelled_out())))
