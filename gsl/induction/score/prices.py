"""What each piece of a domain costs, in nats: the logarithm of the number of pieces that it could be."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gsl.induction import settings
from gsl.induction.examples.sample import Sample
from gsl.induction.examples.vocabulary import Vocabulary
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal
from gsl.values.effects import Effect
from gsl.values.numbers import Sum, Term, exact


class Prices:
    """The full prices for one sample. `PreconditionPrices` has the discounts for usual preconditions."""

    def __init__(self, sample: Sample, vocabulary: Vocabulary) -> None:
        self._sample, self._vocabulary = sample, vocabulary
        predicates = sample.states.relations.keys() - vocabulary.type_predicates
        self._symbols = 1 + len(predicates) + len(sample.states.functions)

    def unit(self, width: int) -> float:
        """Return the price of one literal, or of one variable, beside so many parameters."""
        return math.log(2 * self._symbols * (1 + width))

    def naming(self, terms: Iterable[Term | None]) -> float:
        """Return the price of naming the objects among these terms. Constants are free."""
        return sum(self._names.get(term, 0.0) for term in terms if isinstance(term, str))

    @cached_property
    def _names(self) -> dict[str, float]:
        """Return the price of each name.

        A value, such as `closed` or `east`, is one of a few. A thing costs more: it is one of many, or has
        a static kind, or is the subject of a changing relation.
        """
        sample, vocabulary = self._sample, self._vocabulary
        is_subject = [
            position == 0 and ((name, 1) in vocabulary.places) == (name in sample.dynamic)
            for name, position in vocabulary.places
        ]
        holds_things = (vocabulary.occupants.sum(axis=1) > settings.FEW_OBJECTS) | np.array(
            is_subject, np.bool_
        )
        prices = np.where(vocabulary.occupants[holds_things].any(axis=0), settings.THING, settings.VALUE)
        return dict(
            zip(sample.states.objects, np.where(vocabulary.is_constant, 0, prices).tolist(), strict=True)
        )

    def literal(self, literal: Literal, unit: float) -> float:
        """Return the price of a literal. A type is free, and an equality with a name is half price."""
        if literal.predicate in self._vocabulary.type_predicates:
            return 0.0
        naming = self.naming(literal.args)
        gives_a_name = literal.predicate == EQUALS and literal.positive and naming > 0
        return naming + (unit / 2 if gives_a_name else unit)

    def formula(self, term: Sum, unit: float) -> float:
        """Return the price of a numeric term: its fluents, its coefficients and its constant."""
        coefficients = [p.coefficient for p in term.products if abs(p.coefficient) != 1]
        return unit * len(term.fluents) + sum(map(number_price, [*coefficients, term.constant]))

    def condition(self, condition: Condition, unit: float) -> float:
        """Return the price of a condition. Inside a denial, it is cheap to deny a single literal."""
        price = unit * len(condition.variables) + sum(self.literal(x, unit) for x in condition.literals)
        price += sum(self.formula(comparison.term, unit) for comparison in condition.comparisons)
        for denial in condition.denials:
            cheap = [inner for inner in denial.denials if len(inner.literals) == 1 and not inner.denials]
            price += (1 - len(cheap)) * settings.DENIAL + self.condition(denial, unit)
        return price

    def effects(self, effects: Iterable[Effect], unit: float) -> float:
        """Return the price of effects, with their conditions and their outcomes."""
        price = 0.0
        for effect in effects:
            if effect.condition != ALWAYS:
                price += settings.CONDITIONAL + self.condition(effect.condition, unit)
            price += sum(self.literal(literal, unit) for literal in effect.literals)
            price += sum(unit + self.formula(update.value, unit) for update in effect.updates)
            price += sum(settings.OUTCOME + self.effects(o.effects, unit) for o in effect.outcomes)
        return price

    def possible_atoms(self, name: str) -> float:
        """Return how many atoms of a predicate, or fluents of a function, the objects in its places make."""
        places = zip(self._vocabulary.places, self._vocabulary.occupants, strict=True)
        return math.prod(max(1.0, float(seen.sum())) for (other, _), seen in places if other == name)

    @cached_property
    def spelling(self) -> float:
        """Return the price of spelling one change out: which atom it is, of those that could change."""
        return math.log(2 * (1 + sum(map(self.possible_atoms, self._sample.dynamic))))


def number_price(number: float) -> float:
    """Return the price of a number. Small whole numbers are cheapest, and each decimal adds to it."""
    decimals = next((d for d in range(9) if round(number, d) == round(number, 9)), 9)
    if decimals > 6 and math.isfinite(number) and exact(number).denominator <= 100:  # such as a seventh
        return 2 * math.log1p(abs(exact(number).numerator) * exact(number).denominator)
    return 2 * math.log1p(abs(number) * 10**decimals)
