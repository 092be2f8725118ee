"""Which atoms of some logs say what a cell holds, and which are about no cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, full, words
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.graphs import Dataset, Instance
from gsl.values.numbers import Term
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views.coordinates import number_of, numbers_of, numeral_places

Orientation = tuple[int, int]  # ROW and COLUMN, in the order in which a pair of coordinates has them
ORIENTATIONS = ((ROW, COLUMN), (COLUMN, ROW))

_MOST_MARKS = 40  # layers that come from coordinates
_MOST_ATOMS = 200  # that are about no cell


@dataclass(frozen=True)
class Vocabulary:
    """What local rules can test and write. Without a grid, the board is all pairs of coordinates."""

    view: View
    layers: tuple[Condition, ...]  # each says, of ROW and COLUMN, that the cell holds something
    variables: tuple[str, ...]  # the predicates whose last argument is the cell's one value
    atoms: tuple[Condition, ...]  # those about no cell that are not always true
    fluents: tuple[Atom, ...]

    @classmethod
    def of(
        cls, data: Dataset, view: View, on_board: Sequence[str], orientation: Orientation | None
    ) -> "Vocabulary":
        """Sort the atoms. The predicates `on_board` are about cells. Given an orientation, so are pairs."""
        layers = [layer for name in on_board for layer in _layers(data, name, {0: ROW, 1: COLUMN})]
        others = [name for name in data.arities if name not in (*on_board, *view.axis_predicates)]
        marks = list(_marks(data, view, others, orientation)) if orientation else []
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
            (*layers, *marks),
            tuple(name for name in variables if name is not None and name in on_board),
            tuple(atoms[:_MOST_ATOMS]),
            tuple(sorted(fluents)[:_MOST_ATOMS]),
        )

    @property
    def has_anonymous_cells(self) -> bool:
        """Say whether all coordinates are cells, and no layer is that of one object.

        Rules about the layer of `at(robot1,x,y)` would say nothing of another robot.
        """
        literals = [literal for layer in self.layers for literal in layer.literals]
        functions = self.view.coordinates.functions if self.view.coordinates else ()
        pairs = (literal for literal in literals if literal.predicate not in functions)
        names = (term for literal in pairs for term in literal.args if isinstance(term, str))
        is_whole = bool(literals) and {literal.predicate for literal in literals}.issuperset(functions)
        return is_whole and all(number_of(name) is not None for name in names)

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
        found = full(len(instance.states))[None, None]
        for literal in condition.literals:
            found = found & _truth(instance, literal, self.origin, self.shape(instance))
        return found


def _layers(data: Dataset, name: str, places: dict[int, int]) -> list[Condition]:
    """Return a literal for each way to fill the predicate's other places. `places` get ROW or COLUMN."""
    found: set[tuple[Term, ...]] = set()
    for instance in (instance for instance in data.instances if name in instance.relations):
        args = instance.relations[name].args.copy()
        args[:, list(places)] = 0
        for row in np.unique(args, axis=0).tolist():
            found.add(tuple(places.get(k) or instance.objects[o] for k, o in enumerate(row)))
    return [Condition((Literal(name, args),)) for args in sorted(found, key=str)]


def _marks(data: Dataset, view: View, names: Sequence[str], orientation: Orientation) -> Iterator[Condition]:
    """Yield the layers that coordinates make: two in one atom, or one in each of two.

    Where there are both kinds and no grid, the orientation says how the second kind meets the first.
    """
    numerals, halves = numeral_places(data), list[Literal]()
    functions = view.coordinates.functions if view.coordinates else ()
    of_pairs = orientation if view.grids else ORIENTATIONS[0]
    for name in names:
        places = [k for k in range(data.arities[name]) if (name, k) in numerals]
        if name in functions:
            halves += (layer.literals[0] for layer in _layers(data, name, {places[-1]: ROW}))
        elif len(places) >= 2:
            yield from _layers(data, name, dict(zip(places, of_pairs, strict=False)))
    if len(halves) == 2 or (len(halves) == 1 and view.grids):
        oriented = (half.substituted({ROW: axis}) for half, axis in zip(halves, orientation, strict=False))
        yield Condition(tuple(oriented))


def _varying(data: Dataset, name: str) -> list[Condition]:
    """Return the atoms of a predicate that are false in some state."""

    def varies(instance: Instance, atom: Condition) -> bool:
        """Say whether the atom is false in some state of a log."""
        return bool((_truth(instance, atom.literals[0], 0, (1, 1)) != full(len(instance.states))).any())

    atoms = _layers(data, name, {})[:_MOST_ATOMS]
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
