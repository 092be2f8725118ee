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
