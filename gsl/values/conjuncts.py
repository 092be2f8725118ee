"""Editing conditions: taking conjuncts out, and numbering or eliminating variables."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of
from gsl.values.effects import Effect
from gsl.values.numbers import Term


def opened(condition: Condition) -> Condition:
    """Return the condition with its own variables made free, so that it falls into its conjuncts."""
    return replace(condition, variables=())


def renumbered(condition: Condition, first: int, outer: dict[Term, Term] | None = None) -> Condition:
    """Number the condition's variables from `first` on, and then those of its denials. Unused ones go.

    `outer` gives new terms for its free variables.
    """
    used = opened(condition).free
    variables = [v for v in condition.variables if v in used]
    terms: dict[Term, Term] = dict(outer or {})
    terms.update((v, first + k) for k, v in enumerate(variables))
    plain = Condition(condition.literals, condition.comparisons, (), tuple(variables)).substituted(terms)
    denials = (renumbered(denial, first + len(variables), terms) for denial in condition.denials)
    return replace(plain, denials=tuple(denials))


def beyond(condition: Condition, known: Condition) -> Condition:
    """Return the conjuncts and variables of the first condition that the second lacks."""
    return Condition(
        tuple(x for x in condition.literals if x not in known.literals),
        tuple(x for x in condition.comparisons if x not in known.comparisons),
        tuple(x for x in condition.denials if x not in known.denials),
        tuple(x for x in condition.variables if x not in known.variables),
    )


def without(condition: Condition, conjuncts: Condition) -> Condition:
    """Return the condition less some conjuncts, and less the variables that only they had."""
    rest = beyond(condition, conjuncts)
    used = opened(rest).free
    return replace(rest, variables=tuple(v for v in rest.variables if v in used))


def removable(some: Condition, whole: Condition) -> list[Condition]:
    """Return those of `some` conjuncts that the whole can lose, and still bind all its variables."""
    return [conjunct for conjunct in opened(some).conjuncts() if is_bound(without(whole, conjunct))]


def is_bound(condition: Condition) -> bool:
    """Say whether each of the condition's variables has a positive literal to bind it."""
    bound = {t for x in condition.literals if x.positive and x.predicate != EQUALS for t in x.args}
    return bound.issuperset(condition.variables)


def pieces(condition: Condition) -> list[Condition]:
    """Return the conjuncts, with those that share a variable of the condition together in one piece."""
    found: list[Condition] = []
    for conjunct in opened(condition).conjuncts():
        variables = tuple(v for v in condition.variables if v in conjunct.free)
        tied = [piece for piece in found if set(piece.variables) & set(variables)]
        found = [piece for piece in found if piece not in tied]
        found.append(all_of([*tied, replace(conjunct, variables=variables)]))
    return found


def equated(condition: Condition, variables: Collection[int]) -> Iterator[tuple[Literal, int, Term]]:
    """Yield each equality that makes one of the variables needless, with the term that can replace it."""
    for literal in condition.literals:
        if literal.positive and literal.predicate == EQUALS:
            for variable, term in (literal.args[::-1], literal.args):
                if isinstance(variable, int) and variable in variables and variable != term:
                    yield literal, variable, term


def simplified(effect: Effect, width: int) -> Effect:
    """Replace the variables that the effect's condition equates to other terms. Number the rest anew."""
    for literal, variable, term in equated(effect.condition, effect.condition.variables):
        rest = beyond(effect.condition, Condition((literal,), variables=(variable,)))
        return simplified(replace(effect, condition=rest).substituted({variable: term}), width)
    terms: dict[Term, Term] = {v: width + k for k, v in enumerate(effect.condition.variables)}
    plain = replace(effect.condition, denials=()).substituted(terms)
    denials = tuple(renumbered(denial, width + len(terms), terms) for denial in effect.condition.denials)
    condition = all_of([plain, Condition(denials=denials)])
    return replace(replace(effect, condition=ALWAYS).substituted(terms), condition=condition)
