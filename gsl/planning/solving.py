"""Solving a task without chance: by a planner, or by a search of its states."""

import math
from collections.abc import Sequence
from contextlib import suppress

from gsl.pddl.dialects import OneType
from gsl.pddl.writer import PddlWriter
from gsl.planning.compilation import compiled, domain_of
from gsl.planning.goals import unmet
from gsl.planning.observer import results
from gsl.planning.planner import PlannerCrash, find_numeric_plan, find_plan
from gsl.planning.plans import Step
from gsl.planning.state_space import StateSpace, changed_by
from gsl.planning.tasks import Action, Task
from gsl.running.limits import Limits
from gsl.values.conditions import ALWAYS, NEVER, Condition
from gsl.values.domains import Cost
from gsl.values.models import Bounds, FromLogs, Model

_MOST_CASES = 64  # into which a condition's disjunctions may be multiplied out


def solve(task: Task, optimal: bool, limits: Limits) -> list[Action] | None:
    """A plan, or None if there provably is none."""
    if not unmet(task.goal, task.start):
        return []
    if task.goal == NEVER or task.unchangeable():
        return None
    task = compiled(task)
    if not domain_of(task).functions:
        return _by_planner(task, optimal, limits)
    if _is_simple(task):
        if (actions := _by_planner(task, optimal, limits)) is None or _works(task, actions):
            return actions
    elif not optimal:  # ENHSP misses plans of other tasks, so only one that works is taken from it
        with suppress(PlannerCrash):
            if (actions := _by_planner(task, optimal, limits)) and _works(task, actions):
                return actions
    return breadth_first(task, limits)


def breadth_first(task: Task, limits: Limits) -> list[Action] | None:
    """A shortest plan, or None if there is none. It is slow, and right for every task."""
    space = StateSpace(task.schemas, task.start, limits)
    for layer in space.layers():
        if (found := space.satisfy(task.goal, layer)).any():
            return [
                Action(edge.schema, edge.step.arguments) for _, edge in space.path(0, layer[found.argmax()])
            ]
    return None


def _by_planner(task: Task, optimal: bool, limits: Limits) -> list[Action] | None:
    domain = domain_of(task)
    bounds, logs = Bounds(repeated_arguments=True), FromLogs(safe=(), support=())
    model = Model(domain=domain, status="feasible", bounds=bounds, lower_bound=Cost(), logs=logs)
    writer = PddlWriter(model, domain, OneType(domain))
    names = writer.dialect.objects(sorted(task.start.objects), {c.name: c.name for c in domain.constants})
    files = {
        "domain.pddl": writer.domain(task.goal),
        "problem.pddl": writer.problem(names, task.start, task.goal),
    }
    if domain.functions:
        found = find_numeric_plan(files, optimal, limits)
    else:
        cases = max(map(_cases, task.conditions()))
        found = find_plan(files, optimal, limits, multiply_out=cases <= _MOST_CASES)
    if found is None:
        return None
    objects = {pddl: name for name, pddl in names.items()}
    return [
        Action(writer.dialect.actions.index(name), tuple(map(objects.__getitem__, args)))
        for name, *args in found
    ]


def _cases(condition: Condition) -> int:
    return math.prod(len(denial.conjuncts()) for denial in condition.denials if not denial.variables)


def _is_simple(task: Task) -> bool:
    """Whether its conditions are linear conjunctions, and actions only add fixed amounts to numbers.

    That is simple numeric planning (Scala, Haslum and Thiébaux, 2016), for which ENHSP was made.
    """
    changing = changed_by(task.schemas)
    effects = [effect for schema in task.schemas for effect in schema.all_effects]
    updates = [update for effect in effects for update in effect.updates]
    products = [p for part in task.conditions() for c in part.comparisons for p in c.term.products]
    return (
        not any(part.denials or part.variables for part in task.conditions())
        and all(effect.condition == ALWAYS for effect in effects)
        and all(u.relative and changing.isdisjoint(f.function for f in u.value.fluents) for u in updates)
        and all(sum(f.function in changing for f in product.fluents) <= 1 for product in products)
    )


def _works(task: Task, actions: Sequence[Action]) -> bool:
    state = task.start
    for number, arguments in actions:
        schema = task.schemas[number]
        if not (changes := results([state], schema, Step(schema.label, arguments))[0]):
            return False
        state = next(iter(changes)).applied(state)
    return not unmet(task.goal, state)
