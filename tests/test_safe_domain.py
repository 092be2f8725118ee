"""The safe schemas allow each step, and nothing that a world with those steps could refuse."""

import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hand_models import literals, model_of, schema, term
from outside_tools import val_accepts

import gsl
from gsl.induction.safe import negatives as safe_negatives
from gsl.induction.safe.schemas import safe_schemas
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.successors import moves
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Comparison, Fluent, Update
from gsl.values.scenes import Scene, as_scene
from gsl.values.signatures import Parameter, Signature

OBJECTS = "wxyz"


def tightened(likely, steps, candidates=(), signature=None, arities=None):
    """A step is a scene, arguments and the next scene."""
    scenes = [as_scene(step[side]) for side in (0, 2) for step in steps]
    states = States.of_scenes(scenes, [name for step in steps for name in step[1]])
    objects = np.array([[states.numbers[name] for name in step[1]] for step in steps], np.int64)
    arities = arities or {name: extension.arity for name, extension in states.relations.items()}
    rows, targets = Bindings.of(np.arange(len(steps)), objects), len(steps) + np.arange(len(steps))
    return safe_schemas(
        states, likely, rows, targets, arities=arities, candidates=candidates, signature=signature, exact=True
    )


def allowed(schemas, scene):
    return {move.arguments for move in moves(States.of_scenes([as_scene(scene)]), schemas)}


def ground(literal, args):
    return literal.ground(args, {name: name for name in OBJECTS})


def is_true(literal, args, atoms):
    atom = ground(literal, args)
    return (len(set(atom.args)) == 1 if atom.predicate == EQUALS else atom in atoms) == literal.positive


def result(effects, args, atoms):
    return atoms - {ground(x, args) for x in effects} | {ground(x, args) for x in effects if x.positive}


def scene(atoms):
    return Scene(frozenset(atoms), objects=frozenset(OBJECTS))


def random_case(chance):
    """A true schema, another that fits its steps too, the steps, and some states."""
    arities = dict(zip("pqr", chance.choice([(1, 1), (1, 2), (0, 1, 2), (1, 1, 2), (1, 3)]), strict=False))
    arity, declared = chance.randint(1, 3), OBJECTS[: chance.randint(0, 1)]

    def some(count, terms, equality):
        names = [*arities.items(), *[(EQUALS, 2)] * equality]
        pool = [(name, args) for name, n in names for args in product(terms, repeat=n)]
        return tuple(Literal(*chance.choice(pool), chance.random() < 0.6) for _ in range(count))

    terms = [*range(arity), *declared]
    true = Schema(
        "a", arity, some(chance.randint(0, 2), [*terms, "x"], 1), some(chance.randint(1, 3), terms, 0)
    )
    atoms = [Atom(name, args) for name, n in arities.items() for args in product(OBJECTS, repeat=n)]
    base = {atom for atom in atoms if chance.random() < 0.5}
    states = [frozenset(base ^ {a for a in atoms if chance.random() < 0.15}) for _ in range(12)]
    options = [
        (state, args, result(true.effects, args, state))
        for state in states[: chance.randint(1, 8)]
        for args in product(OBJECTS, repeat=arity)
        if all(is_true(x, args, state) for x in true.preconditions)
    ]
    steps, effects = chance.sample(options, min(len(options), chance.choice([2, 6, 40]))), true.effects
    for other in some(40, terms, 0) + true.effects:
        rival = tuple(x for x in effects if x != other) if other in effects else (*effects, other)
        effects = rival if all(result(rival, args, s) == after for s, args, after in steps) else effects
    signature = Signature("d", {}, dict.fromkeys(declared, "object"), {}, {})
    return true, Schema("a", arity, (), effects), steps, states, arities, signature


@pytest.mark.parametrize("most_literals", [256, 16, 1], ids=["literals", "denials", "few denials"])
def test_the_safe_schemas_allow_each_step_and_nothing_that_the_world_does_not(most_literals, monkeypatch):
    monkeypatch.setattr(safe_negatives, "MOST_LITERALS", most_literals)
    untried = 0
    for seed in range(most_literals, most_literals + 40):
        chance = random.Random(seed)
        true, likely, steps, states, arities, signature = random_case(chance)
        if not steps:
            continue
        candidates = OBJECTS[: chance.randint(2, 4)]
        safe = tightened(
            likely, [(scene(s), args, scene(t)) for s, args, t in steps], candidates, signature, arities
        )
        found = {
            (states[move.state], move.arguments, change.applied(scene(states[move.state])).atoms)
            for move in moves(States.of_scenes(list(map(scene, states))), safe)
            for change in move.changes
        }
        assert found >= set(steps), seed
        terms = [*range(true.arity), *candidates]
        every = [
            Literal(p, args) for p, n in [*arities.items(), (EQUALS, 2)] for args in product(terms, repeat=n)
        ]
        seen = (
            {x: {is_true(x, args, state) for state, args, _ in steps} for x in every}
            if found - set(steps)
            else {}
        )
        for state, args, after in found - set(steps):
            assert all(is_true(x, args, state) in values for x, values in seen.items()), seed
            assert after == result(true.effects, args, state), seed
            untried += 1
    assert untried > 50


def test_an_object_that_nobody_declared_may_be_a_constant():
    rooms, walk = ["room(a)", "room(b)", "room(c)"], schema("walk", 2, "at(0)", "-at(0) at(1)")
    steps = [
        ([*rooms, "on(mains)", f"at({x})"], (x, y), [*rooms, "on(mains)", f"at({y})"])
        for x, y in ("ab", "ba")
    ]
    safe = tightened(walk, steps, ["a", "b", "c", "mains"])
    assert allowed(safe, [*rooms, "at(a)", "on(mains)"]) == {("a", "b")}  # it may need ?to to differ from c
    assert allowed(safe, [*rooms, "at(a)"]) == allowed(safe, [*rooms, "at(a)", "on(mains)", "on(c)"]) == set()
    assert safe[0].is_strips


@pytest.mark.parametrize("candidates", ["", "abcdefgh"])
@pytest.mark.parametrize(("places", "count"), [(6, 1), (8, 2)])
def test_a_wide_predicate_takes_few_words(places, count, candidates):
    names = tuple("abcdefgh"[:places])
    forth, back = tuple(range(places)), tuple(reversed(range(places)))
    turn = Schema("go", places, (), (Literal("p", forth, False), Literal("p", back)))
    steps = [([Atom("p", args)], args, [Atom("p", args[::-1])]) for args in (names, names[::-1])][:count]
    safe = tightened(turn, steps, candidates)
    assert len(gsl.to_pddl(model_of(turn, safe=safe), safe=True)) < 15_000
    assert allowed(safe, [Atom("p", names)]) == {names}
    assert allowed(safe, [Atom("p", names), Atom("p", ("a",) * places)]) == set()


def test_the_size_follows_the_static_atoms_and_not_the_pairs_of_objects():
    roads = [f"road(c{n},c{(n + k) % 200})" for n in range(200) for k in (1, 2, 3)]
    steps = [([*roads, f"at(c{n})"], (f"c{n}", f"c{n + 1}"), [*roads, f"at(c{n + 1})"]) for n in range(30)]
    safe = tightened(schema("go", 2, "", "-at(0) at(1)"), steps, [f"c{n}" for n in range(200)])
    assert sum(len(part.literals) for one in safe for part in one.conditions()) < 4000
    assert (
        allowed(safe, [*roads, "at(c7)"])
        == allowed(safe, [*roads, "at(c7)", "road(new,c1)"])
        == {("c7", f"c{n}") for n in (8, 9, 10)}
    )
    assert allowed(safe, [*roads, "at(c7)", "road(c100,c150)"]) == set()


def test_a_signature_keeps_literals_well_typed():
    van, town = Parameter("v", ("van",)), Parameter("t", ("town",))
    types = {"van": ("object",), "town": ("object",)}
    signature = Signature("d", types, {"depot": "town"}, {"at": (van, town)}, {"come": (van, town)})
    marks = ["van(v)", "town(a)", "town(b)", "town(depot)"]
    steps = [(marks, ("v", t), [*marks, f"at(v,{t})"]) for t in "ab"]
    (safe,) = tightened(schema("come", 2, "", "at(0,1)"), steps, ["depot"], signature)
    expected = "van(0) town(1) -at(0,1) -at(0,depot) -=(0,1) -=(0,depot) -=(1,depot)"
    assert set(safe.preconditions) == set(literals(expected))


def test_numbers_stay_within_what_was_seen():
    def tank(fuel, need, clock=0):
        return [f"fuel(v) = {fuel}", f"need(v) = {need}", f"clock = {clock}"]

    burn = Effect(updates=(Update(Fluent("fuel", (0,)), term(need=-1.0)),))
    go = schema("go", 1, "", "", comparisons=[Comparison(term(fuel=1.0, need=-1.0))], further=[burn])
    safe = tightened(go, [(tank(f, n), ("v",), tank(f - n, n, 1)) for f, n in ((2.5, 1), (9, 4), (5, 4))])
    cases = [(2.5, 1), (6, 3), (9.5, 2), (2, 1), (4.5, 4), (9, 5)]
    assert [case for case in cases if allowed(safe, tank(*case, clock=99))] == cases[:2]


def house(names, *more):
    return [*(f"room({name})" for name in names), *(f"door({x},{y})" for x, y in pairwise(names)), *more]


def walker(names, *more):
    """A model from one walk through a row of rooms. Only its safe domain names objects."""
    walk = schema("walk", 2, "at(0) door(0,1)", "-at(0) at(1)")
    steps = [
        (house(names, f"at({x})", *more), (x, y), house(names, f"at({y})", *more)) for x, y in pairwise(names)
    ]
    safe = tightened(walk, steps, as_scene(steps[0][0]).objects)
    model = model_of(walk, schema("flip", 1, "", "on(0)"), *safe, safe=safe)
    domain = replace(model.domain, constants=(), schemas=(walk,))
    return replace(model, domain=domain, logs=replace(model.logs, support=model.logs.support[:1]))


@pytest.mark.parametrize("names", ["abcd", [f"r{n}" for n in range(30)]], ids=["literals", "denials"])
def test_objects_that_a_problem_has_replaced_were_no_constants(names, tmp_path):
    model = walker(names)
    for rooms in (names, "wxyz"):
        start, goal = house(rooms, f"at({rooms[0]})"), [f"at({rooms[3]})"]
        plan = gsl.plan(model, start, goal, partial_goal=True, safe=True, out=tmp_path)
        assert [step.arguments for step in plan.steps] == list(pairwise(rooms[:4]))
        assert any("no constants" in notice for notice in plan.notices) == (rooms != names)
        assert val_accepts(tmp_path)
        assert gsl.plan(model, start, goal, partial_goal=True).guessed == ()
    other_map = house(names, f"at({names[0]})", f"door({names[2]},{names[0]})")
    assert gsl.plan(model, other_map, [f"at({names[1]})"], partial_goal=True).guessed == (0,)


@pytest.mark.parametrize("needed", ["on(mains)", "powered(mains)"])
def test_an_object_that_is_just_missing_may_still_be_a_constant(needed):
    model = walker("abcd", needed)
    for rooms in ("abcd", "wxyz"):
        start, goal = house(rooms, f"at({rooms[0]})"), [f"at({rooms[1]})"]
        assert gsl.plan(model, start, goal, partial_goal=True, safe=True).status == "unsolvable"
        assert len(gsl.plan(model, [*start, needed], goal, partial_goal=True, safe=True).steps) == 1
