"""Writing `model.json`."""

from dataclasses import asdict
from typing import Any

from gsl.formats.json_text import FORMAT, dump
from gsl.values.domains import Predicate
from gsl.values.models import Model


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
    document = {
        "format": FORMAT,
        "status": model.status,
        "cost": list(model.cost),
        "lower_bound": list(model.lower_bound),
        "bounds": {k: v for k, v in asdict(model.bounds).items() if k not in ("max_schemas", "outliers")},
        "tolerance": float(model.tolerance),
        "predicates": [predicate_json(predicate) for predicate in model.domain.predicates],
        "constants": [asdict(constant) for constant in model.domain.constants],
        "actions": [
            {
                "label": schema.label,
                "arity": schema.arity,
                "preconditions": [asdict(literal) for literal in schema.preconditions],
                "effects": [asdict(literal) for literal in schema.effects],
            }
            for schema in model.domain.schemas
        ],
        "history": [{"round": step.round, "bound": list(step.bound)} for step in model.history],
        "examples": [
            {
                "label": example.label,
                "arguments": list(example.arguments),
                "before": example.before.as_json(model.tolerance),
                "after": example.after.as_json(model.tolerance),
            }
            for example in model.examples
        ],
    }
    return dump(document) + "\n"
