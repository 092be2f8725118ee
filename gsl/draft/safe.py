"""The safe domain: every literal that held before each step of a schema is a precondition."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from gsl.bits import Bools, first_equal
from gsl.draft.assembly import Outline
from gsl.draft.effects import lift
from gsl.draft.facts import Cases, Facts
from gsl.values.conditions import EQUALS, Literal

# The columns that may stand in each place of a predicate.
Places = Callable[[Outline, str], Sequence[Sequence[int]]]


def safe_outlines(facts: Facts, likely: Outline, places: Places, exact: bool) -> Iterator[Outline]:
    """The likely schema, tightened.

    A step in which two arguments are equal does not say which of them an effect is about. If that leaves the
    result of an allowed action open, and the guarantee is to be `exact`, there is one schema for each way
    in which arguments were equal. Within one of those, the steps determine the result.
    """
    whole = _Tightened(facts, likely, places)
    if not exact or whole.determined():
        yield whole.outline
        return
    group, columns = likely.group, whole.columns
    objects = group.cases.objects[:, columns]
    patterns = first_equal((objects[:, :, None] == objects[:, None]).reshape(len(objects), -1))
    for pattern in dict.fromkeys(patterns.tolist()):
        keep = patterns == pattern
        steps = [step for step, kept in zip(group.steps, keep.tolist(), strict=True) if kept]
        part = replace(group, steps=steps, cases=group.cases[keep])
        changing = dict.fromkeys(effect.predicate for effect in likely.effects)
        effects = lift(facts, changing, part.seen, part.targets) or likely.effects
        yield _Tightened(facts, replace(likely, group=part, effects=tuple(effects)), places).outline


class _Tightened:
    def __init__(self, facts: Facts, likely: Outline, places: Places) -> None:
        self._facts, self._group = facts, likely.group
        self.columns = [*range(facts.constants), *likely.columns]
        scene = [name for name, predicate in facts.predicates.items() if predicate.complexity == 1]
        self._atoms = [Literal(name, args) for name in scene for args in product(*places(likely, name))]
        pairs = [
            Literal(EQUALS, pair) for pair in combinations(self.columns, 2) if pair[1] >= facts.constants
        ]
        before = facts.holds([*self._atoms, *pairs], self._group.cases)
        always, never = np.asarray(before.all(axis=0)), np.asarray(~before.any(axis=0))
        literals = [
            replace(atom, positive=bool(true))
            for atom, true, false in zip([*self._atoms, *pairs], always, never, strict=True)
            if true or false
        ]
        self._before = before[:, : len(self._atoms)]
        self.outline = replace(likely, preconditions=tuple(dict.fromkeys([*likely.preconditions, *literals])))

    def determined(self) -> bool:
        """Whether all effects that fit the steps give one result, for every action that is allowed."""
        facts, cases, known = self._facts, self._group.cases, set(self.outline.preconditions)
        meeting = {x for x in combinations(self.columns, 2) if Literal(EQUALS, x, False) not in known}
        meeting = {pair for pair in meeting if pair[1] >= facts.constants}
        if not meeting:
            return True
        after = facts.holds(self._atoms, Cases(cases.objects, self._group.targets))
        adds = np.flatnonzero(after.all(axis=0)).tolist()
        deletes = [n for n in range(len(self._atoms)) if (~after[:, n] | self._meets(n, adds)).all()]

        def certain(number: int, rivals: list[int], positive: bool) -> bool:
            changes = (self._before[:, number] != positive) & (after[:, number] == positive)
            return bool((changes & ~self._meets(number, [n for n in rivals if n != number])).any())

        def may_meet(one: Literal, other: Literal) -> bool:
            pairs = zip(one.args, other.args, strict=True)
            return one.predicate == other.predicate and all(
                a == b or (min(a, b), max(a, b)) in meeting for a, b in pairs
            )

        sure_adds = [self._atoms[n] for n in adds if certain(n, adds, True)]
        sure_deletes = [self._atoms[n] for n in deletes if certain(n, deletes, False)]
        effects = {*sure_adds, *(replace(atom, positive=False) for atom in sure_deletes)}
        doubtful_adds = [self._atoms[n] for n in adds if self._atoms[n] not in sure_adds]
        doubtful_deletes = [self._atoms[n] for n in deletes if self._atoms[n] not in sure_deletes]
        # A doubtful effect does no harm if it would change nothing. A delete changes nothing if its atom is
        # false. An add changes nothing if its atom is true and no other atom that may be it is deleted.
        return (
            effects == {x for x in self.outline.effects if facts.predicates[x.predicate].complexity == 1}
            and all(
                replace(x, positive=False) in known or x in sure_adds or x in doubtful_adds
                for x in doubtful_deletes
            )
            and all(x in known for x in doubtful_adds)
            and not any(may_meet(x, delete) for x in doubtful_adds for delete in sure_deletes)
            and not any(
                may_meet(x, delete) and x != delete
                for x in doubtful_adds
                for delete in doubtful_deletes
                if delete in known and delete not in doubtful_adds
            )
        )

    def _meets(self, number: int, others: Sequence[int]) -> Bools:
        """[steps]: whether the atom is one of the others."""
        atom, objects = self._atoms[number], self._group.cases.objects
        same = np.zeros(len(objects), np.bool_)
        for other in (self._atoms[n] for n in others):
            if other.predicate == atom.predicate:
                same |= (objects[:, np.array(atom.args, int)] == objects[:, np.array(other.args, int)]).all(
                    axis=1
                )
        return same
