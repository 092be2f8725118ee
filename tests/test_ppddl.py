"""PPDDL as the probabilistic competitions wrote it."""

import random
from collections import Counter

import pytest
from planning_models import action, does, fluent, linear, model_of

import gsl
from gsl.values.conditions import ALWAYS
from gsl.values.numbers import Update

TOASTER = """(define (domain toaster) (:predicates (warm) (burnt) (in ?x)) (:functions (wear))
  (:action toast :precondition (not <burnt>)
    :effect (and (probabilistic 1/2 <warm> .25 (increase wear 1/4)) (when <warm> <burnt>)))
  (:action cool :precondition <warm> :effect (not <warm>))
  (:action scorch :precondition (or <burnt> (imply <warm> (exists (?x) <burnt>))) :effect <burnt>))
(define (problem p) (:domain toaster) (:objects bread) (:init <warm> (= wear 0)) (:goal <burnt>))"""
KETTLE = """(define (domain kettle) (:predicates (full) (hot) (cracked) (red) (blue)) (:functions (cups))
  (:action fill :precondition (not (cracked)) :effect (and (full) (increase (cups) 1)))
  (:action heat :precondition (full) :effect (hot)))
(define (problem tea) (:domain kettle) (:init (= (cups) 0) START) (:goal (hot)))"""
DRAWS = "(probabilistic 0.25 cracked) (probabilistic 3/4 (and (red) (= (cups) 2)) 1/4 (blue))"


def bare(text):
    return text.replace("<", "").replace(">", "")


def test_an_atom_without_arguments_needs_no_parentheses(write):
    files = write("bare.pddl", bare(TOASTER)), write("full.pddl", TOASTER.replace("<", "(").replace(">", ")"))
    one, other = (gsl.PddlWorld(file, file) for file in files)
    assert (one.schemas, one.start) == (other.schemas, other.start)
    after = dict(one.successors(one.start))
    assert [one.is_goal(after[label]) for label in ("toast", "cool")] == [True, False]
    assert {value for _, state in one.successors(one.start) for _, value in state.numbers} == {0, 0.25}


@pytest.mark.parametrize("word", ["in", "bread", "burned"])
def test_any_other_bare_word_is_refused(write, word):
    file = write("p.pddl", bare(TOASTER.replace("(when <warm>", f"(when {word}")))
    with pytest.raises(gsl.InputError, match=f'line 3: expected a condition in parentheses, found "{word}"'):
        gsl.PddlWorld(file, file)


def test_a_plan_takes_bare_atoms_without_a_signature(write):
    model = model_of(action("scorch", 0, ALWAYS, does("burnt")))
    problem = write("p.pddl", "(define (problem p) (:domain d) (:init warm) (:goal (and burnt)))")
    assert [step.label for step in gsl.plan(model, problem).steps] == ["scorch"]


@pytest.mark.parametrize(
    ("files", "labels"),
    [
        (["a"], {"a": "fill"}),
        (["a", "a"], {"a": "fill"}),
        (["a", "b"], {"a": "fill", "b": "pour"}),
        (["a", "problem"], {"problem": "fill"}),
        (["domain", "b", "domain"], {"b": "fill"}),
    ],
)
def test_a_file_may_hold_a_domain_and_its_problem(run, write, files, labels):
    text = KETTLE.replace("START", "")
    domain, problem = text.split("\n(define")
    texts = {"a": text, "b": text.replace("fill", "pour"), "problem": f"(define{problem}"}
    texts["domain"] = f"{domain} ; (define (problem none)"
    run("generate", *(write(f"{x}.pddl", texts[x]) for x in files), "--walks", 1, "--steps", 1, "--out", "d")
    assert {i.name.removeprefix("d/").split("-")[0]: i.labels[0] for i in gsl.load("d").instances} == labels


def test_such_a_file_is_its_own_reference_and_problem(write):
    file = write("p01.pddl", KETTLE.replace("START", DRAWS))
    score = gsl.score(file, file, [file])
    assert (score.precision, score.recall) == (1, 1)


def test_each_start_is_drawn_by_its_probabilities(write):
    file, rng = write("p.pddl", KETTLE.replace("START", DRAWS)), random.Random(0)
    world = gsl.PddlWorld(file, file)
    counts = Counter(repr(world.scene(world.drawn_start(rng))) for _ in range(1600))
    expected = {"red, cups = 2": 900, "blue, cups = 0": 300, "cracked, red, cups = 2": 300}
    expected["blue, cracked, cups = 0"] = 100
    assert counts == pytest.approx({f"<Scene: {text}>": n for text, n in expected.items()}, abs=50)
    assert repr(world.start) == "<Scene: red, cups = 2>"


def test_walks_and_episodes_draw_their_start(run, write):
    file = write("p.pddl", KETTLE.replace("START", "(probabilistic 0.5 (red))"))
    run("generate", file, "--walks", 12, "--steps", 2, "--out", "d")
    assert {"red" in instance.relations for instance in gsl.load("d").instances} == {True, False}
    world = gsl.PddlWorld(file, file)
    logs = [gsl.record(world, actions=["fill"], steps=1, seed=seed) for seed in range(12)]
    assert {"red" in data.instances[0].relations for data in logs} == {True, False}


def test_a_graph_and_a_plan_need_a_certain_start(run, write):
    file = write("p.pddl", KETTLE.replace("START", DRAWS))
    assert "give --walks N" in run("generate", file, "--out", "d", code=2).err
    with pytest.raises(gsl.InputError, match="expected one certain start for a plan"):
        gsl.plan(model_of(action("heat", 0, ALWAYS, does("hot"))), file)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("(probabilistic 0.7 (red) 0.7 (blue))", "add up to at most 1"),
        ("(probabilistic 0.7 (not (red)))", "only true facts"),
        ("(probabilistic 0.7 (green))", "a declared predicate"),
    ],
)
def test_a_wrong_draw_is_refused_with_its_line(write, start, message):
    file = write("p.pddl", KETTLE.replace("START", start))
    with pytest.raises(gsl.InputError, match=f"line 4: .*{message}"):
        gsl.PddlWorld(file, file)


def test_numbers_beside_chance_have_the_requirement_of_ppddl():
    catch = does(updates=[Update(fluent("fish"), linear(2))])
    by_chance, certain = does(outcomes=[(0.5, catch), (0.5,)]), catch
    for effect, requirements in (
        (by_chance, ":fluents :probabilistic-effects"),
        (certain, ":numeric-fluents"),
    ):
        text = gsl.to_pddl(model_of(action("cast", 0, ALWAYS, effect)))
        assert f"(:requirements :strips {requirements})" in text
