"""The way back from the atoms of a scene to the values in the cells of its board."""

from collections import defaultdict
from collections.abc import Iterable, Set
from typing import NamedTuple

from gsl.values.atoms import Atom
from gsl.values.views import Code, View
from gsl.views.coordinates import number_of

Cell = tuple[int, int]  # a row and a column


class Content(NamedTuple):
    """One value of one code. The codes of all grids are numbered through, as `codes_of` lists them."""

    code: int
    place: int  # among the code's values, or UNKNOWN


UNKNOWN = -1
Board = list[list[tuple[Content, ...]]]  # by row and column


def codes_of(view: View) -> list[tuple[int, Code]]:
    """Return all codes of a view, each with the number of its grid."""
    return [(number, code) for number, grid in enumerate(view.grids) for code in grid.codes]


class Decoder:
    """Finds the values that facts stand for. Facts are named as scenes name them."""

    def __init__(self, view: View) -> None:
        self._view, self._codes = view, codes_of(view)
        self.code_of = {name: k for k, (_, code) in enumerate(self._codes) for name in code.predicates}
        self._known: dict[tuple[int, frozenset[Atom]], tuple[Content, ...]] = {}

    def contents(self, number: int, facts: Set[Atom]) -> tuple[Content, ...]:
        """Return the plainest value of a code that has all these facts, or else a value for each fact."""
        key = number, frozenset(facts)
        if key not in self._known:
            own = self._codes[number][1].facts
            fitting = [place for place, some in enumerate(own) if facts <= set(some) and (facts or not some)]
            if fitting or len(facts) < 2:
                place = min(fitting, key=lambda place: len(own[place]), default=UNKNOWN)
                self._known[key] = (Content(number, place),)
            else:
                self._known[key] = tuple(x for fact in sorted(facts) for x in self.contents(number, {fact}))
        return self._known[key]

    def boards(self, atoms: Iterable[Atom], shape: Cell, only: Set[Cell] | None = None) -> list[Board]:
        """Return a board for each grid, the first of this shape. Cells beyond `only` stay empty."""
        facts: defaultdict[tuple[int, Cell], set[Atom]] = defaultdict(set)
        for atom in atoms:
            cell = self.cell_of(atom)
            if cell is not None:
                facts[self.code_of[atom.predicate], cell].add(Atom(atom.predicate, atom.args[2:]))
        boards = []
        for number, grid in enumerate(self._view.grids):
            codes = [k for k, (owner, _) in enumerate(self._codes) if owner == number]
            rows, columns = shape
            if number:  # Scenes give the size of the first grid alone.
                cells = [cell for code, cell in facts if code in codes]
                rows = 1 if grid.layout == "row" else max([rows, *(row + 1 for row, _ in cells)])
                columns = max([columns, *(column + 1 for _, column in cells)])
            board: Board = [[() for _ in range(columns)] for _ in range(rows)]
            for row, line in enumerate(board):
                for column in range(columns):
                    for code in codes if only is None or (row, column) in only else ():
                        line[column] += self.contents(code, facts.get((code, (row, column)), frozenset()))
            boards.append(board)
        return boards

    def cell_of(self, atom: Atom) -> Cell | None:
        """Return the cell whose content an atom states, if it states one."""
        if atom.predicate not in self.code_of or len(atom.args) < 2:
            return None
        row, column = number_of(atom.args[0]), number_of(atom.args[1])
        return None if row is None or column is None else (row, column)

    def grid_of(self, predicate: str) -> int:
        """Return the number of the grid whose cells a predicate is about."""
        return self._codes[self.code_of[predicate]][0]
