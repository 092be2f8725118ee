"""Reading the actions of `model.json`, and checking each against the model's vocabulary."""

import math
import sys
import typing
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import msgspec

from gsl.formats.records import Count, Record
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.values.atoms import as_name
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Predicate, Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Function, Product, Sum, Term, Update

Finite = Annotated[float, msgspec.Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
_ROUNDING = 1e-6  # of probabilities that were written by hand


class LiteralRecord(Record):
    predicate: str
    args: tuple[int | str, ...]
    positive: bool


class _Fluent(Record):
    function: str
    args: tuple[int | str, ...] = ()


class _Product(Record):
    coefficient: Finite
    fluents: Annotated[tuple[_Fluent, ...], msgspec.Meta(min_length=1)]


class _Sum(Record):
    products: tuple[_Product, ...] = ()
    constant: Finite = 0.0


class _Comparison(Record):
    term: _Sum
    operator: typing.Literal[">=", ">", "="]


class ConditionRecord(Record):
    variables: tuple[Annotated[int, msgspec.Meta(ge=0, le=1000)], ...] = ()
    literals: tuple[LiteralRecord, ...] = ()
    comparisons: tuple[_Comparison, ...] = ()
    denials: tuple["ConditionRecord", ...] = ()


class _Update(Record):
    fluent: _Fluent
    value: _Sum
    relative: bool


class _Outcome(Record):
    probability: Share
    count: Count = 0
    effects: tuple["_Effect", ...] = ()


class _Effect(Record):
    condition: ConditionRecord = msgspec.field(default_factory=ConditionRecord)
    literals: tuple[LiteralRecord, ...] = ()
    updates: tuple[_Update, ...] = ()
    outcomes: tuple[_Outcome, ...] = ()


class ActionRecord(Record):
    label: str
    arity: Annotated[int, msgspec.Meta(ge=0, le=100)]
    preconditions: list[LiteralRecord]
    effects: list[LiteralRecord]
    further_precondition: ConditionRecord = msgspec.field(default_factory=ConditionRecord)
    further_effects: tuple[_Effect, ...] = ()


@dataclass(frozen=True)
class Scope:
    """What may be mentioned at some place in a schema."""

    predicates: Mapping[str, Predicate]
    functions: Mapping[str, Function]
    constants: Collection[str] | None  # None where any object may be named
    arity: int = 0
    quantified: frozenset[int] = frozenset()

    def schema(self, record: ActionRecord) -> Schema:
        scope = replace(self, arity=record.arity)
        with at(f"action {excerpt(record.label)}"):
            return Schema(
                record.label,
                record.arity,
                tuple(map(scope._literal, record.preconditions)),
                tuple(map(scope._change, record.effects)),
                scope.condition(record.further_precondition),
                tuple(map(scope._effect, record.further_effects)),
            )

    def condition(self, record: ConditionRecord) -> Condition:
        inner = self._within(record)
        return Condition(
            tuple(map(inner._literal, record.literals)),
            tuple(Comparison(inner._sum(c.term), c.operator) for c in record.comparisons),
            tuple(map(inner.condition, record.denials)),
            record.variables,
        )

    def _within(self, record: ConditionRecord) -> "Scope":
        quantified = set(self.quantified)
        for variable in record.variables:
            if variable < self.arity or variable in quantified:
                raise unexpected("a number that no parameter and no variable around it has", variable)
            quantified.add(variable)
        return replace(self, quantified=frozenset(quantified))

    def _effect(self, record: _Effect) -> Effect:
        inner = self._within(record.condition)
        total = math.fsum(outcome.probability for outcome in record.outcomes)
        if record.outcomes and abs(total - 1) > _ROUNDING:
            raise InputError(f"expected probabilities that add up to 1, found {total:.7g}")
        return Effect(
            self.condition(record.condition),
            tuple(map(inner._change, record.literals)),
            tuple(map(inner._update, record.updates)),
            tuple(
                Outcome(o.probability, tuple(map(inner._effect, o.effects)), o.count) for o in record.outcomes
            ),
        )

    def _literal(self, record: LiteralRecord) -> Literal:
        if record.predicate not in self.predicates:
            raise unexpected("one of the model's predicates", record.predicate)
        self._check_terms(record.predicate, record.args, self.predicates[record.predicate].arity)
        return Literal(record.predicate, record.args, record.positive)

    def _change(self, record: LiteralRecord) -> Literal:
        literal = self._literal(record)
        if self.predicates[literal.predicate].static:
            raise unexpected("effects on dynamic predicates only", literal.predicate)
        return literal

    def _fluent(self, record: _Fluent) -> Fluent:
        if record.function not in self.functions:
            raise unexpected("one of the model's functions", record.function)
        self._check_terms(record.function, record.args, self.functions[record.function].arity)
        return Fluent(record.function, record.args)

    def _sum(self, record: _Sum) -> Sum:
        products = (Product(p.coefficient, tuple(map(self._fluent, p.fluents))) for p in record.products)
        return Sum(tuple(products), record.constant)

    def _update(self, record: _Update) -> Update:
        fluent = self._fluent(record.fluent)
        if self.functions[fluent.function].static:
            raise unexpected("updates of dynamic functions only", fluent.function)
        return Update(fluent, self._sum(record.value), record.relative)

    def _check_terms(self, name: str, terms: tuple[Term, ...], arity: int) -> None:
        if len(terms) != arity:
            raise unexpected(f"{arity} arguments for {excerpt(name)}", terms)
        for term in terms:
            if isinstance(term, str) and self.constants is None:
                as_name(term)
            elif not (term in (self.constants or ()) or term in self.quantified or term in range(self.arity)):
                others = ", or a variable of a condition around it" if self.quantified else ""
                raise unexpected(f"a constant, or a parameter's position below {self.arity}{others}", term)
