"""Description-logic expressions: the groundings of learned predicates."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gsl.running.errors import InputError, excerpt, printable, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.values.atoms import QUOTED, unquote


class Arities(NamedTuple):
    operands: tuple[int, ...]
    arity: int


# NOT is outside the grammar that gsl enumerates. Published pools use it, so it can be read and evaluated.
CONSTRUCTORS = {
    "Top": Arities((), 1),
    "Bot": Arities((), 1),
    "ER": Arities((2, 1), 1),
    "INTER": Arities((1, 1), 1),
    "NOT": Arities((1,), 1),
    "INV": Arities((2,), 2),
    "COMP": Arities((2, 2), 2),
    "SUBSET": Arities((1, 1), 0),
}


@dataclass(frozen=True, slots=True)
class Expression:
    """A constructor over operands, or a scene predicate. Its text and arity identify it."""

    text: str
    arity: int
    complexity: int = field(compare=False)
    constructor: str | None = field(compare=False, default=None)
    operands: tuple["Expression", ...] = field(compare=False, default=())
    name: str = field(compare=False, default="")  # of the scene predicate

    def __str__(self) -> str:
        return self.text

    def primitives(self) -> Iterator["Expression"]:
        if self.constructor is None:
            yield self
        for operand in self.operands:
            yield from operand.primitives()


def primitive(name: str, arity: int) -> Expression:
    plain = re.fullmatch(r'[^\s\[\],"]+', name) and name.isprintable() and name not in CONSTRUCTORS
    return Expression(name if plain else printable(json.dumps(name, ensure_ascii=False)), arity, 1, name=name)


def build(constructor: str, *operands: Expression) -> Expression:
    arity = CONSTRUCTORS[constructor].arity
    if not operands:
        return Expression(constructor, arity, 0, constructor)
    text = f"{constructor}[{','.join(operand.text for operand in operands)}]"
    return Expression(text, arity, 1 + sum(o.complexity for o in operands), constructor, operands)


TOP = build("Top")
BOT = build("Bot")


def parse_expression(text: str, arity: int, limits: Limits = DEFAULT_LIMITS) -> Expression:
    """Read the notation that expressions print in, such as `ER[below,Top]`."""
    tokens = re.findall(rf'{QUOTED}|[^\s\[\],"]+|\S', text)[::-1]

    def take(expected: str) -> str:
        if not tokens:
            raise InputError(f"expected {expected}, found the end of {excerpt(text)}")
        return str(tokens.pop())

    def skip(symbol: str) -> None:
        if (token := take(f'"{symbol}"')) != symbol:
            raise unexpected(f'"{symbol}" in {excerpt(text)}', token)

    def read(arity: int, depth: int) -> Expression:
        limits.check("max_nesting", depth, "the nesting of a grounding")
        token = take("a predicate")
        if token in ("[", "]", ",", '"'):
            raise unexpected(f"a predicate in {excerpt(text)}", token)
        if token not in CONSTRUCTORS:
            return primitive(unquote(token), arity)
        if CONSTRUCTORS[token].arity != arity:
            raise unexpected(f"an expression of arity {arity} in {excerpt(text)}", token)
        operands: list[Expression] = []
        for operand_arity in CONSTRUCTORS[token].operands:
            skip("," if operands else "[")
            operands.append(read(operand_arity, depth + 1))
        if operands:
            skip("]")
        return build(token, *operands)

    expression = read(arity, 1)
    if tokens:
        raise unexpected(f"nothing more in {excerpt(text)}", tokens[-1])
    return expression
