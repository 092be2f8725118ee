"""Plans and PDDL for models beyond STRIPS."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import interpreter
import pytest
from hand_models import condition
from outside_tools import needs_java, val_accepts
from planning_models import BRIEFCASE, CRAFTING, GRID, LIGHTS, TRUCKS, action, does, model_of

import gsl
from gsl.planning import planner, solving
from gsl.planning.compilation import compiled
from gsl.planning.problem import Problem
from gsl.planning.tasks import Task
from gsl.values.conditions import ALWAYS
from gsl.values.models import Evidence, Support, Tally
from gsl.values.scenes import as_scene

CASE = ["case_at(home)", "at(pen,home)", "at(cup,shop)", "place(home)", "place(shop)", "place(bank)"]
ROW = [f"adjacent({a},{b})" for a, b in ("ab", "ba", "bc", "cb")]
ROADS = ["at(t,a)", "road(a,b)", "road(b,c)", "road(a,c)", "pump(b)", "fuel(t) = 3"]
ROADS += ["distance(a,b) = 2.5", "distance(b,c) = 7"]
STOCK = {"wood": 0, "planks": 1, "sticks": 0, "pickaxes": 0}


def corridor(*more):
    ways = ["east", "south", "west", "north"]
    atoms = ["agent_at(c1)", "facing(east)", *(f"clockwise({ways[n - 1]},{ways[n]})" for n in range(4))]
    atoms += [x for n in range(4) for x in (f"next(c{n},c{n + 1},east)", f"next(c{n + 1},c{n},west)")]
    return [*atoms, "wall(c4)", "at(d,c2)", "door(d)", "locked(d)", "color(d,red)", "at(k,c0)", *more]


def labels(plan):
    return [step.label for step in plan.steps]


class World:
    """A simulator that follows a model by the plain interpreter."""

    def __init__(self, model, start):
        self._schemas, self.start = model.domain.schemas, as_scene(start)

    def successors(self, state):
        actions = ((s.label, ends) for s in self._schemas for ends in interpreter.actions(s, state).values())
        return [(label, after) for label, ends in actions for after in ends]

    def scene(self, state):
        return state


def random_world(language, seed):
    chance = random.Random(seed)
    schemas = interpreter.RandomSchemas(chance, language)
    model = model_of(schemas.schema("go"), schemas.schema("do"), schemas.schema("do"))
    scene = interpreter.random_scene(chance, "abc")
    names = {x.name for x in (*model.domain.predicates, *model.domain.functions)}
    atoms = frozenset(atom for atom in scene.atoms if atom.predicate in names)
    numbers = tuple(pair for pair in scene.numbers if pair[0].predicate in names)
    return model, World(model, replace(scene, atoms=atoms, numbers=numbers))


def farthest(world):
    """A scene up to three steps away, and its distance."""
    layer, seen, distance = [world.start], {world.start}, 0
    while distance < 3 and len(seen) < 30:
        reached = dict.fromkeys(after for scene in layer for _, after in world.successors(scene))
        if not (new := [scene for scene in reached if scene not in seen]):
            break
        layer, seen, distance = new, seen | set(new), distance + 1
    return layer[0], distance


def test_optimal_plans_in_random_worlds_are_as_short_as_the_plain_interpreter_finds():
    distances = []
    for model, world in (random_world("adl", seed) for seed in range(12)):
        goal, distance = farthest(world)
        plan = gsl.plan(model, world.start, goal, optimal=True)
        assert (plan.status, len(plan.steps)) == ("solved", distance)
        assert gsl.replay(model, plan, world)
        distances.append(distance)
    assert sum(distances) > 12


@pytest.mark.parametrize("language", ["adl", "numeric", "chance"])
def test_written_pddl_reads_back_to_the_same_successors(language, tmp_path):
    for model, world in (random_world(language, seed) for seed in range(15)):
        question = gsl.Plan(status="unknown", start=world.start, goal=world.start)
        for name, text in Problem(model, question, False, gsl.Limits()).files().items():
            (tmp_path / name).write_text(text)
        read = gsl.PddlWorld(tmp_path / "domain.pddl", tmp_path / "problem.pddl")
        found = {(label.partition("-")[0], read.scene(end)) for label, end in read.successors(read.start)}
        expected = set(world.successors(world.start))
        assert {x for x in found if x[1] != world.start} == {x for x in expected if x[1] != world.start}


def test_the_task_that_the_planner_gets_has_the_same_actions():
    for model, world in (random_world("adl", seed) for seed in range(60)):
        task = compiled(Task(model.domain.schemas, world.start, ALWAYS))
        added = task.start.atoms - world.start.atoms
        for one, other in zip(model.domain.schemas, task.schemas, strict=True):
            found = interpreter.actions(other, task.start).items()
            found = {a: {replace(s, atoms=s.atoms - added): 1 for s in ends} for a, ends in found}
            assert found == interpreter.actions(one, world.start)


def test_denials_are_ordinary_pddl_and_a_locked_door_needs_its_key(tmp_path):
    start, goal = corridor("color(k,red)"), ["agent_at(c3)"]
    plan = gsl.plan(GRID, start, goal, partial_goal=True, optimal=True, out=tmp_path)
    assert [x for x in labels(plan) if x not in ("left", "right")] == ["pickup", "toggle", *["forward"] * 2]
    assert len(plan.steps) == 8
    assert val_accepts(tmp_path)
    text = " ".join((tmp_path / "domain.pddl").read_text().split())
    assert re.search(r"\(forall \((\S+)\) \(imply \(at \1 \?to\) \(open \1\)\)\)", text)
    assert re.search(r"\(not \(exists \((\S+)\) \(carrying \1\)\)\)", text)
    plan = gsl.plan(GRID, corridor("color(k,blue)"), goal, partial_goal=True)
    assert plan.status == "unsolvable"


@pytest.mark.parametrize(
    ("model", "requirements"),
    [
        (LIGHTS, ":strips :negative-preconditions :conditional-effects"),
        (TRUCKS, ":strips :numeric-fluents"),
        (model_of(action("go", 1, condition("p(0)"), does("-p(0)"))), ":strips"),
    ],
)
def test_the_requirements_are_exact(model, requirements):
    assert f"(:requirements {requirements})" in gsl.to_pddl(model)


@pytest.mark.parametrize(
    ("model", "start", "goal", "length"),
    [
        (BRIEFCASE, CASE, ["at(pen,bank)", "at(cup,bank)", "not inside(pen)"], 5),
        (LIGHTS, ROW, ["lit(a)", "not lit(b)", "not lit(c)"], 2),
    ],
)
def test_conditional_effects_plan_optimally_and_replay(model, start, goal, length, tmp_path):
    plan = gsl.plan(model, start, goal, partial_goal=True, optimal=True, out=tmp_path)
    assert (len(plan.steps), plan.optimal, plan.guessed) == (length, True, ())
    assert val_accepts(tmp_path)
    assert gsl.replay(model, tmp_path, World(model, start))


def test_strips_and_safe_say_why_they_cannot():
    with pytest.raises(gsl.InputError, match="--strips cannot write this model, since press has conditional"):
        gsl.plan(LIGHTS, ROW, ["lit(a)"], partial_goal=True, strips=True)
    (notice,) = gsl.plan(LIGHTS, ROW, ["lit(a)"], partial_goal=True, safe=True).notices
    assert notice == "--safe is a guarantee only in a STRIPS world, and press has conditional effects"


def test_a_goal_may_name_a_value_that_only_the_model_knows():
    close = action("close", 1, condition("status(0,new)"), does("-status(0,new) status(0,closed)"))
    model = model_of(close, tallies=(Tally("close", 7, 0, 3),))
    plan = gsl.plan(model, ["status(t,new)"], ["status(t,closed)"], partial_goal=True)
    assert plan.steps == (gsl.Step("close", ("t",)),)
    assert "uses close, of which the model leaves 3 of 10 entries in the logs unexplained" in plan.notices[0]
    with pytest.raises(gsl.InputError, match="shut only in the goal"):
        gsl.plan(model, ["status(t,new)"], ["status(t,shut)"], partial_goal=True)


@pytest.mark.parametrize(
    ("grades", "ending"),
    [
        ("proved proved proved", "nothing leads to held(b)"),
        ("unrefuted supported proved", "nothing leads to held(b)"),
        (
            "unrefuted supported unrefuted",
            'without the precondition "key(?key)" of pickup, the precondition "not heavy(?key)" of pickup, '
            "which no refusal in the logs proves",
        ),
    ],
)
def test_no_plan_names_the_goal_atom_and_the_unproved_preconditions(grades, ending):
    pickup = action("pickup", 1, condition("key(0) floor(0) -heavy(0)"), does("-floor(0) held(0)"))
    evidence = tuple(map(Evidence, pickup.precondition.conjuncts(), grades.split()))
    model = model_of(pickup, support=(Support(9, (), evidence),))
    start = ["key(k)", "floor(k)", "floor(b)", "heavy(b)"]
    plan = gsl.plan(model, start, ["held(k)", "held(b)"], partial_goal=True)
    assert plan.status == "unsolvable"
    assert plan.reason.endswith(ending)


def test_a_guess_is_named_where_only_deletes_are_in_the_way():
    take = action("take", 1, condition("floor(0) -busy"), does("-floor(0) held(0) busy"))
    model = model_of(take, support=(Support(9, take.preconditions),))
    plan = gsl.plan(model, ["floor(a)", "floor(b)"], ["held(a)", "held(b)"], partial_goal=True)
    assert 'goal; there would be a plan without the precondition "not busy" of take' in plan.reason


def test_a_goal_that_only_guesses_reach_says_so():
    light = action("light", 1, condition("lamp(0)"), does("lit(0)"))
    model = model_of(light, safe=(action("light", 1, condition("lamp(0) -lamp(0)"), does("lit(0)")),))
    plan = gsl.plan(model, ["lamp(a)"], ["lit(a)"], partial_goal=True, safe=True)
    assert plan.reason.endswith("lit(a); there is a plan without --safe, which rests on guesses")


@needs_java
def test_counts_are_planned_for_and_replayed(run, write):
    gsl.save_model(CRAFTING, "m")
    answer = run("plan", "m", write("s.json", STOCK), "--goal", "pickaxes >= 25", "--out", "p", "--json").json
    assert answer["plan"].count(["make_pickaxe"]) == 25
    assert json.loads(Path("p/plan.json").read_text())["format"] == 3
    assert val_accepts(Path("p"))
    assert gsl.replay("m", "p", World(CRAFTING, STOCK))
    failure = gsl.replay("m", "p", World(CRAFTING, {**STOCK, "wood": 2})).failure
    assert failure.endswith("its start lacks wood = 0 and also has wood = 2")


@needs_java
def test_numeric_plans_are_shortest_when_asked_and_no_plan_is_a_proof():
    plan = gsl.plan(CRAFTING, STOCK, {"wood": 0, "planks": 0, "sticks": 2, "pickaxes": 1}, optimal=True)
    assert labels(plan).count("chop") == 1
    assert len(plan.steps) == 4
    assert gsl.plan(CRAFTING, STOCK, ["pickaxes < 0"], partial_goal=True).status == "unsolvable"
    plan = gsl.plan(TRUCKS, ROADS, ["at(t,c)", "fuel(t) = 0.5"], partial_goal=True)
    assert labels(plan) == ["drive", "refuel", "drive"]
    assert gsl.plan(TRUCKS, ROADS, ["at(t,c)", "fuel(t) > 1"], partial_goal=True).status == "unsolvable"


@pytest.mark.parametrize("answer", [None, [["a1", "o3", "o0"]]])
def test_a_wrong_answer_of_the_numeric_planner_is_not_passed_on(monkeypatch, answer):
    monkeypatch.setattr(solving, "_STATES_BEFORE_ENHSP", 0)
    monkeypatch.setattr(solving, "find_numeric_plan", lambda *_: (answer, 1))
    assert labels(gsl.plan(TRUCKS, ROADS, ["at(t,c)"], partial_goal=True)) == ["drive", "refuel", "drive"]


@needs_java
def test_the_numeric_planner_keeps_to_the_limits():
    def reason(**options):  # the planks are never even
        return gsl.plan(CRAFTING, STOCK, {**STOCK, "planks": 2}, **options).reason

    assert "--time-limit" in reason(time_limit=0.5)
    assert "--max-planner-mb" in reason(limits=gsl.Limits(max_planner_mb=1))


def test_without_java_the_pddl_is_still_written(run, write, monkeypatch):
    monkeypatch.setattr(planner.shutil, "which", lambda name: None)
    gsl.save_model(CRAFTING, "m")
    goal = write("g.txt", "pickaxes >= 25")
    assert "needs Java" in run("plan", "m", write("s.json", STOCK), goal, "--partial-goal", code=2).err
    assert "(:goal (and (>= (pickaxes) 25)))" in Path("gsl-out/plan/problem.pddl").read_text()


def test_an_axiom_gets_no_guard_that_an_action_could_switch_off():
    last = condition("", denials=[condition("part(2,1) -in(2,1) -=(0,2)", 2)])
    fit = action("fit", 2, condition("loose(0) part(0,1)"), does("in(0,1) -loose(0)"), does("done(1)", last))
    start = as_scene(["loose(a)", "loose(b)", "part(a,w)", "part(b,w)"])
    (schema,) = compiled(Task((fit,), start, ALWAYS)).schemas
    (denial,) = schema.further_effects[0].condition.denials
    assert {x.predicate for x in denial.literals if x.positive} == {"part"}
