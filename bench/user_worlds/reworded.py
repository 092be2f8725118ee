"""MiniGrid's worlds in other words: kinds and states are values, and the agent is an object like the rest."""

import re
from typing import Any, ClassVar

from bench.user_worlds.grids import DoorKey, Grid, KeyCorridor
from bench.user_worlds.world import Move, Start, World

_WORDS = {
    r"agent_at\((.*)\)": r"pos(me,\1)",
    r"at\((.*)\)": r"pos(\1)",
    r"facing\((.*)\)": r"heading(me,\1)",
    r"carrying\((.*)\)": r"holds(me,\1)",
    r"next\((.*),(.*),(.*)\)": r"neighbour(\3,\1,\2)",
    r"(open|locked)\((.*)\)": r"state(\2,\1)",
    r"(wall|lava|goal)\((.*)\)": r"terrain(\2,\1)",
    r"(door|key|ball|box)\((.*)\)": r"kind(\2,\1)",
}


def _reworded(atom: str) -> str:
    for pattern, words in _WORDS.items():
        if match := re.fullmatch(pattern, atom):
            return match.expand(words)
    return atom


class Reworded(World):
    original: ClassVar[type[Grid]]
    episode = Grid.episode

    def __init__(self, size: str) -> None:
        self.grid, self.words = self.original(size), dict[str, str]()

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        self.grid.reset(seed)
        return self.scene(), {}

    def step(self, command: str) -> Move:
        scene, reward, terminated, truncated, info = self.grid.step(command)
        return self.reworded(scene), reward, terminated, truncated, info

    def commands(self, scene: Any) -> list[str]:
        return self.grid.commands(scene)

    def reworded(self, atoms: list[str]) -> list[str]:
        """A door that is neither open nor locked is said to be closed."""
        self.words |= {atom: _reworded(atom) for atom in atoms if atom not in self.words}
        doors = [atom[len("door(") : -1] for atom in atoms if atom.startswith("door(")]
        closed = [door for door in doors if f"open({door})" not in atoms and f"locked({door})" not in atoms]
        return [*(self.words[atom] for atom in atoms), *(f"state({door},closed)" for door in closed)]

    def scene(self) -> list[str]:
        return self.reworded(self.grid.scene())

    def goal(self) -> list[str]:
        return self.reworded(self.grid.goal())

    def won(self) -> bool:
        return self.grid.won()


class DoorKeyReworded(Reworded):
    original, sizes, steps = DoorKey, DoorKey.sizes, DoorKey.steps


class KeyCorridorReworded(Reworded):
    original, sizes, steps = KeyCorridor, KeyCorridor.sizes, KeyCorridor.steps
