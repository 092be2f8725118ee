"""Reading STRIPS domains and problems into plain values. A file is judged by what it uses."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.formulas import Scope
from gsl.pddl.signatures import action_parts, check_types, domain_definition, parameters_of, signature_of
from gsl.pddl.syntax import Block, Definition, definition, typed_list
from gsl.running.errors import at, excerpt, listing, printable
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS
from gsl.values.goals import NEVER, Condition, SignedAtom, all_of
from gsl.values.signatures import ROOT_TYPE, Signature

_SECTIONS = (":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length")


@dataclass(frozen=True)
class Operator:
    """An action of a PDDL domain. Terms that start with "?" are variables."""

    name: str
    parameters: dict[str, tuple[str, ...]]  # each variable's type, or several for `either`
    preconditions: tuple[SignedAtom, ...]
    effects: tuple[SignedAtom, ...]


@dataclass(frozen=True)
class ProblemFile:
    """What a PDDL problem says."""

    name: str
    domain: str | None
    types: dict[str, tuple[str, ...]]  # each object's types, each before its supertypes; constants too
    init: tuple[Atom, ...]
    goal: Condition | None


@dataclass(frozen=True)
class StripsProblem:
    """A problem with its domain."""

    signature: Signature
    types: dict[str, tuple[str, ...]]  # as in ProblemFile
    predicates: frozenset[str]
    operators: tuple[Operator, ...]
    init: tuple[Atom, ...]  # with each object equal to itself
    goal: Condition


def read_problem(domain_file: Path, problem_file: Path, reader: TextReader) -> StripsProblem:
    """Read a STRIPS domain and one of its problems. Action costs are dropped."""
    with at(str(domain_file)):
        domain = domain_definition(domain_file, reader)
        signature = signature_of(domain, domain_file, reader)
    problem = read_problem_file(problem_file, signature, reader)
    if problem.domain not in (None, signature.name):
        names = f"{excerpt(problem.domain)}, not {excerpt(signature.name)}"
        reader.notices.append(f"{printable(str(problem_file))}: it is written for the domain {names}")
    with at(str(domain_file)):
        operators = tuple(
            _operator(name, parts, signature, problem.types) for name, parts in action_parts(domain)
        )
    init = (*problem.init, *(Atom(EQUALS, (name, name)) for name in problem.types))
    predicates = frozenset(signature.predicates)
    return StripsProblem(signature, problem.types, predicates, operators, init, problem.goal or NEVER)


def read_operators(
    path: Path, objects: Collection[str], reader: TextReader
) -> tuple[Signature, list[Operator]]:
    """A domain by itself. Beside its constants, it may name these objects."""
    with at(str(path)):
        domain = domain_definition(path, reader)
        signature = signature_of(domain, path, reader)
        known: dict[str, tuple[str, ...]] = dict.fromkeys([*objects, *signature.constants], ())
        return signature, [_operator(name, parts, signature, known) for name, parts in action_parts(domain)]


def read_problem_file(path: Path, signature: Signature | None, reader: TextReader) -> ProblemFile:
    """Read a problem, and check it against the signature if there is one."""
    with at(str(path)):
        problem = definition(reader.read(path), "problem", _SECTIONS, reader.limits)
        scope = Scope(signature, _objects(problem, signature))
        reader.limits.check("max_objects", len(scope.types), "the number of objects")
        facts: dict[Atom, bool] = {}
        for section in problem.all(":init"):
            for block, (atom, true) in _facts(section, scope):
                if facts.setdefault(atom, true) != true:
                    raise block.error("each fact to be either true or false")
        goals = [
            scope.goal(block, reader.limits)
            for section in problem.all(":goal")
            for block in section.blocks("a condition")
        ]
    init = tuple(atom for atom, true in facts.items() if true)
    if misfits := [f"({' '.join([a.predicate, *a.args])})" for a in init if _ill_typed(a, scope)]:
        notice = f"facts that go against their predicate's types are kept as they are: {listing(misfits)}"
        reader.notices.append(printable(f"{path}: {notice}"))
    domain = next((str(section[1]) for section in problem.all(":domain") if len(section) > 1), None)
    return ProblemFile(problem.name, domain, dict(scope.types), init, all_of(goals) if goals else None)


def _objects(problem: Definition, signature: Signature | None) -> dict[str, tuple[str, ...]]:
    """An object that is declared again, or is a constant too, has all the types that it is given."""
    given = {name: [kind] for name, kind in signature.constants.items()} if signature else {}
    for section in problem.all(":objects"):
        for name, kinds in typed_list(section, 1, False, signature.types if signature else ()):
            if signature is not None:
                with at(f"object {excerpt(name)}"):
                    check_types(section, kinds, signature)
            given.setdefault(name, []).extend(kinds)
    if signature is not None:
        given = {
            name: [a for kind in kinds for a in signature.ancestry(kind)] for name, kinds in given.items()
        }
    return {
        name: (*dict.fromkeys(kind for kind in kinds if kind != ROOT_TYPE), ROOT_TYPE)
        for name, kinds in given.items()
    }


def _facts(section: Block, scope: Scope) -> Iterator[tuple[Block, SignedAtom]]:
    for block in section.blocks("a fact"):
        if block.head == "and":
            yield from _facts(block, scope)
        elif block.head == "at" and len(block) == 3 and isinstance(block[2], Block):
            raise block.error("STRIPS, which has no timed facts")
        elif block.head != EQUALS:  # numbers serve only costs, since no action may test them
            yield from ((block, literal) for literal in scope.literals(block))


def _ill_typed(atom: Atom, scope: Scope) -> bool:
    if scope.signature is None or atom.predicate == EQUALS:
        return False
    places = zip(scope.signature.predicates[atom.predicate], atom.args, strict=True)
    return any(set(parameter.types).isdisjoint(scope.types[name]) for parameter, name in places)


def _operator(
    name: str, parts: dict[str, Block], signature: Signature, objects: Mapping[str, tuple[str, ...]]
) -> Operator:
    with at(f"action {excerpt(name)}"):
        parameters = {f"?{p.name}": p.types for p in signature.actions[name]}
        for extra in parameters_of(parts[":vars"], signature) if ":vars" in parts else ():
            if f"?{extra.name}" in parameters:
                raise parts[":vars"].error("each parameter once", f"?{extra.name}")
            parameters[f"?{extra.name}"] = extra.types
        # Older domains name a problem's objects without declaring them as constants.
        scope = Scope(signature, objects, parameters)
        preconditions = tuple(scope.literals(parts.get(":precondition", Block(0))))
        effects = tuple(scope.literals(parts.get(":effect", Block(0)), effects=True))
    return Operator(name, parameters, preconditions, effects)
