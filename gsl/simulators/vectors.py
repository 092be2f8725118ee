"""A vector environment of Gymnasium as a single one."""

from collections.abc import Mapping
from copy import deepcopy
from itertools import islice
from typing import Any

import numpy as np

from gsl.running.errors import InputError

# The keys under which an environment that resets in the step of the end keeps the last observation.
_LAST_OBSERVATION = ("final_obs", "final_observation", "terminal_observation")


def as_single(env: Any) -> Any:
    """Return a single environment as it is, and wrap a vector environment."""
    if hasattr(env, "num_envs") and hasattr(env, "single_action_space"):
        return _OneCopy(env)
    if hasattr(env, "num_envs") and hasattr(env, "step_wait"):
        raise InputError(
            "expected an environment of Gymnasium, found a vector environment with the interface of "
            "Stable-Baselines3; pass one of the environments inside it"
        )
    return env


def before_reset(observation: Any, info: Any) -> tuple[Any, Any]:
    """Return the last observation and info of an episode, even if its last step has reset the world."""
    for key in _LAST_OBSERVATION:
        if isinstance(info, Mapping) and info.get(key) is not None:
            return info[key], info.get("final_info", info)
    return observation, info


class _OneCopy:
    """Follows one copy of a vector environment in each episode, and the next copy in the next.

    A vector environment steps all its copies at once, so the others are given the same actions.
    """

    def __init__(self, envs: Any) -> None:
        self._envs, self._count = envs, int(envs.num_envs)
        self._followed = -1
        self.action_space = envs.single_action_space
        mode = getattr(envs, "metadata", {}).get("autoreset_mode")
        self._mode = getattr(mode, "value", mode)  # of Gymnasium's AutoresetMode

    def reset(self, seed: int) -> tuple[Any, Any]:
        self._followed = (self._followed + 1) % self._count
        # With one seed, copies that are alike stay in step, so an action that is offered suits them all.
        takes_seeds = hasattr(getattr(self._envs, "unwrapped", None), "env_fns")
        observations, infos = self._envs.reset(seed=[seed] * self._count if takes_seeds else seed)
        return self._observation(observations), self._info(infos)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, Any]:
        from gymnasium.vector.utils import concatenate, create_empty_array

        space, own = self.action_space, self._followed
        empty: Any = create_empty_array(space, self._count)
        actions = concatenate(space, [action] * self._count, empty)
        observations, rewards, terminated, truncated, infos = self._envs.step(actions)
        observation, info = self._observation(observations), self._info(infos)
        ended = np.logical_or(terminated, truncated)
        if self._mode == "SameStep" and ended[own] and info.keys().isdisjoint(_LAST_OBSERVATION):
            raise InputError(
                'expected "final_obs" in the info of a vector environment that resets in the step '
                "of the end, found none"
            )
        if self._mode == "Disabled" and ended.any() and not ended[own]:
            self._envs.reset(options={"reset_mask": ended})
        return observation, rewards[own], bool(terminated[own]), bool(truncated[own]), info

    def _observation(self, batch: Any) -> Any:
        from gymnasium.vector.utils import iterate

        # The environment may write its next observations into the same array.
        return deepcopy(next(islice(iterate(self._envs.observation_space, batch), self._followed, None)))

    def _info(self, infos: Any) -> Any:
        """Pick the copy's own info. Beside each key, the mask `_key` says which copies gave it."""
        if not isinstance(infos, Mapping):
            return infos[self._followed]
        own = {}
        for key, values in infos.items():
            is_mask = str(key).startswith("_") and key[1:] in infos
            is_given = f"_{key}" not in infos or infos[f"_{key}"][self._followed]
            if is_given and not is_mask:
                is_batch = isinstance(values, Mapping) or np.shape(values)[:1] == (self._count,)
                own[key] = self._info(values) if is_batch else values
        return own
