"""Planning between two scenes, and replaying the plan."""

import time
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from gsl.api.data import PathName
from gsl.api.models import REPORT_FILE, as_model
from gsl.formats.output import PDDL_MARK, check_writable, write_files
from gsl.formats.sources import read_scene
from gsl.formats.text import TextReader
from gsl.planning import replay as replaying
from gsl.planning.files import PLAN_FILE, read_plan, write_plan
from gsl.planning.planner import find_plan
from gsl.planning.plans import Observer, Plan
from gsl.planning.problem import Problem
from gsl.planning.sketch import sketch
from gsl.report.html import Storyboard, page
from gsl.values.clock import Deadline, OutOfTime, under
from gsl.values.errors import LimitError, at, listing
from gsl.values.limits import DEFAULT_LIMITS, Limits
from gsl.values.models import Model
from gsl.values.scenes import Scene, as_scene
from gsl.worlds.simulator import Simulator

STEPS_FILE = "plan.txt"


def plan(
    model: Model | PathName,
    start: Any,
    goal: Any,
    *,
    optimal: bool = False,
    strips: bool = False,
    time_limit: float | None = 300.0,
    out: PathName | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Plan:
    """Find a plan from one scene to another with Fast Downward. Each is a scene or the path of one.

    `out` gets the PDDL before the planner starts, and the plan and a report after it ends.
    """
    began, deadline, model = time.monotonic(), Deadline(time_limit), as_model(model, limits)
    if out is not None:
        check_writable(Path(out), ["domain.pddl", "problem.pddl", STEPS_FILE, PLAN_FILE, REPORT_FILE])
    result = Plan(status="unknown", start=_scene(start, model, limits), goal=_scene(goal, model, limits))
    problem = Problem(model, result.start, result.goal, strips, limits)
    actions: list[list[str]] | None = []
    try:
        with under(deadline):
            files = problem.files()
            if out is not None:  # with the new problem, an older plan in the folder stops being true
                unfinished = replace(result, reason="the planner did not finish")
                _write(Path(out), model, unfinished, [], limits, files)
            if problem.unchangeable:
                atoms = listing(map(str, problem.unchangeable))
                result = replace(
                    result,
                    status="unsolvable",
                    reason=f"the scenes differ in what no action changes: {atoms}",
                )
            elif problem.start != problem.goal and (actions := find_plan(files, optimal)) is None:
                result = replace(
                    result, status="unsolvable", reason="no sequence of the model's actions reaches the goal"
                )
            else:
                result = replace(result, status="solved", steps=problem.steps(actions or []), optimal=optimal)
    except (OutOfTime, LimitError) as error:
        result = replace(result, reason=str(error))
    result = replace(result, seconds=time.monotonic() - began)
    if out is not None:
        _write(Path(out), model, result, actions or [], limits, {})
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
    if not isinstance(plan, Plan):
        file = Path(plan, PLAN_FILE) if Path(plan).is_dir() else Path(plan)
        with at(str(file)):
            plan = read_plan(TextReader(None, limits).read(file), model.tolerance, limits)
    result = replaying.replay(model, plan, simulator, limits)
    if report is not None:
        write_files({Path(report): _page(model, plan, result, limits)})
    return result


def _scene(value: Any, model: Model, limits: Limits) -> Scene:
    if isinstance(value, str | PathLike):
        return read_scene(Path(value), model.tolerance, TextReader(None, limits))
    return as_scene(value, model.tolerance, limits)


def _page(model: Model, plan: Plan, replay: replaying.Replay | None, limits: Limits) -> str:
    states = list(Observer(model, plan.start, "the start scene", limits).trajectory(plan))
    scenes = sketch(model, plan, limits) if replay is None else replay.scenes
    return page(model, Storyboard(plan, states, scenes, replay))


def _write(
    folder: Path, model: Model, plan: Plan, actions: list[list[str]], limits: Limits, more: dict[str, str]
) -> None:
    lines = (
        [f"({' '.join(action)})" for action in actions] if plan.status == "solved" else [f"; {plan.status}"]
    )
    files = {
        **more,
        STEPS_FILE: "\n".join([PDDL_MARK, *lines, ""]),
        REPORT_FILE: _page(model, plan, None, limits),
        PLAN_FILE: write_plan(plan, model.tolerance),
    }
    write_files({folder / name: text for name, text in files.items()})
