"""Reading STRIPS problems with Fast Downward's parser, into plain values."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fast_downward.translate import options, pddl
from fast_downward.translate.pddl_parser import ParseError, parsing_functions

from gsl.formats.text import TextReader
from gsl.running.errors import InputError, at, excerpt, located, printable, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import Atom

EQUALS = "="
_UNSUPPORTED = {
    "or": "disjunction",
    "imply": "implication",
    "exists": "existential quantifier",
    "forall": "universal quantifier",
    "when": "conditional effect",
    "either": "union type",
    "preference": "preference",
    ":derived": "derived predicate",
    ":durative-action": "durative action",
    ":constraints": "trajectory constraint",
    **dict.fromkeys(["decrease", "assign", "scale-up", "scale-down", "increase"], "numeric effect"),
    **dict.fromkeys(["<", "<=", ">", ">="], "numeric condition"),
}

SignedAtom = tuple[Atom, bool]


@dataclass(frozen=True)
class Operator:
    name: str
    parameters: dict[str, str]  # each variable's type
    preconditions: tuple[SignedAtom, ...]
    effects: tuple[SignedAtom, ...]


@dataclass(frozen=True)
class StripsProblem:
    types: dict[str, tuple[str, ...]]  # each object's type and supertypes
    predicates: frozenset[str]
    operators: tuple[Operator, ...]
    init: tuple[Atom, ...]
    goal: tuple[SignedAtom, ...]


def read_problem(domain_file: Path, problem_file: Path, reader: TextReader) -> StripsProblem:
    declared: set[str] = set()
    with at(str(domain_file)):
        domain = _nested_lists(reader.read(domain_file), reader.limits, declared)
        _parse(lambda: list(parsing_functions.parse_domain_pddl(parsing_functions.Context(), domain)))
    with at(str(problem_file)):
        problem = _nested_lists(reader.read(problem_file), reader.limits, declared)
        task = _parse(lambda: parsing_functions.parse_task(domain, problem))
        supertypes = {kind.name: (kind.name, *kind.supertype_names) for kind in task.types}
        for item in task.objects:
            if item.type_name not in supertypes:
                raise unexpected(f"a declared type for object {excerpt(item.name)}", item.type_name)
        goal = tuple(_literals(task.goal, "the goal"))
    with at(str(domain_file)):
        operators = tuple(_operator(action, supertypes) for action in task.actions)
    return StripsProblem(
        types={
            item.name: tuple(dict.fromkeys([*supertypes[item.type_name], "object"])) for item in task.objects
        },
        predicates=frozenset(predicate.name for predicate in task.predicates),
        operators=operators,
        init=tuple(
            Atom(fact.predicate, tuple(fact.args)) for fact in task.init if isinstance(fact, pddl.Atom)
        ),
        goal=goal,
    )


def _parse(parse: Any) -> Any:
    options.set_options(["domain", "problem", "--keep-no-ops"])
    try:
        with redirect_stderr(io.StringIO()):
            return parse()
    except (ParseError, SystemExit) as error:
        message = re.sub(r"\s*\n\s*(->)?", "; ", str(error).strip()).replace("Got:", "found:")
        raise InputError(printable(message[:600])) from None
    except (AssertionError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        # The parser checks much, but not the shape of every list.
        raise InputError(
            f"expected well-formed PDDL, found a part that the parser fails on ({error!r})"
        ) from None


def _nested_lists(text: str, limits: Limits, declared: set[str]) -> list[Any]:
    """Our own tokens, so that errors have line numbers, names may have accents, and costs are dropped."""
    stack: list[list[Any]] = [[]]
    opened: list[int] = []
    for number, line in enumerate(text.lower().split("\n"), 1):
        for token in re.findall(r"[()]|\??[^\s()?]+|\?", line.partition(";")[0]):
            if token == "(":
                stack.append([])
                opened.append(number)
                limits.check("max_nesting", len(opened), f"line {number}: the nesting")
            elif token != ")":
                stack[-1].append(token)
            elif not opened:
                raise InputError(f'line {number}: expected the end of the file, found another ")"')
            else:
                block, first = stack.pop(), opened.pop()
                head = block[0] if block and isinstance(block[0], str) else ""
                if stack[-1][:1] == [":predicates"]:
                    declared.add(head)  # a predicate may be called `assign`
                if _is_cost(block, stack[-1]):
                    stack[-1] += [["and"]] if head == "increase" else []
                elif head in _UNSUPPORTED and head not in declared:
                    refusal = f"expected STRIPS, found an unsupported {_UNSUPPORTED[head]} ({head})"
                    raise located(f"line {first}", InputError(refusal))
                else:
                    stack[-1].append(block)
    if opened:
        raise InputError(f'line {opened[-1]}: expected a ")" for this "(", found the end of the file')
    if len(stack[0]) != 1 or not isinstance(stack[0][0], list):
        raise unexpected("one (define ...) block", stack[0])
    return stack[0][0]


def _is_cost(block: list[Any], parent: list[Any]) -> bool:
    if block[:2] == ["increase", ["total-cost"]] or block[:1] in ([":metric"], [":functions"]):
        return True
    return (
        parent[:1] == [":init"] and block[:1] == [EQUALS] and len(block) == 3 and isinstance(block[1], list)
    )


def _literals(condition: Any, place: str) -> Iterator[SignedAtom]:
    if isinstance(condition, pddl.Literal):
        yield Atom(condition.predicate, tuple(condition.args)), not condition.negated
    elif isinstance(condition, pddl.Conjunction | pddl.Truth):
        for part in condition.parts:
            yield from _literals(part, place)
    else:
        raise InputError(f"{place}: expected STRIPS, found an unsupported {type(condition).__name__.lower()}")


def _operator(action: Any, types: dict[str, Any]) -> Operator:
    place = f"action {excerpt(action.name)}"
    for parameter in action.parameters:
        if parameter.type_name not in types:
            raise located(place, unexpected("a declared type", parameter.type_name))
    return Operator(
        action.name,
        {parameter.name: parameter.type_name for parameter in action.parameters},
        tuple(_literals(action.precondition, place)),
        tuple(literal for effect in action.effects for literal in _literals(effect.literal, place)),
    )
