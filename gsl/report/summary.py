"""What `--json` says of a model from logs."""

from dataclasses import asdict
from typing import Any

from gsl.formats.model_writer import weight_json
from gsl.naming.lines import scene_names
from gsl.naming.memories import sentence
from gsl.naming.phrases import literal_text
from gsl.report.account import Action, Consequence, actions_of, doubts
from gsl.values.domains import Domain
from gsl.values.models import Model, Support
from gsl.values.views import Grid, View, Wraps
from gsl.views.meanings import readings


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
        **({"observations": _view_json(model.view, model.domain)} if model.view else {}),
        **({"memories": {own.name: sentence(own) for own in model.memories}} if model.memories else {}),
    }


def _view_json(view: View, domain: Domain) -> dict[str, Any]:
    """Say how each array was read, and which numbers are coordinates."""
    names = {own: name for name, own in scene_names(domain).items()}
    arrays = [_grid_json(grid, view.wraps, names) for grid in view.grids]
    arrays += [{"name": name, "read_as": "tuples"} for name in view.tuples]
    coordinates = None
    if view.coordinates is not None:
        places = [{"predicate": name, "position": place} for name, place in view.coordinates.predicates]
        coordinates = {"numbers": list(view.coordinates.functions), "arguments": places}
    return {"text": readings(view), "arrays": arrays, "coordinates": coordinates}


def _grid_json(grid: Grid, wraps: Wraps, names: dict[str, str]) -> dict[str, Any]:
    """Say how an array is read as a board. `names` are the domain's for the predicates of scenes."""
    found: dict[str, Any] = {
        "name": grid.name,
        "read_as": "picture" if grid.tiles else "grid",
        "layout": grid.layout,
        "channels": grid.channels,
        "wraps": list(wraps),
    }
    if grid.tiles is not None:
        found["tile_size"] = list(grid.tiles.size)
        found["margins"] = dict(zip(("above", "below", "left", "right"), grid.tiles.margins, strict=True))
        found["grain"] = grid.tiles.grain
    predicates: dict[str, dict[str, Any]] = {}
    for code in grid.codes:
        for value, facts in zip(code.values, code.facts, strict=True):
            for fact in facts:
                name = names.get(fact.predicate, fact.predicate)
                entry = predicates.setdefault(name, {"channels": list(code.channels), "values": []})
                entry["values"].append(value[0] if len(value) == 1 else list(value))
                if fact.args:
                    entry.setdefault("objects", []).append(fact.args[0])
    return found | {"predicates": predicates}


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
