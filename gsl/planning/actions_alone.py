"""Planning from a log of actions alone: the scene at its end, and an action as the goal."""

from typing import Any

from gsl.pipeline.actions_alone import as_read_by
from gsl.planning.goals import read_by
from gsl.running.errors import InputError, counted, listing
from gsl.values.atoms import Atom, as_atom, quote
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.graphs import Dataset
from gsl.values.models import Model
from gsl.values.scenes import Scene
from gsl.verifier.conformance import Run, runs

_NEAR_OBJECTS = 60


def is_of_actions_alone(model: Model) -> bool:
    """Say whether the model was learned from logs without scenes."""
    return model.logs is not None and not model.logs.has_scenes


def scene_after(model: Model, data: Dataset) -> tuple[Scene, list[str]]:
    """Return the scene after the last run, with notices that say what was assumed.

    It has what that run implies of the memories, and the static atoms that any run needs or the log states.
    """
    if len(data.instances) > 1:
        raise InputError(f"expected one log to observe the end of, found {data!r}")
    (instance,) = as_read_by(model, data).instances
    static = {predicate.name for predicate in model.domain.predicates if predicate.static}
    atoms = {atom for atom in instance.scene(0).atoms if atom.predicate in static}
    last, count = Run(), 0
    for last in runs(model.domain, instance):
        atoms.update(atom for atom, own in last.values.items() if own.holds and atom.predicate in static)
        count += 1
    atoms.update(atom for atom, own in last.values.items() if own.holds)
    notices = [f"the last run does not fit the model: {failure}" for failure in last.failures[:1]]
    if count > 1:
        notices.append(
            f"the scene is that after the last of {count:,} runs; the others give only static atoms"
        )
    shown = {atom.predicate for atom in last.values if not atom.args}
    open_names = [quote(p.name) for p in model.domain.predicates if not p.static and p.name not in shown]
    if open_names:
        notices.append(f"assumed to be false wherever the run leaves them open: {listing(open_names)}")
    groundings = {p.name: p.grounding for p in model.domain.predicates}
    seen = set()
    for name, args in atoms:
        grounding = groundings[name]
        if grounding is None or grounding.constructor:
            raise InputError(f"expected a log with scenes, since the model derives {quote(name)} from them")
        seen.add(Atom(grounding.name, args))
    return Scene(frozenset(seen), objects=frozenset(instance.objects)), notices


def action_goal(model: Model, goal: Any) -> Condition | None:
    """Return what makes an action possible, if the goal is one action of a model of actions alone."""
    if not is_of_actions_alone(model):
        return None
    item = goal[0] if isinstance(goal, list) and len(goal) == 1 else goal
    if not isinstance(item, str | tuple):
        return None
    try:
        action = as_atom(item)
    except InputError:
        return None
    schema = model.domain.schema(action.predicate)
    if schema is None or action.predicate in read_by(model):
        return None
    if len(action.args) != schema.arity:
        wanted = counted(schema.arity, "argument")
        raise InputError(f"expected the goal {quote(action.predicate)} to have {wanted}, found {action}")
    needs = [literal.substituted(dict(enumerate(action.args))) for literal in schema.preconditions]
    if any(x.predicate == EQUALS and (x.args[0] == x.args[1]) != x.positive for x in needs):
        raise InputError(
            f"expected different objects in the goal, as in every step of the logs, found {action}"
        )
    literals: tuple[Literal, ...] = tuple(x for x in needs if x.predicate != EQUALS)
    if not literals:
        raise InputError(f"expected a goal that needs something, found {action}, which is always possible")
    return Condition(literals)


def near_goal(scene: Scene, goal: Condition, most: int, notices: list[str]) -> Scene:
    """Cut a scene of more than `most` objects down to those that atoms tie to the goal's, and say so."""
    if len(scene.objects) <= most:
        return scene
    near = {term for term in goal.terms if isinstance(term, str)} & scene.objects
    while True:
        wider = near.union(*(atom.args for atom in scene.atoms if not near.isdisjoint(atom.args)))
        if wider == near or len(wider) > min(most, _NEAR_OBJECTS):
            break
        near = wider
    notices.append(
        f"of {len(scene.objects):,} objects, only the {len(near)} nearest to the goal were used, so a plan "
        "that needs others is missed; raise --max-objects to use all"
    )
    return Scene(
        frozenset(atom for atom in scene.atoms if near.issuperset(atom.args)), objects=frozenset(near)
    )
