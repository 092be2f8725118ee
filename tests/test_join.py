"""Wide predicates and the join, against trying every tuple."""

import random
from itertools import product

import numpy as np
import pytest

import gsl
from gsl.bits import members
from gsl.pool.grammar import Pool
from gsl.pool.sparse import Sparse
from gsl.pool.valuation import evaluate
from gsl.running.limits import DEFAULT_LIMITS
from gsl.values.atoms import Atom
from gsl.values.conditions import Literal
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.verifier import actions
from gsl.verifier.abstraction import Abstraction


def seen_through_scenes(instance, constants):
    predicates = Pool(Dataset([instance]), DEFAULT_LIMITS).up_to(1)
    (valuation,) = evaluate(predicates, [instance])
    return Abstraction(valuation, [p.name for p in predicates], constants)


@pytest.mark.parametrize("few", [0, 10**9])
@pytest.mark.parametrize("seed", range(12))
def test_the_join_finds_what_trying_every_tuple_does(seed, few, monkeypatch):
    monkeypatch.setattr(actions, "_FEW_PAIRS", few)
    chance, objects, arities = random.Random(seed), "abcd", {"p": 1, "q": 2, "r": 3, "s": 4}
    atoms = [Atom(name, args) for name, arity in arities.items() for args in product(objects, repeat=arity)]
    scenes = {f"s{k}": [atom for atom in atoms if chance.random() < 0.6] for k in range(5)}
    instance = gsl.instance(scenes, [("s0", "go", "s1")])
    names, repeated = instance.objects, seed % 2 == 0
    tests = tuple(
        Literal(name, tuple(chance.choices([0, 1, 2, "a"], k=arities[name])), chance.random() < 0.8)
        for name in chance.choices("pqrs", k=3)
    )
    block = next(seen_through_scenes(instance, {"a": names.index("a")}).blocks("go"))
    found = actions.applicable(Schema("go", 3, tests, ()), block, repeated)
    ours = [
        (s, tuple(names[o] for o in found.arguments[a]))
        for s, a in zip(found.states, found.actions, strict=True)
    ]
    theirs = [
        (state, args)
        for state in range(5)
        for args in product("bcd", repeat=3)
        if (repeated or len(set(args)) == 3)
        and all((x.ground(args, {"a": "a"}) in instance.scene(state).atoms) == x.positive for x in tests)
    ]
    assert sorted(ours) == sorted(theirs)


def test_a_wide_predicate_over_many_objects_costs_its_true_atoms():
    size = 150
    static = [f"line({','.join(f'o{(k + step) % size}' for step in range(9))})" for k in range(size)]
    instance = gsl.instance(
        {f"s{k}": [f"at(o{k})"] for k in range(size)}, [("s0", "go", "s8")], static=static
    )
    block = next(seen_through_scenes(instance, {}).blocks("go"))
    schema = Schema("go", 9, (Literal("at", (0,)), Literal("line", tuple(range(9)))), ())
    pieces = actions.bindings(schema, block, False)
    assert sum(len(members(states)[0]) for _, states in pieces) == size


def test_sparse_tables_take_broadcast_indices():
    table = Sparse.of(np.array([[2, 0, 1], [0, 1, 2]]), np.array([5, 7]), 3)
    assert table[np.array([[0], [2]]), np.array([0, 1]), np.array([1, 2])].tolist() == [[0, 7], [5, 0]]
    assert table[2, 0, 1] == 5
