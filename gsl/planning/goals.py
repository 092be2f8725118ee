"""Goals over a model's predicates, from a whole scene or from a condition on the scene's own atoms."""

from collections.abc import Iterator, Sequence
from itertools import product

from gsl.planning.plans import State
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, listing, lookalikes, suggestion, visible
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Predicate
from gsl.values.goals import ALWAYS, NEVER, Condition, SignedAtom, all_of, any_of
from gsl.values.models import Model
from gsl.values.scenes import Scene, spatial_atoms
from gsl.values.signatures import ROOT_TYPE


def whole_goal(model: Model, objects: Sequence[str], start: State, end: State) -> Condition:
    """h(goal), false atoms and all. Of the static atoms it has only those in which the two differ."""
    static = {predicate.name for predicate in model.domain.predicates if predicate.static}
    atoms = sorted(atom for atom in start ^ end if atom.predicate in static)
    for predicate in model.domain.predicates:
        for args in () if predicate.static else product(*_occupants(model, predicate, objects, start)):
            checkpoint()
            atoms.append(Atom(predicate.name, args))
    return Condition(tuple(sorted((SignedAtom(a, a in end) for a in atoms), key=lambda x: not x.positive)))


def _occupants(
    model: Model, predicate: Predicate, objects: Sequence[str], state: State
) -> list[Sequence[str]]:
    """The objects that may stand in each place."""
    if model.logs is None or (signature := model.logs.signature) is None:
        return [objects] * predicate.arity
    return [
        [
            o
            for o in objects
            if any(t == ROOT_TYPE or (signature.type_predicate(t), (o,)) in state for t in p.types)
        ]
        for p in signature.predicates[predicate.name]
    ]


def partial_goal(
    model: Model, condition: Condition, start: Scene, goal: Scene
) -> tuple[Condition, list[str]]:
    """The condition in the model's names, and notices about what the model has no predicate for."""
    own = {
        p.grounding.name: p for p in model.domain.predicates if p.grounding and not p.grounding.constructor
    }
    drawn = set(spatial_atoms(goal.boxes, model.tolerance))
    unread: dict[str, None] = {}
    marks = model.logs.signature.marks if model.logs and model.logs.signature else {}

    def literal(signed: SignedAtom) -> Condition:
        atom, positive = signed
        if (predicate := own.get(atom.predicate)) is not None and atom.predicate not in marks:
            if predicate.arity != len(atom.args):
                raise InputError(
                    f"expected {quote(atom.predicate)} to have arity {predicate.arity}, found {atom}"
                )
            return Condition((SignedAtom(Atom(predicate.name, atom.args), positive),))
        holds = (atom in start.atoms) == positive
        if atom.predicate in marks:
            return ALWAYS if holds or positive else NEVER
        if not holds and atom not in drawn:
            raise InputError(
                f"expected a goal over the model's predicates ({listing(map(quote, own))}), "
                f"found {signed}{suggestion(atom.predicate, own)}; or give a whole scene"
            )
        unread[atom.predicate] = None
        return ALWAYS

    def translated(part: Condition) -> Condition:
        return all_of([*map(literal, part.literals), *(any_of(map(translated, o)) for o in part.choices)])

    found = translated(condition)
    notice = "the model has no predicate for {} of the goal; a replay shows whether the plan gets it right"
    return found, [notice.format(listing(map(quote, unread)))] if unread else []


def _read_by(model: Model) -> set[str]:
    return {part.name for p in model.domain.predicates if p.grounding for part in p.grounding.primitives()}


def blind_spots(model: Model, start: Scene, goal: Scene, look_alike: bool) -> Iterator[str]:
    """Differences between the scenes that a plan will do nothing about."""
    read, changed = _read_by(model), sorted(start.atoms ^ goal.atoms)
    for name in sorted({atom.predicate for atom in changed} - read):
        yield (
            f"the scenes differ in {quote(name)}{suggestion(name, read)}, which the model does not read; "
            "a replay shows whether the plan gets it right"
        )
    if changed and look_alike:
        atoms = listing(map(str, changed))
        yield f"the model cannot tell the two scenes apart, although they differ in {atoms}"


def check_names(model: Model, start: Scene, goal: Scene, partial: bool) -> None:
    """Refuse names that could only make the answer a false "no"."""
    read = _read_by(model)
    for name in sorted({atom.predicate for atom in start.atoms | goal.atoms} - read):
        if not name.isprintable() and visible(name) in read:
            raise InputError(f"expected the predicate {quote(visible(name))}, found {excerpt(name)}")
    named = {constant.name for constant in model.domain.constants} if model.logs else set()
    sides = {
        "start": set() if partial else start.objects - goal.objects,
        "goal": goal.objects - start.objects,
    }
    only = [
        f"{listing(map(quote, sorted(n - named)))} only in the {s}" for s, n in sides.items() if n - named
    ]
    if only:
        hint = "; a goal is a whole scene, unless you give --partial-goal" if not sides["goal"] else ""
        for one, other in lookalikes(sorted(start.objects | goal.objects)):
            hint = f"; {one!a} and {other!a} are spelled differently"
        raise InputError(f"expected the same objects in both scenes, found {', and '.join(only)}{hint}")
