"""The files of a plan. `plan.json` has its two scenes too, which a replay needs."""

from collections.abc import Sequence
from typing import Any

from gsl.formats.json_text import FORMAT, NEWEST_FORMAT, dump, parse_own_file
from gsl.formats.model_writer import condition_json
from gsl.formats.ownership import PDDL_MARK
from gsl.formats.records import Count, Record, convert
from gsl.formats.schema_reader import ConditionRecord, Scope, Share
from gsl.planning.plans import Plan, Step
from gsl.running.errors import at, check_keys, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, as_atom
from gsl.values.conditions import EQUALS, Condition, Literal, all_of, any_of, negation
from gsl.values.domains import Predicate
from gsl.values.numbers import Function
from gsl.values.scenes import as_list, as_names, as_scene

PLAN_FILE = "plan.json"
STEPS_FILE = "plan.txt"


def plan_summary(plan: Plan) -> dict[str, Any]:
    steps = [[step.label, *step.arguments] for step in plan.steps] if plan.status == "solved" else None
    chance = {"probability": plan.probability} if plan.probability < 1 else {}
    return {"status": plan.status, "plan": steps, "optimal": plan.optimal, "reason": plan.reason, **chance}


def write_plan(plan: Plan, tolerance: float) -> str:
    """The text of `plan.json`, in the oldest format that can hold the plan."""
    scenes = {"start": plan.start.as_json(tolerance), "goal": plan.goal.as_json(tolerance)}
    second: dict[str, Any] = {"safe": plan.safe, "guessed": list(plan.guessed), "schemas": list(plan.schemas)}
    second = {key: value for key, value in second.items() if value}
    third: dict[str, Any] = {"outcomes": list(plan.outcomes)} if plan.outcomes else {}
    if plan.condition is not None and all(map(_is_propositional, plan.condition.nested())):
        second["condition"] = _condition_json(plan.condition)
    elif plan.condition is not None:
        third["formula"] = condition_json(plan.condition)
    is_third = third or plan.probability < 1 or plan.start.numbers or plan.goal.numbers
    version = NEWEST_FORMAT if is_third else 2 if second else FORMAT
    return dump({"format": version, **plan_summary(plan), **second, **third, **scenes}) + "\n"


def _is_propositional(part: Condition) -> bool:
    return not (part.variables or part.comparisons or any(x.predicate == EQUALS for x in part.literals))


def _condition_json(condition: Condition) -> dict[str, Any]:
    parts = {
        "true": [str(Atom(x.predicate, tuple(map(str, x.args)))) for x in condition.literals if x.positive],
        "false": [
            str(Atom(x.predicate, tuple(map(str, x.args)))) for x in condition.literals if not x.positive
        ],
        "choices": [[_condition_json(negation(x)) for x in d.conjuncts()] for d in condition.denials],
    }
    return {key: value for key, value in parts.items() if value}


class _Condition(Record):
    true: tuple[str, ...] = ()
    false: tuple[str, ...] = ()
    choices: tuple[tuple["_Condition", ...], ...] = ()

    def read(self) -> Condition:
        signs = ((self.true, True), (self.false, False))
        literals = tuple(Literal(*as_atom(atom), sign) for atoms, sign in signs for atom in atoms)
        return all_of([Condition(literals), *(any_of(o.read() for o in options) for options in self.choices)])


class _Newer(Record):
    safe: bool = False
    guessed: tuple[Count, ...] = ()
    schemas: tuple[Count, ...] = ()
    condition: _Condition | None = None
    formula: ConditionRecord | None = None
    probability: Share = 1.0
    outcomes: tuple[Count, ...] = ()

    def goal(self) -> Condition | None:
        if self.formula is None:
            return self.condition.read() if self.condition else None
        # A goal is in the scene's words, which need not be the model's, so it brings its own vocabulary.
        parts = [self.formula]
        for part in parts:
            parts += part.denials
        literals = [x for part in parts for x in part.literals]
        fluents = [f for part in parts for c in part.comparisons for p in c.term.products for f in p.fluents]
        arities = {x.predicate: len(x.args) for x in literals} | {EQUALS: 2}
        scope = Scope(
            {name: Predicate(name, arity, 1, None) for name, arity in arities.items()},
            {f.function: Function(f.function, len(f.args)) for f in fluents},
            {
                t
                for args in [x.args for x in literals] + [f.args for f in fluents]
                for t in args
                if isinstance(t, str)
            },
        )
        with at("formula"):
            return scope.condition(self.formula)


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
    for key, numbers in (("schemas", newer.schemas), ("outcomes", newer.outcomes)):
        if len(numbers) not in (0, len(steps)):
            raise unexpected(f'one number for each step under "{key}"', numbers)
    return Plan(
        status="solved",
        start=scenes["start"],
        goal=scenes["goal"],
        steps=tuple(steps),
        optimal=document.get("optimal") is True,
        condition=newer.goal(),
        safe=newer.safe,
        guessed=newer.guessed,
        schemas=newer.schemas,
        probability=newer.probability,
        outcomes=newer.outcomes,
    )
