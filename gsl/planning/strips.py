"""Compiling negative conditions and equality away, for planners that have neither."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations, product
from typing import NamedTuple

from gsl.naming.names import Namespace
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.models import Model
from gsl.values.numbers import Term
from gsl.values.scenes import Scene


class Origin(NamedTuple):
    """The schema that a compiled one stands for, and the term that each of its parameters has become."""

    schema: int
    terms: tuple[Term, ...]


class Strips:
    """Each predicate that may be asked to be false gets an opposite, which effects keep in step."""

    def __init__(self, model: Model, domain: Domain, goal: Condition) -> None:
        _check_expressible(domain, goal)
        self._rigid = model.logs is None
        conditions = [literal for schema in domain.schemas for literal in schema.preconditions]
        conditions += [literal for part in goal.nested() for literal in part.literals]
        negated = {x.predicate for x in conditions if not x.positive}
        negated |= {x.predicate for part in goal.nested() if part is not goal for x in part.literals}
        self._opposed = [p for p in domain.predicates if not p.static or p.name in negated]
        names = Namespace("p", (predicate.name for predicate in domain.predicates))
        self._opposite = {p.name: names.claim(f"not-{p.name}") for p in self._opposed}
        self._equality = {False: names.claim("differs")}
        if any(x.predicate == EQUALS and x.positive for x in conditions):
            self._equality[True] = names.claim("same")
        self._origins: list[Origin] = []  # by schema of the compiled domain
        schemas = []
        for number, schema in enumerate(domain.schemas):
            if not model.bounds.repeated_arguments:
                apart = (Literal(EQUALS, pair, False) for pair in combinations(range(schema.arity), 2))
                schema = replace(schema, preconditions=(*schema.preconditions, *apart))
            for case, terms in self._cases(schema, tuple(range(schema.arity))):
                self._origins.append(Origin(number, terms))
                schemas.append(self._positive(case))
        added = [Predicate(self._opposite[p.name], p.arity, 0, None, static=p.static) for p in self._opposed]
        added += [Predicate(name, 2, 0, None, static=True) for name in self._equality.values()]
        self.domain = Domain((*domain.predicates, *added), domain.constants, tuple(schemas))

    def state(self, state: Scene, objects: Collection[str]) -> Scene:
        """With the atoms of the added predicates."""
        atoms = {Atom(self._equality[False], pair) for pair in permutations(objects, 2)}
        atoms.update(Atom(self._equality[True], (o, o)) for o in objects if True in self._equality)
        for predicate in self._opposed:
            for args in product(objects, repeat=predicate.arity):
                checkpoint()
                if (predicate.name, args) not in state.atoms:
                    atoms.add(Atom(self._opposite[predicate.name], args))
        return Scene(state.atoms | atoms)

    def condition(self, condition: Condition, denied: bool = False) -> Condition:
        """One that is written without negation, though it may have disjunctions."""
        literals = (
            self._asked(x.negated()).negated() if denied else self._asked(x) for x in condition.literals
        )
        return Condition(
            tuple(literals), denials=tuple(self.condition(d, not denied) for d in condition.denials)
        )

    def action(
        self, schema: int, arguments: Sequence[str], constants: Mapping[str, str]
    ) -> tuple[int, tuple[str, ...]]:
        """The compiled schema that stands for a ground action, and its arguments."""
        # A case in which two terms are equal comes after those in which they differ.
        for number, origin in reversed(list(enumerate(self._origins))):
            objects = dict[Term, str](constants.items())
            pairs = zip(origin.terms, arguments, strict=False)
            if origin.schema == schema and all(objects.setdefault(term, o) == o for term, o in pairs):
                return number, tuple(objects[n] for n in range(self.domain.schemas[number].arity))
        raise AssertionError("the first case of a schema takes any arguments")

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

    def _opposite_of(self, literal: Literal) -> Literal:
        return Literal(self._opposite[literal.predicate], literal.args, not literal.positive)

    def _asked(self, literal: Literal) -> Literal:
        if literal.predicate == EQUALS:
            return Literal(self._equality[literal.positive], literal.args)
        return literal if literal.positive else self._opposite_of(literal)

    def _positive(self, schema: Schema) -> Schema:
        effects = [x for x in schema.effects if x.positive or x.negated() not in schema.effects]
        preconditions = tuple(map(self._asked, schema.preconditions))
        return Schema(schema.label, schema.arity, preconditions, (*effects, *map(self._opposite_of, effects)))


def beyond_strips(schema: Schema) -> str | None:
    """What STRIPS cannot say of the schema, in words."""
    if schema.has_chance:
        return "outcomes by chance"
    if any(e.updates for e in schema.nested_effects()) or any(c.comparisons for c in schema.conditions()):
        return "numbers"
    if schema.further_effects:
        return "conditional effects"
    return None if schema.is_strips else "a quantified or disjunctive precondition"


def _check_expressible(domain: Domain, goal: Condition) -> None:
    for schema in domain.schemas:
        if (part := beyond_strips(schema)) is not None:
            raise InputError(
                f"--strips cannot write this model, since {quote(schema.label)} has {part}; "
                "leave it out, or learn with --language strips"
            )
    if any(part.variables or part.comparisons for part in goal.nested()):
        raise InputError("--strips cannot write a goal with quantifiers or numbers; leave it out")
