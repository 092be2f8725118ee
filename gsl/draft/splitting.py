"""Splitting a group whose steps have one effect but no one precondition."""

from collections.abc import Iterator

import numpy as np

from gsl.bits import Bools, first_equal, pack
from gsl.draft.facts import Cases, Facts
from gsl.draft.preconditions import Choice, Language

_MOST_SPLITS = 150
_WITNESSES = 24


def splits(facts: Facts, choice: Choice, language: Language) -> Iterator[tuple[Bools, int, float]]:
    """Ways to part the steps by one literal, best first.

    With each come the wrong actions that the two halves would leave, and their gain in likelihood, if each
    half required all that its steps have in common.
    """
    group, seen = choice.group, choice.contrast
    columns = [*range(group.visible), *(c for h in sorted(choice.hidden) for c in group.hidden[h].columns)]
    steps = Cases(group.cases.objects[:, columns], group.cases.states)
    allowed = Cases(seen.cases.objects[:, columns], seen.cases.states)
    names = [p.name for p in facts.predicates.values() if p.complexity == 1]
    witnesses = [allowed[seen.wrong[seen.action]], allowed, steps]
    atoms = list(
        dict.fromkeys(x for w in witnesses for x in facts.true_in(w[:: 1 + len(w) // _WITNESSES], names))
    )
    in_steps, in_allowed = facts.holds(atoms, steps), facts.holds(atoms, allowed)
    sides = in_steps ^ in_steps[:1]
    mixed = np.flatnonzero(sides.any(axis=0) & (first_equal(pack(sides.T)) == np.arange(len(atoms))))
    if not len(mixed) or not len(allowed):
        return
    mixed = mixed[:_MOST_SPLITS]
    packed = pack(in_allowed)

    def passes(half: Bools) -> Bools:
        true, false = (
            pack(np.asarray(in_steps[half].all(axis=0))),
            pack(np.asarray(~in_steps[half].any(axis=0) & language.negative)),
        )
        return np.asarray(((true & ~packed | false & packed) == 0).all(axis=1))

    passing = np.column_stack([passes(sides[:, atom]) | passes(~sides[:, atom]) for atom in mixed])
    passing = np.column_stack([passing, passes(np.ones(len(steps), np.bool_))])
    gains, wrong = seen.gains(seen.any_case(passing, np.arange(len(allowed))))
    for best in np.lexsort((-gains[:-1], wrong[:-1])).tolist():
        yield sides[:, mixed[best]], int(wrong[best]), float(gains[best] - gains[-1])
