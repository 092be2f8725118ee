"""Boxes to atoms, and instances from states and transitions."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from samples import shape

import gsl
from gsl.values.scenes import as_scene


def relations(a, b, tolerance=2):
    scene = as_scene([gsl.Box("a", "thing", a), gsl.Box("b", "thing", b)], tolerance)
    return {str(atom) for atom in scene.atoms if len(atom.args) == 2}


@pytest.mark.parametrize(
    ("b", "expected"),
    [
        ((20, 0, 20, 20), {"left(a,b)"}),
        ((22, 0, 20, 20), {"left(a,b)"}),
        ((22.1, 0, 20, 20), set()),
        ((18, 0, 20, 20), {"left(a,b)"}),
        ((17.9, 0, 20, 20), {"overlap(a,b)", "overlap(b,a)"}),
        ((20, 18, 20, 20), set()),
        ((20, 17.9, 20, 20), {"left(a,b)"}),
        ((0, -20, 20, 20), {"below(a,b)"}),
        ((0, 21, 20, 20), {"below(b,a)"}),
        ((50, 50, 22, 22), set()),
        ((50, 50, 22.1, 20), {"smaller(a,b)"}),
        ((50, 50, 40, 10), set()),
    ],
)
def test_relations_at_their_thresholds(b, expected):
    assert relations((0, 0, 20, 20), b) == expected


def test_tolerance_widens_contact():
    assert relations((0, 0, 20, 20), (25, 0, 20, 20), tolerance=5) == {"left(a,b)"}


def test_type_and_shape_become_atoms():
    scene = as_scene(
        {"boxes": [{"id": 7, "type": "key", "box": [0, 0, 5, 5], "shape": "star", "score": 0.9}]}
    )
    assert set(map(str, scene.atoms)) == {"key(7)", "shape(7,star)"}


def test_noisy_copies_of_a_state_are_one_state():
    def scene(x):
        return [gsl.Box("a", "cup", (x, 0, 10, 10)), gsl.Box("b", "jug", (10, 0, 10, 10))]

    transitions = [(0, "push", 2), (1, "push", 2), (0, "wait", 1), (0, "push", 2)]
    instance = gsl.instance({0: scene(0), 1: scene(0.4), 2: scene(50)}, transitions)
    assert instance.states == ("0", "2")
    assert shape(instance)["transitions"] == {("0", "push", "2", 1)}
    assert instance.notices == (
        "merged 1 state into others with the same scene",
        "dropped 1 transition that left the scene as it was",
        "dropped 1 repeated transition",
    )


def test_same_scene_with_other_transitions_names_both_states():
    with pytest.raises(
        gsl.InputError, match="states s and u have the same scene but different go transitions"
    ):
        gsl.instance({"s": ["p"], "t": [], "u": ["p"]}, [("s", "go", "t")])


def test_a_frontier_twin_merges_into_its_expanded_state():
    instance = gsl.instance(
        {"u": ["p"], "t": [], "s": ["p"]}, [("s", "go", "t"), ("t", "back", "u")], frontier=["u"]
    )
    assert shape(instance)["frontier"] == set()
    assert shape(instance)["transitions"] == {("s", "go", "t", 1), ("t", "back", "s", 1)}


def test_a_count_outlives_a_plain_repeat():
    instance = gsl.instance({"s": ["p"], "t": []}, [("s", "go", "t"), ("s", "go", "t", 3)])
    assert shape(instance)["transitions"] == {("s", "go", "t", 3)}


def test_explore_stops_at_its_budget_and_marks_the_frontier():
    counter = SimpleNamespace(
        start=0,
        successors=lambda n: [("next", n + 1)],
        scene=lambda n: [f"at({n})"],
        is_goal=lambda n: n == 2,
    )
    found = shape(gsl.explore(counter, max_states=3))
    assert (len(found["scenes"]), found["frontier"], found["goals"]) == (4, {"s3"}, {"s2"})


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"start": []}, "expected a hashable state"),
        ({"successors": lambda state: [1]}, r"\(label, state\) pairs, found 1"),
        ({"scene": lambda state: None}, "state s0: expected a list of atoms"),
    ],
)
def test_a_faulty_simulator_is_told_what_is_wrong(parts, message):
    with pytest.raises(gsl.InputError, match=message):
        gsl.explore(
            SimpleNamespace(**{"start": 0, "successors": lambda s: [], "scene": lambda s: [], **parts})
        )


def test_boxes_may_be_numpy_values():
    with warnings.catch_warnings(action="error"):
        assert relations(np.array([0, 0, 20, 20], np.float32), np.array([20, 0, 20, 20])) == {"left(a,b)"}


def test_normalised_boxes_get_a_hint_about_the_tolerance():
    states = {
        x: [gsl.Box("a", "cup", (x / 10, 0, 0.1, 0.1)), gsl.Box("b", "jug", (0.1, 0, 0.1, 0.1))]
        for x in (0, 5)
    }
    with pytest.raises(gsl.InputError, match=r"every box is within the tolerance \(2\).*lower --tolerance"):
        gsl.learn(gsl.instance(states, [(0, "push", 5)]))
    assert gsl.learn(gsl.instance(states, [(0, "push", 5)], tolerance=0.01)).model.tolerance == 0.01


def test_names_that_look_alike_get_a_notice():
    data = gsl.Dataset([gsl.instance({0: ["On"], 1: ["on"]}, [(0, "Pick up", 1), (1, "Pick Up", 0)])])
    assert [notice.partition(" are ")[0] for notice in data.notices] == [
        "labels Pick Up and Pick up",
        "predicates On and on",
    ]
