"""`model.json` holds the whole language, and what makes no sense in it is refused."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hand_models import courier, literals, model_of, schema

from gsl.formats.model_reader import read_model
from gsl.formats.model_writer import write_model
from gsl.running.errors import InputError, LimitError
from gsl.running.limits import DEFAULT_LIMITS
from gsl.values.atoms import Atom
from gsl.values.scenes import Scene
from gsl.values.signatures import Parameter, Signature

STORED = Path(__file__).parent / "stored"


def read(text):
    return read_model(text, DEFAULT_LIMITS)


def edited(model, path, value):
    part = document = json.loads(write_model(model))
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        part = part[key]
    part[last] = value
    return json.dumps(document)


def signed(model):
    def declared(items):
        return {x.name: tuple(Parameter(f"x{n}") for n in range(x.arity)) for x in items}

    signature = Signature(
        "d", {}, {}, declared(model.domain.predicates), {}, declared(model.domain.functions)
    )
    return replace(model, logs=replace(model.logs, signature=signature))


@pytest.mark.parametrize("model", [courier(), signed(courier()), replace(courier(), logs=None)])
def test_the_whole_language_is_read_back(model):
    text = write_model(model)
    assert (json.loads(text, parse_constant=pytest.fail)["format"], read(text)) == (3, model)


def test_the_numbers_of_examples_are_read_back():
    model = courier()
    scene = Scene(frozenset(), numbers=((Atom("fuel", ("v 1",)), 2.5), (Atom("time"), -3.0)))
    model = replace(model, examples=(replace(model.examples[0], after=scene),))
    assert read(write_model(model)) == model


def test_the_safe_domain_may_name_objects_that_the_likely_one_does_not():
    walk = schema("walk", 1, "at(0)", "-at(0)")
    text = write_model(model_of(walk, safe=(replace(walk, preconditions=literals("at(0) -at(cellar)")),)))
    model = read(text)
    assert (model.domain.constants, [c.name for c in model.safe_domain.constants]) == ((), ["cellar"])
    assert json.loads(text)["format"] == 3


@pytest.mark.parametrize("path", sorted(STORED.glob("format-*/*model.json")), ids=lambda path: path.name)
def test_a_stored_model_is_written_as_it_was(path):
    assert json.loads(write_model(read(path.read_text()))) == json.loads(path.read_text())


DENIAL, CARRY, BURN, DRAW = (
    "actions.0.further_precondition.denials.0",
    *(f"actions.0.further_effects.{n}" for n in range(3)),
)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format", 5, "upgrade gsl"),
        (
            f"{DENIAL}.variables",
            [],
            'action "drive": expected a constant, or a parameter\'s position below 3',
        ),
        (f"{DENIAL}.variables", [3, 1], "no parameter and no variable around it has, found 1"),
        (f"{DENIAL}.variables", [3, 3], "no parameter and no variable around it has, found 3"),
        (f"{DENIAL}.variables", [3, 10**9], "<= 1000"),
        (f"{DENIAL}.denials", [{"variables": [3]}], "no variable around it has, found 3"),
        (f"{DENIAL}.literal", [], 'unknown key "literal"'),
        (f"{DENIAL}.literals.0.predicate", "near", "one of the model's predicates"),
        (f"{CARRY}.literals.0.predicate", "road", "effects on dynamic predicates only"),
        (f"{CARRY}.literals.0.args", [4, 1], "or a variable of a condition around it, found 4"),
        (f"{BURN}.updates.0.fluent.function", "thirst", "updates of dynamic functions only"),
        (f"{BURN}.updates.0.fluent.function", "oil", "one of the model's functions"),
        (f"{BURN}.updates.0.fluent.args", [3], "position below 3"),
        (f"{BURN}.updates.0.fluent.args", [], '1 arguments for "fuel"'),
        (f"{BURN}.updates.0.value.constant", float("nan"), "value.constant: expected `float`"),
        (f"{BURN}.updates.0.value.constant", float("inf"), "value.constant: expected `float`"),
        (f"{DRAW}.outcomes.0.probability", 0.3, "add up to 1, found 1.1"),
        (f"{DRAW}.outcomes.0.count", -1, ">= 0"),
        ("actions.0.further_precondition.comparisons.0.operator", "<", "operator: invalid"),
        ("functions", [{"name": "fuel", "arity": 1, "static": False}] * 2, "each function once"),
        ("logs.tallies.1.label", "drive", "each tallied action once"),
        ("logs.support.0.evidence.0.grade", "sure", "grade: invalid"),
        ("logs.support.0.evidence.0.condition.literals.0.args", [7], 'evidence for "drive"'),
        ("logs.signature.functions", {}, "only functions that the signature has"),
        ("logs.signature.functions.a b)", [], "a PDDL name in the signature"),
    ],
)
def test_nonsense_is_refused(path, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(edited(signed(courier()), path, value))


def test_nesting_is_limited():
    denial = {}
    for _ in range(150):
        denial = {"denials": [denial]}
    with pytest.raises(LimitError, match="--max-nesting"):
        read(edited(courier(), DENIAL, denial))


def test_no_proof_is_about_a_domain_beyond_strips():
    assert read(edited(replace(courier(), logs=None), "status", "optimal")).status == "feasible"
