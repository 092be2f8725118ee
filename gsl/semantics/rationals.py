"""Scenes, conditions and schemas with fractions in place of floats, so that nothing is rounded.

Logs are rounded, so the learner compares floats with some slack. A proof about plans can allow none. The
join and the effects compute exactly when they are given what this module makes. A `Fraction` then stands
where the types say `float`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Comparison, Product, Sum, Update, exact, rounded
from gsl.values.scenes import Scene


@dataclass(frozen=True)
class Rewriting:
    """Replaces every comparison and every update, at any depth."""

    comparison: Callable[[Comparison], Comparison]
    update: Callable[[Update], Update]

    def condition(self, condition: Condition) -> Condition:
        comparisons = tuple(map(self.comparison, condition.comparisons))
        return replace(
            condition, comparisons=comparisons, denials=tuple(map(self.condition, condition.denials))
        )

    def schema(self, schema: Schema) -> Schema:
        return replace(
            schema,
            further_precondition=self.condition(schema.further_precondition),
            further_effects=tuple(map(self._effect, schema.further_effects)),
        )

    def _effect(self, effect: Effect) -> Effect:
        outcomes = (replace(one, effects=tuple(map(self._effect, one.effects))) for one in effect.outcomes)
        updates = tuple(map(self.update, effect.updates))
        return Effect(self.condition(effect.condition), effect.literals, updates, tuple(outcomes))


def _exact(value: float) -> float:
    return cast(float, exact(value))


def _converting(convert: Callable[[float], float]) -> Rewriting:
    """Return the rewriting that converts each coefficient and each constant."""

    def converted(term: Sum) -> Sum:
        products = (Product(convert(product.coefficient), product.fluents) for product in term.products)
        return Sum(tuple(products), convert(term.constant))

    return Rewriting(
        lambda comparison: replace(comparison, term=converted(comparison.term)),
        lambda update: replace(update, value=converted(update.value)),
    )


EXACT, FLOATS = _converting(_exact), _converting(float)


def exact_scene(scene: Scene) -> Scene:
    """Return the scene with each number as the fraction that it stands for."""
    return replace(scene, numbers=tuple((fluent, _exact(value)) for fluent, value in scene.numbers))


def rounded_scene(scene: Scene) -> Scene:
    """Return an exact scene as a log would show it."""
    return replace(scene, numbers=tuple((fluent, rounded(value)) for fluent, value in scene.numbers))
