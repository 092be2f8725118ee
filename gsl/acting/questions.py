"""What can be asked about an action in a state: tests on its arguments, and on objects that chains name.

A chain never matches two objects, and may match none: the hand is empty, nothing lies ahead. Tests on objects
that actions are seen to change weigh most.
"""

import heapq
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count, islice, product

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction.examples.sample import Sample
from gsl.induction.features.tables import truth
from gsl.semantics.join import Bindings, holds
from gsl.semantics.runs import spread
from gsl.semantics.states import States
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema
from gsl.values.logs import NO_OBJECT
from gsl.values.numbers import Comparison, Fluent, Sum, Term
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature
from gsl.values.sums import alone, plus

_HIDDEN = 14  # objects that chains name
_TESTS = 140  # beside the literals over the arguments
_ROWS = 400  # on which chains and tests are told apart
_PATTERNS = 400  # of one predicate
_FARTHEST = 2.5  # the distance of a chain's object from those that change
_FEW_VALUES = 8  # up to which a hidden object is asked for its name
_THRESHOLDS = (0, 1, 2, 3, 4, 5, 8, 16, 32, 64)
_FLUENTS = 12
_DECAY = 5.0  # of a test's weight, for each unit of distance


@dataclass(frozen=True)
class Link:
    """An atom with new variables. It is a test too: whether it has a match."""

    predicate: str
    args: tuple[int | None, ...]  # columns, and None for what is new
    names: bool  # whether its objects become columns

    def follow(self, states: States, rows: Bindings) -> tuple[Bools, Ints]:
        """Whether each row has a match, and [rows, new variables] the objects of the first."""
        new = [1 + place for place, term in enumerate(self.args) if term is None]
        found = np.full((len(rows), len(new)), NO_OBJECT, np.int64)
        if (extension := states.relations.get(self.predicate)) is None:
            return np.zeros(len(rows), np.bool_), found
        index = extension.index(self.known)
        keys = [rows.objects[:, term] for term in self.args if term is not None]
        first, counts = index.ranges([extension.version[rows.state], *keys])
        found[counts > 0] = extension.rows[index.order[first[counts > 0]]][:, new]
        return counts > 0, found

    @property
    def known(self) -> tuple[int, ...]:
        return tuple(place for place, term in enumerate(self.args) if term is not None)


@dataclass(frozen=True, eq=False)
class Questions:
    """The tests, in order: literals, links and comparisons. The first `plain` mention no hidden object."""

    literals: tuple[Literal, ...]
    plain: int
    links: tuple[Link, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    distances: tuple[float, ...] = ()  # of the tests that are not plain

    @cached_property
    def weights(self) -> Floats:
        plain = (0.3 * len(x.args) for x in self.literals[: self.plain])
        return np.asarray(_DECAY ** -np.array([*plain, *self.distances]))

    def answers(self, states: States, rows: Bindings) -> Bools:
        """[rows, tests]. The rows have an object for each argument."""
        matched = []
        for link in self.links:
            found, objects = link.follow(states, rows)
            matched.append(found)
            rows = _beside(rows, objects) if link.names else rows
        compared = [holds(states, Condition(comparisons=(c,)), rows) for c in self.comparisons]
        return np.vstack([truth(states, self.literals, rows), *matched, *compared]).T


def _beside(rows: Bindings, objects: Ints) -> Bindings:
    return Bindings.of(rows.state, np.column_stack([rows.objects, objects]))


def of_signature(signature: Signature, label: str) -> Questions:
    """Every well-typed atom over the action's parameters and the constants, and each equality."""

    def meet(one: Parameter, other: Parameter) -> bool:
        return any(
            ROOT_TYPE in (a, b) or a in signature.ancestry(b) or b in signature.ancestry(a)
            for a, b in product(one.types, other.types)
        )

    terms: dict[Term, Parameter] = dict(enumerate(signature.actions[label]))
    terms |= {name: Parameter(name, (kind,)) for name, kind in signature.constants.items()}
    literals = [
        Literal(name, args)
        for name, places in signature.predicates.items()
        for args in product(*([t for t, own in terms.items() if meet(own, place)] for place in places))
    ]
    pairs = (pair for pair in combinations(terms, 2) if isinstance(pair[0], int))
    literals += [Literal(EQUALS, (a, b)) for a, b in pairs if meet(terms[a], terms[b])]
    return Questions(tuple(literals), len(literals))


class Asker:
    """Finds the questions for actions whose arguments range over some objects."""

    def __init__(self, sample: Sample, entries: Ints, ranges: Sequence[Collection[str]]) -> None:
        """`entries` are the tries of such actions."""
        self._sample, self._states, self._arity = sample, sample.states, len(ranges)
        steps, refusals = entries[sample.is_step[entries]], entries[~sample.is_step[entries]]
        by_label = [steps[sample.label[steps] == label] for label in range(len(sample.labels))]
        parts = [own[spread(len(own), _ROWS // len(by_label) + 10)] for own in by_label]
        self._entries = own = np.concatenate([*parts, refusals[spread(len(refusals), _ROWS // 2)]])
        given = sample.given[own, : self._arity] if len(own) else np.zeros((0, self._arity), np.int64)
        self._rows = Bindings.of(sample.source[own], given)
        numbers = self._states.numbers
        self._ranges = [{numbers[name] for name in names if name in numbers} for names in ranges]
        self._distance = [0.0] * self._arity  # by column, from the objects that change
        self._occupants = {
            name: [set(objects.tolist()) for objects in extension.rows[:, 1:].T]
            for name, extension in (*self._states.relations.items(), *self._states.functions.items())
        }
        self._changed = np.zeros((len(own), len(numbers) + 1), np.bool_)
        for delta in sample.changes_of(own).values():
            self._changed[delta.owner[:, None], delta.args] = True

    def questions(self, known: Questions | None, schemas: Sequence[Schema]) -> Questions:
        """`known` has the literals over the arguments, if a signature gives them."""
        links = self._links()
        literals = list(self._literals())
        plain = [x for x in literals if self._is_plain(x)] if known is None else list(known.literals)
        hidden = self._telling([x for x in literals if not self._is_plain(x)])
        comparisons = dict(self._comparisons(schemas))
        kept = sorted(hidden, key=hidden.__getitem__)[: max(_TESTS // 2, _TESTS - len(links))]
        distances = (*(hidden[x] for x in kept), *links.values(), *comparisons.values())
        return Questions((*plain, *kept), len(plain), tuple(links), tuple(comparisons), distances)

    def _is_plain(self, literal: Literal) -> bool:
        return all(isinstance(term, int) and term < self._arity for term in literal.args)

    def _fitting(self, name: str) -> list[list[int]]:
        """By place, the columns whose objects can stand there."""
        ranges = list(enumerate(self._ranges))
        return [[c for c, own in ranges if not own.isdisjoint(seen)] for seen in self._occupants[name]]

    def _links(self) -> dict[Link, float]:
        """Nearest first, each with its distance."""
        found, atoms, order = dict[Link, float](), list[Literal](), count()
        waiting: list[tuple[float, int, Link, Ints]] = []
        seen = {objects.tobytes() for objects in self._rows.objects.T}
        fresh: Sequence[int | None] = [None, *range(self._arity)]
        while True:
            for link in (link for about in fresh for link in self._links_about(about)):
                if not any(_repeats(link, atom) for atom in atoms):
                    matched, objects = link.follow(self._states, self._rows)
                    if link.names or not matched.all():
                        heapq.heappush(
                            waiting, (self._distance_of(link, objects), next(order), link, objects)
                        )
            if not waiting or waiting[0][0] > _FARTHEST or len(found) >= _TESTS // 2:
                return found
            distance, _, link, objects = heapq.heappop(waiting)
            keys, width, fresh = {own.tobytes() for own in objects.T}, self._rows.width, []
            if not link.names or (objects == NO_OBJECT).all() or width - self._arity >= _HIDDEN:
                found[Link(link.predicate, link.args, False)] = distance
            elif not seen.issuperset(keys):
                found[link], fresh = distance, range(width, width + objects.shape[1])
                seen |= keys
                new = iter(fresh)
                atoms.append(Literal(link.predicate, tuple(next(new) if t is None else t for t in link.args)))
                self._rows = _beside(self._rows, objects)
                places = zip(self._occupants[link.predicate], link.args, strict=True)
                self._ranges += [own for own, term in places if term is None]
                self._distance += [distance] * objects.shape[1]

    def _links_about(self, about: int | None) -> Iterator[Link]:
        """Those whose last column is this one. With none, those of the predicates that change."""
        for name, extension in self._states.relations.items():
            if about is None and name not in self._sample.dynamic:
                continue
            options = [
                [None, *(c for c in own if about is not None and c <= about)] for own in self._fitting(name)
            ]
            for args in islice(product(*options), _PATTERNS):
                columns = [term for term in args if term is not None]
                if None in args and about in args and len(set(columns)) == len(columns):
                    yield Link(name, args, extension.index(Link(name, args, False).known).fan_out <= 1)

    def _distance_of(self, link: Link, objects: Ints) -> float:
        """An object that most steps of some label change is near, however long its chain is."""
        before = sum(self._distance[term] for term in link.args if term is not None)
        sample, entries = self._sample, self._entries
        changed = self._changed[np.arange(len(entries))[:, None], objects].all(axis=1)
        steps, hits = (np.bincount(sample.label[entries], x) for x in (sample.is_step[entries], changed))
        if link.names and (2 * hits > steps).any():
            return 0.1 + before / 2
        return before + (0.7 if link.predicate in sample.dynamic else 1.2)

    def _literals(self) -> Iterator[Literal]:
        for name in self._states.relations:
            yield from (Literal(name, args) for args in islice(product(*self._fitting(name)), 10 * _PATTERNS))
        for (one, first), (other, second) in combinations(enumerate(self._ranges), 2):
            if not first.isdisjoint(second):
                yield Literal(EQUALS, (one, other))
        for number, own in enumerate(self._ranges):
            if number >= self._arity and 1 < len(own) <= _FEW_VALUES:
                yield from (Literal(EQUALS, (number, self._states.objects[o])) for o in sorted(own))

    def _telling(self, literals: Sequence[Literal]) -> dict[Literal, float]:
        """With their distances. One that relates objects must have told some tries apart in a new way."""
        rows, found = self._rows, dict[Literal, float]()
        seen = {(objects != NO_OBJECT).tobytes() for objects in rows.objects.T}
        table = dict(zip(literals, truth(self._states, literals, rows), strict=True))
        distances = {x: self._literal_distance(x) for x in literals}
        for literal in sorted(literals, key=distances.__getitem__):
            own = table[literal]
            is_unary = len(literal.args) == 1
            if (is_unary and not own.all()) or (own.any() and not own.all() and own.tobytes() not in seen):
                found[literal] = distances[literal]
                seen.add(own.tobytes())
        return found

    def _literal_distance(self, literal: Literal) -> float:
        own = (self._distance[term] if isinstance(term, int) else 1.2 for term in set(literal.args))
        return sum(own) + 0.3 * (len(literal.args) - 1)

    def _comparisons(self, schemas: Sequence[Schema]) -> Iterator[tuple[Comparison, float]]:
        """Each number against small constants and against the others, and the edges of the known bounds."""
        fluents = {
            Fluent(name, args): sum(self._distance[c] for c in args)
            for name in self._states.functions
            for args in islice(product(*self._fitting(name)), _PATTERNS)
        }
        nearest = sorted(fluents, key=fluents.__getitem__)[:_FLUENTS]
        for fluent in nearest:
            values = self._states.functions[fluent.function].values
            assert values is not None
            for bound in _THRESHOLDS:
                if values.min() - 1 < bound <= 2 * values.max() + 1:
                    yield Comparison(_less(alone(fluent), bound)), fluents[fluent] + 0.3 * np.log2(1 + bound)
        for one, other in combinations(nearest, 2):
            term = plus((1, alone(one)), (-1, alone(other)))
            yield Comparison(term), fluents[one] + fluents[other] + 1
        for bound_ in (c for schema in schemas for c in schema.precondition.comparisons):
            if all(isinstance(t, str) or t < self._arity for f in bound_.term.fluents for t in f.args):
                yield from ((Comparison(_less(bound_.term, shift)), 0.0) for shift in (-1, 0, 1))


def _less(term: Sum, number: float) -> Sum:
    return plus((1, term), (-1, Sum(constant=number)))


def _repeats(link: Link, atom: Literal) -> bool:
    """Whether it only leads back along an atom that named a column."""
    return (
        link.predicate == atom.predicate
        and all(term in (None, other) for term, other in zip(link.args, atom.args, strict=True))
        and bool(link.known)
    )
