"""A signature's ground actions, of which there may be millions: a beam search for those worth trying."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsl.acting.doubts import Doubts
from gsl.bits import Ints
from gsl.induction.features.tables import truth
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS
from gsl.values.domains import Schema
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE, Signature

_ROWS = 3000  # that the beam keeps, of all states together
_LEAST_ROWS = 24  # of one state


def in_terms_of(signature: Signature, scene: Scene) -> Scene:
    """As the learner reads it: in the signature's spelling, and with every type that an object must have."""
    arities, marks = signature.arities, signature.marks
    constants = {name: name.lower() for name in scene.objects if name.lower() in signature.constants}

    def spelled(atom: Atom) -> Atom:
        if not constants and atom.predicate.islower():
            return atom
        return Atom(atom.predicate.lower(), tuple(constants.get(name, name) for name in atom.args))

    atoms, numbers = set(map(spelled, scene.atoms)), {spelled(f): value for f, value in scene.numbers}
    atoms |= {fluent for fluent, value in numbers.items() if value == 1 and fluent.predicate in arities}
    numbers = {fluent: value for fluent, value in numbers.items() if fluent.predicate in signature.functions}
    kinds = set(signature.constants.items())
    for name, args in (*atoms, *numbers):
        if name in marks:
            kinds.update((own, marks[name]) for own in args)
        places = signature.predicates.get(name) or signature.functions.get(name, ())
        kinds.update((own, p.types[0]) for own, p in zip(args, places, strict=False) if len(p.types) == 1)
    atoms |= {
        Atom(signature.type_predicate(k), (own,)) for own, kind in kinds for k in signature.ancestry(kind)
    }
    objects = frozenset(constants.get(name, name) for name in scene.objects).union(signature.constants)
    return Scene(frozenset(atoms), (), objects, tuple(sorted(numbers.items())))


def ranges(signature: Signature, label: str, scene: Scene) -> list[list[str]]:
    """By parameter, the objects of its type."""
    return [
        [
            name
            for name in sorted(scene.objects)
            if any(
                k == ROOT_TYPE or Atom(signature.type_predicate(k), (name,)) in scene.atoms for k in p.types
            )
        ]
        for p in signature.actions[label]
    ]


def twins_of(schemas: Sequence[Schema], scene: Scene) -> list[Schema]:
    """Return the schemas that differ from these in one precondition.

    It is left out if it has no variable. Otherwise its constants get the other values that the scene has.
    So `kind(?x,key)` becomes `kind(?x,box)`.
    A twin's label is the same in every scene and names no action, so no route takes it.
    """
    values = {
        old: dict.fromkeys(
            tuple(own if isinstance(t, str) else t for t, own in zip(old.args, atom.args, strict=False))
            for atom in sorted(scene.atoms)
            if old.positive and atom.predicate == old.predicate
        )
        for schema in schemas
        for old in schema.preconditions
    }
    return [
        replace(
            schema,
            label=repr((number, old, new)),
            preconditions=(*(x for x in schema.preconditions if x != old), *new),
        )
        for number, schema in enumerate(schemas)
        for old in schema.preconditions
        for new in (
            [(replace(old, args=args),) for args in values[old]]
            if any(isinstance(t, int) for t in old.args)
            else [()]
        )
        if new != (old,)
    ]


def promising(
    states: States, doubts: Doubts, objects: Sequence[Ints], chance: np.random.Generator
) -> Bindings:
    """One parameter at a time, it keeps the rows in which most of the possible preconditions hold.

    Of a narrow label it drops those that are sure to be refused.
    """
    held = np.flatnonzero(doubts.held).tolist()
    literals, clauses = [doubts.literals[n] for n in held], doubts.clauses[:, held]
    clauses = clauses if doubts.is_narrow else clauses[:0]
    needs = [{t for t in x.args if isinstance(t, int)} for x in literals]
    # Distinct objects come first, since one in two places makes more literals true for no good reason.
    scores = np.array(
        [4.0 if x.predicate == EQUALS and not x.positive else 1.0 for x in literals], np.float32
    )
    rows, bound = Bindings.of(np.arange(len(states))).widened(doubts.arity), set[int]()
    true, decided = np.zeros((len(rows), len(literals)), np.bool_), np.zeros(len(literals), np.bool_)
    width = max(_LEAST_ROWS, _ROWS // len(states))
    while True:
        new = [n for n, own in enumerate(needs) if own <= bound and not decided[n]]
        signs = np.array([literals[n].positive for n in new], np.bool_)
        true[:, new], decided[new] = signs == truth(states, [literals[n] for n in new], rows).T, True
        closed = clauses[~(clauses & ~decided).any(axis=1)].astype(np.float32)
        kept = np.flatnonzero((true.astype(np.float32) @ closed.T > 0).all(axis=1))
        if len(kept) > width:
            kept = kept[np.lexsort((chance.random(len(kept)) - true[kept] @ scores, rows.state[kept]))]
            state = rows.state[kept]
            kept = kept[np.arange(len(kept)) - state.searchsorted(state) < width]
        rows, true = rows[kept], true[kept]
        if len(bound) == doubts.arity:
            return Bindings.of(rows.state, rows.objects)

        def promise(parameter: int) -> tuple[float, int]:
            own = [x for x, need in zip(literals, needs, strict=True) if need - bound == {parameter}]
            related = sum(len(x.args) for x in own if x.predicate != EQUALS)
            return related / (1 + len(objects[parameter])), -len(objects[parameter])

        bound.add(parameter := max((p for p in range(doubts.arity) if p not in bound), key=promise))
        parents = np.repeat(np.arange(len(rows)), len(objects[parameter]))
        column = np.tile(objects[parameter], len(rows))
        rows, true = rows[parents], true[parents]
        rows.objects[:, parameter] = column
