"""A user's own PDDL problem as a start scene and a goal."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from pathlib import Path

import gsl.values.goals as goals
from gsl.formats.text import TextReader
from gsl.pddl.reader import read_problem_file
from gsl.planning.plans import Plan
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, listing, located, printable
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import EQUALS, Condition
from gsl.values.models import Model
from gsl.values.numbers import Term
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE


def read_question(path: Path, model: Model, reader: TextReader) -> Plan:
    """The plan that the problem asks for, still unsolved. Each type is a unary predicate of the scene."""
    signature = model.logs.signature if model.logs else None
    problem = read_problem_file(path, signature, reader)
    if problem.goal is None:
        raise located(str(path), InputError("expected a (:goal ...), found none"))
    read = {part for p in model.domain.predicates if p.grounding for part in p.grounding.primitives()}
    taken = {atom.predicate for atom in problem.init} | {
        p.name.removeprefix("type-") for p in read if "type-" in p.name
    }

    def mark(kind: str) -> str:
        return signature.type_predicate(kind) if signature else f"type-{kind}" if kind in taken else kind

    types = (Atom(mark(k), (name,)) for name, kinds in problem.types.items() for k in kinds if k != ROOT_TYPE)
    start = Scene(frozenset([*problem.init, *types]), objects=frozenset(problem.types))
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
    atoms = (Atom(name, (o,)) for name in (signature.marks if signature else ()) for o in problem.types)
    goal = _ground(problem.goal, problem.types, {atom: atom in start.atoms for atom in atoms}, True)
    wanted = frozenset(x.atom for x in goal.literals if x.positive)
    named = frozenset(name for x in goal.mentioned() for name in x.atom.args)
    return Plan(status="unknown", start=start, goal=Scene(wanted, objects=named), condition=goal)


def _ground(
    condition: Condition, objects: Collection[str], marks: dict[Atom, bool], positive: bool
) -> goals.Condition:
    """The condition or its negation, with the quantifiers spelled out."""
    if condition.comparisons:
        raise InputError("expected a goal without numbers, found a comparison")
    every, some = (goals.all_of, goals.any_of) if positive else (goals.any_of, goals.all_of)
    options = []
    for names in product(sorted(objects), repeat=len(condition.variables)):
        checkpoint()
        terms: dict[Term, Term] = dict(zip(condition.variables, names, strict=True))
        part = replace(condition, variables=()).substituted(terms)
        parts = [_ground(denial, objects, marks, not positive) for denial in part.denials]
        for x in part.literals:
            atom, wanted = Atom(x.predicate, tuple(map(str, x.args))), x.positive == positive
            if x.predicate == EQUALS:
                parts.append(goals.ALWAYS if (x.args[0] == x.args[1]) == wanted else goals.NEVER)
            elif atom in marks:
                parts.append(goals.ALWAYS if marks[atom] == wanted else goals.NEVER)
            else:
                parts.append(goals.Condition((goals.SignedAtom(atom, wanted),)))
        options.append(every(parts))
    return some(options)
