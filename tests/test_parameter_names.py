"""Variables are named for their roles."""

import re
from pathlib import Path

import pytest
from hand_models import condition, literals, model_of, schema

import gsl
from gsl.naming.parameters import Roles
from gsl.values.effects import Effect

STORED = Path(__file__).parent / "stored"


def names(action, scene=(), arguments=()):
    variables = Roles(model_of(action, scene=scene, arguments=arguments)).of(action)
    return " ".join(variables[n] for n in range(action.arity))


@pytest.mark.parametrize(
    ("before", "after", "scene", "expected"),
    [
        ("truck(0) at(0,1) road(1,2)", "-at(0,1) at(0,2)", "", "truck from to"),
        (
            "at(0,1) blank(2)",
            "-blank(2) blank(1) -at(0,1) at(0,2)",
            "at(tile1,c1) at(tile2,c2)",
            "tile from to",
        ),
        ("me(0) box(1)", "-box(1) box(2) -me(0) me(1)", "", "from to beyond"),
        ("at(0,1) at(2,3)", "-at(2,3) at(2,4) -at(0,1) at(0,3)", "", "thing from thing-2 to beyond"),
        (
            "holding(0) clear(1)",
            "-clear(1) clear(0) on(0,1) -holding(0)",
            "clear(a) block(a)",
            "upper lower",
        ),
        ("status(0,new) colour(0,1)", "-status(0,new)", "status(t1,new) ticket(t1)", "ticket colour"),
        ("at(0,1)", "gone(0)", "at(key1,rooma) at(ball2,roomb)", "thing room"),
        ("facing(0) at(1)", "-facing(0) seen(1)", "", "direction place"),
        ("object(0) not(1)", "gone(0) gone(1)", "", "x y"),
        ("at(0) fuel(2) tank(2) tank(3)", "-fuel(2) fuel(3) -at(0) at(1)", "", "from to old-tank new-tank"),
    ],
)
def test_roles(before, after, scene, expected):
    arity = 1 + max(map(int, re.findall(r"\d", before + after)))
    assert names(schema("act", arity, before, after), scene.split()) == expected


def test_the_example_names_what_no_predicate_does():
    assert names(schema("ring", 1, "", "rung(0)"), arguments=["Bell 12"]) == "bell"


def test_variables_with_one_number_in_two_scopes_have_their_own_names():
    doors, keys = condition("door(1) at(1,0)", 1), condition("key(1) at(1,0)", 1)
    carry = Effect(condition("in(1) key(0)", 1), literals("at(1,0)"))
    action = schema("go", 1, "key(0)", "seen(0)", denials=[doors, keys], further=[carry])
    outer = Roles(model_of(action, scene=["in(item1)"])).of(action)
    assert [outer[0], *(outer.within(s)[1] for s in (doors, keys, carry))] == ["key", "door", "key-2", "item"]


def test_a_signature_names_the_given_arguments_in_both_domains():
    model = gsl.load_model(STORED / "format-2" / "logs-model.json")
    for action in (*model.domain.schemas, *model.safe_domain.schemas):
        declared = [parameter.name for parameter in model.logs.signature.actions[action.label]]
        assert list(Roles(model).of(action).names.values()) == declared
