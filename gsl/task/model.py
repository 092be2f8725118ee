"""The abstract model: decisions, objective and constraints, as plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from gsl.task.views import Tables, View
from gsl.values.domains import Constant, Domain, Literal, Predicate, Schema
from gsl.values.models import Bounds


class Level(IntEnum):
    """The objective, most important first. The last is no part of the cost: it chooses among optima."""

    ACTIONS = 0
    DYNAMIC_PREDICATES = 1
    STATIC_PREDICATES = 2
    EFFECTS = 3
    PRECONDITIONS = 4
    GROUNDINGS = 5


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


class ActionChoice(NamedTuple):
    arity: int
    preconditions: Sequence[Candidate]
    effects: Sequence[Candidate]


@dataclass(frozen=True, eq=False)
class Task:
    """The decisions are which predicates are used, and an `ActionChoice` for each action."""

    predicates: tuple[Predicate, ...]
    constants: tuple[Constant, ...]
    views: tuple[View, ...]
    actions: tuple[Action, ...]
    tables: tuple[Tables, ...]  # by instance
    bounds: Bounds

    def literal(self, candidate: Candidate) -> Literal:
        view = self.views[candidate.view]
        args = tuple(candidate.scope[term] if isinstance(term, int) else term for term in view.pattern)
        return Literal(self.predicates[view.predicate].name, args, candidate.positive)

    def domain(self, used: Sequence[int], choices: Sequence[ActionChoice]) -> Domain:
        def literals(candidates: Sequence[Candidate]) -> tuple[Literal, ...]:
            return tuple(map(self.literal, sorted(candidates)))

        schemas = tuple(
            Schema(action.label, choice.arity, literals(choice.preconditions), literals(choice.effects))
            for action, choice in zip(self.actions, choices, strict=True)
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
    """Half of C2: under some binding the action applies in the source and gives the target.

    Transitions of one state and action never share a binding. One with a count is that many copies.
    Parameters are interchangeable, so one transition of each action may have an `order` of all objects,
    which its arguments must follow. Copies are interchangeable too, so one may be `ascending`: its binding
    is lexicographically above that of the previous copy, which must come earlier and have no `order`.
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
    """The other half: these arguments, cut to the action's arity, give no transition that the data lacks.

    So the action has more parameters than there are arguments, or some factor of the arguments fails a
    precondition, or they are the binding of a transition of the state. All of those must come earlier.
    """

    instance: int
    state: int
    action: int
    arguments: tuple[int, ...]


Constraint = Distinct | Produces | NoOtherAction
