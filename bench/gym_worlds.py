"""Gymnasium's and MiniGrid's worlds as they ship, each with a scene function and names for its actions."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import gymnasium
import minigrid.wrappers

import gsl

_HEADINGS = ("east", "south", "west", "north")


@dataclass(frozen=True)
class GymWorld:
    make: Callable[[], Any]
    scene: Callable[[Any], list[str]]
    actions: Mapping[int, str]
    goal: Callable[[Any], list[str]]  # the atoms that matter, from the first observation
    steps: int  # to record

    def record(self, seed: int = 0) -> gsl.Dataset:
        return gsl.record(self.make(), self.scene, actions=self.actions, steps=self.steps, seed=seed)

    def succeeds(self, model: gsl.Model, seed: int) -> bool:
        """Whether a plan, followed blindly in the real environment, ends the episode at the goal."""
        env, numbers = self.make(), {name: number for number, name in self.actions.items()}
        observation, _ = env.reset(seed=seed)
        goal, ended = self.goal(observation), False
        for step in gsl.plan(model, self.scene(observation), goal, partial_goal=True).steps:
            if ended:
                return False
            observation, _, ended, _, _ = env.step(numbers[step.label])
        return ended and set(goal) <= set(self.scene(observation))

    def graph(self, seed: int = 0) -> gsl.Instance:
        """All states that can be reached from one start. Where an episode ends, nothing is possible."""
        return gsl.explore(_Stepped(self, seed))


class _Stepped:
    """An environment as a simulator, by copying it. A state is its scene."""

    def __init__(self, world: GymWorld, seed: int) -> None:
        self._world, env = world, world.make()
        self.start = tuple(world.scene(env.reset(seed=seed)[0]))
        self._envs = {self.start: env}

    def successors(self, state: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
        for number, name in self._world.actions.items() if self._envs[state] else ():
            env = copy.deepcopy(self._envs[state])
            observation, _, ended, _, _ = env.step(number)
            self._envs.setdefault(after := tuple(self._world.scene(observation)), None if ended else env)
            yield name, after

    def scene(self, state: tuple[str, ...]) -> list[str]:
        return list(state)


def _grid(rows: int, columns: int, walls: Callable[[int, int], bool] = lambda r, c: False) -> list[str]:
    """`walls` says whether there is one on the east side of a cell."""
    cells = list(product(range(rows), range(columns)))
    return [
        *(f"left(c{r}-{c},c{r}-{c + 1})" for r, c in cells if c + 1 < columns and not walls(r, c)),
        *(f"above(c{r}-{c},c{r + 1}-{c})" for r, c in cells if r + 1 < rows),
    ]


def _lake(cell: int) -> list[str]:
    holes = [f"hole(c{n // 4}-{n % 4})" for n in (5, 7, 11, 12)]
    return [f"at(c{cell // 4}-{cell % 4})", "goal(c3-3)", *holes, *_grid(4, 4)]


def _cliff(cell: int) -> list[str]:
    cliff = [f"cliff(c3-{column})" for column in range(1, 11)]
    return [f"at(c{cell // 12}-{cell % 12})", "start(c3-0)", "goal(c3-11)", *cliff, *_grid(4, 12)]


_STANDS = ("c0-0", "c0-4", "c4-0", "c4-3")
_TAXI_WALLS = {(0, 1), (1, 1), (3, 0), (4, 0), (3, 2), (4, 2)}


def _taxi(state: int) -> list[str]:
    cell, passenger, destination = state // 20, state // 4 % 5, state % 4
    return [
        f"taxi(c{cell // 5}-{cell % 5})",
        "aboard" if passenger == 4 else f"waiting({_STANDS[passenger]})",
        f"destination({_STANDS[destination]})",
        *(f"stand({stand})" for stand in _STANDS),
        *_grid(5, 5, lambda r, c: (r, c) in _TAXI_WALLS),
    ]


def _door_key(observation: Any) -> list[str]:
    image, heading = observation["image"], _HEADINGS[observation["direction"]]
    width, height, _ = image.shape
    atoms = [f"facing({heading})"]
    atoms += [f"clockwise({a},{b})" for a, b in zip(_HEADINGS, (*_HEADINGS[1:], _HEADINGS[0]), strict=True)]
    inside = set(product(range(1, width - 1), range(1, height - 1)))
    for x, y in sorted(inside):
        for name, (dx, dy) in zip(_HEADINGS, ((1, 0), (0, 1), (-1, 0), (0, -1)), strict=True):
            if (x + dx, y + dy) in inside:
                atoms.append(f"next(c{x}-{y},{name},c{x + dx}-{y + dy})")
        kind, _, state = image[x, y]
        shown = {2: ["wall", "blocked"], 5: ["key", "blocked"], 10: ["at"]}.get(int(kind), [])
        shown += {1: ["blocked"], 2: ["blocked", "locked"]}.get(int(state), []) if kind == 4 else []
        atoms += [f"{name}(c{x}-{y})" for name in shown]
    atoms += [f"door(c{x}-{y})" for x, y in [observation["door"]]]
    atoms.append(f"goal(c{width - 2}-{height - 2})")
    return atoms if (image[:, :, 0] == 5).any() else [*atoms, "carrying"]


class _SeeingTheDoor(minigrid.wrappers.FullyObsWrapper):
    """The full view draws the agent over the door that it stands in."""

    def observation(self, observation: Any) -> Any:
        grid = self.get_wrapper_attr("grid")
        (door,) = (n for n, thing in enumerate(grid.grid) if thing is not None and thing.type == "door")
        seen = super().observation(observation)  # type: ignore[no-untyped-call]
        return {**seen, "door": (door % grid.width, door // grid.width)}


def _newest(name: str) -> str:
    return max(known for known in gymnasium.registry if known.startswith(f"{name}-v"))


WORLDS = {
    "taxi": GymWorld(
        lambda: gymnasium.make(_newest("Taxi")),
        _taxi,
        dict(enumerate(["south", "north", "east", "west", "pickup", "dropoff"])),
        lambda state: [f"waiting({_STANDS[state % 4]})"],
        5000,
    ),
    "lake": GymWorld(
        lambda: gymnasium.make(_newest("FrozenLake"), is_slippery=False),
        _lake,
        dict(enumerate(["left", "down", "right", "up"])),
        lambda _: ["at(c3-3)"],
        2000,
    ),
    "cliff": GymWorld(
        lambda: gymnasium.make(_newest("CliffWalking")),
        _cliff,
        dict(enumerate(["up", "right", "down", "left"])),
        lambda _: ["at(c3-11)"],
        5000,
    ),
    "doorkey": GymWorld(
        lambda: _SeeingTheDoor(gymnasium.make(_newest("MiniGrid-DoorKey-5x5"))),
        _door_key,
        {0: "left", 1: "right", 2: "forward", 3: "pickup", 4: "drop", 5: "toggle"},
        lambda _: ["at(c3-3)"],
        5000,
    ),
}
