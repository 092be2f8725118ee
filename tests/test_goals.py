"""Goals as users write them, and the types of their objects."""

import subprocess
import sys
from pathlib import Path

import pytest
from outside_tools import strict_readers_accept, val_accepts
from planning_models import BRIEFCASE, CRAFTING, GRID, LIGHTS, TRUCKS
from samples import lamps
from test_planning_language import CASE, ROADS, ROW, STOCK, World, corridor

import gsl
from gsl.planning.goal_reader import GoalReader, partial_condition
from gsl.planning.goals import goal_text

POST = """(define (domain post) (:types {}) (:predicates (at ?v - {} ?t - town))
  (:action go :parameters (?v - van ?x ?y - town)))"""
TRIPS = [{"scene": ["at(v,a)"], "action": "go(v,a,b)"}, {"scene": ["at(v,b)"], "action": "go(v,b,a)"}]
TRIPS += [{"scene": ["at(v,a)"]}]


def read(goal):
    reader = GoalReader(LIGHTS, gsl.Limits())
    condition = partial_condition(*reader.read(reader.items(goal) if isinstance(goal, str) else goal))
    return [goal_text(LIGHTS, part) for part in condition.conjuncts()]


@pytest.mark.parametrize(
    "goal",
    [
        ["lit(a)", "not lit(b)", "level(t-1) = 4.5", "wood >= 25"],
        ["(lit a)", "(not (lit b))", "(= (level t-1) 4.5)", "(>= (wood) 25)"],
        [("lit", "a"), "¬lit(b)", "level(t-1) == 4.5", "25 <= wood"],
        {"a": {"lit": True}, "b": {"lit": False}, "t-1": {"level": 4.5}, "wood": ">= 25"},
        {"atoms": ["lit(a)", "not(lit(b))"], "t-1": {"level": 4.5}, "wood": "≥25"},
        "lit(a). not lit(b). level(t-1) = 4.5. wood >= 25.",
        "% the goal\nlit(a) not lit(b)\nlevel(t-1)=4.5, wood>=25  # at least",
        "lit(a) and not lit(b) and level(t-1) = 4.5 and wood >= 25",
        "(:goal (and (lit a) (not (lit b)) (= (level t-1) 4.5) (>= (wood) 25)))",
    ],
)
def test_every_spelling_of_a_goal_reads_the_same(goal):
    assert read(goal) == ["lit(a)", "not lit(b)", "level(t-1) = 4.5", "wood >= 25"]


def test_sums_and_names_that_look_like_operators():
    assert read(["2 * level(a) + level(b) - 1e+1 > wood"]) == ["2 * level(a) + level(b) > wood + 10"]
    assert read(['near("x>1","not y")', "notice(a)", "wood = -3"]) == [
        'near("x>1",not y)',
        "notice(a)",
        "wood = -3",
    ]


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ([], "expected a goal with at least one atom or comparison, found an empty one"),
        (["1 < wood < 5"], "expected one comparison"),
        (["wood >= nan"], "expected a finite number"),
        (["wod >= 2"], r'numbers \(.*planks.*\), found wod >= 2 \(did you mean "wood"'),
        (["sticks >= 2"], "expected the start to give a value for sticks"),
    ],
)
def test_a_goal_that_cannot_be_meant_is_refused(goal, message):
    with pytest.raises(gsl.InputError, match=message):
        gsl.plan(CRAFTING, {"wood": 1}, goal, partial_goal=True)


def test_goals_in_files(run, write):
    gsl.save_model(LIGHTS, "m")
    start = write("s.json", ROW)
    assert (
        "g.txt: expected a goal with at least"
        in run("plan", "m", start, write("g.txt", ""), "--partial-goal", code=2).err
    )
    assert "line 2" in run("plan", "m", start, write("g.txt", "lit(a)\nlit(b"), "--partial-goal", code=2).err
    assert "give --partial-goal" in run("plan", "m", start, write("g.txt", "wood > 1"), code=2).err


def test_a_quantified_goal_of_a_problem_is_kept_and_stored(write, tmp_path):
    init = "(adjacent a b) (adjacent b a) (adjacent b c) (adjacent c b)"
    text = f"(define (problem p) (:domain d) (:objects a b c) (:init {init}) (:goal (forall (?x) (lit ?x))))"
    plan = gsl.plan(LIGHTS, write("p.pddl", text), optimal=True, out=tmp_path)
    assert plan.steps == (("press", ("b",)),)
    assert gsl.replay(LIGHTS, tmp_path, World(LIGHTS, ROW))


@pytest.mark.parametrize(
    "place", [("van parcel town", "(either van parcel)"), ("van parcel - thing town", "thing")]
)
def test_a_type_that_the_scenes_leave_open_is_reported(write, place):
    model = gsl.learn(gsl.log(TRIPS), signature=write("d.pddl", POST.format(*place))).model

    def plan(name, *more, **options):
        scenes = ({"atoms": [f"at({name},{t})", *more], "objects": ["a", "b"]} for t in "ab")
        return gsl.plan(model, *scenes, **options)

    known = plan("v", safe=True)
    assert len(known.steps) == 1
    assert "van(v) is a guess from the logs" in known.notices[0]
    stranger = plan("van7")
    assert stranger.status == "unsolvable"
    assert "do not tell the type of van7" in stranger.notices[0]
    assert "such as van(van7)" in stranger.notices[0]
    told = plan("w", "van(w)")
    assert len(told.steps) == 1
    assert not any("type" in notice for notice in told.notices)


@pytest.mark.skipif(sys.platform != "linux", reason="it lowers Linux's limits")
def test_planning_needs_no_higher_limits_and_no_signal_that_windows_lacks(tmp_path):
    gsl.save_model(LIGHTS, tmp_path)
    job = f"""
import resource, signal
del signal.SIGXCPU
import gsl, numpy
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
print(gsl.plan({str(tmp_path)!r}, {ROW}, ["lit(a)"], partial_goal=True).status)"""
    assert subprocess.check_output([sys.executable, "-c", job], text=True) == "solved\n"


@pytest.mark.filterwarnings("ignore:.parseString. deprecated")
def test_strict_readers_take_what_gsl_writes(blocks_model, blocks, tmp_path):
    door = [
        {"scene": ["closed(door)"], "action": "open(door)"},
        {"scene": ["open(door)"], "action": "door(door)"},
    ]
    door = gsl.learn(gsl.log([*door, {"scene": ["oneof(door)"]}])).model
    start = blocks.simulator.scene(blocks.simulator.start)
    cases = [
        (door, {"atoms": ["closed(door)"], "objects": ["closed"]}, ["open(door)"]),
        (gsl.learn(gsl.instance(**lamps())).model, ["lamp(lit)"], ["lit(lit)"]),
        (blocks_model, start, start),
        (BRIEFCASE, CASE, ["at(pen,shop)"]),
        (GRID, corridor(), ["not facing(east)"]),
        (TRUCKS, ROADS, ["fuel(t) <= 3"]),
        (CRAFTING, STOCK, ["planks = 1"]),
    ]
    for number, (model, start, goal) in enumerate(cases):
        folder = Path(tmp_path, str(number))
        assert gsl.plan(model, start, goal, partial_goal=goal is not start, out=folder)
        assert strict_readers_accept(folder)
        assert val_accepts(folder)


@pytest.fixture(scope="module")
def switch():
    return gsl.learn(gsl.log([{"scene": ["dark"], "action": "on"}, {"scene": ["lit"]}])).model


@pytest.mark.parametrize(
    "text",
    ["lit", "lit.", "lit, not dark", "not dark\nlit", "(and (lit) (not (dark)))", '["lit"]', "lit, " * 99],
)
def test_a_text_is_the_goal_itself(switch, text):
    assert gsl.plan(switch, "dark", text, partial_goal=True).steps == (("on", ()),)
    assert gsl.policy(switch, text)(["dark"]) == ("on", ())


def test_a_text_is_a_path_if_the_file_exists_or_it_looks_like_one(switch, run, write):
    write("lit/other", "")
    assert gsl.plan(switch, "dark", "lit").steps == (("on", ()),)
    write("wish", "dark")
    assert gsl.plan(switch, "dark", "wish", partial_goal=True).steps == ()
    for missing, partial in (("goal.txt", True), ("goals/first", True), ("goal", False)):
        with pytest.raises(gsl.InputError, match=f"{missing}: no such file"):
            gsl.plan(switch, "dark", missing, partial_goal=partial)
    with pytest.raises(gsl.InputError, match='did you mean "lit"'):
        gsl.plan(switch, "dark", "litt", partial_goal=True)
    gsl.save_model(switch, "model.json")
    assert "give a text with --goal" in run("plan", "model.json", "wish", "lit, not dark", code=2).err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wood >= 3; planks >= 1", "opens a comment"),
        ("lit(a);not lit(b)", "opens a comment"),
        ("- wood >= 3\n- planks >= 4", "no bullet"),
        ("wood >= 1,200", "decimal point"),
        ("wood = 2,5, planks = 1", "decimal point"),
    ],
)
def test_punctuation_that_would_change_a_goal_is_refused(text, cause):
    with pytest.raises(gsl.InputError, match=f"line 1: .*{cause}"):
        gsl.policy(CRAFTING, text)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("wood \u2013 planks >= \u22123", "wood - planks >= -3"),
        ("wood = \u22123", "wood = -3"),
        ("(>= (wood) \u22123)", "wood >= -3"),
        ("wood >= 1,2 * planks >= 4 ; for the roof\n; wood >= 9", "wood >= 1, 2 * planks >= 4"),
    ],
)
def test_typeset_dashes_and_comments_change_nothing(text, plain):
    assert repr(gsl.policy(CRAFTING, text)) == repr(gsl.policy(CRAFTING, plain))
