"""Numbers in states, and the terms, comparisons and updates that schemas make of them."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

Term = int | str  # a variable's number, or a constant's name

DIGITS = 12  # that a state keeps of a number that is not whole
FEWEST_DECIMALS, MOST_DECIMALS = 2, 10  # that it keeps, whatever the number's size
LARGEST = 1e100  # so that sums and products stay finite too

_LONG_DECIMAL = 6  # decimals. A number with more may be a fraction that was cut short.


def kept_decimals(value: float) -> int:
    """Return how many decimals a state keeps of a number of this size."""
    whole_digits = len(str(int(abs(value))))
    return min(max(DIGITS - whole_digits, FEWEST_DECIMALS), MOST_DECIMALS)


def rounded(value: float) -> float:
    """Return the one form in which a state holds a number, so that 0.1 + 0.2 and 0.3 are the same."""
    value = float(value)
    if value.is_integer() or not math.isfinite(value):
        return value + 0.0
    return round(value, kept_decimals(value)) + 0.0


def simplest(value: float, error: float) -> float:
    """Return a short decimal, or else a simple fraction, that is within `error` of the value.

    This undoes the rounding in a difference of large numbers, such as 12345678.02 - 12345678.01.
    """
    value = float(value)
    short = [round(value, decimals) for decimals in range(_LONG_DECIMAL + 1)]
    for candidate in short:
        if abs(candidate - value) <= error:
            return rounded(candidate)
    fraction = float(Fraction(value).limit_denominator(100))
    if abs(fraction - value) <= error:
        return rounded(fraction)
    return rounded(value)


def exact(value: float) -> Fraction:
    """Return the rational number that a float stands for: 1/10 for 0.1, and 1/3 for 0.3333333333."""
    if isinstance(value, Fraction) or value == int(value):
        return Fraction(value)
    value = float(value)
    decimal = Fraction(repr(value))
    if rounded(value) != value:  # It has all the digits of a float, as a coefficient may.
        fraction = decimal.limit_denominator(10**5)
        return fraction if abs(fraction - decimal) <= 4 * math.ulp(value) else decimal
    # With a larger denominator, more than one long decimal in 10,000 would match a fraction by accident.
    largest_denominator = 10 ** max(0, kept_decimals(value) // 2 - 2)
    fraction = decimal.limit_denominator(largest_denominator)
    return fraction if rounded(float(fraction)) == value else decimal


def is_cut_short(value: float) -> bool:
    """Tell whether a state's number fills nearly all of its digits, and is no simple fraction."""
    written = Decimal(repr(float(value)))
    is_long = len(written.as_tuple().digits) >= DIGITS - 3 and round(value, _LONG_DECIMAL) != value
    return is_long and exact(value) == written


def is_held_exactly(whole: int) -> bool:
    """Tell whether a float has all the digits of a whole number. Above 2**53, few are held."""
    return float(whole) == whole or Decimal(repr(float(whole))) == whole


def number_text(value: float) -> str:
    """Write a number with all the digits that a state keeps of it."""
    value = float(value) + 0.0
    if value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return repr(value) if rounded(value) == value else f"{value:.{DIGITS}g}"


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
