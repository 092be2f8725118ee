"""Strategies: turning what the verifier finds into constraints."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, permutations, product

from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.task.model import Constraint, Distinct, NoOtherAction, Produces, Task
from gsl.verifier.incremental import Confusion, Mismatch, Violation

_WRONG_ACTIONS = 8
_STATES_CONSIDERED = 64
_STATES_PER_ROUND = 10


class Gathered:
    """The constraints so far, in order, each once."""

    def __init__(self, task: Task, limits: Limits) -> None:
        self.task, self._limits = task, limits
        self.action_of = {action.label: number for number, action in enumerate(task.actions)}
        self.constraints: list[Constraint] = []
        self._known: set[Constraint] = set()
        self._ordered: dict[int, Produces] = {}  # by action

    def __contains__(self, constraint: Constraint) -> bool:
        return constraint in self._known

    def add(self, constraint: Constraint) -> None:
        if constraint in self._known:
            return
        if isinstance(constraint, Produces):
            constraint = self._without_symmetry(constraint)
        self._known.add(constraint)
        self.constraints.append(constraint)

    def _without_symmetry(self, transition: Produces) -> Produces:
        first = self._ordered.setdefault(transition.action, transition)
        if transition == first:
            # Any order is exact. This one gives the objects that must be arguments the first parameters,
            # whatever else joins them, so that what is learned about one binding holds for the next.
            order = self.task.by_involvement(transition.instance, transition.source, transition.target)
            return replace(transition, order=order)
        # Unordered, too many copies for too few bindings would be a pigeonhole problem.
        previous = transition.previous_copy
        return replace(transition, ascending=previous in self._known and previous != first)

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


Strategy = Callable[[Sequence[Violation]], None]


class Lazy:
    """For each failing action, one missed transition or a few wrong ground actions."""

    def __init__(self, gathered: Gathered, seed: int) -> None:
        self._gathered, self._random = gathered, random.Random(seed)

    def __call__(self, violations: Sequence[Violation]) -> None:
        for violation in violations:
            if isinstance(violation, Confusion):
                self._gathered.add(Distinct(violation.instance, violation.first, violation.second))
            else:
                self._refute(violation)

    def _refute(self, mismatch: Mismatch) -> None:
        gathered, instance = self._gathered, mismatch.instance
        action = gathered.action_of[mismatch.label]
        states = mismatch.states.tolist()
        states = self._random.sample(states, min(len(states), _STATES_CONSIDERED))
        # A transition costs far more clauses than a wrong action, so prefer a state that needs none.
        state = min(states, key=lambda state: len(gathered.unencoded(instance, state, action)))
        found, unencoded = mismatch.diagnose(state), gathered.unencoded(instance, state, action)
        if missed := [transition for transition in unencoded if transition.target in found.missing]:
            gathered.add(missed[0])
            return
        for transition in unencoded:
            gathered.add(transition)
        position = {o: i for i, o in enumerate(gathered.task.tables[instance].free)}
        surplus = self._random.sample(found.surplus, len(found.surplus))
        wrong = (
            NoOtherAction(instance, state, action, tuple(position[o] for o in x.arguments)) for x in surplus
        )
        for constraint in islice((c for c in wrong if c not in gathered), _WRONG_ACTIONS):
            gathered.add(constraint)


class WholeStates:
    """The paper's loop: the pair of states that breaks C1, or else up to ten that break C2, whole."""

    def __init__(self, gathered: Gathered, seed: int) -> None:
        self._gathered = gathered
        self._states: dict[int, list[int]] = {}

    def __call__(self, violations: Sequence[Violation]) -> None:
        first = min(violations, key=lambda violation: violation.instance)
        if isinstance(first, Confusion):
            failing = [first.first, first.second]
        else:
            here = [v for v in violations if isinstance(v, Mismatch) and v.instance == first.instance]
            failing = sorted({state for mismatch in here for state in mismatch.states.tolist()})
        earlier = self._states.setdefault(first.instance, [])
        states = [state for state in failing if state not in earlier][:_STATES_PER_ROUND]
        self._gathered.add_whole_states(first.instance, states, earlier)
        earlier += states


STRATEGIES: dict[str, Callable[[Gathered, int], Strategy]] = {"lazy": Lazy, "states": WholeStates}
