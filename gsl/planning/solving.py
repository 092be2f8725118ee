"""Solving a task without chance: by a planner, or by a search of its states."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from gsl.pddl.dialects import Anonymous
from gsl.pddl.writer import PddlWriter
from gsl.planning.compilation import compiled, domain_of
from gsl.planning.forward import ForwardSearch
from gsl.planning.goals import unmet
from gsl.planning.observer import results
from gsl.planning.planner import PlannerCrash, find_numeric_plan, find_plan
from gsl.planning.plans import Step
from gsl.planning.relaxation import has_plain_updates
from gsl.planning.scaling import fits_single_precision, in_whole_numbers
from gsl.planning.search import breadth_first
from gsl.planning.tasks import Action, Task
from gsl.running.clock import Deadline, OutOfTime, checkpoint, in_background, time_left
from gsl.running.errors import LimitError
from gsl.running.limits import Limits
from gsl.values.conditions import NEVER, Condition
from gsl.values.domains import Cost
from gsl.values.models import Bounds, FromLogs, Model

_MOST_CASES = 64  # into which a condition's disjunctions may be multiplied out
_STATES_BEFORE_ENHSP = 400  # They take about as long as Java takes to start.
_STATES_BEFORE_PLANNER = 20_000  # of a board. They take a second or two.
_POLL_SECONDS = 0.05
_ENHSP_SHARE = 0.7  # of the time, where rounding may keep it from ever finding a plan
_PROOF_SHARE = 0.8  # of the time that is left for showing that a plan is a shortest one


@dataclass(frozen=True)
class Solution:
    """A plan that works in exact arithmetic."""

    actions: Sequence[Action]
    is_shortest: bool  # whether that was proved


def solve(task: Task, optimal: bool, limits: Limits) -> Solution | None:
    """Return a plan for an exact task, or None if there provably is none."""
    if not unmet(task.goal, task.start):
        return Solution([], True)
    if task.goal == NEVER or task.unchangeable():
        return None
    whole = task.in_floats() if task.is_viewed else None
    if whole is None:
        return _by_planner(task, optimal, limits)
    return _search_first(ForwardSearch(whole, optimal, limits), task, optimal, limits)


def _search_first(search: ForwardSearch, task: Task, optimal: bool, limits: Limits) -> Solution | None:
    """Search for a while, and then beside the planner. The first answer stands.

    The planner's heuristics are far better, but its translator may not get through a large board at all.
    """
    with suppress(LimitError):
        actions = search.run(_STATES_BEFORE_PLANNER)
        if actions is not None or search.is_exhausted:
            return None if actions is None else Solution(actions, optimal)
    with in_background(partial(_by_planner, task, optimal, limits)) as planner:
        try:
            while not (planner.done() and planner.exception() is None):
                actions = search.run(search.expanded + 1)
                if actions is not None or search.is_exhausted:
                    return None if actions is None else Solution(actions, optimal)
        except LimitError:
            while not wait([planner], _POLL_SECONDS).done:
                checkpoint()
            if planner.exception() is not None:
                raise
        return planner.result()


def _by_planner(task: Task, optimal: bool, limits: Limits) -> Solution | None:
    """Solve the task by Fast Downward or, if it has numbers, by ENHSP."""
    task = compiled(task)
    if domain_of(task).functions:
        return _solve_numeric(task, optimal, limits)
    files, decoded = _for_planner(task)
    cases = max(map(_cases, task.conditions()))
    found = find_plan(files, optimal, limits, multiply_out=cases <= _MOST_CASES)
    return None if found is None else Solution(decoded(found), optimal)


def _solve_numeric(task: Task, optimal: bool, limits: Limits) -> Solution | None:
    """Search a little, then ask ENHSP, and search on for whatever its answer leaves unproved."""
    few_states = min(limits.max_search_states, _STATES_BEFORE_ENHSP)
    with suppress(LimitError):
        return _by_search(task, replace(limits, max_search_states=few_states))
    actions, is_proof = _by_enhsp(in_whole_numbers(task), optimal, limits)
    if actions is None:
        return None if is_proof else _by_search(task, limits)
    if not _works(task, actions):
        return _by_search(task, limits)
    if optimal and not is_proof:
        with suppress(LimitError, OutOfTime):
            return _by_search(task, limits, Deadline(_PROOF_SHARE * time_left()))
    return Solution(actions, is_proof)


def _by_search(task: Task, limits: Limits, deadline: Deadline | None = None) -> Solution | None:
    actions = breadth_first(task, limits, deadline)
    return None if actions is None else Solution(actions, True)


def _by_enhsp(task: Task, optimal: bool, limits: Limits) -> tuple[list[Action] | None, bool]:
    """Return ENHSP's plan, if any, and whether it proves that there is none, or none shorter.

    It misses plans of tasks that are not simple, so its answer for one of those is never a proof.
    """
    files, decoded = _for_planner(task)
    is_suited, seconds = fits_single_precision(task, 1), None
    if not is_suited and math.isfinite(time_left()):
        seconds = math.ceil(_ENHSP_SHARE * time_left())
    try:
        found, expanded = find_numeric_plan(files, optimal, limits, seconds)
    except (PlannerCrash, OutOfTime):
        if is_suited:
            raise
        checkpoint()
        return None, False
    if found is not None and not optimal:
        return decoded(found), False
    # No state that it met lies more steps from the start than it has expanded states.
    steps = expanded + 1 if found is None else len(found)
    is_proof = fits_single_precision(task, steps) and has_plain_updates(task, limits)
    return None if found is None else decoded(found), is_proof


def _for_planner(task: Task) -> tuple[dict[str, str], Callable[[list[list[str]]], list[Action]]]:
    """Return the task's PDDL by file name, and a function that reads a plan in the names of that PDDL."""
    domain = domain_of(task)
    bounds, logs = Bounds(repeated_arguments=True), FromLogs(safe=(), support=())
    model = Model(domain=domain, status="feasible", bounds=bounds, lower_bound=Cost(), logs=logs)
    writer = PddlWriter(model, domain, Anonymous(domain))
    names = writer.dialect.objects(sorted(task.start.objects), {c.name: c.name for c in domain.constants})
    objects = {pddl: name for name, pddl in names.items()}

    def decoded(steps: list[list[str]]) -> list[Action]:
        return [
            Action(writer.dialect.actions.index(name), tuple(objects[arg] for arg in args))
            for name, *args in steps
        ]

    files = {
        "domain.pddl": writer.domain(task.goal),
        "problem.pddl": writer.problem(names, task.start, task.goal),
    }
    return files, decoded


def _cases(condition: Condition) -> int:
    return math.prod(len(denial.conjuncts()) for denial in condition.denials if not denial.variables)


def _works(task: Task, actions: Sequence[Action]) -> bool:
    state = task.start
    for number, arguments in actions:
        schema = task.schemas[number]
        if not (changes := results([state], schema, Step(schema.label, arguments))[0]):
            return False
        state = next(iter(changes)).applied(state)
    return not unmet(task.goal, state)
