"""The plan that is likeliest to work under chance, carried out without looking.

It works if each step is possible with its arguments, and the goal holds after the last. This is conformant
probabilistic planning (Kushmerick, Hanks and Weld, 1995), by best-first search over beliefs.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from gsl.planning.observer import ranked, results
from gsl.planning.plans import Step
from gsl.planning.solving import solve
from gsl.planning.state_space import StateSpace
from gsl.planning.tasks import Action, Task
from gsl.running.clock import Deadline, OutOfTime, checkpoint, time_left
from gsl.running.errors import LimitError
from gsl.running.limits import Limits
from gsl.semantics.successors import is_true
from gsl.values.conditions import all_of
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.scenes import Scene

_DISCOUNT = 0.999  # for each step, or a step that may fail would be repeated for ever
_BELIEF_WORK = 300_000  # in states of beliefs: a second or two
_STATES_AHEAD = 256  # that are expanded together with the one that is needed
_WIDEST_BELIEF = 2000

Belief = dict[int, float]  # the probability of each state. The rest is that of a step that was not possible.


@dataclass(frozen=True)
class Gamble:
    """A plan under chance."""

    actions: Sequence[Action]
    probability: float
    outcomes: tuple[int, ...]  # by step, the rank of its result on the likeliest way to the goal
    is_likeliest: bool


def likeliest_plan(task: Task, limits: Limits) -> Gamble | None:
    """None if no luck would reach the goal.

    The likeliest single course of events comes first, as a bound for the search over beliefs. Where even
    that search is too large, the planner gets every outcome as an action of its own.
    """
    if task.unchangeable():
        return None
    search = _Search(task, limits, Deadline(min(time_left() / 2, 1e9)))
    try:
        if (actions := search.best(lucky=True)) is None:
            return None
    except (LimitError, OutOfTime):
        return _by_determinisation(task, limits)
    found = _gamble(task, actions)
    with suppress(LimitError, OutOfTime):
        better = search.best(lucky=False, bound=found.probability * _DISCOUNT ** len(actions))
        return replace(found if better is None else _gamble(task, better), is_likeliest=True)
    return found


@dataclass(frozen=True)
class _Node:
    belief: Belief
    depth: int = 0
    action: Action | None = None
    parent: "_Node | None" = None

    def actions(self) -> list[Action]:
        found, node = [], self
        while node.parent is not None and node.action is not None:
            found.append(node.action)
            node = node.parent
        return found[::-1]


class _Search:
    def __init__(self, task: Task, limits: Limits, deadline: Deadline) -> None:
        self._goal, self._deadline = task.goal, deadline
        self._space = StateSpace(task.schemas, task.start, limits)
        self._is_goal: list[bool] = []

    def best(self, lucky: bool, bound: float = 0.0) -> list[Action] | None:
        """The best plan that is worth more than `bound`. A `lucky` one counts on one outcome at each step."""
        heap, best, work = [(-1.0, 0, _Node({0: 1.0}))], None, 0
        done: dict[object, None] = {}
        while heap and -heap[0][0] > bound * (1 + 1e-9):
            node = heapq.heappop(heap)[2]
            key = (
                next(iter(node.belief))
                if lucky
                else frozenset((s, round(p, 9)) for s, p in node.belief.items())
            )
            if key in done:
                continue
            done[key] = None
            checkpoint()
            if not self._deadline.remaining() or (work > _BELIEF_WORK and not lucky):
                raise OutOfTime
            if any(state not in self._space.edges for state in node.belief):
                ahead = (state for *_, other in heap[:_STATES_AHEAD] for state in other.belief)
                self._space.expand([*node.belief, *ahead])
                new = range(len(self._is_goal), len(self._space))
                self._is_goal += self._space.satisfy(self._goal, new).tolist()
            worth = _DISCOUNT**node.depth * sum(p for s, p in node.belief.items() if self._is_goal[s])
            if worth > bound * (1 + 1e-9):
                best, bound = node, worth
            for action, belief in self._successors(node.belief, lucky):
                work += len(belief)
                promise = _DISCOUNT ** (node.depth + 1) * sum(belief.values())
                heapq.heappush(heap, (-promise, work, _Node(belief, node.depth + 1, action, node)))
        return None if best is None else best.actions()

    def _successors(self, belief: Belief, lucky: bool) -> Iterator[tuple[Action, Belief]]:
        after: dict[Action, Belief] = defaultdict(lambda: defaultdict(float))
        for state, probability in belief.items():
            for edge in self._space.edges[state]:
                for target, chance in edge.targets.items():
                    after[Action(edge.schema, edge.step.arguments)][target] += probability * chance
        for action, whole in after.items():
            yield from ((action, part) for part in ([{s: p} for s, p in whole.items()] if lucky else [whole]))


def _gamble(task: Task, actions: Sequence[Action]) -> Gamble:
    """By the forward algorithm and Viterbi's. Where a belief is cut short, the probability is too low."""
    total, best = {task.start: 1.0}, {task.start: (1.0, tuple[int, ...]())}
    for number, arguments in actions:
        schema, states = task.schemas[number], heapq.nlargest(_WIDEST_BELIEF, total, key=total.__getitem__)
        sums: dict[Scene, float] = defaultdict(float)
        ways: dict[Scene, tuple[float, tuple[int, ...]]] = {}
        for state, changes in zip(
            states, results(states, schema, Step(schema.label, arguments)), strict=True
        ):
            checkpoint()
            for rank, change in enumerate(ranked(changes)):
                after, (chance, ranks) = change.applied(state), best[state]
                sums[after] += total[state] * changes[change]
                if after not in ways or chance * changes[change] > ways[after][0]:
                    ways[after] = chance * changes[change], (*ranks, rank)
        total, best = sums, ways
    if not (ends := [state for state in total if is_true(task.goal, state)]):
        raise LimitError("the plan that was found is too unlikely to follow; use gsl.policy")
    _, ranks = max((best[state] for state in ends), key=lambda way: way[0])
    probability = min(1.0, float(f"{sum(total[state] for state in ends):.12g}"))
    return Gamble(actions, probability, ranks if any(ranks) else (), is_likeliest=False)


def _by_determinisation(task: Task, limits: Limits) -> Gamble:
    """As FF-Replan does (Yoon, Fern and Givan, 2007).

    Draws under a `forall` all fall alike here, so to find no plan proves nothing.
    """
    origins, schemas = [], []
    for number, schema in enumerate(task.schemas):
        for effects in _falls(schema.all_effects):
            origins.append(number)
            schemas.append(Schema.of(schema.label, schema.arity, schema.precondition, effects))
    solution = solve(replace(task, schemas=tuple(schemas)), False, limits)
    if solution is None:
        raise LimitError(
            f"the search is too large; raise --max-search-states (now {limits.max_search_states})"
        )
    return _gamble(task, [Action(origins[number], arguments) for number, arguments in solution.actions])


def _falls(effects: Sequence[Effect]) -> Iterator[list[Effect]]:
    """The effects without chance, for each way to choose their outcomes."""

    def of(effect: Effect) -> list[list[Effect]]:
        outcomes = sorted((o for o in effect.outcomes if o.probability), key=lambda o: -o.probability)
        inner = [fall for outcome in outcomes for fall in _falls(outcome.effects)] or [[]]
        return [
            [
                replace(effect, outcomes=()),
                *(replace(e, condition=all_of([effect.condition, e.condition])) for e in fall),
            ]
            for fall in inner
        ]

    for parts in product(*map(of, effects)):
        checkpoint()
        yield [effect for part in parts for effect in part]
