"""Grounded domains: predicates with their groundings, constants, and action schemas."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gsl.running.errors import listing, printable
from gsl.values.conditions import ALWAYS, Condition, Literal, Substitution, all_of
from gsl.values.effects import Effect
from gsl.values.expressions import Expression
from gsl.values.numbers import Function, Term


class Cost(NamedTuple):
    """Compared lexicographically. The first three are sums of 1 + arity."""

    actions: int = 0
    dynamic_predicates: int = 0
    static_predicates: int = 0
    effects: int = 0
    preconditions: int = 0

    def __str__(self) -> str:
        return ", ".join(map(str, self))


@dataclass(frozen=True)
class Predicate:
    name: str
    arity: int
    complexity: int
    grounding: Expression | None  # None for a published feature that the grammar cannot spell
    feature: str | None = None  # its name in `.lp` data
    static: bool = False


@dataclass(frozen=True)
class Constant:
    """The object with this name or, given a predicate, the one object that the predicate holds of."""

    name: str
    predicate: str | None = None


@dataclass(frozen=True)
class Schema:
    """Its parameters are the variables 0 to `arity` - 1. Variables from `arity` on are quantified.

    `preconditions` and `effects` are its STRIPS part. What goes beyond is in the two last fields.
    """

    label: str
    arity: int
    preconditions: tuple[Literal, ...]
    effects: tuple[Literal, ...]
    further_precondition: Condition = ALWAYS
    further_effects: tuple[Effect, ...] = ()

    @classmethod
    def of(cls, label: str, arity: int, precondition: Condition, effects: Iterable[Effect]) -> "Schema":
        """With all that is STRIPS in the STRIPS part."""
        own = set(precondition.variables)
        plain = tuple(x for x in precondition.literals if own.isdisjoint(x.args))
        rest = replace(
            precondition, literals=tuple(x for x in precondition.literals if not own.isdisjoint(x.args))
        )
        effects = list(effects)
        literals = dict.fromkeys(x for e in effects if e.condition == ALWAYS for x in e.literals)
        others = (replace(e, literals=()) if e.condition == ALWAYS else e for e in effects)
        further = tuple(e for e in others if e.literals or e.updates or e.outcomes)
        return cls(label, arity, plain, tuple(literals), rest, further)

    @cached_property
    def precondition(self) -> Condition:
        """The whole of it."""
        return all_of([Condition(self.preconditions), self.further_precondition])

    @property
    def all_effects(self) -> tuple[Effect, ...]:
        return (Effect(literals=self.effects), *self.further_effects)

    @property
    def is_strips(self) -> bool:
        return self.further_precondition == ALWAYS and not self.further_effects

    @property
    def has_chance(self) -> bool:
        return any(effect.outcomes for effect in self.further_effects)

    @property
    def terms(self) -> frozenset[Term]:
        """Every variable and constant, at any depth."""
        return self.precondition.terms.union(*(effect.terms for effect in self.all_effects))

    def conditions(self) -> Iterator[Condition]:
        """The precondition, the conditions of the effects, and all denials inside them."""
        yield from self.precondition.nested()
        for effect in self.nested_effects():
            yield from effect.condition.nested()

    def nested_effects(self) -> Iterator[Effect]:
        """All effects, also those of outcomes."""
        for effect in self.all_effects:
            yield from effect.nested()

    def with_precondition(self, precondition: Condition) -> "Schema":
        """Return the schema with another precondition."""
        return Schema.of(self.label, self.arity, precondition, self.all_effects)

    def with_effects(self, effects: Iterable[Effect]) -> "Schema":
        """Return the schema with further effects, which mention no parameter."""
        return Schema.of(
            self.label, self.arity, self.precondition, (*self.all_effects, *self._after(effects))
        )

    def without_effects(self, effects: Iterable[Effect]) -> "Schema":
        """Undo `with_effects`."""
        others = Schema.of(self.label, self.arity, ALWAYS, self._after(effects))
        return replace(
            self,
            effects=tuple(x for x in self.effects if x not in others.effects),
            further_effects=tuple(e for e in self.further_effects if e not in others.further_effects),
        )

    def _after(self, effects: Iterable[Effect]) -> Iterator[Effect]:
        """Number the variables of effects that have no parameters after those of the schema."""
        for effect in effects:
            yield effect.substituted({t: t + self.arity for t in effect.terms if isinstance(t, int)})

    def substituted(self, terms: Substitution) -> "Schema":
        """With other terms throughout, and the same arity."""
        return replace(
            self,
            preconditions=tuple(literal.substituted(terms) for literal in self.preconditions),
            effects=tuple(literal.substituted(terms) for literal in self.effects),
            further_precondition=self.further_precondition.substituted(terms),
            further_effects=tuple(effect.substituted(terms) for effect in self.further_effects),
        )


@dataclass(frozen=True)
class Domain:
    predicates: tuple[Predicate, ...]
    constants: tuple[Constant, ...]
    schemas: tuple[Schema, ...]
    functions: tuple[Function, ...] = ()

    def __repr__(self) -> str:
        names = (p.name for p in self.predicates), (schema.label for schema in self.schemas)
        return "<Domain: predicates {}; actions {}>".format(*(printable(listing(some)) for some in names))

    @property
    def is_strips(self) -> bool:
        return all(schema.is_strips for schema in self.schemas)

    @property
    def has_chance(self) -> bool:
        return any(schema.has_chance for schema in self.schemas)

    @property
    def cost(self) -> Cost:
        """Of the STRIPS part."""
        return Cost(
            sum(1 + schema.arity for schema in self.schemas),
            sum(1 + p.arity for p in self.predicates if not p.static),
            sum(1 + p.arity for p in self.predicates if p.static),
            sum(len(schema.effects) for schema in self.schemas),
            sum(len(schema.preconditions) for schema in self.schemas),
        )

    def schemas_of(self, label: str) -> tuple[Schema, ...]:
        """The label's ground actions are those of all these."""
        return tuple(schema for schema in self.schemas if schema.label == label)

    def schema(self, label: str) -> Schema | None:
        """The label's first schema."""
        return next(iter(self.schemas_of(label)), None)
