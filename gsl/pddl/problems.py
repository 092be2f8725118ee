"""Reading a PDDL problem: its objects, its start and its goal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gsl.formats.text import TextReader
from gsl.pddl.formulas import read_condition, read_outcomes
from gsl.pddl.scope import Scope, number
from gsl.pddl.signatures import check_types, is_cost
from gsl.pddl.syntax import Block, Definition, definition, typed_list
from gsl.running.errors import at, excerpt, listing, printable
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, all_of
from gsl.values.numbers import rounded
from gsl.values.signatures import ROOT_TYPE, Signature

_SECTIONS = (":domain", ":requirements", ":objects", ":init", ":goal", ":goal-reward", ":metric", ":length")


class Option(NamedTuple):
    """Facts that the start has with some probability."""

    probability: float
    atoms: tuple[Atom, ...]
    numbers: tuple[tuple[Atom, float], ...]


Draw = tuple[Option, ...]  # of which the start has exactly one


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
    draws: tuple[Draw, ...] = ()  # one for each `probabilistic` of the start; they are independent


def read_problem_file(path: Path, signature: Signature | None, reader: TextReader) -> ProblemFile:
    """Read a problem, and check it against the signature if there is one."""
    with at(str(path)):
        problem = problem_definition(reader.read(path), reader)
        objects = declared_objects(problem, signature)
    return problem_of(problem, signature, objects, path, reader)


def problem_definition(text: str, reader: TextReader) -> Definition:
    """Return the sections of a problem's text."""
    return definition(text, "problem", _SECTIONS, reader.limits)


def problem_of(
    problem: Definition,
    signature: Signature | None,
    objects: Mapping[str, tuple[str, ...]],
    path: Path,
    reader: TextReader,
) -> ProblemFile:
    """Read the start and the goal over these objects, each of which comes with its types."""
    with at(str(path)):
        scope = Scope(signature, objects)
        reader.limits.check("max_objects", len(objects), "the number of objects")
        facts = [fact for section in problem.all(":init") for fact in _facts(section, scope)]
        certain = [fact for fact in facts if not _is_draw(fact, scope)]
        draws = tuple(_draw(fact, scope) for fact in facts if _is_draw(fact, scope))
        init = _atoms(certain, scope)
        numbers, undeclared = _numbers(certain, scope)
        goals = [
            read_condition(block, scope)
            for section in problem.all(":goal")
            for block in scope.formulas(section, "a condition")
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
    return ProblemFile(problem.name, domain, dict(scope.types), init, goal, numbers, draws)


def declared_objects(problem: Definition, signature: Signature | None) -> dict[str, tuple[str, ...]]:
    """Return the types of each object and constant. One that is declared again has all that it is given."""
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


def _facts(section: Block, scope: Scope) -> Iterator[Block]:
    for block in scope.formulas(section, "a fact"):
        if block.head == "and":
            yield from _facts(block, scope)
        elif block.head == "at" and len(block) == 3 and isinstance(block[2], Block):
            raise block.error("facts that hold at the start, and no timed ones")
        elif block:
            yield block


def _is_draw(fact: Block, scope: Scope) -> bool:
    return fact.head == "probabilistic" and not scope.is_atom(fact)


def _draw(block: Block, scope: Scope) -> Draw:
    options = []
    for probability, body in read_outcomes(block, scope):
        facts = list(_facts(Block(body.line, ["and", body]), scope))
        for fact in facts:
            if fact.head == "not" or _is_draw(fact, scope):
                raise fact.error("only true facts and values in an outcome of the start")
        options.append(Option(probability, _atoms(facts, scope), _numbers(facts, scope)[0]))
    return tuple(options)


def _atoms(blocks: list[Block], scope: Scope) -> tuple[Atom, ...]:
    facts: dict[Atom, bool] = {}
    for block in blocks:
        if block.head == EQUALS:
            continue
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
        if block.head != EQUALS:
            continue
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
