"""Sokoban: a player walks, and pushes one crate at a time. Walls are cells that are not there."""

from collections.abc import Iterator

from gsl.examples.world import DIRECTIONS, Cell, World, cell_box, neighbour, read_map, within
from gsl.values.scenes import Box

State = tuple[Cell, tuple[Cell, ...]]  # the player, and each crate


class Sokoban:
    """In a map, @ is the player and each digit a crate."""

    def __init__(self, picture: str) -> None:
        self._cells = read_map(picture)
        where = {symbol: cell for cell, symbol in self._cells.items()}
        self.start: State = where["@"], tuple(where[symbol] for symbol in sorted(where) if symbol.isdigit())

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        player, crates = state
        for direction in DIRECTIONS:
            ahead = neighbour(player, direction)
            beyond = neighbour(ahead, direction)
            if ahead in self._cells and ahead not in crates:
                yield f"move-{direction}", (ahead, crates)
            elif ahead in crates and beyond in self._cells and beyond not in crates:
                yield (
                    f"push-{direction}",
                    (ahead, tuple(beyond if crate == ahead else crate for crate in crates)),
                )

    def scene(self, state: State) -> list[Box]:
        player, crates = state
        boxes = [Box(f"crate{n}", "crate", within(cell, 6, 6, 36)) for n, cell in enumerate(crates, 1)]
        return [*map(cell_box, self._cells), *boxes, Box("player", "player", within(player, 6, 6, 36))]


def world() -> World:
    levels = {
        "step-across": "@.",
        "step-down": "@ .",
        "push-right": "@1.",
        "push-left": ".1@",
        "push-down": "@ 1 .",
        "push-up": ". 1 @",
        "row": "@1..2.",
        "row-back": ".1..2@",
        "column": "@ 1 . . 2 .",
        "column-back": ". 1 . . 2 @",
        "room": ".... .1@. ....",
        "hall": "... .1. .@. ...",
        "pair": "#.# .1. .2@ #.#",
        "pair-across": "#..# .12. #.@#",
    }
    return World(
        training={f"sokoban-{name}": Sokoban(level) for name, level in levels.items()},
        tests={"sokoban-warehouse": Sokoban("...... .1.#.. ..@2.. .#.3.. ......")},
        test_states=2000,
        simulator=Sokoban("@..#.. .1.... .#.2.. ...#.. ......"),
        goal_state=Sokoban("...#.. ....@1 .#.... ...#.. ..2...").start,
    )
