"""Restating an exact task in small whole numbers, for a planner that computes in 32-bit floats."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import cast

from gsl.planning.state_space import changed_by
from gsl.planning.tasks import Task
from gsl.semantics.rationals import Rewriting
from gsl.values.conditions import ALWAYS
from gsl.values.numbers import Comparison, Product, Sum, Update

_LARGEST_WHOLE = 2**24  # up to which a 32-bit float holds every whole number


def in_whole_numbers(task: Task) -> Task:
    """Return a task with the same plans, in which each function has a unit and a zero of its own.

    Cents from 1234.56 on become 0, 1, 2 and so on. Where no unit will do, as for a number that is halved
    again and again, the task stays as it is.
    """
    scales = _Scales(task)
    if not scales.settle():
        return task
    rewriting = Rewriting(scales.comparison, scales.update)
    numbers = tuple((fluent, scales.value(fluent.predicate, value)) for fluent, value in task.start.numbers)
    schemas = tuple(map(rewriting.schema, task.schemas))
    return Task(schemas, replace(task.start, numbers=numbers), rewriting.condition(task.goal))


def fits_single_precision(task: Task, steps: int) -> bool:
    """Tell whether the task is simple, and 32-bit floats round nothing in any run of so many steps."""
    sums = [*(one.term for one in task.comparisons()), *(update.value for update in task.updates())]
    numbers = [value for _, value in task.start.numbers]
    numbers += [term.constant for term in sums]
    numbers += [product.coefficient for term in sums for product in term.products]
    if not _is_simple(task) or any(number != int(number) for number in numbers):
        return False
    largest: dict[str, float] = {}  # the size that each function can reach
    for fluent, value in task.start.numbers:
        largest[fluent.predicate] = max(largest.get(fluent.predicate, 0), abs(value))

    def size(term: Sum) -> float:
        return abs(term.constant) + sum(
            abs(product.coefficient) * math.prod(largest.get(f.function, 0) for f in product.fluents)
            for product in term.products
        )

    for update in task.updates():
        name = update.fluent.function
        largest[name] = largest.get(name, 0) + steps * size(update.value)
    return max([0, *largest.values(), *map(size, sums)]) < _LARGEST_WHOLE


def _is_simple(task: Task) -> bool:
    """Tell whether the conditions are linear conjunctions, and actions only add fixed amounts to numbers.

    That is simple numeric planning (Scala, Haslum and Thiébaux, 2016), for which ENHSP was made.
    """
    changing = changed_by(task.schemas)
    effects = [effect for schema in task.schemas for effect in schema.all_effects]
    products = [product for comparison in task.comparisons() for product in comparison.term.products]
    return (
        not any(part.denials or part.variables for part in task.conditions())
        and all(effect.condition == ALWAYS for effect in effects)
        and all(update.relative for update in task.updates())
        and changing.isdisjoint(f.function for update in task.updates() for f in update.value.fluents)
        and all(sum(f.function in changing for f in product.fluents) <= 1 for product in products)
    )


class _Scales:
    """Writes each value of a function as its zero plus a whole number of its units."""

    def __init__(self, task: Task) -> None:
        self._updates = task.updates()
        values: dict[str, list[float]] = {}
        for fluent, value in task.start.numbers:
            values.setdefault(fluent.predicate, []).append(value)
        sums = [*(one.term for one in task.comparisons()), *(update.value for update in self._updates)]
        products = [product for term in sums for product in term.products]
        factors = {f.function for product in products if len(product.fluents) > 1 for f in product.fluents}
        # To move the zero of a factor would add terms to its product.
        self._zeros = {name: min(own, key=abs) for name, own in values.items() if name not in factors}
        # A unit of 0 says that the function never leaves its zero.
        self._units = {
            name: _common_unit(value - self._zeros.get(name, 0) for value in own)
            for name, own in values.items()
        }

    def settle(self) -> bool:
        """Make the units small enough for every update. Return whether that comes to an end."""
        for _ in range(len(self._updates) + 1):
            before = dict(self._units)
            for update in self._updates:
                name = update.fluent.function
                self._units[name] = _common_unit([self._units.get(name, 0), *_numbers(self._amount(update))])
            if self._units == before:
                return True
        return False

    def value(self, function: str, value: float) -> float:
        return (value - self._zeros.get(function, 0)) / (self._units[function] or 1)

    def comparison(self, comparison: Comparison) -> Comparison:
        term = self._in_units(comparison.term)
        return replace(comparison, term=_divided(term, _common_unit(_numbers(term))))

    def update(self, update: Update) -> Update:
        return replace(update, value=_divided(self._amount(update), self._units[update.fluent.function]))

    def _amount(self, update: Update) -> Sum:
        """Return what the update adds, or how far from the function's zero it sets it."""
        term = self._in_units(update.value)
        if update.relative:
            return term
        return replace(term, constant=term.constant - self._zeros.get(update.fluent.function, 0))

    def _in_units(self, term: Sum) -> Sum:
        """Return a term with the same value, over the scaled functions."""
        products, constant = [], term.constant
        for product in term.products:
            names = [fluent.function for fluent in product.fluents]
            if len(names) == 1:
                constant += product.coefficient * self._zeros.get(names[0], 0)
            unit = math.prod(self._units.get(name, 0) for name in names)
            products.append(Product(product.coefficient * unit, product.fluents))
        return Sum(tuple(products), constant)


def _numbers(term: Sum) -> list[float]:
    return [term.constant, *(product.coefficient for product in term.products)]


def _divided(term: Sum, unit: float) -> Sum:
    if not unit:
        return term
    products = tuple(Product(product.coefficient / unit, product.fluents) for product in term.products)
    return Sum(products, term.constant / unit)


def _common_unit(numbers: Iterable[float]) -> float:
    """Return the largest fraction of which all the numbers are whole multiples."""
    fractions = list(map(Fraction, numbers))
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    return cast(float, Fraction(numerator, math.lcm(*(fraction.denominator for fraction in fractions))))
