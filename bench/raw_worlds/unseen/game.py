"""Worlds that can be searched, so that each start is known to have a way to its goal."""

from abc import abstractmethod
from collections import deque
from collections.abc import Hashable, Iterable
from functools import reduce
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from bench.raw_worlds.world import Cell, RawWorld

State = TypeVar("State", bound=Hashable)


class Game(RawWorld, Generic[State]):
    """A world that keeps its fixed layout in attributes, and all that changes in one immutable state."""

    fewest_steps: ClassVar[int] = 4  # a start that is nearer to its goal is drawn again
    state: State
    solution: list[str]  # a shortest way from the start to the goal

    @abstractmethod
    def draw(self) -> State:
        """Draw a layout, and return the start in it."""

    @abstractmethod
    def after(self, state: State, action: str) -> State:
        """Return the state that the action leads to."""

    @abstractmethod
    def is_won(self, state: State) -> bool:
        """Say whether the game's task is done in the state."""

    @abstractmethod
    def view(self, state: State) -> Any:
        """Return the observation of the state."""

    def begin(self) -> None:
        self.solution = []
        while len(self.solution) < self.fewest_steps:
            self.state = self.draw()
            self.solution = self._search()

    def do(self, action: str) -> None:
        self.state = self.after(self.state, action)

    def observe(self) -> Any:
        return self.view(self.state)

    def wanted(self) -> Any:
        """Return the observation at the end of the solution."""
        return self.view(reduce(self.after, self.solution, self.state))

    def shows(self, goal: Any) -> bool:
        return self.is_won(self.state) if self.partial_goal else super().shows(goal)

    def all_cells(self) -> set[Cell]:
        """Return the cells of a board whose size is a pair."""
        return {(row, column) for row, column in np.ndindex(*self.size)}

    def border(self) -> set[Cell]:
        """Return the outermost cells of a board whose size is a pair."""
        rows, columns = self.size
        return {cell for cell in self.all_cells() if cell[0] in (0, rows - 1) or cell[1] in (0, columns - 1)}

    def random_walls(self, share: float) -> set[Cell]:
        """Return the border, with this share of the cells inside it."""
        inside = self.all_cells() - self.border()
        return self.border() | set(self.some(inside, round(share * len(inside))))

    def some(self, cells: Iterable[Cell], count: int) -> list[Cell]:
        """Draw so many different cells."""
        return self.rng.sample(sorted(cells), count)

    def _search(self) -> list[str]:
        """Search breadth first for a won state. Return the actions that lead there, or none."""
        paths: dict[State, list[str]] = {self.state: []}
        frontier = deque([self.state])
        while frontier:
            state = frontier.popleft()
            if self.is_won(state):
                return paths[state]
            for action in self.actions:
                successor = self.after(state, action)
                if successor not in paths:
                    paths[successor] = [*paths[state], action]
                    frontier.append(successor)
        return []
