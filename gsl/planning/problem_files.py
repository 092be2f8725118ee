"""A user's own PDDL problem as a start scene and a goal."""

from dataclasses import replace
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.problems import ProblemFile, read_problem_file
from gsl.planning.goals import shown_by
from gsl.planning.plans import Plan
from gsl.running.errors import InputError, listing, located, printable
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import ALWAYS
from gsl.values.models import Model
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE


def read_question(path: Path, model: Model, reader: TextReader) -> Plan:
    """The plan that the problem asks for, still unsolved. Each type is a unary predicate of the scene."""
    signature = model.logs.signature if model.logs else None
    problem = read_problem_file(path, signature, reader)
    if problem.goal is None:
        raise located(str(path), InputError("expected a (:goal ...), found none"))
    if problem.draws:
        cause = "expected one certain start for a plan, found a probabilistic one; give a scene as START"
        raise located(str(path), InputError(cause))
    read = {part for p in model.domain.predicates if p.grounding for part in p.grounding.primitives()}
    taken = {atom.predicate for atom in problem.init} | {
        p.name.removeprefix("type-") for p in read if "type-" in p.name
    }

    def mark(kind: str) -> str:
        return signature.type_predicate(kind) if signature else f"type-{kind}" if kind in taken else kind

    types = [Atom(mark(k), (name,)) for name, kinds in problem.types.items() for k in kinds if k != ROOT_TYPE]
    start = Scene(
        frozenset([*problem.init, *types]), objects=frozenset(problem.types), numbers=problem.numbers
    )
    goal = shown_by(problem.goal)
    if signature is None:
        start, notices = _with_types_guessed(model, problem, start, goal)
        reader.notices += (f"{printable(str(path))}: {notice}" for notice in notices)
    if problem.goal == ALWAYS:
        reader.notices.append(f"{printable(str(path))}: the goal is empty, so every scene meets it")
    return Plan(status="unknown", start=start, goal=goal, condition=problem.goal)


def _with_types_guessed(
    model: Model, problem: ProblemFile, start: Scene, goal: Scene
) -> tuple[Scene, list[str]]:
    """Give the domain's constants the types that they had in the data. Return the start, and notices.

    Only the domain declares those types, and without a signature the model knows nothing of the domain.
    """
    fixed = [p for p in model.domain.predicates if p.static and p.arity == 1 == p.complexity]
    # What the problem's facts speak of is no type, and is false wherever they do not state it.
    marks = {p.grounding.name if p.grounding else p.name for p in fixed}
    marks -= {atom.predicate for atom in problem.init}
    named = {constant.name for constant in model.domain.constants if constant.predicate is None}
    constants = (start.objects | goal.objects | named).difference(problem.types)
    if problem.types and all(kinds == (ROOT_TYPE,) for kinds in problem.types.values()):
        constants = frozenset()  # In a domain without types they need none.
    seen = {atom for example in model.examples for atom in example.before.atoms}
    guessed = sorted(atom for atom in seen if atom.predicate in marks and atom.args[0] in constants)
    notices = []
    if guessed:
        notices.append(
            f"it does not declare the domain's constants, so {listing(map(str, guessed))} is a guess from "
            "the data; learn with --signature to be sure"
        )
    untyped = sorted(constants.difference(atom.args[0] for atom in guessed))
    if untyped and marks:
        example = " or ".join(str(Atom(mark, (untyped[0],))) for mark in sorted(marks)[:3])
        notices.append(
            f"it does not declare {listing(map(quote, untyped))}, so a type such as {example} is missing; "
            "add that to :objects, or learn with --signature"
        )
    of_constants_only = {atom.predicate for atom in guessed} - {
        atom.predicate for atom in seen.difference(guessed)
    }
    absent = sorted(marks - of_constants_only - {atom.predicate for atom in start.atoms})
    if absent:
        notices.append(
            f"no object is {listing(map(quote, absent))}; if that is a supertype, or the type of the "
            "domain's constants, learn with --signature"
        )
    return replace(start, atoms=start.atoms.union(guessed), objects=start.objects | constants), notices
