"""From two scenes to a plan, and back into a simulator."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import naive
import pytest
from outside_tools import pyperplan_length, val_accepts
from samples import lamps
from tiny_tasks import dataset, tiny_task

import gsl
from gsl.examples.blocks import Blocks
from gsl.planning import planner
from gsl.values.conditions import Literal
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.expressions import primitive


def scene(towers):
    world = Blocks(towers)
    return world.scene(world.start)


@pytest.mark.parametrize("strips", [False, True])
def test_optimal_plan_is_valid_and_replays(blocks_model, tmp_path, strips):
    plan = gsl.plan(blocks_model, scene("ac b"), scene("cba"), optimal=True, strips=strips, out=tmp_path)
    assert [step.label for step in plan.steps] == ["unstack", "putdown", "pickup", "stack", "pickup", "stack"]
    assert val_accepts(tmp_path)
    assert gsl.replay(blocks_model, plan, Blocks("ac b"))
    translate = [sys.executable, "-m", "fast_downward.translate", "domain.pddl", "problem.pddl"]
    subprocess.run(translate, cwd=tmp_path, check=True, capture_output=True)
    if strips:
        assert pyperplan_length(tmp_path) == 6
        domain = (tmp_path / "domain.pddl").read_text()
        assert "(= " not in domain
        assert ":negative-preconditions" not in domain
    steps = (tmp_path / "plan.txt").read_text().splitlines()
    (tmp_path / "plan.txt").write_text("\n".join(steps[:-1]))
    assert not val_accepts(tmp_path)


def distances(graph):
    found = {0: 0}
    for source, _, target, _ in sorted(graph["transitions"]) * len(graph["states"]):
        if source in found:
            found[target] = min(found[source] + 1, found.get(target, found[source] + 1))
    return found


@pytest.mark.parametrize("variation", ["repeated", "constants", "ternary"])
def test_both_forms_of_pddl_mean_what_the_model_means(variation, tmp_path):
    checked = 0
    for seed in range(40):
        graphs, bounds = tiny_task(variation, seed)
        graph, model = graphs[0], gsl.learn(dataset(graphs), **bounds, explain_seconds=0).model
        far, length = max(distances(graph).items(), key=lambda item: item[1])
        if model and length and checked < 5:
            assert naive.is_solution(model, graphs)
            start, goal = ({"atoms": graph["states"][s], "objects": graph["objects"]} for s in (0, far))
            for strips in (False, True):
                plan = gsl.plan(model, start, goal, optimal=True, strips=strips, out=tmp_path)
                assert len(plan.steps) == length
                assert val_accepts(tmp_path)
            checked += 1
    assert checked == 5


def test_strips_keeps_an_add_that_meets_a_delete(tmp_path):
    # go(a, a) deletes and adds at(a), so it stays true. Its opposite must stay false.
    states = {"0": ["at(a)"], "1": ["at(a)", "seen(a)"], "2": ["at(b)", "seen(b)"]}
    data = gsl.instance(states, [(0, "go", 1), (0, "go", 2)], frontier=[1, 2])
    model = gsl.learn(gsl.instance(**lamps())).model
    at, seen = (Predicate(name, 1, 1, primitive(name, 1)) for name in ("at", "seen"))
    go = Schema(
        "go",
        2,
        (Literal("at", (0,)),),
        (Literal("at", (0,), False), Literal("at", (1,)), Literal("seen", (1,))),
    )
    model = replace(
        model, domain=Domain((at, seen), (), (go,)), bounds=replace(model.bounds, repeated_arguments=True)
    )
    assert gsl.verify(model, data)
    start = {"atoms": ["at(a)"], "objects": ["a"]}
    assert gsl.plan(model, start, ["at(a)", "seen(a)"], strips=True).steps == (("go", ("a", "a")),)
    assert gsl.plan(model, start, ["seen(a)"], strips=True, out=tmp_path).status == "unsolvable"


def test_equal_scenes_need_no_steps(blocks_model):
    plan = gsl.plan(blocks_model, scene("ab"), scene("ab"), optimal=True)
    assert (plan.status, plan.steps) == ("solved", ())


def test_no_plan_is_a_sound_no(run, write, blocks_model):
    gsl.save_model(blocks_model, "m")
    things = "table(t). arm(r). block(a). block(b). "
    start, goal = (
        write("s.txt", things + "below(t,a). below(t,b)."),
        write("g.txt", things + "below(a,b). below(b,a)."),
    )
    answer = run("plan", "m", start, goal, "--json", code=1).json
    assert (answer["status"], answer["plan"]) == ("unsolvable", None)


def test_scenes_that_differ_in_static_atoms_have_no_plan():
    model = gsl.learn(gsl.example("hanoi").training_data()).model
    plan = gsl.plan(model, ["smaller(a,b)", "below(b,a)"], ["smaller(b,a)", "below(b,a)"], strips=True)
    assert (plan.status, bool(plan)) == ("unsolvable", False)
    assert "no action changes: smaller(a,b), smaller(b,a)" in plan.reason


@pytest.mark.parametrize(
    ("start", "goal", "message"),
    [
        (
            "table(t) arm(r) block(a)",
            "table(t) arm(r) block(b)",
            "a only in the start, and b only in the goal",
        ),
        ("table(t) block(a)", "table(t) block(a)", "the start scene: constant arm picks out no object"),
        (
            "table(t) arm(r) block(u)",
            "table(t) arm(r) table(u)",
            r"the goal scene: constant table picks out several objects \(t, u\)",
        ),
        ("table(t) arm(r)", "table(r) arm(t)", "expected constant arm to pick out one object in both scenes"),
        (
            "table(t) arm(r) below(t)",
            "table(t) arm(r)",
            "expected below to have arity 2 as in the model, found 1",
        ),
    ],
)
def test_scenes_that_make_no_problem(blocks_model, start, goal, message):
    with pytest.raises(gsl.InputError, match=message):
        gsl.plan(blocks_model, start.split(), goal.split())


def test_without_the_planner_the_pddl_is_still_written(run, write, blocks_model, monkeypatch):
    monkeypatch.setattr(planner, "find_spec", lambda name: None)
    gsl.save_model(blocks_model, "m")
    start, goal = (write(f"{t}.json", {"boxes": [box.as_json() for box in scene(t)]}) for t in ("ab", "ba"))
    assert "Install the `plan` extra" in run("plan", "m", start, goal, "--out", "p", code=2).err
    assert "(:goal" in Path("p/problem.pddl").read_text()
    assert "(:action stack" in Path("p/domain.pddl").read_text()


def test_a_failed_replay_names_the_step_and_the_difference(blocks_model):
    plan, world = gsl.plan(blocks_model, scene("a b c"), scene("ab c"), optimal=True), Blocks("a b c")

    def replay(successors=world.successors, look=world.scene, start=world.start):
        return gsl.replay(blocks_model, plan, SimpleNamespace(start=start, successors=successors, scene=look))

    failed = replay(lambda s: [(a, t) for a, t in world.successors(s) if "ab" not in t[0]])
    assert (failed.step, len(failed.scenes)) == (2, 2)
    assert failed.failure.startswith("step 2, stack(")
    assert (
        "lacks below(a,b), below-something(a) and also has below(c,b), below-something(c)" in failed.failure
    )
    assert replay(lambda state: []).failure == "step 1, pickup(b): the simulator offers no pickup"
    assert replay(start=Blocks("abc").start).step == 0
    painted = replay(look=lambda state: {"boxes": world.scene(state), "atoms": ["wet(b)"]})
    assert painted.failure == "after step 2, the last, the scene is not the goal: it also has wet(b)"


def test_differences_that_the_model_cannot_see_are_announced():
    model = gsl.learn(gsl.instance(**lamps())).model
    plan = gsl.plan(model, ["lamp(a)"], ["lamp(a)", "Lit(a)"])
    assert plan
    assert plan.notices[0].startswith(
        'the scenes differ in Lit (did you mean "lit"?), which the model does not read'
    )
    assert plan.notices[1] == "the model cannot tell the two scenes apart, although they differ in Lit(a)"
    assert gsl.plan(model, ["lamp(a)"], ["lamp(a)", "lit(a)"]).notices == ()


@pytest.mark.parametrize(
    ("successors", "message"),
    [
        ("None", "expected successors(state) to give (label, state) pairs, found null"),
        ("[((1,), 'on')]", "expected successors(state) to give (label, state) pairs"),
        ("[][0]", "the simulator failed: IndexError"),
    ],
)
def test_a_faulty_simulator_is_bad_input_not_a_failed_replay(run, write, successors, message):
    gsl.save_model(gsl.learn(gsl.instance(**lamps())).model, "m")
    gsl.plan("m", ["lamp(a)"], ["lamp(a)", "lit(a)"], out="p")
    write(
        "w.py",
        f"class W:\n start = 0\n scene = lambda _, s: ['lamp(a)']\n successors = lambda _, s: {successors}",
    )
    assert message in run("replay", "m", "p", "--simulator", "w.py:W", code=2).err


class Ant:
    """Sweeping a dirty cell also removes the ant, if it happens to be there."""

    start = ("a", frozenset("abc"))

    def successors(self, state):
        ant, dirty = state
        yield from (("walk", (cell, dirty)) for cell in "abc" if ant and cell != ant)
        yield from (("sweep", (None if cell == ant else ant, dirty - {cell})) for cell in sorted(dirty))

    def scene(self, state):
        ant, dirty = state
        return [*(f"cell({c})" for c in "abc"), *(f"dirty({c})" for c in dirty), *[f"at({ant})"] * bool(ant)]


@pytest.mark.parametrize("strips", [False, True])
def test_a_delete_with_no_precondition_plans_optimally(strips):
    world = Ant()
    scenes = world.scene(world.start), world.scene(("b", frozenset("bc")))
    assert len(gsl.plan(gsl.learn(gsl.explore(world)).model, *scenes, optimal=True, strips=strips).steps) == 2
