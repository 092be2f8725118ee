"""`gsl observe`, `gsl plan` and `gsl replay`."""

import importlib
import runpy
import sys
import traceback
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import gsl
from gsl.cli.console import Exit, emit, emit_json, note, notes
from gsl.cli.options import AsJson, Example, ModelPath, Reading, Rules, argument, flag, path, seconds
from gsl.running import defaults
from gsl.running.errors import GslError, InputError, at, counted, excerpt, printable, suggestion, unexpected

_EXITS = {"solved": Exit.SUCCESS, "unsolvable": Exit.NO, "unknown": Exit.LIMIT}


def observe(
    *,
    model: ModelPath,
    observation: Annotated[Path, argument("OBSERVATION")],
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """Print the scene that a model sees in an observation.

    OBSERVATION is the file of a scene, an array or a picture, or a log, whose last scene is taken.
    """
    from gsl.values.facts import Assignment

    scene = gsl.observe(reading.model(model), observation, encoding=reading.encoding, limits=reading.limits)
    facts = [*map(str, sorted(scene.atoms)), *(str(Assignment(*pair)) for pair in scene.numbers)]
    if as_json:
        emit_json({"atoms": facts, "objects": sorted(scene.objects)})
    else:
        print("\n".join(facts))
    return Exit.SUCCESS


def plan(
    *,
    model: ModelPath,
    start: Annotated[Path, argument("START")],
    goal: Annotated[Path | None, argument("[GOAL]")] = None,
    partial_goal: Annotated[bool, flag("--partial-goal", "GOAL lists only what matters.")] = False,
    wanted: Annotated[
        list[str] | None,
        Option("--goal", metavar="TEXT", help="A partial goal in place of GOAL, as 'wood >= 5'."),
    ] = None,
    safe: Annotated[bool, flag("--safe", "Use no step that rests on a guess.")] = False,
    optimal: Annotated[bool, flag("--optimal", "Find a shortest plan.")] = False,
    strips: Annotated[bool, flag("--strips", "Write no negative conditions and no equality.")] = False,
    out: Annotated[Path, path("Folder for the PDDL, plan and report.", "DIR")] = Path(defaults.PLAN_FOLDER),
    time_limit: Annotated[float, seconds("Stop after this long.")] = defaults.PLAN_SECONDS,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """Find a plan from one scene to another.

    START and GOAL are files of scenes, arrays or pictures, over the same objects. Without a goal, START is a
    PDDL problem.
    """
    from gsl.planning.files import plan_summary
    from gsl.planning.goal_reader import GoalReader
    from gsl.planning.planner import PlannerError
    from gsl.report.text import plan_text

    if wanted and goal is not None:
        raise InputError("expected either GOAL or --goal, found both")
    loaded = reading.model(model)
    goals = GoalReader(loaded, reading.limits)
    if goal is not None and not goals.is_path(str(goal), partial=False):
        raise InputError(f"expected a file for GOAL, found {excerpt(str(goal))}; give a text with --goal")
    with at("--goal"):
        items = [item for text in wanted or () for item in goals.items(text)]
    try:
        found = gsl.plan(
            loaded,
            start,
            items if wanted else goal,
            partial_goal=partial_goal or bool(wanted),
            safe=safe,
            encoding=reading.encoding,
            optimal=optimal,
            strips=strips,
            time_limit=time_limit,
            out=out,
            limits=reading.limits,
        )
    except PlannerError:
        note(f"wrote domain.pddl and problem.pddl to {printable(str(out))}")
        raise
    notes(found.notices)
    if as_json:
        more = {"guessed": found.guessed, "notices": found.notices, "seconds": round(found.seconds, 3)}
        emit_json({**plan_summary(found), **more})
    else:
        emit(plan_text(found))
    note(f"wrote the PDDL, plan.json and report.html to {printable(str(out))}")
    return _EXITS[found.status]


def replay(
    *,
    model: ModelPath,
    plan: Annotated[Path, argument("PLAN")],
    example: Example = None,
    domain: Annotated[Path | None, path("A PDDL domain to replay in.")] = None,
    problem: Annotated[Path | None, path("Its problem, which sets the start.")] = None,
    rules: Rules = None,
    simulator: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A simulator of yours, in a file or a module.")
    ] = None,
    html: Annotated[Path | None, path("Where the report goes. Default: beside the plan.")] = None,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """Run a plan in a simulator, and check that it reaches the goal.

    PLAN is plan.json, or its folder.
    """
    from gsl.api.models import REPORT_FILE

    if [example, domain, simulator].count(None) != 2 or (domain is None) != (problem is None):
        raise InputError("expected one of --example NAME, --domain FILE with --problem FILE, and --simulator")
    loaded = reading.model(model)
    if domain is not None and problem is not None:
        world: Any = gsl.PddlWorld(domain, problem, rules, encoding=reading.encoding, limits=reading.limits)
    else:
        world = import_simulator(simulator) if simulator else gsl.example(str(example)).simulator
    report = html or (plan if plan.is_dir() else plan.parent) / REPORT_FILE
    try:
        result = gsl.replay(loaded, plan, world, report=report, limits=reading.limits)
    except Exception as error:
        if simulator is None or isinstance(error, GslError):
            raise
        traceback.print_exc()  # it leads into the user's own code, where it helps
        raise InputError(printable(f"{simulator}: the simulator failed: {error!r}")) from None
    steps = len(result.scenes) - 1
    if as_json:
        emit_json({"ok": result.ok, "steps": steps, "step": result.step, "failure": result.failure})
    else:
        emit(f"replayed: {counted(steps, 'step')} to the goal" if result else f"failed: {result.failure}")
    note(f"wrote {printable(str(report))}")
    return Exit.SUCCESS if result else Exit.NO


def import_simulator(spec: str) -> Any:
    """NAME is a simulator, or something that returns one when called."""
    source, _, name = spec.rpartition(":")
    if not source or not name:
        raise unexpected("FILE.py:NAME or MODULE:NAME", spec)
    is_file = source.endswith(".py")
    sys.path.insert(0, str(Path(source).parent if is_file else Path.cwd()))
    try:
        names = runpy.run_path(source) if is_file else vars(importlib.import_module(source))
        value = names.get(name)
        if isinstance(value, type) or (callable(value) and not hasattr(value, "successors")):
            value = value()
    except Exception as error:  # the user's own code can raise anything
        raise InputError(printable(f"{source}: cannot be loaded: {type(error).__name__}: {error}")) from None
    if value is None:
        raise InputError(
            f"{printable(source)}: expected {excerpt(name)}{suggestion(name, names)}, found no such name"
        )
    return value
