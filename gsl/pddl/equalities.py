"""Leaving out the equalities that types decide, since strict readers refuse to compare a van with a town."""

from collections.abc import Mapping
from dataclasses import replace

from gsl.pddl.dialects import Dialect
from gsl.values.conditions import ALWAYS, EQUALS, NEVER, Condition, Literal, rewritten, settled_literal
from gsl.values.effects import Effect
from gsl.values.numbers import Term

TermKinds = Mapping[Term, str | None]  # the type of each variable and constant, as PDDL spells it


def typed_condition(condition: Condition, dialect: Dialect, around: TermKinds) -> Condition:
    """Return the condition without the equalities and type tests whose result the types settle."""
    kinds = _inside(condition, dialect, around)

    def decided(literal: Literal) -> Condition:
        types = [kinds.get(term) for term in literal.args]
        if literal.predicate in dialect.marks:
            types.append(dialect.marks[literal.predicate])
        elif literal.predicate != EQUALS:
            return Condition((literal,))
        if dialect.are_disjoint(*types):
            return NEVER if literal.positive else ALWAYS
        return settled_literal(literal)

    return rewritten(condition, decided, lambda denial: typed_condition(denial, dialect, kinds))


def typed_effects(effects: tuple[Effect, ...], dialect: Dialect, around: TermKinds) -> tuple[Effect, ...]:
    """Return the effects with each `typed_condition`, and without those that can never happen."""
    found = []
    for effect in effects:
        condition = typed_condition(effect.condition, dialect, around)
        if condition == NEVER:
            continue
        kinds = _inside(condition, dialect, around)
        outcomes = [replace(x, effects=typed_effects(x.effects, dialect, kinds)) for x in effect.outcomes]
        found.append(replace(effect, condition=condition, outcomes=tuple(outcomes)))
    return tuple(found)


def _inside(condition: Condition, dialect: Dialect, around: TermKinds) -> TermKinds:
    if not condition.variables:
        return around
    own, _ = dialect.quantified(condition)
    return dict([*around.items(), *own.items()])
