"""All that a domain allows in a state, as the atoms that each action would change."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsl.bits import members, pack
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.domains import Domain, Schema
from gsl.values.models import Changes
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.actions import bindings


def between(before: frozenset[Atom], after: frozenset[Atom]) -> Changes:
    """What turns one set of atoms into another."""
    return Changes(tuple(sorted(after - before)), tuple(sorted(before - after)))


def of_action(schema: Schema, arguments: Sequence[int], seen: Abstraction, state: frozenset[Atom]) -> Changes:
    """What one ground action changes in h of a state."""
    objects = seen.instance.objects
    names, constants = (
        [objects[o] for o in arguments],
        {c: objects[o] for c, o in seen.vocabulary.constants.items()},
    )
    added, removed = (
        {x.ground(names, constants) for x in schema.effects if x.positive == s} for s in (True, False)
    )
    return Changes(tuple(sorted(added - state)), tuple(sorted((removed - added) & state)))


def allowed(
    domain: Domain, seen: Abstraction, states: Sequence[frozenset[Atom]], repeated: bool, limits: Limits
) -> Iterator[tuple[int, str, Changes]]:
    """A state, a label and its changes, for each applicable action. `states` has h of the first so many."""
    block, count = seen.whole(), 0
    asked = pack(np.arange(len(seen.instance.states)) < len(states))
    for schema in domain.schemas:
        for arguments, where in bindings(schema, block, repeated, np.zeros((1, 0), np.int64), asked[None]):
            actions, numbers = members(where)
            limits.check(
                "max_ground_actions", count := count + len(actions), "the number of applicable actions"
            )
            for row, number in zip(arguments[actions].tolist(), numbers.tolist(), strict=True):
                yield number, schema.label, of_action(schema, row, seen, states[number])
