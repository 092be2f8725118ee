"""Effects from differences: literals over a group's columns that account for all that its steps change."""

from collections.abc import Iterable
from functools import partial
from itertools import product

import numpy as np

from gsl.bits import Bools, Ints, at_states
from gsl.draft.facts import Cases, Facts
from gsl.values.conditions import Literal


def lift(facts: Facts, predicates: Iterable[str], before: Cases, targets: Ints) -> list[Literal] | None:
    """Effects under which each case leads to its target, or None if there are none."""
    effects: list[Literal] = []
    after = Cases(before.objects, targets)
    for predicate in predicates:
        args, bits = facts.relation(predicate)
        old, new = at_states(bits, before.states), at_states(bits, targets)
        adds: list[Literal] = []
        for positive, changed in ((True, new & ~old), (False, old & ~new)):
            atoms, steps = np.nonzero(changed)
            open_atoms = args[atoms]
            while len(steps):
                widest = partial(_widest, facts, predicate, positive, open_atoms, steps, after)
                if (found := widest(adds)) is None and not positive:
                    # With equal arguments a delete may be undone by an add that never shows, since its
                    # atom was always true already.
                    silent = [add for add in facts.always(after, [predicate]) if add not in adds]
                    if (found := widest([*adds, *silent])) is not None:
                        for add in list(silent):
                            rest = [other for other in silent if other != add]
                            if (again := widest([*adds, *rest])) is not None and again[0] == found[0]:
                                silent = rest
                        effects += silent
                        adds += silent
                if found is None:
                    return None
                effect, covered = found
                effects.append(effect)
                adds += [effect] * positive
                open_atoms, steps = open_atoms[~covered], steps[~covered]
    return effects


def _widest(
    facts: Facts, predicate: str, positive: bool, atoms: Ints, steps: Ints, after: Cases, adds: list[Literal]
) -> tuple[Literal, Bools] | None:
    """Of the effects that make the first change and fit all steps, the one that makes the most changes."""
    objects = after.objects[steps[0]]
    tuples = list(product(*(np.flatnonzero(objects == o).tolist() for o in atoms[0])))
    if not tuples:
        return None
    columns = np.array(tuples, np.int64)
    fits = facts.truth(predicate, columns, after) == positive
    if not positive:
        for add in adds:
            fits |= (after.objects[:, columns] == after.objects[:, None, _columns(add)]).all(axis=2)
    covered = (after.objects[steps][:, columns] == atoms[:, None]).all(axis=2) & fits.all(axis=0)
    best = int(covered.sum(axis=0).argmax())
    return (Literal(predicate, tuples[best], positive), covered[:, best]) if covered[0, best] else None


def _columns(literal: Literal) -> Ints:
    return np.array(literal.args, np.int64)


def changes_something(facts: Facts, effects: list[Literal], cases: Cases) -> Bools:
    """[cases]: whether the effects would leave the state other than it is."""
    idle = facts.holds(effects, cases)
    for number, delete in enumerate(effects):
        for add in effects:
            if add.positive and not delete.positive and add.predicate == delete.predicate:
                same = cases.objects[:, _columns(add)] == cases.objects[:, _columns(delete)]
                idle[:, number] |= same.all(axis=1)
    return np.asarray(~idle.all(axis=1))
