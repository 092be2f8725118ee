"""Recording from Gymnasium and from simulators."""

import gymnasium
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


def test_a_world_of_chance_gets_a_warning():
    world = WORLDS["lake"]
    result = gsl.learn(
        gsl.record(gymnasium.make("FrozenLake-v1"), world.scene, actions=world.actions, steps=2000)
    )
    said = result.model.logs.warnings if result.model else [f.text for f in result.explanation.findings]
    assert "a matter of chance" in said[0]
