"""A robot on a grid carries one key at a time, and opens neighbouring locks of the key's shape."""

from collections.abc import Iterator
from typing import NamedTuple

from gsl.examples.world import DIRECTIONS, Cell, World, cell_box, neighbour, read_map, within
from gsl.values.scenes import Box

_SHAPES = {"*": "circle", "a": "circle", "b": "triangle", "c": "star"}


class State(NamedTuple):
    robot: Cell
    keys: tuple[Cell | None, ...]  # None for the key that the robot carries
    locked: frozenset[Cell]


class Keys:
    """In a map, @ is the robot, a to c are keys, A to C the locks that they open, and * the robot on an a."""

    def __init__(self, picture: str) -> None:
        self._cells = read_map(picture)
        keys = {cell: symbol for cell, symbol in self._cells.items() if symbol in _SHAPES}
        robot = next(cell for cell, symbol in self._cells.items() if symbol in "@*")
        self._shapes = [_SHAPES[symbol] for symbol in keys.values()]
        self._locks = {
            cell: _SHAPES[symbol.lower()] for cell, symbol in self._cells.items() if symbol.isupper()
        }
        self.start = State(robot, tuple(keys), frozenset(self._locks))

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        robot, keys, locked = state
        held = keys.index(None) if None in keys else None
        for direction in DIRECTIONS:
            ahead = neighbour(robot, direction)
            if ahead in self._cells and ahead not in locked:
                yield f"move-{direction}", State(ahead, keys, locked)
            elif ahead in locked and held is not None and self._shapes[held] == self._locks[ahead]:
                yield f"unlock-{direction}", State(robot, keys, locked - {ahead})
        for key, place in enumerate(keys):
            if key == held:
                yield "putdown", State(robot, (*keys[:key], robot, *keys[key + 1 :]), locked)
            elif held is None and place == robot:
                yield "pickup", State(robot, (*keys[:key], None, *keys[key + 1 :]), locked)

    def scene(self, state: State) -> list[Box]:
        """Each key has its own corner of a cell, so keys never touch. A carried key lies on a tray."""
        boxes = [
            cell_box(c, "lock" if c in state.locked else "cell", self._locks.get(c)) for c in self._cells
        ]
        boxes += [
            Box("tray", "tray", (-56, 34, 44, 14)),
            Box("robot", "robot", within(state.robot, 4, 4, 18)),
        ]
        for key, place in enumerate(state.keys):
            x, y = ((26, 4), (4, 26), (26, 26))[key]
            box = (-43, 16, 18, 18) if place is None else within(place, x, y, 18)
            boxes.append(Box(f"k{key + 1}", "key", box, self._shapes[key]))
        return boxes


def world() -> World:
    # The tiny levels cap the arity of each action, which makes weak pools quick to rule out.
    levels = {
        "row": "@.",
        "column": "@ .",
        "key": "*",
        "door-right": "*A",
        "door-left": "A*",
        "door-down": "* A",
        "door-up": "A *",
        "right": "b@aAB",
        "left": "BAa@b",
        "down": "b @ a A B",
        "up": "B A a @ b",
        "yard": "@a AA",
        "court": "AA a@",
        "twins": "@a aA",
    }
    problem = Keys("@.#b. .aA.. ##.#B c..#.")
    return World(
        training={f"keys-{name}": Keys(level) for name, level in levels.items()},
        tests={"keys-maze": Keys(".B.. Aa@C .bc. .A.B")},
        test_states=3600,
        simulator=problem,
        goal_state=State((3, 4), ((0, 3), (1, 4), (3, 4)), frozenset()),
    )
