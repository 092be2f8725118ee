"""Which atoms of some logs say what a cell holds, and which are about no cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from gsl.bits import Bits, full, words
from gsl.induction.local_rules.marks import Orientation, fillings, marks_of, owners
from gsl.induction.local_rules.rules import COLUMN, OWNER, ROW
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.graphs import Dataset, Instance
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views.coordinates import number_of, numbers_of

_MOST_MARKS = 40  # layers that come from coordinates
_MOST_ATOMS = 200  # that are about no cell


@dataclass(frozen=True)
class Vocabulary:
    """What local rules can test and write. Without a grid, the board is all pairs of coordinates."""

    view: View
    orientation: Orientation | None
    layers: tuple[Condition, ...]  # each says, of ROW and COLUMN, that the cell holds something
    variables: tuple[str, ...]  # the predicates whose last argument is the cell's one value
    atoms: tuple[Condition, ...]  # those about no cell that are not always true
    fluents: tuple[Atom, ...]

    @classmethod
    def of(
        cls, data: Dataset, view: View, on_board: Sequence[str], orientation: Orientation | None
    ) -> "Vocabulary":
        """Sort the atoms. The predicates `on_board` are about cells. Given an orientation, so are pairs."""
        layers = [Condition((x,)) for name in on_board for x in fillings(data, name, {0: ROW, 1: COLUMN})]
        others = [name for name in data.arities if name not in (*on_board, *view.axis_predicates)]
        marks = list(marks_of(data, view, others, orientation)) if orientation else []
        marks = marks if len(marks) <= _MOST_MARKS else []
        marked = {literal.predicate for mark in marks for literal in mark.literals}
        atoms = [atom for name in others if name not in marked for atom in _varying(data, name)]
        variables = (code.variable for grid in view.grids for code in grid.codes)
        fluents = {
            Atom(name, tuple(instance.objects[o] for o in args))
            for instance in data.instances
            for name, quantity in instance.numbers.items()
            for args in quantity.args.tolist()
        }
        return cls(
            view,
            orientation,
            (*layers, *marks),
            tuple(name for name in variables if name is not None and name in on_board),
            tuple(atoms[:_MOST_ATOMS]),
            tuple(sorted(fluents)[:_MOST_ATOMS]),
        )

    def is_complete(self, data: Dataset) -> bool:
        """Say whether all coordinates are cells, and only the kind and the place of a thing matter.

        Otherwise rules would name things, and would say nothing of others in a larger problem.
        """
        functions = self.view.coordinates.functions if self.view.coordinates else ()
        if not self.layers or not {x.predicate for own in self.layers for x in own.literals} >= set(
            functions
        ):
            return False
        things = set[str]()  # that are one of several, or that an action could take for one
        mentioned = {str(term) for atom in self.atoms for term in atom.terms}
        mentioned.update(name for fluent in self.fluents for name in fluent.args)
        arguments = {
            i.objects[o] for i in data.instances if i.log for o in np.unique(i.log.arguments) if o >= 0
        }
        for layer in self.layers:
            named = (term for term in layer.terms if isinstance(term, str) and number_of(term) is None)
            things.update(arguments.intersection(named))
            for instance in data.instances if layer.variables else ():
                own = owners(instance, layer)
                things.update(name for name in own if len(own) > 1 or name in arguments)
        return things.isdisjoint(mentioned | arguments)

    @property
    def origin(self) -> int:
        """Return the number of the first row, and of the first column."""
        coordinates = None if self.view.grids else self.view.coordinates
        return 0 if coordinates is None else coordinates.span[0] - 1

    def shape(self, instance: Instance) -> tuple[int, int]:
        """Return how many rows and columns the boards of a log have."""
        if self.view.coordinates is not None and not self.view.grids:
            side = self.view.coordinates.span[1] + 2 - self.origin
            return side, side
        rows, columns = (len(instance.relations[axis.member].args) for axis in (ROWS, COLUMNS))
        return rows, columns

    def truth(self, instance: Instance, condition: Condition) -> Bits:
        """Return [rows, columns, words], the states in which each cell meets a layer's condition.

        An axis that the condition does not mention has the length 1.
        """
        if condition.variables:
            place = Condition(tuple(literal for literal in condition.literals if literal.args != (OWNER,)))
            each = (
                self.truth(instance, place.substituted({OWNER: name})) for name in owners(instance, condition)
            )
            nowhere = np.zeros((*self.shape(instance), words(len(instance.states))), np.uint64)
            return reduce(np.bitwise_or, each, nowhere)
        found = full(len(instance.states))[None, None]
        for literal in condition.literals:
            found = found & _truth(instance, literal, self.origin, self.shape(instance))
        return found


def _varying(data: Dataset, name: str) -> list[Condition]:
    """Return the atoms of a predicate that are false in some state."""

    def varies(instance: Instance, atom: Condition) -> bool:
        """Say whether the atom is false in some state of a log."""
        return bool((_truth(instance, atom.literals[0], 0, (1, 1)) != full(len(instance.states))).any())

    atoms = [Condition((literal,)) for literal in fillings(data, name, {})[:_MOST_ATOMS]]
    return [atom for atom in atoms if any(varies(instance, atom) for instance in data.instances)]


def _truth(instance: Instance, literal: Literal, origin: int, shape: tuple[int, int]) -> Bits:
    """Return [rows, columns, words] for one literal."""
    sides = [side if axis in literal.args else 1 for side, axis in zip(shape, (ROW, COLUMN), strict=True)]
    found = np.zeros((*sides, words(len(instance.states))), np.uint64)
    relation = instance.relations.get(literal.predicate)
    if relation is None:
        return found
    numbers, names = numbers_of(instance.objects) - origin, np.array(instance.objects, object)
    fits, cell = np.ones(len(relation.args), np.bool_), np.zeros((2, len(relation.args)))
    for term, objects in zip(literal.args, relation.args.T, strict=True):
        if isinstance(term, str):
            fits &= (names == term)[objects]
        else:
            cell[int(term == COLUMN)] = numbers[objects]
    fits &= ((cell >= 0) & (cell < np.array(sides)[:, None])).all(axis=0)
    rows, columns = cell[:, fits].astype(np.int64)
    found[rows, columns] = relation.bits[fits]
    return found
