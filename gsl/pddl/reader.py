"""Reading a domain and its problems into plain values. A file is judged by what it uses."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.formulas import defined, read_condition, read_effects
from gsl.pddl.problems import Draw, read_problem_file
from gsl.pddl.scope import Scope
from gsl.pddl.signatures import action_parts, domain_definition, parameters_of, signature_of
from gsl.pddl.syntax import Block, Definition, defines
from gsl.running.errors import at, excerpt, printable
from gsl.values.atoms import Atom
from gsl.values.conditions import NEVER, Condition, all_of
from gsl.values.domains import Schema
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE, Signature


@dataclass(frozen=True)
class PddlProblem:
    """A problem with its domain. Types are unary predicates, in the schemas and in the start."""

    signature: Signature
    types: dict[str, tuple[str, ...]]  # as in ProblemFile
    schemas: tuple[Schema, ...]
    start: Scene  # the part that is certain
    goal: Condition
    draws: tuple[Draw, ...] = ()  # as in ProblemFile


def with_domains(files: Sequence[Path], reader: TextReader) -> list[tuple[Path, Path]]:
    """Pair each problem among the files with its domain, which is the first file.

    The probabilistic competitions put a domain and a problem into one file. If all files are such, each
    is its own domain.
    """

    def has(kind: str, path: Path) -> bool:
        with at(str(path)):
            return defines(reader.read(path), kind)

    domain, *others = files
    if not has("problem", domain):  # A shell pattern such as *.pddl repeats the domain among the problems.
        return [(domain, problem) for problem in dict.fromkeys(others) if problem != domain]
    if all(has("domain", path) for path in files):
        return [(path, path) for path in dict.fromkeys(files)]
    return [(domain, problem) for problem in dict.fromkeys(others)]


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
    numbers, draws = problem.numbers, problem.draws
    if not updates and not any(c.comparisons for c in conditions):  # Then numbers can only serve a metric.
        numbers = ()
        draws = tuple(tuple(option._replace(numbers=()) for option in draw) for draw in draws)
    start = Scene(frozenset([*problem.init, *marks]), (), frozenset(problem.types), numbers)
    return PddlProblem(signature, problem.types, schemas, start, goal, draws)


def read_schemas(
    path: Path, objects: Collection[str], mark: Callable[[str], str], reader: TextReader
) -> tuple[Signature, list[Schema]]:
    """A domain by itself. It may name these objects too. `mark` gives a type's predicate."""
    with at(str(path)):
        domain = domain_definition(path, reader)
        signature = signature_of(domain, path, reader)
        known: dict[str, tuple[str, ...]] = dict.fromkeys([*objects, *signature.constants], ())
        return signature, list(_schemas(domain, signature, known, mark))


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
