"""The states that a model can reach from a scene, numbered and expanded in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools
from gsl.planning.plans import Step
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.semantics.successors import moves, names_in
from gsl.values.conditions import NEVER, Condition
from gsl.values.domains import Schema
from gsl.values.scenes import Scene

_STATES_AT_ONCE = 2048


@dataclass(frozen=True, slots=True)
class Edge:
    """A ground action that a state allows."""

    schema: int
    step: Step
    targets: dict[int, float]  # each next state, with its probability


def changed_by(schemas: Sequence[Schema]) -> frozenset[str]:
    """The predicates and functions that some effect is about."""
    effects = [effect for schema in schemas for effect in schema.nested_effects()]
    names = {literal.predicate for effect in effects for literal in effect.literals}
    return frozenset(names | {update.fluent.function for effect in effects for update in effect.updates})


def divided(state: Scene, changing: frozenset[str]) -> tuple[Scene, Scene]:
    """The static part, which has all the objects, and the part that may change."""
    atoms = frozenset(atom for atom in state.atoms if atom.predicate in changing)
    numbers = tuple(pair for pair in state.numbers if pair[0].predicate in changing)
    fixed = tuple(pair for pair in state.numbers if pair[0].predicate not in changing)
    return Scene(state.atoms - atoms, (), state.objects, fixed), Scene(atoms, numbers=numbers)


class StateSpace:
    """All states share the objects and the static part of a first one, which is state 0.

    The schemas have objects for their constants. Passing `limits.max_search_states` is a LimitError.
    """

    def __init__(self, schemas: Sequence[Schema], first: Scene, limits: Limits) -> None:
        self.schemas, self._limits, self._changing = schemas, limits, changed_by(schemas)
        self.static, _ = divided(first, self._changing)
        self._shared = States.of_scenes([self.static], names_in(schemas))
        self.parts: list[Scene] = []  # by state, its part that may change
        self._numbers: dict[Scene, int] = {}
        self.edges: dict[int, list[Edge]] = {}  # of the states that have been expanded
        self.number(first)

    def __len__(self) -> int:
        return len(self.parts)

    def number(self, state: Scene) -> int:
        """Of a state with the same static part. It is added if it is new."""
        return self._number(divided(state, self._changing)[1])

    def state(self, number: int) -> Scene:
        part, static = self.parts[number], self.static
        numbers = tuple(sorted(part.numbers + static.numbers))
        return Scene(part.atoms | static.atoms, (), static.objects, numbers)

    def batch(self, numbers: Sequence[int]) -> States:
        """These states, laid out for joins. The static part and its indexes are not built again."""
        own = States.of_scenes([self.parts[n] for n in numbers], self._shared.objects)
        shared = self._shared.at(np.zeros(len(numbers), np.int64))
        return replace(
            shared,
            relations={**shared.relations, **own.relations},
            functions={**shared.functions, **own.functions},
        )

    def satisfy(self, condition: Condition, numbers: Sequence[int]) -> Bools:
        """[numbers]: whether a condition with no free variables holds."""
        found = (holds(self.batch(x), condition, Bindings.of(np.arange(len(x)))) for x in _batches(numbers))
        return np.concatenate([np.zeros(0, np.bool_), *found])

    def expand(self, numbers: Sequence[int]) -> None:
        """Give these states their `edges`."""
        for some in _batches([n for n in dict.fromkeys(numbers) if n not in self.edges]):
            found: dict[int, list[Edge]] = {n: [] for n in some}
            for move in moves(self.batch(some), self.schemas):
                checkpoint()
                source, targets = some[move.state], dict[int, float]()
                for change, probability in move.changes.items():
                    part = replace(change.applied(self.parts[source]), objects=frozenset())
                    target = self._number(part)
                    targets[target] = targets.get(target, 0.0) + probability
                step = Step(self.schemas[move.schema].label, move.arguments)
                found[source].append(Edge(move.schema, step, targets))
            self.edges |= found

    def layers(self, start: int = 0, final: Condition = NEVER) -> Iterator[list[int]]:
        """Breadth first. A layer is expanded when the next is asked for, but for states that are `final`."""
        layer, seen = [start], {start}
        while layer:
            yield layer
            if final != NEVER:
                layer = np.array(layer)[~self.satisfy(final, layer)].tolist()
            self.expand(layer)
            reached = dict.fromkeys(t for n in layer for edge in self.edges[n] for t in edge.targets)
            layer = [n for n in reached if n not in seen]
            seen.update(layer)

    def path(self, start: int, end: int) -> list[tuple[int, Edge]]:
        """A shortest one through the expanded states: each state on the way, and the edge that leaves it."""
        arrivals: dict[int, tuple[int, Edge] | None] = {start: None}
        for source in (queue := [start]):
            for edge in self.edges.get(source, ()):
                new = [target for target in edge.targets if target not in arrivals]
                arrivals |= dict.fromkeys(new, (source, edge))
                queue += new
            if end in arrivals:
                break
        found = []
        while (arrival := arrivals[end]) is not None:
            found.append(arrival)
            end = arrival[0]
        return found[::-1]

    def _number(self, part: Scene) -> int:
        if (number := self._numbers.get(part)) is None:
            self._limits.check("max_search_states", len(self.parts) + 1, "the number of states to explore")
            number = self._numbers[part] = len(self.parts)
            self.parts.append(part)
        return number


def _batches(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    return (numbers[first : first + _STATES_AT_ONCE] for first in range(0, len(numbers), _STATES_AT_ONCE))
