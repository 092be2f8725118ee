"""Whether a schema reproduces steps, and what it does where an action was tried."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.semantics.actions import applicable, apply
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema


def witnesses(states: States, schema: Schema, given: Bindings, targets: Ints, sizes: Ints) -> Bindings:
    """For each row that has one, an applicable action that can lead to its target by so many changes."""
    # What an action adds holds afterwards, which narrows the join down a great deal.
    adds = [
        literal for literal in schema.effects if literal.positive and literal.predicate in states.relations
    ]
    later = {_afterwards(x.predicate): states.relations[x.predicate].at(targets) for x in adds}
    also = Condition(tuple(Literal(_afterwards(x.predicate), x.args) for x in adds))
    own = states.at(given.state)
    own = replace(own, relations={**own.relations, **later})
    start = Bindings.of(np.arange(len(given)), given.objects)
    found, left = [start[:0].widened(schema.arity)], np.ones(len(given), np.bool_)
    for rows in applicable(own, schema, start, also):
        rows = rows[left[rows.origin]]
        results = apply(own, schema.all_effects, rows)
        step = rows.origin[results.action]
        right = results.action[results.agree(states, targets[step]) & (results.sizes == sizes[step])]
        found.append(rows[right[np.unique(rows.origin[right], return_index=True)[1]]])
        left[found[-1].origin] = False
        if not left.any():
            break
    rows = Bindings.joined(found)
    return replace(rows, state=given.state[rows.origin])[np.argsort(rows.origin)]


def _afterwards(predicate: str) -> str:
    """No real name has such a character alone."""
    return f"\ud800{predicate}"


@dataclass(frozen=True, eq=False)
class Tries:
    """Each is [rows]: whether some applicable action that begins with the row's objects..."""

    changes: Bools  # ...is sure to change the state
    idles: Bools  # ...may leave it as it is


def tries(states: States, schemas: Sequence[Schema], given: Bindings) -> Tries:
    found = Tries(*np.zeros((2, len(given)), np.bool_))
    for schema in schemas:
        for rows in applicable(states, schema, given):
            results = apply(states, schema.all_effects, rows)
            idle = np.bincount(results.action[results.sizes == 0], minlength=len(rows)) > 0
            found.changes[rows.origin[~idle]] = found.idles[rows.origin[idle]] = True
    return found
