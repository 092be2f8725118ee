"""Reading atoms and numeric terms against a vocabulary."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import count

from gsl.naming.names import is_plain_name
from gsl.pddl.syntax import OPERATIONS, UNSUPPORTED, Block
from gsl.running.errors import InputError, counted, excerpt, suggestion
from gsl.values.conditions import EQUALS, Condition, Literal, all_of, any_of
from gsl.values.numbers import Fluent, Product, Sum, Term, exact, is_held_exactly
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_RATIONAL = re.compile(rf"{_NUMBER.pattern}(?:/{_NUMBER.pattern})?")
_MOST_PRODUCTS = 1000  # a product of sums doubles with each factor


@dataclass(frozen=True)
class Scope:
    """What a formula may mention. Without a signature, any predicate, function and object will do."""

    signature: Signature | None
    types: Mapping[str, tuple[str, ...]]  # each object's types and supertypes
    mark: Callable[[str], str] | None = None  # a type's predicate, if not the signature's
    variables: Mapping[str, int] = field(default_factory=dict)
    fresh: Iterator[int] = field(default_factory=count)  # shared with inner scopes: no number comes twice

    def inner(self, parameters: Sequence[Parameter]) -> tuple["Scope", Condition]:
        """The scope with further variables, and the condition that chooses them by their types."""
        numbers = {f"?{p.name}": next(self.fresh) for p in parameters}
        types = all_of(self._typed(numbers[f"?{p.name}"], p.types) for p in parameters)
        scope = replace(self, variables={**self.variables, **numbers})
        return scope, replace(types, variables=tuple(numbers.values()))

    def _typed(self, variable: int, kinds: Collection[str]) -> Condition:
        if ROOT_TYPE in kinds:
            return Condition()
        if self.signature is None:  # then no predicate is known to mark a type
            names = (name for name, own in self.types.items() if not set(own).isdisjoint(kinds))
            return any_of(Condition((Literal(EQUALS, (variable, name)),)) for name in names)
        mark = self.mark or self.signature.type_predicate
        return any_of(Condition((Literal(mark(kind), (variable,)),)) for kind in kinds)

    def is_atom(self, block: Block) -> bool:
        """Whether it is an atom of a declared predicate, which may have a keyword's name such as `assign`."""
        declared = self.signature is not None and block.head in self.signature.predicates
        return declared and all(isinstance(item, str) for item in block)

    def formula(self, item: Block | str, around: Block, expected: str) -> Block:
        """Return the item in parentheses. PPDDL lets an atom with no arguments stand without them."""
        if isinstance(item, Block):
            return item
        if self.signature is None:
            is_atom = is_plain_name(item) and item not in self.types
        else:
            is_atom = self.signature.predicates.get(item) == ()
        if not is_atom:
            raise around.error(f"{expected} in parentheses", item)
        return Block(around.line, [item])

    def formulas(self, block: Block, expected: str) -> list[Block]:
        """Return each item after the block's head as a `formula`."""
        return [self.formula(item, block, expected) for item in block[1:]]

    def is_term(self, item: Block | str) -> bool:
        """Whether it stands for an object, and not for a number."""
        if isinstance(item, Block):
            return False
        functions = self.signature.functions if self.signature else ()
        return item in self.types or not (_RATIONAL.fullmatch(item) or item in functions)

    def atom(self, block: Block) -> Literal:
        if block.head in UNSUPPORTED and not self.is_atom(block):
            raise block.refusal()
        if not block.head or not all(isinstance(item, str) for item in block):
            raise block.error("an atom such as (on a b)")
        if block.head == EQUALS:
            return Literal(EQUALS, self._arguments(block, 2))
        declared = self.signature.predicates if self.signature else None
        return Literal(block.head, self._arguments(block, _arity(block, declared, "predicate")))

    def fluent(self, item: Block | str, around: Block) -> Fluent:
        """A function with no arguments may stand without parentheses."""
        block = item if isinstance(item, Block) else Block(around.line, [item])
        if not block.head or block.head[0] == "?" or not all(isinstance(part, str) for part in block):
            raise block.error("a number, or a function such as (fuel van)", item)
        declared = self.signature.functions if self.signature else None
        return Fluent(block.head, self._arguments(block, _arity(block, declared, "function")))

    def sum(self, item: Block | str, around: Block) -> Sum:
        """A numeric term, multiplied out."""
        if isinstance(item, str) and _RATIONAL.fullmatch(item):
            return Sum(constant=number(item, around))
        if isinstance(item, str) or item.head not in OPERATIONS:
            return Sum((Product(1.0, (self.fluent(item, around),)),))
        operands = [self.sum(part, item) for part in item[1:]]
        if item.head == "-" and len(operands) == 1:
            return scaled(operands[0], -1)
        if len(operands) != 2 and (item.head in "-/" or not operands):
            raise item.error(f"2 operands for {item.head}")
        if item.head == "+":
            return added(operands)
        if item.head == "-":
            return added([operands[0], scaled(operands[1], -1)])
        if item.head == "/":
            return divided(operands[0], operands[1], item)
        return reduce(lambda one, other: multiplied(one, other, item), operands)

    def _arguments(self, block: Block, arity: int) -> tuple[Term, ...]:
        args = list(map(str, block[1:]))
        if len(args) != arity:
            raise block.error(f"{counted(arity, 'argument')} for {excerpt(block.head)}")
        for arg in args:
            if arg[0] == "?" and arg not in self.variables:
                raise InputError(f"{block.error('a parameter', arg)}{suggestion(arg, self.variables)}")
            if arg[0] != "?" and arg not in self.types and self.signature is not None:
                raise InputError(f"{block.error('a declared object', arg)}{suggestion(arg, self.types)}")
        return tuple(self.variables.get(arg, arg) for arg in args)


def _arity(block: Block, declared: Mapping[str, Sequence[Parameter]] | None, kind: str) -> int:
    if declared is None:
        return len(block) - 1
    if block.head not in declared:
        raise InputError(f"{block.error(f'a declared {kind}', block.head)}{suggestion(block.head, declared)}")
    return len(declared[block.head])


def number(item: Block | str, around: Block, expected: str = "a finite number") -> float:
    """A decimal, or a fraction such as 2/5."""
    parts = item.split("/") if isinstance(item, str) else []
    if 1 <= len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)):
        above, below = float(parts[0]), float(parts[1]) if parts[1:] else 1.0
        if below and math.isfinite(above / below):
            if parts[0].lstrip("+-").isdigit() and not is_held_exactly(int(Decimal(parts[0]))):
                raise around.error("a whole number of at most 2**53 in size, which loses no digit", item)
            return above / below
    raise around.error(expected, item)


def scaled(term: Sum, factor: float) -> Sum:
    products = (Product(_times(p.coefficient, factor), p.fluents) for p in term.products)
    return Sum(tuple(products), _times(term.constant, factor))


def added(terms: Iterable[Sum]) -> Sum:
    """A product that cancels out stays, since the sum is undefined where that is."""
    coefficients, constant = dict[tuple[Fluent, ...], float](), 0.0
    for term in terms:
        constant = _plus(constant, term.constant)
        for product in term.products:
            coefficients[product.fluents] = _plus(coefficients.get(product.fluents, 0.0), product.coefficient)
    return Sum(tuple(Product(c, fluents) for fluents, c in coefficients.items()), constant)


def _plus(one: float, other: float) -> float:
    """Add two numbers as they were written, so that 0.1 + 0.2 is 0.3."""
    return _as_float(exact(one) + exact(other))


def _times(one: float, other: float) -> float:
    return _as_float(exact(one) * exact(other))


def _as_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        raise InputError("expected a term whose numbers stay finite once it is multiplied out") from None


def multiplied(one: Sum, other: Sum, block: Block) -> Sum:
    if len(one.products) * len(other.products) > _MOST_PRODUCTS:
        raise block.error(f"a term of at most {_MOST_PRODUCTS:,} products once it is multiplied out")
    mixed = (
        Product(_times(p.coefficient, q.coefficient), p.fluents + q.fluents)
        for p in one.products
        for q in other.products
    )
    parts = [Sum(tuple(mixed), _times(one.constant, other.constant))]
    for term, factor in ((one, other), (other, one)):
        if factor.constant or not factor.products:
            parts.append(scaled(Sum(term.products), factor.constant))
    return added(parts)


def divided(one: Sum, other: Sum, block: Block) -> Sum:
    if other.products or not other.constant or math.isinf(1 / other.constant):
        raise block.error("a division by a plain number that is not zero")
    return scaled(one, 1 / other.constant)
