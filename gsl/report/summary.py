"""What `--json` says of a model from logs."""

from dataclasses import asdict
from typing import Any

from gsl.formats.model_writer import weight_json
from gsl.naming.phrases import literal_text
from gsl.report.account import Action, Consequence, actions_of, doubts
from gsl.values.models import Model, Support


def logs_json(model: Model) -> dict[str, Any] | None:
    if (logs := model.logs) is None:
        return None
    actions = actions_of(model)
    return {
        "tallies": list(map(asdict, logs.tallies)),
        "actions": list(map(_action_json, actions, logs.support)),
        "doubts": doubts(logs, actions),
        "left_out": logs.left_out,
        "unseen": logs.unseen,
        "warnings": logs.warnings,
    }


def _action_json(action: Action, support: Support) -> dict[str, Any]:
    return {
        "label": action.schema.label,
        "steps": support.steps,
        "guesses": list(map(literal_text, support.guesses)),
        "parameters": [f"?{action.variables[n]}" for n in range(action.schema.arity)],
        "preconditions": [
            {"text": p.text, "grade": p.grade, "weight": None if p.weight is None else weight_json(p.weight)}
            for p in action.preconditions
        ],
        "effects": list(map(_effect_json, action.effects)),
    }


def _effect_json(effect: Consequence) -> dict[str, Any]:
    outcomes = [
        {
            "probability": chance.probability,
            "count": chance.count,
            "interval": chance.interval,
            "effects": list(map(_effect_json, chance.effects)),
        }
        for chance in effect.outcomes
    ]
    return {"text": effect.text, "outcomes": outcomes}
