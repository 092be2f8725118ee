"""Names and types where PDDL, a signature and the scenes meet."""

import pytest
from hand_models import condition
from outside_tools import strict_readers_accept, val_accepts
from planning_models import action, does, model_of

import gsl
from gsl.report.account import actions_of
from gsl.values.conditions import ALWAYS, all_of, any_of
from gsl.values.signatures import Parameter, Signature

TYPES = {"car": ("object",), "boat": ("object",), "town": ("object",), "amphibian": ("car", "boat")}
TRIP = Signature(
    "trip",
    TYPES,
    {"home": "town"},
    {"moved": (Parameter("x"),)},
    {"go": (Parameter("c", ("car",)), Parameter("b", ("boat",)), Parameter("t", ("town",)))},
)


def either(*texts):
    return any_of(map(condition, texts))


def written(precondition, when=ALWAYS):
    model = model_of(action("go", 3, precondition, does("moved(0)", when)), signature=TRIP)
    return " ".join(gsl.to_pddl(model).partition(":precondition ")[2].split()[:-1])


@pytest.mark.parametrize(
    ("precondition", "text"),
    [
        (condition("-=(0,2) -=(0,home) -=(2,home)"), "(and (not (= ?t home)))"),
        (condition("-=(0,1)"), "(and (not (= ?c ?b)))"),
        (either("=(0,2)", "moved(2)"), "(and (moved ?t))"),
        (condition("-car(2)"), "(and)"),
        (condition("=(0,2)"), "(and (not (and)))"),
        (
            condition("", denials=[condition("town(3) moved(3) -=(3,0)", 3)]),
            "(and (not (exists (?town - town) (moved ?town))))",
        ),
    ],
)
def test_terms_whose_types_share_no_object_are_not_compared(precondition, text):
    assert written(precondition) == f"{text} :effect (and (moved ?c)))"


def test_nor_are_they_in_an_effect():
    assert written(ALWAYS, condition("-=(0,2)")) == "(and) :effect (and (moved ?c)))"
    assert written(ALWAYS, condition("=(0,2)")) == "(and) :effect (and))"


def test_strict_readers_take_a_safe_domain_with_types(post, run, tmp_path):
    run("learn", "logs", "--signature", "post.pddl", "--quiet")
    run("plan", "gsl-out", "round.pddl", "--safe", "--out", "p")
    assert strict_readers_accept(tmp_path / "p")
    assert val_accepts(tmp_path / "p")


def test_equalities_of_constants_are_settled_in_words_and_in_pddl():
    obvious, partly = either("=(lab,hall)", "=(lab,lab)"), either("=(lab,hall)", "open(lab)", "=(0,lab)")
    model = model_of(action("go", 1, all_of([obvious, partly]), does("lit", obvious)))
    (told,) = actions_of(model)
    assert [x.text for x in (*told.preconditions, *told.effects)] == ["open(lab) or ?x = lab", "lit"]
    assert "(and (or (open lab) (= ?x lab))) :effect (and (lit))" in " ".join(gsl.to_pddl(model).split())


ERRANDS = """(define (domain errands) (:types depot - place) (:constants home - place yard - depot)
  (:predicates (at ?p - place) (shut ?p - place) (full))
  (:action go :parameters (?a ?b - place) :precondition (and (at ?a) (not (at ?b)) (not (shut ?b)))
    :effect (and (at ?b) (not (at ?a)))))"""
ERRAND = "(define (problem p) (:domain errands) (:objects shop bank - place) (:init {}) (:goal {}))"


@pytest.fixture
def errands(run, write):
    """Return a function that plans for a start and a goal, with a model that has no signature."""
    problems = [
        write(f"{x}.pddl", ERRAND.format(f"(at home) (shut {x})", "(at bank)")) for x in ("yard", "shop")
    ]
    run("generate", write("d.pddl", ERRANDS), *problems, "--walks", 2, "--steps", 40, "--out", "logs")
    model = gsl.learn(gsl.load("logs")).model
    return lambda start, goal: gsl.plan(model, write("q.pddl", ERRAND.format(start, goal)))


@pytest.mark.parametrize(("start", "goal"), [("home", "bank"), ("shop", "home")])
def test_a_constant_that_a_problem_does_not_declare_gets_its_type_from_the_logs(errands, start, goal):
    plan = errands(f"(at {start})", f"(at {goal})")
    assert plan.steps == (("go", (start, goal)),)
    assert "place(home) is a guess" in plan.notices[0]
    assert "no object is depot" in plan.notices[1]


def test_what_the_facts_speak_of_is_not_taken_for_a_constants_type(errands):
    plan = errands("(at bank) (shut shop)", "(at yard)")
    assert plan.steps == (("go", ("bank", "yard")),)
    assert "so depot(yard), place(yard) is a guess" in plan.notices[0]


def test_an_undeclared_object_that_the_logs_lack_is_named(errands):
    plan = errands("(at house) (shut shop)", "(at bank)")
    assert plan.status == "unsolvable"
    assert "does not declare house, so a type such as depot(house) or place(house)" in plan.notices[0]


SHOP = """(define (domain shop) (:types {kind}) (:predicates ({idle} ?s - {kind}) (open) (= ?x ?y))
  (:functions (stock ?s - {kind}))
  (:action refill :parameters (?s - {kind}) :precondition (open) :effect (increase (stock ?s) 2)))
(define (problem p) (:domain shop) (:objects top low - {kind})
  (:init (open) (= (stock top) 0) (= (stock low) 3)) (:goal (>= (stock top) 4)))"""


@pytest.mark.parametrize(("kind", "idle"), [("shelf", "stock"), ("stock", "dusty"), ("stock", "stock")])
def test_a_function_may_share_its_name_with_a_type_or_an_unused_predicate(run, write, kind, idle):
    file = write("shop.pddl", SHOP.format(kind=kind, idle=idle))
    run("generate", file, "--walks", 1, "--steps", 20, "--out", "logs")
    model = gsl.learn(gsl.load("logs"), signature=file).model
    assert gsl.plan(model, file).steps == (("refill", ("top",)),) * 2
    assert "(= ?x ?y)" not in gsl.to_pddl(model)


@pytest.mark.parametrize(
    "scene", [[["=", "a"]], [["=", "a", "b"]], ["=(a,b)"], {"=": True}, {"a": {"=": "b"}}]
)
def test_no_predicate_is_called_equals(scene):
    with pytest.raises(gsl.InputError, match='other than "=", which is equality'):
        gsl.log([{"scene": [], "action": "go(a)"}, {"scene": scene}])
    with pytest.raises(gsl.InputError, match='other than "=", which is equality'):
        gsl.instance({"s": [], "t": scene}, [["s", "go", "t"]])


def test_scenes_may_say_that_each_object_equals_itself():
    model = gsl.learn(
        gsl.log([{"scene": ["(= a a)"], "action": "on(a)"}, {"scene": ["(= a a)", "lit(a)"]}])
    ).model
    assert [predicate.name for predicate in model.domain.predicates] == ["lit"]
    assert gsl.plan(model, ["(= b b)"], "lit(b)", partial_goal=True).steps == (("on", ("b",)),)
    with pytest.raises(gsl.InputError, match="to have arity 2"):
        gsl.plan(model, ["lit(b)"], [["=", "b"]], partial_goal=True)


@pytest.mark.parametrize(
    ("more", "named"),
    [("broken(a)", "broken"), ("blackout", "blackout"), ("watts(a) = 0", "watts"), ("lamp(b)", None)],
)
def test_a_safe_plan_names_what_no_log_had(more, named):
    log = gsl.log([{"scene": ["lamp(a)"], "action": "on(a)"}, {"scene": ["lamp(a)", "lit(a)"]}])
    plan = gsl.plan(gsl.learn(log).model, ["lamp(a)", more], ["lit(a)"], partial_goal=True, safe=True)
    assert [notice.partition(";")[0] for notice in plan.notices] == (
        [f"the start has {named}, which the model does not know, so --safe is no guarantee here"]
        if named
        else []
    )


def test_a_word_processors_dash_stands_before_a_type_too(write):
    text = SHOP.format(kind="shelf", idle="dusty")
    files = write("plain.pddl", text), write("typeset.pddl", text.replace(" - ", " \u2013 "))
    one, other = (gsl.PddlWorld(file, file) for file in files)
    assert (one.signature, one.scene(one.start)) == (other.signature, other.scene(other.start))
