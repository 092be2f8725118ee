"""A user's own PDDL problem as a start scene and a goal."""

from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.problems import read_problem_file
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

    types = (Atom(mark(k), (name,)) for name, kinds in problem.types.items() for k in kinds if k != ROOT_TYPE)
    start = Scene(
        frozenset([*problem.init, *types]), objects=frozenset(problem.types), numbers=problem.numbers
    )
    shown = {atom.predicate for atom in start.atoms}
    absent = [
        p.name
        for p in model.domain.predicates
        if p.static and p.arity == 1 == p.complexity and p.name not in shown
    ]
    if signature is None and absent:
        reader.notices.append(
            f"{printable(str(path))}: no object is {listing(map(quote, absent))}; "
            "if that is a supertype, learn with --signature"
        )
    if problem.goal == ALWAYS:
        reader.notices.append(f"{printable(str(path))}: the goal is empty, so every scene meets it")
    return Plan(status="unknown", start=start, goal=shown_by(problem.goal), condition=problem.goal)
