"""Which atoms of some logs say what a cell holds, and which are about no cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, full
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.graphs import Dataset, Instance
from gsl.values.numbers import Term
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views.coordinates import numbers_of, numeral_places

Axes = tuple[int, int]  # ROW and COLUMN, in the order in which coordinates beside the grid have them

_MOST_MARKS = 40  # layers that come from coordinates
_MOST_ATOMS = 200  # that are about no cell


@dataclass(frozen=True)
class Vocabulary:
    """What local rules can test and write."""

    layers: tuple[Condition, ...]  # each says, of ROW and COLUMN, that the cell holds something
    variables: tuple[str, ...]  # the predicates whose last argument is the cell's one value
    atoms: tuple[Condition, ...]  # those about no cell that are not always true
    fluents: tuple[Atom, ...]

    @classmethod
    def of(cls, data: Dataset, view: View, on_board: Sequence[str], axes: Axes | None) -> "Vocabulary":
        """Sort the atoms. The predicates `on_board` are about cells. Given `axes`, so are coordinates."""
        layers = [layer for name in on_board for layer in _layers(data, name, {0: ROW, 1: COLUMN})]
        others = [name for name in data.arities if name not in (*on_board, *view.axis_predicates)]
        marks = list(_marks(data, view, others, axes)) if axes else []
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
            (*layers, *marks),
            tuple(name for name in variables if name is not None and name in on_board),
            tuple(atoms[:_MOST_ATOMS]),
            tuple(sorted(fluents)[:_MOST_ATOMS]),
        )


def _layers(data: Dataset, name: str, places: dict[int, int]) -> list[Condition]:
    """Return a literal for each way to fill the predicate's other places. `places` get ROW or COLUMN."""
    found: set[tuple[Term, ...]] = set()
    for instance in (instance for instance in data.instances if name in instance.relations):
        args = instance.relations[name].args.copy()
        args[:, list(places)] = 0
        for row in np.unique(args, axis=0).tolist():
            found.add(tuple(places.get(k) or instance.objects[o] for k, o in enumerate(row)))
    return [Condition((Literal(name, args),)) for args in sorted(found, key=str)]


def _marks(data: Dataset, view: View, names: Sequence[str], axes: Axes) -> Iterator[Condition]:
    """Yield the layers that coordinates make: two in one atom, or one in each of two."""
    numerals, halves = numeral_places(data), list[Literal]()
    for name in names:
        places = [k for k in range(data.arities[name]) if (name, k) in numerals]
        if view.coordinates is not None and name in view.coordinates.functions:
            halves += (layer.literals[0] for layer in _layers(data, name, {places[-1]: ROW}))
        elif len(places) >= 2:
            yield from _layers(data, name, dict(zip(places, axes, strict=False)))
    if 0 < len(halves) <= 2:
        yield Condition(
            tuple(half.substituted({ROW: axis}) for half, axis in zip(halves, axes, strict=False))
        )


def _varying(data: Dataset, name: str) -> list[Condition]:
    """Return the atoms of a predicate that are false in some state."""
    atoms = _layers(data, name, {})[:_MOST_ATOMS]
    return [
        atom
        for atom in atoms
        if any((on_board(i, atom.literals[0], (1, 1)) != full(len(i.states))).any() for i in data.instances)
    ]


def board_shape(instance: Instance) -> tuple[int, int]:
    """Return how many rows and columns the boards of a log have."""
    rows, columns = (len(instance.relations[axis.member].args) for axis in (ROWS, COLUMNS))
    return rows, columns


def on_board(instance: Instance, literal: Literal, shape: tuple[int, int]) -> Bits:
    """Return [rows, columns, words], the states in which each cell makes the literal true.

    An axis that the literal does not mention has the length 1.
    """
    sides = [side if axis in literal.args else 1 for side, axis in zip(shape, (ROW, COLUMN), strict=True)]
    found = np.zeros((*sides, len(full(len(instance.states)))), np.uint64)
    relation = instance.relations.get(literal.predicate)
    if relation is None:
        return found
    numbers, names = numbers_of(instance.objects), np.array(instance.objects, object)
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
