"""MiniGrid's worlds, as its own arrays, as its own pictures and in coordinates."""

import copy
from typing import Any

import gymnasium
import numpy as np
from minigrid.wrappers import FullyObsWrapper

from bench.raw_worlds.world import Move, RawWorld, Start

_SOUTH = 1  # as MiniGrid numbers the agent's headings


class DoorKeyArray(RawWorld):
    """The observation is MiniGrid's full one, with a kind, a colour and a state in each cell.

    The agent hides the door that it stands in, and the key that it carries.
    """

    sizes = ("MiniGrid-DoorKey-6x6-v0", "MiniGrid-DoorKey-8x8-v0")
    actions = ("left", "right", "forward", "pickup", "drop", "toggle")
    steps = 20_000
    episode = 500
    stops_at_end = False  # the agent may have to turn south after it has arrived

    def begin(self) -> None:
        self.game: Any = gymnasium.make(self.size, highlight=False).unwrapped
        self.env: Any = FullyObsWrapper(self.game)
        self.env.reset(seed=self.rng.randrange(10**9))

    def do(self, action: str) -> None:
        self.step(action)

    def step(self, action: str) -> Move:
        _, _, ended, _, _ = self.game.step(self.actions.index(action))
        return self.observe(), float(ended), ended, False, {}

    def observe(self) -> Any:
        return self.env.observation({})["image"]

    def wanted(self) -> Any:
        """The door is open, the key is carried, and the agent stands on the goal, facing south."""
        twin = copy.deepcopy(self)
        game = twin.game
        for x, y in np.ndindex(game.width, game.height):
            thing = game.grid.get(x, y)
            if thing and thing.type == "key":
                game.grid.set(x, y, None)
            elif thing and thing.type == "door":
                thing.is_open = True
                thing.is_locked = False
        game.agent_pos = (game.width - 2, game.height - 2)
        game.agent_dir = _SOUTH
        return twin.observe()


class DoorKeyPicture(DoorKeyArray):
    """The observation is MiniGrid's own picture, with tiles of 8 pixels."""

    def observe(self) -> Any:
        return self.game.get_frame(highlight=False, tile_size=8)


class CrossingXY(RawWorld):
    """This is SimpleCrossing. The agent's x, y and heading are numbers, and a wall is `wall(x,y)`."""

    sizes = ("MiniGrid-SimpleCrossingS9N1-v0", "MiniGrid-SimpleCrossingS11N5-v0")
    actions = ("left", "right", "forward")
    episode = 150
    partial_goal = True

    def __init__(self, size: Any) -> None:
        super().__init__(size)
        self.env: Any = gymnasium.make(size)
        self.game: Any = self.env.unwrapped
        self.seed: int | None = None
        self.reward = 0.0

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        self.seed = seed
        return super().reset(seed, options)

    def begin(self) -> None:
        self.env.reset(seed=self.seed)
        self.reward = 0.0

    def do(self, action: str) -> None:
        self.step(action)

    def step(self, action: str) -> Move:
        _, self.reward, terminated, truncated, info = self.env.step(self.actions.index(action))
        return self.observe(), self.reward, terminated, truncated, info

    def observe(self) -> Any:
        game = self.game
        atoms = [f"x = {game.agent_pos[0]}", f"y = {game.agent_pos[1]}", f"dir = {game.agent_dir}"]
        for x, y in np.ndindex(game.width, game.height):
            thing = game.grid.get(x, y)
            if thing and thing.type == "wall":
                atoms.append(f"wall({x},{y})")
        return atoms

    def wanted(self) -> Any:
        return [f"x = {self.game.width - 2}", f"y = {self.game.height - 2}"]

    def shows(self, goal: Any) -> bool:
        return self.reward > 0
