"""Each built-in world is learned from boxes, generalises, and plans."""

import random
from dataclasses import replace
from functools import cache

import pytest
from outside_tools import val_accepts

import gsl

COSTS = {
    "blocks": (10, 7, 0, 14, 9),
    "hanoi": (4, 5, 3, 4, 4),
    "tiles": (16, 5, 6, 24, 12),
    "sokoban": (32, 5, 6, 64, 32),
    "keys": (38, 10, 6, 28, 41),
}


class Jittered:
    def __init__(self, simulator):
        self.start, self.successors, self._scene = simulator.start, simulator.successors, simulator.scene
        self._random = random.Random(1)

    def scene(self, state):
        noise = self._random.uniform
        return [replace(box, box=tuple(x + noise(-0.4, 0.4) for x in box.box)) for box in self._scene(state)]


@cache
def world_and_data(name, jitter):
    world = gsl.example(name)
    if jitter:
        training, tests = (
            {n: Jittered(s) for n, s in group.items()} for group in (world.training, world.tests)
        )
        world = replace(world, training=training, tests=tests)
    return world, world.training_data(), world.test_data()


@pytest.mark.parametrize("jitter", [False, True], ids=["exact", "jittered"])
@pytest.mark.parametrize("name", COSTS)
def test_world_is_learned_with_no_flags_and_generalises(name, jitter, tmp_path):
    world, training, test = world_and_data(name, jitter)
    assert max(i.expanded.sum() for i in test.instances) >= 10 * max(
        len(i.states) for i in training.instances
    )
    for backend in ("clingo", "rc2"):
        result = gsl.learn(training, backend=backend)
        assert (result.status, result.cost) == ("optimal", COSTS[name])
        assert gsl.verify(result.model, test).failures == ()
    plan = gsl.plan(result.model, world.start, world.goal, out=tmp_path)
    assert gsl.replay(result.model, plan, Jittered(world.simulator) if jitter else world.simulator)
    assert val_accepts(tmp_path)


VARIATIONS = [{}, {"negative_preconditions": False}, {"repeated_arguments": True}, {"constants": "none"}]


@pytest.mark.parametrize("variation", VARIATIONS, ids=str)
@pytest.mark.parametrize("name", ["blocks", "hanoi", "tiles"])
def test_back_ends_and_strategies_agree(name, variation):
    data = gsl.example(name).training_data().instances[:3]
    bounds = {"complexity": 2, "max_arity": 3, "explain_seconds": 0, **variation}
    results = [
        gsl.learn(data, backend=b, strategy=s, **bounds)
        for b in ("rc2", "clingo")
        for s in ("lazy", "states")
    ]
    assert len({(result.status, result.cost) for result in results}) == 1
    assert results[0].status in ("optimal", "unsolvable")


def test_generated_example_is_ready_for_every_command(run):
    run("generate", "--example", "blocks", "--out", "my data", "--max-states", 40)
    assert "test: verified" in run("learn", "my data/train", "--test", "my data/test").out
    steps = run("plan", "gsl-out", "my data/start.json", "my data/goal.json", "--optimal", "--json").json[
        "plan"
    ]
    assert len(steps) == 18
    assert (
        run("replay", "gsl-out", "gsl-out/plan", "--example", "blocks").out
        == "replayed: 18 steps to the goal\n"
    )
