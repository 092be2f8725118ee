"""Reading `model.json`, and checking that it makes sense as a domain."""

import math
import re
import typing
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import msgspec

from gsl.formats.json_text import NEWEST_MODEL_FORMAT, parse_own_file
from gsl.formats.memory_files import MemoryRecord, read_memory
from gsl.formats.records import Count, Record, convert
from gsl.formats.runs import MODEL_FILE
from gsl.formats.schema_reader import ActionRecord, ConditionRecord, Finite, LiteralRecord, Scope, Share
from gsl.formats.view_files import ViewRecord, read_view
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import as_atom, as_name
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Constant, Cost, Domain, Predicate, Schema
from gsl.values.experiments import Experiments
from gsl.values.expressions import parse_expression
from gsl.values.models import (
    Bounds,
    Changes,
    Evidence,
    Example,
    FromLogs,
    Milestone,
    Model,
    Outlier,
    Support,
    Tally,
)
from gsl.values.numbers import Function
from gsl.values.scenes import DEFAULT_TOLERANCE, as_scene, check_tolerance
from gsl.values.signatures import Signature

_PARTS = ("view", "memories")  # that a model of format 4 may need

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


class _Function(Record):
    name: str
    arity: Count
    static: bool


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


class _Evidence(Record):
    condition: ConditionRecord
    grade: typing.Literal["proved", "supported", "unrefuted"]
    weight: Finite | None = 0.0  # JSON has no infinity


class _Support(Record):
    steps: Count
    guesses: list[LiteralRecord]
    evidence: tuple[_Evidence, ...] = ()


class _Tally(Record):
    label: str
    fitting: Count
    corrected: Count = 0
    unexplained: Count = 0


class _Logs(Record):
    safe: list[ActionRecord]
    support: list[_Support]
    signature: Signature | None = None
    ignore_arguments: bool = False
    unchanged: typing.Literal["refused", "ignored"] = "refused"
    null_moves: tuple[str, ...] = ()
    noise: Share = 0.0
    unseen: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    tallies: tuple[_Tally, ...] = ()
    left_out: tuple[str, ...] = ()
    experiments: Experiments | None = None
    has_scenes: bool = True


class _Model(Record):
    format: int
    status: str
    cost: _Cost
    lower_bound: _Cost
    bounds: _Bounds
    predicates: list[_Predicate]
    constants: list[_Constant]
    actions: list[ActionRecord]
    functions: tuple[_Function, ...] = ()
    tolerance: float = DEFAULT_TOLERANCE
    history: tuple[_Milestone, ...] = ()
    examples: tuple[_Example, ...] = ()
    outliers: tuple[_Outlier, ...] = ()
    logs: _Logs | None = None
    needs: tuple[str, ...] = ()
    view: ViewRecord | None = None
    memories: tuple[MemoryRecord, ...] = ()


def read_model(text: str, limits: Limits) -> Model:
    document = parse_own_file(text, MODEL_FILE, NEWEST_MODEL_FORMAT)
    _check_needs(document)
    limits.check("max_nesting", _nesting(document), "the nesting of conditions and effects")
    record = convert(document, _Model)
    if record.status not in ("optimal", "feasible"):
        raise unexpected('the status "optimal" or "feasible"', record.status)
    check_tolerance(record.tolerance)
    _check_names("predicate", (p.name for p in record.predicates))
    _check_names("function", (f.name for f in record.functions))
    _check_names("constant", (c.name for c in record.constants))
    _check_names("action", (a.label for a in record.actions), max(1, record.bounds.max_schemas))
    predicates = {p.name: _predicate(p, limits) for p in record.predicates}
    constants = {
        c.name: Constant(c.name, None if c.predicate is None else as_name(c.predicate))
        for c in record.constants
    }
    functions = {f.name: Function(f.name, f.arity, f.static) for f in record.functions}
    has_equality = record.logs is not None or record.format >= 3
    known = {EQUALS: Predicate(EQUALS, 2, 0, None, static=True), **predicates} if has_equality else predicates
    scope = Scope(known, functions, constants)
    schemas = tuple(map(scope.schema, record.actions))
    domain = Domain(tuple(predicates.values()), tuple(constants.values()), schemas, tuple(functions.values()))
    # A model that was edited by hand is still a model, but the proof was about another.
    proved = record.status == "optimal" and domain.cost == record.cost and domain.is_strips
    return Model(
        domain=domain,
        status="optimal" if proved else "feasible",
        bounds=Bounds(**msgspec.structs.asdict(record.bounds)),
        lower_bound=Cost(*record.lower_bound),
        tolerance=record.tolerance,
        history=tuple(Milestone(step.round, Cost(*step.bound)) for step in record.history),
        examples=tuple(_example(example, record.tolerance, limits) for example in record.examples),
        outliers=tuple(_outlier(outlier, record.tolerance, limits) for outlier in record.outliers),
        logs=_logs(record.logs, domain, scope) if record.logs else None,
        view=None if record.view is None else read_view(record.view),
        memories=tuple(read_memory(memory, domain) for memory in record.memories),
    )


def _check_needs(document: dict[str, Any]) -> None:
    """Refuse a model that needs a part which this version does not know, or which the file lacks."""
    for part in convert(document.get("needs", ()), tuple[str, ...]):
        if part not in _PARTS:
            raise InputError(f"the model needs {excerpt(part)}, which a later version of gsl wrote; upgrade")
        if document.get(part) is None:
            raise InputError(f"expected the key {excerpt(part)}, which the model needs, found none")


def _nesting(document: dict[str, Any]) -> int:
    """How many lists of denials or of outcomes lie one inside the other, at most."""
    deepest, waiting = 0, list[tuple[Any, int]]([(document.get(key), 0) for key in ("actions", "logs")])
    while waiting:
        value, depth = waiting.pop()
        deepest = max(deepest, depth)
        if isinstance(value, dict):
            waiting += ((inner, depth + (key in ("denials", "outcomes"))) for key, inner in value.items())
        elif isinstance(value, list):
            waiting += ((inner, depth) for inner in value)
    return deepest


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


def _logs(record: _Logs, domain: Domain, scope: Scope) -> FromLogs:
    if len(record.support) != len(domain.schemas):
        raise InputError(
            f'expected "support" for each of {len(domain.schemas)} actions, found {len(record.support)}'
        )
    if record.signature is not None:
        _check_signature(record.signature, domain)
    _check_names("tallied action", (tally.label for tally in record.tallies))
    return FromLogs(
        **{
            **msgspec.structs.asdict(record),
            "safe": tuple(map(replace(scope, constants=None).schema, record.safe)),
            "support": tuple(
                _support(*pair, scope) for pair in zip(record.support, domain.schemas, strict=True)
            ),
            "tallies": tuple(Tally(**msgspec.structs.asdict(tally)) for tally in record.tallies),
        }
    )


def _support(record: _Support, schema: Schema, scope: Scope) -> Support:
    """Evidence for what is no precondition is let be, so that one can be deleted by hand."""

    def evidence(item: _Evidence) -> Evidence:
        around = frozenset(schema.precondition.variables).difference(item.condition.variables)
        condition = replace(scope, arity=schema.arity, quantified=around).condition(item.condition)
        return Evidence(condition, item.grade, math.inf if item.weight is None else item.weight)

    guesses = tuple(Literal(x.predicate, x.args, x.positive) for x in record.guesses)
    with at(f"evidence for {excerpt(schema.label)}"):
        return Support(record.steps, guesses, tuple(map(evidence, record.evidence)))


def _check_signature(signature: Signature, domain: Domain) -> None:
    """Its names are written into PDDL as they are."""
    lists = (*signature.predicates.values(), *signature.functions.values(), *signature.actions.values())
    names = [
        signature.name,
        *signature.types,
        *signature.constants,
        *signature.predicates,
        *signature.functions,
        *signature.actions,
    ]
    names += [name for parameters in lists for p in parameters for name in (p.name, *p.types)]
    for name in (*names, *signature.constants.values(), *chain(*signature.types.values())):
        if not re.fullmatch(r"[^\s();]+", name):
            raise unexpected("a PDDL name in the signature", name)
    for predicate in domain.predicates:
        if signature.arities.get(predicate.name) != predicate.arity:
            raise unexpected("only predicates that the signature has", predicate.name)
    for function in domain.functions:
        places = signature.functions.get(function.name)
        if places is None or len(places) != function.arity:
            raise unexpected("only functions that the signature has", function.name)
