"""Groundings in plain words, and as names for predicates."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from gsl.naming.names import parameter_name
from gsl.values.atoms import quote
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Predicate
from gsl.values.expressions import BOT, TOP, Expression
from gsl.values.numbers import Function

_SPATIAL = {
    "left": "{} is directly left of {}",
    "below": "{} is directly below {}",
    "overlap": "{} overlaps {}",
    "smaller": "{} is smaller than {}",
    "shape": "{} has the shape {}",
}


def suggested_name(expression: Expression) -> str:
    """A name such as `below-something` for ER[below,Top]. It may still need making valid."""
    names = [suggested_name(operand) for operand in expression.operands]
    match expression.constructor, expression.operands:
        case None, _:
            return expression.name
        case "ER", (role, _) if role.constructor == "INV":
            return f"{names[1]}-{suggested_name(role.operands[0])}-it"
        case "SUBSET", (_, other) if other == BOT:
            return f"no-{names[0]}"
        case "SUBSET", (first, _) if first == TOP:
            return f"everything-{names[1]}"
        case constructor, _:
            return {
                "Top": "something",
                "Bot": "nothing",
                "ER": "{}-{}",
                "INTER": "{}-and-{}",
                "NOT": "non-{}",
                "INV": "{}-inverse",
                "COMP": "{}-then-{}",
                "SUBSET": "every-{}-is-{}",
            }[str(constructor)].format(*names)


def heading(predicate: Predicate | Function) -> str:
    return literal_text(Literal(predicate.name, tuple(range(predicate.arity))))


def literal_text(literal: Literal, names: Mapping[int, str] | None = None) -> str:
    """Such as `not below(table, ?x)`. Variables are letters, unless they have `names`."""
    name = parameter_name if names is None else names.__getitem__
    terms = [f"?{name(t)}" if isinstance(t, int) else quote(t) for t in literal.args]
    if literal.predicate == EQUALS and len(terms) == 2:
        return f"{terms[0]} {'=' if literal.positive else '!='} {terms[1]}"
    return (
        ("" if literal.positive else "not ")
        + quote(literal.predicate)
        + (f"({', '.join(terms)})" if terms else "")
    )


def meaning(predicate: Predicate) -> str:
    """When the predicate is true of ?x, ?y and ?z."""
    if predicate.grounding is None:
        return f"the data's feature {quote(predicate.feature or predicate.name)} holds"
    variables = (f"?{parameter_name(position)}" for position in count())
    return _clause(predicate.grounding, [next(variables) for _ in range(predicate.arity)], variables)


def _clause(expression: Expression, args: Sequence[str], fresh: Iterator[str]) -> str:
    def say(operand: Expression, *args: str) -> str:
        return _clause(operand, args, fresh)

    def inner(operand: Expression, *args: str) -> str:
        text = say(operand, *args)
        return f"({text})" if " and " in text else text

    match expression.constructor, expression.operands:
        case "Top", _:
            return f"{args[0]} is any object"
        case "Bot", _:
            return f"{args[0]} does not exist"
        case "ER", (role, concept) if concept == TOP:
            return say(role, args[0], "something")
        case "ER", (role, concept) if concept.constructor is None:
            return say(role, args[0], f"some {quote(concept.name)}")
        case "ER", (role, concept):
            other = next(fresh)
            return f"for some {other}, {inner(role, args[0], other)} and {inner(concept, other)}"
        case "INTER", (first, second):
            return f"{inner(first, *args)} and {inner(second, *args)}"
        case "NOT", (concept,):
            return f"it is false that {inner(concept, *args)}"
        case "INV", (role,):
            return say(role, args[1], args[0])
        case "COMP", (first, second):
            other = next(fresh)
            return f"for some {other}, {inner(first, args[0], other)} and {inner(second, other, args[1])}"
        case "SUBSET", (first, second):
            other = next(fresh)
            if second == BOT:
                return f"there is no {other} such that {inner(first, other)}"
            condition = "" if first == TOP else f"if {inner(first, other)} then "
            return f"for every {other}, {condition}{inner(second, other)}"
    name = quote(expression.name)
    if len(args) == 2 and expression.name in _SPATIAL:
        return _SPATIAL[expression.name].format(*args)
    if len(args) == 1:
        return f"{args[0]} is marked {name}"
    return f"the scene says {name}" + (f"({', '.join(args)})" if args else "")
