"""Compiling negative conditions and equality away, for planners that have neither."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, permutations, product
from typing import NamedTuple

from gsl.naming.names import Namespace
from gsl.planning.plans import State
from gsl.running.clock import checkpoint
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.goals import Condition, SignedAtom
from gsl.values.models import Model
from gsl.values.numbers import Term


class Origin(NamedTuple):
    """The schema that a compiled one stands for, and the term that each of its parameters has become."""

    schema: int
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, number: int, schema: Schema) -> "Origin":
        """Of a schema that stands for itself."""
        return cls(number, tuple(range(schema.arity)))


class Strips:
    """Each predicate that may be asked to be false gets an opposite, which effects keep in step."""

    def __init__(self, model: Model, domain: Domain, goal: Condition) -> None:
        self._rigid = model.logs is None
        conditions = [literal for schema in domain.schemas for literal in schema.preconditions]
        negated = {x.predicate for x in conditions if not x.positive}
        negated |= {x.atom.predicate for x in goal.mentioned() if not x.positive}
        self._opposed = [p for p in domain.predicates if not p.static or p.name in negated]
        names = Namespace("p", (predicate.name for predicate in domain.predicates))
        self._opposite = {p.name: names.claim(f"not-{p.name}") for p in self._opposed}
        self._equality = {False: names.claim("differs")}
        if any(x.predicate == EQUALS and x.positive for x in conditions):
            self._equality[True] = names.claim("same")
        self.origins: list[Origin] = []  # by schema of the compiled domain
        schemas = []
        for number, schema in enumerate(domain.schemas):
            if not model.bounds.repeated_arguments:
                apart = (Literal(EQUALS, pair, False) for pair in combinations(range(schema.arity), 2))
                schema = replace(schema, preconditions=(*schema.preconditions, *apart))
            for case, terms in self._cases(schema, tuple(range(schema.arity))):
                self.origins.append(Origin(number, terms))
                schemas.append(self._positive(case))
        added = [Predicate(self._opposite[p.name], p.arity, 0, None, static=p.static) for p in self._opposed]
        added += [Predicate(name, 2, 0, None, static=True) for name in self._equality.values()]
        self.domain = Domain((*domain.predicates, *added), domain.constants, tuple(schemas))

    def state(self, state: State, objects: Collection[str]) -> State:
        """With the atoms of the added predicates."""
        atoms = {Atom(self._equality[False], pair) for pair in permutations(objects, 2)}
        atoms.update(Atom(self._equality[True], (o, o)) for o in objects if True in self._equality)
        for predicate in self._opposed:
            for args in product(objects, repeat=predicate.arity):
                checkpoint()
                if (predicate.name, args) not in state:
                    atoms.add(Atom(self._opposite[predicate.name], args))
        return state | atoms

    def condition(self, condition: Condition) -> Condition:
        """Without negation."""
        literals = (
            x if x.positive else SignedAtom(Atom(self._opposite[x.atom.predicate], x.atom.args))
            for x in condition.literals
        )
        return Condition(tuple(literals), tuple(tuple(map(self.condition, o)) for o in condition.choices))

    def _cases(self, schema: Schema, terms: tuple[Term, ...]) -> Iterator[tuple[Schema, tuple[Term, ...]]]:
        """If equal arguments made one atom both added and deleted, the add would win for its opposite too.

        So a schema is split until any add and delete are either one atom or surely two.
        """
        checkpoint()
        if (pair := self._open_pair(schema)) is None:
            yield schema, terms
            return
        yield from self._cases(
            replace(schema, preconditions=(*schema.preconditions, Literal(EQUALS, pair, False))), terms
        )
        kept, gone = pair

        def merged(term: Term) -> Term:
            term = kept if term == gone else term
            return term - 1 if isinstance(term, int) and term > gone else term

        preconditions, effects = (
            tuple(dict.fromkeys(replace(x, args=tuple(map(merged, x.args))) for x in literals))
            for literals in (schema.preconditions, schema.effects)
        )
        yield from self._cases(
            Schema(schema.label, schema.arity - 1, preconditions, effects), tuple(map(merged, terms))
        )

    def _open_pair(self, schema: Schema) -> tuple[Term, int] | None:
        """A term and a later parameter on whose equality it depends whether an add and a delete meet."""
        apart = {frozenset(x.args) for x in schema.preconditions if x.predicate == EQUALS and not x.positive}
        for add, delete in permutations(schema.effects, 2):
            if add.positive and not delete.positive and add.predicate == delete.predicate:
                pairs = [(a, b) for a, b in zip(add.args, delete.args, strict=True) if a != b]
                names = max((isinstance(a, str) + isinstance(b, str) for a, b in pairs), default=2)
                if names < (1 if self._rigid else 2) and apart.isdisjoint(map(frozenset, pairs)):
                    kept, gone = sorted(pairs[0], key=lambda term: term if isinstance(term, int) else -1)
                    return kept, int(gone)
        return None

    def _positive(self, schema: Schema) -> Schema:
        def opposite(literal: Literal) -> Literal:
            return Literal(self._opposite[literal.predicate], literal.args, not literal.positive)

        def asked(literal: Literal) -> Literal:
            if literal.predicate == EQUALS:
                return Literal(self._equality[literal.positive], literal.args)
            return literal if literal.positive else opposite(literal)

        effects = [x for x in schema.effects if x.positive or replace(x, positive=True) not in schema.effects]
        preconditions = tuple(map(asked, schema.preconditions))
        return Schema(schema.label, schema.arity, preconditions, (*effects, *map(opposite, effects)))
