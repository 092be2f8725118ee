"""The files of a plan. `plan.json` has its two scenes too, which a replay needs."""

from collections.abc import Sequence
from typing import Any

from gsl.formats.json_text import FORMAT, NEWEST_FORMAT, dump, parse_own_file
from gsl.formats.ownership import PDDL_MARK
from gsl.formats.records import Count, Record, convert
from gsl.planning.plans import Plan, Step
from gsl.running.errors import at, check_keys, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import as_atom
from gsl.values.goals import Condition, SignedAtom
from gsl.values.scenes import as_list, as_names, as_scene

PLAN_FILE = "plan.json"
STEPS_FILE = "plan.txt"


def plan_summary(plan: Plan) -> dict[str, Any]:
    steps = [[step.label, *step.arguments] for step in plan.steps] if plan.status == "solved" else None
    return {"status": plan.status, "plan": steps, "optimal": plan.optimal, "reason": plan.reason}


def write_plan(plan: Plan, tolerance: float) -> str:
    """The text of `plan.json`."""
    scenes = {"start": plan.start.as_json(tolerance), "goal": plan.goal.as_json(tolerance)}
    newer: dict[str, Any] = {"safe": plan.safe, "guessed": list(plan.guessed), "schemas": list(plan.schemas)}
    newer = {key: value for key, value in newer.items() if value}
    if plan.condition is not None:
        newer["condition"] = _condition_json(plan.condition)
    return (
        dump({"format": NEWEST_FORMAT if newer else FORMAT, **plan_summary(plan), **newer, **scenes}) + "\n"
    )


def _condition_json(condition: Condition) -> dict[str, Any]:
    parts = {
        "true": [str(x.atom) for x in condition.literals if x.positive],
        "false": [str(x.atom) for x in condition.literals if not x.positive],
        "choices": [list(map(_condition_json, options)) for options in condition.choices],
    }
    return {key: value for key, value in parts.items() if value}


class _Condition(Record):
    true: tuple[str, ...] = ()
    false: tuple[str, ...] = ()
    choices: tuple[tuple["_Condition", ...], ...] = ()

    def read(self) -> Condition:
        signs = ((self.true, True), (self.false, False))
        literals = tuple(SignedAtom(as_atom(atom), sign) for atoms, sign in signs for atom in atoms)
        return Condition(literals, tuple(tuple(o.read() for o in options) for options in self.choices))


class _Newer(Record):
    safe: bool = False
    guessed: tuple[Count, ...] = ()
    schemas: tuple[Count, ...] = ()
    condition: _Condition | None = None


def write_actions(plan: Plan, actions: Sequence[Sequence[str]]) -> str:
    """The plan in the PDDL's own names, as validators read it."""
    lines = (
        [f"({' '.join(action)})" for action in actions] if plan.status == "solved" else [f"; {plan.status}"]
    )
    return "\n".join([PDDL_MARK, *lines, ""])


def read_plan(text: str, tolerance: float, limits: Limits) -> Plan:
    document = parse_own_file(text, PLAN_FILE)
    required = ("format", "status", "plan", "start", "goal")
    check_keys(document, (*required, "optimal", "reason", *_Newer.__struct_fields__), required)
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
    newer = convert({key: document[key] for key in _Newer.__struct_fields__ if key in document}, _Newer)
    if len(newer.schemas) not in (0, len(steps)):
        raise unexpected('one number for each step under "schemas"', newer.schemas)
    return Plan(
        status="solved",
        start=scenes["start"],
        goal=scenes["goal"],
        steps=tuple(steps),
        optimal=document.get("optimal") is True,
        condition=newer.condition.read() if newer.condition else None,
        safe=newer.safe,
        guessed=newer.guessed,
        schemas=newer.schemas,
    )
