"""Where a signature gives every parameter of an action, its steps vote on one set of effects."""

from collections.abc import Sequence
from itertools import compress, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.draft.facts import Cases, Facts
from gsl.draft.sample import Step
from gsl.draft.shapes import changes_of
from gsl.values.conditions import Literal


def dissenters(facts: Facts, steps: Sequence[Step], dynamic: Sequence[str]) -> list[Step]:
    """Those of one label's steps that the effects with a majority do not reproduce, unless that is all."""
    objects = np.array([(*range(facts.constants), *step.given) for step in steps], np.int64)
    readings = [  # by step and change: the literals over its arguments that would make it
        [
            [Literal(str(name), x, sign) for x in product(*(np.flatnonzero(row == o).tolist() for o in args))]
            for name, args, sign in changes
        ]
        for row, changes in zip(objects, changes_of(facts, steps, dynamic).values(), strict=True)
    ]
    literals = list(dict.fromkeys(x for changes in readings for options in changes for x in options))
    before = facts.holds(literals, Cases(objects, np.array([step.source for step in steps])))
    after = facts.holds(literals, Cases(objects, np.array([step.target for step in steps])))
    effects, odd = list[Literal](), np.zeros(len(steps), np.bool_)
    for number in sorted(range(len(literals)), key=lambda n: not literals[n].positive):
        against = ~after[:, number] & ~_undone(literals[number], effects, objects)
        if (after[:, number] & ~before[:, number]).sum() > against.sum():
            effects.append(literals[number])
            odd |= against
    agreed = set(effects)
    odd |= np.array([any(map(agreed.isdisjoint, changes)) for changes in readings])
    return [] if odd.all() else list(compress(steps, odd.tolist()))


def _undone(literal: Literal, effects: Sequence[Literal], objects: Ints) -> Bools:
    """[steps]: whether the literal is a delete whose atom one of the effects adds."""
    undone = np.zeros(len(objects), np.bool_)
    for add in effects if not literal.positive else ():
        if add.positive and add.predicate == literal.predicate:
            ours, theirs = (objects[:, np.array(x.args, np.int64)] for x in (literal, add))
            undone |= (ours == theirs).all(axis=1)
    return undone
