"""The files of a plan. `plan.json` has its two scenes too, which a replay needs."""

from collections.abc import Sequence
from typing import Any

from gsl.formats.json_text import FORMAT, dump, parse_own_file
from gsl.formats.ownership import PDDL_MARK
from gsl.planning.plans import Plan, Step
from gsl.running.errors import at, check_keys, unexpected
from gsl.running.limits import Limits
from gsl.values.scenes import as_list, as_names, as_scene

PLAN_FILE = "plan.json"
STEPS_FILE = "plan.txt"


def plan_summary(plan: Plan) -> dict[str, Any]:
    steps = [[step.label, *step.arguments] for step in plan.steps] if plan.status == "solved" else None
    return {"status": plan.status, "plan": steps, "optimal": plan.optimal, "reason": plan.reason}


def write_plan(plan: Plan, tolerance: float) -> str:
    scenes = {"start": plan.start.as_json(tolerance), "goal": plan.goal.as_json(tolerance)}
    return dump({"format": FORMAT, **plan_summary(plan), **scenes}) + "\n"


def write_actions(plan: Plan, actions: Sequence[Sequence[str]]) -> str:
    """The plan in the PDDL's own names, as validators read it."""
    lines = (
        [f"({' '.join(action)})" for action in actions] if plan.status == "solved" else [f"; {plan.status}"]
    )
    return "\n".join([PDDL_MARK, *lines, ""])


def read_plan(text: str, tolerance: float, limits: Limits) -> Plan:
    document = parse_own_file(text, PLAN_FILE)
    required = ("format", "status", "plan", "start", "goal")
    check_keys(document, (*required, "optimal", "reason"), required)
    if document["status"] != "solved":
        raise unexpected('a plan with the status "solved"', document["status"])
    steps = []
    for number, item in enumerate(as_list(document["plan"], "a list of steps"), 1):
        with at(f"step {number}"):
            if not (names := as_names(item)):
                raise unexpected("[label, argument, ...]", item)
            steps.append(Step(names[0], tuple(names[1:])))
    scenes = {}
    for key in ("start", "goal"):
        with at(key):
            scenes[key] = as_scene(document[key], tolerance, limits)
    optimal = document.get("optimal") is True
    return Plan(
        status="solved", start=scenes["start"], goal=scenes["goal"], steps=tuple(steps), optimal=optimal
    )
