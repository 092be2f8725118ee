"""Writing `model.json`."""

from dataclasses import asdict
from typing import Any

from gsl.formats.json_text import FORMAT, NEWEST_FORMAT, dump
from gsl.values.domains import Predicate, Schema
from gsl.values.models import Example, FromLogs, Model, Outlier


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
    newer = model.logs is not None or model.bounds.max_schemas > 1 or model.bounds.outliers > 0
    document: dict[str, Any] = {
        "format": NEWEST_FORMAT if newer else FORMAT,
        "status": model.status,
        "cost": list(model.cost),
        "lower_bound": list(model.lower_bound),
        "bounds": {k: v for k, v in bounds.items() if newer or k not in ("max_schemas", "outliers")},
        "tolerance": float(tolerance),
        "predicates": [predicate_json(predicate) for predicate in model.domain.predicates],
        "constants": [asdict(constant) for constant in model.domain.constants],
        "actions": list(map(_schema_json, model.domain.schemas)),
        "history": [{"round": step.round, "bound": list(step.bound)} for step in model.history],
        "examples": [_example_json(example, tolerance) for example in model.examples],
    }
    if newer:
        document["outliers"] = [_outlier_json(outlier, tolerance) for outlier in model.outliers]
        document["logs"] = None if model.logs is None else _logs_json(model.logs)
    return dump(document) + "\n"


def outlier_place(outlier: Outlier) -> dict[str, Any]:
    """Which step or state it is."""
    place = {"state": outlier.state} if outlier.step is None else {"step": outlier.step}
    return {"instance": outlier.instance, **place}


def _schema_json(schema: Schema) -> dict[str, Any]:
    return {
        "label": schema.label,
        "arity": schema.arity,
        "preconditions": [asdict(literal) for literal in schema.preconditions],
        "effects": [asdict(literal) for literal in schema.effects],
    }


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
    return {
        **asdict(logs),
        "safe": list(map(_schema_json, logs.safe)),
        "support": [{"steps": s.steps, "guesses": list(map(asdict, s.guesses))} for s in logs.support],
    }
