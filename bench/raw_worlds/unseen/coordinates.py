"""Worlds in coordinates with no array, spelled as numbers, as pairs and as atoms with numerals."""

import re
from dataclasses import dataclass, replace
from typing import Any

from bench.raw_worlds.unseen.game import Game
from bench.raw_worlds.world import WAYS, Cell, moved

# Each way is a change of x and of y.
_COMPASS: dict[str, Cell] = {"north": (0, 1), "south": (0, -1), "east": (1, 0), "west": (-1, 0)}


@dataclass(frozen=True)
class CourierState:
    van: Cell
    parcel: Cell
    loaded: bool = False


class CourierNumbers(Game[CourierState]):
    """A van fetches a parcel on an open field, and may unload it anywhere. A loaded parcel rides along.

    The observation is a flat dictionary of numbers and one flag, with the field's width and height.
    """

    sizes = ((4, 4), (12, 9))
    actions = (*_COMPASS, "load", "unload")
    episode = 100
    partial_goal = True

    def draw(self) -> CourierState:
        self.field = self.all_cells()
        van, parcel, self.address = self.some(self.field, 3)
        return CourierState(van, parcel)

    def after(self, state: CourierState, action: str) -> CourierState:
        if action == "load":
            return replace(state, loaded=state.van == state.parcel)
        if action == "unload":
            return replace(state, loaded=False)
        ahead = moved(state.van, _COMPASS[action])
        if ahead not in self.field:
            return state
        return CourierState(ahead, ahead if state.loaded else state.parcel, state.loaded)

    def is_won(self, state: CourierState) -> bool:
        return state.parcel == self.address and not state.loaded

    def view(self, state: CourierState) -> Any:
        return {
            "x": state.van[0],
            "y": state.van[1],
            "parcel_x": state.parcel[0],
            "parcel_y": state.parcel[1],
            "loaded": state.loaded,
            "width": self.size[0],
            "height": self.size[1],
        }

    def wanted(self) -> Any:
        return {"parcel_x": self.address[0], "parcel_y": self.address[1], "loaded": False}


@dataclass(frozen=True)
class CoinState:
    agent: Cell
    coins: frozenset[Cell]


class CoinsPairs(Game[CoinState]):
    """An agent collects every coin by walking onto it. A step onto one portal ends on the other.

    The observation is a dictionary of the agent's pair and of lists of pairs.
    """

    sizes = ((6, 7), (10, 12))

    def draw(self) -> CoinState:
        self.walls = self.random_walls(0.15)
        agent, first, second, *coins = self.some(self.all_cells() - self.walls, 3 + self.size[0] // 2)
        self.portals = {first: second, second: first}
        return CoinState(agent, frozenset(coins))

    def after(self, state: CoinState, action: str) -> CoinState:
        ahead = moved(state.agent, WAYS[action])
        if ahead in self.walls:
            return state
        return CoinState(self.portals.get(ahead, ahead), state.coins - {ahead})

    def is_won(self, state: CoinState) -> bool:
        return not state.coins

    def view(self, state: CoinState) -> Any:
        return {
            "agent": state.agent,
            "coins": sorted(state.coins),
            "portals": sorted(self.portals),
            "walls": sorted(self.walls),
        }

    def shows(self, goal: Any) -> bool:
        return bool(self.observe() == goal)


class RobotsAtoms(Game[tuple[Cell, ...]]):
    """Two robots must each reach a cell of their own, as in multi-agent path finding.

    A robot moves to a node beside it, unless the other robot is there.
    The atoms are `node(x,y)` and `at(robot,x,y)`, and an action names its robot, as in `north(r1)`.
    """

    ROBOTS = ("r1", "r2")
    sizes = ((4, 4), (9, 8))
    actions = tuple(f"{way}({robot})" for robot in ROBOTS for way in _COMPASS)
    arguments = 1
    partial_goal = True

    def draw(self) -> tuple[Cell, ...]:
        cells = [moved(cell, (1, 1)) for cell in self.all_cells()]  # the coordinates start at 1
        self.nodes = set(self.some(cells, round(0.8 * len(cells))))
        self.targets = tuple(self.some(self.nodes, len(self.ROBOTS)))
        return tuple(self.some(self.nodes, len(self.ROBOTS)))

    def after(self, state: tuple[Cell, ...], action: str) -> tuple[Cell, ...]:
        way, robot = re.findall(r"\w+", action)
        here = state[self.ROBOTS.index(robot)]
        ahead = moved(here, _COMPASS[way])
        if ahead not in self.nodes or ahead in state:
            return state
        return tuple(ahead if cell == here else cell for cell in state)

    def is_won(self, state: tuple[Cell, ...]) -> bool:
        return state == self.targets

    def view(self, state: tuple[Cell, ...]) -> Any:
        return [*self._places(state), *(f"node({x},{y})" for x, y in sorted(self.nodes))]

    def wanted(self) -> Any:
        return self._places(self.targets)

    def _places(self, cells: tuple[Cell, ...]) -> list[str]:
        return [f"at({robot},{x},{y})" for robot, (x, y) in zip(self.ROBOTS, cells, strict=True)]
