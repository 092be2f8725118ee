"""The constraints that a loop has gathered."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.task.model import Constraint, Distinct, NoOtherAction, Produces, Task


class Gathered:
    """The constraints so far, in order, each once."""

    def __init__(self, task: Task, limits: Limits) -> None:
        self.task, self._limits = task, limits
        self.action_of = {action.label: number for number, action in enumerate(task.actions)}
        self.constraints: list[Constraint] = []
        self._known: set[Constraint] = set()
        self._ordered: set[Produces] = set()
        self._transitions = Counter[int]()  # by action
        self._lacking: dict[tuple[int, int], Ints] = {}

    def __contains__(self, constraint: Constraint) -> bool:
        return constraint in self._known

    def add(self, constraint: Constraint) -> None:
        if constraint in self._known:
            return
        if isinstance(constraint, Produces):
            constraint = self._without_symmetry(constraint)
            self.lacking(constraint.instance, constraint.action)[constraint.source] -= 1
        self._known.add(constraint)
        self.constraints.append(constraint)

    def _without_symmetry(self, transition: Produces) -> Produces:
        bounds = self.task.bounds
        self._transitions[transition.action] += 1
        # The first transition to take a slot is likely to be among these.
        if self._transitions[transition.action] <= 4 * bounds.max_schemas - 3 + bounds.outliers:
            # Any order is exact. This one gives the objects that must be arguments the first parameters,
            # whatever else joins them, so that what is learned about one binding holds for the next.
            self._ordered.add(transition)
            order = self.task.by_involvement(transition.instance, transition.source, transition.target)
            return replace(transition, order=order, ascending=False)
        # Unordered, too many copies for too few bindings would be a pigeonhole problem.
        previous = transition.previous_copy
        ascending = bounds.max_schemas == 1 and previous in self._known and previous not in self._ordered
        return replace(transition, order=(), ascending=ascending)

    def lacking(self, instance: int, action: int) -> Ints:
        """[states]: how many transitions of each are `unencoded`."""
        if (instance, action) not in self._lacking:
            graph = self.task.tables[instance].valuation.instance
            edges = graph.transitions(self.task.actions[action].label)
            counts = np.bincount(edges.source, edges.count, len(graph.states))
            self._lacking[instance, action] = counts.astype(np.int64)
        return self._lacking[instance, action]

    def unencoded(self, instance: int, state: int, action: int) -> list[Produces]:
        """The transitions of a state and an action that are not yet among the constraints."""
        graph = self.task.tables[instance].valuation.instance
        edges = graph.transitions(self.task.actions[action].label).leaving(state)
        targets = zip(edges.target.tolist(), edges.count.tolist(), strict=True)
        copies = (Produces(instance, state, action, t, copy) for t, count in targets for copy in range(count))
        return [transition for transition in copies if transition not in self._known]

    def add_whole_states(self, instance: int, states: Sequence[int], earlier: Sequence[int] = ()) -> None:
        """All that C1 and C2 say about these expanded states, among themselves and with `earlier` ones."""
        self._check_room(self._whole_size(instance, len(states), len(earlier)))
        goals = self.task.tables[instance].valuation.instance.goals
        for first, second in (*combinations(states, 2), *product(earlier, states)):
            if self.task.bounds.separate == "all" or goals[first] != goals[second]:
                self.add(Distinct(instance, first, second))
        for state, action in product(states, range(len(self.task.actions))):
            checkpoint()
            for transition in self.unencoded(instance, state, action):
                self.add(transition)
            for arguments in self._tuples(instance, action):
                self.add(NoOtherAction(instance, state, action, arguments))

    def add_everything(self) -> None:
        expanded = [tables.valuation.instance.expanded.nonzero()[0].tolist() for tables in self.task.tables]
        self._check_room(sum(self._whole_size(number, len(states)) for number, states in enumerate(expanded)))
        for number, states in enumerate(expanded):
            self.add_whole_states(number, states)

    def _whole_size(self, instance: int, states: int, earlier: int = 0) -> int:
        """About how many constraints `add_whole_states` would add."""
        objects, repeated = len(self.task.tables[instance].free), self.task.bounds.repeated_arguments
        lengths = [self._length(instance, action) for action in range(len(self.task.actions))]
        tuples = sum(objects**length if repeated else math.perm(objects, length) for length in lengths)
        return states * (tuples + earlier) + math.comb(states, 2)

    def _check_room(self, more: int) -> None:
        self._limits.check("max_constraints", len(self.constraints) + more, "the number of constraints")

    def _length(self, instance: int, action: int) -> int:
        """The longest argument tuples speak for the shorter ones too."""
        objects, most = len(self.task.tables[instance].free), self.task.actions[action].max_arity
        return most if self.task.bounds.repeated_arguments and objects else min(most, objects)

    def _tuples(self, instance: int, action: int) -> Iterator[tuple[int, ...]]:
        objects, length = range(len(self.task.tables[instance].free)), self._length(instance, action)
        if self.task.bounds.repeated_arguments:
            return product(objects, repeat=length)
        return permutations(objects, length)
