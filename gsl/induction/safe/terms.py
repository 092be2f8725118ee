"""The terms that a world's schema could mention, and the atoms over them that some steps show.

The work follows the atoms that are true, never all tuples of terms, of which a wide predicate has too many.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, column
from gsl.semantics.states import Extension, States
from gsl.semantics.tables import numbered, spans
from gsl.values.numbers import Term

Args = tuple[Term, ...]
Occurrences = dict[Args, bool]  # of a predicate's atoms that hold in some step: whether they hold in all

_STEPS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Terms:
    """No two of them have the same object in every step: the first of such terms stands for the rest."""

    states: States
    steps: Bindings
    parameters: tuple[int, ...]
    constants: tuple[str, ...]
    merged: dict[Term, int]  # the rest, each with the parameter that stands for it
    meeting: frozenset[tuple[int, Term]]  # a parameter and a later term, with one object in some step

    @classmethod
    def of(cls, states: States, steps: Bindings, constants: Sequence[str]) -> "Terms":
        same = steps.objects[:, :, None] == steps.objects[:, None]
        always, ever, named = same.all(axis=0).tolist(), same.any(axis=0).tolist(), set(constants)
        merged: dict[Term, int] = {p: row.index(True) for p, row in enumerate(always) if row.index(True) < p}
        parameters = tuple(p for p in range(steps.width) if p not in merged)
        meeting: set[tuple[int, Term]] = {
            (p, q) for p in parameters for q in parameters if p < q and ever[p][q]
        }
        for parameter in parameters:
            names = [states.objects[o] for o in np.unique(steps.objects[:, parameter]).tolist()]
            if len(names) == 1 and names[0] in named:
                merged[names[0]] = parameter
            meeting.update((parameter, name) for name in names if name in named)
        apart = tuple(name for name in constants if name not in merged)
        return cls(
            states, steps, parameters, apart, merged, frozenset(m for m in meeting if m[1] not in merged)
        )

    @property
    def every(self) -> Args:
        return (*self.parameters, *self.constants)

    def may_meet(self, one: Term, other: Term) -> bool:
        """Whether they have one object in some step."""
        return one == other or (one, other) in self.meeting or (other, one) in self.meeting

    def objects(self, terms: Args) -> Ints:
        """[steps, terms]."""
        found = np.empty((len(self.steps), len(terms)), np.int64)
        for place, term in enumerate(terms):
            found[:, place] = column(self.states, term, self.steps)
        return found

    def occurrences(self, extension: Extension | None, where: Ints | None = None) -> Occurrences:
        """In the steps' own states, or in one other state for each."""
        if extension is None:
            return {}
        versions = extension.version[self.steps.state if where is None else where]
        counts = Counter[tuple[int, ...]]()
        for first in range(0, len(versions), _STEPS_AT_ONCE):
            checkpoint()
            some = slice(first, first + _STEPS_AT_ONCE)
            for atoms, weights in self._lifted(extension, versions[some], self._arguments[some]):
                distinct, kind = numbered(atoms)
                totals = np.bincount(kind, weights).astype(np.int64).tolist()
                counts.update(dict(zip(map(tuple, atoms[distinct].tolist()), totals, strict=True)))
        term = self.every.__getitem__
        return {tuple(map(term, key)): count == len(versions) for key, count in sorted(counts.items())}

    def _lifted(self, extension: Extension, versions: Ints, arguments: Ints) -> list[tuple[Ints, Ints]]:
        """True atoms, with the terms' positions for objects, and for how many steps each row stands."""
        found, width = [], len(self.parameters)
        if self.constants or not extension.arity:
            index, (distinct, steps) = extension.index(()), np.unique(versions, return_counts=True)
            owner, members = spans(*index.ranges([distinct]))
            atoms = self._positions[extension.rows[index.order[members], 1:]]
            named = (atoms >= 0).all(axis=1)
            found.append((atoms[named], steps[owner[named]]))
        for place in range(extension.arity if width else 0):  # the first that a parameter has
            index = extension.index((place,))
            owner, members = spans(*index.ranges([np.repeat(versions, width), arguments.ravel()]))
            step, atoms = owner // width, extension.rows[index.order[members], 1:]
            atoms[:, place] = owner % width
            if place:
                atoms[:, :place] = self._positions[atoms[:, :place]]
                named = (atoms[:, :place] >= 0).all(axis=1)
                step, atoms = step[named], atoms[named]
            for later in range(place + 1, extension.arity):
                constant = self._positions[atoms[:, later]]
                row, term = np.nonzero(
                    np.column_stack([arguments[step] == atoms[:, later, None], constant >= 0])
                )
                step, atoms = step[row], atoms[row]
                atoms[:, later] = np.where(term < width, term, constant[row])
            found.append((atoms, np.ones(len(atoms), np.int64)))
        return [(atoms, weights) for atoms, weights in found if len(atoms)]

    @cached_property
    def _arguments(self) -> Ints:
        return self.steps.objects[:, list(self.parameters)]

    @cached_property
    def _positions(self) -> Ints:
        """[objects]: a constant's position among the terms, or else -1."""
        positions = np.full(len(self.states.objects), -1)
        for position, name in enumerate(self.constants, len(self.parameters)):
            if name in self.states.numbers:
                positions[self.states.numbers[name]] = position
        return positions
