"""MiniGrid's worlds and the frozen lake."""

from typing import Any, ClassVar

import gymnasium
import minigrid  # noqa: F401

from bench.user_worlds.world import Move, Start, World


class Grid(World):
    """MiniGrid. No atom says that a cell is free or that the hand is empty."""

    steps, episode = 5000, 1000
    NAMES: ClassVar = ["left", "right", "forward", "pickup", "drop", "toggle"]
    WAYS: ClassVar = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}

    def __init__(self, size: Any) -> None:
        self.env: Any = gymnasium.make(size)
        self.grid: Any = self.env.unwrapped

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        self.env.reset(seed=seed)
        self.things: list[Any] = []
        self.reward = 0.0
        return self.scene(), {}

    def step(self, command: str) -> Move:
        _, self.reward, terminated, truncated, info = self.env.step(self.NAMES.index(command))
        return self.scene(), self.reward, terminated, truncated, info

    def commands(self, scene: Any) -> list[str]:
        return self.NAMES

    def name(self, thing: Any) -> str:
        if thing not in self.things:
            self.things.append(thing)
        return f"{thing.type}{self.things.index(thing)}"

    def describe(self, thing: Any) -> list[str]:
        name = self.name(thing)
        states = [state for state in ("open", "locked") if getattr(thing, f"is_{state}", False)]
        return [f"color({name},{thing.color})", *(f"{word}({name})" for word in [thing.type, *states])]

    def scene(self) -> list[str]:
        grid, ways = self.grid, list(self.WAYS)
        atoms = ["agent_at(c{}_{})".format(*grid.agent_pos), f"facing({ways[grid.agent_dir]})"]
        atoms += [f"clockwise({ways[n - 1]},{ways[n]})" for n in range(4)]
        for x in range(grid.width):
            for y in range(grid.height):
                for way, (right, down) in self.WAYS.items():
                    if 0 <= x + right < grid.width and 0 <= y + down < grid.height:
                        atoms.append(f"next(c{x}_{y},c{x + right}_{y + down},{way})")
                if (thing := grid.grid.get(x, y)) and thing.type in ("wall", "lava", "goal"):
                    atoms.append(f"{thing.type}(c{x}_{y})")
                elif thing:
                    atoms += [f"at({self.name(thing)},c{x}_{y})", *self.describe(thing)]
        if grid.carrying:
            atoms += [f"carrying({self.name(grid.carrying)})", *self.describe(grid.carrying)]
        return atoms

    def goal(self) -> list[str]:
        if hasattr(self.grid, "obj"):
            return [f"carrying({self.name(self.grid.obj)})"]
        return [atom.replace("goal(", "agent_at(") for atom in self.scene() if atom.startswith("goal(")]

    def won(self) -> bool:
        return self.reward > 0


class DoorKey(Grid):
    sizes = tuple(f"MiniGrid-DoorKey-{n}x{n}-v0" for n in (5, 8, 16))


class KeyCorridor(Grid):
    sizes, steps = ("MiniGrid-KeyCorridorS3R1-v0", "MiniGrid-KeyCorridorS3R2-v0"), 10_000


class MultiRoom(Grid):
    sizes, steps = ("MiniGrid-MultiRoom-N2-S4-v0", "MiniGrid-MultiRoom-N6-v0"), 2000


class UnlockPickup(Grid):
    """Random play never lifts the box."""

    sizes, steps = ("MiniGrid-UnlockPickup-v0",), 10_000


class SlipperyLake(Grid):
    """FrozenLake as it ships: a move goes ahead, left or right, each with a chance of a third."""

    sizes = ("FrozenLake-v1", "FrozenLake8x8-v1")
    NAMES: ClassVar = ["left", "down", "right", "up"]

    def scene(self) -> list[str]:
        side, cells = self.grid.ncol, range(self.grid.desc.size)
        atoms = [f"at(c{self.grid.s})", *(f"hole(c{n})" for n in cells if self.grid.desc.flat[n] == b"H")]
        atoms += [f"beside(c{n},c{n + 1})" for n in cells if n % side < side - 1]
        return atoms + [f"above(c{n - side},c{n})" for n in cells if n >= side]

    def goal(self) -> list[str]:
        return [f"at(c{self.grid.desc.size - 1})"]
