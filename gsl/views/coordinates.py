"""Small whole numbers as coordinates: objects with a successor, so that `x = 3` meets `wall(3,4)`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from gsl.bits import Floats, Ints, pack, unpack
from gsl.running.errors import InputError
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.conditions import ALWAYS, NEVER, Condition, Literal, all_of, any_of, negation
from gsl.values.facts import Assignment
from gsl.values.graphs import Dataset, Instance, Relation
from gsl.values.numbers import Comparison, Product, Sum
from gsl.values.views import SUCCESSOR, Coordinates

Place = tuple[str, int]  # a predicate, and the position of one of its arguments

_NUMERAL = re.compile(r"0|-?[1-9][0-9]{0,5}")
_WIDEST = 100  # from the least coordinate to the greatest, in training
_MANY_THINGS = 5
_UNIT_SHARE = 0.6  # of a coordinate's changes that are by one. The others may wrap around, or jump.


@lru_cache(maxsize=1 << 12)
def number_of(name: str) -> int | None:
    """Return the number that an object's name spells, if it does."""
    return int(name) if _NUMERAL.fullmatch(name) else None


def numbers_of(objects: Sequence[str]) -> Floats:
    """Return the number that each object's name spells, or NaN."""
    return np.array([number_of(name) for name in objects], float)


@dataclass(frozen=True)
class Proposal:
    """Coordinates for some logs."""

    coordinates: Coordinates
    is_likely: bool  # whether atoms have coordinates that nothing else puts in order
    has_things: bool  # whether many objects have the numbers for coordinates, as walls may


def propose(data: Dataset) -> Proposal | None:
    """Propose coordinates, if some numbers or numerals mostly go up and down by one."""
    places = numeral_places(data)
    functions = _whole_functions(data)
    moving = [name for name in functions if _goes_by_one(_function_changes(data, name))]
    stepping = [place for place in places if _goes_by_one(_place_changes(data, place))]
    if SUCCESSOR in data.arities or not (moving or stepping):
        return None
    values = set[int]().union(*(functions[name] for name in moving), *(places[p] for p in stepping))
    low, high = min(values) - 1, max(values) + 1
    if high - low > _WIDEST:
        return None
    fixed = [
        name
        for name, own in functions.items()
        if not len(_function_changes(data, name)) and low <= min(own) and max(own) <= high
    ]
    meeting = [place for place, own in places.items() if not values.isdisjoint(own)]
    values.update(*(functions[name] for name in fixed), *(places[place] for place in meeting))
    if max(values) - min(values) > _WIDEST:
        return None
    coordinates = Coordinates(tuple(sorted([*moving, *fixed])), tuple(meeting), (min(values), max(values)))
    is_likely = bool(meeting) and not any(_orders(data, place) for place in meeting)
    fluents = (len(i.numbers[name].args) for i in data.instances for name in moving if name in i.numbers)
    return Proposal(coordinates, is_likely, max(fluents, default=0) >= _MANY_THINGS)


def beside_grid(data: Dataset) -> Coordinates | None:
    """Return the numbers that may be a row or a column of a grid, or None if nothing beside it may be.

    Pairs of numerals in an atom may be so as they are. Of numbers, the two that go by one most are taken.
    """
    changes = {name: _function_changes(data, name) for name in _whole_functions(data)}
    moving = [name for name, own in changes.items() if _goes_by_one(own)]
    functions = sorted(moving, key=lambda name: (-np.mean(abs(changes[name]) == 1), -len(changes[name])))[:2]
    has_pairs = any(count > 1 for count in Counter(name for name, _ in numeral_places(data)).values())
    return Coordinates(tuple(sorted(functions))) if functions or has_pairs else None


def numeral_places(data: Dataset) -> dict[Place, set[int]]:
    """Return the places of predicates that hold numerals alone, each with its numbers."""
    found: dict[Place, set[float]] = {}
    numbers = [numbers_of(instance.objects) for instance in data.instances]
    if all(np.isnan(own).all() for own in numbers):
        return {}
    for instance, own in zip(data.instances, numbers, strict=True):
        for name, relation in instance.relations.items():
            for position, objects in enumerate(relation.args.T):
                found.setdefault((name, position), set()).update(np.unique(own[objects]).tolist())
    return {place: set(map(int, own)) for place, own in found.items() if not np.isnan(list(own)).any()}


def _whole_functions(data: Dataset) -> dict[str, set[int]]:
    """Return the functions whose values are few whole numbers, each with those."""
    found: dict[str, set[float]] = {}
    for instance in data.instances:
        for name, quantity in instance.numbers.items():
            values = np.unique(quantity.values[~np.isnan(quantity.values)])
            found.setdefault(name, set()).update(values[: _WIDEST + 2].tolist())
    whole = {name: own for name, own in found.items() if own and all(x.is_integer() for x in own)}
    return {name: set(map(int, own)) for name, own in whole.items() if max(own) - min(own) <= _WIDEST}


def _function_changes(data: Dataset, name: str) -> Floats:
    """Return by how much the fluents of a function change, wherever they do."""
    return _changes((i, i.numbers[name].values) for i in data.instances if name in i.numbers)


def _place_changes(data: Dataset, place: Place) -> Floats:
    """Return by how much the sum of a place's numbers changes, in the steps that keep their count."""

    def sums(instance: Instance) -> Floats:
        relation = instance.relations[place[0]]
        truth = unpack(relation.bits, len(instance.states))
        numbers = numbers_of(instance.objects)[relation.args[:, place[1]]]
        return np.asarray(numbers @ truth + 1e7 * truth.sum(axis=0))[None]

    changes = _changes((i, sums(i)) for i in data.instances if place[0] in i.relations)
    return changes[abs(changes) < 1e6]


def _changes(tables: Iterable[tuple[Instance, Floats]]) -> Floats:
    """Return the changes of [variables, states] in the steps of the logs, less those that are zero."""
    found = [(t[:, i.log.target] - t[:, i.log.source]).ravel() for i, t in tables if i.log is not None]
    changes = np.concatenate([np.zeros(0), *found])
    return changes[abs(changes) > 0]


def _goes_by_one(changes: Floats) -> bool:
    """Say whether most changes are by one, in both directions."""
    rises, falls = np.sum(changes == 1), np.sum(changes == -1)
    return bool(rises and falls and rises + falls >= _UNIT_SHARE * len(changes))


def _orders(data: Dataset, place: Place) -> bool:
    """Say whether a static predicate already ties many numbers in this place to their successors."""
    name, position = place
    for instance in data.instances:
        relation = instance.relations.get(name)
        if relation is None or not unpack(relation.bits, len(instance.states)).all():
            return False
        numbers = numbers_of(instance.objects)[relation.args]
        is_tied = (abs(numbers - numbers[:, position, None]) == 1).any(axis=1)
        if is_tied.sum() < max(2, len(is_tied) / 2):
            return False
    return True


def line(coordinates: Coordinates, values: Iterable[int], limits: Limits) -> list[str]:
    """Return the numerals from one below all these values and those of training, to one above."""
    every = [*coordinates.span, *values]
    limits.check("max_objects", max(every) - min(every) + 3, "the range of the coordinates")
    return list(map(str, range(min(every) - 1, max(every) + 2)))


def successor_atoms(numerals: Sequence[str]) -> list[Atom]:
    """Return the atoms that put the numerals in order."""
    return [Atom(SUCCESSOR, pair) for pair in pairwise(numerals)]


def as_atom(fluent: Atom, value: float) -> Atom:
    """Return `x(3)` for `x = 3`."""
    if not float(value).is_integer() or number_of(str(int(value))) is None:
        raise InputError(
            f"expected a small whole number, since the model reads {fluent} as a coordinate, "
            f"found {Assignment(fluent, value)}"
        )
    return Atom(fluent.predicate, (*fluent.args, str(int(value))))


def as_relation(instance: Instance, function: str, numbers: dict[str, int]) -> Relation:
    """Return a function as a predicate. `numbers` has the place of each object, and gets any new numeral."""
    quantity, args, bits = instance.numbers[function], list[list[int]](), []
    for objects, values in zip(quantity.args.tolist(), quantity.values, strict=True):
        fluent = Atom(function, tuple(instance.objects[o] for o in objects))
        for value in np.unique(values[~np.isnan(values)]).tolist():
            args.append([numbers.setdefault(name, len(numbers)) for name in as_atom(fluent, value).args])
            bits.append(pack(values == value))
    return Relation(np.array(args, np.int64), np.array(bits))


def in_places(coordinates: Coordinates, atoms: Iterable[Atom]) -> Iterator[int]:
    """Yield the coordinates that the atoms mention."""
    places = set(coordinates.predicates)
    for name, args in atoms:
        for position, argument in enumerate(args):
            is_value = name in coordinates.functions and position == len(args) - 1
            number = number_of(argument) if is_value or (name, position) in places else None
            if number is not None:
                yield number


def in_atoms(condition: Condition, coordinates: Coordinates, values: Ints | Sequence[int]) -> Condition:
    """Put a goal's comparisons of coordinates as atoms. `values` are those that a coordinate can have."""
    denials = (negation(in_atoms(denial, coordinates, values)) for denial in condition.denials)
    comparisons = (_cases(comparison, coordinates, values) for comparison in condition.comparisons)
    return all_of([replace(condition, comparisons=(), denials=()), *comparisons, *denials])


def _cases(comparison: Comparison, coordinates: Coordinates, values: Ints | Sequence[int]) -> Condition:
    """Return the comparison as a choice among the values of its coordinates."""
    term = comparison.term
    if not term.products:
        holds = {"=": term.constant == 0, ">": term.constant > 0, ">=": term.constant >= 0}
        return ALWAYS if holds[comparison.operator] else NEVER
    fluent = next((f for f in term.fluents if f.function in coordinates.functions), None)
    if fluent is None:
        return Condition(comparisons=(comparison,))
    options = []
    for value in map(int, values):
        products = [
            Product(
                p.coefficient * value ** p.fluents.count(fluent), tuple(f for f in p.fluents if f != fluent)
            )
            for p in term.products
        ]
        constant = term.constant + sum(p.coefficient for p in products if not p.fluents)
        rest = replace(comparison, term=Sum(tuple(p for p in products if p.fluents), constant))
        holds_value = Condition((Literal(fluent.function, (*fluent.args, str(value))),))
        options.append(all_of([holds_value, _cases(rest, coordinates, values)]))
    return any_of(options)
