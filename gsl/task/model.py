"""The abstract model: decisions, objective and constraints, as plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

from gsl.task.views import Tables, View
from gsl.values.conditions import Literal
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.models import Bounds


class Level(IntEnum):
    """The objective, most important first. The last is no part of the cost: it chooses among optima."""

    ACTIONS = 0
    DYNAMIC_PREDICATES = 1
    STATIC_PREDICATES = 2
    EFFECTS = 3
    PRECONDITIONS = 4
    GROUNDINGS = 5


def levels_of(domain: Domain) -> tuple[int, ...]:
    """The domain's value at each `Level`."""
    return (*domain.cost, sum(predicate.complexity for predicate in domain.predicates))


class Candidate(NamedTuple):
    """A literal that may be chosen: a view with a parameter in each slot."""

    view: int
    scope: tuple[int, ...]
    positive: bool


@dataclass(frozen=True)
class Action:
    label: str
    max_arity: int
    preconditions: tuple[Candidate, ...]
    effects: tuple[Candidate, ...]


class Slot(NamedTuple):
    """Room for one schema. An action's slots are filled in order."""

    action: int
    position: int
    optional: bool


class SchemaChoice(NamedTuple):
    action: int
    arity: int
    preconditions: Sequence[Candidate]
    effects: Sequence[Candidate]


class Proposal(NamedTuple):
    """What a solver offers for the constraints so far."""

    domain: Domain
    outliers: frozenset[tuple[int, int]] = frozenset()  # an instance and a state that is excused from C2


@dataclass(frozen=True, eq=False)
class Task:
    """The decisions are the predicates used, a `SchemaChoice` for each filled slot, and the outliers."""

    predicates: tuple[Predicate, ...]
    constants: tuple[Constant, ...]
    views: tuple[View, ...]
    actions: tuple[Action, ...]
    tables: tuple[Tables, ...]  # by instance
    bounds: Bounds
    required: tuple[int, ...] = ()  # predicates that must be used
    # By instance and pair of states, then by predicate: the objects of its atoms on which the two differ.
    _touched: dict[tuple[int, int, int], dict[int, set[int]]] = field(default_factory=dict, init=False)

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """By action. A label that only outliers have needs no schema, so with outliers all are optional."""
        places = product(range(len(self.actions)), range(self.bounds.max_schemas))
        return tuple(Slot(a, position, position > 0 or self.bounds.outliers > 0) for a, position in places)

    def slots_of(self, action: int) -> range:
        """The places in `slots` of an action's own."""
        return range(action * self.bounds.max_schemas, (action + 1) * self.bounds.max_schemas)

    def literal(self, candidate: Candidate) -> Literal:
        """The candidate over the predicate itself."""
        view = self.views[candidate.view]
        args = tuple(candidate.scope[term] if isinstance(term, int) else term for term in view.pattern)
        return Literal(self.predicates[view.predicate].name, args, candidate.positive)

    def domain(self, used: Sequence[int], choices: Sequence[SchemaChoice]) -> Domain:
        """The domain that these decisions spell."""

        def literals(candidates: Sequence[Candidate]) -> tuple[Literal, ...]:
            return tuple(map(self.literal, sorted(candidates)))

        schemas = tuple(
            Schema(self.actions[c.action].label, c.arity, literals(c.preconditions), literals(c.effects))
            for c in choices
        )
        return Domain(tuple(self.predicates[p] for p in sorted(used)), self.constants, schemas)

    def changes(self, instance: int, before: int, after: int) -> list[tuple[int, tuple[int, ...], bool]]:
        """The view, the objects and the new value of each atom on which two states differ."""
        tables = self.tables[instance]
        old, new = tables.valuation.truth(before), tables.valuation.truth(after)
        return [
            (*atom, value) for value in (True, False) for atom in tables.atoms((old != new) & (new == value))
        ]

    def by_involvement(self, instance: int, before: int, after: int) -> tuple[int, ...]:
        """All objects, first those on which the simplest predicates change."""
        simplest: dict[int, int] = {}
        for view, objects, _ in self.changes(instance, before, after):
            complexity = self.predicates[self.views[view].predicate].complexity
            simplest |= {o: min(complexity, simplest.get(o, complexity)) for o in objects}
        return tuple(sorted(range(len(self.tables[instance].free)), key=lambda o: simplest.get(o, math.inf)))

    def betraying(self, instance: int, before: int, after: int, arguments: Sequence[int]) -> frozenset[int]:
        """The predicates that change on other objects. If one is used, the arguments give no such step."""
        key = instance, before, after
        if key not in self._touched:
            touched = self._touched[key] = {}
            for view, objects, _ in self.changes(*key):
                touched.setdefault(self.views[view].predicate, set()).update(objects)
        given = set(arguments)
        return frozenset(p for p, objects in self._touched[key].items() if not objects <= given)

    def escapes(self, other: "NoOtherAction") -> list[list[int]]:
        """Sets of predicates. Unless one of each is used, the arguments may give an `unlisted` transition."""
        sets = {self.betraying(other.instance, other.state, t, other.arguments) for t in other.unlisted}
        return sorted(sorted(one) for one in sets if not any(smaller < one for smaller in sets))

    def distinguishing(self, instance: int, first: int, second: int) -> list[int]:
        return sorted({self.views[view].predicate for view, _, _ in self.changes(instance, first, second)})


@dataclass(frozen=True)
class Distinct:
    """C1: some predicate on which the two states differ is used."""

    instance: int
    first: int
    second: int


@dataclass(frozen=True)
class Produces:
    """Half of C2: under some binding a schema of the action applies in the source and gives the target.

    Transitions of one state and action never share a schema and a binding, and one with a count is that many
    copies.

    The rest only breaks symmetry. Slots are interchangeable, so a transition takes one only if an earlier
    transition took the slot before it. Parameters are too, so the arguments of the first transition to take
    a slot follow its `order` of all objects, if it has one. Where arguments repeat, each object comes once
    in that order, and then the repeats do; a repeat is in an effect only if its first occurrence is. Copies
    are interchangeable too, so one may be `ascending`: its binding is lexicographically above that of the
    previous copy. Neither of the two has an `order`.
    """

    instance: int
    source: int
    action: int
    target: int
    copy: int = 0
    order: tuple[int, ...] = field(default=(), compare=False)
    ascending: bool = field(default=False, compare=False)

    @property
    def previous_copy(self) -> "Produces":
        return Produces(self.instance, self.source, self.action, self.target, self.copy - 1)


@dataclass(frozen=True)
class NoOtherAction:
    """The other half: these arguments, cut to a schema's arity, give no transition that the data lacks.

    So each schema has more parameters than there are arguments, or some factor of the arguments fails a
    precondition, or they are the binding of a transition of the state. All of those must come earlier,
    but for the ones to `unlisted` targets. Such a one is a way out wherever it changes no used predicate on
    objects other than the arguments, which takes far less to say than its binding.
    """

    instance: int
    state: int
    action: int
    arguments: tuple[int, ...]
    unlisted: tuple[int, ...] = ()


@dataclass(frozen=True)
class NoVariant:
    """Another object in one place of a transition's binding fails a precondition, or gives no new action.

    That is if the object is an argument already and may not be one twice, or if another transition of the
    state and the schema has it in that place. All of those must come earlier. This follows from the
    `NoOtherAction`s of the state, but holds whatever the binding is, where each of those rules out one.
    """

    instance: int
    state: int
    action: int
    target: int

    @property
    def transition(self) -> Produces:
        return Produces(self.instance, self.state, self.action, self.target)


Constraint = Distinct | Produces | NoOtherAction | NoVariant
