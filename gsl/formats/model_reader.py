"""Reading `model.json`, and checking that it makes sense as a domain."""

import re
import typing
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Any

import msgspec

from gsl.formats.json_text import parse_own_file
from gsl.formats.records import Count, Record, convert
from gsl.formats.runs import MODEL_FILE
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import as_atom, as_name
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Constant, Cost, Domain, Predicate, Schema
from gsl.values.expressions import parse_expression
from gsl.values.models import Bounds, Changes, Example, FromLogs, Milestone, Model, Outlier, Support
from gsl.values.scenes import DEFAULT_TOLERANCE, as_scene, check_tolerance
from gsl.values.signatures import Signature

_Cost = tuple[Count, Count, Count, Count, Count]


class _Predicate(Record):
    name: str
    arity: Count
    static: bool
    grounding: str | None
    complexity: Count = 1
    feature: str | None = None


class _Constant(Record):
    name: str
    predicate: str | None = None


class _Literal(Record):
    predicate: str
    args: tuple[int | str, ...]
    positive: bool


class _Action(Record):
    label: str
    arity: Annotated[int, msgspec.Meta(ge=0, le=100)]
    preconditions: list[_Literal]
    effects: list[_Literal]


class _Bounds(Record):
    max_arity: int
    max_predicates: int
    complexity: int | None
    separate: str
    negative_preconditions: bool
    repeated_arguments: bool
    max_schemas: int = 1
    outliers: int = 0


class _Milestone(Record):
    round: Count
    bound: _Cost


class _Example(Record):
    label: str
    arguments: tuple[str, ...]
    before: Any
    after: Any
    schema: Count | None = None


class _Outlier(Record):
    instance: str
    step: Count | None = None
    state: str | None = None
    reason: str = ""
    observed: _Example | None = None
    expected: tuple[list[str], list[str]] | None = None


class _Support(Record):
    steps: Count
    guesses: list[_Literal]


class _Logs(Record):
    safe: list[_Action]
    support: list[_Support]
    signature: Signature | None = None
    ignore_arguments: bool = False
    unchanged: typing.Literal["refused", "ignored"] = "refused"
    null_moves: tuple[str, ...] = ()
    noise: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
    unseen: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class _Model(Record):
    format: int
    status: str
    cost: _Cost
    lower_bound: _Cost
    bounds: _Bounds
    predicates: list[_Predicate]
    constants: list[_Constant]
    actions: list[_Action]
    tolerance: float = DEFAULT_TOLERANCE
    history: tuple[_Milestone, ...] = ()
    examples: tuple[_Example, ...] = ()
    outliers: tuple[_Outlier, ...] = ()
    logs: _Logs | None = None


def read_model(text: str, limits: Limits) -> Model:
    record = convert(parse_own_file(text, MODEL_FILE), _Model)
    if record.status not in ("optimal", "feasible"):
        raise unexpected('the status "optimal" or "feasible"', record.status)
    check_tolerance(record.tolerance)
    _check_names("predicate", (p.name for p in record.predicates))
    _check_names("constant", (c.name for c in record.constants))
    _check_names("action", (a.label for a in record.actions), max(1, record.bounds.max_schemas))
    predicates = {p.name: _predicate(p, limits) for p in record.predicates}
    constants = {
        c.name: Constant(c.name, None if c.predicate is None else as_name(c.predicate))
        for c in record.constants
    }
    known = {EQUALS: Predicate(EQUALS, 2, 0, None, static=True), **predicates} if record.logs else predicates
    schemas = tuple(_schema(action, known, constants) for action in record.actions)
    domain = Domain(tuple(predicates.values()), tuple(constants.values()), schemas)
    # A model that was edited by hand is still a model, but the proof was about another.
    proved = record.status == "optimal" and domain.cost == record.cost
    return Model(
        domain=domain,
        status="optimal" if proved else "feasible",
        bounds=Bounds(**msgspec.structs.asdict(record.bounds)),
        lower_bound=Cost(*record.lower_bound),
        tolerance=record.tolerance,
        history=tuple(Milestone(step.round, Cost(*step.bound)) for step in record.history),
        examples=tuple(_example(example, record.tolerance, limits) for example in record.examples),
        outliers=tuple(_outlier(outlier, record.tolerance, limits) for outlier in record.outliers),
        logs=_logs(record.logs, domain, known, constants) if record.logs else None,
    )


def _check_names(kind: str, names: Iterable[str], most: int = 1) -> None:
    for name, count in Counter(as_name(name, f"the name of a {kind}") for name in names).items():
        if count > most:
            often = "once" if most == 1 else f"at most {most} times"
            raise InputError(f"expected each {kind} {often}, found {excerpt(name)} {count} times")


def _predicate(record: _Predicate, limits: Limits) -> Predicate:
    with at(f"predicate {excerpt(record.name)}"):
        if record.grounding is None and record.feature is None:
            raise InputError("expected a grounding or a feature, found neither")
        grounding = (
            None if record.grounding is None else parse_expression(record.grounding, record.arity, limits)
        )
        feature = None if record.feature is None else as_name(record.feature)
    return Predicate(record.name, record.arity, record.complexity, grounding, feature, record.static)


def _schema(record: _Action, predicates: dict[str, Predicate], constants: dict[str, Constant]) -> Schema:
    def literal(item: _Literal) -> Literal:
        if item.predicate not in predicates:
            raise unexpected("one of the model's predicates", item.predicate)
        if len(item.args) != predicates[item.predicate].arity:
            raise unexpected(
                f"{predicates[item.predicate].arity} arguments for {excerpt(item.predicate)}", item.args
            )
        for term in item.args:
            if term not in (range(record.arity) if isinstance(term, int) else constants):
                raise unexpected(f"a constant, or a parameter's position below {record.arity}", term)
        return Literal(item.predicate, item.args, item.positive)

    with at(f"action {excerpt(record.label)}"):
        preconditions, effects = (
            tuple(map(literal, record.preconditions)),
            tuple(map(literal, record.effects)),
        )
        for effect in effects:
            if predicates[effect.predicate].static:
                raise unexpected("effects on dynamic predicates only", effect.predicate)
    return Schema(record.label, record.arity, preconditions, effects)


def _example(record: _Example, tolerance: float, limits: Limits) -> Example:
    with at(f"example of {excerpt(record.label)}"):
        before, after = (as_scene(scene, tolerance, limits) for scene in (record.before, record.after))
        return Example(record.label, tuple(map(as_name, record.arguments)), before, after, record.schema)


def _outlier(record: _Outlier, tolerance: float, limits: Limits) -> Outlier:
    observed = _example(record.observed, tolerance, limits) if record.observed else None
    expected = (
        Changes(*(tuple(map(as_atom, atoms)) for atoms in record.expected)) if record.expected else None
    )
    return Outlier(record.instance, record.step, record.state, record.reason, observed, expected)


def _logs(
    record: _Logs, domain: Domain, known: dict[str, Predicate], constants: dict[str, Constant]
) -> FromLogs:
    if len(record.support) != len(domain.schemas):
        raise InputError(
            f'expected "support" for each of {len(domain.schemas)} actions, found {len(record.support)}'
        )
    if record.signature is not None:
        _check_signature(record.signature, domain)
    return FromLogs(
        **{
            **msgspec.structs.asdict(record),
            "safe": tuple(_schema(action, known, constants) for action in record.safe),
            "support": tuple(
                Support(s.steps, tuple(Literal(x.predicate, x.args, x.positive) for x in s.guesses))
                for s in record.support
            ),
        }
    )


def _check_signature(signature: Signature, domain: Domain) -> None:
    """Its names are written into PDDL as they are."""
    lists = (*signature.predicates.values(), *signature.actions.values())
    names = [
        signature.name,
        *signature.types,
        *signature.constants,
        *signature.predicates,
        *signature.actions,
    ]
    names += [name for parameters in lists for p in parameters for name in (p.name, *p.types)]
    for name in (*names, *signature.constants.values(), *chain(*signature.types.values())):
        if not re.fullmatch(r"[^\s();]+", name):
            raise unexpected("a PDDL name in the signature", name)
    for predicate in domain.predicates:
        if signature.arities.get(predicate.name) != predicate.arity:
            raise unexpected("only predicates that the signature has", predicate.name)
