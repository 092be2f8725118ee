"""Scores in the whole language, and what `generate` makes of it."""

from dataclasses import replace

import pytest
from samples import shape

import gsl
from gsl.formats.text import TextReader
from gsl.pddl.lifting import read_domain
from gsl.pddl.signatures import read_signature
from gsl.values.domains import Cost
from gsl.values.models import Bounds, FromLogs, Support

FERRY = """(define (domain ferry) (:types port car)
  (:predicates (moored ?p - port) (at ?c - car ?p - port) (aboard ?c - car) (leaky))
  (:functions (fuel) (trips) (far ?a ?b - port) (toll ?p - port) (total-cost) - number)
  (:action sail :parameters (?a ?b - port)
    :precondition (and (moored ?a) (>= (fuel) (far ?a ?b)))
    :effect (and (not (moored ?a)) (moored ?b) (decrease (fuel) (far ?a ?b)) (increase (trips) 1)
      (increase (total-cost) (toll ?b))
      (forall (?c - car) (when (aboard ?c) (and (not (at ?c ?a)) (at ?c ?b)))) CHANCE))
  (:action board :parameters (?c - car)
    :precondition (and (not (aboard ?c)) (exists (?p - port) (and (moored ?p) (at ?c ?p))))
    :effect (aboard ?c)))"""
CROSSING = """(define (problem crossing) (:domain ferry) (:objects east west - port van - car)
  (:init (moored east) (at van west) (= (fuel) 0.9) (= (trips) 0) (= (far east west) 0.1)
    (= (far west east) 0.2) (= (toll east) 5) (= (toll west) 7) (= (total-cost) 0))
  (:goal (and (at van east) (< (fuel) 0.5))) (:metric minimize (total-cost)))"""
LEAK = "(probabilistic 0.25 (leaky))"


@pytest.fixture
def ferry(write):
    """A domain file with some parts replaced."""

    def ferry(name, *changes, chance=""):
        text = FERRY.replace("CHANCE", chance)
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        return write(f"{name}.pddl", text)

    return ferry


@pytest.fixture
def crossing(write):
    return write("crossing.pddl", CROSSING)


def test_costs_are_no_part_of_a_state_and_decimals_add_up(run, ferry, crossing):
    assert list(read_signature(ferry("true"), TextReader()).functions) == ["fuel", "trips", "far"]
    run("generate", ferry("true"), crossing, "--out", "graph")
    found = shape(gsl.load("graph").instances[0])
    numbers = [{str(f): x for f, x in scene.numbers} for scene in found["scenes"].values()]
    assert {frozenset(own) for own in numbers} == {
        frozenset(["fuel", "trips", "far(east,west)", "far(west,east)"])
    }
    assert {own["fuel"] for own in numbers} == {0.9, 0.8, 0.6, 0.5, 0.3, 0.2, 0}
    assert len(found["goals"]) == 2


def test_a_cost_that_an_action_tests_is_part_of_the_state(ferry):
    budget = ferry("budget", ("(and (moored ?a)", "(and (moored ?a) (< (total-cost) 20)"))
    assert {"toll", "total-cost"} <= set(read_signature(budget, TextReader()).functions)


def test_an_action_that_computes_with_an_undefined_number_is_not_applicable(write, ferry):
    world = gsl.PddlWorld(ferry("true"), write("p.pddl", CROSSING.replace("(= (trips) 0)", "")))
    assert list(world.successors(world.start)) == []


def test_walks_follow_the_probabilities(run, ferry, crossing):
    run("generate", ferry("true", chance=LEAK), crossing, "--walks", 200, "--steps", 1, "--out", "logs")
    leaks = ["leaky" in log.relations for log in gsl.load("logs").instances]
    assert 35 < sum(leaks) < 65


@pytest.mark.parametrize(
    "change",
    [
        ("(increase (trips) 1)", ""),
        ("(decrease (fuel) (far ?a ?b))", "(decrease (fuel) 0.15)"),
        ("(when (aboard ?c)", "(when (and)"),
    ],
    ids=range(3),
)
def test_a_wrong_effect_costs_both_precision_and_recall(ferry, crossing, change):
    right, wrong = (
        gsl.score(file, ferry("true"), crossing) for file in (ferry("true"), ferry("wrong", change))
    )
    assert (right.precision, right.recall, right.distance) == (1, 1, None)
    assert max(wrong.precision, wrong.recall) < 1
    assert gsl.score(ferry("wrong", change), ferry("true"), crossing, labels=["board"]).recall == 1


@pytest.mark.parametrize(
    ("effect", "left_out", "is_right"),
    [
        ("(increase (trips) 1)", ("trips",), True),
        ("(increase (trips) 1)", (), False),
        ("(decrease (fuel) (far ?a ?b))", ("fuel",), False),
    ],
)
def test_only_a_pure_counter_may_be_left_out(ferry, crossing, effect, left_out, is_right):
    domain = read_domain(
        ferry("own", (effect, "")), read_signature(ferry("true"), TextReader()), (), TextReader()
    )
    model = gsl.Model(
        domain=replace(domain, functions=tuple(f for f in domain.functions if f.name not in left_out)),
        status="feasible",
        bounds=Bounds(repeated_arguments=True),
        lower_bound=Cost(),
        logs=FromLogs(safe=(), support=(Support(1, ()),) * 2, left_out=left_out),
    )
    assert (gsl.score(model, ferry("true"), crossing).recall == 1) == is_right


@pytest.mark.parametrize(
    ("learned", "distance"), [(LEAK, 0), (LEAK.replace("0.25", "0.35"), 0.1), ("", 0.25), ("(leaky)", 0.75)]
)
def test_the_distance(run, ferry, crossing, learned, distance):
    arguments = "score", ferry("own", chance=learned), "--reference", ferry("true", chance=LEAK), crossing
    assert run(*arguments, "--json").json["distance"] == pytest.approx(distance)
    assert f"distance {distance:.3f}" in run(*arguments).out


def test_a_domain_that_allows_trillions_of_actions(write):
    head = "(define (domain d) (:predicates (p ?x) (q ?x ?y))"
    true = write("true.pddl", head + "(:action a :parameters (?x) :effect (p ?x)))")
    loose = write("loose.pddl", head + "(:action a :parameters (?a ?b ?c ?d ?x ?y ?z) :effect (p ?x)))")
    wild = write("wild.pddl", head + "(:action a :parameters (?x ?y ?z) :effect (and (p ?x) (q ?y ?z))))")
    problem = write("p.pddl", f"(define (problem p) (:objects {' '.join(f'o{n}' for n in range(70))}))")
    assert gsl.score(loose, true, problem).precision == 1
    assert gsl.score(wild, true, problem, steps=1).learned == 70**3 + (69 * 70**2 + 70**2)
    with pytest.raises(gsl.LimitError, match="--max-ground-actions"):
        gsl.score(wild, true, problem, limits=gsl.Limits(max_ground_actions=1000))


def test_the_example_with_conditional_effects_moves_all_crates_at_once(run):
    run("generate", "--example", "cart", "--max-states", 5, "--out", "cart")
    graphs = [shape(graph) for graph in gsl.load("cart/train").instances]
    moves = [
        (g["scenes"][s], g["scenes"][t]) for g in graphs for s, a, t, _ in g["transitions"] if a == "right"
    ]
    for before, after in moves:
        carried = {a.args[0] for a in before.atoms if a.predicate == "overlap" and a.args[1] == "cart"}
        moved = {a.args[0] for a in after.atoms - before.atoms if not a.args[0].startswith("bay")}
        assert moved == {"cart", *(name for name in carried if name.startswith("crate"))}
    assert {len(after.atoms - before.atoms) for before, after in moves} == {2, 4, 6, 8}
