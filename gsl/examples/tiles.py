"""The sliding-tile puzzle. A label names the way in which a tile slides."""

from collections.abc import Iterator

from gsl.examples.world import DIRECTIONS, World, cell_box, neighbour, read_map, within
from gsl.values.scenes import Box

State = str  # the symbol in each cell, with . for the gap


class Tiles:
    def __init__(self, picture: str) -> None:
        board = read_map(picture)
        self.start: State = "".join(board.values())
        self._cells = list(board)

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        gap = self._cells[state.index(".")]
        for cell, tile in zip(self._cells, state, strict=True):
            for direction in DIRECTIONS:
                if neighbour(cell, direction) == gap:
                    yield direction, state.translate(str.maketrans(tile + ".", "." + tile))

    def scene(self, state: State) -> list[Box]:
        tiles = zip(self._cells, state, strict=True)
        boxes = [Box(f"t{tile}", "tile", within(cell, 8, 8, 32)) for cell, tile in tiles if tile != "."]
        return [*map(cell_box, self._cells), *boxes]


def world() -> World:
    boards = {"1x3": "12.", "3x1": "1 2 .", "2x2": "12 3.", "2x3": "123 45.", "3x2": "12 34 5."}
    return World(
        training={f"tiles-{name}": Tiles(board) for name, board in boards.items()},
        tests={"tiles-3x4": Tiles("1234 56.7 89ab")},
        test_states=3600,
        simulator=Tiles("413 726 58."),
        goal_state=Tiles("123 456 78.").start,
    )
