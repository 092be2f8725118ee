"""Views as values: how a model reads raw observations. The package `gsl.views` applies and proposes them."""

import typing
from dataclasses import dataclass

from gsl.values.arrays import Array
from gsl.values.atoms import Atom

Value = tuple[int, ...]  # what a cell holds in some channels, or the number of its tile
Layout = typing.Literal["row", "plain", "channels-last", "channels-first"]
Wraps = tuple[typing.Literal["rows", "columns"], ...]  # those of which the first comes after the last


@dataclass(frozen=True)
class Axis:
    """The static predicates that lay the rows or the columns of a board out. Each is a numeral from 0."""

    member: str  # true of each row
    step: str  # true of a row and the next
    order: str  # true of a row and any later one


ROWS = Axis("board-row", "next-row", "earlier-row")
COLUMNS = Axis("board-column", "next-column", "earlier-column")
SUCCESSOR = "successor"  # true of a coordinate and the next
DEAD_END = "dead-end"  # true where an episode has been lost, so that every action is refused


@dataclass(frozen=True)
class Tiles:
    """How a picture is cut into cells, and which kinds of tile they show."""

    margins: tuple[int, int, int, int]  # the pixels that are not read: above, below, left and right
    sprites: tuple[Array, ...]  # by kind, each height by width by channels
    grain: float = 0.0  # the standard deviation of a pixel's noise

    @property
    def size(self) -> tuple[int, int]:
        """Return the height and the width of a tile."""
        return self.sprites[0].shape[0], self.sprites[0].shape[1]


@dataclass(frozen=True)
class Code:
    """The facts that each value stands for. A cell's row and column go before a fact's own arguments.

    So with the facts `crate` and `target`, the cell in row 2 and column 3 gives `crate(2,3)` and
    `target(2,3)`. With the fact `cell(7)` it gives `cell(2,3,7)`, where a rule can have a variable for 7.
    """

    channels: tuple[int, ...]  # whose values together make a value
    stem: str  # the beginning of the name for a value, as `value` is of `value7`
    values: tuple[Value, ...]
    facts: tuple[tuple[Atom, ...], ...]  # by value

    @property
    def variable(self) -> str | None:
        """Return the predicate that has the values for objects, if the code is of that kind."""
        return next((fact.predicate for facts in self.facts for fact in facts if fact.args), None)

    @property
    def predicates(self) -> tuple[str, ...]:
        """Return the predicates of all its facts."""
        return tuple(dict.fromkeys(fact.predicate for facts in self.facts for fact in facts))


@dataclass(frozen=True)
class Grid:
    """How one array of an observation is read as a board."""

    name: str  # of the array
    layout: Layout
    channels: int
    codes: tuple[Code, ...] = ()
    tiles: Tiles | None = None  # of a picture. The kinds of its tiles are then the one channel of the codes.


@dataclass(frozen=True)
class Coordinates:
    """Small whole numbers that are read as objects, so that `x = 3` meets `wall(3,4)` as `x(3)`."""

    functions: tuple[str, ...]  # the numbers that become predicates
    predicates: tuple[tuple[str, int], ...] = ()  # the places of other predicates that hold coordinates
    # The least and the greatest in training. Without a grid, SUCCESSOR reaches at least one beyond both.
    span: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class View:
    """A function from observations of any size to scenes. An array with no grid is a set of tuples."""

    grids: tuple[Grid, ...] = ()  # The first is the board, whose rows and columns the axes lay out.
    coordinates: Coordinates | None = None
    wraps: Wraps = ()
    ordered: bool = False  # whether scenes say which rows and columns are earlier than which
    tuples: tuple[str, ...] = ()  # the tables that training read as sets of tuples
    ends: bool = False  # whether logs get the atom DEAD_END, which no observation shows

    @property
    def axes(self) -> tuple[Axis, Axis]:
        """Return the predicates of rows and of columns. Coordinates alone have just the one."""
        return (ROWS, COLUMNS) if self.grids else (Axis("", SUCCESSOR, ""),) * 2

    @property
    def axis_predicates(self) -> tuple[str, ...]:
        """Return the static predicates that the view adds to every scene."""
        if not self.grids:
            return (SUCCESSOR,) if self.coordinates else ()
        orders = (ROWS.order, COLUMNS.order) if self.ordered else ()
        return (ROWS.member, ROWS.step, COLUMNS.member, COLUMNS.step, *orders)

    @property
    def cell_predicates(self) -> tuple[str, ...]:
        """Return the predicates that say what the cells of the grids hold."""
        return tuple(name for grid in self.grids for code in grid.codes for name in code.predicates)
