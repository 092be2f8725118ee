"""Numbering the variables of a condition, and taking conjuncts out of it."""

from dataclasses import replace

from gsl.values.conditions import EQUALS, Condition
from gsl.values.numbers import Term


def renumbered(condition: Condition, first: int, outer: dict[Term, Term] | None = None) -> Condition:
    """With its variables, and then those of its denials, numbered from `first` on. Unused ones go."""
    used = replace(condition, variables=()).free
    variables = [v for v in condition.variables if v in used]
    terms: dict[Term, Term] = dict(outer or {})
    terms.update((v, first + k) for k, v in enumerate(variables))
    own = Condition(condition.literals, condition.comparisons, (), tuple(variables)).substituted(terms)
    return replace(
        own, denials=tuple(renumbered(d, first + len(variables), terms) for d in condition.denials)
    )


def beyond(condition: Condition, known: Condition) -> Condition:
    """The parts of the first that the second lacks."""
    return Condition(
        tuple(x for x in condition.literals if x not in known.literals),
        tuple(x for x in condition.comparisons if x not in known.comparisons),
        tuple(x for x in condition.denials if x not in known.denials),
        tuple(x for x in condition.variables if x not in known.variables),
    )


def without(condition: Condition, part: Condition) -> Condition:
    """Less one conjunct, and less the variables that only it had."""
    rest = beyond(condition, part)
    used = replace(rest, variables=()).free
    return replace(rest, variables=tuple(v for v in rest.variables if v in used))


def removable(added: Condition, whole: Condition) -> list[Condition]:
    return [part for part in replace(added, variables=()).conjuncts() if is_bound(without(whole, part))]


def is_bound(condition: Condition) -> bool:
    """Whether each variable has a positive literal to bind it."""
    bound = {t for x in condition.literals if x.positive and x.predicate != EQUALS for t in x.args}
    return bound.issuperset(condition.variables)
