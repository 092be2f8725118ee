"""Compiling negative conditions and inequality away, for planners that have neither."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, permutations, product

from gsl.naming.names import Namespace
from gsl.planning.plans import State, Step
from gsl.values.atoms import Atom
from gsl.values.domains import Domain, Literal, Predicate, Schema
from gsl.values.models import Model


class Strips:
    """Each predicate that may be asked to be false gets an opposite, which effects keep in step."""

    def __init__(self, model: Model, also_negated: Collection[str]) -> None:
        domain, self._repeated = model.domain, model.bounds.repeated_arguments
        negated = {x.predicate for schema in domain.schemas for x in schema.preconditions if not x.positive}
        self._opposed = [p for p in domain.predicates if not p.static or p.name in {*negated, *also_negated}]
        names = Namespace("p", (predicate.name for predicate in domain.predicates))
        self.opposite = {p.name: names.claim(f"not-{p.name}") for p in self._opposed}
        self._differs = names.claim("differs")
        self._origin: dict[str, tuple[str, tuple[int, ...]]] = {}
        labels = Namespace("action", (schema.label for schema in domain.schemas))
        schemas = []
        for schema in domain.schemas:
            split = self._repeated and _effects_may_meet(schema)
            for merged in _partitions(schema.arity) if split else [tuple(range(schema.arity))]:
                label = schema.label if len(set(merged)) == schema.arity else labels.claim(schema.label)
                self._origin[label] = schema.label, merged
                schemas.append(self._schema(schema, label, merged, distinct=split or not self._repeated))
        added = [Predicate(self.opposite[p.name], p.arity, 0, None, static=p.static) for p in self._opposed]
        added.append(Predicate(self._differs, 2, 0, None, static=True))
        self.domain = Domain((*domain.predicates, *added), domain.constants, tuple(schemas))

    def state(self, state: State, objects: Collection[str]) -> State:
        atoms = {Atom(self._differs, pair) for pair in permutations(objects, 2)}
        for predicate in self._opposed:
            false = (
                args
                for args in product(objects, repeat=predicate.arity)
                if (predicate.name, args) not in state
            )
            atoms.update(Atom(self.opposite[predicate.name], args) for args in false)
        return state | atoms

    def original(self, step: Step) -> Step:
        label, merged = self._origin[step.label]
        return Step(label, tuple(step.arguments[k] for k in merged))

    def _schema(self, schema: Schema, label: str, merged: tuple[int, ...], distinct: bool) -> Schema:
        def renamed(literal: Literal) -> Literal:
            return replace(literal, args=tuple(merged[t] if isinstance(t, int) else t for t in literal.args))

        def opposite(literal: Literal) -> Literal:
            return Literal(self.opposite[literal.predicate], literal.args, not literal.positive)

        arity = len(set(merged))
        preconditions = [x if x.positive else opposite(x) for x in map(renamed, schema.preconditions)]
        if distinct:
            preconditions += [Literal(self._differs, pair) for pair in combinations(range(arity), 2)]
        effects = list(dict.fromkeys(map(renamed, schema.effects)))
        effects = [x for x in effects if x.positive or replace(x, positive=True) not in effects]
        return Schema(label, arity, tuple(preconditions), (*effects, *map(opposite, effects)))


def _effects_may_meet(schema: Schema) -> bool:
    """If equal arguments make one atom both added and deleted, the add would win for its opposite too.

    Such a schema is split into one for each way in which its arguments can be equal.
    """
    added = {effect.predicate for effect in schema.effects if effect.positive}
    return any(not effect.positive and effect.predicate in added for effect in schema.effects)


def _partitions(size: int) -> Iterator[tuple[int, ...]]:
    """Each way to group positions, as the group of each position."""
    if size == 0:
        yield ()
        return
    for groups in _partitions(size - 1):
        for group in range(len(set(groups)), -1, -1):
            yield (*groups, group)
