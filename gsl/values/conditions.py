"""Literals and conditions: the one form of preconditions, of the conditions of effects, and of goals."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gsl.values.atoms import Atom
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Term

EQUALS = "="  # a built-in predicate of two terms

Substitution = Mapping[Any, Term]  # from terms; one that it lacks stays as it is


@dataclass(frozen=True)
class Literal:
    predicate: str
    args: tuple[Term, ...]
    positive: bool = True

    def ground(self, arguments: Sequence[str], constants: Mapping[str, str]) -> Atom:
        return Atom(
            self.predicate, tuple(arguments[t] if isinstance(t, int) else constants[t] for t in self.args)
        )

    def negated(self) -> "Literal":
        return Literal(self.predicate, self.args, not self.positive)

    def substituted(self, terms: Substitution) -> "Literal":
        return Literal(self.predicate, tuple(terms.get(t, t) for t in self.args), self.positive)


@dataclass(frozen=True)
class Condition:
    """Holds if some objects for its `variables` make all literals and comparisons true, and no denial.

    That is all of first-order logic: "a or b" denies that both are denied, and `forall` denies that there
    is an exception. A variable's number differs from those of the variables around it, such as a schema's
    parameters. Conditions side by side may use the same numbers for their own.
    """

    literals: tuple[Literal, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    denials: tuple["Condition", ...] = ()
    variables: tuple[int, ...] = ()

    @cached_property
    def terms(self) -> frozenset[Term]:
        """Every variable and constant, at any depth."""
        own = [x.args for x in self.literals] + [f.args for c in self.comparisons for f in c.term.fluents]
        return frozenset(self.variables).union(*own, *(denial.terms for denial in self.denials))

    @cached_property
    def free(self) -> frozenset[int]:
        """The variables that it takes from around it."""
        own = Condition(self.literals, self.comparisons).terms.union(*(d.free for d in self.denials))
        return frozenset(t for t in own if isinstance(t, int)).difference(self.variables)

    def nested(self) -> Iterator["Condition"]:
        """Itself, and its denials at any depth."""
        yield self
        for denial in self.denials:
            yield from denial.nested()

    def conjuncts(self) -> tuple["Condition", ...]:
        """Each literal, comparison and denial alone. A condition with variables is in one piece."""
        if self.variables:
            return (self,)
        return (
            *(Condition((literal,)) for literal in self.literals),
            *(Condition(comparisons=(comparison,)) for comparison in self.comparisons),
            *(Condition(denials=(denial,)) for denial in self.denials),
        )

    def substituted(self, terms: Substitution) -> "Condition":
        """With other terms at every depth. A variable of its own must stay a variable."""
        return Condition(
            tuple(literal.substituted(terms) for literal in self.literals),
            tuple(replace(c, term=substituted_sum(c.term, terms)) for c in self.comparisons),
            tuple(denial.substituted(terms) for denial in self.denials),
            tuple(int(terms.get(variable, variable)) for variable in self.variables),
        )


ALWAYS = Condition()
NEVER = Condition(denials=(ALWAYS,))


def substituted_fluent(fluent: Fluent, terms: Substitution) -> Fluent:
    return Fluent(fluent.function, tuple(terms.get(t, t) for t in fluent.args))


def substituted_sum(term: Sum, terms: Substitution) -> Sum:
    products = (
        Product(p.coefficient, tuple(substituted_fluent(f, terms) for f in p.fluents)) for p in term.products
    )
    return Sum(tuple(products), term.constant)


def all_of(parts: Iterable[Condition]) -> Condition:
    """The conjunction. Parts with a variable of the same number share it."""
    parts = list(parts)
    if NEVER in parts:
        return NEVER
    return Condition(
        tuple(dict.fromkeys(x for part in parts for x in part.literals)),
        tuple(dict.fromkeys(x for part in parts for x in part.comparisons)),
        tuple(dict.fromkeys(x for part in parts for x in part.denials)),
        tuple(dict.fromkeys(x for part in parts for x in part.variables)),
    )


def negation(condition: Condition) -> Condition:
    """A literal's is a literal. Any other condition is denied, since a comparison may be undefined."""
    if not condition.variables and len(condition.conjuncts()) == 1:
        if condition.literals:
            return Condition((condition.literals[0].negated(),))
        if condition.denials and not condition.denials[0].variables:
            return condition.denials[0]
    return Condition(denials=(condition,))


def any_of(parts: Iterable[Condition]) -> Condition:
    """The disjunction."""
    options = tuple(dict.fromkeys(part for part in parts if part != NEVER))
    if ALWAYS in options:
        return ALWAYS
    return options[0] if len(options) == 1 else Condition(denials=(all_of(map(negation, options)),))


def rewritten(
    condition: Condition, literal: Callable[[Literal], Condition], denial: Callable[[Condition], Condition]
) -> Condition:
    """Return the condition with each literal and each denial replaced, less what that makes needless."""
    parts = [Condition(comparisons=condition.comparisons, variables=condition.variables)]
    parts += map(literal, condition.literals)
    for old in condition.denials:
        new = denial(old)
        parts.append(Condition(denials=(old,)) if new == old else negation(new))
    return all_of(parts)


def settled_literal(literal: Literal) -> Condition:
    """Return ALWAYS or NEVER for an equality such as `lab = hall`, and otherwise the literal."""
    if literal.predicate == EQUALS and len(literal.args) == 2:
        one, other = literal.args
        if one == other or (isinstance(one, str) and isinstance(other, str)):
            return ALWAYS if (one == other) == literal.positive else NEVER
    return Condition((literal,))


def settled(condition: Condition) -> Condition:
    """Return the condition without such equalities. They arise where a constant replaces a variable."""
    return rewritten(condition, settled_literal, settled)
