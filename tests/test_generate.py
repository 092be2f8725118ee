"""Instances from PDDL and rules."""

import pytest
from samples import DOMAIN, PROBLEM, RULES, shape

import gsl
from gsl.simulators import pddl_world as pddl


@pytest.fixture
def files(write):
    return write("house/domain.pddl", DOMAIN), write("house/flat.pddl", PROBLEM), write("rules.json", RULES)


def atoms(scene):
    return set(map(str, scene.atoms))


def test_without_rules_a_scene_is_the_state_and_its_types(run, files):
    assert "1 instance, 5 states, 7 transitions" in run("generate", *files[:2], "--out", "d").out
    found = shape(gsl.load("d").instances[0])
    assert {a for a in atoms(found["scenes"]["s0"]) if "door" not in a} == {
        *("in(tom,den)", "wet(bath)", "cat(tom)"),
        *(f"{kind}({room})" for kind in ("room", "place") for room in ("hall", "bath", "den")),
    }
    assert [s for s, scene in found["scenes"].items() if "in(tom,bath)" in atoms(scene)] == list(
        found["goals"]
    )


@pytest.mark.parametrize("entry", ["", ":flat"])
def test_rules_render_states(run, files, entry):
    run("generate", *files[:2], "--rules", f"{files[2]}{entry}", "--out", "d")
    instance = gsl.load("d").instances[0]
    assert instance.constants == ("tom",)
    visible = atoms(instance.scene(0))
    assert {a for a in visible if "near" not in a} == {"overlap(tom,den)", "overlap(den,tom)", "wet(bath)"}
    assert {"near(tom,tom)", "near(hall,bath)"} <= visible


@pytest.mark.parametrize("budget", [1, 2, 100])
def test_the_array_search_equals_plain_exploration(files, budget):
    world = gsl.PddlWorld(*files)
    assert shape(world.explore(budget)) == shape(gsl.explore(world, max_states=budget))
    assert world.explore(budget).expanded.sum() == min(budget, 5)


def test_a_problem_that_is_too_large_to_ground_is_explored_all_the_same(files, monkeypatch):
    world = gsl.PddlWorld(*files)
    on_arrays = shape(world.explore(100))
    monkeypatch.setattr(pddl, "_GROUNDED_ANYWAY", 1)
    monkeypatch.setattr(pddl, "_GROUNDED_PER_STATE", 0)
    monkeypatch.delattr(pddl.GroundProblem, "step")
    assert shape(world.explore(100)) == on_arrays


def test_upper_case_accents_and_utf16(write, files):
    domain = write("D.PDDL", DOMAIN.upper().replace("\n", "\r\n").encode("utf-16"))
    problem = write("P.PDDL", PROBLEM.upper().replace("BATH", "SALLE-À-MANGER").encode("cp1252"))
    instance = gsl.PddlWorld(domain, problem).explore()
    assert (len(instance.states), instance.objects) == (5, ("den", "hall", "salle-à-manger", "tom"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            ":effect (not (wet ?r))",
            ":effect (oneof (wet ?r) (wet hall))",
            "line 15: expected STRIPS, ADL, numbers or probabilities, found an unsupported nondeterministic",
        ),
        (":effect (not (wet ?r))", ":effect (or (wet ?r) (wet hall))", "expected an atom such as"),
        (":effect (not (wet ?r))", ":effect (when (wet ?r))", "expected 2 operands for when"),
        (":effect (not (wet ?r))", ":effect (probabilistic 0.6 (wet ?r) 2/3 ())", "add up to at most 1"),
        (":effect (not (wet ?r))", ":effect (probabilistic (wet ?r) 0.5)", "expected a probability"),
        ("(increase (total-cost) 1.5)", "(decrease (fuel) 1)", 'a declared function, found "fuel"'),
        ("(not (wet ?to))", "(< 1 (/ 2 (total-cost)))", "a division by a plain number"),
        ("(not (wet ?to))", "(< 1 ?to)", "expected a number, or a function"),
        ("(:action mop", "(:durative-action mop", "durative action"),
        ("(in ?c hall)", "(inn ?c hall)", 'found "inn" (did you mean "in"?)'),
        ("?r - room)", "?r - rom)", 'expected a declared type, found "rom"'),
        ("(not (wet ?r))))", "(not (wet ?r)))", 'line 2: expected a ")"'),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(run, write, files, old, new, message):
    assert old in DOMAIN
    error = run("generate", write("bad.pddl", DOMAIN.replace(old, new)), files[1], "--out", "d", code=2).err
    assert "bad.pddl: " in error
    assert message in error


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            {"o2d": [], "rules": {"p/1": [["p(X)", ["q(Y)"]]]}},
            'rule 1 of "p/1": unsafe rule: expected each variable',
        ),
        ({"o2d": [], "rulez": {}}, 'unknown key "rulez" (did you mean "rules"?)'),
        ({"o2d": ["wet"]}, "expected predicate/arity"),
        ({"o2d": [], "facts": [5]}, "at $.facts[0]: expected `array`, found `int`"),
        ({"defer-to": "house"}, "defer-to to end at an entry with rules"),
        ({"defer-to": "hose"}, 'expected an entry "hose" (did you mean "house"?)'),
    ],
)
def test_bad_rules(run, write, files, entry, message):
    error = run(
        "generate", *files[:2], "--rules", write("r.json", {"house": entry}), "--out", "d", code=2
    ).err
    assert "r.json: " in error
    assert message in error


def test_limits_on_generation(run, write, files, monkeypatch):
    assert (
        "--max-ground-actions"
        in run("generate", *files[:2], "--out", "d", "--max-ground-actions", 5, code=3).err
    )
    deep = write("deep.pddl", "(" * 5000)
    assert "raise --max-nesting" in run("generate", deep, files[1], "--out", "d", code=3).err
    monkeypatch.setattr(pddl, "MOST_STATES", 3)
    assert "give --max-states" in run("generate", *files[:2], "--out", "d", code=3).err
    assert "5 states" in run("generate", *files[:2], "--out", "d", "--max-states", 9).out


def test_problems_with_one_name_get_a_file_each(run, write, files):
    run("generate", *files[:2], write("other/flat.pddl", PROBLEM), "--out", "d")
    assert len(gsl.load("d").instances) == 2


def test_replay_in_a_pddl_domain_from_the_command_line(run, write, files):
    run("generate", *files[:2], "--rules", files[2], "--out", "d")
    run("learn", "d")
    instance = gsl.load("d").instances[0]
    start, goal = (write(f"{s}.json", sorted(atoms(instance.scene(s)))) for s in (0, 4))
    run("plan", "gsl-out", start, goal, "--optimal")
    where = ["--domain", files[0], "--problem", files[1], "--rules", files[2]]
    assert run("replay", "gsl-out", "gsl-out/plan/plan.json", *where, "--json").json["steps"] == 3
