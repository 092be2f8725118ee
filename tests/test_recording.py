"""Recording from Gymnasium and from simulators."""

import gymnasium
import numpy as np
import pytest
from samples import entries

import gsl
from bench.gym_worlds import WORLDS


@pytest.mark.parametrize("name", WORLDS)
def test_record_learn_plan_and_reach_the_goal(name):
    model = gsl.learn(WORLDS[name].record()).model
    assert all(WORLDS[name].succeeds(model, seed) for seed in range(3))


@pytest.mark.parametrize(("name", "schemas"), [("cliff", 2), ("doorkey", 3)])
def test_a_complete_graph_whose_labels_do_several_things(name, schemas):
    result = gsl.learn(WORLDS[name].graph())
    assert (result.status, result.bounds.max_schemas) == ("optimal", schemas)


def test_a_seed_repeats_the_recording(blocks):
    for record in (WORLDS["taxi"].record, lambda seed: gsl.record(blocks.simulator, steps=50, seed=seed)):
        first, again, other = (record(seed).instances[0].log.label.tolist() for seed in (1, 1, 2))
        assert first == again != other


def test_no_step_crosses_the_end_of_an_episode():
    env = gymnasium.make("FrozenLake-v1", is_slippery=False)
    (log,) = gsl.record(env, lambda cell: [f"at({cell})"], policy=lambda _: 1, steps=6).instances
    steps = [(before, after) for before, _, failed, after in entries(log) if not failed]
    assert steps == [([f"at({n})"], [f"at({n + 4})"]) for n in (0, 4, 8)] * 2
    assert {tuple(before) for before, _, failed, _ in entries(log) if failed} == {("at(12)",)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scene": None}, "a function that turns an observation into a scene"),
        ({"actions": ["left"]}, "a name for each of the 4 actions"),
        ({"policy": lambda _: 9}, "step 0: expected the policy to give one of the actions"),
        ({"scene": lambda _: 5}, "step 0: expected a list of atoms"),
        ({"steps": 0}, "at least 1 for steps"),
    ],
    ids=range(5),
)
def test_a_wrong_option_is_an_input_error(options, message):
    with pytest.raises(gsl.InputError, match=message):
        gsl.record(gymnasium.make("FrozenLake-v1"), **{"scene": lambda cell: [f"at({cell})"], **options})


def test_a_slippery_lake_is_learned_as_chance():
    world = WORLDS["lake"]
    result = gsl.learn(
        gsl.record(gymnasium.make("FrozenLake-v1"), world.scene, actions=world.actions, steps=2000)
    )
    assert result.model.domain.has_chance
    assert result.model.outliers == ()


class Lamps(gymnasium.Env):
    """It hands out the very set that it goes on to change."""

    action_space = gymnasium.spaces.MultiDiscrete([2, 2])

    def reset(self, seed=None, options=None):
        self.atoms = {"lamp(l0)", "lamp(l1)"}
        return self.atoms, {}

    def step(self, action):
        assert isinstance(action, np.ndarray)
        (self.atoms.add if action[1] else self.atoms.discard)(f"lit(l{action[0]})")
        return self.atoms, 0, False, False, {}


SWITCHES = {(n, on): f"{'on' if on else 'off'}(l{n})" for n in (0, 1) for on in (0, 1)}


@pytest.mark.parametrize(
    "scene", [None, list, lambda atoms: atoms, lambda atoms: (a for a in atoms)], ids=range(4)
)
@pytest.mark.parametrize("actions", [SWITCHES, list(SWITCHES.values())], ids=["mapping", "list"])
def test_a_scene_is_copied_at_once_and_an_array_is_an_action(scene, actions):
    script = iter(np.array([[1, 1], [1, 0]]))
    (log,) = gsl.record(Lamps(), scene, actions=actions, policy=lambda _: next(script), steps=2).instances
    dark = ["lamp(l0)", "lamp(l1)"]
    assert entries(log) == [
        (dark, ("on", "l1"), False, [*dark, "lit(l1)"]),
        ([*dark, "lit(l1)"], ("off", "l1"), False, dark),
    ]


def test_the_actions_of_a_multidiscrete_space_need_no_names():
    assert gsl.record(Lamps(), steps=50).labels == ("0-0", "0-1", "1-0", "1-1")


def refused_scenes(data):
    return {tuple(before) for log in data.instances for before, _, failed, _ in entries(log) if failed}


def lake(offset=0, **options):
    env = gymnasium.make("FrozenLake-v1", desc=["SFH", "FFG"], is_slippery=False)
    env = gymnasium.wrappers.TransformReward(env, lambda reward: reward + offset)
    return gsl.record(env, lambda cell: [f"at({cell})"], steps=300, **options)


@pytest.mark.parametrize("offset", [-5, -1, 0, 0.1, 3])
def test_the_hole_is_a_dead_end_and_the_goal_is_none_whatever_is_added_to_the_rewards(offset):
    assert refused_scenes(lake(offset)) == {("at(2)",)}


def test_dead_end_has_the_last_word():
    assert refused_scenes(lake(dead_end=lambda cell, reward, info: reward > 0)) == {("at(5)",)}
    assert refused_scenes(lake(dead_end=lambda *_: False)) == set()


class Line:
    """A move off either end is illegal. It ends the episode, where the walker is or back at the start."""

    def __init__(self, thrown_back):
        self.thrown_back = thrown_back

    def reset(self, seed=None):
        self.place = seed % 4
        return self.place, {}

    def step(self, way):
        if not 0 <= (place := self.place + {"left": -1, "right": 1}[way]) < 4:
            return 1 if self.thrown_back else self.place, -1, True, False, {}
        self.place = place
        return place, 0, False, False, {}


@pytest.mark.parametrize("thrown_back", [False, True])
def test_an_illegal_move_marks_no_healthy_scene(thrown_back):
    data = gsl.record(Line(thrown_back), lambda p: [f"at({p})"], actions=["left", "right"], steps=200)
    assert refused_scenes(data) == set()


class Tanks:
    def reset(self, seed=None):
        self.tanks = {"a": {"level": np.int64(0)}, "b": {"level": 0.5}}
        return self.tanks, {}

    def step(self, command):
        self.tanks[command[1]]["level"] += 1
        return self.tanks, 0, False, False, {}


def fillable(tanks):
    return {("fill", name) for name, tank in tanks.items() if tank["level"] < 1}


def test_a_function_offers_the_actions_and_a_scene_is_a_dictionary():
    """Once it offers none, the episode is over."""
    (log,) = gsl.record(Tanks(), actions=fillable, policy=lambda t: min(fillable(t)), steps=4).instances
    assert [action for _, action, _, _ in entries(log)] == [("fill", "a"), ("fill", "b")] * 2
    levels = [[value for _, value in log.scene(state).numbers] for state in log.log.target]
    assert levels == [[1, 0.5], [1, 1.5]] * 2
    assert len(gsl.record(Tanks(), actions=fillable, steps=40).instances[0].states) == 4
    with pytest.raises(gsl.InputError, match="the policy to give one of `actions`"):
        gsl.record(Tanks(), actions=fillable, policy=lambda _: ("fill", "a"))
    with pytest.raises(gsl.InputError, match="some action to be possible at the start"):
        gsl.record(Tanks(), actions=lambda _: [])


class Counter:
    start = 0

    def successors(self, count):
        return [("add", count + 1)] * (count < 3)

    def scene(self, count):
        return {"count": count, "full": count == 3}


def test_a_simulator_with_numbers():
    graph = gsl.explore(Counter())
    assert [graph.scene(state).numbers[0][1] for state in range(4)] == [0, 1, 2, 3]
    (log,) = gsl.record(Counter(), actions=["add", "wait"], steps=30).instances
    assert {action[0] for before, action, failed, _ in entries(log) if failed and "full" in before} == {
        "add",
        "wait",
    }
