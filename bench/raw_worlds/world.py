"""What every raw world has: Gymnasium's `reset` and `step`, a goal, and a test of that goal."""

import copy
import random
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
Start = tuple[Any, dict[str, Any]]
Move = tuple[Any, float, bool, bool, dict[str, Any]]

# Each way is a change of the row and of the column.
WAYS: dict[str, Cell] = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}


def moved(cell: Cell, way: Cell) -> Cell:
    """Return the cell that lies one step along the way."""
    return cell[0] + way[0], cell[1] + way[1]


def cells_where(mask: NDArray[Any]) -> list[Cell]:
    """List the true cells of a mask of rows by columns, row by row."""
    return [(int(row), int(column)) for row, column in np.argwhere(mask)]


class RawWorld(ABC):
    """A deterministic world whose observations go to the learner as they are."""

    sizes: ClassVar[Sequence[Any]] = ()  # learn in the first, and test in all
    actions: ClassVar[Sequence[str]] = tuple(WAYS)
    arguments: ClassVar[int] = 0  # how many each action takes
    steps: ClassVar[int] = 3000  # of random play to learn from
    episode: ClassVar[int] = 50  # the most steps in one episode of that play
    partial_goal: ClassVar[bool] = False  # whether `wanted` lists conditions and is no whole observation
    stops_at_end: ClassVar[bool] = True  # whether the end of an episode cuts a plan short

    def __init__(self, size: Any) -> None:
        self.size = size
        self.rng = random.Random(0)

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        """Start an episode, and return its first observation with an empty info."""
        if seed is not None:
            self.rng = random.Random(seed)
        self.begin()
        return self.observe(), {}

    def step(self, action: str) -> Move:
        """Try an action, and answer as a Gymnasium environment does."""
        self.do(action)
        return self.observe(), 0.0, False, False, {}

    @abstractmethod
    def begin(self) -> None:
        """Draw a start."""

    @abstractmethod
    def do(self, action: str) -> None:
        """Change the state as the action does."""

    @abstractmethod
    def observe(self) -> Any:
        """Return an observation that later steps leave as it is."""

    @abstractmethod
    def wanted(self) -> Any:
        """Return a goal that can be reached from the start. Call it right after `reset`."""

    def shows(self, goal: Any) -> bool:
        """Say whether the goal that `wanted` gave holds now."""
        return np.array_equal(self.observe(), goal)


class Board(RawWorld):
    """A world whose state is an array of rows by columns, perhaps with channels after them."""

    cells: NDArray[Any]

    def observe(self) -> Any:
        return self.cells.copy()

    def walled(self, shares: Mapping[int, int]) -> NDArray[Any]:
        """Draw a board with a border of 0, and with values by their shares inside it."""
        cells = np.zeros(self.size, int)
        inner = cells[1:-1, 1:-1]
        values = self.rng.choices(list(shares), list(shares.values()), k=inner.size)
        inner[:] = np.reshape(values, inner.shape)
        return cells

    def somewhere(self) -> Cell:
        """Draw a cell that is not on the border."""
        rows, columns = self.size
        return self.rng.randrange(1, rows - 1), self.rng.randrange(1, columns - 1)

    def has(self, cell: Cell) -> bool:
        """Say whether the cell is on the board."""
        return all(0 <= place < side for place, side in zip(cell, self.size, strict=True))

    def wanted(self) -> Any:
        """Play at random five times, and return the observation of the end that differs most."""
        ends = []
        for seed in range(5):
            twin = copy.deepcopy(self)
            rng = random.Random(seed)
            for _ in range(25):
                twin.do(rng.choice(self.actions))
            ends.append(twin)
        farthest = max(ends, key=lambda end: int((end.cells != self.cells).sum()))
        return farthest.observe()
