"""What a built-in world consists of, and the grid that three of them share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gsl.simulators.protocol import Simulator, explore
from gsl.values.graphs import Dataset
from gsl.values.scenes import DEFAULT_TOLERANCE, Box

Cell = tuple[int, int]  # row, column
DIRECTIONS = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}
CELL_SIZE = 48


@dataclass(frozen=True)
class World:
    training: Mapping[str, Simulator]
    tests: Mapping[str, Simulator]  # much larger, so explored only up to `test_states`
    test_states: int
    simulator: Simulator  # for a planning problem larger than any in training
    goal_state: Any

    def __repr__(self) -> str:
        return f"<World: training on {', '.join(self.training)}; tests on {', '.join(self.tests)}>"

    @property
    def start(self) -> Any:
        return self.simulator.scene(self.simulator.start)

    @property
    def goal(self) -> Any:
        return self.simulator.scene(self.goal_state)

    def training_data(self, tolerance: float = DEFAULT_TOLERANCE) -> Dataset:
        return Dataset(explore(s, name=name, tolerance=tolerance) for name, s in self.training.items())

    def test_data(self, tolerance: float = DEFAULT_TOLERANCE) -> Dataset:
        budget = self.test_states
        return Dataset(
            explore(s, max_states=budget, name=n, tolerance=tolerance) for n, s in self.tests.items()
        )


def read_map(picture: str) -> dict[Cell, str]:
    """The symbol in each cell. Rows are separated by spaces, and # is no cell."""
    rows = enumerate(picture.split())
    return {(r, c): symbol for r, row in rows for c, symbol in enumerate(row) if symbol != "#"}


def neighbour(cell: Cell, direction: str) -> Cell:
    down, right = DIRECTIONS[direction]
    return cell[0] + down, cell[1] + right


def cell_box(cell: Cell, kind: str = "cell", shape: str | None = None) -> Box:
    return Box(f"c{cell[0]}-{cell[1]}", kind, within(cell, 0, 0, CELL_SIZE), shape)


def within(cell: Cell, x: int, y: int, size: int) -> tuple[int, int, int, int]:
    """A square at this offset in a cell."""
    return cell[1] * CELL_SIZE + x, cell[0] * CELL_SIZE + y, size, size
