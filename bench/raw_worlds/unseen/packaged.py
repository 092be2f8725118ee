"""Worlds of Gymnasium and MiniGrid, with the observations that those packages give.

Each step is the package's own. The states and `after` serve only to find the goal and a way to it.
"""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.toy_text.frozen_lake import FrozenLakeEnv, generate_random_map
from minigrid.wrappers import FullyObsWrapper

from bench.raw_worlds.unseen.game import Game
from bench.raw_worlds.world import Cell, Move, moved

Pose = tuple[Cell, int]  # MiniGrid's x and y, and its number for the heading

_HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class FrozenLakePicture(Game[int]):
    """This is FrozenLake on random maps that are not slippery, as Gymnasium renders it.

    A tile has 64 pixels on a side. A hole or the goal ends the episode.
    """

    sizes = (4, 8)
    actions = ("left", "down", "right", "up")
    steps = 1500  # a picture takes 200 kB

    def draw(self) -> int:
        lake = generate_random_map(self.size, seed=self.rng.randrange(10**9))
        self.env: Any = FrozenLakeEnv(render_mode="rgb_array", desc=lake, is_slippery=False)
        return int(self.env.reset(seed=0)[0])

    def step(self, action: str) -> Move:
        self.state, reward, terminated, _, _ = self.env.step(self.actions.index(action))
        return self.observe(), float(reward), terminated, False, {}

    def do(self, action: str) -> None:
        self.step(action)

    def after(self, state: int, action: str) -> int:
        [(_, successor, _, _)] = self.env.P[state][self.actions.index(action)]
        return int(successor)

    def is_won(self, state: int) -> bool:
        return bool(self.env.desc.flat[state] == b"G")

    def view(self, state: int) -> Any:
        actual = self.env.s
        self.env.s = state
        picture = self.env.render()
        self.env.s = actual
        return picture


class LavaCrossingDict(Game[Pose]):
    """This is LavaCrossing with MiniGrid's full observation: a dictionary of image, direction and mission.

    Lava or the goal ends the episode.
    """

    sizes = ("MiniGrid-LavaCrossingS9N1-v0", "MiniGrid-LavaCrossingS11N5-v0")
    actions = ("left", "right", "forward")
    steps = 5000
    episode = 200

    def draw(self) -> Pose:
        self.game: Any = gymnasium.make(self.size).unwrapped
        self.env: Any = FullyObsWrapper(self.game)
        self.env.reset(seed=self.rng.randrange(10**9))
        return self._pose()

    def step(self, action: str) -> Move:
        observation, reward, terminated, _, _ = self.env.step(self.actions.index(action))
        self.state = self._pose()
        return observation, float(reward), terminated, False, {}

    def do(self, action: str) -> None:
        self.step(action)

    def after(self, state: Pose, action: str) -> Pose:
        cell, heading = state
        if self._kind(cell) in ("lava", "goal"):
            return state
        if action != "forward":
            turn = 1 if action == "right" else -1
            return cell, (heading + turn) % len(_HEADINGS)
        ahead = moved(cell, _HEADINGS[heading])
        return state if self._kind(ahead) == "wall" else (ahead, heading)

    def is_won(self, state: Pose) -> bool:
        return self._kind(state[0]) == "goal"

    def view(self, state: Pose) -> Any:
        actual = self._pose()
        self.game.agent_pos, self.game.agent_dir = state
        observation = self.env.observation(self.game.gen_obs())
        self.game.agent_pos, self.game.agent_dir = actual
        return observation

    def shows(self, goal: Any) -> bool:
        observation = self.observe()
        return all(np.array_equal(observation[key], value) for key, value in goal.items())

    def _pose(self) -> Pose:
        x, y = self.game.agent_pos
        return (int(x), int(y)), int(self.game.agent_dir)

    def _kind(self, cell: Cell) -> str:
        thing = self.game.grid.get(*cell)
        return str(thing.type) if thing else "empty"
