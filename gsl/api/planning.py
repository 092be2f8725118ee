"""Planning between two scenes, and replaying the plan."""

import time
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from gsl.api.data import PathName
from gsl.api.models import REPORT_FILE, as_model
from gsl.formats.output import check_writable, write_files
from gsl.formats.sources import read_scene
from gsl.formats.text import TextReader
from gsl.planning import replay as replaying
from gsl.planning.files import PLAN_FILE, STEPS_FILE, read_plan, write_actions, write_plan
from gsl.planning.observer import Observer
from gsl.planning.plans import Plan
from gsl.planning.problem import Problem
from gsl.planning.problem_files import read_question
from gsl.planning.sketch import sketch
from gsl.report.html import Storyboard, page
from gsl.running import defaults
from gsl.running.clock import Deadline, OutOfTime, run_stoppable, under
from gsl.running.errors import LimitError, at, check_type
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.simulators.protocol import Simulator
from gsl.values.conditions import Condition, Literal
from gsl.values.models import Model
from gsl.values.scenes import Scene, as_scene


def plan(
    model: Model | PathName,
    start: Any,
    goal: Any = None,
    *,
    partial_goal: bool = False,
    safe: bool = False,
    encoding: str | None = None,
    optimal: bool = False,
    strips: bool = False,
    time_limit: float | None = defaults.PLAN_SECONDS,
    out: PathName | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Plan:
    """Find a plan from one scene to another with Fast Downward. Each is a scene or the path of one.

    Without a `goal`, `start` is the path of a PDDL problem. A `partial_goal` lists only the atoms to be made
    true. `safe` uses no guessed step. `out` gets the PDDL before the planner starts, and the plan and a
    report after it ends.
    """
    began, deadline, model = time.monotonic(), Deadline(time_limit), as_model(model, limits)
    if out is not None:
        check_writable(Path(out), ["domain.pddl", "problem.pddl", STEPS_FILE, PLAN_FILE, REPORT_FILE])
    reader = TextReader(encoding, limits)
    result = replace(
        _question(model, start, goal, partial_goal, reader), safe=bool(safe) and bool(model.logs)
    )
    problem = Problem(model, result, strips, limits)
    warnings = model.logs.warnings if model.logs else ()
    result = replace(result, notices=(*reader.notices, *problem.notices, *warnings))

    def write(plan: Plan, actions: Sequence[Sequence[str]] = (), pddl: dict[str, str] | None = None) -> None:
        if out is not None:
            files = {
                **(pddl or {}),
                STEPS_FILE: write_actions(plan, actions),
                REPORT_FILE: _page(model, plan, sketch(model, plan, limits, deadline), None, limits),
                PLAN_FILE: write_plan(plan, model.tolerance),
            }
            write_files({Path(out, name): text for name, text in files.items()})

    actions = None
    try:
        with under(deadline):
            pddl = problem.files()
            # Beside the new problem, an older plan in the folder would stop being true.
            write(replace(result, reason="the planner did not finish"), pddl=pddl)
            actions = run_stoppable(lambda: problem.solve(optimal), deadline.remaining())
    except (OutOfTime, LimitError) as error:
        result = replace(result, reason=str(error))
    else:
        if actions is None:
            result = replace(result, status="unsolvable", reason=problem.obstacle())
        else:
            result = replace(problem.solved(actions, bool(optimal)), notices=result.notices)
    result = replace(result, seconds=time.monotonic() - began)
    write(result, actions or ())
    return result


def replay(
    model: Model | PathName,
    plan: Plan | PathName,
    simulator: Simulator,
    *,
    report: PathName | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> replaying.Replay:
    """Run a plan from the simulator's start state. `report` gets a page with the simulator's scenes."""
    model = as_model(model, limits)
    check_type("plan", plan, Plan | str | PathLike, "what `gsl.plan` returns, or its path,")
    if not isinstance(plan, Plan):
        file = Path(plan, PLAN_FILE) if Path(plan).is_dir() else Path(plan)
        with at(str(file)):
            plan = read_plan(TextReader(None, limits).read(file), model.tolerance, limits)
    result = replaying.replay(model, plan, simulator, limits)
    if report is not None:
        write_files({Path(report): _page(model, plan, result.scenes, result, limits)})
    return result


def _question(model: Model, start: Any, goal: Any, partial: bool, reader: TextReader) -> Plan:
    def scene(value: Any) -> Scene:
        if isinstance(value, str | PathLike):
            return read_scene(Path(value), model.tolerance, reader)
        return as_scene(value, model.tolerance, reader.limits)

    if goal is None:
        check_type("a plan with no goal", start, str | PathLike, "the path of a PDDL problem")
        return read_question(Path(start), model, reader)
    plan = Plan(status="unknown", start=scene(start), goal=scene(goal))
    return (
        replace(plan, condition=Condition(tuple(Literal(*atom) for atom in sorted(plan.goal.atoms))))
        if partial
        else plan
    )


def _page(
    model: Model, plan: Plan, scenes: Sequence[Scene], replay: replaying.Replay | None, limits: Limits
) -> str:
    states = [state.atoms for state in Observer.of_plan(model, plan, limits).trajectory(plan)]
    return page(model, Storyboard(plan, states, scenes, replay))
