"""`NoVariant` as clauses."""

from collections.abc import Iterable, Iterator, Sequence

from gsl.encodings.cnf import TRUE, Binding, Clause, Formula, Tuples
from gsl.encodings.decisions import SlotVariables
from gsl.running.clock import checkpoint

Rows = dict[int, Tuples]  # by the object in some places of a view's true atoms: those in the others


class Variants:
    """The bindings that differ from a transition's in one place. `atoms` are those of its source."""

    def __init__(
        self, formula: Formula, atoms: Iterable[tuple[int, tuple[int, ...]]], repeated: bool
    ) -> None:
        self._formula, self._repeated = formula, repeated
        self._true: dict[int, list[tuple[int, ...]]] = {}  # by view
        for view, objects in atoms:
            self._true.setdefault(view, []).append(objects)
        self._rows: dict[tuple[int, tuple[bool, ...]], Rows] = {}

    def clauses(self, own: SlotVariables, binding: Binding, siblings: Sequence[Binding]) -> Iterator[Clause]:
        """The ways out for each parameter and object."""
        for k, present in enumerate(own.parameters):
            holders = [binding.takes[k]] if self._repeated else binding.takes
            for o, failures in enumerate(self._failures(own, binding, k)):
                listed = [sibling.has(k, o) for sibling in siblings]
                yield [-binding.chosen, -present, *(takes[o] for takes in holders), *listed, *failures]

    def _failures(self, own: SlotVariables, binding: Binding, k: int) -> Iterator[Clause]:
        """For each object, literals that each imply that a precondition fails if parameter k takes it."""
        over = [
            (variable, positive, tuple(j for j in scope if j != k), self._rows_of(view, scope, k))
            for (view, scope, positive), variable in own.preconditions.items()
            if k in scope
        ]
        formula, none = self._formula, frozenset[tuple[int, ...]]()
        for o in range(len(binding.takes[k])):
            checkpoint()
            failing: dict[int, list[int]] = {}  # preconditions, by a literal that implies that they do
            for variable, positive, others, rows in over:
                when = binding.among(others, rows.get(o, none), not positive)
                failing.setdefault(when, []).append(variable)
            failing.pop(-TRUE, None)
            always = failing.pop(TRUE, [])
            yield always + [formula.every([when, formula.some(some)]) for when, some in failing.items()]

    def _rows_of(self, view: int, scope: tuple[int, ...], k: int) -> Rows:
        places = tuple(j == k for j in scope)
        if (view, places) not in self._rows:
            rows: dict[int, list[tuple[int, ...]]] = {}
            for objects in self._true.get(view, ()):
                if len(here := {o for o, mine in zip(objects, places, strict=True) if mine}) == 1:
                    others = tuple(o for o, mine in zip(objects, places, strict=True) if not mine)
                    rows.setdefault(here.pop(), []).append(others)
            self._rows[view, places] = {o: frozenset(others) for o, others in rows.items()}
        return self._rows[view, places]
