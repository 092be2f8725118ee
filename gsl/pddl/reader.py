"""Reading domains and problems into plain values. A file is judged by what it uses."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.formulas import defined, read_condition, read_effects
from gsl.pddl.scope import Scope, number
from gsl.pddl.signatures import (
    action_parts,
    check_types,
    domain_definition,
    is_cost,
    parameters_of,
    signature_of,
)
from gsl.pddl.syntax import Block, Definition, definition, typed_list
from gsl.running.errors import at, excerpt, listing, printable
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, NEVER, Condition, all_of
from gsl.values.domains import Schema
from gsl.values.numbers import rounded
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE, Signature

_SECTIONS = (":domain", ":requirements", ":objects", ":init", ":goal", ":goal-reward", ":metric", ":length")


@dataclass(frozen=True)
class ProblemFile:
    """What a PDDL problem says.

    The goal has objects for constants. A quantified variable's type is a literal of the signature's
    `type_predicate` or, without a signature, a choice among the objects of that type.
    """

    name: str
    domain: str | None
    types: dict[str, tuple[str, ...]]  # each object's types, each before its supertypes; constants too
    init: tuple[Atom, ...]
    goal: Condition | None
    numbers: tuple[tuple[Atom, float], ...] = ()  # as in a scene


@dataclass(frozen=True)
class PddlProblem:
    """A problem with its domain. Types are unary predicates, in the schemas and in the start."""

    signature: Signature
    types: dict[str, tuple[str, ...]]  # as in ProblemFile
    schemas: tuple[Schema, ...]
    start: Scene
    goal: Condition


def read_problem(domain_file: Path, problem_file: Path, reader: TextReader) -> PddlProblem:
    """Read a domain and one of its problems. Action costs are dropped."""
    with at(str(domain_file)):
        domain = domain_definition(domain_file, reader)
        signature = signature_of(domain, domain_file, reader)
    problem = read_problem_file(problem_file, signature, reader)
    if problem.domain not in (None, signature.name):
        names = f"{excerpt(problem.domain)}, not {excerpt(signature.name)}"
        reader.notices.append(f"{printable(str(problem_file))}: it is written for the domain {names}")
    with at(str(domain_file)):
        # Older domains name a problem's objects without declaring them as constants.
        schemas = tuple(_schemas(domain, signature, problem.types))
    marks = (
        Atom(signature.type_predicate(kind), (name,))
        for name, kinds in problem.types.items()
        for kind in kinds
        if kind != ROOT_TYPE
    )
    goal = problem.goal or NEVER
    conditions = [*goal.nested(), *(condition for schema in schemas for condition in schema.conditions())]
    updates = any(effect.updates for schema in schemas for effect in schema.nested_effects())
    # Where nothing reads or changes a number, they can only serve a metric.
    numbers = problem.numbers if updates or any(c.comparisons for c in conditions) else ()
    start = Scene(frozenset([*problem.init, *marks]), (), frozenset(problem.types), numbers)
    return PddlProblem(signature, problem.types, schemas, start, goal)


def read_schemas(
    path: Path, objects: Collection[str], mark: Callable[[str], str], reader: TextReader
) -> tuple[Signature, list[Schema]]:
    """A domain by itself. It may name these objects too. `mark` gives a type's predicate."""
    with at(str(path)):
        domain = domain_definition(path, reader)
        signature = signature_of(domain, path, reader)
        known: dict[str, tuple[str, ...]] = dict.fromkeys([*objects, *signature.constants], ())
        return signature, list(_schemas(domain, signature, known, mark))


def read_problem_file(path: Path, signature: Signature | None, reader: TextReader) -> ProblemFile:
    """Read a problem, and check it against the signature if there is one."""
    with at(str(path)):
        problem = definition(reader.read(path), "problem", _SECTIONS, reader.limits)
        scope = Scope(signature, _objects(problem, signature))
        reader.limits.check("max_objects", len(scope.types), "the number of objects")
        blocks = [block for section in problem.all(":init") for block in _facts(section)]
        init = _atoms([block for block in blocks if block.head != EQUALS], scope)
        numbers, undeclared = _numbers([block for block in blocks if block.head == EQUALS], scope)
        goals = [
            read_condition(block, scope)
            for section in problem.all(":goal")
            for block in section.blocks("a condition")
        ]
    if misfits := [f"({' '.join([a.predicate, *a.args])})" for a in init if _ill_typed(a, scope)]:
        notice = f"facts that go against their predicate's types are kept as they are: {listing(misfits)}"
        reader.notices.append(printable(f"{path}: {notice}"))
    # A signature lacks the functions that serve only costs.
    if undeclared and not problem.all(":metric") and not any(is_cost(name, ()) for name in undeclared):
        notice = f"left out the numbers of {listing(undeclared)}, which the domain's states do not have"
        reader.notices.append(printable(f"{path}: {notice}"))
    domain = next((str(section[1]) for section in problem.all(":domain") if len(section) > 1), None)
    goal = all_of(goals) if goals else None
    return ProblemFile(problem.name, domain, dict(scope.types), init, goal, numbers)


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


def _facts(section: Block) -> Iterator[Block]:
    for block in section.blocks("a fact"):
        if block.head == "and":
            yield from _facts(block)
        elif block.head == "at" and len(block) == 3 and isinstance(block[2], Block):
            raise block.error("facts that hold at the start, and no timed ones")
        elif block.head == "probabilistic":
            raise block.error("one certain start")
        elif block:
            yield block


def _atoms(blocks: list[Block], scope: Scope) -> tuple[Atom, ...]:
    facts: dict[Atom, bool] = {}
    for block in blocks:
        fact = read_condition(block, scope)
        if fact != Condition(fact.literals[:1]) or not fact.literals:
            raise block.error("a fact such as (on a b)")
        (literal,) = fact.literals
        atom = Atom(literal.predicate, tuple(map(str, literal.args)))
        if facts.setdefault(atom, literal.positive) != literal.positive:
            raise block.error("each fact to be either true or false")
    return tuple(atom for atom, true in facts.items() if true)


def _numbers(blocks: list[Block], scope: Scope) -> tuple[tuple[tuple[Atom, float], ...], list[str]]:
    """The values at the start, and the functions that are left out."""
    values, left_out = dict[Atom, float](), set[str]()
    for block in blocks:
        if len(block) != 3:
            raise block.error("a value such as (= (fuel van) 3)")
        name = block[1].head if isinstance(block[1], Block) else block[1]
        if name not in scope.signature.functions if scope.signature else is_cost(name, ()):
            left_out.add(name)
            continue
        fluent, value = scope.fluent(block[1], block), rounded(number(block[2], block))
        if values.setdefault(Atom(name, tuple(map(str, fluent.args))), value) != value:
            raise block.error("one value for each fluent")
    return tuple(sorted(values.items())), sorted(left_out)


def _ill_typed(atom: Atom, scope: Scope) -> bool:
    if scope.signature is None or atom.predicate == EQUALS:
        return False
    places = zip(scope.signature.predicates[atom.predicate], atom.args, strict=True)
    return any(set(parameter.types).isdisjoint(scope.types[name]) for parameter, name in places)


def _schemas(
    domain: Definition,
    signature: Signature,
    objects: dict[str, tuple[str, ...]],
    mark: Callable[[str], str] | None = None,
) -> Iterator[Schema]:
    for name, parts in action_parts(domain):
        with at(f"action {excerpt(name)}"):
            parameters = list(signature.actions[name])
            for extra in parameters_of(parts[":vars"], signature) if ":vars" in parts else ():
                if any(extra.name == other.name for other in parameters):
                    raise parts[":vars"].error("each parameter once", f"?{extra.name}")
                parameters.append(extra)
            scope, types = Scope(signature, objects, mark).inner(parameters)
            stated = read_condition(parts.get(":precondition", Block(0)), scope)
            effects = read_effects(parts.get(":effect", Block(0)), scope)
        precondition = all_of([replace(types, variables=()), stated, defined(stated, effects)])
        yield Schema.of(name, len(parameters), precondition, effects)
