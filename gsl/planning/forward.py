"""gsl's own heuristic search, which expands many states at once through `gsl.semantics`.

It grounds nothing, so it starts at once on a board where a planner's translator takes long. Two queues take
turns. One prefers novel states, and then those with few unmet goals (best-first width search; Lipovetzky
and Geffner, 2017). The other is weighted A* on the unmet goals, which leaves a blind alley sooner.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Floats, Ints
from gsl.planning.packing import Batch, Packer
from gsl.planning.tasks import Action, Task
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.actions import applicable, apply
from gsl.semantics.join import Bindings, holds
from gsl.values.conditions import Literal

_FIRST_BATCH, _LARGEST_BATCH = 8, 512  # states that are expanded at once
_WEIGHT = 3  # of an unmet goal, against a step


class ForwardSearch:
    """A search of a task without chance, whose numbers are whole. It can be resumed."""

    def __init__(self, task: Task, optimal: bool, limits: Limits) -> None:
        self._task, self._optimal, self._limits = task, optimal, limits
        self._packer = packer = Packer(task)
        own = set(task.goal.variables)
        ground = [x for x in task.goal.literals if x.predicate in packer.changing and own.isdisjoint(x.args)]
        self._relevant = packer.mask(ground)
        self._wanted = packer.mask([x for x in ground if x.positive])
        self._lost = packer.mask([x for x in ground if not _can_be_made(x, task)])
        masked = set(ground)
        self._rest = replace(task.goal, literals=tuple(x for x in task.goal.literals if x not in masked))
        self._keys = packer.keys(packer.start)  # by state
        self._numbers = {self._keys[0]: 0}
        self._depths, self._arrivals = [0], [(0, 0, list[int]())]  # a parent, a schema and its objects
        self._is_expanded = bytearray(1)
        self._queues: list[list[tuple[float, int]]] = [[(0, 0)] for _ in range(1 if optimal else 2)]
        self._seen: dict[int, NDArray[np.uint8]] = {}  # the atoms that were true with so many goals unmet
        self.expanded = 0
        self.is_exhausted = False  # whether it has been proved that there is no plan

    def run(self, most: float = np.inf) -> list[Action] | None:
        """Return a plan, or None if there is none or once so many states have been expanded in all."""
        while self.expanded < most and not self.is_exhausted:
            states = self._next_batch()
            self.is_exhausted = not states
            self.expanded += len(states)
            self._limits.check("max_search_states", self.expanded, "the number of states to explore")
            goal = self._expand(states) if states else None
            if goal is not None:
                return self._path(goal)
        return None

    def _next_batch(self) -> list[int]:
        """Take the best states from each queue. A search for a shortest plan takes them from one depth."""
        size = min(_LARGEST_BATCH, max(_FIRST_BATCH, self.expanded // 8))
        states: list[int] = []
        for turn, queue in enumerate(self._queues, 1):
            while queue and len(states) < size * turn // len(self._queues):
                if self._optimal and states and self._depths[queue[0][1]] > self._depths[states[0]]:
                    break
                _, state = heapq.heappop(queue)
                if not self._is_expanded[state]:
                    self._is_expanded[state] = True
                    states.append(state)
        return states

    def _expand(self, states: Sequence[int]) -> int | None:
        """Add the successors of the states. Return one that meets the goal, if there is any."""
        first = len(self._keys)
        for successors, parents, schema, objects in self._successors(states):
            for key, parent, own in zip(self._packer.keys(successors), parents, objects, strict=True):
                if key not in self._numbers:
                    self._numbers[key] = len(self._keys)
                    self._keys.append(key)
                    self._depths.append(self._depths[parent] + 1)
                    self._arrivals.append((parent, schema, own))
        self._is_expanded.extend(bytes(len(self._keys) - first))
        return self._enqueue(first) if first < len(self._keys) else None

    def _successors(self, states: Sequence[int]) -> Iterator[tuple[Batch, list[int], int, list[list[int]]]]:
        """Yield the results of one schema's actions at a time, with their parents and their objects."""
        batch = self._packer.batch([self._keys[state] for state in states])
        laid_out, start = self._packer.states(batch), Bindings.of(np.arange(len(states)))
        for number, schema in enumerate(self._task.schemas):
            checkpoint()
            for rows in applicable(laid_out, schema, start):
                results = apply(laid_out, schema.all_effects, rows)
                parents = np.array(states)[rows.state].tolist()
                yield self._packer.changed(batch[rows.state], results), parents, number, rows.objects.tolist()

    def _enqueue(self, first: int) -> int | None:
        """Judge the new states, from the `first` on. Return one that meets the goal, or else queue them."""
        batch = self._packer.batch(self._keys[first:])
        width = batch.atoms.shape[1]
        wrong = (batch.atoms ^ _widened(self._wanted, width)) & _widened(self._relevant, width)
        unmet = np.bitwise_count(wrong).sum(axis=1, dtype=np.int64)
        met = np.flatnonzero(unmet == 0)
        if len(met):
            met = met[holds(self._packer.states(batch[met]), self._rest, Bindings.of(np.arange(len(met))))]
        if len(met):
            return first + int(met[0])
        alive = np.flatnonzero(~(wrong & _widened(self._lost, width)).any(axis=1))
        depths = np.array(self._depths[first:], float)
        for queue, priorities in zip(self._queues, self._priorities(batch, unmet, depths), strict=True):
            for entry in zip(priorities[alive].tolist(), (first + alive).tolist(), strict=True):
                heapq.heappush(queue, entry)
        return None

    def _priorities(self, batch: Batch, unmet: Ints, depths: Floats) -> list[Floats]:
        """Return, for each queue, the priority of each state. The least comes first."""
        if self._optimal:
            return [depths]
        is_stale = np.ones(len(unmet), np.bool_)
        for level in np.unique(unmet).tolist():
            own = np.flatnonzero(unmet == level)
            seen = _widened(self._seen.get(level, np.zeros(0, np.uint8)), batch.atoms.shape[1])
            so_far = np.bitwise_or.accumulate(np.vstack([seen, batch.atoms[own]]))
            is_stale[own] = (so_far[1:] == so_far[:-1]).all(axis=1)
            self._seen[level] = so_far[-1]
        return [1e12 * is_stale + 1e6 * unmet + depths, _WEIGHT * unmet + depths]

    def _path(self, state: int) -> list[Action]:
        """Return the actions that led to a state."""
        actions = []
        while state:
            state, schema, objects = self._arrivals[state]
            actions.append(Action(schema, tuple(self._packer.objects[o] for o in objects)))
        return actions[::-1]


def _widened(row: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    """Return a row of atoms with room for those that have been numbered since."""
    return np.pad(row, (0, width - len(row)))


def _can_be_made(goal: Literal, task: Task) -> bool:
    """Say whether some effect could make a ground literal true. If not, a state that lacks it is lost."""
    return any(
        (literal.predicate, literal.positive) == (goal.predicate, goal.positive)
        and all(
            isinstance(term, int) or term == own for term, own in zip(literal.args, goal.args, strict=True)
        )
        for literal in task.written
    )
