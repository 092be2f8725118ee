"""Marks: the layers that coordinates make, whether they stand in one atom or are two numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsl.bits import full
from gsl.induction.local_rules.rules import COLUMN, OWNER, ROW
from gsl.values.conditions import Condition, Literal
from gsl.values.graphs import Dataset, Instance
from gsl.values.numbers import Term
from gsl.values.views import View
from gsl.views.coordinates import numeral_places

Orientation = tuple[int, int]  # ROW and COLUMN, in the order in which a pair of coordinates has them
ORIENTATIONS = ((ROW, COLUMN), (COLUMN, ROW))

_MOST_NAMED = 3  # things of no kind, up to which each is a layer of its own, as an agent is


def fillings(data: Dataset, name: str, places: dict[int, int]) -> list[Literal]:
    """Return a literal for each way to fill a predicate's other places. The `places` get variables."""
    found: set[tuple[Term, ...]] = set()
    for instance in (instance for instance in data.instances if name in instance.relations):
        args = instance.relations[name].args.copy()
        args[:, list(places)] = 0
        for row in np.unique(args, axis=0).tolist():
            found.add(tuple(places.get(k) or instance.objects[o] for k, o in enumerate(row)))
    return [Literal(name, args) for args in sorted(found, key=str)]


def marks_of(
    data: Dataset, view: View, names: Sequence[str], orientation: Orientation
) -> Iterator[Condition]:
    """Yield the layers of the coordinates in these predicates.

    Where there is no grid, atoms with two coordinates set the axes, and the orientation is that of numbers.
    """
    numerals, halves = numeral_places(data), list[Literal]()
    functions = view.coordinates.functions if view.coordinates else ()
    for name in names:
        places = [k for k in range(data.arities[name]) if (name, k) in numerals]
        owner = {0: OWNER} if data.arities[name] > len(places) and 0 not in places else {}
        if name in functions:
            halves += fillings(data, name, {**owner, places[-1]: ROW})
        elif len(places) >= 2:
            axes = dict(zip(places, orientation if view.grids else ORIENTATIONS[0], strict=False))
            for literal in fillings(data, name, owner | axes):
                yield from _by_kind(data, (literal,))
    if len(halves) == 2 or (len(halves) == 1 and view.grids):
        oriented = (half.substituted({ROW: axis}) for half, axis in zip(halves, orientation, strict=False))
        yield from _by_kind(data, tuple(oriented))


def _by_kind(data: Dataset, place: tuple[Literal, ...]) -> Iterator[Condition]:
    """Yield the layers of literals that give a place: one for each kind of thing, if they name things."""
    if OWNER not in place[0].args:
        yield Condition(place)
        return
    by_kinds: dict[tuple[str, ...], set[str]] = {}
    for instance in (instance for instance in data.instances if place[0].predicate in instance.relations):
        kinds = kinds_in(instance)
        for thing in np.unique(instance.relations[place[0].predicate].args[:, 0]).tolist():
            own = tuple(kind for kind, members in kinds.items() if thing in members)
            by_kinds.setdefault(own, set()).add(instance.objects[thing])
    every = sorted({kind for own in by_kinds for kind in own})
    for kind in every:
        yield Condition((*place, Literal(kind, (OWNER,))), variables=(OWNER,))
    others = sorted(by_kinds.get((), ()))
    if len(others) > _MOST_NAMED:
        yield Condition((*place, *(Literal(kind, (OWNER,), False) for kind in every)), variables=(OWNER,))
    else:
        yield from (Condition(place).substituted({OWNER: name}) for name in others)


def kinds_in(instance: Instance) -> dict[str, set[int]]:
    """Return the predicates of one place that never change in a log, each with its objects."""
    every = full(len(instance.states))
    return {
        name: set(relation.args[:, 0].tolist())
        for name, relation in instance.relations.items()
        if relation.arity == 1 and (relation.bits == every).all()
    }


def owners(instance: Instance, layer: Condition) -> list[str]:
    """Return the things of a layer's kind."""
    relation, kinds = instance.relations.get(layer.literals[0].predicate), kinds_in(instance)
    things = np.unique(relation.args[:, 0]).tolist() if relation else []
    wanted = [literal for literal in layer.literals if literal.args == (OWNER,)]
    return [
        instance.objects[thing]
        for thing in things
        if all((thing in kinds.get(literal.predicate, ())) == literal.positive for literal in wanted)
    ]
