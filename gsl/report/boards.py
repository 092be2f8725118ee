"""The geometry of whole boards. Each is drawn as its differences from an earlier one, to keep pages small."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import groupby

from gsl.report.palette import Palette
from gsl.values.atoms import Atom
from gsl.views.boards import Board, Cell

_WIDTH = 200  # of a board in pixels, unless its cells would then be too small or too large
_LEAST_CELL, _GREATEST_CELL = 6, 48
_MOST_BYTES = 1_000_000  # of the paths in one page, from which on steps are told in words
_MARKUP = 300  # bytes around the paths of one board

Looks = dict[Cell, int | None]  # None where the cell does not matter
Paths = Mapping[int | None, str]  # the outline of the cells with each look


@dataclass(frozen=True)
class Drawing:
    """A board, as paths over a backdrop."""

    rows: int
    columns: int
    backdrop: int
    paths: Paths
    changes: str  # the outline of the cells that the last step changed

    @property
    def width(self) -> int:
        """Return its width in pixels."""
        return self.columns * max(_LEAST_CELL, min(_GREATEST_CELL, _WIDTH // max(self.rows, self.columns)))


@dataclass
class _Backdrop:
    """A board that later ones are drawn over."""

    number: int
    looks: Looks
    credit: int  # the bytes that differences from it may take until a new backdrop pays


class Easel:
    """Draws the boards of one page."""

    def __init__(self, palette: Palette) -> None:
        self.palette = palette
        self.backdrops: list[Paths] = []
        self._latest: dict[int, _Backdrop] = {}  # by grid
        self._spent = 0

    @property
    def is_full(self) -> bool:
        """Say whether the page should get no more boards than it needs."""
        return self._spent > _MOST_BYTES

    def draw(
        self, atoms: Set[Atom], shape: Cell, before: Set[Atom] | None = None, only: Set[Cell] | None = None
    ) -> list[Drawing]:
        """Draw each grid of a scene, and mark what changed since `before`. Cells not in `only` are blank."""
        if not all(shape):
            return []
        decoder = self.palette.decoder
        changed = [] if before is None else [x for x in atoms ^ before if decoder.cell_of(x) is not None]
        drawings = []
        for grid, board in enumerate(decoder.boards(atoms, shape, only)):
            cells = {decoder.cell_of(x) for x in changed if decoder.grid_of(x.predicate) == grid}
            drawings.append(self._drawing(grid, board, _outline(filter(None, cells))))
        return drawings

    def _drawing(self, grid: int, board: Board, changes: str) -> Drawing:
        """Draw a board over the latest backdrop of its grid, or make it the next one."""
        looks: Looks = {
            (row, column): self.palette.look(contents) if contents else None
            for row, line in enumerate(board)
            for column, contents in enumerate(line)
        }
        backdrop, paths = self._latest.get(grid), dict[int | None, str]()
        if backdrop is not None and backdrop.looks.keys() == looks.keys() and backdrop.credit > 0:
            paths = _paths({cell: look for cell, look in looks.items() if backdrop.looks[cell] != look})
            backdrop.credit -= _size(paths)
        else:
            whole = _paths(looks)
            backdrop = self._latest[grid] = _Backdrop(len(self.backdrops), looks, 2 * _size(whole))
            self.backdrops.append(whole)
            self._spent += _size(whole)
        self._spent += _size(paths) + len(changes) + _MARKUP
        return Drawing(len(board), len(board[0]), backdrop.number, paths, changes)


def _size(paths: Paths) -> int:
    """Count the bytes of the paths."""
    return sum(map(len, paths.values()))


def _paths(looks: Looks) -> dict[int | None, str]:
    """Return the outline of the cells of each look."""
    cells: dict[int | None, list[Cell]] = {}
    for cell, look in looks.items():
        cells.setdefault(look, []).append(cell)
    return {look: _outline(own) for look, own in cells.items()}


def _outline(cells: Iterable[Cell]) -> str:
    """Return an SVG path around the cells, each of which is one unit wide."""
    return "".join(f"M{column} {row}h{length}v1h-{length}z" for row, column, length in _runs(cells))


def _runs(cells: Iterable[Cell]) -> Iterator[tuple[int, int, int]]:
    """Yield the row, the first column and the length of each run of cells side by side."""
    for _, run in groupby(enumerate(sorted(cells)), lambda item: (item[1][0], item[1][1] - item[0])):
        own = [cell for _, cell in run]
        yield *own[0], len(own)
