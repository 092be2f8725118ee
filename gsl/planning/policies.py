"""Policies: for each scene, the step that makes reaching a goal likeliest, and sooner among near equals."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from gsl.planning import goals
from gsl.planning.memories import Tracker
from gsl.planning.observer import Observer, ranked, results
from gsl.planning.plans import Plan, Step
from gsl.planning.search import breadth_first
from gsl.planning.solving import solve
from gsl.planning.state_space import StateSpace, changed_by, divided
from gsl.planning.tasks import Action, Task
from gsl.planning.viewing import seen_question
from gsl.running.clock import checkpoint, run_stoppable
from gsl.running.errors import LimitError
from gsl.running.limits import Limits
from gsl.semantics.rationals import rounded_scene
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.models import Model
from gsl.values.pictures import with_pixels
from gsl.values.scenes import Scene, as_scene
from gsl.views.scenes import see

_DISCOUNT = 0.99
_PRECISION = 1e-7  # of the values, relative to their size
_STATES_BEFORE_PLANNER = 10_000  # about a second
_SCENES_KEPT, _WORLDS_KEPT = 512, 8


class Policy:
    """A function from a scene to a `Step`, or to None at the goal and where it cannot be reached.

    What it has worked out is kept for later scenes with the same objects and the same static atoms.
    It keeps track of a model's memories, and for that it takes each step that it returns to be carried out.
    """

    def __init__(
        self, model: Model, shown: Scene, goal: Condition, seconds: float | None, limits: Limits
    ) -> None:
        self._model, self._shown, self._goal, self._seconds, self._limits = (
            model,
            shown,
            goal,
            seconds,
            limits,
        )
        self._tables: dict[Hashable, _Table] = {}
        self._recall: Callable[[Hashable], Step | None] = lru_cache(_SCENES_KEPT)(self._decide)
        self._tracker = Tracker(model, limits)

    def __repr__(self) -> str:
        return f"<Policy: {goals.goal_text(self._model, self._goal)}>"

    def reset(self) -> None:
        """Take the next scene for the first of an episode, in which all memories are false."""
        self._tracker = Tracker(self._model, self._limits)

    def __call__(self, scene: Any) -> Step | None:
        if self._model.memories:
            return self._remembering(scene)
        # Reading a scene takes far longer than looking its texts up.
        if isinstance(scene, list | tuple | set | frozenset) and set(map(type, scene)) <= {str}:
            return self._recall(frozenset(scene))
        scene = with_pixels(scene, self._model.view)
        return self._recall(as_scene(scene, self._model.tolerance, self._limits))

    def _remembering(self, value: Any) -> Step | None:
        """Return the step for a scene with the memories that the steps so far have left."""
        view = self._model.view
        scene = as_scene(with_pixels(value, view), self._model.tolerance, self._limits)
        if view is not None:
            (scene,) = see(view, {"the scene": scene}, self._limits).scenes
        scene = self._tracker.completed(scene)
        step = self._recall(scene)
        self._tracker.note(scene, step)
        return step

    def _decide(self, value: Hashable) -> Step | None:
        scene = as_scene(value, self._model.tolerance, self._limits)
        question = Plan(status="unknown", start=scene, goal=self._shown, condition=self._goal)
        _, question = seen_question(self._model, question, self._limits)
        assert question.condition is not None
        shown = question.goal
        scene = replace(question.start, objects=question.start.objects | shown.objects)
        observer = Observer(self._model, scene, "the scene", self._limits, shown)
        state, schemas = observer.state(scene, "the scene"), observer.schemas()
        goal, _ = goals.partial_goal(self._model, question.condition, scene, shown, observer.types)
        goals.check_numbers(goal, state)
        key = divided(state, changed_by(schemas))[0], schemas, goal
        table = self._tables.pop(key, None) or _Table(schemas, goal, self._model.has_axes, self._limits)
        if state not in table:
            run_stoppable(lambda: table.extend(state), self._seconds)
        self._tables = {**dict(list(self._tables.items())[1 - _WORLDS_KEPT :]), key: table}
        return table[state]


class _Table:
    """The steps for states with one static part."""

    def __init__(self, schemas: tuple[Schema, ...], goal: Condition, is_viewed: bool, limits: Limits) -> None:
        self._schemas, self._goal, self._limits, self._changing = schemas, goal, limits, changed_by(schemas)
        self._steps: dict[Scene, Step | None] = {}  # by the part of a state that may change
        self._is_viewed = is_viewed
        self._is_small = not is_viewed  # A board has a quicker search of its own.

    def __contains__(self, state: Scene) -> bool:
        return divided(state, self._changing)[1] in self._steps

    def __getitem__(self, state: Scene) -> Step | None:
        return self._steps[divided(state, self._changing)[1]]

    def extend(self, state: Scene) -> None:
        """Work out the step for this state, and for those to which it may lead."""
        task = Task(self._schemas, state, self._goal, self._is_viewed)
        if any(schema.has_chance for schema in self._schemas) and not task.unchangeable():
            space = StateSpace(self._schemas, state, self._limits)
            for _ in space.layers(final=self._goal):
                checkpoint()
            steps = value_iteration(space, space.satisfy(self._goal, range(len(space))).nonzero()[0].tolist())
            self._steps |= zip(space.parts, steps, strict=True)
            return
        task = task.exact()
        exact_state = task.start
        for schema, arguments in self._plan(task):
            step = Step(self._schemas[schema].label, arguments)
            self._steps[divided(state, self._changing)[1]] = step
            (changes,) = results([exact_state], task.schemas[schema], step)
            exact_state = ranked(changes)[0].applied(exact_state)
            state = rounded_scene(exact_state)
        self._steps[divided(state, self._changing)[1]] = None

    def _plan(self, task: Task) -> Sequence[Action]:
        """Without chance: a shortest plan or, where the states are too many, the planner's first."""
        if self._is_small and not task.unchangeable():
            most = min(self._limits.max_search_states, _STATES_BEFORE_PLANNER)
            with suppress(LimitError):
                return breadth_first(task, replace(self._limits, max_search_states=most)) or ()
            self._is_small = False
        solution = solve(task, False, self._limits)
        return () if solution is None else solution.actions


def value_iteration(space: StateSpace, ends: Sequence[int]) -> list[Step | None]:
    """By state, the step with the best discounted chance of reaching one of the `ends` (Bellman, 1957)."""
    edges = [(source, edge) for source, own in space.edges.items() for edge in own]
    sources = np.array([source for source, _ in edges], np.int64)
    owners = np.repeat(np.arange(len(edges)), [len(edge.targets) for _, edge in edges]).astype(np.int64)
    targets = np.array([target for _, edge in edges for target in edge.targets], np.int64)
    weights = _DISCOUNT * np.array([chance for _, edge in edges for chance in edge.targets.values()])
    values = np.zeros(len(space))
    values[list(ends)] = 1.0
    while True:
        checkpoint()
        worth, before = np.bincount(owners, weights * values[targets], len(edges)), values.copy()
        np.maximum.at(values, sources, worth)
        if (values - before <= _PRECISION * values).all():
            break
    steps: list[Step | None] = [None] * len(space)
    for best in np.flatnonzero((worth >= values[sources]) & (worth > 0))[::-1].tolist():
        steps[sources[best]] = edges[best][1].step
    return steps
