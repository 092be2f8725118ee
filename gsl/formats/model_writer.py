"""Writing `model.json`."""

import math
from dataclasses import asdict, replace
from typing import Any

from gsl.formats.json_text import dump
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Predicate, Schema
from gsl.values.effects import Effect
from gsl.values.models import Example, FromLogs, Model, Outlier, Support
from gsl.values.numbers import Fluent, Sum


def predicate_json(predicate: Predicate) -> dict[str, Any]:
    return {
        "name": predicate.name,
        "arity": predicate.arity,
        "static": predicate.static,
        "grounding": None if predicate.grounding is None else str(predicate.grounding),
        "complexity": predicate.complexity,
        **({} if predicate.feature is None else {"feature": predicate.feature}),
    }


def write_model(model: Model) -> str:
    """The text of `model.json`, in the oldest format that holds it all."""
    bounds, tolerance = asdict(model.bounds), model.tolerance
    parts = _parts(model)
    version = 4 if parts or (model.logs and not model.logs.has_scenes) else _oldest_format(model)
    newer = version > 1
    document: dict[str, Any] = {
        "format": version,
        **_filled(needs=list(parts)),
        "status": model.status,
        "cost": list(model.cost),
        "lower_bound": list(model.lower_bound),
        "bounds": {k: v for k, v in bounds.items() if newer or k not in ("max_schemas", "outliers")},
        "tolerance": float(tolerance),
        "predicates": [predicate_json(predicate) for predicate in model.domain.predicates],
        **_filled(functions=list(map(asdict, model.domain.functions))),
        "constants": [asdict(constant) for constant in model.domain.constants],
        "actions": list(map(_schema_json, model.domain.schemas)),
        "history": [{"round": step.round, "bound": list(step.bound)} for step in model.history],
        "examples": [_example_json(example, tolerance) for example in model.examples],
    }
    if newer:
        document["outliers"] = [_outlier_json(outlier, tolerance) for outlier in model.outliers]
        document["logs"] = None if model.logs is None else _logs_json(model.logs)
    return dump(document | parts) + "\n"


def _parts(model: Model) -> dict[str, Any]:
    """Return the parts of format 4 that the model has. No reader may pass over one of them."""
    if model.view is None and not model.memories:
        return {}
    # These are imported late, since most models need not pay for msgspec.
    from gsl.formats.memory_files import memory_json
    from gsl.formats.view_files import view_json

    return _filled(view=model.view and view_json(model.view), memories=list(map(memory_json, model.memories)))


def _oldest_format(model: Model) -> int:
    domain, logs = model.domain, model.logs
    examples = [*model.examples, *(outlier.observed for outlier in model.outliers if outlier.observed)]
    if domain.functions or not domain.is_strips or any(e.before.numbers or e.after.numbers for e in examples):
        return 3
    if logs is None:
        if EQUALS in {x.predicate for s in domain.schemas for x in s.preconditions} - {
            p.name for p in domain.predicates
        }:
            return 3
        return 2 if model.bounds.max_schemas > 1 or model.bounds.outliers > 0 or model.outliers else 1
    graded = (
        logs.tallies or logs.left_out or logs.experiments or any(support.evidence for support in logs.support)
    )
    numeric = logs.signature is not None and logs.signature.functions
    safe = model.safe_domain
    return 3 if graded or numeric or not safe.is_strips or safe.constants != domain.constants else 2


def outlier_place(outlier: Outlier) -> dict[str, Any]:
    """Which step or state it is."""
    place = {"state": outlier.state} if outlier.step is None else {"step": outlier.step}
    return {"instance": outlier.instance, **place}


def _filled(**parts: Any) -> dict[str, Any]:
    """What is empty is left out, so that older formats stay as they were."""
    return {key: value for key, value in parts.items() if value}


def _schema_json(schema: Schema) -> dict[str, Any]:
    return {
        "label": schema.label,
        "arity": schema.arity,
        "preconditions": list(map(_literal_json, schema.preconditions)),
        "effects": list(map(_literal_json, schema.effects)),
        **_filled(
            further_precondition=condition_json(schema.further_precondition),
            further_effects=list(map(_effect_json, schema.further_effects)),
        ),
    }


def _literal_json(literal: Literal) -> dict[str, Any]:
    return {"predicate": literal.predicate, "args": literal.args, "positive": literal.positive}


def condition_json(condition: Condition) -> dict[str, Any]:
    return _filled(
        variables=condition.variables,
        literals=list(map(_literal_json, condition.literals)),
        comparisons=[{"term": _sum_json(c.term), "operator": c.operator} for c in condition.comparisons],
        denials=list(map(condition_json, condition.denials)),
    )


def _effect_json(effect: Effect) -> dict[str, Any]:
    return _filled(
        condition=condition_json(effect.condition),
        literals=list(map(_literal_json, effect.literals)),
        updates=[
            {"fluent": _fluent_json(u.fluent), "value": _sum_json(u.value), "relative": u.relative}
            for u in effect.updates
        ],
        outcomes=[
            {"probability": o.probability, "count": o.count, "effects": list(map(_effect_json, o.effects))}
            for o in effect.outcomes
        ],
    )


def _fluent_json(fluent: Fluent) -> dict[str, Any]:
    return {"function": fluent.function, "args": fluent.args}


def _sum_json(term: Sum) -> dict[str, Any]:
    products = [
        {"coefficient": p.coefficient, "fluents": list(map(_fluent_json, p.fluents))} for p in term.products
    ]
    return _filled(products=products, constant=term.constant)


def _example_json(example: Example, tolerance: float) -> dict[str, Any]:
    return {
        "label": example.label,
        **({} if example.schema is None else {"schema": example.schema}),
        "arguments": list(example.arguments),
        "before": example.before.as_json(tolerance),
        "after": example.after.as_json(tolerance),
    }


def _outlier_json(outlier: Outlier, tolerance: float) -> dict[str, Any]:
    parts = {**outlier_place(outlier), "reason": outlier.reason}
    if outlier.observed is not None:
        parts["observed"] = _example_json(outlier.observed, tolerance)
    if outlier.expected is not None:
        parts["expected"] = [list(map(str, atoms)) for atoms in outlier.expected]
    return parts


def _logs_json(logs: FromLogs) -> dict[str, Any]:
    parts = asdict(replace(logs, safe=(), support=()))
    if logs.signature is not None and not logs.signature.functions:
        del parts["signature"]["functions"]
    parts |= {"safe": list(map(_schema_json, logs.safe)), "support": list(map(_support_json, logs.support))}
    newer = _filled(**{key: parts.pop(key) for key in ("tallies", "left_out", "experiments")})
    if parts["has_scenes"]:
        del parts["has_scenes"]
    return parts | newer


def _support_json(support: Support) -> dict[str, Any]:
    evidence = [
        {"condition": condition_json(e.condition), "grade": e.grade, "weight": weight_json(e.weight)}
        for e in support.evidence
    ]
    guesses = list(map(_literal_json, support.guesses))
    return {"steps": support.steps, "guesses": guesses, **_filled(evidence=evidence)}


def weight_json(weight: float) -> float | None:
    """JSON has no infinity."""
    return weight if math.isfinite(weight) else None
