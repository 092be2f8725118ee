"""Gymnasium's action spaces, its vector environments and its automatic resets."""

from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete, MultiBinary, MultiDiscrete, OneOf, Tuple
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from samples import story

import gsl


class Listener(gymnasium.Env):
    """It keeps the actions that it gets, and counts them."""

    observation_space = Dict(count=Box(0, 1000, (1,), np.int64))

    def __init__(self, space):
        self.action_space, self.heard = space, []

    def reset(self, *, seed=None, options=None):
        return {"count": np.array([0])}, {}

    def step(self, action):
        assert self.action_space.contains(action)
        self.heard.append(action)
        return {"count": np.array([len(self.heard)])}, 0.0, False, False, {}


SWITCH = Dict(lamp=Discrete(2), to=Discrete(2))
SPACES = {
    "tuple": (Tuple([Discrete(2), Discrete(2, start=5)]), "0-5 0-6 1-5 1-6"),
    "dict": (SWITCH, "0-0 0-1 1-0 1-1"),
    "nested": (Dict(a=Tuple([MultiBinary(1)]), b=Dict(c=MultiDiscrete([1, 2]))), "0-0-0 0-0-1 1-0-0 1-0-1"),
    "one of": (OneOf([Discrete(2), MultiBinary(1)]), "0-0 0-1 1-0 1-1"),
    "narrow": (Discrete(3, start=125, dtype=np.int8), "125 126 127"),
    "narrow places": (MultiDiscrete([2], np.int8, start=[126]), "126 127"),
    "whole box": (Box(254, 255, (1,), np.uint8), "254 255"),
}


@pytest.mark.parametrize("is_vector", [False, True])
@pytest.mark.parametrize("kind", SPACES)
def test_every_member_of_a_discrete_space_is_tried(kind, is_vector):
    space, labels = SPACES[kind]
    env = SyncVectorEnv([partial(Listener, space)] * 2) if is_vector else Listener(space)
    assert gsl.record(env, steps=40).labels == tuple(labels.split())


@pytest.mark.parametrize(
    ("actions", "label"),
    [
        (None, "1-0"),
        (["a", "b", "c", "d"], "c"),
        ({(1, 0): "off"}, "off"),
        (lambda _: [{"lamp": 1, "to": 0}], "1-0"),
    ],
    ids=["unnamed", "list", "mapping", "function"],
)
def test_a_policy_gives_a_dictionary_in_any_order_and_a_box_of_one_integer_is_a_number(actions, label):
    env = Listener(SWITCH)
    data = gsl.record(env, actions=actions, policy=lambda _: {"to": 0, "lamp": 1}, steps=1)
    assert (story(data), env.heard) == ([f"count=0 | {label} | count=1"], [{"lamp": 1, "to": 0}])


@pytest.mark.parametrize(
    "space", [Box(0, 1, (1,)), Dict(a=Box(0, 1)), Tuple([Discrete(200)] * 2), Box(0, np.inf, (2,), np.int64)]
)
def test_a_continuous_or_huge_space_is_refused(space):
    with pytest.raises(gsl.InputError, match="a small discrete action space"):
        gsl.record(Listener(space))


def lake(row="SFG"):
    return gymnasium.make("FrozenLake-v1", desc=[row], is_slippery=False)


def walk_right(env, steps, **options):
    return story(gsl.record(env, lambda cell: [f"at({cell})"], policy=lambda _: 2, steps=steps, **options))


def way(length):
    return [f"at({n}) | 2 | at({n + 1})" for n in range(length)]


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    "kind", [SyncVectorEnv, partial(AsyncVectorEnv, context="spawn")], ids=["sync", "async"]
)
def test_each_copy_is_followed_in_turn_and_no_reset_is_a_step(kind, mode):
    lakes = [
        partial(gymnasium.make, "FrozenLake-v1", desc=[row], is_slippery=False) for row in ("SFFG", "SGFF")
    ]
    envs, last = kind(lakes, autoreset_mode=mode), []
    try:
        steps = walk_right(envs, 7, dead_end=lambda *end: last.append(end))
    finally:
        envs.close()
    assert sorted(steps) == sorted(way(3) + way(1) + way(3))
    assert last[:2] == [(3, 1, {"prob": 1}), (1, 1, {"prob": 1})]


class ResetsAtOnce(gymnasium.Wrapper):
    """It resets in the step of the end, as Gymnasium's wrapper did before version 1."""

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        if terminated:
            info, observation = {"final_observation": observation}, self.env.reset()[0]
        return observation, reward, terminated, truncated, info


@pytest.mark.parametrize("wrapper", [gymnasium.wrappers.Autoreset, ResetsAtOnce])
def test_a_single_environment_that_resets_itself(wrapper):
    assert walk_right(wrapper(lake()), 4) == way(2) * 2


def test_experiments_in_a_vector_environment():
    def scene(cell):
        return [f"at({cell})", "next(0,1)", "next(1,2)"]

    envs = SyncVectorEnv([lake] * 2, autoreset_mode=AutoresetMode.SAME_STEP)
    model = gsl.experiment(envs, scene, actions={0: "left", 2: "right"}, steps=20).model
    plan = gsl.plan(model, scene(0), ["at(2)"], partial_goal=True)
    assert [step.label for step in plan.steps] == ["right", "right"]


def test_a_vector_environment_of_stable_baselines_is_named():
    env = type("VecEnv", (), dict.fromkeys(["num_envs", "reset", "step", "step_wait"]))()
    with pytest.raises(gsl.InputError, match="a vector environment with the interface of Stable-Baselines3"):
        gsl.record(env, actions=["go"])
