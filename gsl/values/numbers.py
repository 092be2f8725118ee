"""Numbers in states, and the terms, comparisons and updates that schemas make of them."""

from dataclasses import dataclass
from typing import Literal

Term = int | str  # a variable's number, or a constant's name

DIGITS = 9  # numbers that agree in so many significant digits, or in so many decimals, are equal
EPSILON = 10.0**-DIGITS


def rounded(value: float) -> float:
    """The one form in which a state holds a number, so that 0.1 + 0.2 and 0.3 are the same."""
    value = float(value)
    return value + 0.0 if value.is_integer() else round(float(f"{value:.{DIGITS + 3}g}"), DIGITS + 1) + 0.0


@dataclass(frozen=True)
class Function:
    """A numeric function of the scenes, such as `fuel` of one object."""

    name: str
    arity: int
    static: bool = False


@dataclass(frozen=True)
class Fluent:
    """A function applied to terms: `fuel(?v)`."""

    function: str
    args: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Product:
    """A coefficient times some fluents. It is linear with one of them."""

    coefficient: float
    fluents: tuple[Fluent, ...]


@dataclass(frozen=True)
class Sum:
    """A numeric term. It is undefined where any of its fluents is."""

    products: tuple[Product, ...] = ()
    constant: float = 0.0

    @property
    def fluents(self) -> tuple[Fluent, ...]:
        return tuple(fluent for product in self.products for fluent in product.fluents)


@dataclass(frozen=True)
class Comparison:
    """`term` against zero. It is false where the term is undefined."""

    term: Sum
    operator: Literal[">=", ">", "="] = ">="


@dataclass(frozen=True)
class Update:
    """The fluent grows by `value` if the update is `relative`, and otherwise becomes it.

    Several relative updates of one fluent add up.
    """

    fluent: Fluent
    value: Sum
    relative: bool = True
