"""Refinement strategies: turning the verifier's counterexamples into constraints."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gsl.exact.gathered import Gathered
from gsl.task.model import Distinct, NoOtherAction, NoVariant
from gsl.verifier.incremental import Confusion, Mismatch, Violation
from gsl.verifier.transitions import GroundAction

_WRONG_ACTIONS = 8
_FAILURES_BEFORE_VARIANTS = 8
_WIDEST_FOR_VARIANTS = 3  # places. Wider literals are so many that the constraint costs more than it saves.
_FEW_TRANSITIONS = 4
_STATES_DIAGNOSED = 4
_STATES_CONSIDERED = 64
_STATES_PER_ROUND = 10


Strategy = Callable[[Sequence[Violation]], None]


class Lazy:
    """For each failing action, one missed transition or a few wrong ground actions."""

    def __init__(self, gathered: Gathered, seed: int) -> None:
        self._gathered, self._random = gathered, random.Random(seed)
        self._failures = Counter[int]()  # rounds, by action

    def __call__(self, violations: Sequence[Violation]) -> None:
        for violation in violations:
            if isinstance(violation, Confusion):
                self._gathered.add(Distinct(violation.instance, violation.first, violation.second))
            else:
                self._refute(violation)

    def _positions(self, instance: int) -> dict[int, int]:
        return {o: position for position, o in enumerate(self._gathered.task.tables[instance].free)}

    def _refute(self, mismatch: Mismatch) -> None:
        gathered, instance = self._gathered, mismatch.instance
        action = gathered.action_of[mismatch.label]
        states = mismatch.places.tolist()
        states = self._random.sample(states, min(len(states), _STATES_CONSIDERED))
        # A transition costs far more clauses than a wrong action, so prefer states that need none.
        lacking = gathered.lacking(instance, action)
        states.sort(key=lacking.__getitem__)
        self._failures[action] += 1
        # Easy labels never need this, and hard ones need only a few: so after 8, 16, 32, ... failures.
        if self._failures[action] >= _FAILURES_BEFORE_VARIANTS and self._failures[action].bit_count() == 1:
            self._forbid_variants(mismatch)
        room = _WRONG_ACTIONS
        for state in states[:1] + [s for s in states[1:_STATES_DIAGNOSED] if not lacking[s]]:
            found, unencoded = mismatch.diagnose(state), gathered.unencoded(instance, state, action)
            if missed := [transition for transition in unencoded if transition.target in found.missing]:
                gathered.add(missed[0])
                return
            for place in self._shuffled(len(found.surplus)):
                before = len(gathered.constraints)
                self._forbid(mismatch, state, found.surplus[place])
                if (room := room - (len(gathered.constraints) - before)) <= 0:
                    return

    def _forbid_variants(self, mismatch: Mismatch) -> None:
        """Around a transition of a failing state that has few left to encode."""
        gathered, instance = self._gathered, mismatch.instance
        action, edges = gathered.action_of[mismatch.label], mismatch.seen.instance.transitions(mismatch.label)
        if any(len(c.scope) > _WIDEST_FOR_VARIANTS for c in gathered.task.actions[action].preconditions):
            return
        lacking = gathered.lacking(instance, action)
        edges = edges.where(
            np.isin(edges.source, mismatch.places) & (lacking[edges.source] <= _FEW_TRANSITIONS)
        )
        order = np.argsort(lacking[edges.source], kind="stable")
        for state, target in zip(edges.source[order].tolist(), edges.target[order].tolist(), strict=True):
            if (constraint := NoVariant(instance, state, action, target)) not in gathered:
                for transition in gathered.unencoded(instance, state, action):
                    gathered.add(transition)
                gathered.add(constraint)
                return

    def _shuffled(self, count: int) -> Iterator[int]:
        """The numbers below `count` in random order, at a cost only for those that are read."""
        moved: dict[int, int] = {}
        for last in reversed(range(count)):
            place = self._random.randint(0, last)
            yield moved.get(place, place)
            moved[place] = moved.get(last, last)

    def _forbid(self, mismatch: Mismatch, state: int, wrong: GroundAction) -> None:
        """Add the wrong action, after those transitions of the state that it could be taken for."""
        gathered, instance, task = self._gathered, mismatch.instance, self._gathered.task
        action = gathered.action_of[mismatch.label]
        arguments, unlisted = self._padded(instance, action, wrong), dict[int, None]()
        if gathered.lacking(instance, action)[state]:
            used = {p for p, predicate in enumerate(task.predicates) if predicate.name in mismatch.predicates}
            for transition in gathered.unencoded(instance, state, action):
                if used.isdisjoint(task.betraying(instance, state, transition.target, arguments)):
                    gathered.add(transition)
                else:
                    unlisted[transition.target] = None
        gathered.add(NoOtherAction(instance, state, action, arguments, tuple(unlisted)))

    def _padded(self, instance: int, action: int, wrong: GroundAction) -> tuple[int, ...]:
        """The arguments, and then any other objects, so that one more parameter is no way out."""
        position = self._positions(instance)
        arguments = [position[o] for o in wrong.arguments]
        others = [n for n in position.values() if n not in arguments]
        room = self._gathered.task.actions[action].max_arity - len(arguments)
        return (*arguments, *self._random.sample(others, min(room, len(others))))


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
            failing = sorted({state for mismatch in here for state in mismatch.places.tolist()})
        earlier = self._states.setdefault(first.instance, [])
        states = [state for state in failing if state not in earlier][:_STATES_PER_ROUND]
        self._gathered.add_whole_states(first.instance, states, earlier)
        earlier += states


STRATEGIES: dict[str, Callable[[Gathered, int], Strategy]] = {"lazy": Lazy, "states": WholeStates}
