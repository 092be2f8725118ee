"""Planning between two scenes, acting by a policy, and replaying a plan."""

import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from gsl.api.data import PathName
from gsl.api.models import REPORT_FILE, as_model
from gsl.formats.json_text import parse_json
from gsl.formats.output import check_writable, write_files
from gsl.formats.scene_files import is_log, read_scene
from gsl.formats.scene_text import parse_facts
from gsl.formats.sources import read_dataset
from gsl.formats.text import TextReader
from gsl.pipeline.actions_alone import has_actions_alone
from gsl.planning import replay as replaying
from gsl.planning.actions_alone import action_goal, is_of_actions_alone, near_goal, scene_after
from gsl.planning.files import PLAN_FILE, STEPS_FILE, read_plan, write_actions, write_plan
from gsl.planning.goal_reader import GoalReader, partial_question
from gsl.planning.goals import goal_text, shown_by
from gsl.planning.memories import with_last_memories
from gsl.planning.observer import Observer
from gsl.planning.obstacles import Obstacles
from gsl.planning.planner import PlannerError
from gsl.planning.plans import Plan
from gsl.planning.policies import Policy
from gsl.planning.problem import Problem
from gsl.planning.problem_files import read_question
from gsl.planning.sketch import sketch
from gsl.planning.viewing import seen_question
from gsl.report.html import Storyboard, page
from gsl.running import defaults
from gsl.running.clock import Deadline, OutOfTime, run_stoppable, under
from gsl.running.errors import InputError, LimitError, at, check_type
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.progress import announce
from gsl.simulators.protocol import Simulator
from gsl.values.conditions import Condition, negation
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Model
from gsl.values.pictures import with_pixels
from gsl.values.scenes import Scene, as_scene
from gsl.views.scenes import see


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
    """Find a plan from one scene to another. Each is a scene, its text, or the path of its file.

    Without a `goal`, `start` is the path of a PDDL problem. A `partial_goal` lists only what matters: atoms,
    `not lit(a)` or `pickaxes >= 25`. `safe` uses no guessed step. Under chance the plan is the likeliest to
    work. `out` gets the PDDL before the planner starts, and the plan and a report after it ends.
    """
    began, deadline, model = time.monotonic(), Deadline(time_limit), as_model(model, limits)
    if out is not None:
        check_writable(Path(out), ["domain.pddl", "problem.pddl", STEPS_FILE, PLAN_FILE, REPORT_FILE])
    reader = TextReader(encoding, limits)
    model, result = seen_question(model, _question(model, start, goal, partial_goal, reader), limits)
    result = replace(result, safe=bool(safe) and bool(model.logs))
    problem = Problem(model, result, strips, limits)
    warnings = () if not model.logs else model.logs.warnings if result.safe else model.logs.cautions
    result = replace(result, notices=(*reader.notices, *result.notices, *problem.notices, *warnings))

    def write(plan: Plan, pddl: dict[str, str] | None = None) -> None:
        if out is not None:
            files = {
                **(pddl or {}),
                STEPS_FILE: write_actions(plan, list(problem.spelled(plan))),
                REPORT_FILE: _page(model, plan, sketch(model, plan, limits, deadline), None, limits),
                PLAN_FILE: write_plan(plan, model.tolerance),
            }
            write_files({Path(out, name): text for name, text in files.items()})

    try:
        with under(deadline):
            if out is not None:  # beside the new problem, an older plan in the folder would stop being true
                write(replace(result, reason="the planner did not finish"), problem.files())
            found = run_stoppable(lambda: problem.solve(bool(optimal)), deadline.remaining())
    except (OutOfTime, LimitError) as error:
        result = replace(result, reason=str(error))
    else:
        if found is None:
            obstacles = Obstacles(model, problem.observer, problem.task, result.safe, limits)
            with suppress(OutOfTime, LimitError, PlannerError):
                run_stoppable(obstacles.investigate, min(defaults.EXPLAIN_SECONDS, deadline.remaining()))
            result = replace(result, status="unsolvable", reason=obstacles.reason)
        else:
            result = replace(found, notices=(*result.notices, *found.notices))
    result = replace(result, seconds=time.monotonic() - began)
    write(result)
    return result


def policy(
    model: Model | PathName,
    goal: Any,
    *,
    encoding: str | None = None,
    time_limit: float | None = defaults.PLAN_SECONDS,
    limits: Limits = DEFAULT_LIMITS,
) -> Policy:
    """A function from a scene to the best step towards a partial goal, or to None where there is none.

    That is at the goal, and where it cannot be reached. `time_limit` is for each call of the function.
    """
    model = as_model(model, limits)
    Deadline(time_limit)  # a bad limit is refused now, not at the first call
    shown, condition = partial_question(*_read_goal(model, goal, True, TextReader(encoding, limits)))
    return Policy(model, shown, condition, time_limit, limits)


def observe(
    model: Model | PathName, observation: Any, *, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS
) -> Scene:
    """Return the scene that a model sees in an observation, or in the last one of a log.

    The observation is anything that `plan` takes for a start, or a log or its path.
    The scene may stand in for it. From a log, it also has the model's memories as the last run left them.
    """
    model = as_model(model, limits)
    reader = TextReader(encoding, limits)
    scene = _read_observation(model, observation, reader)
    for notice in reader.notices:
        announce(notice)
    if model.view is None and not scene.arrays:
        return scene
    sight = see(model.view, {"the observation": scene}, limits)
    for notice in sight.notices:
        announce(notice)
    has_new_tiles = model.view is not None and any(
        old.tiles != new.tiles for old, new in zip(model.view.grids, sight.view.grids, strict=True)
    )
    # A new tile is named by when it was met, so a plan must see it again beside those of its other scene.
    return replace(sight.scenes[0], arrays=scene.arrays) if has_new_tiles else sight.scenes[0]


def _read_observation(model: Model, observation: Any, reader: TextReader) -> Scene:
    """Read a scene as a plan's start is read, or the last one of a log."""
    is_path = GoalReader(model, reader.limits).is_path(observation, partial=False)
    if is_path and is_log(Path(observation), reader, is_of_actions_alone(model)):
        observation = read_dataset([Path(observation)], model.tolerance, reader, model.view)
    if not isinstance(observation, Dataset | Instance):
        return _read_start(model, observation, reader)
    data = observation if isinstance(observation, Dataset) else Dataset([observation])
    if not has_actions_alone(data):
        return with_last_memories(model, _last_scene(observation), data, reader.limits)
    scene, assumptions = scene_after(model, data)
    reader.notices.extend(assumptions)
    return replace(scene, has_memories=True)


def _last_scene(data: Dataset | Instance) -> Scene:
    """Return the scene in which the last run of a log ends."""
    instances = data.instances if isinstance(data, Dataset) else (data,)
    logs = [(instance, instance.log) for instance in instances if instance.log is not None]
    if len({instance.name for instance in instances}) > 1 or not logs:
        raise InputError(f"expected one log to observe the end of, found {data!r}")
    instance, log = max(logs, key=lambda pair: pair[1].number[-1])
    return instance.scene(int(log.target[-1]))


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
    if goal is None:
        check_type("a plan with no goal", start, str | PathLike, "the path of a PDDL problem")
        return read_question(Path(start), model, reader)
    needs_history = bool(model.memories) or is_of_actions_alone(model)
    first = (_read_observation if needs_history else _read_start)(model, start, reader)
    needs = action_goal(model, goal)
    if needs is not None:
        goal, partial = [needs], True
        first = near_goal(first, needs, reader.limits.max_objects, reader.notices)
    scene, further = _read_goal(model, goal, partial, reader)
    if partial:
        with at(str(goal)) if GoalReader(model, reader.limits).is_path(goal, partial) else nullcontext():
            scene, condition = partial_question(scene, further)
        return Plan(status="unknown", start=first, goal=scene, condition=condition)
    # A whole scene has every other atom false anyway.
    if asked := [
        x for x in further.conjuncts() if not x.literals or shown_by(negation(x)).atoms & scene.atoms
    ]:
        raise InputError(
            f"expected a whole scene for the goal, found {goal_text(model, asked[0])}; give --partial-goal"
        )
    return Plan(status="unknown", start=first, goal=scene)


def _read_start(model: Model, start: Any, reader: TextReader) -> Scene:
    """Read a scene, its text or its file."""
    if GoalReader(model, reader.limits).is_path(start, partial=False):
        return read_scene(Path(start), model.tolerance, reader, model.view)
    value = _scene_value(start) if isinstance(start, str) else with_pixels(start, model.view)
    return as_scene(value, model.tolerance, reader.limits)


def _scene_value(text: str) -> Any:
    with at("start"):
        return parse_json(text) if text.lstrip()[:1] in ("[", "{") else list(parse_facts(text))


def _read_goal(model: Model, goal: Any, partial: bool, reader: TextReader) -> tuple[Scene, Condition]:
    goals = GoalReader(model, reader.limits)
    if not goals.is_path(goal, partial):
        return goals.read(goals.text_value(goal) if isinstance(goal, str) else goal)
    with at(str(goal)):
        return goals.read(goals.file_value(Path(goal), reader))


def _page(
    model: Model, plan: Plan, scenes: Sequence[Scene], replay: replaying.Replay | None, limits: Limits
) -> str:
    states = list(Observer.of_plan(model, plan, limits).trajectory(plan))
    return page(model, Storyboard(plan, states, scenes, replay))
