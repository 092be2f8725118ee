"""Finds the terms that a world's schema could mention, and the atoms over them that some steps show.

A *term* is a parameter or a constant, and a *place* is one argument position of a predicate. The work follows
the atoms that are true, never all tuples of terms, of which a wide predicate has too many.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, column
from gsl.semantics.states import Extension, States
from gsl.semantics.tables import numbered, spans
from gsl.values.numbers import Term

Args = tuple[Term, ...]
Occurrences = dict[Args, bool]  # for each lifted atom that holds in some step, whether it holds in all

_STEPS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Terms:
    """The parameters and constants of a schema, with their objects in its steps.

    Of several terms that have the same object in every step, only the first is listed. It stands for all.
    """

    states: States
    steps: Bindings
    parameters: tuple[int, ...]
    constants: tuple[str, ...]
    merged: dict[Term, int]  # each term that is not listed, with the parameter that stands for it
    coinciding: frozenset[tuple[int, Term]]  # a parameter and a later term that share an object in some step

    @classmethod
    def of(cls, states: States, steps: Bindings, constants: Sequence[str]) -> "Terms":
        """Find which of the steps' parameters and these constants are equal in all steps, or in some."""
        is_equal = steps.objects[:, :, None] == steps.objects[:, None]  # [steps, parameters, parameters]
        first_equal = [row.index(True) for row in is_equal.all(axis=0).tolist()]
        merged: dict[Term, int] = {p: first for p, first in enumerate(first_equal) if first < p}
        parameters = tuple(p for p in range(steps.width) if p not in merged)
        ever_equal = is_equal.any(axis=0)
        pairs: set[tuple[int, Term]] = {pair for pair in combinations(parameters, 2) if ever_equal[pair]}
        for parameter in parameters:
            names = {states.objects[o] for o in np.unique(steps.objects[:, parameter]).tolist()}
            if len(names) == 1:
                merged |= dict.fromkeys(names.intersection(constants), parameter)
            pairs |= {(parameter, name) for name in names.intersection(constants)}
        listed = tuple(name for name in constants if name not in merged)
        coinciding = frozenset((parameter, term) for parameter, term in pairs if term not in merged)
        return cls(states, steps, parameters, listed, merged, coinciding)

    @property
    def listed(self) -> Args:
        """Return the parameters and then the constants."""
        return (*self.parameters, *self.constants)

    def may_coincide(self, one: Term, other: Term) -> bool:
        """Tell whether two terms have the same object in some step."""
        return one == other or (one, other) in self.coinciding or (other, one) in self.coinciding

    def objects(self, terms: Args) -> Ints:
        """Return, as [steps, terms], the object of each term in each step."""
        columns = [np.broadcast_to(column(self.states, term, self.steps), len(self.steps)) for term in terms]
        return np.array(columns, np.int64).reshape(len(terms), len(self.steps)).T

    def occurrences(self, extension: Extension | None, where: Ints | None = None) -> Occurrences:
        """Lift a predicate's atoms that are true before the steps, or in one state `where` for each step."""
        if extension is None:
            return {}
        versions = extension.version[self.steps.state if where is None else where]
        counts = Counter[tuple[int, ...]]()
        for first in range(0, len(versions), _STEPS_AT_ONCE):
            checkpoint()
            batch = slice(first, first + _STEPS_AT_ONCE)
            for atoms, weights in self._lifted(extension, versions[batch], self.steps.objects[batch]):
                distinct, group = numbered(atoms)
                totals = np.bincount(group, weights).astype(np.int64).tolist()
                counts.update(dict(zip(map(tuple, atoms[distinct].tolist()), totals, strict=True)))
        term_at = self.listed.__getitem__
        return {tuple(map(term_at, key)): count == len(versions) for key, count in sorted(counts.items())}

    def _lifted(self, extension: Extension, versions: Ints, objects: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of lifted true atoms, with the number of steps for which each atom stands.

        A batch is [atoms, arity], and has the position in `listed` of each term.
        """
        if self.constants or not extension.arity:
            # An atom over constants alone is lifted alike in all steps that share a version of the extension.
            index = extension.index(())
            distinct, step_counts = np.unique(versions, return_counts=True)
            owner, members = spans(*index.ranges([distinct]))
            atoms = self._constant_positions[extension.rows[index.order[members], 1:]]
            is_lifted = (atoms >= 0).all(axis=1)
            if is_lifted.any():
                yield atoms[is_lifted], step_counts[owner[is_lifted]]
        for place in range(extension.arity if self.parameters else 0):
            atoms = self._lifted_from(place, extension, versions, objects[:, list(self.parameters)])
            if len(atoms):
                yield atoms, np.ones(len(atoms), np.int64)

    def _lifted_from(self, place: int, extension: Extension, versions: Ints, arguments: Ints) -> Ints:
        """Lift each step's true atoms in all the ways in which this place is the first with a parameter."""
        width = len(self.parameters)
        index = extension.index((place,))
        owner, members = spans(*index.ranges([np.repeat(versions, width), arguments.ravel()]))
        atoms = extension.rows[index.order[members], 1:]
        step, atoms[:, place] = np.divmod(owner, width)
        atoms[:, :place] = self._constant_positions[atoms[:, :place]]
        starts_with_constants = (atoms[:, :place] >= 0).all(axis=1)
        step, atoms = step[starts_with_constants], atoms[starts_with_constants]
        for later in range(place + 1, extension.arity):
            constant = self._constant_positions[atoms[:, later]]
            is_parameter = arguments[step] == atoms[:, later, None]
            row, term = np.nonzero(np.column_stack([is_parameter, constant >= 0]))
            step, atoms = step[row], atoms[row]
            atoms[:, later] = np.where(term < width, term, constant[row])
        return atoms

    @cached_property
    def _constant_positions(self) -> Ints:
        """Return for each object its position in `listed`, or -1 if it is no constant."""
        positions = {name: position for position, name in enumerate(self.constants, len(self.parameters))}
        return np.array([positions.get(name, -1) for name in self.states.objects], np.int64)
